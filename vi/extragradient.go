package vi

import (
	"fmt"

	"github.com/viji-go/viji/internal/kernel"
)

// Extragradient is Korpelevich's first-order method:
//
//	x = P(v − γF(v)),  v ← P(v − γF(x)).
//
// An iteration takes two calls of F and two projections. It converges for
// monotone F if γ < 1/L₀, where L₀ is the Lipschitz constant of F, but slowly
// if the problem is ill-conditioned. The iterate is v: a recorder sees the old
// v as V, the new one as X, and γ as Lambda.
type Extragradient struct {
	// Step is γ. If it is zero, γ is adjusted in each iteration so that
	// γ‖F(x) − F(v)‖ ≤ 0.9‖x − v‖.
	Step float64
}

// Start implements [Method].
func (m Extragradient) Start(run *Run) (Stepper, error) {
	if err := checkConstants("Extragradient", constant{"Step", m.Step}); err != nil {
		return nil, err
	}
	e := &extragradient{run: run, step: m.Step, v: run.X0, fv: run.F0, x: run.newVector(), fx: run.newVector()}
	if m.Step == 0 {
		e.step, e.diff = 1/firstSlope(run), run.newVector()
	}
	return e, nil
}

// firstSlope guesses the scale of ∇F, by taking the start to be as far from a
// solution as from the origin. Its only virtue is to scale with F.
func firstSlope(run *Run) float64 {
	if slope := kernel.Norm(run.F0) / max(1, kernel.Norm(run.X0)); slope > 1e-300 {
		return slope
	}
	return 1
}

type extragradient struct {
	run          *Run
	step         float64
	v, fv, x, fx []float64
	diff         []float64 // nil for a fixed step
}

func (e *extragradient) Step() (Step, error) {
	step, err := e.lookAhead()
	if err != nil {
		return Step{}, err
	}
	e.run.ProjectStep(e.x, e.v, step, e.fx)
	e.v, e.x = e.x, e.v
	e.run.Eval(e.fv, e.v)
	return Step{V: e.x, X: e.v, FX: e.fv, Lambda: step}, nil
}

// lookAhead sets x and F(x), and returns the step size that led there.
func (e *extragradient) lookAhead() (float64, error) {
	const largest, aim = 0.9, 0.7 // for γ times the secant slope
	for range maxRetries {
		step := e.step
		e.run.ProjectStep(e.x, e.v, step, e.fv)
		e.run.Eval(e.fx, e.x)
		if e.diff == nil {
			return step, e.run.CheckFinite(e.fx)
		}
		change, length := distance(e.diff, e.fx, e.fv), distance(e.diff, e.x, e.v)
		switch {
		case !kernel.Finite(change) || !kernel.Finite(length):
			e.step /= 10
		case step*change <= largest*length:
			if e.step *= 2; e.step*change > aim*length {
				e.step = aim * length / change
			}
			return step, nil
		default:
			e.step = max(aim*length/change, step/1000)
		}
		e.run.Stats.Rejected++
		if err := e.run.Err(); err != nil {
			return 0, err
		}
	}
	if err := e.run.CheckFinite(e.fx); err != nil {
		return 0, err
	}
	return 0, fmt.Errorf("%w: no step is short enough; F may be discontinuous here", ErrStalled)
}

// maxRetries bounds the trial steps of one iteration.
const maxRetries = 100

// distance returns ‖a − b‖, and leaves a − b in diff.
func distance(diff, a, b []float64) float64 {
	kernel.Sub(diff, a, b)
	return kernel.Norm(diff)
}
