package ad

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad/internal/ir"
	"github.com/viji-go/viji/ad/internal/lower"
	"github.com/viji-go/viji/vi/oracle"
)

// Constraint is a condition on the variables that all players share.
type Constraint struct {
	name  string
	value gorgonia.Result
	kind  oracle.Kind
}

// AtMostZero is the constraint g ≤ 0 on every entry of g, which should be convex.
func AtMostZero(name string, g gorgonia.Result) Constraint {
	return Constraint{name, g, oracle.InequalityMultiplier}
}

// Zero is the constraint h = 0 on every entry of h, which should be affine.
func Zero(name string, h gorgonia.Result) Constraint {
	return Constraint{name, h, oracle.EqualityMultiplier}
}

// Constrain returns a new operator with a block of multipliers μ after the
// variables for each constraint g, under its name and in its shape. Its value
// is F + ∇gᵀμ beside −g. It starts with a copy of op's present data.
//
// vi.Solve extends the set and the start over the multipliers, and returns
// them by name.
func (op *Operator) Constrain(constraints ...Constraint) (*Operator, error) {
	s := *op.source
	err := s.constrain(constraints)
	if err == nil {
		var f *function
		if f, err = newFunction(&s, &op.function); err == nil {
			return &Operator{function: *f}, nil
		}
	}
	return nil, fmt.Errorf("ad: Constrain: %w", err)
}

// constrain turns s, a copy of a finished source, into that with the constraints.
func (s *source) constrain(constraints []Constraint) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	g, old := s.graph, len(s.blocks)
	s.inputs, s.names, s.blocks, s.unknowns = s.inputs.Clone(), maps.Clone(s.names), slices.Clone(s.blocks), slices.Clone(s.unknowns)
	if len(constraints) == 0 {
		return s.finish(s.defined)
	}
	var nodes gorgonia.Nodes
	for _, c := range constraints {
		n, err := oneNode(c.value)
		if err == nil && (c.name == "" || s.names[c.name]) {
			err = errors.New("its name is empty, or that of a variable or another constraint")
		}
		if err != nil {
			return fmt.Errorf("constraint %q: %w", c.name, err)
		}
		nodes = append(nodes, n)
		s.addBlock(oracle.Block{Name: c.name, Shape: lower.ShapeOf(n), Player: -1, Kind: c.kind})
	}
	values, err := s.lower(nodes)
	if err != nil {
		return err
	}
	forces := g.Pullback(g.Concat(values...), g.Concat(s.unknowns[old:]...), s.unknowns[:s.variables]...)
	parts := make([]*ir.Node, 0, len(s.blocks))
	for i, block := range s.blocks[:old] {
		part := g.View(s.defined, g.Range(block.Offset, block.Len()))
		if i < len(forces) {
			part = g.Binary(ir.Add, part, forces[i])
		}
		parts = append(parts, part)
	}
	for _, value := range values {
		parts = append(parts, g.Neg(value))
	}
	return s.finish(g.Concat(parts...))
}
