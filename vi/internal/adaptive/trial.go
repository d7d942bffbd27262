package adaptive

import (
	"math"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/affine"
)

const (
	newtonDecrease = 0.99 // a Newton point must cut the residual by this factor
	minCosine      = 0.1  // a dual step needs this cosine between −w and h
	// monotoneSlack is the share of ‖h‖·residual by which ⟨F(x) − F(v), h⟩ may
	// be negative, through rounding, for an F that counts as monotone.
	monotoneSlack = 1e-3
	// maxGrowth bounds ‖w‖ at a Newton point, as a multiple of what the model can explain.
	maxGrowth = 1e3
)

// trial is what the step h = x − v of [regularized] shows, where w is F(x) plus
// the normal vector at x.
type trial struct {
	affine.Result
	residual   float64 // at x
	force      float64 // ‖w‖
	descent    float64 // −⟨w, h⟩
	errorRatio float64 // ‖w + μh‖, which is the model's error, over μ‖h‖
	growth     float64 // ‖w‖ over the residual at v, or over ‖B + μI‖‖h‖ if that is more
	overreach  float64 // ‖h‖ over the size of v
	exact      bool    // whether that error is only what the affine solver left
	monotone   bool    // whether F looks so between v and x
}

// measure describes the step to x. It changes nothing.
func (r *regularized) measure(model affine.Result) trial {
	h, w, mu := r.work[0], r.x.f, float64(r.shift)
	kernel.Sub(h, r.x.y, r.v.y)
	if r.Set != nil {
		w = r.work[1]
		kernel.Add(w, r.x.f, r.x.normal)
	}
	t := trial{Result: model, residual: r.x.residual, force: kernel.Norm(w), descent: -kernel.Dot(w, h)}
	t.monotone = kernel.Dot(r.x.f, h)-kernel.Dot(r.v.f, h) >= -monotoneSlack*t.Step*max(r.x.residual, r.v.residual) ||
		r.cancels(&r.x) // the difference is then rounding
	t.growth = t.force / max(r.reference, r.v.residual, (r.jac.B.Norm()+mu)*t.Step)
	t.overreach = r.overreach(t.Step)
	miss := h
	kernel.AxpyTo(miss, mu, h, w)
	modelError := kernel.Norm(miss)
	t.errorRatio, t.exact = modelError/(mu*t.Step), t.OK && modelError <= 2*t.Residual
	return t
}

// overreach returns a step's length over that of v, whose entries count as 1 or so if they are smaller.
func (r *regularized) overreach(step float64) float64 {
	return step / max(kernel.Norm(r.v.y), math.Sqrt(float64(r.N)))
}

// lowers reports whether x is a Newton point: one that beats the last. The residual
// alone can hide a huge F, as it is at most the slope times the distance to a bound.
func (t trial) lowers(reference float64) bool {
	return t.residual <= newtonDecrease*reference && t.growth <= maxGrowth
}

// separates reports whether the plane through x with the normal w has v clearly
// on one side. For monotone F, all solutions are on the other.
func (t trial) separates() bool { return t.descent > 0 && t.descent >= minCosine*t.force*t.Step }

// dualLength returns the multiple of w that takes v to that plane.
func (t trial) dualLength() float64 { return t.descent / t.force / t.force }

const (
	targetError = 0.8  // the errorRatio to steer for
	firstShare  = 0.1  // of the slope, for the first shift
	fastestFall = 0.02 // the least factor on μ in one step,
	exactFall   = 1e-4 // and a further one after a costly step on which the model was exact
	gentleRise  = 2    // the largest factor after a step that was taken
	// The least and the largest factor after a step that was not.
	steepRise, steepestRise = 4, 100
	overreachRise           = 1e4 // the largest after one that was also far longer than v
	// The shift stays between these multiples of the slope.
	leastShift, mostShift = 1e-14, 1e30
)

// shift is the μ of [regularized].
type shift float64

// firstShift is small beside the slope, and smaller still near a solution.
func firstShift(slope, relativeResidual float64) shift {
	return shift(firstShare * min(slope, relativeResidual))
}

// correction returns the factor on μ that would bring the errorRatio to its
// target, if the error grows as ‖h‖² and ‖h‖ as 1/μ.
func (t trial) correction() float64 {
	if !t.OK { // the error tells nothing
		return gentleRise
	}
	return math.Sqrt(t.errorRatio / targetError)
}

func clamp(x, least, most float64) float64 { return min(max(x, least), most) }

// afterNewtonStep also lets μ fall as the residual did, which makes convergence superlinear.
func (mu *shift) afterNewtonStep(t trial, decrease float64) {
	factor := clamp(t.correction(), fastestFall, gentleRise)
	if t.OK {
		factor = min(factor, max(decrease, fastestFall))
	}
	if t.exact && t.Costly { // nothing calls for a shift, and each further step would cost as much
		factor *= exactFall
	}
	*mu *= shift(factor)
}

func (mu *shift) afterDualStep(t trial) { *mu *= shift(clamp(t.correction(), fastestFall, gentleRise)) }

func (mu *shift) afterBacktrack() { *mu *= gentleRise }

// afterRejection also takes a step that dwarfs v halfway back to its size, in orders of magnitude.
func (mu *shift) afterRejection(t trial) {
	*mu *= shift(max(clamp(t.correction(), steepRise, steepestRise), min(math.Sqrt(t.overreach), overreachRise)))
}

func (mu *shift) keepAbove(slope float64)      { *mu = max(*mu, shift(leastShift*slope)) }
func (mu *shift) exhausted(slope float64) bool { return !(float64(*mu) <= mostShift*slope) }
