package adaptive

import (
	"cmp"
	"math"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
	"github.com/viji-go/viji/vi/internal/jacobian"
	"github.com/viji-go/viji/vi/internal/linsolve"
	"github.com/viji-go/viji/vi/internal/scaling"
	"github.com/viji-go/viji/vi/oracle"
)

const (
	// nearestApproach is the least share of its distance to a bound that a variable keeps in a step.
	nearestApproach = 1e-4
	// logarithmicGap is the distance to a bound, as a share of the variable's
	// size, from which it also moves away from the bound along its logarithm.
	logarithmicGap = 0.5
)

// relative states a problem on intervals and simplices as the equations φ = 0 of
// Fischer and Burmeister. Each variable is measured against its size and each row
// against its terms, so a method that works on φ takes the same steps in any units.
type relative struct {
	*workspace
	normals      []face.Normal // of the simplices, each of which has a multiplier ν
	lower, upper []float64
	now, trial   lifted
	largest      []float64 // |x| so far
	linear       linsolve.Solver

	// At now:
	sizes, terms []float64
	a            *oracle.Structured // ∂φ/∂d, for the step sizes∘d
}

// lifted is a point with its multipliers.
type lifted struct {
	point
	x, g, phi []float64 // (y, ν), (F − Nν, 0) and φ
}

// newRelative returns nil for any other set, or if the Jacobian's entries are not known.
func newRelative(w *workspace, y, f []float64) *relative {
	lower, upper, ok := face.Bounds(w.Set, w.N)
	if !ok || w.jac.Form() == jacobian.Products {
		return nil
	}
	r := &relative{workspace: w, normals: face.Hull(w.Set, w.N).Normals, lower: lower, upper: upper}
	r.linear.Interrupted = w.jac.B.Interrupted
	r.now, r.trial = r.newLifted(), r.newLifted()
	r.largest = make([]float64, len(r.now.x))
	copy(r.now.y, y)
	copy(r.now.f, f)
	for k, normal := range r.normals {
		r.lower, r.upper = append(r.lower, math.Inf(-1)), append(r.upper, math.Inf(1))
		r.now.x[w.N+k] = kernel.Dot(normal.Of(y), normal.Of(f)) / kernel.Dot(normal.Of(y), normal.Values)
	}
	r.subtractNormals(&r.now)
	return r
}

func (r *relative) newLifted() lifted {
	size := r.N + len(r.normals)
	x := make([]float64, size)
	return lifted{point{y: x[:r.N], f: r.NewVector()}, x, make([]float64, size), make([]float64, size)}
}

// linearize measures the sizes at now, and there sets up φ and its derivative.
func (r *relative) linearize() {
	p := &r.now
	r.a = lift(r.jac.Entries(), r.normals)
	r.sizes, r.terms = scaling.Magnitudes(r.a, p.x, p.g)
	units := scaling.Units{Row: make([]float64, r.a.N), Col: make([]float64, r.a.N)}
	diagonal := make([]float64, r.a.N)
	for i := range diagonal {
		r.settleSizes(i)
		var byRow float64
		p.phi[i], diagonal[i], byRow = r.equation(p, i)
		units.Row[i] = byRow / r.terms[i]
		if r.lower[i] < r.upper[i] {
			units.Col[i] = r.sizes[i]
		}
	}
	units.ApplyStructured(r.a)
	for i, slope := range diagonal {
		*storedDiagonal(r.a, i) += slope
	}
	p.residual = kernel.Norm(p.phi)
}

// settleSizes gives variable i and its row a size where nothing tells one. Where F
// is flat, a variable would have to be huge to matter; if it has no bound, it
// counts as no larger than it has been.
func (r *relative) settleSizes(i int) {
	r.largest[i] = max(r.largest[i], math.Abs(r.now.x[i]))
	if r.largest[i] > 0 && math.IsInf(r.lower[i], -1) && math.IsInf(r.upper[i], 1) {
		r.sizes[i] = min(r.sizes[i], r.largest[i])
	}
	r.sizes[i], r.terms[i] = cmp.Or(r.sizes[i], 1), cmp.Or(r.terms[i], 1)
}

// equation returns φᵢ, and its derivatives by the relative xᵢ and the relative gᵢ.
func (r *relative) equation(p *lifted, i int) (phi, byVariable, byRow float64) {
	if r.lower[i] == r.upper[i] {
		return 0, 1, 0
	}
	return face.Complementarity((p.x[i]-r.lower[i])/r.sizes[i], (r.upper[i]-p.x[i])/r.sizes[i], p.g[i]/r.terms[i])
}

// solve overwrites b with the solution of the linear system, shifted, and reports whether it could.
func (r *relative) solve(b []float64, shift float64) bool {
	r.linear.Select(nil, shift)
	before := r.linear.Factorizations
	err := r.linear.Solve(b, b, nil)
	r.jac.B.Factorizations += r.linear.Factorizations - before
	return !linsolve.Failed(err)
}

// try makes trial the point after the step d, and reports whether F is finite
// there. Its residual is ‖φ‖, by the sizes at now.
func (r *relative) try(d []float64) bool {
	p := &r.trial
	for i, di := range d {
		p.x[i] = r.moved(i, di*r.sizes[i])
	}
	for _, normal := range r.normals { // back to the simplex's total, in proportion
		part := normal.Of(p.y)
		kernel.Scale(part, kernel.Sum(normal.Of(r.now.y))/kernel.Sum(part), part)
	}
	if !r.evaluate(&p.point) {
		return false
	}
	r.subtractNormals(p)
	for i := range p.phi {
		p.phi[i], _, _ = r.equation(p, i)
	}
	p.residual = kernel.Norm(p.phi)
	return true
}

// accept moves to the trial point.
func (r *relative) accept() *point {
	r.now, r.trial = r.trial, r.now
	r.jac.Linearize(r.now.y, r.now.f)
	return &r.now.point
}

// moved returns variable i after a step that begins as change. Products and
// powers are linear in the logarithm of the distance to the nearer bound, so the
// step follows that. It is straight to a bound that is about to bind, and from one that did.
func (r *relative) moved(i int, change float64) float64 {
	x := r.now.x[i]
	gap, inward := x-r.lower[i], 1.0
	if above := r.upper[i] - x; above < gap {
		gap, inward = above, -1
	}
	growth := inward * change / gap
	binds := gap/r.sizes[i] < inward*r.now.g[i]/r.terms[i]
	switch {
	case gap == 0 || math.IsInf(gap, 1):
	case growth > 0 && gap < logarithmicGap*r.sizes[i]:
	case growth < 0 && binds && gap < logarithmicGap*r.sizes[i]:
		change = inward * gap * max(growth, nearestApproach-1)
	default:
		change = inward * gap * max(math.Expm1(growth), nearestApproach-1)
	}
	return min(max(x+change, r.lower[i]), r.upper[i])
}

func (r *relative) subtractNormals(p *lifted) {
	copy(p.g, p.f)
	for k, normal := range r.normals {
		kernel.Axpy(normal.Of(p.g), -p.x[r.N+k], normal.Values)
	}
}
