package model

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/viji-go/viji/cmd/viji/internal/finding"
	"github.com/viji-go/viji/internal/fault"
	"github.com/viji-go/viji/vi"
)

// kinds are the command's words for the kinds of error that package vi returns.
var kinds = map[error]string{
	vi.ErrInvalid:           "invalid input",
	vi.ErrMissing:           "missing ability",
	vi.ErrNotDifferentiable: "the solution has no derivative",
}

// reworded states an error of package vi in the command's words.
func reworded(err error) error {
	if e, ok := errors.AsType[*fault.Error](err); ok && kinds[e.Kind] != "" {
		return fmt.Errorf("%s: %w", kinds[e.Kind], e.Detail)
	}
	return err
}

// UnsolvedError says why a solve ended short of a solution, and where.
type UnsolvedError struct {
	Cause    error
	Residual float64
	Worst    string // the entry with the largest residual
	Conflict string // says which constraints cannot all hold, if that is known
}

func (e *UnsolvedError) Error() string {
	return fmt.Sprintf("not solved: %s (the residual is %.3g, largest at %s)", cmp.Or(e.Conflict, e.Cause.Error()), e.Residual, e.Worst)
}

func (e *UnsolvedError) Unwrap() error { return e.Cause }

// worded is an error in the model's names.
type worded struct {
	text  string
	cause error
}

func (w worded) Error() string { return w.text }
func (w worded) Unwrap() error { return w.cause }

// explain restates the solver's error in the model's names.
func (m *Model) explain(res *vi.Result, err error, rowName finding.Names) error {
	e, ok := errors.AsType[*vi.Error](err)
	if !ok {
		return err
	}
	cause := e.Cause
	if bad, ok := errors.AsType[*vi.NotFiniteError](cause); ok {
		where := ""
		if e.Iterations == 0 && math.IsInf(res.Residual, 1) { // not in a first step that was too long
			where = " at the start; give the variables a start, or bounds, where the formulas are defined" + m.file.infiniteData()
		}
		return fmt.Errorf("not solved: %w: it is %v for %s%s", vi.ErrNotFinite, bad.Value, rowName(bad.Entry.Index), where)
	}
	for _, w := range res.Warnings { // the solver adds one to its cause, without the model's labels
		if plain := errors.Unwrap(cause); plain != nil && strings.HasSuffix(cause.Error(), w.String()) {
			cause = fmt.Errorf("%w; %s", plain, m.names().Warnings([]vi.Warning{w})[0])
		}
	}
	if proof, ok := errors.AsType[*vi.NoSolutionError](cause); ok {
		name := rowName
		if proof.Infeasible { // the sentence says itself that they are constraints
			name = func(i int) string { return strings.TrimPrefix(rowName(i), constraintPrefix) }
		}
		cause = worded{name.NoSolution(proof, m.op.Players() > 0), proof}
	}
	if errors.Is(cause, context.Canceled) {
		cause = errors.New("interrupted")
	}
	return &UnsolvedError{Cause: cause, Residual: res.Residual, Worst: rowName(res.Worst.Index)}
}
