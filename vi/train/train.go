package train

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/oracle"
)

const checkpointInterval = 10 * time.Second

// Result is where a run stands.
type Result struct {
	// X is the last iterate, and Average the running average of the iterates,
	// which is usually the better model.
	X, Average []float64
	// Step of Steps steps are done.
	Step, Steps int
	// Evals and JVPs count the calls of F and of its JVP since this call of Train.
	Evals, JVPs int
}

// Train runs the method on p from x0, which it does not change. Nil settings
// are the defaults, and a nil method is [VIQA]. Multipliers that x0 leaves out
// start at zero, and x0 is first moved into the sets.
//
// Bad input gives no Result, and an error that wraps vi.ErrInvalid,
// vi.ErrMissing or [ErrMismatch].
// Any other early end returns the Result of the last whole step,
// and an error that wraps the cause: that of ctx, of a callback or of a write,
// or a [*NotFiniteError].
func Train(ctx context.Context, p Problem, x0 []float64, settings *Settings, method Method) (*Result, error) {
	if settings == nil {
		settings = new(Settings)
	}
	if method == nil {
		method = VIQA{}
	}
	if v := reflect.ValueOf(method); v.Kind() == reflect.Pointer && v.IsNil() {
		return nil, invalid("the method is a nil %T", method)
	}
	l, err := newLoop(p, x0, *settings, method)
	if err != nil {
		return nil, err
	}
	return &l.result, l.finish(ctx)
}

// A loop is one call of Train.
type loop struct {
	Problem
	Settings
	method  string
	run     *Run
	stepper Stepper
	result  Result

	savedStep int // −1 before the first checkpoint
	savedAt   time.Time
}

func newLoop(p Problem, x0 []float64, s Settings, method Method) (*loop, error) {
	s, err := s.withDefaults()
	if err != nil {
		return nil, err
	}
	l := &loop{Problem: p, Settings: s, method: methodName(method), savedStep: -1}
	if l.run, err = newRun(p, s); err != nil {
		return nil, err
	}
	if s.Resume == nil {
		if err := errors.Join(l.run.startAt(x0), checkVacant(s.Checkpoint)); err != nil {
			return nil, err
		}
	}
	l.result = Result{X: slices.Clone(l.run.X), Average: slices.Clone(l.run.X), Steps: s.Steps}
	if l.stepper, err = method.Start(l.run); err != nil {
		return nil, err
	}
	if l.stepper == nil {
		return nil, invalid("the method %s returned no Stepper", l.method)
	}
	if s.Resume != nil {
		if err := l.restore(s.Resume); err != nil {
			return nil, err
		}
	}
	return l, nil
}

func methodName(m Method) string {
	if s, ok := m.(fmt.Stringer); ok {
		return s.String()
	}
	return strings.TrimPrefix(fmt.Sprintf("%T", m), "*")
}

func (r *Run) startAt(x0 []float64) error {
	variables := 0
	for _, b := range r.Blocks {
		if b.Kind == oracle.Variable {
			variables += b.Len()
		}
	}
	if len(x0) != variables && len(x0) != len(r.X) {
		return invalid("the start has %d entries, and the operator %d variables", len(x0), variables)
	}
	copy(r.X, x0)
	if b, i, found := firstNotFinite(r.Blocks, r.X); found {
		return invalid("the start is %v at %s", b.Of(r.X)[i], b.Entry(i))
	}
	r.Project(r.X)
	return nil
}

// finish takes the remaining steps.
func (l *loop) finish(ctx context.Context) error {
	for first := true; l.result.Step < l.Steps; first = false {
		if ctx.Err() != nil {
			return l.stop(context.Cause(ctx))
		}
		if err := l.prepare(first); err != nil {
			return l.stop(err)
		}
		if l.saveIsDue() {
			if err := l.save(); err != nil {
				return err
			}
		}
		if err := l.step(); err != nil {
			return err // the method's state is half updated, and not worth saving
		}
		if l.Callback != nil {
			if err := l.Callback(&l.result); err != nil {
				return l.stop(err)
			}
		}
	}
	return l.save()
}

// prepare sets the step's scale, random stream and batch.
func (l *loop) prepare(first bool) error {
	r := l.run
	r.Step = l.result.Step
	if r.Scale = l.Schedule(r.Step, l.Steps); !notNegative(r.Scale) {
		return invalid("the schedule gives %v", r.Scale)
	}
	r.reseed(l.Seed)
	if l.Batch != nil {
		if err := l.Batch(r.Step, r.Rand); err != nil {
			return fmt.Errorf("loading a batch: %w", err)
		}
	}
	if v, ok := l.F.(oracle.Validator); ok && first {
		return v.Validate()
	}
	return nil
}

// step changes the result only if the method succeeds.
func (l *loop) step() error {
	r, res := l.run, &l.result
	var err error
	if r.Scale > 0 {
		r.inSets = false
		err = l.stepper.Step()
	}
	res.Evals, res.JVPs = r.evals, r.jvps
	if err == nil {
		err = r.checkFinite("a weight", r.X)
	}
	if err != nil {
		return err
	}
	if r.Scale > 0 && !r.inSets {
		r.Project(r.X)
	}
	res.Step++
	// The average is a plain mean until the window is full.
	weight := 1 / max(1, min(float64(res.Step), l.AverageShare*float64(l.Steps)))
	kernel.Sub(res.X, r.X, res.Average)
	kernel.Axpy(res.Average, weight, res.X)
	copy(res.X, r.X)
	return nil
}

// stop ends the run between two steps.
func (l *loop) stop(cause error) error {
	return errors.Join(fmt.Errorf("train: stopped after step %d of %d: %w", l.result.Step, l.Steps, cause), l.save())
}

func (l *loop) saveIsDue() bool {
	switch {
	case l.Checkpoint == "":
		return false
	case l.savedStep < 0: // a path that cannot be written should fail early
		return true
	case l.CheckpointEvery > 0:
		return l.result.Step%l.CheckpointEvery == 0
	}
	return time.Since(l.savedAt) >= checkpointInterval
}
