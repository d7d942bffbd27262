package adaptive

import (
	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/affine"
	"github.com/viji-go/viji/vi/internal/face"
)

const (
	// The affine problem may be left with this share of μ‖h‖, or of the residual.
	shiftShare, forcing = 0.3, 0.03
	// reviewEvery is the number of Jacobians between looks at the units. There is
	// none if the residual has meanwhile fallen by fastProgress.
	reviewEvery, fastProgress = 3, 1e-3
	// fitAfter is the number of rejected steps after which units follow the sizes of x and F.
	fitAfter = 2
)

// regularized is Newton's method with a shift μ. A step solves the affine
// problem of F(v) + (B + μI)(x − v), and moves to x if the residual falls.
// Otherwise it takes the dual step of Solodov and Svaiter's hybrid projection-
// proximal method, which for monotone F comes closer to every solution.
type regularized struct {
	*workspace
	v, x, spare point
	shift       shift
	reference   float64 // the residual at the last Newton point
	linearized  bool    // whether B is the Jacobian at v
	jacobians   int
	reviewed    float64 // the reference when the units were last looked at
	watchdog    watchdog
	rate        linearRate
}

func newRegularized(w *workspace, y, f []float64) method {
	r := &regularized{workspace: w, x: w.newPoint(), linearized: true, watchdog: watchdog{wait: 1}}
	r.v = point{y: y, f: f, residual: w.residual(y, f)}
	if w.Set != nil {
		r.v.normal = w.NewVector()
	}
	if len(w.Coupled) > 0 || face.IsComposite(w.Set) {
		r.GuessNormal(r.v.normal, y, f, r.slope, r.work[0])
	}
	r.reference, r.reviewed = r.v.residual, r.v.residual
	r.shift = firstShift(r.slope, r.v.relativeResidual())
	return r
}

func (r *regularized) step() (*point, bool) {
	for range maxTrials {
		r.linearize()
		r.shift.keepAbove(r.slope)
		if r.shift.exhausted(r.slope) || r.stop() != nil {
			break
		}
		if r.watchdog.due() {
			if r.relaxedSteps() {
				return &r.v, true
			}
			continue
		}
		model := r.propose()
		if model.OK && model.Step == 0 || r.stop() != nil {
			break
		}
		if model.Step > 0 && r.evaluate(&r.x) {
			return r.advance(r.measure(model)), true
		}
		if model.Step > 0 && r.backtrack() {
			return &r.v, true
		}
		r.reject(trial{overreach: r.overreach(model.Step)})
	}
	return &r.v, false
}

// propose stores the next trial point in x. If the affine problem defeats its
// solver although μ is large, that is the projected gradient step of length 1/μ.
func (r *regularized) propose() affine.Result {
	mu := float64(r.shift)
	model := r.solveModel(&r.x, &r.v, mu)
	if model.OK || mu < r.slope {
		return model
	}
	r.projectedStep(&r.x, 1/mu, r.v.f)
	h := r.work[0]
	kernel.Sub(h, r.x.y, r.v.y)
	return affine.Result{OK: true, Step: kernel.Norm(h)}
}

// solveModel solves the affine problem around from, into to.
func (r *regularized) solveModel(to, from *point, mu float64) affine.Result {
	floor := forcing * min(r.reference, from.residual)
	copy(to.normal, from.normal)
	return r.affine.Solve(to.y, to.normal, affine.Problem{
		B: &r.jac.B, V: from.y, G: from.f, Shift: mu, Scale: r.slope, Resume: true,
		Tol: func(step float64) float64 { return max(shiftShare*mu*step, floor) },
	})
}

// advance moves v by what the trial shows, and returns the better point of v and x.
func (r *regularized) advance(t trial) *point {
	r.monotone = r.monotone && t.monotone
	// If the first step overshoots, μ was a poor guess, and a smaller one is no cure.
	if r.jacobians > 0 || t.residual <= r.reference {
		r.watchdog.note(t.residual / min(r.reference, r.v.residual))
	}
	if t.lowers(r.reference) {
		r.extrapolate(t)
		r.shift.afterNewtonStep(t, r.x.residual/r.v.residual)
		r.accept(&r.x)
		return &r.v
	}
	if t.separates() && r.dualStep(t.dualLength()) {
		r.shift.afterDualStep(t)
		if r.x.residual <= r.v.residual {
			return &r.x
		}
		return &r.v
	}
	if t.OK && !r.monotone && r.backtrack() {
		return &r.v
	}
	r.reject(t)
	return &r.x
}

func (r *regularized) accept(p *point) {
	r.moveTo(p)
	r.reference = r.v.residual
}

func (r *regularized) reject(t trial) {
	r.shift.afterRejection(t)
	r.rejected++
}

func (r *regularized) moveTo(p *point) {
	r.v, *p = *p, r.v
	r.linearized = false
}

// dualStep moves to P(v − length·F(x)), unless F is not finite there.
func (r *regularized) dualStep(length float64) bool {
	u := r.sparePoint()
	r.projectedStep(u, length, r.x.f)
	if !r.evaluate(u) {
		return false
	}
	r.moveTo(u)
	return true
}

// projectedStep stores P(v − t·f) in to, with the normal vector that this leaves.
func (r *regularized) projectedStep(to *point, t float64, f []float64) {
	z := r.work[0]
	kernel.AxpyTo(z, -t, f, r.v.y)
	r.Prox(to.y, z, t)
	kernel.Sub(to.normal, z, to.y)
	kernel.Scale(to.normal, 1/t, to.normal)
}

func (r *regularized) sparePoint() *point {
	if r.spare.y == nil {
		r.spare = r.newPoint()
	}
	return &r.spare
}

// linearize brings B to v. Unless progress is fast, it reviews the units now and then.
func (r *regularized) linearize() {
	if r.linearized {
		return
	}
	r.jac.Linearize(r.v.y, r.v.f)
	r.linearized = true
	r.jacobians++
	if r.jacobians%reviewEvery != 0 {
		return
	}
	if r.reference > fastProgress*r.reviewed {
		r.reviewUnits()
	}
	r.reviewed = r.reference
}

func (r *regularized) reviewUnits() {
	// Where a bound is in play, zero is no arbitrary origin, and sizes mean something.
	if r.units == balancedUnits && r.rejected >= fitAfter && kernel.MaxAbs(r.v.normal) > 0 {
		r.units = fittedUnits
	}
	before := r.v.relativeResidual()
	changed := r.recalibrate(r.v.y, r.v.f)
	if !changed {
		return
	}
	r.v.residual = r.residual(r.v.y, r.v.f)
	r.shift *= shift(r.v.relativeResidual() / before) // which keeps a step's length relative to v
	r.reference = r.v.residual
	clear(r.v.normal)
}
