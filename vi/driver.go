package vi

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/accept"
	"github.com/viji-go/viji/vi/internal/composite"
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
	method  Method
	stepper Stepper
	tooFar  float64
	record  Iteration

	// best is the point with the smallest residual, by the method's word, since the
	// last refusal. It was found at iteration bestAt.
	best          []float64
	residual      float64
	bestAt        int
	firstResidual float64
	// last is the latest iterate: best, or a copy in worse.
	last, worse []float64

	test       *accept.Test
	observed   float64      // the residual when the test last saw an iterate's sizes
	examineAt  int          // the first iteration at which to examine a point
	answer     *examination // the point that ends the solve
	refused    *examination // the last that was wrong
	spare      accept.Point // the storage of the last that was only inaccurate
	refusals   int
	stationary [][]float64 // the points that were refused for a gain
}

func newDriver(run *Run, method Method) *driver {
	d := &driver{
		run:      run,
		method:   method,
		best:     slices.Clone(run.X0),
		residual: run.residual(run.X0, run.F0),
		tooFar:   divergence * max(1, kernel.MaxAbs(run.X0)),
		test:     newTest(run),
	}
	d.last, d.firstResidual, d.observed = d.best, d.residual, math.Inf(1)
	return d
}

func (d *driver) checkStart() error {
	if _, _, err := d.measure(d.best, d.run.F0); err != nil {
		d.answer = &examination{Point: accept.Point{X: d.best, F: d.run.F0}, Verdict: unmeasured}
		return fmt.Errorf("at the start, %w", err)
	}
	return nil
}

// iterate steps until the solve is over, and returns why; nil if it is solved.
func (d *driver) iterate(start accept.Point) error {
	run := d.run
	if d.residual <= run.Settings.Tol && !run.Settings.RunToLimit && run.ctx.Err() == nil {
		e := d.examine(start.X, start.F, nil, accept.Strict)
		run.startCalls = run.Stats.Calls() - run.Stats.Evals
		if err := d.respond(e); err != nil {
			return err
		}
	}
	for d.answer == nil {
		if err := d.checkLimits(); err != nil {
			return err
		}
		if err := d.step(); err != nil {
			if err = d.reconsider(err); err != nil {
				return err
			}
		}
	}
	if run.ctx.Err() != nil {
		return run.Err()
	}
	return nil
}

func (d *driver) checkLimits() error {
	run, settings := d.run, &d.run.Settings
	switch {
	case run.ctx.Err() != nil:
	case settings.MaxIterations > 0 && run.Stats.Iterations >= settings.MaxIterations:
		return ErrIterationLimit
	case settings.MaxCalls > 0 && run.Stats.Iterations >= settings.MaxCalls:
		return ErrCallLimit // an iteration takes a call, even if the method did not have it counted
	}
	return run.Err()
}

func (d *driver) step() (err error) {
	if d.record.Step, err = d.stepper.Step(); err != nil {
		return err
	}
	d.run.Stats.Iterations++
	return d.observe(&d.record)
}

// observe calls the recorder, examines a likely answer, keeps the best point, and
// looks for trouble.
func (d *driver) observe(it *Iteration) error {
	run := d.run
	if n := run.Dim(); len(it.X) != n || len(it.FX) != n || it.V != nil && len(it.V) != n {
		return fmt.Errorf("the method's step has vectors of lengths %d (X), %d (FX) and %d (V), not %d",
			len(it.X), len(it.FX), len(it.V), n)
	}
	it.Residual = run.residual(it.X, it.FX)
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
	}
	if record := run.Settings.Recorder; record != nil {
		it.Stats = run.Stats
		it.Stats.Runtime = time.Since(run.began)
		if err := record(it); err != nil {
			d.keep(it, improved)
			return recorderError{err}
		}
	}
	var e *examination
	if d.isCandidate(it) && run.ctx.Err() == nil {
		e = d.examineAfresh(it.X, d.last, d.standard())
	}
	d.keep(it, improved)
	if e != nil && (e.solved || e.Flaw > accept.Inaccurate) {
		return d.respond(e)
	}
	if e != nil {
		d.spare = e.Point
	}
	if err := d.respond(e); err != nil || improved {
		return err
	}
	if err := d.checkProgress(it); err != nil {
		return err
	}
	return d.checkSize(it.X)
}

// keep notes an iterate as the last, and as the best if it has improved.
func (d *driver) keep(it *Iteration, improved bool) {
	d.test.Follow(it.X)
	if !improved {
		d.worse = append(d.worse[:0], it.X...)
		d.last = d.worse
		return
	}
	copy(d.best, it.X)
	d.last, d.residual, d.bestAt = d.best, it.Residual, d.run.Stats.Iterations
	if it.Residual <= d.observed/2 {
		d.test.Observe(it.X)
		d.observed = it.Residual
	}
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

// measure returns the residual at x, where F is fx, and the entry where it is largest.
func (d *driver) measure(x, fx []float64) (residual float64, worst Entry, err error) {
	run := d.run
	if i := firstNotFinite(fx); i >= 0 {
		return math.Inf(1), run.space.entry(i), run.CheckFinite(fx)
	}
	r := run.space.residual(run.scratch, x, fx)
	residual = kernel.MaxAbs(r)
	if i := firstNotFinite(x); i >= 0 || !kernel.Finite(residual) {
		return math.Inf(1), run.space.entry(max(i, 0)), fmt.Errorf("%w: the point or its projection is not finite", ErrDiverged)
	}
	return residual, run.space.entry(slices.IndexFunc(r, func(v float64) bool { return math.Abs(v) == residual })), nil
}

// unmeasured is the verdict on a point that was not examined.
var unmeasured = accept.Verdict{Relative: 1}

// output examines the point that a solve returns if it ends for the given cause.
func (d *driver) output(cause error) (*examination, error) {
	run, x := d.run, d.best
	if chooser, ok := d.stepper.(Outputter); ok {
		if chosen := chooser.Output(); len(chosen) == run.Dim() && kernel.AllFinite(chosen) {
			x = slices.Clone(chosen)
		}
	}
	e := &examination{Point: accept.Point{X: x, F: run.newVector()}, Verdict: unmeasured}
	run.Eval(e.F, x)
	residual, _, err := d.measure(x, e.F)
	if err != nil {
		return e, fmt.Errorf("%w; at the output, %w", cause, err)
	}
	// If the first step did not fit in the time, nor would compiling the derivatives for the test.
	late := errors.Is(cause, ErrTimeLimit) && run.Stats.Iterations == 0
	if run.ctx.Err() != nil || (late || run.Settings.RunToLimit) && residual > run.Settings.Tol { // no calls beyond the method's
		return e, cause
	}
	standard := accept.Strict
	if gaveUp(cause) {
		standard = accept.Lenient
	}
	e = d.examine(x, e.F, nil, standard)
	if !e.solved && e.Flaw != accept.None && e.residual <= run.Settings.Tol && e.Flaw != d.refusedFor() {
		cause = fmt.Errorf("%w; %v", cause, d.warning(e))
	}
	return e, cause
}

func (d *driver) refusedFor() accept.Flaw {
	if d.refused == nil {
		return accept.None
	}
	return d.refused.Flaw
}

// finish builds the result of a solve that ended for the given cause.
func (d *driver) finish(cause error) (*Result, error) {
	run, e, status := d.run, d.answer, Converged
	if e == nil {
		e, cause = d.output(cause)
	}
	if cause != nil {
		status = statusAt(e, cause)
	}
	if status == Converged && run.Set != nil {
		if cause = run.checkNearest(e.X, e.F); cause != nil {
			status = Failed
		}
	}
	residual, worst, _ := d.measure(e.X, e.F) // the cause has any error
	run.Stats.Runtime = time.Since(run.began)
	res := &Result{
		X:                e.X[:run.space.Variables:run.space.Variables],
		Multipliers:      multipliersOf(e.X, run.space.Blocks),
		Point:            e.X,
		Residual:         residual,
		Worst:            worst,
		RelativeResidual: e.Relative,
		Warnings:         d.warnings(e),
		Status:           status,
		Stats:            run.Stats,
		LinearSolver:     run.LinearSolver,
	}
	if status == Converged {
		return res, nil
	}
	return res, &Error{Status: status, Iterations: run.Stats.Iterations, Residual: residual, Worst: worst, Cause: d.blame(cause)}
}

// blame adds to the cause of a failure any fault that has shown in the user's own code.
func (d *driver) blame(cause error) error {
	if a, ok := d.stepper.(*adaptiveStepper); ok && a.jac.B.PreconditionerFault() != "" {
		cause = fmt.Errorf("%w; the operator's Precondition was given up, as it %s", cause, a.jac.B.PreconditionerFault())
	}
	if c, ok := d.run.Set.(*composite.Set); ok && c.Fault() != nil {
		cause = fmt.Errorf("%w; %w", cause, c.Fault())
	}
	return cause
}

// statusAt gives the status of a solve that was cut short. An output that is
// solved has converged, unless the caller has an interruption or a fault to hear of.
func statusAt(e *examination, cause error) Status {
	if errors.As(cause, &recorderError{}) {
		return Stopped
	}
	status := statusOf(cause)
	if e.solved && status != Canceled && status != Failed {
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
