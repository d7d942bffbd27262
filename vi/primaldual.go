package vi

import (
	"math"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
)

// PrimalDual is the primal-dual hybrid gradient method of Chambolle and Pock
// (2011), with the diagonal scaling, primal weight, step sizes and restarts of PDLP
// (Applegate et al. 2021). With x the primal side and y the dual one,
//
//	x′ = P(x − τFₓ(x, y)),  y′ = P(y − σ(2Fᵧ(x′, y) − Fᵧ(x, y))).
//
// It suits large linear programs and matrix games, on which it converges linearly
// and factors nothing. If F is an [oracle.PartEvaler] and Fᵧ does not depend on
// y, an iteration evaluates each side once. A side counts as half a call.
//
// The sides are the two players of a min-max problem, or the variables and the
// multipliers of a minimisation. Any other problem, or a set that ties the sides
// together, is all one side, and for that the method is [Optimistic].
type PrimalDual struct {
	// Step is τ and σ, which for a bilinear problem should be below 1/L₀. With it
	// the method is the plain one, without scaling or restarts. If it is zero,
	// both are adjusted in each iteration.
	Step float64
}

// Start implements [Method].
func (m PrimalDual) Start(run *Run) (Stepper, error) {
	size, err := newStepSize(run, "PrimalDual", m.Step, 1)
	if err != nil {
		return nil, err
	}
	s := findSaddle(run)
	if s == nil {
		return Optimistic(m).Start(run)
	}
	p := &primalDual{saddle: s, size: size, z: run.X0, fz: run.F0, anchor: slices.Clone(run.X0)}
	p.old, p.fOld = run.newVector(), run.newVector()
	if !size.fixed {
		s.equilibrate(p.z, p.fz)
		size.largest, size.next = 1, s.firstStep(p.z, p.fz)
		p.rounds.first = s.residual(p.z, p.fz, size.next)
	}
	return p, nil
}

// restartEvery is the number of iterations between looks at the average, each of
// which takes a call of F. It is that of PDLP.
const restartEvery = 40

type primalDual struct {
	*saddle
	size      *stepSize
	rounds    rounds
	z, fz     []float64
	old, fOld []float64
	anchor    []float64 // where the round began
	mean      average   // of the round
	slopes    slopes    // of the round
	// linear says that Fᵧ was last seen not to depend on y.
	linear bool
}

func (p *primalDual) Step() (Step, error) {
	p.old, p.fOld, p.z, p.fz = p.z, p.fz, p.old, p.fOld
	k := float64(p.run.Stats.Iterations + 2) // the exponents are those of PDLP
	p.size.aim, p.size.growth = 1-math.Pow(k, -0.3), 1+math.Pow(k, -0.6)
	step, err := p.size.search(p.fz, p.try)
	if err != nil {
		return Step{}, err
	}
	taken := Step{V: p.old, X: p.z, FX: p.fz, Lambda: step, Round: p.rounds.count}
	p.rounds.steps++
	if !p.size.fixed {
		p.mean.add(step, p.z)
		if p.rounds.steps%restartEvery == 0 {
			p.considerRestart(step)
		}
	}
	return taken, nil
}

// try returns a secant for which γ·change ≤ length is PDLP's bound on the step,
// with room for the curvature of each side as in Condat (2013).
func (p *primalDual) try(step float64) secant {
	x, y := p.primal, p.dual
	p.move(x, p.z, p.old, step, p.fOld)
	copy(y.of(p.z), y.of(p.old))
	p.eval(y, p.fz, p.z)

	coupling, direction := y.of(p.a), y.of(p.b)
	kernel.Sub(coupling, y.of(p.fz), y.of(p.fOld))
	kernel.Add(direction, y.of(p.fz), coupling)
	p.move(y, p.z, p.old, step, p.b)
	if p.linear && p.rounds.steps%restartEvery != 0 {
		p.eval(x, p.fz, p.z)
	} else {
		copy(direction, y.of(p.fz))
		p.run.Eval(p.fz, p.z)
		p.linear = slices.Equal(direction, y.of(p.fz)) && !slices.Equal(y.of(p.z), y.of(p.old))
	}
	if p.size.fixed {
		return secant{}
	}
	kernel.Sub(p.b, p.z, p.old)
	cross := kernel.Dot(y.of(p.b), coupling)
	kernel.Sub(p.a, p.fz, p.fOld)
	curveX, curveY := kernel.Dot(x.of(p.a), x.of(p.b))+cross, kernel.Dot(y.of(p.a), y.of(p.b))-cross
	work, dx, dy := 2*math.Abs(cross)+max(curveX+curveY, 0), p.length(x, p.b), p.length(y, p.b)
	if dx > 0 && dy > 0 && kernel.Finite(work) {
		p.slopes.raise(slopes{curveX / dx / dx, curveY / dy / dy, math.Abs(cross) / dx / dy})
	}
	length := math.Hypot(math.Sqrt(x.weight)*dx, math.Sqrt(y.weight)*dy)
	if length == 0 {
		return secant{change: work}
	}
	return secant{work / length, length}
}

// considerRestart begins a new round, if one is due, from the better of z and the
// average. It moves the primal weight halfway, in logarithms, to the one under
// which both sides went equally far in the round, as far as their curvature allows.
func (p *primalDual) considerRestart(step float64) {
	mean, fMean := p.run.newVector(), p.fOld
	p.run.Project(mean, p.mean.point)
	p.run.Eval(fMean, mean)
	atZ, atMean := p.residual(p.z, p.fz, step), p.residual(mean, fMean, step)
	if !kernel.AllFinite(fMean) {
		atMean = math.Inf(1)
	}
	if !p.rounds.due(min(atZ, atMean), p.run.Stats.Iterations) {
		p.rounds.goOn(min(atZ, atMean))
		return
	}
	if atMean < atZ {
		copy(p.z, mean)
		copy(p.fz, fMean)
	}
	kernel.Sub(p.b, p.z, p.anchor)
	if ratio := p.length(p.dual, p.b) / p.length(p.primal, p.b); ratio > 0 && kernel.Finite(ratio) {
		p.setWeight(p.slopes.limit(math.Sqrt(p.primal.weight * ratio)))
	}
	copy(p.anchor, p.z)
	p.mean.weight, p.slopes = 0, slopes{}
	p.rounds.restart(p.residual(p.z, p.fz, step))
}
