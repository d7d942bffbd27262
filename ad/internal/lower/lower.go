package lower

import (
	"errors"
	"fmt"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad/internal/ir"
	"github.com/viji-go/viji/ad/internal/tensorop"
)

// Lower builds the outputs in g. It adds the inputs that it meets to inputs,
// and uses those that are there.
func Lower(g *ir.Graph, inputs *Inputs, outputs gorgonia.Nodes) ([]*ir.Node, error) {
	order := sortedSince(-1, outputs)
	if err := checkRecycled(order); err != nil {
		return nil, err
	}
	past, err := checkGraphs(slices.Concat(order, inputs.Nodes))
	if err != nil {
		return nil, err
	}
	marked := map[*gorgonia.Node]bool{}
	for _, n := range order {
		if own, ok := n.Op().(*ownOp); ok && own.gradient {
			marked[children(n)[1]] = true
		}
	}
	lowered := make(map[*gorgonia.Node]*ir.Node, len(order))
	for _, n := range order {
		updates := len(inputs.Updates)
		to, err := lowerNode(g, inputs, n, lowered, past)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", Describe(n), err)
		}
		inputs.keepUpdatesOnce(n, updates)
		if to.Op == ir.Apply && !to.Func.Builtin {
			inputs.Applied = append(inputs.Applied, to)
		}
		if marked[n] {
			to = g.Mark(to)
		}
		lowered[n] = to
	}
	results := make([]*ir.Node, len(outputs))
	for i, n := range outputs {
		results[i] = lowered[n]
	}
	return results, nil
}

func lowerNode(g *ir.Graph, inputs *Inputs, n *gorgonia.Node, lowered map[*gorgonia.Node]*ir.Node, past *history) (*ir.Node, error) {
	shape := ShapeOf(n)
	if n.Op() == nil {
		if err := ValidateInput(n); err != nil {
			return nil, err
		}
		if inputs.IR[n] == nil {
			inputs.Add(n, g.Input(shape.Len()))
		}
		return inputs.IR[n], nil
	}
	operands := operandsOf(n)
	args := make([]*ir.Node, len(operands))
	for i, operand := range operands {
		args[i] = lowered[operand]
	}
	if own, ok := n.Op().(*ownOp); ok {
		if own.layer != nil {
			return own.layer(g, inputs, args), nil
		}
		return own.op.Lower(g, args), nil
	}
	if err := past.checkNode(n, operands, lowered); err != nil {
		return nil, err
	}
	if op, ok := n.Op().(*gorgonia.BatchNormOp); ok {
		return lowerBatchNorm(g, inputs, n, op, args[0])
	}
	if kind(n) == "dropoutOp" {
		return lowerDropout(g, inputs, n, args[0])
	}
	if direct := convolution(g, n, lowered); direct != nil {
		return direct, nil
	}
	op, err := translate(n, operands)
	if err != nil {
		return nil, err
	}
	if op.Shape.Len() != shape.Len() {
		return nil, fmt.Errorf("gorgonia gave it the shape %v, but its operands make it %v; build it with ad.Expr", shape, op.Shape)
	}
	return op.Lower(g, args), nil
}

// operandsOf returns the children whose values n needs.
func operandsOf(n *gorgonia.Node) gorgonia.Nodes {
	switch all := children(n); kind(n) {
	case "sizeOp":
		return nil
	case "repeatOp":
		return all[:1]
	case "sliceIncrOp":
		return all[1:]
	default:
		return all
	}
}

// sortedSince returns the nodes that the outputs need, from the given ID on,
// each after its operands.
func sortedSince(id int64, outputs gorgonia.Nodes) gorgonia.Nodes {
	seen := map[*gorgonia.Node]bool{}
	var order gorgonia.Nodes
	stack := slices.Clone(outputs)
	for len(stack) > 0 {
		n := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		if seen[n] || n.ID() < id {
			continue
		}
		seen[n], order = true, append(order, n)
		stack = append(stack, operandsOf(n)...)
	}
	// A node is younger than its operands.
	slices.SortStableFunc(order, func(a, b *gorgonia.Node) int { return int(a.ID() - b.ID()) })
	return order
}

// Needs reports whether n is among the nodes from which output is computed.
func Needs(output, n *gorgonia.Node) bool {
	return slices.Contains(sortedSince(n.ID(), gorgonia.Nodes{output}), n)
}

// ShapeOf returns the shape of a node.
func ShapeOf(n *gorgonia.Node) tensorop.Shape { return append(tensorop.Shape{}, n.Shape()...) }

// ValidateInput refuses an input whose shape is missing, empty or too large.
func ValidateInput(n *gorgonia.Node) error {
	if !n.IsScalar() && len(n.Shape()) == 0 {
		return errors.New("it has no shape; give it one with gorgonia.WithShape")
	}
	return ShapeOf(n).Validate(ir.MaxLen)
}

// Describe names a node for an error message.
func Describe(n *gorgonia.Node) string {
	const longest = 40
	name := GivenName(n)
	switch {
	case n.Op() == nil && name == "":
		return fmt.Sprintf("unnamed input of shape %v", ShapeOf(n))
	case n.Op() == nil:
		return fmt.Sprintf("input %q", name)
	case kind(n) == "constantTensor":
		return fmt.Sprintf("constant of shape %v", ShapeOf(n))
	case name != "":
		return fmt.Sprintf("node %.*q", longest, name)
	}
	description := fmt.Sprintf("node %d, %.*s", n.ID(), longest, n.Op())
	for _, child := range children(n) {
		if child.Op() == nil && GivenName(child) != "" {
			return fmt.Sprintf("%s of %q", description, GivenName(child))
		}
	}
	return description
}
