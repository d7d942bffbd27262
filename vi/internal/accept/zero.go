package accept

import (
	"math"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
)

// A variable whose answer is 0 has no size of its own, and a row of such
// variables is never small beside its terms.

const (
	// An entry may be 0 once it has fallen to this share of its largest size.
	fallen, looselyFallen = 1e-6, 1e-2
	// noiseStep is a move, relative to an entry's largest size, beside whose effect
	// a small residual is one rounding of that size.
	noiseStep = 16 * kernel.Epsilon / small
)

// guesses say which entries are tending to 0, boldest first. An entry has fallen
// beside its own past, is tiny beside the largest entry, or fails in its own row.
var guesses = []func(hasFallen, isTiny, fails bool) bool{
	func(hasFallen, isTiny, _ bool) bool { return hasFallen || isTiny },
	func(hasFallen, isTiny, fails bool) bool { return hasFallen || isTiny && fails },
	func(hasFallen, isTiny, fails bool) bool { return (hasFallen || isTiny) && fails },
}

// zeroings returns a copy of p for each guess, with those entries at 0 and F unset.
// It must then pass the whole test, so a wrong guess costs only a few calls. The
// relative residuals must be those of p.
func (t *Test) zeroings(p Point, standard Standard) []Point {
	share, level := fallen, small
	if standard == Loose {
		share, level = looselyFallen, large
	}
	tiny := fallen * kernel.MaxAbs(p.X)
	var points []Point
	last := 0
	for _, isZero := range guesses {
		clear(t.move)
		count := 0
		for i, x := range p.X {
			if size := math.Abs(x); x != 0 && isZero(size <= share*t.peak[i], size <= tiny, t.relative[i] > level) {
				t.move[i] = -x
				count++
			}
		}
		if count == 0 || count == last {
			continue
		}
		zeroed := t.newPoint()
		t.step(zeroed.X, p.X, 1, t.move)
		if !slices.Equal(zeroed.X, p.X) {
			points = append(points, zeroed)
		}
		last = count
	}
	return points
}

// isNoise reports whether the residual of p is within Tol, and no more than
// rounding leaves of entries that have been much larger, or have never left 0.
// It takes a real step, as a slope near 0 may say nothing about the values nearby.
func (t *Test) isNoise(p Point) bool {
	if kernel.MaxAbs(t.Residual(p.X, p.F)) > t.Tol {
		return false
	}
	t.measure(p, t.Derivatives(), small)
	for i, x := range p.X {
		size := t.peak[i]
		if t.start[i] == 0 {
			size = max(size, 1)
		}
		t.move[i] = 0
		if math.Abs(x) <= small*noiseStep*size {
			t.move[i] = size * (1 + 1/float64(i+2)) // unequal, so that terms do not cancel
		}
	}
	if kernel.MaxAbs(t.move) == 0 {
		return false
	}
	t.difference(p, noiseStep)
	t.raiseTerms()
	return t.relate(p) <= small
}
