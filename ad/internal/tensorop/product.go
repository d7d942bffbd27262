package tensorop

import (
	"fmt"
	"slices"

	"github.com/viji-go/viji/ad/internal/ir"
)

// MatMul multiplies as NumPy's matmul does. A vector is a row on the left and
// a column on the right. Tensors of more axes are batches of matrices, and
// their leading axes broadcast.
func MatMul(a, b Shape) (Op, error) {
	if len(a) == 0 || len(b) == 0 {
		return Op{}, fmt.Errorf("shapes %v and %v include a scalar, which only multiplies elementwise", a, b)
	}
	left, right := a, b
	if len(a) == 1 {
		left = Shape{1, a[0]}
	}
	if len(b) == 1 {
		right = Shape{b[0], 1}
	}
	leftBatch, rightBatch := left[:len(left)-2], right[:len(right)-2]
	m, k, n := left[len(left)-2], left[len(left)-1], right[len(right)-1]
	batch, err := commonShape(leftBatch, rightBatch)
	if err != nil || k != right[len(right)-2] {
		return Op{}, fmt.Errorf("shapes %v and %v do not fit a matrix product", a, b)
	}
	shape := slices.Clone(batch)
	if len(a) > 1 {
		shape = append(shape, m)
	}
	if len(b) > 1 {
		shape = append(shape, n)
	}
	return Op{shape, func(g *ir.Graph, x []*ir.Node) *ir.Node {
		if rightBatch.Len() == 1 { // one tall product in place of a batch
			return g.MatMul(x[0], x[1], ir.Dims{Batch: 1, M: batch.Len() * m, K: k, N: n})
		}
		return g.MatMul(
			broadcast(left, slices.Concat(batch, Shape{m, k})).On(g, x[0]),
			broadcast(right, slices.Concat(batch, Shape{k, n})).On(g, x[1]),
			ir.Dims{Batch: batch.Len(), M: m, K: k, N: n})
	}}, nil
}

// Dot sums the products of the entries of two tensors of one shape.
func Dot(a, b Shape) (Op, error) {
	if !slices.Equal(a, b) {
		return Op{}, fmt.Errorf("shapes %v and %v differ", a, b)
	}
	return MatMul(Shape{a.Len()}, Shape{b.Len()})
}

// Outer multiplies every entry of one tensor by every entry of another.
func Outer(a, b Shape) (Op, error) {
	op, err := MatMul(Shape{a.Len(), 1}, Shape{1, b.Len()})
	return Op{slices.Concat(a, b), op.Lower}, err
}

// Contract sums products over pairs of axes, and keeps a's other axes, then b's.
func Contract(a, b Shape, aAxes, bAxes []int) (Op, error) {
	aAxes, err := a.axes(aAxes)
	if err != nil {
		return Op{}, err
	}
	if bAxes, err = b.axes(bAxes); err != nil {
		return Op{}, err
	}
	left := permute(a, slices.Concat(otherAxes(a, aAxes), aAxes))
	right := permute(b, slices.Concat(bAxes, otherAxes(b, bAxes)))
	rows, summed := left.Shape[:len(a)-len(aAxes)], left.Shape[len(a)-len(aAxes):]
	cols := right.Shape[len(bAxes):]
	if !slices.Equal(summed, right.Shape[:len(bAxes)]) {
		return Op{}, fmt.Errorf("axes %v of shape %v differ from axes %v of shape %v", aAxes, a, bAxes, b)
	}
	return Op{slices.Concat(rows, cols), func(g *ir.Graph, x []*ir.Node) *ir.Node {
		return g.MatMul(left.On(g, x[0]), right.On(g, x[1]), ir.Dims{Batch: 1, M: rows.Len(), K: summed.Len(), N: cols.Len()})
	}}, nil
}

func otherAxes(s Shape, axes []int) []int {
	var others []int
	for a := range s {
		if !slices.Contains(axes, a) {
			others = append(others, a)
		}
	}
	return others
}
