// Package affine solves the variational inequality of an affine map on a set,
//
//	Ω(x) = g + (B + μI)(x − v),
//
// which is the subproblem of every Newton-like method in package vi.
//
// It runs semismooth Newton on the normal map Ω(P(z)) + c(z − P(z)), whose
// zeros give the solutions x = P(z). Each step is one linear solve on the face
// that holds P(z). On a box, projected SOR and an interior-point method get a turn
// where they are faster; choose.go says when.
//
// For a [face.Composite], P is the proximal map of g/c, and a normal vector is a
// subgradient of g.
package affine

import (
	"math"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
	"github.com/viji-go/viji/vi/internal/linsolve"
)

// Problem is the map Ω(x) = G + (B + Shift·I)(x − V), with V in the set.
type Problem struct {
	B     *linsolve.Solver
	V, G  []float64
	Shift float64
	// Scale is a typical slope of Ω, the normal map's c. Zero estimates it.
	Scale float64
	// Tol returns the residual that suffices for a step of the given length.
	// Nil asks for rounding level.
	Tol func(step float64) float64
	// Persist goes on by proximal steps where Newton's method alone fails.
	// For a monotone Ω those converge.
	Persist bool
	// Resume says that the problem is the next in a sequence that converges, so
	// that the interior-point method may start from the middle of its last run.
	Resume bool
}

// Result tells how well a point x and a normal vector n solve a [Problem].
type Result struct {
	Residual float64 // ‖Ω(x) + n‖₂
	Step     float64 // ‖x − V‖₂
	OK       bool    // whether the residual meets Tol or is at rounding level
	Costly   bool    // whether it is large and needed the interior-point method
}

// Solver holds the scratch space for problems on one set.
type Solver struct {
	normalMap
	domain  face.Set
	problem Problem
	history history

	relaxation relaxation
	interior   interiorPoint
	proximal   proximalScratch
}

// New returns a solver for the set s in Rⁿ. A nil s is all of Rⁿ.
func New(n int, s face.Set) *Solver {
	solver := &Solver{normalMap: normalMap{n: n}, domain: s}
	vectors := []*[]float64{&solver.step, &solver.rest, &solver.now.value}
	if s != nil {
		vectors = append(vectors, &solver.now.z, &solver.now.x, &solver.trial.z, &solver.trial.x, &solver.trial.value)
	}
	allocate(n, vectors...)
	return solver
}

// Use replaces the set by the same one in other units.
func (s *Solver) Use(set face.Set) {
	s.domain = set
	s.interior.path = nil
}

func allocate(n int, vectors ...*[]float64) {
	storage := make([]float64, n*len(vectors))
	for i, v := range vectors {
		*v = storage[i*n : (i+1)*n : (i+1)*n]
	}
}

// Solve stores a point of the set in x, and in normal a normal vector there.
// On entry, normal is a guess at that vector: the last one, or zero. x must not
// overlap V. On Rⁿ, normal is left alone and may be nil.
func (s *Solver) Solve(x, normal []float64, problem Problem) Result {
	s.problem = problem // so that it is not allocated
	p := &s.problem
	if s.domain == nil {
		return s.solveFree(x, p)
	}
	if p.Scale == 0 {
		p.Scale = s.slope(p)
	}
	s.set = face.Step(s.domain, 1/p.Scale)
	r := s.iterate(x, normal, p)
	if !r.OK && p.Persist {
		return s.persist(x, normal, p, r)
	}
	return r
}

// slope estimates the size of B + Shift·I.
func (s *Solver) slope(p *Problem) float64 {
	if p.B.Norm() == 0 {
		p.B.MulVec(s.rest, p.G)
	}
	if c := p.B.Norm()/4 + p.Shift; c > 0 {
		return c
	}
	return 1
}

func (p *Problem) tolerance(step float64) float64 {
	if p.Tol == nil {
		return 0
	}
	return p.Tol(step)
}

// enough returns the tolerance of a linear solve, for an iterate that has moved
// by step and has the given residual.
func (p *Problem) enough(step, residual float64) func(float64) float64 {
	return func(length float64) float64 { return max(0.9*p.tolerance(max(step, length)), 1e-13*residual) }
}

// roundingLevel returns the residual that rounding errors of the given length
// in x can leave.
func (p *Problem) roundingLevel(length float64) float64 {
	return 8 * kernel.Epsilon * (kernel.Norm(p.G) + (p.B.Norm()+p.Shift)*length)
}

// omega stores G + (B + Shift·I)h in dst.
func (p *Problem) omega(dst, h []float64) {
	p.B.MulVec(dst, h)
	kernel.Axpy(dst, p.Shift, h)
	kernel.Add(dst, dst, p.G)
}

// omegaAt stores Ω(x) in dst, and x − V in h.
func (p *Problem) omegaAt(dst, x, h []float64) {
	kernel.Sub(h, x, p.V)
	p.omega(dst, h)
}

// solveFree solves Ω(x) = 0, with refinement for as long as that helps.
func (s *Solver) solveFree(x []float64, p *Problem) Result {
	rounds := 3
	if p.Persist {
		rounds = 100
	}
	h, value := s.step, p.G
	r := Result{Residual: kernel.Norm(p.G)}
	r.OK = r.Residual == 0
	clear(h)
	p.B.Select(nil, p.Shift)
	for ; rounds > 0 && !r.OK; rounds-- {
		if linsolve.Failed(p.B.Solve(s.rest, value, p.enough(r.Step, r.Residual))) {
			break
		}
		kernel.Sub(h, h, s.rest)
		value = s.now.value
		p.omega(value, h)
		previous := r.Residual
		r.Residual, r.Step = kernel.Norm(value), kernel.Norm(h)
		r.OK = r.Residual <= p.tolerance(r.Step) || r.Residual <= p.roundingLevel(r.Step)
		if !(r.Residual < 0.99*previous) || !r.OK && p.B.Stopped() {
			break
		}
	}
	kernel.Add(x, p.V, h)
	r.OK = r.OK && !math.IsInf(r.Step, 0)
	return r
}
