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
	s, err := op.plan.constrain(constraints)
	if err == nil {
		var f *function
		if f, err = newFunction(s, &op.function); err == nil {
			return &Operator{function: *f}, nil
		}
	}
	return nil, fmt.Errorf("ad: Constrain: %w", err)
}

func (s *source) constrain(constraints []Constraint) (*source, error) {
	s.Lock()
	defer s.Unlock()
	b := s.builder
	b.inputs, b.names, b.blocks, b.unknowns = b.inputs.Clone(), maps.Clone(b.names), slices.Clone(b.blocks), slices.Clone(b.unknowns)
	if len(constraints) == 0 {
		return b.finish(s.defined)
	}
	var nodes gorgonia.Nodes
	for _, c := range constraints {
		n, err := oneNode(c.value)
		if err == nil && (c.name == "" || b.names[c.name]) {
			err = errors.New("its name is empty, or that of a variable or another constraint")
		}
		if err != nil {
			return nil, fmt.Errorf("constraint %q: %w", c.name, err)
		}
		nodes = append(nodes, n)
		b.addBlock(oracle.Block{Name: c.name, Shape: lower.ShapeOf(n), Player: -1, Kind: c.kind})
	}
	values, err := b.lower(nodes)
	if err != nil {
		return nil, err
	}
	forces := b.Pullback(b.Concat(values...), b.Concat(b.unknowns[len(s.unknowns):]...), b.unknowns[:b.variables]...)
	parts := make([]*ir.Node, 0, len(b.blocks))
	for i, block := range s.blocks {
		part := b.View(s.defined, b.Range(block.Offset, block.Len()))
		if i < len(forces) {
			part = b.Binary(ir.Add, part, forces[i])
		}
		parts = append(parts, part)
	}
	for _, g := range values {
		parts = append(parts, b.Neg(g))
	}
	return b.finish(b.Concat(parts...))
}
