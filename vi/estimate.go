package vi

import (
	"fmt"
	"math"

	"github.com/viji-go/viji/internal/kernel"
)

// How an estimated constant moves.
const (
	estimateMargin = 1.25 // over the value that the last step needed
	smallestRaise  = 2
	blindRaise     = 10 // after a trial that measured nothing
	largestRaise   = 1e3
	// δ is measured along one direction only, so it falls more slowly than L.
	largestFallL     = 10
	largestFallDelta = 2
	// The floor keeps the weight above this share of F's slope along the step,
	// so that the shifted matrix stays invertible where the surrogate is exact.
	estimateFloor = 1e-12
)

var errNoEstimate = fmt.Errorf("%w: no constant bounds the model's error; F may be discontinuous here, or its derivatives wrong", ErrStalled)

// estimator tunes a rule's unknown constant. All that the proofs ask of the
// constants is ‖F(x) − Ψ(h)‖ ≤ ‖h‖·w(‖h‖) at each step, so it enforces that.
type estimator struct {
	rule   *rule
	fall   float64
	needed float64 // the value that the last accepted step called for
	slope  float64 // a slowly fading maximum of ‖F(x) − F(v)‖/‖h‖
	miss   []float64
	// leastWeight is the w that rounding in F called for in that step. With
	// less, λ would blow the rounding up, and throw v away from a solution.
	leastWeight float64
}

func newEstimator(run *Run, r *rule) *estimator {
	s := &estimator{rule: r, fall: largestFallDelta, miss: run.newVector()}
	if r.unknown == &r.l && r.order > 1 {
		s.fall = largestFallL
	}
	// The first guess makes a plain gradient step about as long as x₀.
	*r.unknown = 1
	guess := firstSlope(run) / r.shift(max(1, kernel.Norm(run.X0)))
	*r.unknown = max(guess, 1e-300)
	return s
}

// verdict says how the surrogate fared over a trial step.
type verdict int

const (
	held verdict = iota
	missed
	// wild is a miss so large that, as a pair, it would spoil a quasi-Newton
	// Jacobian for as long as that remembers it.
	wild
)

// judge tests e's trial step, and raises the constant unless the surrogate held.
func (s *estimator) judge(e *extrapolation) verdict {
	r, t := s.rule, e.length
	if t == 0 {
		s.needed = *r.unknown
		return held
	}
	e.surrogate.change(s.miss, e.h)
	kernel.Add(s.miss, s.miss, e.fv)
	miss := distance(s.miss, s.miss, e.fx)
	slope := distance(s.miss, e.fx, e.fv) / t
	rounding := kernel.Epsilon * (kernel.Norm(e.fv) + s.slope*kernel.Norm(e.v))
	noise := 16 * rounding

	if miss <= t*r.weight(t)+noise {
		s.slope, s.leastWeight = max(slope, s.slope/2), rounding/t
		s.needed = r.unknownFor(t, max(estimateMargin*miss/t, noise/t, estimateFloor*slope))
		return held
	}
	outcome := wild
	if miss <= t*r.shift(t) {
		outcome = missed
	}
	if needed := r.unknownFor(t, estimateMargin*miss/t); math.IsNaN(needed) {
		s.raise()
	} else {
		*r.unknown = min(max(needed, *r.unknown*smallestRaise), *r.unknown*largestRaise, 1e300)
	}
	return outcome
}

func (s *estimator) raise() { *s.rule.unknown = min(*s.rule.unknown*blindRaise, 1e300) }

// relax lowers the constant towards what the last step needed.
func (s *estimator) relax() {
	if k := s.rule.unknown; s.needed < *k {
		*k = max(s.needed, *k/s.fall, 1e-300)
	}
}
