package vi

import (
	"errors"
	"fmt"

	"github.com/viji-go/viji/vi/internal/adaptive"
	"github.com/viji-go/viji/vi/internal/jacobian"
	"github.com/viji-go/viji/vi/internal/scaling"
	"github.com/viji-go/viji/vi/oracle"
)

// Adaptive is the default method. It needs no constants, takes any set, and
// works with as little as Eval, which it never calls outside the set.
//
// An iteration solves the affine problem of F(v) + (∇F(v) + μI)(x − v) on the
// set. It moves to x if that lowers the residual, and otherwise takes a dual
// step, which for monotone F comes closer to every solution. The shift μ follows
// the surrogate's measured error, so near a regular solution this is Newton's
// method. Badly scaled rows and variables are balanced first. If progress stops,
// as it can where F is not monotone, other methods take over: the players' best
// replies, Levenberg-Marquardt and pseudo-transient continuation in relative terms,
// and a homotopy. Only then does the solve end with [ErrStalled] or [ErrDiverged].
//
// A large program with constraints, a market or a zero-sum game, on intervals and simplices,
// goes first to an interior-point method, which ends with exact bounds.
//
// The method is not the paper's, and no rate is proved for it.
type Adaptive struct {
	// Linear overrides the choice of linear algebra.
	Linear Linear
}

// Linear is the linear algebra with which [Adaptive] takes its steps.
type Linear int

// The kinds of linear algebra.
const (
	// AutoLinear chooses from what the operator offers and what it costs.
	AutoLinear = Linear(jacobian.Automatic)
	// DenseLU factors the whole Jacobian: the operator's, or one made of n
	// JVPs or differences. It is limited to 20,000 variables.
	DenseLU = Linear(jacobian.Dense)
	// SparseLU factors the sparse part of an [oracle.Structured] Jacobian, and
	// adds the low-rank part by Woodbury's identity.
	SparseLU = Linear(jacobian.Sparse)
	// Krylov runs GMRES or MINRES on JVPs or differences, and stores no Jacobian.
	// It uses the operator's [oracle.Preconditioner], if that is one.
	Krylov = Linear(jacobian.Products)
)

// Start implements [Method].
func (m Adaptive) Start(run *Run) (Stepper, error) {
	if m.Linear < AutoLinear || m.Linear > Krylov {
		return nil, invalid("Adaptive.Linear is %d, which is none of its constants", m.Linear)
	}
	problem, jac, err := anyJacobian(run, jacobian.Form(m.Linear))
	if err != nil {
		return nil, err
	}
	settings := adaptive.Settings{
		Tol: run.Settings.Tol, Strict: !run.tolGiven, Game: gameOf(run), Variables: run.space.Variables, Rand: run.Rand, Stop: run.Err,
	}
	return &adaptiveStepper{run, jac, adaptive.New(problem, jac, run.X0, run.F0, settings)}, nil
}

// gameOf returns the players, or nil if their losses are not all that they heed.
func gameOf(run *Run) *adaptive.Game {
	losses, ok := run.F.(oracle.LossEvaler)
	if !ok || losses.Players() == 0 || run.space.Variables < run.Dim() {
		return nil
	}
	if len(run.space.Blocks) == 0 {
		return &adaptive.Game{Losses: losses, Blocks: []oracle.Block{{Shape: []int{run.Dim()}}}}
	}
	return &adaptive.Game{Losses: losses, Blocks: run.space.Blocks}
}

// anyJacobian returns the run's problem and its Jacobian, by differences if need be.
func anyJacobian(run *Run, form jacobian.Form) (*scaling.Problem, *jacobian.Jacobian, error) {
	problem, source := scaling.NewProblem(run, run.Set), jacobian.Of(run.F, run)
	source.Differences = true
	jac, err := jacobian.New(problem, source, form, run.Err)
	if err != nil {
		return nil, nil, missing("%v", err)
	}
	return problem, jac, nil
}

// RecoverStart implements [StartRecoverer]. It moves a start on the boundary inside.
func (Adaptive) RecoverStart(run *Run) bool { return adaptive.Inside(run, run.Set, run.X0) }

type adaptiveStepper struct {
	run    *Run
	jac    *jacobian.Jacobian
	solver *adaptive.Solver
}

// Resume implements resumer.
func (a *adaptiveStepper) Resume(why Warning, better, fBetter []float64) {
	if better != nil {
		a.solver.Resume(better, fBetter)
	} else {
		a.solver.Inaccurate(why.Entry.Index, why.Value)
	}
}

var causeOfFailure = [...]error{
	adaptive.Stalled:  ErrStalled,
	adaptive.Diverged: ErrDiverged,
	adaptive.Rounding: ErrRoundingLimit,
}

func (a *adaptiveStepper) Step() (Step, error) {
	x, fx, err := a.solver.Step()
	a.run.LinearSolver = a.solver.LinearSolver()
	a.run.Stats.Factorizations, a.run.Stats.Rejected = a.jac.B.Factorizations, a.solver.Rejected()
	if failure, ok := errors.AsType[*adaptive.StopError](err); ok {
		err = fmt.Errorf("%w: %w", causeOfFailure[failure.Reason], failure.Advice)
		if failure.Ray != nil {
			err = noSolution(a.run.space, failure.Ray)
		}
	}
	return Step{X: x, FX: fx}, err
}
