package adaptive

import (
	"math"

	"github.com/viji-go/viji/internal/kernel"
)

// onLine evaluates the spare point at P(v + t(x − v)), and reports whether F is
// finite there.
func (r *regularized) onLine(t float64) (*point, bool) {
	u := r.sparePoint()
	kernel.Sub(r.a, r.x.y, r.v.y)
	kernel.AxpyTo(r.a, t, r.a, r.v.y)
	r.Project(u.y, r.a)
	return u, r.evaluate(u)
}

// backtrack looks between v and x for a point that lowers the residual, and
// moves there. It gets past poles on the boundary without a larger μ, which
// would hold back every variable.
func (r *regularized) backtrack() bool {
	for _, t := range []float64{1.0 / 2, 1.0 / 6} {
		if u, ok := r.onLine(t); ok && u.residual <= (1-t/10)*r.reference {
			copy(u.normal, r.v.normal)
			r.moveTo(u)
			r.reference = r.v.residual
			r.mu *= 2
			return true
		}
	}
	return false
}

// drift follows a run of Newton steps that each leave about the same share of the
// residual. They fall short far up an exponential or a power, and swing from side
// to side around a root with an infinite slope.
type drift struct {
	share float64 // negative for a step that overshot
	steps int
}

// adjustLength moves x along its step if the last few had the wrong length. The
// cosine is that between −w and the step.
func (r *regularized) adjustLength(cosine float64) {
	d, share := &r.drift, math.Copysign(r.x.residual/r.v.residual, cosine)
	if !(math.Abs(cosine) > 0.9 && math.Abs(share-d.share) < 0.05) {
		d.steps = 0
	}
	d.share = share
	d.steps++
	switch {
	case share < -0.7 && d.steps >= 3:
		r.stretch(1 / (1 - share)) // the secant's root
		d.steps = 0
	case share > 0.2 && d.steps >= 4:
		if !r.stretch(2) {
			d.steps = -4
			return
		}
		for r.stretch(2) {
		}
	}
}

// stretch multiplies the step to x by t, if that clearly lowers the residual. A
// longer step must not pass the root, beyond which F may be flat.
func (r *regularized) stretch(t float64) bool {
	u, ok := r.onLine(t)
	if !ok || u.residual > 0.7*r.x.residual {
		return false
	}
	if kernel.Sub(r.a, u.y, r.x.y); t > 1 && kernel.Dot(r.a, u.f) > 0 {
		return false
	}
	copy(u.normal, r.x.normal)
	r.x, *u = *u, r.x
	return true
}
