package model

import (
	"context"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/internal/probe"
	"github.com/viji-go/viji/vi/oracle"
	"github.com/viji-go/viji/vi/set"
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

	// Sparsity is nil if the Jacobian is too large to store, or to analyse in the time.
	Sparsity *oracle.Sparsity
	probe.Findings
}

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
func (m *Model) Inspect(ctx context.Context, budget time.Duration) *Inspection {
	in := &Inspection{Form: m.file.form.name(), Unknowns: len(m.Start), Multipliers: m.op.Dim() - len(m.Start), Residual: m.StartResidual()}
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

	subject := m.subject()
	f := make([]float64, m.op.Dim())
	m.op.Eval(f, subject.Start)
	if i := slices.IndexFunc(f, func(v float64) bool { return !kernel.Finite(v) }); i >= 0 {
		in.Undefined = m.EntryName(i)
	}
	probing, cancel := context.WithTimeout(ctx, budget)
	defer cancel()
	in.Findings = probe.Run(probing, subject)
	in.Sparsity = m.sparsity(ctx, budget)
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

// subject includes the multipliers, so that the probe tests the constraints too.
func (m *Model) subject() probe.Subject {
	parts := []set.Set{m.Problem.Set}
	if m.Problem.Set == nil {
		parts[0] = set.Reals(len(m.Start))
	}
	for _, c := range m.constraints {
		if c.equality {
			parts = append(parts, set.Reals(c.g.shape.len()))
		} else {
			parts = append(parts, set.NonNegative(c.g.shape.len()))
		}
	}
	s := probe.Subject{F: m.op, Set: set.Product(parts...), Start: make([]float64, m.op.Dim()), Tangent: m.tangent}
	copy(s.Start, m.Start)
	s.Set.Project(s.Start, s.Start)
	return s
}

// tangent removes from d what would move a fixed entry, or leave a simplex.
func (m *Model) tangent(d []float64) {
	for _, v := range m.variables {
		part := d[v.offset:][:v.shape.len()]
		if v.kind == "simplex" {
			floats.AddConst(-floats.Sum(part)/float64(len(part)), part)
		}
		for i := 0; v.anyFixed && i < len(part); i++ {
			if v.lower.at(i) == v.upper.at(i) {
				part[i] = 0
			}
		}
	}
}
