package vi

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/accept"
	"github.com/viji-go/viji/vi/internal/jacobian"
	"github.com/viji-go/viji/vi/oracle"
)

// This is the driver's side of package accept: which points it examines, and how
// it goes on from one that is refused.

const (
	// maxRefusals is how often a solve goes on from a better point.
	maxRefusals = 8
	// After a point is found inexact, a share 1/examineEvery of the iterations so
	// far pass before the next is examined. That keeps the cost logarithmic.
	examineEvery = 16
	// An iteration that does not improve may be at the rounding level if its step
	// is this short beside x, or if the residual has fallen by this much.
	settled = 1e-9
	// Two answers that differ by less than this share of their size are the same.
	sameAnswer = 1e-5
)

// examination is a point at which the driver itself has called F, with its verdict.
type examination struct {
	accept.Point
	accept.Verdict
	residual float64
	solved   bool
}

func newTest(run *Run) *accept.Test {
	source := jacobian.Of(run.F, run)
	p := accept.Problem{
		Domain: run.space.Domain, Eval: run.Eval, Tol: run.Settings.Tol,
		Derivatives: func() jacobian.Source { return run.derivativesInUse(source) },
		Residual:    func(x, f []float64) []float64 { return run.space.residual(run.scratch, x, f) },
	}
	if losses, ok := run.F.(oracle.LossEvaler); ok && losses.Players() > 0 {
		p.Losses = losses
	}
	return accept.New(p, accept.Point{X: run.X0, F: run.F0})
}

// derivativesInUse returns the operator's derivatives in source, unless the method has stepped
// without them, as it may because they are costly.
func (r *Run) derivativesInUse(source jacobian.Source) jacobian.Source {
	if r.Stats.Iterations > 0 && r.Stats.Calls() == r.startCalls+r.Stats.Evals {
		return jacobian.Source{}
	}
	if r.Stats.Jacobians == 0 {
		source.Dense, source.Structured = nil, nil
	}
	if r.Dim() > jacobian.Moderate { // a second copy of it would be large
		source.Dense = nil
	}
	return source
}

// isCandidate reports whether an iterate is worth examining.
func (d *driver) isCandidate(it *Iteration) bool {
	run := d.run
	ended, _ := d.betweenStages()
	crossed, _ := d.crossedOver()
	switch {
	case ended && !run.tolGiven && !run.Settings.RunToLimit:
		return true // the method will go on from elsewhere, so this is the last chance
	case crossed && !run.Settings.RunToLimit:
		return true
	case run.Settings.RunToLimit, run.Stats.Iterations < d.examineAt:
		return false
	case it.Residual <= run.Settings.Tol:
		return true
	case run.tolGiven, it.Residual < d.residual:
		return false
	}
	return it.Residual <= settled*d.firstResidual || floats.Distance(it.X, d.last, math.Inf(1)) <= settled*kernel.MaxAbs(it.X)
}

// betweenStages reports whether the last step ended a stage of the method, and
// whether that stage could get no closer for rounding.
func (d *driver) betweenStages() (ended, settled bool) {
	if staged, ok := d.stepper.(*adaptiveStepper); ok {
		return staged.solver.BetweenStages()
	}
	return false, false
}

// crossedOver is betweenStages for a step that gave an interior point exact bounds.
func (d *driver) crossedOver() (crossed, settled bool) {
	if staged, ok := d.stepper.(*adaptiveStepper); ok {
		return staged.solver.CrossedOver()
	}
	return false, false
}

// standard returns the standard for the last iterate.
func (d *driver) standard() accept.Standard {
	_, settled := d.betweenStages()
	if _, final := d.crossedOver(); settled || final {
		return accept.Lenient
	}
	return accept.Strict
}

// examine judges x, at which F is the finite fx. It takes over both slices.
func (d *driver) examine(x, fx, previous []float64, standard accept.Standard) *examination {
	run := d.run
	e := &examination{Point: accept.Point{X: x, F: fx}, residual: run.residual(x, fx)}
	if run.tolGiven {
		standard = accept.Loose
	}
	if run.tolGiven && !(e.residual <= run.Settings.Tol) {
		e.Relative = d.test.Relative(e.Point)
		return e
	}
	e.Verdict = d.test.Examine(e.Point, previous, standard)
	if e.Zeroed != nil && !run.tolGiven && !run.Settings.RunToLimit {
		e.Point, e.residual = *e.Zeroed, run.residual(e.Zeroed.X, e.Zeroed.F)
	}
	switch e.Flaw {
	case accept.None:
		e.solved = true
	case accept.Inaccurate, accept.Underflow, accept.Runaway:
		e.solved = run.tolGiven
	case accept.Gain: // it does solve the inequality, and stands once its better start has led back to it
		e.solved = run.Settings.RunToLimit || d.wasRefused(x)
	case accept.UndefinedLoss, accept.FalseBound:
	}
	return e
}

// examineAfresh is examine for a point that is the method's. It returns nil if F
// is not finite there.
func (d *driver) examineAfresh(x, previous []float64, standard accept.Standard) *examination {
	own, fx := d.spare.X[:0], kernel.Resize(d.spare.F, len(x))
	d.spare = accept.Point{}
	d.run.Eval(fx, x)
	if !kernel.AllFinite(fx) || !kernel.AllFinite(x) {
		return nil
	}
	return d.examine(append(own, x...), fx, previous, standard)
}

func (d *driver) wasRefused(x []float64) bool {
	return slices.ContainsFunc(d.stationary, func(y []float64) bool {
		for i := range x {
			if math.Abs(x[i]-y[i]) > sameAnswer*(math.Abs(x[i])+math.Abs(y[i])) {
				return false
			}
		}
		return true
	})
}

// respond ends the solve at a point that is solved, and otherwise tells the method
// why it must go on. It returns an error if there is nowhere to go on from.
func (d *driver) respond(e *examination) error {
	iterations := d.run.Stats.Iterations
	switch {
	case e == nil:
		return nil
	case e.solved:
		d.answer = e
		return nil
	case e.Flaw == accept.None: // the method's word for F was wrong
		return nil
	case e.Flaw == accept.Inaccurate:
		d.examineAt = iterations + 1 + iterations/examineEvery
		if r, ok := d.stepper.(resumer); ok {
			r.Resume(d.warning(e), nil, nil)
		}
		return nil
	}
	d.refused = e
	// Its better point is the start, from which a method that is started anew would do the same.
	if _, resumes := d.stepper.(resumer); e.Flaw == accept.Runaway && (!resumes || d.refusals == maxRefusals) {
		return fmt.Errorf("%w: %v", ErrDiverged, d.warning(e))
	}
	if e.Better == nil || d.refusals == maxRefusals {
		return fmt.Errorf("%w: %v", ErrStalled, d.warning(e))
	}
	d.refusals++
	if e.Flaw == accept.Gain {
		d.stationary = append(d.stationary, e.X)
	}
	return d.resume(e)
}

// resume sends the method to the better point, by starting it anew if it must.
func (d *driver) resume(e *examination) (err error) {
	run, better := d.run, e.Better
	copy(d.best, better.X)
	d.last, d.bestAt, d.residual = d.best, run.Stats.Iterations, run.residual(better.X, better.F)
	if r, ok := d.stepper.(resumer); ok {
		r.Resume(d.warning(e), better.X, better.F)
		return nil
	}
	run.X0, run.F0 = better.X, better.F
	d.stepper, err = startMethod(d.method, run)
	return err
}

// reconsider examines the last iterate of a method that has given up, and returns
// nil if that is solved or the solve can go on from a better point.
func (d *driver) reconsider(cause error) error {
	if d.run.Settings.RunToLimit || d.run.tolGiven || !gaveUp(cause) {
		return cause
	}
	for _, x := range [][]float64{d.last, d.best} {
		e := d.examineAfresh(x, nil, accept.Lenient)
		if e != nil && (e.solved || e.Better != nil && d.refusals < maxRefusals) {
			return d.respond(e)
		}
		if slices.Equal(d.last, d.best) {
			break
		}
	}
	return cause
}

// gaveUp reports whether a solve ended because the method could get no closer.
func gaveUp(cause error) bool {
	return !errors.As(cause, &recorderError{}) &&
		(errors.Is(cause, ErrRoundingLimit) || errors.Is(cause, ErrStalled) || errors.Is(cause, ErrDiverged))
}

func (d *driver) warning(e *examination) Warning {
	return Warning{Kind: WarningKind(e.Flaw), Entry: d.run.space.entry(e.Index), Player: e.Player, Value: e.Value}
}

// warnings returns the doubts about the point that is returned, and, if it is no
// answer, the reason for which an earlier one was refused.
func (d *driver) warnings(e *examination) []Warning {
	var all []Warning
	if e.Flaw != accept.None && (e.Flaw != accept.Inaccurate || e.residual <= d.run.Settings.Tol) {
		all = append(all, d.warning(e))
	}
	if !e.solved && d.refused != nil && d.refused.Flaw != e.Flaw {
		all = append(all, d.warning(d.refused))
	}
	return all
}
