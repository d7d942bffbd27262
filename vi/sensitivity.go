package vi

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/viji-go/viji/internal/fault"
	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/jacobian"
	"github.com/viji-go/viji/vi/internal/sensitivity"
	"github.com/viji-go/viji/vi/oracle"
)

// ErrNotDifferentiable marks a solution that has no derivative in the data.
var ErrNotDifferentiable = errors.New("vi: the solution has no derivative")

// NotUniqueError says that some entries differ from one solution to the next, as
// the multipliers of redundant constraints do. Those entries have no derivative.
// The others have, and [Sensitivity.NullDirection] tells the two apart.
type NotUniqueError struct {
	First Entry // the first such entry
	Count int   // how many there are
}

// Error names the first entry that is not unique.
func (e *NotUniqueError) Error() string {
	return fmt.Sprintf("%v: the Jacobian is singular on the active face, and %s is not unique (%d such entries)", ErrNotDifferentiable, e.First.Name, e.Count)
}

// Unwrap returns [ErrNotDifferentiable].
func (e *NotUniqueError) Unwrap() error { return ErrNotDifferentiable }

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
	null     []float64 // see NullDirection
}

// Differentiate returns the derivative at res, a solution of p by any method.
//
// The error wraps [ErrNotDifferentiable] if the solution is at a kink, where a
// constraint is active with a zero multiplier, or at a multiple root.
//
// Where the solution is one of many, whatever is the same in all of them still has a
// derivative. If that is so for no variable but those at a bound, the error is a
// [*NotUniqueError]. It comes with a Sensitivity all the same, since a sum of
// variables may be unique.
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
		return nil, notDifferentiable("%w", &fault.EntryError{Index: why.Index, Name: run.space.entry(why.Index).Name, Err: err})
	} else if err != nil {
		return nil, notDifferentiable("%w", err)
	}
	run.ctx = context.WithoutCancel(ctx) // later solves are not part of this call
	s := &Sensitivity{run.space, response, slices.Clone(response.Point()), run.newVector(), response.Null()}
	for i := range s.space.Variables {
		if s.null == nil || s.null[i] == 0 && !response.Held(i) {
			return s, nil
		}
	}
	return s, s.checkUnique(s.space.Variables)
}

// NullDirection returns nil if the solution is unique. Otherwise it returns a random
// direction, as long as [Result.Point], along which the solution can move and remain
// one. An entry, or a function of the entries, is unique if it does not change along
// that direction.
func (s *Sensitivity) NullDirection() []float64 { return slices.Clone(s.null) }

// checkUnique returns a *NotUniqueError unless the first n entries are unique.
func (s *Sensitivity) checkUnique(n int) error {
	var e NotUniqueError
	for i, v := range slices.Backward(s.null[:min(n, len(s.null))]) {
		if v != 0 {
			e.First.Index, e.Count = i, e.Count+1
		}
	}
	if e.Count == 0 {
		return nil
	}
	e.First = s.space.entry(e.First.Index)
	return &e
}

// Forward stores in dst the change in the solution for the change dp in param,
// to first order. dst is as long as [Result.X], or as [Result.Point] to get the
// change in the multipliers too.
//
// If some entries of dst are not unique, the error is a [*NotUniqueError], and dst
// holds the change in one of the solutions: it is right for all that is unique.
func (s *Sensitivity) Forward(dst []float64, param oracle.Parameter, dp []float64) error {
	if err := s.check(dst, param, dp, dp); err != nil {
		return err
	}
	param.JVP(s.u, s.point, dp)
	finite := kernel.AllFinite(s.u)
	switch ok := s.response.Apply(s.u); {
	case !ok && finite && s.null != nil:
		return errJump
	case !ok:
		return errInfiniteSlope
	}
	copy(dst, s.u)
	return s.checkUnique(len(dst))
}

// Reverse stores in dst the gradient in param of ⟨u, solution⟩. If u is the
// gradient of a loss in the solution, that is the loss's gradient in param. u is
// as long as [Result.X] or [Result.Point].
//
// Where the solution is one of many, ⟨u, solution⟩ must be the same for them all.
// An entry of param that cannot change alone, such as one supply where supply
// must equal demand, then gets NaN, and the error wraps [ErrNotDifferentiable].
func (s *Sensitivity) Reverse(dst []float64, param oracle.Parameter, u []float64) error {
	if err := s.check(u, param, dst, u); err != nil {
		return err
	}
	clear(s.u[copy(s.u, u):])
	ok, err := s.response.ApplyTransposed(s.u)
	if err != nil {
		return missing("%v", err)
	}
	if !ok && s.null != nil {
		return notDifferentiable("⟨u, solution⟩ is not unique")
	}
	param.VJP(dst, s.point, s.u)
	if !ok || !kernel.AllFinite(dst) {
		return errInfiniteSlope
	}
	return s.markJumps(dst, param)
}

// markJumps puts NaN in the entries of a gradient for which ∂F/∂p has a part
// along a left null vector: no move of the solution can make up for those.
func (s *Sensitivity) markJumps(gradient []float64, param oracle.Parameter) (err error) {
	const rounding = 1e-8 // beside the sum's terms
	left := s.response.LeftNull()
	if left == nil {
		return nil
	}
	along, terms := make([]float64, len(gradient)), make([]float64, len(gradient))
	param.VJP(along, s.point, left)
	for i := range left {
		left[i] *= math.Sin(float64(i + 1)) // weights under which the terms do not cancel
	}
	param.VJP(terms, s.point, left)
	for i := range gradient {
		if math.Abs(along[i]) > rounding*math.Abs(terms[i]) {
			gradient[i], err = math.NaN(), errJump
		}
	}
	return err
}

var (
	errInfiniteSlope = notDifferentiable("its slope in this parameter is not finite")
	errJump          = notDifferentiable("the Jacobian is singular on the active face, and any change in this parameter makes the solution jump or vanish")
)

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
