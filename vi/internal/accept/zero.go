package accept

import (
	"cmp"
	"iter"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/jacobian"
	"github.com/viji-go/viji/vi/oracle"
)

// A variable whose answer is 0 has no size of its own, and a row of such
// variables is never small beside its terms.

const (
	// An entry may be 0 once it has fallen to this share of its largest size.
	fallen, looselyFallen = 1e-6, 1e-2
	// solveRounding is the share of the largest entry that a linear solve may leave in place of 0.
	solveRounding = 1024 * kernel.Epsilon
	// noiseStep is a move, relative to an entry's largest size, beside whose effect
	// a small residual is one rounding of that size.
	noiseStep = 16 * kernel.Epsilon / small
)

// guesses say which entries are tending to 0, boldest first. An entry has fallen
// beside its own past, is tiny beside the largest entry, is no more than the
// rounding of a linear solve beside it, or fails in its own row.
var guesses = []func(hasFallen, isTiny, isRounding, fails bool) bool{
	func(hasFallen, isTiny, _, _ bool) bool { return hasFallen || isTiny },
	func(hasFallen, isTiny, _, fails bool) bool { return hasFallen || isTiny && fails },
	func(hasFallen, isTiny, _, fails bool) bool { return (hasFallen || isTiny) && fails },
	func(_, _, isRounding, _ bool) bool { return isRounding },
}

// zeroings yields p for each guess, with those entries at 0, in storage that the
// next one reuses. It must then pass the whole test, so a wrong guess costs only
// a few calls. relative has the relative residuals of p.
func (t *Test) zeroings(p Point, relative []float64, standard Standard) iter.Seq[Point] {
	share := fallen
	if standard == Loose {
		share = looselyFallen
	}
	largest, level := kernel.MaxAbs(p.X), standard.level()
	tiny, rounding := fallen*largest, solveRounding*largest
	return func(yield func(Point) bool) {
		last := 0
		for _, isZero := range guesses {
			clear(t.move)
			count := 0
			for i, x := range p.X {
				if size := math.Abs(x); x != 0 && isZero(size <= share*t.peak[i], size <= tiny, size <= rounding, relative[i] > level) {
					t.move[i] = -x
					count++
				}
			}
			if count == 0 || count == last {
				continue
			}
			last = count
			t.step(t.probe.X, p.X, 1, t.move)
			if slices.Equal(t.probe.X, p.X) || !t.evaluate(t.probe) {
				continue
			}
			if t.zeroed.X == nil {
				t.zeroed = t.newPoint()
			}
			t.zeroed, t.probe = t.probe, t.zeroed
			if !yield(t.zeroed) {
				return
			}
		}
	}
}

// takeZeroed hands over the last point that zeroings yielded.
func (t *Test) takeZeroed() *Point {
	z := t.zeroed
	t.zeroed = Point{}
	return &z
}

// So many points are found inexact before tiny entries may count as noise. A
// method can get every entry of a small problem right, however tiny, given time.
const patienceIfSmall, patienceIfLarge = 64, 8

// allowsNoise reports whether the method has had its chance, and gives the size of
// an entry that started at 0.
func (t *Test) allowsNoise(p Point, standard Standard) (unit float64, allowed bool) {
	if standard == Lenient {
		return 1, true
	}
	patience := patienceIfLarge
	if t.Dim <= exactSize {
		patience = patienceIfSmall
	}
	return min(1, kernel.MaxAbs(p.X)), standard == Strict && t.inexact > patience
}

// isNoise reports whether the residual of p is no more than a few
// roundings of the sizes that its smallest entries have had. That is all there is
// to say of the tail of a solution that decays. An entry that started at 0 is
// given the size unit. The step is a real one, as a slope near 0 may say nothing
// about the values nearby.
func (t *Test) isNoise(p Point, previous []float64, unit float64) bool {
	var source jacobian.Source // as in accuracy, only differences can vouch for a large residual
	if kernel.MaxAbs(t.Residual(p.X, p.F)) <= t.Tol {
		source = t.Derivatives()
	}
	t.measure(p, source, hiddenRounding)
	sizes := t.formerSizes(p.X, unit)
	rng := rand.New(rand.NewPCG(0, 0))
	for range minProbes {
		for i, x := range p.X {
			size := sizes[i]
			t.move[i] = 0
			if math.Abs(x) <= noiseStep*size {
				t.move[i] = size * (0.5 + rng.Float64())
			}
		}
		if kernel.MaxAbs(t.move) == 0 {
			return false
		}
		t.difference(p, noiseStep)
		t.raiseTerms()
	}
	relative := t.relate(p)
	return relative <= small && t.restIsRounding(p, hiddenRounding) &&
		(relative <= hiddenRounding || t.isErrorSmall(p, previous, relative))
}

// formerSizes returns the size of each entry's start, or unit for 0. The iterates
// give no size by themselves, as they may have been wild. But a long block is a
// field in one unit, whose entries may have been as large as its largest is now.
func (t *Test) formerSizes(x []float64, unit float64) []float64 {
	sizes := t.vector()
	for i, start := range t.start {
		sizes[i] = cmp.Or(math.Abs(start), unit)
	}
	blocks := t.Blocks
	if blocks == nil {
		blocks = []oracle.Block{{Shape: []int{t.Dim}}}
	}
	for _, b := range blocks {
		if b.Len() <= exactSize {
			continue
		}
		largest := kernel.MaxAbs(b.Of(x))
		for i := b.Offset; i < b.Offset+b.Len(); i++ {
			sizes[i] = max(sizes[i], min(t.peak[i], largest))
		}
	}
	return sizes
}
