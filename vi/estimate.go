package vi

import (
	"fmt"
	"math"

	"github.com/viji-go/viji/internal/kernel"
)

const (
	// errorShare is the surrogate's error that is aimed at, as a share of the
	// regularisation. A step is sure to be accepted only up to √3/2, but most
	// errors do not point the worst way.
	errorShare = 0.9
	// leastCosine is that of the angle between F(x) + normal and −h at which a
	// step gains ‖h‖²/8, as the paper's does.
	leastCosine = 0.5
)

// How an estimated constant moves.
const (
	largestRise     = 2 // after an accepted trial
	smallestRaise   = 2 // after a rejected trial
	largestRaise    = 1e3
	unmeasuredRaise = 10 // after a trial that measured nothing
	// δ is measured along one direction only, so it falls more slowly than L.
	largestFallDelta = 3
	largestFallL     = 10
	// outlierMiss is the miss, in multiples of the expected one, that is not learnt from.
	outlierMiss = 10
	// The floor keeps the weight above this share of F's slope along the step,
	// so that the shifted matrix stays invertible where the surrogate is exact.
	estimateFloor = 1e-12
)

var errNoEstimate = fmt.Errorf("%w: no constant bounds the model's error; F may be discontinuous here, or its derivatives wrong", ErrStalled)

// estimator stands in for a rule's unknown constant. The proofs need constants
// only to show that a step makes progress, so it measures that progress, and
// steers the constant to where the weight is the surrogate's error.
type estimator struct {
	rule  *rule
	fall  float64
	slope float64 // a slowly fading maximum of ‖F(x) − F(v)‖/‖h‖

	// Of the last trial:
	w, next    []float64 // F(x) + normal, and P(v − λF(x))
	miss       float64   // ‖F(x) − Ψ(h)‖
	noise      float64   // what rounding in F can add to that
	trialSlope float64
	work       []float64
}

func newEstimator(run *Run, r *rule) *estimator {
	s := &estimator{rule: r, fall: largestFallDelta, w: run.newVector(), next: run.newVector(), work: run.newVector()}
	if r.unknown == &r.l && r.order > 1 {
		s.fall = largestFallL
	}
	// The first guess makes a plain gradient step about as long as x₀.
	*r.unknown = 1
	guess := firstSlope(run) / r.shift(max(1, kernel.Norm(run.X0)))
	*r.unknown = max(guess, 1e-300)
	return s
}

// measure compares e's trial step with its surrogate.
func (s *estimator) measure(e *extrapolation) {
	e.surrogate.change(s.work, e.h)
	kernel.Add(s.work, s.work, e.fv)
	s.miss = distance(s.work, s.work, e.fx)
	s.trialSlope = distance(s.work, e.fx, e.fv) / e.length
	s.noise = 16 * kernel.Epsilon * (kernel.Norm(e.fv) + s.slope*kernel.Norm(e.v))
	copy(s.w, e.fx)
	if normal := e.surrogate.normalVector(); normal != nil {
		kernel.Add(s.w, s.w, normal)
	}
}

// longestStep returns the λ that takes v to the hyperplane through x that is
// normal to w, or 0 if the angle between w and −h is too wide. For every z in
// the set, v⁺ = P(v − λF(x)) has
//
//	λ⟨F(x), x − z⟩ ≤ ‖v − z‖²/2 − ‖v⁺ − z‖²/2 − (λ⟨w, −h⟩ − λ²‖w‖²/2).
//
// This λ maximises the bracket, at cos²·‖h‖²/2. The proofs need ‖h‖²/8.
func (s *estimator) longestStep(e *extrapolation) float64 {
	t, size := e.length, kernel.Norm(s.w)
	kernel.Scale(s.work, -1/t, e.h)
	cosine := kernel.Dot(s.work, s.w) / size
	var lambda float64
	switch {
	case cosine >= leastCosine:
		// With a longer step, λ would blow the rounding up and throw v away from a solution.
		lambda = cosine * t / max(size, s.noise)
	case min(s.miss, size) <= s.noise:
		// Rounding hides the angle, so this is the paper's short step.
		lambda = s.rule.c / max(s.rule.weight(t), s.noise/t)
	default:
		return 0
	}
	s.slope = max(s.trialSlope, s.slope/2)
	return lambda
}

// isOutlier reports a miss so large that, as a pair, it would spoil a quasi-Newton
// Jacobian for as long as that remembers it.
func (s *estimator) isOutlier(t float64) bool { return !(s.miss <= outlierMiss*t*s.rule.weight(t)) }

// steer moves the constant half way, on a log scale, to what the last trial of
// length t called for, but by a factor from least to most.
func (s *estimator) steer(t, least, most float64) {
	needed := s.rule.unknownFor(t, max(s.miss/t, s.noise/t, estimateFloor*s.trialSlope))
	factor := math.Sqrt(max(needed / *s.rule.unknown, 0))
	if math.IsNaN(factor) {
		factor = unmeasuredRaise
	}
	s.scale(min(max(factor, least), most))
}

func (s *estimator) raise() { s.scale(unmeasuredRaise) }

func (s *estimator) scale(factor float64) {
	*s.rule.unknown = min(max(*s.rule.unknown*factor, 1e-300), 1e300)
}
