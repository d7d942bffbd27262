package accept

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
	"github.com/viji-go/viji/vi/internal/jacobian"
	"github.com/viji-go/viji/vi/oracle"
	"github.com/viji-go/viji/vi/set"
)

// Levels of the relative residual.
const (
	// small is enough for an answer. It is ten times the default tolerance, so
	// that it asks nothing more of a problem whose terms are about 1.
	small = 1e-7
	// large deserves a warning.
	large = 1e-3
	// rounding is what the roundings of a row's terms can add up to.
	rounding = 64 * kernel.Epsilon
	// hiddenRounding allows for terms 10,000 times as large as those in sight.
	hiddenRounding = 1e4 * rounding
)

// maxError bounds the estimated error of an answer, relative to its size.
const maxError = 1e-6

const (
	// exactSize is the largest problem for which a dense Jacobian is preferred to products.
	exactSize = 64
	// A probe can only underestimate the terms. After minProbes it is unlikely to
	// be off by a factor of probeError in any row, even among millions.
	minProbes, maxProbes = 3, 8
	probeError           = 1e3
	// differenceStep is the relative step of a difference. It is long, so that a
	// slope that holds only within rounding of a pole does not count.
	differenceStep = 1e-6
)

type accuracy struct {
	relative float64
	row      int // where it is reached
	enough   bool
}

// accuracy measures p, and holds it to the standard.
func (t *Test) accuracy(p Point, previous []float64, standard Standard) accuracy {
	source, floor, level := t.Derivatives(), float64(rounding), standard.level()
	if standard == Lenient {
		floor = hiddenRounding
	}
	withinTol := standard == Loose || kernel.MaxAbs(t.Residual(p.X, p.F)) <= t.Tol
	target := level
	if !withinTol {
		target = floor
	}
	a := accuracy{relative: t.measure(p, source, target)}
	a.row = max(slices.Index(t.relative, a.relative), 0)
	a.enough = a.relative <= level && (withinTol || t.restIsRounding(p, floor))
	if a.enough && standard != Loose && a.relative > floor {
		a.enough = t.isErrorSmall(p, previous, a.relative)
	}
	if _, hadChance := t.allowsNoise(p, standard); a.enough && standard == Strict && !hadChance {
		a.enough = (a.relative <= floor || t.hasProgressed(p) && t.isGapSmall(p)) && !t.traceFails(p)
	}
	// Within rounding of a pole, the slope is so steep that any value looks small.
	if a.enough && !withinTol && t.multiply != nil {
		t.measure(p, jacobian.Source{}, probeError*floor)
		a.enough = t.restIsRounding(p, probeError*floor)
	}
	return a
}

// restIsRounding reports whether the rows whose residual exceeds Tol are at most
// floor, relative to their terms.
func (t *Test) restIsRounding(p Point, floor float64) bool {
	for i, r := range t.Residual(p.X, p.F) {
		if math.Abs(r) > t.Tol && t.relative[i] > floor {
			return false
		}
	}
	return true
}

// measure sets the terms Σⱼ|Jᵢⱼ||xⱼ| and the relative residual of each row, and
// returns the largest of the latter. This is the componentwise backward error of
// Oettli and Prager. Unless the Jacobian's entries are at hand,
// the terms are estimated from
// below by products with x under random signs, until the target is met or is
// plainly out of reach.
func (t *Test) measure(p Point, source jacobian.Source, target float64) float64 {
	clear(t.terms)
	t.multiply = nil
	if source.JVP != nil {
		t.multiply = func(dst, v []float64) { source.JVP(dst, p.X, v) }
	}
	if kernel.MaxAbs(p.X) == 0 || t.sumTerms(p.X, source) {
		return t.relate(p)
	}
	var relative float64
	var rng rand.PCG
	for k := range maxProbes {
		if k == 1 { // along x itself, which adds up the terms of a long sum
			copy(t.move, p.X)
		} else {
			t.moveAtRandom(p.X, &rng)
		}
		t.product(p)
		t.raiseTerms()
		limit := math.Inf(1)
		if k == 0 { // one row that misses the target calls for the next probe
			limit = target
		}
		relative = t.relateUpTo(p, limit)
		if relative <= target || k+1 >= minProbes && relative > probeError*target || k > 0 && relative > probeError*probeError*target {
			break
		}
	}
	return relative
}

// moveAtRandom sets the move to x under random signs and weights.
func (t *Test) moveAtRandom(x []float64, rng *rand.PCG) {
	move := t.move[:len(x)]
	for i, v := range x {
		move[i] = v * signedWeight(rng.Uint64())
	}
}

// signedWeight turns random bits into a number of either sign, between ½ and 1 in size.
func signedWeight(bits uint64) float64 {
	const exponent = 0x7ff << 52
	return math.Float64frombits(bits&^exponent | math.Float64bits(0.5))
}

// sumTerms sets the terms from the Jacobian's entries, unless products are
// cheaper, and reports whether it did. The Jacobian is taken afresh: the method's
// own is a step old, and where F fades it is far too large.
func (t *Test) sumTerms(x []float64, source jacobian.Source) bool {
	magnitude := func(slope float64, k int) float64 {
		if x[k] == 0 {
			return 0
		}
		return math.Abs(slope * x[k])
	}
	sum := func(row []float64) (total float64) {
		for k, slope := range row {
			total += magnitude(slope, k)
		}
		return total
	}
	switch {
	case source.Dense != nil && (t.Dim <= exactSize || source.JVP == nil && source.Structured == nil):
		j := mat.NewDense(t.Dim, t.Dim, nil)
		source.Dense(j, x)
		for i := range t.terms {
			t.terms[i] = sum(j.RawRowView(i))
		}
		t.multiply = func(dst, v []float64) { kernel.Gemv(false, t.Dim, t.Dim, 1, j.RawMatrix().Data, t.Dim, v, 0, dst) }
	case source.Structured != nil && source.JVP == nil:
		var j oracle.Structured
		source.Structured(&j, x)
		for i := range len(j.RowStart) - 1 {
			for p := j.RowStart[i]; p < j.RowStart[i+1]; p++ {
				t.terms[i] += magnitude(j.Val[p], j.Col[p])
			}
		}
		for k := range j.Rank {
			u, v := j.Term(k)
			kernel.Abs(t.change, u)
			kernel.Axpy(t.terms, sum(v), t.change)
		}
		t.multiply = j.MulVecTo
	default:
		return false
	}
	if !kernel.AllFinite(t.terms) {
		clear(t.terms)
		return false
	}
	return true
}

// raiseTerms raises each row's terms to its change, where that is finite.
func (t *Test) raiseTerms() {
	for i, c := range t.change {
		if size := math.Abs(c); size > t.terms[i] && size <= math.MaxFloat64 {
			t.terms[i] = size
		}
	}
}

// product stores J·move in change, by a difference within the set if need be.
func (t *Test) product(p Point) {
	if t.multiply != nil {
		t.multiply(t.change, t.move)
		if kernel.AllFinite(t.change) {
			return
		}
	}
	t.difference(p, differenceStep)
	kernel.Scale(t.change, 1/differenceStep, t.change)
}

// difference stores F(P(x + length·move)) − F(x) in change.
func (t *Test) difference(p Point, length float64) {
	t.step(t.probe.X, p.X, length, t.move)
	t.Eval(t.probe.F, t.probe.X)
	kernel.Sub(t.change, t.probe.F, p.F)
}

// relate sets each row's relative residual from the terms, and returns the largest.
// A row holds if F is small beside its terms, or if x is close, beside its own
// size, to the bound that F pushes it against.
func (t *Test) relate(p Point) float64 { return t.relateUpTo(p, math.Inf(1)) }

// relateUpTo is relate, but may leave off at the first row above limit, and return that row's value.
func (t *Test) relateUpTo(p Point, limit float64) float64 {
	if face.IsComposite(t.Set) {
		return t.relateComposite(p)
	}
	n := len(p.F)
	x, lower, upper, terms, relative := p.X[:n], t.lower[:n], t.upper[:n], t.terms[:n], t.relative[:n]
	for i, f := range p.F {
		room := x[i] - lower[i]
		if f < 0 {
			room = upper[i] - x[i]
		}
		share := 0.0
		if f != 0 && room > 0 {
			share = 1
			if size := math.Abs(f); size < terms[i] {
				share = size / terms[i]
			}
			if size := math.Abs(x[i]); room < share*size {
				share = room / size
			}
		}
		relative[i] = share
		if share > limit && len(t.coupled) == 0 {
			return share
		}
	}
	if len(t.coupled) > 0 {
		t.relateCoupled(p)
	}
	return kernel.MaxAbs(t.relative)
}

// relateCoupled is relate for the entries that a set ties together, which share
// their units. It takes the natural residual with F scaled to the size of x.
func (t *Test) relateCoupled(p Point) {
	scaled, residual := t.move, t.change
	clear(scaled)
	sizes := make([]float64, len(t.coupled))
	for k, r := range t.coupled {
		x, f := p.X[r.Start:r.End], p.F[r.Start:r.End]
		size, terms := kernel.MaxAbs(x), 0.0
		for i := range x {
			if x[i] != 0 { // F may be any size where it holds x at a corner
				terms = max(terms, t.terms[r.Start+i]+math.Abs(f[i]))
			}
		}
		if terms == 0 {
			terms = kernel.MaxAbs(f)
		}
		if size == 0 {
			size = terms
		}
		sizes[k] = size
		for i := range f {
			if f[i] != 0 { // capped, lest it drown x in the projection
				scaled[r.Start+i] = size * max(-1/small, min(f[i]/terms, 1/small))
			}
		}
	}
	set.Residual(residual, t.Set, p.X, scaled)
	for k, r := range t.coupled {
		for i := r.Start; i < r.End; i++ {
			if residual[i] != 0 {
				t.relative[i] = 1
			}
			if ratio := math.Abs(residual[i]) / sizes[k]; ratio < 1 {
				t.relative[i] = ratio
			}
		}
	}
}

// hasProgressed reports whether p is the start, or F has changed since then by far
// more than is left of it. Where x has a large offset, as a date does, much of
// the way may be left though the error is small beside x.
func (t *Test) hasProgressed(p Point) bool {
	return slices.Equal(p.X, t.start) || kernel.MaxAbs(t.terms) == 0 || kernel.MaxAbs(t.relative) <= large*t.responseFromStart(p)
}

// responseFromStart returns the largest change of a row since the start, relative to its terms.
func (t *Test) responseFromStart(p Point) (response float64) {
	for i, terms := range t.terms {
		if terms > 0 {
			response = max(response, math.Abs(p.F[i]-t.startValue[i])/terms)
		}
	}
	return response
}

// isErrorSmall reports whether a relative residual means a small error.
func (t *Test) isErrorSmall(p Point, previous []float64, relative float64) bool {
	return !t.isRunningAway(p) && relative*t.amplificationFromStart(p) <= maxError &&
		relative*t.amplification(p, previous) <= maxError
}

// amplification estimates by how much the relative error exceeds the relative
// residual: it is how far x moves along the last step for a given change in F.
// It is large on a fine grid, where a row is a small difference of large terms.
func (t *Test) amplification(p Point, previous []float64) float64 {
	copy(t.move, p.X)
	if previous != nil && !slices.Equal(previous, p.X) {
		kernel.Sub(t.move, previous, p.X)
	}
	length := kernel.MaxAbs(t.move)
	if length == 0 {
		return 1
	}
	kernel.Scale(t.move, kernel.MaxAbs(p.X)/length, t.move)
	t.product(p)
	response := 0.0
	for i, c := range t.change {
		if c != 0 && t.terms[i] > 0 {
			response = max(response, math.Abs(c)/t.terms[i])
		}
	}
	if !(response > 0) { // F is constant along the step, or the set has cut it short
		return 1
	}
	return 1 / response
}

// amplificationFromStart is amplification along the whole way from the start, which
// takes no call. It is large where x has gone far, and F has hardly changed.
func (t *Test) amplificationFromStart(p Point) float64 {
	distance := floats.Distance(p.X, t.start, math.Inf(1))
	if distance == 0 || kernel.MaxAbs(t.terms) == 0 {
		return 1
	}
	return min(1, distance/kernel.MaxAbs(p.X)) / t.responseFromStart(p)
}
