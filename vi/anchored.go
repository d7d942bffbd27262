package vi

import (
	"math"

	"github.com/viji-go/viji/internal/kernel"
)

// Anchored is the extra anchored gradient method of Yoon and Ryu (2021), with the
// projections of Cai, Oikonomou and Zheng (2022). It is [Extragradient] with a
// fading pull towards the start x₀:
//
//	v = xₖ + (x₀ − xₖ)/(k + 2),  y = P(v − γF(xₖ)),  xₖ₊₁ = P(v − γF(y)).
//
// An iteration takes two calls of F. For monotone F the residual of the last
// iterate falls as 1/k, where that of Extragradient may fall as 1/√k.
type Anchored struct {
	// Step is γ, which should be below 1/(√3·L₀). With it the anchor stays, and
	// the residual falls no faster than 1/k. If it is zero, γ follows the slope of
	// F, and the method restarts from its iterate whenever the residual has fallen
	// enough. That converges linearly on a strongly monotone or an affine problem.
	Step float64
}

// Start implements [Method].
func (m Anchored) Start(run *Run) (Stepper, error) {
	size, err := newStepSize(run, "Anchored", m.Step, 1/math.Sqrt(3))
	if err != nil {
		return nil, err
	}
	a := &anchored{run: run, size: size, x: run.X0, fx: run.F0}
	for _, v := range []*[]float64{&a.anchor, &a.v, &a.y, &a.fy, &a.next, &a.fNext} {
		*v = run.newVector()
	}
	copy(a.anchor, a.x)
	return a, nil
}

type anchored struct {
	run         *Run
	size        *stepSize
	rounds      rounds
	anchor, v   []float64
	x, fx       []float64
	y, fy       []float64
	next, fNext []float64
}

func (a *anchored) Step() (Step, error) {
	kernel.Sub(a.v, a.anchor, a.x)
	kernel.AxpyTo(a.v, 1/float64(a.rounds.steps+2), a.v, a.x)
	step, err := a.size.search(a.fNext, a.try)
	if err != nil {
		return Step{}, err
	}
	a.x, a.fx, a.next, a.fNext = a.next, a.fNext, a.x, a.fx
	taken := Step{V: a.v, X: a.x, FX: a.fx, Lambda: step, Round: a.rounds.count}
	a.rounds.steps++
	if a.size.fixed {
		return taken, nil
	}
	// γ can grow only between rounds, so a round does not begin while it still does.
	// Until then v is x, and the steps are those of Extragradient.
	const settled = 1.1 // a gain of a tenth is not worth a delay
	growing := a.rounds.steps == 1 && a.size.next > settled*step
	residual := distance(a.y, a.x, a.v) / step
	if growing || a.rounds.due(residual, a.run.Stats.Iterations) {
		a.rounds.restart(residual)
		copy(a.anchor, a.x)
	} else {
		a.rounds.goOn(residual)
		a.size.next = min(a.size.next, step) // the rate needs a γ that does not grow
	}
	return taken, nil
}

func (a *anchored) try(step float64) secant {
	a.run.ProjectStep(a.y, a.v, step, a.fx)
	a.run.Eval(a.fy, a.y)
	if !kernel.AllFinite(a.fy) {
		copy(a.fNext, a.fy)
		return secant{change: math.NaN()}
	}
	a.run.ProjectStep(a.next, a.v, step, a.fy)
	a.run.Eval(a.fNext, a.next)
	// The proof needs the second secant. Where a bound makes that empty, the first
	// still tells of a step that is too long.
	first, second := a.size.between(a.y, a.fy, a.x, a.fx), a.size.between(a.next, a.fNext, a.y, a.fy)
	if second.finite() && first.change*second.length >= second.change*first.length {
		return first
	}
	return second
}
