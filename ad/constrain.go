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

// Constraint is a condition on the variables. All players share it, unless
// [Constraint.For] gives it to one.
type Constraint struct {
	name  string
	value gorgonia.Result
	kind  oracle.Kind

	private bool
	player  int // whom a private one binds
}

// AtMostZero is the constraint g ≤ 0 on every entry of g, which should be convex.
func AtMostZero(name string, g gorgonia.Result) Constraint {
	return Constraint{name: name, value: g, kind: oracle.InequalityMultiplier}
}

// Zero is the constraint h = 0 on every entry of h, which should be affine.
func Zero(name string, h gorgonia.Result) Constraint {
	return Constraint{name: name, value: h, kind: oracle.EqualityMultiplier}
}

// For returns the constraint as one player's own. Players count from 0, in the
// order given to [Game]. The constraint may use the others' variables, but only
// this player has to meet it, so its multipliers enter only this player's part of F.
func (c Constraint) For(player int) Constraint {
	c.private, c.player = true, player
	return c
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
		f, err = newFunction(&s, &op.function)
		if err == nil {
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
		if err == nil && (c.player < 0 || c.player >= s.players()) {
			err = fmt.Errorf("there is no player %d; the players count from 0 to %d", c.player, s.players()-1)
		}
		if err != nil {
			return fmt.Errorf("constraint %q: %w", c.name, err)
		}
		block := oracle.Block{Name: c.name, Shape: lower.ShapeOf(n), Player: -1, Kind: c.kind}
		if c.private {
			block.Binds = []int{c.player}
		}
		nodes = append(nodes, n)
		s.addBlock(block)
	}
	values, err := s.lower(nodes)
	if err != nil {
		return err
	}
	forces := s.forces(values, old)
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

func (s *source) players() int { return s.blocks[s.variables-1].Player + 1 }

// forces returns ∇gᵀμ in each variable, for the constraints whose blocks start at
// first. A player's own constraints are like a loss μᵀg of that player.
func (s *source) forces(values []*ir.Node, first int) []*ir.Node {
	g, variables := s.graph, s.unknowns[:s.variables]
	var shared, multipliers []*ir.Node
	own := slices.Repeat([]*ir.Node{g.Number(0)}, s.players())
	for k, value := range values {
		multiplier := s.unknowns[first+k]
		if binds := s.blocks[first+k].Binds; binds != nil {
			own[binds[0]] = g.Binary(ir.Add, own[binds[0]], g.Sum(g.Binary(ir.MulStrong, multiplier, value)))
		} else {
			shared, multipliers = append(shared, value), append(multipliers, multiplier)
		}
	}
	controls := make([][]*ir.Node, len(own))
	for i, variable := range variables {
		controls[s.blocks[i].Player] = append(controls[s.blocks[i].Player], variable)
	}
	forces := g.OwnGradients(own, controls)
	if shared != nil {
		for i, force := range g.Pullback(g.Concat(shared...), g.Concat(multipliers...), variables...) {
			forces[i] = g.Binary(ir.Add, forces[i], force)
		}
	}
	return forces
}
