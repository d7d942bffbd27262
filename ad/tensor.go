package ad

import (
	"fmt"
	"slices"

	"gorgonia.org/tensor"

	"github.com/viji-go/viji/ad/internal/tensorop"
)

// A whole derivative tensor may have maxTensorLen entries, and the order maxTensorOrder.
const (
	maxTensorLen   = 1 << 26
	maxTensorOrder = 12
)

// Tensor returns ∇ᵏF(x), where k is order, with k+1 axes of length n: the
// entry (i, j₁, …, j_k) is ∂ᵏFᵢ/∂x_j₁…∂x_j_k. Order 0 is F, and order 1 its
// Jacobian. It refuses an order above 12, and more than 2²⁶ entries.
func (op *Operator) Tensor(x []float64, order int) (*tensor.Dense, error) {
	shape, err := op.tensorShape(order)
	if err != nil {
		return nil, err
	}
	entries := make([]float64, shape.Len())
	if err := op.FlatTensor(entries, x, order); err != nil {
		return nil, err
	}
	return tensor.New(tensor.WithShape(shape...), tensor.WithBacking(entries)), nil
}

func (op *Operator) tensorShape(order int) (tensorop.Shape, error) {
	if order < 0 || order > maxTensorOrder {
		return nil, fmt.Errorf("ad: Tensor: order %d is not between 0 and %d", order, maxTensorOrder)
	}
	shape := slices.Repeat(tensorop.Shape{op.Dim()}, order+1)
	if err := shape.Validate(maxTensorLen); err != nil {
		return nil, fmt.Errorf("ad: Tensor: %w; Derivative gives its products with vectors", err)
	}
	return shape, nil
}

// FlatTensor is Tensor into the row-major entries dst.
func (op *Operator) FlatTensor(dst, x []float64, order int) error {
	shape, err := op.tensorShape(order)
	if err != nil {
		return err
	}
	n := op.Dim()
	needLen("Tensor", "dst", dst, shape.Len())
	needLen("Tensor", "x", x, n)
	if overlap(dst, x) {
		x = slices.Clone(x)
	}
	// units holds every unit vector of length n as a range.
	units, column := make([]float64, 2*n-1), make([]float64, n)
	units[n-1] = 1
	index, sorted, dirs := make([]int, order), make([]int, order), make([][]float64, order)
	stride := len(dst) / n
	for at := range stride {
		for k, rest := order-1, at; k >= 0; k, rest = k-1, rest/n {
			index[k] = rest % n
		}
		copy(sorted, index)
		slices.Sort(sorted)
		first := 0 // of the entries that are equal by symmetry
		for k, j := range sorted {
			first, dirs[k] = first*n+j, units[n-1-j:][:n]
		}
		if first == at {
			op.Derivative(column, x, dirs...)
		}
		for i := range n {
			if first != at {
				column[i] = dst[i*stride+first]
			}
			dst[i*stride+at] = column[i]
		}
	}
	return nil
}
