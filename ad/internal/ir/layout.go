package ir

import "sort"

// Part is one operand of a Scatter and the positions to which it is added.
type Part struct {
	Value *Node
	To    *Map
}

// View returns the entries of x at the positions m.
func (g *Graph) View(x *Node, m *Map) *Node {
	if m.Contiguous() && m.Len == x.Len {
		return x
	}
	if s := x.uniform(); s != nil {
		if m.Len == 1 {
			return s
		}
		x, m = s, g.Strided(0, Axis{N: m.Len})
	}
	switch {
	case x.Op == Const && m.Len == 1:
		return g.Number(x.Data[m.Offset])
	case x.Op == View:
		if both := g.compose(x.Maps[0], m); both != nil {
			return g.View(x.Args[0], both)
		}
	case x.Tiled && m.Contiguous():
		k := sort.Search(len(x.Maps), func(k int) bool { return x.Maps[k].Offset > m.Offset }) - 1
		if from := m.Offset - x.Maps[k].Offset; from+m.Len <= x.Maps[k].Len {
			return g.View(x.Args[k], g.Range(from, m.Len))
		}
	}
	return g.intern(Node{Op: View, Len: m.Len, Args: []*Node{x}, Maps: []*Map{m}})
}

// Broadcast repeats x, if its length is 1, to the given length.
func (g *Graph) Broadcast(x *Node, length int) *Node {
	if x.Len == length {
		return x
	}
	return g.View(x, g.Strided(0, Axis{N: length}))
}

// Flip returns the transpose of the rows×cols matrix x.
func (g *Graph) Flip(x *Node, rows, cols int) *Node { return g.View(x, g.flip(rows, cols)) }

func (g *Graph) flip(rows, cols int) *Map {
	return g.Strided(0, Axis{N: cols, Stride: 1}, Axis{N: rows, Stride: cols})
}

// Scatter returns the sum of the parts, each placed in zeros of the given length.
func (g *Graph) Scatter(length int, parts ...Part) *Node {
	n := Node{Op: Scatter, Len: length, Tiled: true}
	end := 0
	for _, p := range parts {
		n.Tiled = n.Tiled && p.To.Contiguous() && p.To.Offset == end
		end += p.To.Len
	}
	n.Tiled = n.Tiled && end == length
	zero := true
	for _, p := range parts {
		isZero := p.Value.is(0)
		zero = zero && isZero
		if n.Tiled || !isZero {
			n.Args, n.Maps = append(n.Args, p.Value), append(n.Maps, p.To)
		}
	}
	switch {
	case zero:
		return g.Zeros(length)
	case len(n.Args) == 1 && n.Maps[0].Contiguous() && n.Maps[0].Len == length:
		return n.Args[0]
	case len(n.Args) == 1 && length == 1:
		if simple := g.simplifySum(n.Args[0]); simple != nil {
			return simple
		}
	}
	return g.intern(n)
}

// Sum returns the sum of all the entries of x.
func (g *Graph) Sum(x *Node) *Node { return g.Scatter(1, Part{x, g.Strided(0, Axis{N: x.Len})}) }

// simplifySum turns sums of products into inner products, or returns nil.
func (g *Graph) simplifySum(x *Node) *Node {
	if s := x.uniform(); s != nil {
		return g.Scale(float64(x.Len), s)
	}
	dot := Dims{Batch: 1, M: 1, K: x.Len, N: 1, Strong: x.Op == MulStrong}
	switch {
	case x.Op == PowConst && x.Value == 2:
		return g.MatMul(x.Args[0], x.Args[0], dot)
	case x.Op != Mul && x.Op != MulStrong:
		return nil
	case x.Args[0].Len == x.Len:
		return g.MatMul(x.Args[0], x.Args[1], dot)
	case isFactor(x.Args[0]):
		return g.Binary(Mul, x.Args[0], g.Sum(x.Args[1]))
	}
	return nil
}

// Concat returns the vectors one after another.
func (g *Graph) Concat(vectors ...*Node) *Node {
	parts := make([]Part, len(vectors))
	length := 0
	for i, v := range vectors {
		parts[i] = Part{v, g.Range(length, v.Len)}
		length += v.Len
	}
	return g.Scatter(length, parts...)
}

// ReduceMax returns the maxima along the middle axis of an outer×n×inner tensor.
func (g *Graph) ReduceMax(x *Node, outer, n, inner int) *Node {
	if n == 1 {
		return x
	}
	return g.intern(Node{Op: ReduceMax, Len: outer * inner, Args: []*Node{x}, Dims: Dims{M: outer, K: n, N: inner}})
}

// Spread returns the map from an outer×n×inner tensor to the outer×inner one
// that is left when its middle axis is reduced.
func (g *Graph) Spread(outer, n, inner int) *Map {
	return g.Strided(0, Axis{N: outer, Stride: inner}, Axis{N: n}, Axis{N: inner, Stride: 1})
}
