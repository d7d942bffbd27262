package vi

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/viji-go/viji/internal/fault"
	"github.com/viji-go/viji/internal/kernel"
)

// Errors that keep a solve from starting. They come without a [Result].
var (
	// ErrInvalid marks a bad problem, start, setting or constant.
	ErrInvalid = fault.ErrInvalid
	// ErrMissing marks a request for what the operator or the set cannot give.
	// set.ErrUnsupported and qn.ErrNoJVP are cases of it.
	ErrMissing = fault.ErrMissing
)

// Reasons for which a solve ends unsolved. A [Stepper] reports one by
// returning an error that wraps it.
var (
	ErrIterationLimit = errors.New("iteration limit reached")
	ErrCallLimit      = errors.New("limit on calls reached")
	ErrTimeLimit      = errors.New("time limit reached")
	ErrStalled        = errors.New("stalled")
	ErrDiverged       = errors.New("diverged")
	ErrRoundingLimit  = errors.New("rounding error keeps the tolerance out of reach")
	ErrNotFinite      = errors.New("the operator is not finite")
)

// Error says why a solve that started did not converge, and where it stood.
type Error struct {
	Status     Status
	Iterations int
	Residual   float64
	Worst      Entry
	Cause      error
}

// Error gives the cause, and where the solve stood.
func (e *Error) Error() string {
	if !kernel.Finite(e.Residual) {
		return fmt.Sprintf("vi: %v (after %d iterations)", e.Cause, e.Iterations)
	}
	return fmt.Sprintf("vi: %v (after %d iterations the residual is %.3g, largest at %s)",
		e.Cause, e.Iterations, e.Residual, e.Worst.Name)
}

// Unwrap returns the cause.
func (e *Error) Unwrap() error { return e.Cause }

// NotFiniteError names the first component of F that is NaN or infinite.
type NotFiniteError struct {
	Entry Entry
	Value float64
}

// Error names the entry and its value.
func (e *NotFiniteError) Error() string {
	return fmt.Sprintf("%v: it is %v for %s", ErrNotFinite, e.Value, e.Entry.Name)
}

// Unwrap returns [ErrNotFinite].
func (e *NotFiniteError) Unwrap() error { return ErrNotFinite }

// NoSolutionError is the proof that an affine problem, such as a linear or a quadratic
// program, has no solution. The proof holds up to rounding.
//
// An operator of package ad knows from its graph whether it is affine. Any other is
// taken to be affine if it is so at some 70 points, unless it is an
// [oracle.AffineReporter] that says otherwise.
type NoSolutionError struct {
	// Ray is a direction along which the set is unbounded, so a solution would have
	// ⟨Ray, F⟩ ≥ 0. But that product is negative on the whole set. Ray is as long as
	// [Result.Point], and its largest entry has size 1.
	Ray []float64
	// Entry is where Ray is largest.
	Entry Entry
	// Infeasible says that Ray is zero in all but the multipliers, so their constraints
	// cannot all hold. Otherwise nothing stops the variables from moving along Ray: a
	// program is then unbounded, if it is feasible at all.
	Infeasible bool
}

func noSolution(s *space, ray []float64) *NoSolutionError {
	e := &NoSolutionError{Ray: ray, Infeasible: kernel.MaxAbs(ray[:s.Variables]) == 0}
	e.Entry = s.entry(slices.IndexFunc(ray, func(w float64) bool { return math.Abs(w) == 1 }))
	return e
}

// Error says why there is no solution, and names an entry.
func (e *NoSolutionError) Error() string {
	if e.Infeasible {
		return fmt.Sprintf("there is no solution: the constraints cannot all hold, above all %s", e.Entry.Name)
	}
	return fmt.Sprintf("there is no solution: F drives %s on without end, along a ray that no bound stops", e.Entry.Name)
}

// Unwrap returns [ErrDiverged].
func (e *NoSolutionError) Unwrap() error { return ErrDiverged }

func invalid(format string, args ...any) error { return fault.New(ErrInvalid, format, args...) }
func missing(format string, args ...any) error { return fault.New(ErrMissing, format, args...) }

func notDifferentiable(format string, args ...any) error {
	return fault.New(ErrNotDifferentiable, format, args...)
}

var statusOfCause = []struct {
	cause  error
	status Status
}{
	{context.Canceled, Canceled},
	{context.DeadlineExceeded, Canceled},
	{ErrIterationLimit, IterationLimit},
	{ErrCallLimit, CallLimit},
	{ErrTimeLimit, TimeLimit},
	{ErrNotFinite, NotFinite},
	{ErrRoundingLimit, RoundingLimit},
	{ErrDiverged, Diverged},
	{ErrStalled, Stalled},
}

func statusOf(cause error) Status {
	for _, s := range statusOfCause {
		if errors.Is(cause, s.cause) {
			return s.status
		}
	}
	return Failed
}
