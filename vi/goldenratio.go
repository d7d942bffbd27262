package vi

import (
	"math"

	"github.com/viji-go/viji/internal/kernel"
)

// GoldenRatio is the golden ratio algorithm of Malitsky (2020):
//
//	v ← ((φ − 1)x + v)/φ,  x ← P(v − γF(x)).
//
// An iteration takes one call of F and one projection. It converges for monotone
// F, and its rule for γ looks only backwards, so after the first iteration no
// call is spent on a trial.
type GoldenRatio struct {
	// Step is γ, which should be at most φ/(2L₀), with φ the golden ratio. If it is
	// zero, φ is 1.5 and γ follows the paper's adaptive rule (aGRAAL).
	Step float64
}

// Start implements [Method].
func (m GoldenRatio) Start(run *Run) (Stepper, error) {
	phi := math.Phi
	if m.Step == 0 {
		phi = 1.5 // the paper's choice; below the golden ratio, γ may grow
	}
	size, err := newStepSize(run, "GoldenRatio", m.Step, phi/2)
	if err != nil {
		return nil, err
	}
	g := &goldenRatio{run: run, size: size, phi: phi, x: run.X0, fx: run.F0, v: run.newVector(), old: run.newVector(), fOld: run.newVector()}
	copy(g.v, g.x)
	return g, nil
}

type goldenRatio struct {
	run       *Run
	size      *stepSize
	phi       float64
	last      float64 // the last γ
	seen      secant  // from old to x
	x, fx, v  []float64
	old, fOld []float64
}

func (g *goldenRatio) Step() (Step, error) {
	g.old, g.fOld, g.x, g.fx = g.x, g.fx, g.old, g.fOld
	kernel.Sub(g.x, g.old, g.v)
	kernel.Axpy(g.v, 1-1/g.phi, g.x)
	step, err := g.size.search(g.fx, g.try)
	if err != nil {
		return Step{}, err
	}
	if !g.size.fixed {
		theta := 1.0
		if g.last > 0 {
			theta = g.phi * step / g.last
		}
		g.size.next = g.seen.grow(step, (1+1/g.phi)/g.phi)
		if g.seen.change > 0 && g.seen.length > 0 {
			reach := g.seen.length / g.seen.change
			g.size.next = min(g.size.next, g.phi*theta/4*(reach/step)*reach)
		}
	}
	g.last = step
	return Step{V: g.v, X: g.x, FX: g.fx, Lambda: step}, nil
}

// try lets every finite step but the first pass, as the next γ makes up for it.
func (g *goldenRatio) try(step float64) secant {
	g.run.ProjectStep(g.x, g.v, step, g.fOld)
	g.run.Eval(g.fx, g.x)
	g.seen = g.size.between(g.x, g.fx, g.old, g.fOld)
	if g.last > 0 && g.seen.finite() {
		return secant{}
	}
	return g.seen
}
