package vi

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/oracle"
)

const (
	// divergence is how many times larger than the start an iterate may grow.
	divergence = 1e50
	// negligible is a distance, relative to x, that rounding can account for.
	negligible = 1024 * kernel.Epsilon
	// A solve is idle once its residual has not improved for minPatience
	// iterations and for a tenth of the run.
	minPatience = 100
)

// driver is the outer loop that all methods share.
type driver struct {
	run     *Run
	stepper Stepper
	tooFar  float64
	record  Iteration

	// best is the point with the smallest residual, found at iteration bestAt.
	best     []float64
	residual float64
	bestAt   int
	// measured says that residual and worst come from the driver's own call
	// of F at best, not from the method's word.
	measured bool
	worst    Entry
	fBest    []float64 // F(best), at least if that is measured and meets Tol
}

func newDriver(run *Run) *driver {
	return &driver{
		run:    run,
		best:   slices.Clone(run.X0),
		tooFar: divergence * max(1, kernel.MaxAbs(run.X0)),
	}
}

func (d *driver) evalStart() error {
	if err := d.measure(d.run.F0); err != nil {
		return fmt.Errorf("at the start, %w", err)
	}
	if d.residual <= d.run.Settings.Tol {
		d.fBest = slices.Clone(d.run.F0) // the method may overwrite F0
	}
	return nil
}

// iterate steps until the solve is over, and returns why; nil if it is solved.
func (d *driver) iterate() error {
	run, settings := d.run, &d.run.Settings
	for {
		if run.ctx.Err() != nil {
			return run.Err()
		}
		if !settings.RunToLimit && d.solved() {
			return nil
		}
		if settings.MaxIterations > 0 && run.Stats.Iterations >= settings.MaxIterations {
			return ErrIterationLimit
		}
		// An iteration takes a call, even if the method did not have it counted.
		if settings.MaxCalls > 0 && run.Stats.Iterations >= settings.MaxCalls {
			return ErrCallLimit
		}
		if err := run.Err(); err != nil {
			return err
		}
		var err error
		if d.record.Step, err = d.stepper.Step(); err != nil {
			return err
		}
		run.Stats.Iterations++
		if err := d.observe(&d.record); err != nil {
			return err
		}
	}
}

// solved reports whether a fresh call of F confirms that best meets Tol.
func (d *driver) solved() bool {
	tol := d.run.Settings.Tol
	return d.residual <= tol && d.remeasure() == nil && d.residual <= tol
}

// observe keeps the best point, calls the recorder, and looks for trouble.
func (d *driver) observe(it *Iteration) error {
	run := d.run
	if n := run.Dim(); len(it.X) != n || len(it.FX) != n || it.V != nil && len(it.V) != n {
		return fmt.Errorf("the method's step has vectors of lengths %d (X), %d (FX) and %d (V), not %d",
			len(it.X), len(it.FX), len(it.V), n)
	}
	it.Residual = kernel.MaxAbs(run.space.residual(run.scratch, it.X, it.FX))
	// A bound can hide an infinite F from the residual.
	if !kernel.Finite(it.Residual) || run.Set != nil && !kernel.AllFinite(it.FX) {
		if err := d.checkSize(it.X); err != nil {
			return err
		}
		if err := run.CheckFinite(it.FX); err != nil {
			return err
		}
		return fmt.Errorf("the set's projection is not finite in iteration %d", run.Stats.Iterations)
	}
	improved := it.Residual < d.residual
	if improved {
		if i := firstNotFinite(it.X); i >= 0 {
			return fmt.Errorf("the method's iterate is %v at %s", it.X[i], run.space.entry(i).Name)
		}
		copy(d.best, it.X)
		d.residual, d.bestAt, d.measured = it.Residual, run.Stats.Iterations, false
	}
	if record := run.Settings.Recorder; record != nil {
		it.Stats = run.Stats
		it.Stats.Runtime = time.Since(run.began)
		if err := record(it); err != nil {
			return recorderError{err}
		}
	}
	if improved {
		return nil
	}
	if err := d.checkProgress(it); err != nil {
		return err
	}
	return d.checkSize(it.X)
}

func (d *driver) checkSize(x []float64) error {
	if size := kernel.MaxAbs(x); !(size <= d.tooFar) {
		return fmt.Errorf("%w: ‖x‖∞ reached %.3g; the steps may be too long, or there may be no solution", ErrDiverged, size)
	}
	return nil
}

// checkProgress ends a solve that has long been idle and is going nowhere.
func (d *driver) checkProgress(it *Iteration) error {
	iterations := d.run.Stats.Iterations
	idle := iterations - d.bestAt
	if d.run.Settings.RunToLimit || it.V == nil || idle%minPatience != 0 || idle < iterations/10 {
		return nil
	}
	size := kernel.MaxAbs(it.X)
	step := floats.Distance(it.X, it.V, math.Inf(1))
	backAtBest := floats.Distance(it.X, d.best, math.Inf(1)) <= negligible*size
	// On a set, the residual is a difference of points, and carries their rounding.
	atFloor := d.run.Set != nil && d.residual <= 4*kernel.Epsilon*size
	switch {
	case step <= negligible*size, backAtBest && (atFloor || step <= math.Sqrt(negligible)*size):
		return ErrRoundingLimit
	case backAtBest:
		return fmt.Errorf("%w: the iterates come back to the same point; F may not be monotone, or the steps too long", ErrStalled)
	}
	return nil
}

// measure evaluates F at best, into fx, and sets the residual and worst entry.
func (d *driver) measure(fx []float64) error {
	run := d.run
	run.Eval(fx, d.best)
	d.measured = true
	if i := firstNotFinite(fx); i >= 0 {
		d.residual, d.worst = math.Inf(1), run.space.entry(i)
		return run.CheckFinite(fx)
	}
	r := run.space.residual(run.scratch, d.best, fx)
	d.residual = kernel.MaxAbs(r)
	if i := firstNotFinite(d.best); i >= 0 || !kernel.Finite(d.residual) {
		d.residual, d.worst = math.Inf(1), run.space.entry(max(i, 0))
		return fmt.Errorf("%w: the point or its projection is not finite", ErrDiverged)
	}
	d.worst = run.space.entry(slices.IndexFunc(r, func(v float64) bool { return math.Abs(v) == d.residual }))
	return nil
}

func (d *driver) remeasure() error {
	if d.measured {
		return nil
	}
	if d.fBest == nil {
		d.fBest = d.run.newVector()
	}
	return d.measure(d.fBest)
}

// finish builds the result of a solve that ended for the given cause.
func (d *driver) finish(cause error) (*Result, error) {
	run, status := d.run, Converged
	if cause != nil {
		if chooser, ok := d.stepper.(Outputter); ok {
			if x := chooser.Output(); len(x) == run.Dim() && kernel.AllFinite(x) {
				copy(d.best, x)
				d.measured = false
			}
		}
		if err := d.remeasure(); err != nil {
			cause = fmt.Errorf("%w; at the output, %w", cause, err)
		}
		status = d.judge(cause)
	}
	if status == Converged && run.Set != nil {
		if cause = run.checkNearest(d.best, d.fBest); cause != nil {
			status = Failed
		}
	}
	run.Stats.Runtime = time.Since(run.began)
	res := &Result{
		X:            d.best[:run.space.Variables:run.space.Variables],
		Multipliers:  multipliersOf(d.best, run.space.Blocks),
		Point:        d.best,
		Residual:     d.residual,
		Worst:        d.worst,
		Status:       status,
		Stats:        run.Stats,
		LinearSolver: run.LinearSolver,
	}
	if status == Converged {
		return res, nil
	}
	return res, &Error{Status: status, Iterations: run.Stats.Iterations, Residual: d.residual, Worst: d.worst, Cause: cause}
}

// judge gives the status of a solve that was cut short. An output that meets
// Tol has converged, unless the caller has an interruption or a fault to hear of.
func (d *driver) judge(cause error) Status {
	if errors.As(cause, &recorderError{}) {
		return Stopped
	}
	status := statusOf(cause)
	if d.residual <= d.run.Settings.Tol && status != Canceled && status != Failed {
		return Converged
	}
	return status
}

func multipliersOf(x []float64, blocks []oracle.Block) map[string][]float64 {
	var byName map[string][]float64
	for _, b := range blocks {
		if b.Kind == oracle.Variable {
			continue
		}
		if byName == nil {
			byName = map[string][]float64{}
		}
		byName[b.Name] = b.Of(x)
	}
	return byName
}

type recorderError struct{ cause error }

func (e recorderError) Error() string { return "stopped by the recorder: " + e.cause.Error() }
func (e recorderError) Unwrap() error { return e.cause }
