package ir

import (
	"encoding/binary"
	"math"
	"slices"
)

// Graph builds nodes, and returns the same node for the same expression.
// The zero value is ready to use.
type Graph struct {
	nodes map[key]*Node
	maps  map[string]*Map
	convs map[ConvDims]*ConvDims
	count int32
	sorts uint32
}

// key is all that tells one node from another.
type key struct {
	op      Op
	args    [3]int32
	len     int
	value   uint64
	dims    Dims
	conv    *ConvDims
	pattern *Pattern
	fn      *Func
	view    *Map
	parts   string // the operands and maps of a Scatter
}

// unique adds a node that is equal to no other.
func (g *Graph) unique(n Node) *Node {
	g.count++
	n.id = g.count
	n.nonNegative = provedNonNegative(&n)
	return &n
}

// intern adds the node unless the graph has its equal.
func (g *Graph) intern(n Node) *Node {
	k := key{op: n.Op, len: n.Len, value: math.Float64bits(n.Value), dims: n.Dims, conv: n.Conv, pattern: n.Pattern, fn: n.Func}
	if n.Op == Scatter {
		parts := make([]byte, 0, 8*len(n.Args))
		for i, a := range n.Args {
			parts = binary.AppendVarint(binary.AppendVarint(parts, int64(a.id)), int64(n.Maps[i].id))
		}
		k.parts = string(parts)
	} else {
		for i, a := range n.Args {
			k.args[i] = a.id
		}
	}
	if n.Op == View {
		k.view = n.Maps[0]
	}
	if known := g.nodes[k]; known != nil {
		return known
	}
	if g.nodes == nil {
		g.nodes = map[key]*Node{}
	}
	added := g.unique(n)
	g.nodes[k] = added
	return added
}

// Input returns a new input of the given length.
func (g *Graph) Input(length int) *Node { return g.unique(Node{Op: Input, Len: length}) }

// Number returns a constant of length 1.
func (g *Graph) Number(value float64) *Node { return g.intern(Node{Op: Const, Len: 1, Value: value}) }

// Zeros returns a vector that the simplifier knows to be zero.
func (g *Graph) Zeros(length int) *Node { return g.Broadcast(g.Number(0), length) }

// Const returns a constant vector. It keeps data, which must not change.
func (g *Graph) Const(data []float64) *Node {
	if !slices.ContainsFunc(data, func(v float64) bool { return v != data[0] }) {
		return g.Broadcast(g.Number(data[0]), len(data))
	}
	return g.unique(Node{Op: Const, Len: len(data), Data: data})
}

// Mark returns a new identity of x, with respect to which one can differentiate.
func (g *Graph) Mark(x *Node) *Node { return g.unique(Node{Op: Mark, Len: x.Len, Args: []*Node{x}}) }

// Detach returns x without its derivative; op is StopGrad or Frozen.
func (g *Graph) Detach(op Op, x *Node) *Node {
	return g.intern(Node{Op: op, Len: x.Len, Args: []*Node{x}})
}

// Sort returns the nodes on which the outputs depend, each after its operands.
// It uses no recursion, so a graph may be of any depth.
func (g *Graph) Sort(outputs ...*Node) []*Node { return g.sortSince(0, outputs...) }

// sortSince is Sort without the nodes older than the given one, which cannot depend on it.
func (g *Graph) sortSince(oldest int32, outputs ...*Node) []*Node {
	type frame struct {
		node *Node
		next int
	}
	g.sorts++
	var order []*Node
	stack := []frame{{node: &Node{Args: outputs}}}
	for {
		top := &stack[len(stack)-1]
		if top.next < len(top.node.Args) {
			arg := top.node.Args[top.next]
			top.next++
			if arg.visited != g.sorts && arg.id >= oldest {
				arg.visited = g.sorts
				stack = append(stack, frame{node: arg})
			}
			continue
		}
		if len(stack) == 1 {
			return order
		}
		order = append(order, top.node)
		stack = stack[:len(stack)-1]
	}
}
