package linsolve

import (
	"math"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
)

// reuse solves a system by GMRES, preconditioned with the factors of an earlier
// one. A change of k coordinates in the face costs about k steps.
type reuse struct {
	face    face.Face // of the factors
	scale   float64   // stands for the matrix where they say nothing
	wait    int       // factorisations to go before the next try
	backoff int
	x, y    []float64
}

// minReuseSteps is the fewest steps that are worth a try.
const minReuseSteps = 3

// remember notes the face of new factors.
func (r *reuse) remember(s *system, factors factorization) {
	if factors.cost() >= 2*minReuseSteps {
		r.face.CopyFrom(&s.face)
	}
	r.wait = max(r.wait-1, 0)
}

// reuseSteps returns the steps that cost half as much as new factors.
func reuseSteps(old factorization) int { return min(int(old.cost()/2), 60) }

func (r *reuse) worthTrying(s *system, old factorization) bool {
	return old != nil && r.wait == 0 && reuseSteps(old) >= minReuseSteps && r.changes(s) <= reuseSteps(old)
}

// solve overwrites b with the solution if it finds one in that many steps, and
// otherwise leaves b alone. The norm is that of B.
func (r *reuse) solve(s *system, old factorization, krylov *gmres, b []float64, norm, tol float64, stopped func() bool) bool {
	steps := reuseSteps(old)
	r.scale = norm/2 + s.shift
	r.x, r.y = kernel.Resize(r.x, s.n), kernel.Resize(r.y, s.n)
	// More digits than were asked for keep Newton's method nearly as fast as it
	// is with new factors.
	const tighter, attainable = 30, 1e-12
	start := kernel.Norm(b)
	tol = max(tol/tighter, attainable*start)
	copy(r.y, b)
	krylov.forget()
	_, ok := krylov.solve(r.y, task{
		apply: func(dst, v []float64) {
			r.precondition(s, old, r.x, v)
			s.apply(dst, r.x)
		},
		steps:  steps,
		enough: func(float64) float64 { return tol },
		giveUp: func(step int, residual float64) bool { // at this rate, twice the steps would not do
			return stopped() || step >= minReuseSteps && residual > start*math.Pow(tol/start, float64(step)/float64(2*steps))
		},
	})
	if ok {
		r.precondition(s, old, r.x, r.y)
		ok = kernel.AllFinite(r.x)
	}
	if !ok {
		r.backoff++
		r.wait = r.backoff
		return false
	}
	r.backoff = 0
	copy(b, r.x)
	return true
}

// changes counts the coordinates that are fixed on just one of the two faces.
func (r *reuse) changes(s *system) int {
	count := 0
	for i := range max(len(r.face.Fixed), len(s.face.Fixed)) {
		if r.face.IsFixed(i) != s.face.IsFixed(i) {
			count++
		}
	}
	return count
}

// precondition applies the old factors to the part of v on the old face, and
// scales the rest.
func (r *reuse) precondition(s *system, old factorization, dst, v []float64) {
	copy(dst, v)
	r.face.Tangent(dst)
	old.solve(dst)
	for i, fixed := range r.face.Fixed {
		if fixed {
			dst[i] = v[i] / r.scale
		}
	}
	for _, a := range r.face.Normals {
		if !a.IsRay() {
			a.AddAlong(dst, 1/r.scale, v)
		}
	}
	s.face.Tangent(dst)
}
