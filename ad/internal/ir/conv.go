package ir

import (
	"slices"

	"github.com/viji-go/viji/internal/kernel"
)

// ConvDims describes one tensor of a convolution as a function of the other
// two, in each of which it is linear. Its transposes are the other two roles.
type ConvDims struct {
	kernel.Convolution
	Result kernel.Role
	Strong bool // multiply entries as MulStrong does
}

// Conv returns the tensor d.Result, given its operands in the order of their roles.
func (g *Graph) Conv(a, b *Node, d ConvDims) *Node {
	length := d.Len(d.Result)
	if d.Strong && (a.is(0) || b.is(0)) {
		return g.Zeros(length)
	}
	if g.convs == nil {
		g.convs = map[ConvDims]*ConvDims{}
	}
	if g.convs[d] == nil {
		g.convs[d] = &d
	}
	return g.intern(Node{Op: Conv, Len: length, Args: []*Node{a, b}, Conv: g.convs[d]})
}

func jvpConv(g *Graph, n *Node, t []*Node) *Node {
	d := *n.Conv
	d.Strong = true
	return g.productRule(n, t, func(a, b *Node) *Node { return g.Conv(a, b, d) })
}

func transposeConv(g *Graph, n *Node, i int, ct *Node) Part {
	roles := n.Conv.Result.Operands()
	var tensors [3]*Node
	tensors[n.Conv.Result], tensors[roles[1-i]] = ct, n.Args[1-i]
	operands := roles[i].Operands()
	return Part{Value: g.Conv(tensors[operands[0]], tensors[operands[1]], ConvDims{n.Conv.Convolution, roles[i], true})}
}

// conv makes the vectors more images, if they share the filters, and else more groups.
func (b batcher) conv(n *Node) *Node {
	d, roles := *n.Conv, n.Conv.Result.Operands()
	var args [2]*Node
	if filters := slices.Index(roles[:], kernel.Filters); filters >= 0 && b.batched[n.Args[filters]] == nil {
		d.Batch *= b.count
		args[filters], args[1-filters] = n.Args[filters], b.operand(n.Args[1-filters])
		return b.Conv(args[0], args[1], d)
	}
	for i, a := range n.Args {
		args[i] = b.operand(a)
		if roles[i] != kernel.Filters {
			args[i] = b.swap(args[i], b.count, d.Batch, a.Len/d.Batch)
		}
	}
	d.Groups *= b.count
	result := b.Conv(args[0], args[1], d)
	if d.Result == kernel.Filters {
		return result
	}
	return b.swap(result, d.Batch, b.count, n.Len/d.Batch)
}
