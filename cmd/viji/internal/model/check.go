package model

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/diagnose"
	"github.com/viji-go/viji/vi/oracle"
)

// Inspection is what can be told of a model without solving it.
type Inspection struct {
	Form                   string // operator, minmax or players
	Variables, Constraints []Part
	Unknowns, Multipliers  int
	Unused                 []string // params that no formula names

	// Residual is at the start. If F is not finite there, Undefined names an entry.
	Residual  float64
	Undefined string
	// Worst holds the few rows that are furthest from holding at the start, of Failing in all.
	Worst   []Row
	Failing int

	// Sparsity is nil if the Jacobian is too large to store, or to analyse in the time.
	Sparsity *oracle.Sparsity
	diagnose.Monotonicity
}

// Row is a row of the operator at the start.
type Row struct {
	Name string
	diagnose.Row
}

// maxWorstRows is the number of rows that an inspection lists.
const maxWorstRows = 5

// Part describes a variable or a constraint.
type Part struct {
	Name  string
	Shape []int
	// Kind is "free", "bounded", "simplex" or "ball", or else "inequality" or "equality".
	Kind string
}

// Inspect spends about the given time, at most, on each of the probe and the
// Jacobian's structure. The search for the structure cannot be stopped: it goes
// on in the background, and the model's other derivatives wait for it.
func (m *Model) Inspect(ctx context.Context, budget time.Duration) (*Inspection, error) {
	in := &Inspection{Form: m.file.form.name(), Unknowns: len(m.Start), Multipliers: m.op.Dim() - len(m.Start)}
	for _, v := range m.variables {
		kind := v.kind
		if !v.isRestricted() {
			kind = "free"
		} else if kind == "" {
			kind = "bounded"
		}
		in.Variables = append(in.Variables, Part{v.name(), v.shape, kind})
	}
	for _, c := range m.constraints {
		kind := "inequality"
		if c.equality {
			kind = "equality"
		}
		in.Constraints = append(in.Constraints, Part{c.name(), c.g.shape, kind})
	}
	for name := range m.file.params {
		if m.scope.values[name] == nil {
			in.Unused = append(in.Unused, name)
		}
	}
	slices.Sort(in.Unused)

	var err error
	in.Residual, err = m.StartResidual()
	if bad, ok := errors.AsType[*vi.NotFiniteError](err); ok {
		in.Undefined = m.EntryName(bad.Entry.Index)
	}
	rows, err := diagnose.WorstRows(m.op, m.Problem.Set, m.Start)
	if err != nil {
		return nil, reworded(err)
	}
	in.Failing = len(rows)
	for _, row := range rows[:min(len(rows), maxWorstRows)] {
		in.Worst = append(in.Worst, Row{m.EntryName(row.Index), row})
	}
	probing, cancel := context.WithTimeout(ctx, budget)
	defer cancel()
	in.Monotonicity, err = diagnose.Probe(probing, m.op, m.Problem.Set, m.Start)
	if in.Points == 0 {
		in.Curvature = math.NaN()
	}
	if errors.Is(err, vi.ErrInvalid) { // otherwise the counts of points tell how far it got
		return nil, reworded(err)
	}
	in.Sparsity = m.sparsity(ctx, budget)
	return in, nil
}

func (m *Model) sparsity(ctx context.Context, budget time.Duration) *oracle.Sparsity {
	found, op := make(chan *oracle.Sparsity, 1), m.op.Clone()
	go func() {
		defer close(found)
		if s, err := op.Sparsity(); err == nil {
			found <- &s
		}
	}()
	select {
	case s := <-found:
		return s
	case <-time.After(budget):
	case <-ctx.Done():
	}
	return nil
}
