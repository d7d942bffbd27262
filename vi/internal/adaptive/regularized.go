package adaptive

import (
	"math"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/affine"
)

const (
	newtonGain   = 0.99  // a Newton point must cut the residual by this
	minCosine    = 0.1   // a dual step needs this cosine between −w and h
	targetError  = 0.8   // for the model's error, relative to μ‖h‖
	shiftShare   = 0.3   // the subproblem may leave this much of μ‖h‖,
	forcing      = 0.03  // or this much of the residual
	fastestFall  = 0.02  // of μ, in one step
	exactFall    = 1e-4  // more, after a costly step on which the model was exact
	leastShift   = 1e-14 // relative to c
	rescaleEvery = 3     // Jacobians
)

// point is a point y of the set with F(y), a normal vector and the residual.
type point struct {
	y, f, normal []float64
	residual     float64
}

// regularized is Newton's method with a shift μ that it measures as it goes.
// A step solves the affine problem of F(v) + (B + μI)(x − v). It moves to x if
// the residual falls. Otherwise, if w = F(x) + normal separates v from the
// solutions, it takes a dual step, which for monotone F nears them all.
type regularized struct {
	*workspace
	v, x, spare point
	mu          float64
	reference   float64 // the residual at the last Newton point
	linearized  bool    // whether B is the Jacobian at v
	monotone    bool    // whether F has looked so between all trial points
	drift       drift
	last        affine.Result // of the last model step
	jacobians   int
	checked     float64 // the reference when the units were last looked at

	misses, patience int // slow steps in a row, and how many start an excursion
}

func newRegularized(w *workspace, y, f []float64) phase {
	r := &regularized{workspace: w, x: w.newPoint(), linearized: true, monotone: true, patience: 1}
	r.v = point{y: y, f: f, residual: w.measure(y, f)}
	if w.Set != nil {
		r.v.normal = w.NewVector()
	}
	if len(w.Coupled) > 0 {
		r.GuessNormal(r.v.normal, r.v.y, r.v.f, r.c, r.a)
	}
	r.reference, r.checked = r.v.residual, r.v.residual
	r.mu = min(r.c, r.reference/max(1, kernel.Norm(y))) / 10
	return r
}

func (r *regularized) step() (*point, bool) {
	for range maxTrials {
		r.linearize()
		if r.mu = max(r.mu, leastShift*r.c); r.mu > 1e30*r.c || r.stop() != nil {
			break
		}
		if r.misses >= r.patience {
			if r.excursion() {
				return &r.v, true
			}
			continue
		}
		solved, length := r.modelStep(&r.x, &r.v, r.mu)
		if !solved && r.mu >= r.c {
			solved, length = true, r.gradientStep()
		}
		if length == 0 && solved || r.stop() != nil {
			return &r.v, false
		}
		if length > 0 && r.evaluate(&r.x) {
			return r.judge(solved, length), true
		}
		if length > 0 && r.backtrack() {
			return &r.v, true
		}
		r.reject(r.disproportion(length))
	}
	return &r.v, false
}

// linearize brings B to v. Unless progress is fast, it reviews the units now and
// then.
func (r *regularized) linearize() {
	if r.linearized {
		return
	}
	r.jac.Linearize(r.v.y, r.v.f)
	r.linearized = true
	if r.jacobians++; r.jacobians%rescaleEvery == 0 {
		if r.reference > r.checked/1000 {
			r.reviewUnits()
		}
		r.checked = r.reference
	}
}

func (r *regularized) reviewUnits() {
	// Where a bound is in play, zero is no arbitrary origin, and sizes mean something.
	if r.rule == balancedUnits && r.rejected >= 2 && kernel.MaxAbs(r.v.normal) > 0 {
		r.rule = fittedUnits
	}
	before := r.v.residual / max(1, kernel.Norm(r.v.y))
	if r.recalibrate(r.v.y, r.v.f) { // μ keeps a step's length relative to v
		r.v.residual = r.measure(r.v.y, r.v.f)
		r.mu *= r.v.residual / max(1, kernel.Norm(r.v.y)) / before
		r.reference = r.v.residual
		clear(r.v.normal)
	}
}

// reject raises μ fourfold, or by the given factor if that is more.
func (r *regularized) reject(factor float64) {
	r.mu *= max(factor, 4)
	r.rejected++
}

// disproportion returns the factor that takes a failed step halfway back to the
// size of v, counted in orders of magnitude.
func (r *regularized) disproportion(length float64) float64 {
	return min(math.Sqrt(length/max(kernel.Norm(r.v.y), math.Sqrt(float64(r.N)))), 1e4)
}

// modelStep solves the affine problem around from, into to.
func (r *regularized) modelStep(to, from *point, mu float64) (solved bool, length float64) {
	floor := forcing * min(r.reference, from.residual)
	copy(to.normal, from.normal)
	result := r.affine.Solve(to.y, to.normal, affine.Problem{
		B: &r.jac.B, V: from.y, G: from.f, Shift: mu, Scale: r.c, Resume: true,
		Tol: func(step float64) float64 { return max(shiftShare*mu*step, floor) },
	})
	r.last = result
	return result.OK, result.Step
}

// gradientStep is the model step for B = 0, and returns its length.
func (r *regularized) gradientStep() float64 {
	r.projectedStep(&r.x, 1/r.mu, r.v.f)
	kernel.Sub(r.a, r.x.y, r.v.y)
	return kernel.Norm(r.a)
}

// projectedStep moves to P(v − t·f), with the normal vector that this leaves.
func (r *regularized) projectedStep(to *point, t float64, f []float64) {
	kernel.AxpyTo(r.a, -t, f, r.v.y)
	r.Project(to.y, r.a)
	kernel.Sub(to.normal, r.a, to.y)
	kernel.Scale(to.normal, 1/t, to.normal)
}

// judge moves v and steers μ by what the trial point x shows. It returns the
// better of the points that it has seen.
func (r *regularized) judge(solved bool, length float64) *point {
	h, w := r.a, r.x.f
	kernel.Sub(h, r.x.y, r.v.y)
	if r.Set != nil {
		w = r.b
		kernel.Add(w, r.x.f, r.x.normal)
	}
	along, size := -kernel.Dot(w, h), kernel.Norm(w)
	r.monotone = r.monotone && kernel.Dot(r.x.f, h)-kernel.Dot(r.v.f, h) >= -1e-3*length*max(r.x.residual, r.v.residual)
	kernel.AxpyTo(h, r.mu, h, w) // the model's error
	excess := math.Sqrt(kernel.Norm(h) / (r.mu * length) / targetError)
	exact := solved && r.last.Costly && kernel.Norm(h) <= 2*r.last.Residual
	steer := 2.0
	if solved {
		steer = min(max(excess, fastestFall), 2)
	}
	// If the first step overshoots, μ was a poor guess, and a smaller one is no cure.
	overshot := r.jacobians == 0 && r.x.residual > r.reference
	if r.misses++; overshot || r.x.residual <= 0.7*min(r.reference, r.v.residual) {
		r.misses = 0
	}
	switch {
	case r.x.residual <= newtonGain*r.reference && !r.isWild(size, length):
		r.adjustLength(along / size / length)
		if solved {
			steer = min(steer, max(r.x.residual/r.v.residual, fastestFall))
		}
		if exact { // nothing calls for a shift, and each further step would cost as much
			steer *= exactFall
		}
		r.mu *= steer
		r.moveTo(&r.x)
		r.reference = r.v.residual
		return &r.v
	case along > 0 && along >= minCosine*size*length && r.dualStep(along/size/size):
		r.mu *= steer
		if r.v.residual < r.x.residual {
			return &r.v
		}
	case solved && !r.monotone && r.backtrack():
		return &r.v
	default:
		factor := r.disproportion(length)
		if solved { // a model that is far off calls for more than the usual rise
			factor = max(factor, min(excess, 100))
		}
		r.reject(factor)
	}
	return &r.x
}

// isWild reports whether ‖w‖ at the end of a step is far more than the model can
// explain. The residual may hide that: it is at most c times the distance to a
// bound, and c is tiny if it was measured where F is flat.
func (r *regularized) isWild(size, length float64) bool {
	return size > 1e3*max(r.reference, r.v.residual, (r.jac.B.Norm()+r.mu)*length)
}

func (r *regularized) dualStep(t float64) bool {
	u := r.sparePoint()
	if r.projectedStep(u, t, r.x.f); !r.evaluate(u) {
		return false
	}
	r.moveTo(u)
	return true
}

func (r *regularized) moveTo(p *point) {
	r.v, *p = *p, r.v
	r.linearized = false
}

func (r *regularized) sparePoint() *point {
	if r.spare.y == nil {
		r.spare = r.newPoint()
	}
	return &r.spare
}

// excursion tries a few almost undamped steps, and keeps them only if they
// halve the residual. After a failure it waits twice as long.
func (r *regularized) excursion() bool {
	r.misses, r.patience = 0, 2*r.patience
	mu := max(1e-3*r.mu, leastShift*r.c)
	from, to, next := &r.v, &r.x, r.sparePoint()
	for leg := range 3 {
		if leg > 0 {
			r.jac.Linearize(from.y, from.f)
			r.linearized = false
		}
		if solved, _ := r.modelStep(to, from, mu); !solved || !r.evaluate(to) || leg > 0 && to.residual > 3*r.v.residual {
			break
		}
		if to.residual <= min(r.reference, r.v.residual)/2 {
			r.moveTo(to)
			r.mu, r.reference, r.patience = mu, r.v.residual, 1
			return true
		}
		from, to, next = to, next, to
	}
	r.rejected++
	return false
}
