package ir

import (
	"cmp"
	"slices"
)

// Rewrite builds output again from the bottom up, simplifying as it goes.
// For each node, replace gets the rebuilt operands, and returns what stands
// for the node, or nil to keep it.
func (g *Graph) Rewrite(output *Node, replace func(n *Node, args []*Node) *Node) *Node {
	return g.RewriteAll([]*Node{output}, replace)[0]
}

// RewriteAll is Rewrite for several outputs, which keep what they share.
func (g *Graph) RewriteAll(outputs []*Node, replace func(n *Node, args []*Node) *Node) []*Node {
	changed := map[*Node]*Node{}
	var args []*Node
	for _, n := range g.Sort(outputs...) {
		args = args[:0]
		for _, a := range n.Args {
			args = append(args, cmp.Or(changed[a], a))
		}
		if to := replace(n, args); to != nil {
			changed[n] = to
		} else if !slices.Equal(args, n.Args) {
			changed[n] = g.Rebuild(n, args)
		}
	}
	results := make([]*Node, len(outputs))
	for i, out := range outputs {
		results[i] = cmp.Or(changed[out], out)
	}
	return results
}

// Rebuild returns n's primitive applied to other operands of the same lengths.
func (g *Graph) Rebuild(n *Node, args []*Node) *Node {
	switch n.Op {
	case Input, Const, Sparse:
		return n
	case View:
		return g.View(args[0], n.Maps[0])
	case Scatter:
		parts := make([]Part, len(args))
		for i, a := range args {
			parts[i] = Part{a, n.Maps[i]}
		}
		return g.Scatter(n.Len, parts...)
	case MatMul:
		return g.MatMul(args[0], args[1], n.Dims)
	case Conv:
		return g.Conv(args[0], args[1], *n.Conv)
	case SparseMul:
		return g.sparseMul(args[0], n.Pattern, args[1], n.Dims.N)
	case Take, Put:
		return g.byRows(n.Op, args[0], args[1], n.Len, n.Dims.N)
	case ReduceMax:
		return g.ReduceMax(args[0], n.Dims.M, n.Dims.K, n.Dims.N)
	case Mark:
		return g.Mark(args[0])
	case StopGrad, Frozen:
		return g.Detach(n.Op, args[0])
	default:
		return g.elementwise(Node{Op: n.Op, Args: slices.Clone(args), Value: n.Value, Func: n.Func})
	}
}

// Release ends the stage in which gradients define a function: it removes the
// Mark and StopGrad nodes, so that later derivatives are those of the value.
// It also replaces the nodes that are keys of substitutes.
func (g *Graph) Release(output *Node, substitutes map[*Node]*Node) *Node {
	return g.Rewrite(output, func(n *Node, args []*Node) *Node {
		if n.Op == Mark || n.Op == StopGrad {
			return args[0]
		}
		return substitutes[n]
	})
}
