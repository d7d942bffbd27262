package vi

import (
	"cmp"
	"context"
	"math/rand/v2"
	"reflect"
	"slices"
	"time"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/accept"
)

// Solve solves p from the start x0, which it moves into the set and does not
// change. If the operator has multipliers, they start at zero, unless x0 holds
// them too, as [Result.Point] does. Nil settings and a nil method mean the
// defaults.
//
// The error is nil exactly when the status is [Converged]. Bad input gives no
// result and an error that wraps [ErrInvalid] or [ErrMissing]. Every other end
// gives a result and an [*Error].
func Solve(ctx context.Context, p Problem, x0 []float64, settings *Settings, method Method) (*Result, error) {
	if method == nil {
		method = Adaptive{}
	}
	if ctx == nil {
		return nil, invalid("the context is nil; pass context.Background()")
	}
	if v := reflect.ValueOf(method); v.Kind() == reflect.Pointer && v.IsNil() {
		return nil, invalid("the method is a nil %T", method)
	}
	if c, ok := p.F.(coordinator); ok {
		return c.Coordinate(ctx, p, *cmp.Or(settings, new(Settings)), method, func(ctx context.Context, settings *Settings) (*Result, error) {
			return solve(ctx, p, x0, settings, method)
		})
	}
	return solve(ctx, p, x0, settings, method)
}

func solve(ctx context.Context, p Problem, x0 []float64, settings *Settings, method Method) (*Result, error) {
	run, err := newRun(ctx, p, x0, settings)
	if err != nil {
		return nil, err
	}
	run.Eval(run.F0, run.X0)
	if err := checkOverwritten("the operator's Eval", run.F0); err != nil {
		return nil, err
	}
	if m, ok := method.(StartRecoverer); ok && !kernel.AllFinite(run.F0) {
		recoverStart(m, run)
	}
	d := newDriver(run, method)
	if err := d.checkStart(); err != nil {
		return d.finish(err)
	}
	start := accept.Point{X: run.X0, F: run.F0}
	if d.residual <= run.Settings.Tol {
		start = accept.Point{X: slices.Clone(run.X0), F: slices.Clone(run.F0)} // the method may overwrite them
	}
	if d.stepper, err = startMethod(method, run); err != nil {
		return nil, err
	}
	return d.finish(d.iterate(start))
}

// recoverStart lets the method move the start, and keeps that in the set.
func recoverStart(m StartRecoverer, run *Run) {
	start := slices.Clone(run.X0)
	moved := m.RecoverStart(run) && len(run.X0) == len(start) && kernel.AllFinite(run.X0)
	if moved {
		run.Project(start, run.X0)
		run.Eval(run.F0, start)
	}
	run.X0 = start
}

func startMethod(method Method, run *Run) (Stepper, error) {
	stepper, err := method.Start(run)
	if err == nil && stepper == nil {
		err = invalid("the Start of %T returned neither a stepper nor an error", method)
	}
	return stepper, err
}

func newRun(ctx context.Context, p Problem, x0 []float64, settings *Settings) (*Run, error) {
	run := &Run{F: p.F, ctx: ctx, began: time.Now(), tolGiven: settings != nil && settings.Tol != 0}
	var err error
	if run.Settings, err = settings.withDefaults(); err != nil {
		return nil, err
	}
	if run.space, err = newSpace(p); err != nil {
		return nil, err
	}
	if run.X0, err = run.space.extend("the start", x0); err != nil {
		return nil, err
	}
	run.Set = run.space.Set
	if run.Set != nil {
		run.scratch, run.X0 = run.X0, newUnset(run.Dim())
		run.Set.Project(run.X0, run.scratch)
		if p.Prox != nil && !kernel.AllFinite(run.X0) {
			return nil, invalid("the Prox of the start is not finite; it must overwrite all of dst, for any t > 0")
		}
		if !kernel.AllFinite(run.X0) {
			return nil, cmp.Or(checkOverwritten("the set's Project", run.X0), invalid("the set's projection of the start is not finite"))
		}
	}
	run.F0 = newUnset(run.Dim())
	run.Rand = rand.New(rand.NewPCG(run.Settings.Seed, 0))
	return run, nil
}
