package vi

import (
	"context"
	"errors"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/jacobian"
	"github.com/viji-go/viji/vi/internal/sensitivity"
	"github.com/viji-go/viji/vi/oracle"
)

// ErrNotDifferentiable marks a solution that has no derivative in the data.
var ErrNotDifferentiable = errors.New("vi: the solution has no derivative")

// Sensitivity is the derivative of a solution with respect to the data of F.
//
// Active constraints stay active under a small change dp, so the solution moves
// along its face of the set, by the dx that solves ∇F·dx = −(∂F/∂p)·dp there.
// That matrix is factored once, and serves every parameter and direction.
//
// It holds until the operator's data change, and is not safe for concurrent use.
type Sensitivity struct {
	space    *space
	response *sensitivity.Response
	point, u []float64
}

// Differentiate returns the derivative at res, a solution of p by any method.
//
// The error wraps [ErrNotDifferentiable] if the solution is at a kink, where a
// constraint is active with a zero multiplier, or if the Jacobian is singular on
// its face, as it is where solutions or multipliers are not unique.
func Differentiate(ctx context.Context, p Problem, res *Result) (*Sensitivity, error) {
	if res == nil || res.Status != Converged && res.Status != RoundingLimit {
		return nil, invalid("only the result of a solve that converged can be differentiated")
	}
	run, err := newRun(ctx, p, res.Point, nil)
	if err != nil {
		return nil, err
	}
	run.Eval(run.F0, run.X0)
	residual := kernel.MaxAbs(run.space.residual(run.scratch, run.X0, run.F0))
	if !(residual <= max(100*res.Residual, DefaultTol)) || !kernel.AllFinite(run.F0) {
		return nil, invalid("the result does not solve this problem: its residual is now %.3g; solve again after changing the data", residual)
	}
	problem, jac, err := anyJacobian(run, jacobian.Automatic)
	if err != nil {
		return nil, err
	}
	response, err := sensitivity.New(problem, jac, run.X0, run.F0, run.Rand)
	if err := run.Err(); err != nil {
		return nil, err
	}
	if why, ok := errors.AsType[*sensitivity.IrregularError](err); ok && why.Index >= 0 {
		return nil, notDifferentiable("at %s, %w", run.space.entry(why.Index).Name, err)
	} else if err != nil {
		return nil, notDifferentiable("%w", err)
	}
	run.ctx = context.WithoutCancel(ctx) // later solves are not part of this call
	return &Sensitivity{run.space, response, slices.Clone(response.Point()), run.newVector()}, nil
}

// Forward stores in dst the change in the solution for the change dp in param,
// to first order. dst is as long as [Result.X], or as [Result.Point] to get the
// change in the multipliers too.
func (s *Sensitivity) Forward(dst []float64, param oracle.Parameter, dp []float64) error {
	if err := s.check(dst, param, dp, dp); err != nil {
		return err
	}
	param.JVP(s.u, s.point, dp)
	if !s.response.Apply(s.u) {
		return errInfiniteSlope
	}
	copy(dst, s.u)
	return nil
}

// Reverse stores in dst the gradient in param of ⟨u, solution⟩. If u is the
// gradient of a loss in the solution, that is the loss's gradient in param. u is
// as long as [Result.X] or [Result.Point].
func (s *Sensitivity) Reverse(dst []float64, param oracle.Parameter, u []float64) error {
	if err := s.check(u, param, dst, u); err != nil {
		return err
	}
	clear(s.u[copy(s.u, u):])
	ok, err := s.response.ApplyTransposed(s.u)
	if err != nil {
		return missing("%v", err)
	}
	param.VJP(dst, s.point, s.u)
	if !ok || !kernel.AllFinite(dst) {
		return errInfiniteSlope
	}
	return nil
}

var errInfiniteSlope = notDifferentiable("its slope in this parameter is not finite")

// check tests a vector like the solution, one like the parameter, and the one of
// the two that is the input.
func (s *Sensitivity) check(likeX []float64, param oracle.Parameter, likeP, input []float64) error {
	switch {
	case param == nil:
		return invalid("the parameter is nil")
	case len(likeX) != s.space.Variables && len(likeX) != s.space.Dim:
		return invalid("a vector has length %d, but the operator has %d variables", len(likeX), s.space.Variables)
	case len(likeP) != param.Dim():
		return invalid("a vector has length %d, but the parameter has %d entries", len(likeP), param.Dim())
	case !kernel.AllFinite(input):
		return invalid("the direction is not finite at index %d", firstNotFinite(input))
	}
	return nil
}
