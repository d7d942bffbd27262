package exec

import "github.com/viji-go/viji/ad/internal/ir"

// chooseFormats rewrites products in the forms that run fastest: banded
// matrices by diagonals, outer and tiny products as elementwise ones, which fuse,
// and the sums of a matrix's rows or columns as products with ones.
// It expands the sparse matrices that something other than a product reads.
func (c *compiler[T]) chooseFormats(g *ir.Graph, outputs []*ir.Node) []*ir.Node {
	return g.RewriteAll(outputs, func(n *ir.Node, args []*ir.Node) *ir.Node {
		switch d := n.Dims; {
		case n.Op == ir.Sparse:
			return g.Scatter(n.Len, ir.Part{Value: args[0], To: g.Indexed(n.Pattern.Positions())})
		case n.Op == ir.MatMul && (d.K == 1 || d.Batch >= minUnrolled && d.M*d.K*d.N <= maxUnrolledProduct):
			return unrolledProduct(g, args[0], args[1], d)
		case n.Op == ir.ReduceMax && d.K <= maxUnrolledMax && d.N < shortRun && d.M >= minUnrolled:
			return unrolledReduction(g, ir.Max, args[0], d)
		case n.Op == ir.Scatter && len(args) == 1 && len(n.Maps[0].Axes) == 2:
			return lineSums(g, n, args[0])
		case n.Op == ir.SparseMul && d.N == 1:
			return c.banded(g, n, args[0], args[1])
		}
		return nil
	})
}

// lineSums returns the Scatter n of x as a product, or nil if it does something
// other than sum the rows or the columns of x.
func lineSums(g *ir.Graph, n, x *ir.Node) *ir.Node {
	rows, cols := n.Maps[0].Axes[0].N, n.Maps[0].Axes[1].N
	ones := func(length int) *ir.Node { return g.Broadcast(g.Number(1), length) }
	switch {
	case n.Len == cols && n.Maps[0] == g.Spread(1, rows, cols):
		return g.MatMul(ones(rows), x, ir.Dims{Batch: 1, M: 1, K: rows, N: cols})
	case n.Len == rows && n.Maps[0] == g.Spread(rows, cols, 1):
		if cols <= maxUnrolledSum && rows >= minUnrolled {
			return unrolledReduction(g, ir.Add, x, ir.Dims{M: rows, K: cols, N: 1})
		}
		return g.MatMul(x, ones(cols), ir.Dims{Batch: 1, M: rows, K: cols, N: 1})
	}
	return nil
}

// matrix is a sparse matrix, which may be multiplied more than once.
type matrix struct {
	pattern *ir.Pattern
	values  *ir.Node
}

// banded returns the product n with its values by diagonals, or nil if it is not banded.
func (c *compiler[T]) banded(g *ir.Graph, n, values, x *ir.Node) *ir.Node {
	laidOut, known := c.laidOut[matrix{n.Pattern, values}]
	if !known {
		var b []diagonal
		b, laidOut = findBand(g, n.Pattern, values)
		if b != nil {
			laidOut = g.Mark(laidOut) // so that no product in compressed rows equals this one
			c.bands[laidOut] = b
		}
		c.laidOut[matrix{n.Pattern, values}] = laidOut
	}
	if laidOut == nil {
		return nil
	}
	return g.Rebuild(n, []*ir.Node{laidOut, x})
}

// loaderOf returns the loader of a View or a SparseMul.
func (c *compiler[T]) loaderOf(n *ir.Node) loader[T] {
	if n.Op == ir.View {
		return viewLoader[T](n.Maps[0])
	}
	if b := c.bands[n.Args[0]]; b != nil {
		return band[T](b).multiply
	}
	return compressedRows[T](n.Pattern, n.Dims.N)
}
