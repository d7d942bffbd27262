package ir

// MatMul returns the products that d describes.
func (g *Graph) MatMul(a, b *Node, d Dims) *Node {
	if d.Strong && (a.is(0) || b.is(0)) {
		return g.Zeros(d.Batch * d.M * d.N)
	}
	if d.K == 1 && (a.Len == 1 || b.Len == 1 || d.M*d.N == 1) {
		return g.Binary(d.Product(), a, b)
	}
	if a == b && d.Batch*d.M*d.N == 1 && !d.Strong {
		if squares := g.mergeRoots(a, a); squares != nil {
			return g.Sum(squares)
		}
	}
	if d.Batch == 1 {
		a, d.TransA = g.unflip(a, d.M, d.K, d.TransA)
		b, d.TransB = g.unflip(b, d.K, d.N, d.TransB)
		if product := g.sparseProduct(a, b, d); product != nil {
			return product
		}
	}
	// A row and a column are stored alike.
	d.TransA = d.TransA && d.M > 1 && d.K > 1
	d.TransB = d.TransB && d.K > 1 && d.N > 1
	if d.M == 1 && d.N == 1 && precedes(b, a) {
		a, b = b, a
	}
	return g.intern(Node{Op: MatMul, Len: d.Batch * d.M * d.N, Args: []*Node{a, b}, Dims: d})
}

// unflip moves a transposing view of a rows×cols operand into its flag.
func (g *Graph) unflip(x *Node, rows, cols int, trans bool) (*Node, bool) {
	if trans {
		rows, cols = cols, rows
	}
	if x.Op == View && x.Args[0].Len == x.Len && x.Maps[0] == g.flip(cols, rows) {
		return x.Args[0], !trans
	}
	return x, trans
}

// sparseProduct returns the product without expanding an operand that is made
// of sparse matrices, or nil if neither is.
func (g *Graph) sparseProduct(a, b *Node, d Dims) *Node {
	return g.eitherSide(a, b, d, func(matrix *Node, rows, cols int, trans bool) multiplier {
		return g.sparseSum(matrix, rows, cols, trans, sparseDepth)
	})
}

// multiplier multiplies a fixed matrix by the matrix x of n columns.
type multiplier func(x *Node, n int) *Node

// eitherSide builds a·b from a multiplier by a or, as (bᵀaᵀ)ᵀ, by bᵀ. The
// function find returns nil for an operand that it cannot multiply by.
func (g *Graph) eitherSide(a, b *Node, d Dims, find func(matrix *Node, rows, cols int, trans bool) multiplier) *Node {
	if times := find(a, d.M, d.K, d.TransA); times != nil {
		if d.TransB {
			b = g.Flip(b, d.N, d.K)
		}
		return times(b, d.N)
	}
	if times := find(b, d.N, d.K, !d.TransB); times != nil {
		if !d.TransA {
			a = g.Flip(a, d.M, d.K)
		}
		return g.Flip(times(a, d.M), d.N, d.M)
	}
	return nil
}

// sparseDepth is how deep a sum of multiples of sparse matrices may be nested.
const sparseDepth = 8

// sparseSum returns the multiplier by a rows×cols matrix that is a sum of
// multiples and transposes of Sparse nodes, or nil if it is anything else.
func (g *Graph) sparseSum(matrix *Node, rows, cols int, trans bool, depth int) multiplier {
	matrix, trans = g.unflip(matrix, rows, cols, trans)
	switch {
	case depth == 0:
	case matrix.Op == Sparse:
		return g.multiplier(matrix.Args[0], matrix.Pattern, rows, cols, trans)
	case matrix.Op == Mul && matrix.Args[0].Len == 1:
		if times := g.sparseSum(matrix.Args[1], rows, cols, trans, depth-1); times != nil {
			return func(x *Node, n int) *Node { return g.Binary(Mul, matrix.Args[0], times(x, n)) }
		}
	case matrix.Op == Div && matrix.Args[1].Len == 1:
		if times := g.sparseSum(matrix.Args[0], rows, cols, trans, depth-1); times != nil {
			return func(x *Node, n int) *Node { return g.Binary(Div, times(x, n), matrix.Args[1]) }
		}
	case matrix.Op == Add:
		first := g.sparseSum(matrix.Args[0], rows, cols, trans, depth-1)
		second := g.sparseSum(matrix.Args[1], rows, cols, trans, depth-1)
		if first != nil && second != nil {
			return func(x *Node, n int) *Node { return g.Binary(Add, first(x, n), second(x, n)) }
		}
	}
	return nil
}

// multiplier returns the multiplier by the rows×cols matrix that p and values
// hold, transposed or not, or nil if a reshape has given it other dimensions.
func (g *Graph) multiplier(values *Node, p *Pattern, rows, cols int, trans bool) multiplier {
	if trans {
		rows, cols = cols, rows
	}
	if p.Rows != rows || p.Cols != cols {
		return nil
	}
	if trans {
		values, p = g.transposed(values, p)
	}
	return func(x *Node, n int) *Node { return g.sparseMul(values, p, x, n) }
}

func (g *Graph) sparseMul(values *Node, p *Pattern, x *Node, n int) *Node {
	if x.is(0) {
		return g.Zeros(p.Rows * n)
	}
	return g.intern(Node{Op: SparseMul, Len: p.Rows * n, Args: []*Node{values, x}, Pattern: p, Dims: Dims{N: n}})
}
