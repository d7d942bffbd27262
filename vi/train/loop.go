package train

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/oracle"
)

// A loop is one call of Train, with the weights in the precision T.
type loop[T kernel.Float] struct {
	Problem
	Settings
	it      *iterate[T]
	method  string
	stepper Stepper
	side    sideValues

	// These stand at the last whole step. The result is brought up to date only for a reader.
	last, average []T
	progress      Progress
	result        Result

	adjustPass, acceptPass *pass[T]

	savedStep int // −1 before the first checkpoint
	savedAt   time.Time
}

func runLoop[T kernel.Float](ctx context.Context, it *iterate[T], p Problem, x0 []float64, s Settings, method Method, start func() (Stepper, error)) (*Result, error) {
	l := &loop[T]{Problem: p, Settings: s, it: it, method: methodName(method), savedStep: -1}
	if s.Resume == nil {
		if err := errors.Join(it.startAt(x0), checkVacant(s.Checkpoint)); err != nil {
			return nil, err
		}
	}
	l.last, l.average = slices.Clone(it.x), slices.Clone(it.x)
	l.adjustPass, l.acceptPass = it.newPass(l.adjust), it.newPass(l.accept)
	l.side = newSideValues(p.F, s.Watch)
	l.progress = Progress{Steps: s.Steps, Watched: l.side.watched.Tensors}
	l.result.Warnings = warningsAbout(p.F, it.Blocks)
	var err error
	if l.stepper, err = start(); err != nil {
		return nil, err
	}
	if l.stepper == nil {
		return nil, invalid("the method %s returned no Stepper", method)
	}
	if s.Resume != nil {
		if err := l.restore(s.Resume); err != nil {
			return nil, err
		}
	}
	if err := l.align(method); err != nil {
		return nil, err
	}
	err = l.finish(ctx)
	result := *l.publish() // a copy, which does not keep the method's memory alive
	return &result, err
}

func (it *iterate[T]) startAt(x0 []float64) error {
	variables := 0
	for _, b := range it.Blocks {
		if b.Kind == oracle.Variable {
			variables += b.Len()
		}
	}
	if len(x0) != variables && len(x0) != len(it.x) {
		return invalid("the start has %d entries, and the operator %d variables", len(x0), variables)
	}
	kernel.Convert(it.x[:len(x0)], x0)
	if b, i, found := firstNotFinite(it.Blocks, it.x); found {
		return invalid("the start is %v at %s", x0[b.Offset+i], b.Entry(i))
	}
	it.project(it.x)
	return nil
}

// finish takes the remaining steps, and saves the run if it ends between two.
func (l *loop[T]) finish(ctx context.Context) error {
	group := l.it.ranks
	whole, err := l.takeSteps(ctx)
	err = group.end(err)
	var saveErr error
	if whole {
		saveErr = l.save()
	}
	if whole && err != nil {
		err = fmt.Errorf("train: stopped after step %d of %d: %w", l.progress.Step, l.Steps, err)
	}
	// A rank that left before the checkpoint is written could have the launcher end the job.
	saveErr = group.wait(saveErr)
	if saveErr == nil || errors.Is(err, saveErr) {
		return err
	}
	return errors.Join(err, saveErr)
}

// takeSteps reports whether the run is worth saving. It is not where the method's
// state is half updated, or saving has failed.
func (l *loop[T]) takeSteps(ctx context.Context) (whole bool, err error) {
	for first := true; l.progress.Step < l.Steps; first = false {
		if ctx.Err() != nil {
			return true, context.Cause(ctx)
		}
		if err := l.prepare(first); err != nil {
			return true, err
		}
		if err := l.it.ranks.beginStep(l.it.Scale); err != nil {
			return true, err
		}
		if l.saveIsDue() {
			if err := l.save(); err != nil {
				return false, err
			}
		}
		if err := l.step(); err != nil {
			return false, err
		}
		if err := l.report(); err != nil {
			return true, err
		}
	}
	return true, nil
}

// prepare sets the step's scale, movers, random numbers and batch.
func (l *loop[T]) prepare(first bool) error {
	r := l.it.Run
	r.Step = l.progress.Step
	r.Scale = l.Schedule(r.Step, l.Steps)
	if !notNegative(r.Scale) {
		return invalid("the schedule gives %v", r.Scale)
	}
	r.chooseMovers()
	high, low := streamOf(l.Seed, uint64(r.Step))
	ownLow := low
	if r.ranks.rank > 0 {
		_, ownLow = streamOf(low, uint64(r.ranks.rank))
	}
	r.source.Seed(high, ownLow)
	if f, ok := l.F.(oracle.Seeder); ok {
		f.Seed(scramble(ownLow))
	}
	if err := l.loadBatch(first); err != nil {
		return fmt.Errorf("loading a batch: %w", err)
	}
	if r.ranks.group != nil { // the method draws alike on every rank
		r.source.Seed(high, low)
	}
	if v, ok := l.F.(oracle.Validator); ok && first {
		err := v.Validate()
		if err != nil && slices.ContainsFunc(l.result.Warnings, isSameBatch) {
			return fmt.Errorf("%w; %s", err, Warning{Kind: SameBatch})
		}
		return err
	}
	return nil
}

// loadBatch keeps SameBatch among the warnings until a batch has reached F.
func (l *loop[T]) loadBatch(first bool) error {
	if l.Batch == nil {
		return nil
	}
	f, ok := l.F.(revisionReporter)
	if !ok {
		return l.Batch(l.it.Step, l.it.Rand)
	}
	before := f.Revision()
	if err := l.Batch(l.it.Step, l.it.Rand); err != nil {
		return err
	}
	switch warnings := &l.result.Warnings; {
	case f.Revision() != before:
		*warnings = slices.DeleteFunc(*warnings, isSameBatch)
	case first:
		*warnings = append(*warnings, Warning{Kind: SameBatch})
	}
	return nil
}

// step changes where the run stands only if the method succeeds.
func (l *loop[T]) step() error {
	if len(l.it.moving) > 0 {
		if err := l.move(); err != nil {
			return err
		}
		if err := l.side.advance(l.it.ranks); err != nil {
			return err
		}
	}
	l.progress.Step, l.progress.Violation = l.progress.Step+1, l.it.violation
	l.acceptPass.run()
	return nil
}

func (l *loop[T]) move() error {
	it := l.it
	it.inSets, it.measured = false, false
	if err := l.stepper.Step(); err != nil {
		return err
	}
	if l.WeightDecay > 0 {
		it.inSets = false
	}
	if l.WeightDecay > 0 || l.Frozen != nil || l.PlayerPeriods != nil {
		l.adjustPass.run()
	}
	if err := it.checkFinite("a weight", it.x); err != nil {
		return err
	}
	if !it.inSets {
		it.project(it.x)
	}
	return nil
}

// adjust takes back a move that was not due, and adds the decay to one that was.
func (l *loop[T]) adjust(s *strip, _ []T) {
	x, last := at(s, l.it.x), at(s, l.last)
	switch {
	case !s.moves:
		copy(x, last)
	case s.variable && l.WeightDecay > 0:
		kernel.Axpy(x, T(-l.it.Scale*s.rate*l.WeightDecay), last)
	}
}

// accept takes the iterate into the average, which is a plain mean until its window is full.
func (l *loop[T]) accept(s *strip, change []T) {
	weight := 1 / max(1, min(float64(l.progress.Step), l.AverageShare*float64(l.Steps)))
	x, average := at(s, l.it.x), at(s, l.average)
	kernel.Sub(change, x, average)
	kernel.Axpy(average, T(weight), change)
	copy(at(s, l.last), x)
}

// report calls the user's functions after a step.
func (l *loop[T]) report() error {
	if l.Monitor != nil {
		if err := l.Monitor(&l.progress); err != nil {
			return err
		}
	}
	if l.Callback != nil {
		return l.Callback(l.publish())
	}
	return nil
}

// publish brings the result up to date.
func (l *loop[T]) publish() *Result {
	res, p := &l.result, l.progress
	res.X, res.Average = widen(res.X, l.last), widen(res.Average, l.average)
	res.Step, res.Steps, res.Violation, res.Watched = p.Step, p.Steps, p.Violation, p.Watched
	res.Evals, res.JVPs, res.State = l.it.evals, l.it.jvps, l.side.readState()
	return res
}
