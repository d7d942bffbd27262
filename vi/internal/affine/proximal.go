package affine

import (
	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
)

const maxProximalSteps = 500

type proximalScratch struct {
	center, value, next, normal []float64
	sigma                       float64
	inner                       Problem // here, so that it is allocated once
}

// persist takes proximal steps from V: each solves the problem with a further
// shift σ around the last point. A large σ makes Newton's method converge, and
// as σ falls the face settles. x and normal come in with the result best, and
// only a better one replaces them.
func (s *Solver) persist(x, normal []float64, p *Problem, best Result) Result {
	w := &s.proximal
	if w.center == nil {
		allocate(s.n, &w.center, &w.value, &w.next, &w.normal)
		w.inner.Tol = func(step float64) float64 { return 0.2 * w.sigma * step }
	}
	copy(w.center, p.V)
	copy(w.value, p.G)
	clear(w.normal)
	sigma, inner := max(p.Shift, p.Scale/16), &w.inner
	*inner = Problem{B: p.B, V: w.center, G: w.value, Scale: p.Scale, Tol: inner.Tol}
	for step := 0; step < maxProximalSteps && !p.B.Stopped(); step++ {
		inner.Shift, w.sigma = p.Shift+sigma, sigma
		if !s.iterate(w.next, w.normal, inner).OK {
			if sigma < 4*(p.B.Norm()+p.Scale) {
				sigma *= 4
				clear(w.normal)
				continue
			}
			s.projectedStep(inner)
		}
		sigma /= 4
		copy(w.center, w.next)
		p.omegaAt(w.value, w.center, s.rest)
		kernel.Add(s.step, w.value, w.normal)
		r := Result{Residual: kernel.Norm(s.step), Step: kernel.Norm(s.rest)}
		r.OK = r.Residual <= max(p.tolerance(r.Step), 2*p.roundingLevel(kernel.Norm(w.center)))
		if r.OK || !(best.Residual <= r.Residual) {
			best = r
			copy(x, w.center)
			copy(normal, w.normal)
		}
		if r.OK || !(r.Residual < 1e100) {
			break
		}
	}
	return best
}

// projectedStep solves a problem whose shift far exceeds ‖B‖ by the contraction
// x ← P(V − (G + B(x − V))/Shift), which needs nothing but the projection.
func (s *Solver) projectedStep(p *Problem) {
	w, z := &s.proximal, s.step
	copy(w.next, p.V)
	for range 4 {
		kernel.Sub(s.rest, w.next, p.V)
		p.B.MulVec(z, s.rest)
		kernel.Add(z, z, p.G)
		kernel.AxpyTo(z, -1/p.Shift, z, p.V)
		face.Step(s.domain, 1/p.Shift).Project(w.next, z)
	}
	kernel.Sub(w.normal, z, w.next)
	kernel.Scale(w.normal, p.Shift, w.normal)
}
