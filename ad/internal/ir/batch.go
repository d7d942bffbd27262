package ir

// Batch returns a linear function applied to count vectors at once, so that
// its matrix-vector products become matrix products. The function is output,
// as Linearize or Transpose built it from input. The new input, which Batch
// also returns, and the new output hold their count vectors one after another.
func (g *Graph) Batch(output, input *Node, count int) (batchOutput, batchInput *Node) {
	b := batcher{g, count, map[*Node]*Node{input: g.Input(count * input.Len)}}
	order := g.Sort(output)
	isLinear := Dependents(order, input)
	for _, n := range order {
		if isLinear[n] && n != input {
			b.batched[n] = b.node(n)
		}
	}
	return b.operand(output), b.batched[input]
}

type batcher struct {
	*Graph
	count   int
	batched map[*Node]*Node
}

// operand returns n's batch, which repeats n if it is the same for all vectors.
func (b batcher) operand(n *Node) *Node {
	if known := b.batched[n]; known != nil {
		return known
	}
	return b.View(n, b.Strided(0, Axis{N: b.count}, Axis{N: n.Len, Stride: 1}))
}

func (b batcher) node(n *Node) *Node {
	switch n.Op {
	case View:
		return b.View(b.operand(n.Args[0]), b.repeat(n.Maps[0], n.Args[0].Len))
	case Scatter:
		parts := make([]Part, len(n.Args))
		for i, a := range n.Args {
			parts[i] = Part{b.operand(a), b.repeat(n.Maps[i], n.Len)}
		}
		return b.Scatter(b.count*n.Len, parts...)
	case MatMul:
		return b.matMul(n)
	case Conv:
		return b.conv(n)
	case Take, Put:
		return b.rows(n)
	case SparseMul:
		p, cols := n.Pattern, n.Dims.N
		x := b.swap(b.operand(n.Args[1]), b.count, p.Cols, cols)
		return b.swap(b.sparseMul(n.Args[0], p, x, b.count*cols), p.Rows, b.count, cols)
	default:
		args := make([]*Node, len(n.Args))
		for i, a := range n.Args {
			args[i] = b.operand(a)
			if a.Len < n.Len {
				args[i] = b.View(args[i], b.Spread(b.count, n.Len, 1))
			}
		}
		return b.Rebuild(n, args)
	}
}

func (b batcher) matMul(n *Node) *Node {
	x, y, d := n.Args[0], n.Args[1], n.Dims
	if b.batched[x] == nil && d.N == 1 { // the rows (x·yᵢ)ᵀ are yᵢᵀ·xᵀ
		x, y, d.M, d.N, d.TransA, d.TransB = y, x, 1, d.M, false, !d.TransA
	}
	if b.batched[x] != nil && d.Batch == 1 && !d.TransA {
		d.M *= b.count
		return b.MatMul(b.operand(x), y, d)
	}
	d.Batch *= b.count
	return b.MatMul(b.operand(x), b.operand(y), d)
}

// repeat returns m applied to each of count vectors of the given length.
func (b batcher) repeat(m *Map, length int) *Map {
	if m.Index == nil {
		return b.Strided(m.Offset, append([]Axis{{N: b.count, Stride: length}}, m.Axes...)...)
	}
	index := make([]int32, 0, b.count*m.Len)
	for i := range b.count {
		for _, at := range m.Index {
			index = append(index, int32(i*length)+at)
		}
	}
	return b.Indexed(index)
}

// swap exchanges the first two axes of an m×n×inner tensor.
func (b batcher) swap(x *Node, m, n, inner int) *Node {
	return b.View(x, b.Strided(0, Axis{N: n, Stride: inner}, Axis{N: m, Stride: n * inner}, Axis{N: inner, Stride: 1}))
}
