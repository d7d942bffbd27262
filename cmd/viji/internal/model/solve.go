package model

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/diagnose"
)

// Solve solves the model from its start. An error means that it could not
// begin; any other trouble is in the answer.
func (m *Model) Solve(ctx context.Context, o Options) (*Answer, error) {
	return m.solveFrom(ctx, m.Start, o)
}

func (m *Model) solveFrom(ctx context.Context, start []float64, o Options) (*Answer, error) {
	shown, err := m.shown(o.Show)
	if err != nil {
		return nil, err
	}
	solve := m.solvePairs
	if m.equations != nil {
		solve = m.solveEquations
	}
	a, err := solve(ctx, start, o)
	if err != nil {
		return nil, reworded(err)
	}
	res, tol, free := a.Result, cmp.Or(o.Tol, vi.DefaultTol), a.Doubts.FreeScale
	if res.Status == vi.Converged {
		tol = max(tol, res.Residual) // in large units, rounding leaves more
	}
	a.Names, a.Quantities = m.names(), m.unknowns(res.Point, tol)
	outputs := slices.DeleteFunc(slices.Clone(m.outputs), func(o output) bool { return !shown(o.name, o.kind, o.value) })
	reported, err := m.reported(outputs, res.X)
	if err != nil {
		return nil, err
	}
	a.Quantities = append(a.Quantities, reported...)
	if a.Err == nil {
		a.Doubts, a.Err = m.doubts(ctx, a, tol)
	}
	a.Doubts.FreeScale = cmp.Or(a.Doubts.FreeScale, free)
	if a.Err == nil && len(m.wrt) > 0 {
		a.Err = m.differentiate(ctx, a, outputs)
	}
	a.Quantities = slices.DeleteFunc(a.Quantities, func(q *Quantity) bool { return q.Name == spareName || !shown(q.Name, q.Kind, nil) })
	for _, q := range a.Quantities {
		q.fillIn()
	}
	a.Err = cmp.Or(a.Err, a.checkSomeUnique())
	return a, nil
}

// solvePairs returns the outcome of a solve of a model without equations, with no quantities yet.
func (m *Model) solvePairs(ctx context.Context, start []float64, o Options) (*Answer, error) {
	res, free, err := m.run(ctx, start, o)
	if res == nil {
		return nil, err
	}
	a := &Answer{Result: res, Err: m.explain(res, cmp.Or(err, refuseGain(res)), m.EntryName), Doubts: Doubts{FreeScale: free}}
	if e, ok := errors.AsType[*UnsolvedError](a.Err); ok && !o.EvaluateOnly && m.Problem.Prox == nil {
		e.Conflict = m.names().Conflict(ctx, nil, m.op, m.Problem.Set, start, res)
	}
	return a, nil
}

// run calls the solver, and again with a numeraire if it finds that one was missing.
func (m *Model) run(ctx context.Context, start []float64, o Options) (*vi.Result, *diagnose.FreeScale, error) {
	if o.EvaluateOnly {
		o.Method = noSteps{}
	}
	res, err := vi.Solve(ctx, m.Problem, start, &o.Settings, o.Method)
	if res == nil || o.EvaluateOnly {
		return res, nil, err
	}
	free := m.lostScale(ctx, start, res)
	if free == nil || res.Status == vi.TimeLimit || res.Status == vi.IterationLimit {
		return res, free, err
	}
	dearest := slices.MaxFunc(free.Entries, func(i, j int) int { return cmp.Compare(res.X[i], res.X[j]) }) // so not a free good
	if err == nil && !hasDrifted(start[dearest], res.X[dearest]) {
		return res, free, nil
	}
	again := m.solveWithNumeraire(ctx, start, dearest, o)
	if again == nil {
		return res, free, err
	}
	addStats(&again.Stats, res.Stats)
	return again, free, nil
}

// refuseGain makes a failure of a point at which a player is known to gain. It solves
// the first-order conditions, but a model of players asks for an equilibrium.
func refuseGain(res *vi.Result) error {
	k := slices.IndexFunc(res.Warnings, func(w vi.Warning) bool { return w.Kind == vi.Gain })
	if res.Status != vi.Converged || k < 0 {
		return nil
	}
	res.Status = vi.Stalled
	return &vi.Error{Status: res.Status, Iterations: res.Stats.Iterations, Residual: res.Residual, Worst: res.Worst,
		Cause: fmt.Errorf("%w: %v", vi.ErrStalled, res.Warnings[k])}
}

// noSteps is the method that ends a solve at its start.
type noSteps struct{}

func (noSteps) Start(*vi.Run) (vi.Stepper, error) { return noSteps{}, nil }
func (noSteps) Step() (vi.Step, error)            { return vi.Step{}, vi.ErrIterationLimit }

// StartResidual returns the residual at the start, moved into the set. If there
// is none, it returns NaN and the reason.
func (m *Model) StartResidual() (float64, error) {
	residual, err := vi.Residual(m.rowProblem(m.Start))
	if err != nil {
		return math.NaN(), err
	}
	return residual, nil
}
