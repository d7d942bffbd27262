package model

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/diagnose"
	"github.com/viji-go/viji/vi/oracle"
)

// Inspection is what can be told of a model without solving it.
type Inspection struct {
	Form                         string // operator, minmax, players or equations, or several with "and"
	Sets, Variables, Constraints []Part // the last include the equations
	Unknowns, Multipliers        int
	Unused                       []string // params that no formula names

	// Residual is at the start. If F is not finite there, Undefined names an entry.
	Residual  float64
	Undefined string
	// Worst holds the few rows that are furthest from holding at the start, of Failing in all.
	Worst   []Row
	Failing int

	// Sparsity is nil if the Jacobian is too large to store, or to analyse in the time.
	Sparsity *oracle.Sparsity
	// HasEquations says that rows have no fixed order or sign, so Monotonicity was not probed.
	HasEquations bool
	diagnose.Monotonicity
}

// Row is a row of the operator at the start.
type Row struct {
	Name string
	diagnose.Row
}

// maxWorstRows is the number of rows that an inspection lists.
const maxWorstRows = 5

// Part describes a set, a variable or a constraint.
type Part struct {
	Name    string
	Shape   []int
	Sets    []string // along each axis; nil if it was declared without sets
	Entries int      // that exist
	// Kind is "free", "bounded", "simplex" or "ball", or else "inequality", "equality" or "equation".
	Kind string
}

// Inspect spends about the given time, at most, on each of the probe and the
// Jacobian's structure. The search for the structure cannot be stopped: it goes
// on in the background, and the model's other derivatives wait for it.
func (m *Model) Inspect(ctx context.Context, budget time.Duration) (*Inspection, error) {
	in := m.outline()
	var err error
	in.Residual, err = m.StartResidual()
	if bad, ok := errors.AsType[*vi.NotFiniteError](err); ok {
		in.Undefined = m.rowName(bad.Entry.Index)
	}
	p, start := m.rowProblem(m.Start)
	rows, err := diagnose.WorstRows(m.op, p.Set, start)
	if err != nil {
		return nil, reworded(err)
	}
	if p.Prox != nil { // it would leave out the penalty
		rows = nil
	}
	in.Failing = len(rows)
	for _, row := range rows[:min(len(rows), maxWorstRows)] {
		if m.isEquation(row.Index) { // it has no variable of its own
			row.X = math.NaN()
		}
		in.Worst = append(in.Worst, Row{m.rowName(row.Index), row})
	}
	in.HasEquations = m.equations != nil
	if in.HasEquations {
		in.Curvature, in.L0, in.L1, in.Sparsity = math.NaN(), math.NaN(), math.NaN(), m.sparsity(ctx, budget)
		return in, nil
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

// outline returns the sizes of the model.
func (m *Model) outline() *Inspection {
	var forms []string
	for _, e := range m.file.Forms {
		forms = append(forms, e.Name())
	}
	in := &Inspection{Form: strings.Join(forms, " and "), Multipliers: m.op.Dim() - len(m.Start)}
	describe := func(name, kind string, v *value) Part {
		s, l := v.layout()
		return Part{name, s, m.scope.setNames(l), v.shape.len(), kind}
	}
	for _, d := range m.file.SetDecls {
		n := m.file.sets[d.Name].Len()
		in.Sets = append(in.Sets, Part{Name: d.Name, Shape: []int{n}, Entries: n})
	}
	for _, d := range m.file.Variables {
		v := m.byName[d.Name]
		kind := v.kind
		if !v.isRestricted() {
			kind = "free"
		} else if kind == "" {
			kind = "bounded"
		}
		in.Variables, in.Unknowns = append(in.Variables, describe(v.Name, kind, v.symbol)), in.Unknowns+v.shape.len()
	}
	for _, c := range m.equations {
		in.Constraints = append(in.Constraints, describe(c.Name, "equation", c.g))
	}
	for _, c := range m.constraints {
		kind := "inequality"
		if c.isEquality() {
			kind = "equality"
		}
		in.Constraints = append(in.Constraints, describe(c.Name, kind, c.g))
	}
	for name := range m.file.params {
		if m.scope.values[name] == nil && !m.file.setInputs[name] {
			in.Unused = append(in.Unused, name)
		}
	}
	slices.Sort(in.Unused)
	return in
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
