package vi

import "github.com/viji-go/viji/internal/kernel"

// Optimistic is the optimistic gradient method, in the forward-reflected-backward
// form of Malitsky and Tam (2020):
//
//	xₖ₊₁ = P(xₖ − γₖF(xₖ) − γₖ₋₁(F(xₖ) − F(xₖ₋₁))).
//
// An iteration takes one call of F and one projection. It converges for monotone
// F if γ < 1/(2L₀), so its steps are half as long as those of [Extragradient].
type Optimistic struct {
	// Step is γ. If it is zero, γ is adjusted in each iteration so that
	// γₖ‖F(xₖ₊₁) − F(xₖ)‖ ≤ 0.45‖xₖ₊₁ − xₖ‖.
	Step float64
}

// Start implements [Method].
func (m Optimistic) Start(run *Run) (Stepper, error) {
	size, err := newStepSize(run, "Optimistic", m.Step, 0.5)
	if err != nil {
		return nil, err
	}
	vector := run.newVector
	return &optimistic{run: run, size: size, x: run.X0, fx: run.F0, v: vector(), fv: vector(), reflection: vector()}, nil
}

type optimistic struct {
	run          *Run
	size         *stepSize
	x, fx, v, fv []float64 // the iterate, and the one before
	reflection   []float64 // γₖ₋₁(F(xₖ) − F(xₖ₋₁))
}

func (o *optimistic) Step() (Step, error) {
	o.v, o.fv, o.x, o.fx = o.x, o.fx, o.v, o.fv
	step, err := o.size.search(o.fx, o.try)
	if err != nil {
		return Step{}, err
	}
	kernel.Sub(o.reflection, o.fx, o.fv)
	kernel.Scale(o.reflection, step, o.reflection)
	return Step{V: o.v, X: o.x, FX: o.fx, Lambda: step}, nil
}

func (o *optimistic) try(step float64) secant {
	kernel.Sub(o.x, o.v, o.reflection)
	o.run.ProjectStep(o.x, o.x, step, o.fv)
	o.run.Eval(o.fx, o.x)
	seen := o.size.between(o.x, o.fx, o.v, o.fv)
	if !seen.finite() {
		clear(o.reflection) // it alone may lead to where F is undefined
	}
	return seen
}
