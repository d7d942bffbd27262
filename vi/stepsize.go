package vi

import (
	"fmt"

	"github.com/viji-go/viji/internal/kernel"
)

const (
	// maxRetries bounds the trial steps of one iteration.
	maxRetries = 100
	// γ times the slope may reach acceptedShare of a method's bound. It is steered
	// to aimedShare, so that a slope that rises a little costs no second trial.
	acceptedShare, aimedShare = 0.9, 0.7
	largestGrowth             = 2
	// A trial far out may see a slope that says little of F near the iterate, so
	// it divides γ by largestCut at most, and by notFiniteCut if it saw none.
	largestCut, notFiniteCut = 1000, 10
	// largestIdleStep ends the growth of a γ that moves nothing, as at a solution
	// in a corner of the set, while γF is still far from overflow.
	largestIdleStep = 1e100
)

// stepSize is the rule that the first-order methods share. Their proofs need
// γL₀ below a bound, but only for the slope of F between the points that a step
// visits. So γ is held to that slope, and a step that breaks the bound is tried again.
type stepSize struct {
	run   *Run
	next  float64
	fixed bool
	// γ times the slope may be as much as largest, and is steered to aim.
	largest, aim float64
	growth       float64 // of γ in one iteration, at most
	diff         []float64
}

// secant is how much F changed over what length.
type secant struct{ change, length float64 }

// newStepSize returns the rule for a method that needs γL₀ < bound. A step that
// the user gave is kept.
func newStepSize(run *Run, method string, given, bound float64) (*stepSize, error) {
	if err := checkConstants(method, constant{"Step", given}); err != nil {
		return nil, err
	}
	s := &stepSize{run: run, next: given, fixed: given > 0, largest: acceptedShare * bound, aim: aimedShare * bound, growth: largestGrowth}
	if !s.fixed {
		s.next, s.diff = 1/firstSlope(run), run.newVector()
	}
	return s, nil
}

// firstSlope guesses the scale of ∇F, by taking the start to be as far from a
// solution as from the origin. Its only virtue is to scale with F.
func firstSlope(run *Run) float64 {
	if slope := kernel.Norm(run.F0) / max(1, kernel.Norm(run.X0)); slope > 1e-300 {
		return slope
	}
	return 1
}

// search calls try, which leaves a value of F in fx, until its step is short
// enough. It returns that step.
func (s *stepSize) search(fx []float64, try func(step float64) secant) (float64, error) {
	for range maxRetries {
		step := s.next
		seen := try(step)
		switch {
		case s.fixed:
			return step, s.run.CheckFinite(fx)
		case !seen.finite():
			s.next /= notFiniteCut
		case step*seen.change <= s.largest*seen.length:
			s.next = seen.grow(step, s.growth)
			if s.next*seen.change > s.aim*seen.length {
				s.next = s.aim * seen.length / seen.change
			}
			return step, nil
		default:
			s.next = max(s.aim*seen.length/seen.change, step/largestCut)
		}
		s.run.Stats.Rejected++
		if err := s.run.Err(); err != nil {
			return 0, err
		}
	}
	if err := s.run.CheckFinite(fx); err != nil {
		return 0, err
	}
	return 0, fmt.Errorf("%w: no step is short enough; F may be discontinuous here", ErrStalled)
}

// between returns the secant of F from v to x. A fixed step has no use for it.
func (s *stepSize) between(x, fx, v, fv []float64) secant {
	if s.fixed {
		return secant{}
	}
	return secant{distance(s.diff, fx, fv), distance(s.diff, x, v)}
}

// grow returns the step that led to s times a factor, unless that is of no use.
func (s secant) grow(step, factor float64) float64 {
	if s.length == 0 && step > largestIdleStep {
		return step
	}
	return factor * step
}

func (s secant) finite() bool { return kernel.Finite(s.change) && kernel.Finite(s.length) }

// distance returns ‖a − b‖, and leaves a − b in diff.
func distance(diff, a, b []float64) float64 {
	kernel.Sub(diff, a, b)
	return kernel.Norm(diff)
}
