package vi

import (
	"math"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/oracle"
	"github.com/viji-go/viji/vi/set"
)

// Restarted is [VIJI] for a strongly monotone F, run in rounds. Each round
// starts from the average of the one before, and halves the bound R on the
// distance to the solution, in
//
//	⌈max(2^(14/3)·(LR/μ)^(2/3), 2⁷δ/μ)⌉
//
// iterations. If a constant is being estimated, a round instead lasts until
// Σλ ≥ 2/μ, which is what that count ensures.
type Restarted struct {
	// Mu > 0 is μ in ⟨F(x) − F(y), x − y⟩ ≥ μ‖x − y‖². It is required.
	Mu float64
	// Radius bounds the distance from the start to the solution. Zero means
	// the smaller of the set's diameter and ‖F(x₀)‖/μ, which are both safe.
	Radius float64
	// L, Delta and Jacobian are as in [VIJI].
	L, Delta float64
	Jacobian oracle.Approximator
	// Output is what a solve returns if it does not converge. [Average] is
	// that of the last finished round, if there is one.
	Output Output
}

// Start implements [Method].
func (m Restarted) Start(run *Run) (Stepper, error) {
	if err := checkConstants("Restarted", constant{"Mu", m.Mu}, constant{"Radius", m.Radius}); err != nil {
		return nil, err
	}
	if m.Mu == 0 {
		return nil, invalid("Restarted needs Mu, the constant of strong monotonicity")
	}
	r := &restarts{mu: m.Mu, radius: m.Radius}
	if r.radius == 0 {
		r.radius = min(diameter(run.Set), kernel.Norm(run.F0)/m.Mu)
	}
	var err error
	viji := VIJI{L: m.L, Delta: m.Delta, Jacobian: m.Jacobian, Output: m.Output}
	if r.loop, err = viji.start(run, "Restarted", vijiVariant); err != nil {
		return nil, err
	}
	r.loop.shortcuts = nil // a round must halve the distance itself
	r.start = run.newVector()
	return r, nil
}

type restarts struct {
	loop       *extrapolation
	mu, radius float64
	round      int
	steps      int // in this round
	mean       average
	start      []float64 // of the round after the last finished one
}

func (r *restarts) Step() (Step, error) {
	if r.round > 0 && r.steps == 0 {
		r.loop.restart(r.start)
	}
	step, err := r.loop.Step()
	if err != nil {
		return step, err
	}
	step.Round = r.round
	r.steps++
	r.mean.add(step.Lambda, step.X)
	if r.roundIsOver() {
		r.loop.run.Project(r.start, r.mean.point)
		r.round, r.steps, r.radius, r.mean.weight = r.round+1, 0, r.radius/2, 0
	}
	return step, nil
}

func (r *restarts) roundIsOver() bool {
	rule := r.loop.rule
	if rule.unknown != nil {
		return r.mean.weight >= 2/r.mu
	}
	curvature := math.Cbrt(128 * rule.l * r.radius / r.mu)
	return float64(r.steps) >= max(curvature*curvature, 128*rule.delta[0]/r.mu)
}

func (r *restarts) Output() []float64 {
	if r.loop.output.kind == Average && r.round > 0 {
		return r.start
	}
	return r.loop.Output()
}

func diameter(s Set) float64 {
	if s == nil {
		return math.Inf(1)
	}
	return set.Diameter(s)
}
