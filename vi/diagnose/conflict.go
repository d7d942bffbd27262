package diagnose

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/set"
)

// Conflict says that no point of the set meets some rows of F together.
type Conflict struct {
	// Rows are the rows in conflict. They belong to multipliers, and so stand for
	// constraints. If F has no multipliers, they belong to variables that are unbounded on
	// a side. Such a row needs F ≥ 0, F ≤ 0 or F = 0, as a price needs supply to meet
	// demand.
	Rows []int
	// Bounds are the variables whose bounds or sets take part.
	Bounds []int
}

const (
	// conflictIterations bounds the search, which is a least-squares problem.
	conflictIterations = 200
	// leastViolation is beyond rounding, relative to x, in rows that are scaled to unit slope.
	leastViolation = 1e-11
	// reach is how many times its own size a point would have to move, at the slope
	// that is left, before a violation counts as lasting.
	reach = 1e3
	// A slope that keeps this share of its terms is not what an inexact search leaves of their cancelling.
	uncancelled = 1e-2
)

// FindConflict looks for constraints that cannot all hold, to explain a solve that
// failed. It returns nil if it finds none, and gives up when ctx ends.
//
// From start, which may leave out the multipliers, it minimises the sum of the squared
// violations, and returns the constraints that are still violated. For convex
// constraints that is a proof, by Farkas' lemma with the violations as weights. For
// others it is checked at random points.
func FindConflict(ctx context.Context, f Operator, s set.Set, start []float64) (*Conflict, error) {
	if ctx == nil {
		return nil, errNilContext
	}
	d, x, err := startIn(f, s, start)
	if err != nil {
		return nil, err
	}
	c, err := newCandidate(f, s, x, 0)
	if err != nil {
		return nil, err
	}
	p := newProber(ctx, f, nil)
	v := newViolation(c, f, p.draw(d.Set, x, 0.1), p.rand) // off a start at which slopes vanish
	if len(v.rows) == 0 {
		return nil, nil
	}
	if s == nil {
		s = set.Reals(d.Variables)
	}
	problem := vi.Problem{F: v, Set: set.Product(s, v.weights())}
	from := slices.Concat(v.at[:d.Variables], make([]float64, len(v.rows)))
	// However the solve ends, its point is judged below.
	res, _ := vi.Solve(ctx, problem, from, &vi.Settings{MaxIterations: conflictIterations}, nil)
	if res == nil {
		return nil, nil
	}
	return v.conflict(p, res.X), nil
}

// violation is the operator (x, w) ↦ (−∇r(x)ᵀw, r(x) + w), where r holds some rows
// of F, scaled. It vanishes where x makes their violations w least.
type violation struct {
	*candidate
	op       Operator
	rows     []int
	scale    []float64
	at, a, b []float64 // a point of F, with zero multipliers; and scratch
}

func newViolation(c *candidate, f Operator, at []float64, r *rand.Rand) *violation {
	v := &violation{candidate: c, op: f, at: at, a: make([]float64, c.Dim), b: make([]float64, c.Dim)}
	clear(at[c.Variables:])
	kernel.Fill(v.a[:c.Variables], 1)
	for i, slope := range rowSizes(f, at, v.a, r) {
		isConstraint := i >= c.Variables || c.Variables == c.Dim
		if isConstraint && (math.IsInf(c.lower[i], 0) || math.IsInf(c.upper[i], 0)) {
			if slope == 0 {
				slope = 1
			}
			v.rows, v.scale = append(v.rows, i), append(v.scale, 1/slope)
		}
	}
	return v
}

// weights returns the set of w: the directions in which the rows' own entries are unbounded.
func (v *violation) weights() set.Set {
	lower, upper := make([]float64, len(v.rows)), make([]float64, len(v.rows))
	for k, i := range v.rows {
		if math.IsInf(v.lower[i], 0) {
			lower[k] = v.lower[i]
		}
		if math.IsInf(v.upper[i], 0) {
			upper[k] = v.upper[i]
		}
	}
	return set.Box(lower, upper)
}

func (v *violation) Dim() int { return v.Variables + len(v.rows) }

// pull returns −∇r(at)ᵀw, in scratch space.
func (v *violation) pull(w []float64) []float64 {
	clear(v.a)
	for k, i := range v.rows {
		v.a[i] = -v.scale[k] * w[k]
	}
	v.op.VJP(v.b, v.at, v.a)
	return v.b[:v.Variables]
}

// gather stores in dst the scaled rows of f, plus w.
func (v *violation) gather(dst, f, w []float64) {
	for k, i := range v.rows {
		dst[k] = v.scale[k]*f[i] + w[k]
	}
}

func (v *violation) Eval(dst, z []float64) {
	n := copy(v.at, z[:v.Variables])
	copy(dst, v.pull(z[n:]))
	v.f.Eval(v.a, v.at)
	v.gather(dst[n:], v.a, z[n:])
}

// JVP takes the rows' curvature from a difference, which is exactly zero for affine ones.
func (v *violation) JVP(dst, z, dz []float64) {
	n := copy(v.at, z[:v.Variables])
	clear(v.a[copy(v.a, dz[:n]):])
	v.op.JVP(v.b, v.at, v.a)
	v.gather(dst[n:], v.b, dz[n:])
	clear(dst[:n])
	if length := kernel.MaxAbs(dz[:n]); length > 0 {
		step := math.Sqrt(kernel.Epsilon) * max(1, kernel.MaxAbs(z[:n])) / length
		copy(dst, v.pull(z[n:]))
		kernel.Axpy(v.at[:n], step, dz[:n])
		kernel.Sub(dst[:n], v.pull(z[n:]), dst[:n])
		kernel.Scale(dst[:n], 1/step, dst[:n])
		copy(v.at, z[:n])
	}
	kernel.Add(dst[:n], dst[:n], v.pull(dz[n:]))
}

// shortfall returns −⟨w, r(x)⟩, which is at most 0 wherever the rows hold.
func (v *violation) shortfall(x, w []float64) (sum float64) {
	copy(v.at, x[:v.Variables])
	v.f.Eval(v.a, v.at)
	for k, i := range v.rows {
		if w[k] != 0 {
			sum -= w[k] * v.scale[k] * v.a[i]
		}
	}
	return sum
}

// conflict returns what z = (x, w) shows, if the shortfall is positive at x, has
// no slope along the set, and stays positive at random points.
func (v *violation) conflict(p *prober, z []float64) *Conflict {
	n := v.Variables
	x, w := slices.Concat(z[:n], make([]float64, v.candidate.Dim-n)), z[n:]
	least, size, most := v.shortfall(x, w), max(kernel.MaxAbs(x), kernel.MaxAbs(w)), kernel.MaxAbs(w)
	gradient, slope := slices.Concat(v.pull(w), x[n:]), make([]float64, len(x))
	set.Residual(slope, v.Set, x, gradient)
	if !(most > leastViolation*size && least > reach*size*kernel.Norm(slope)) {
		return nil
	}
	for k := range points {
		y := p.draw(v.Set, x, math.Pow(10, float64(k%6-2))) // from a hundredth of x to a thousand times it
		if v.shortfall(y, w) < least/2 {
			return nil
		}
	}
	var c Conflict
	for k, i := range v.rows {
		if math.Abs(w[k]) > significant*most {
			c.Rows = append(c.Rows, i)
		} else {
			w[k] = 0
		}
	}
	if v.isMendedFarAway(x, w, p.rand) {
		return nil
	}
	for j, force := range gradient[:n] {
		if math.Abs(force) > significant*most {
			c.Bounds = append(c.Bounds, j)
		}
	}
	return &c
}

// isMendedFarAway reports whether the shortfall goes, however far off, along the slopes that do not cancel. In a
// chain such as xₖ₊₁ ≥ 2xₖ the weights halve from row to row, so the last slope is tiny, and yet all rows can hold.
func (v *violation) isMendedFarAway(x, w []float64, r *rand.Rand) bool {
	const probes = 3
	least := v.shortfall(x, w)
	terms, mixed := make([]float64, len(x)), make([]float64, len(w))
	for range probes {
		for k, weight := range w {
			mixed[k] = weight * r.NormFloat64()
		}
		for j, term := range v.pull(mixed) {
			terms[j] = max(terms[j], math.Abs(term))
		}
	}
	slope, y := make([]float64, len(x)), make([]float64, len(x))
	for j, g := range v.pull(w) {
		open := g > 0 && math.IsInf(v.lower[j], 0) || g < 0 && math.IsInf(v.upper[j], 0)
		if open && math.Abs(g) > uncancelled*terms[j] {
			slope[j] = g
		}
	}
	norm := kernel.Norm(slope)
	if norm == 0 {
		return false
	}
	kernel.AxpyTo(y, -least/norm/norm, slope, x)
	return v.shortfall(y, w) < least/2
}
