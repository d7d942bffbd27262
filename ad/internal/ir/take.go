package ir

// Take returns the rows of a table, of the given width, that the indices name.
// An index that names no row gives a row of NaN.
func (g *Graph) Take(table, indices *Node, width int) *Node {
	return g.byRows(Take, table, indices, indices.Len*width, width)
}

// Put is the transpose of Take: it adds row i of x to row indices[i] of a table of
// zeros. An index that names no row makes the whole table NaN.
func (g *Graph) Put(x, indices *Node, length, width int) *Node {
	return g.byRows(Put, x, indices, length, width)
}

func (g *Graph) byRows(op Op, x, indices *Node, length, width int) *Node {
	if x.is(0) {
		return g.Zeros(length)
	}
	return g.intern(Node{Op: op, Len: length, Args: []*Node{x, indices}, Dims: Dims{N: width}})
}

// jvpByRows is the rule of Take and Put, which have no slope in their indices.
func jvpByRows(g *Graph, n *Node, t []*Node) *Node {
	if t[0] == nil {
		return g.Number(0)
	}
	return g.byRows(n.Op, t[0], n.Args[1], n.Len, n.Dims.N)
}

func transposeTake(g *Graph, n *Node, _ int, ct *Node) Part {
	return Part{Value: g.Put(ct, n.Args[1], n.Args[0].Len, n.Dims.N)}
}

func transposePut(g *Graph, n *Node, _ int, ct *Node) Part {
	return Part{Value: g.Take(ct, n.Args[1], n.Dims.N)}
}

// rows puts the vectors' rows side by side, as they share the indices.
func (b batcher) rows(n *Node) *Node {
	width := n.Dims.N
	wide := b.swap(b.operand(n.Args[0]), b.count, n.Args[0].Len/width, width)
	return b.swap(b.byRows(n.Op, wide, n.Args[1], b.count*n.Len, b.count*width), n.Len/width, b.count, width)
}
