package lower

import (
	"fmt"
	"slices"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/viji-go/viji/ad/internal/tensorop"
)

// Values returns a copy of the value bound to n in row-major order, or nil if
// none is.
func Values(n *gorgonia.Node) ([]float64, error) {
	value := n.Value()
	if value == nil {
		return nil, nil
	}
	values, err := Floats(value)
	if err == nil && len(values) != ShapeOf(n).Len() {
		err = fmt.Errorf("its value has the shape %v, not %v", value.Shape(), ShapeOf(n))
	}
	return slices.Clone(values), err
}

// Floats returns the entries of a value in row-major order. For a plain
// Float64 tensor, that is its own storage.
func Floats(value gorgonia.Value) ([]float64, error) {
	if dense, ok := value.(*tensor.Dense); ok && !dense.IsScalar() {
		if dense.RequiresIterator() || dense.DataOrder().IsColMajor() {
			return strided(dense)
		}
		if dense.Dtype() == tensor.Float64 {
			return dense.Float64s(), nil
		}
	}
	if sparse, ok := value.(tensor.Sparse); ok {
		return Floats(sparse.Dense())
	}
	return stored(value)
}

// strided reads a view, a transposed tensor or a column-major one.
func strided(dense *tensor.Dense) ([]float64, error) {
	storage, err := stored(dense)
	if err != nil {
		return nil, err
	}
	values := make([]float64, 0, dense.Shape().TotalSize())
	it := tensor.NewIterator(dense.Info())
	for at, err := it.Start(); err == nil; at, err = it.Next() {
		values = append(values, storage[at])
	}
	return values, nil
}

// stored widens a value's storage.
func stored(value gorgonia.Value) ([]float64, error) {
	switch data := value.Data().(type) {
	case []float64:
		return data, nil
	case []float32:
		return widen(data...), nil
	case []int:
		return widen(data...), nil
	case []int64:
		return widen(data...), nil
	case []int32:
		return widen(data...), nil
	case []uint8:
		return widen(data...), nil
	case float64:
		return widen(data), nil
	case float32:
		return widen(data), nil
	case int:
		return widen(data), nil
	}
	return nil, fmt.Errorf("values of type %v are not supported; use Float64", value.Dtype())
}

func widen[T float64 | float32 | int | int64 | int32 | uint8](data ...T) []float64 {
	wide := make([]float64, len(data))
	for i, v := range data {
		wide[i] = float64(v)
	}
	return wide
}

func isFloat(t tensor.Dtype) bool { return t == tensor.Float64 || t == tensor.Float32 }

// NewValue returns a gorgonia value that holds a copy of the entries.
func NewValue(values []float64, shape tensorop.Shape, t tensor.Dtype) gorgonia.Value {
	switch {
	case len(shape) == 0 && t == tensor.Float32:
		return gorgonia.NewF32(float32(values[0]))
	case len(shape) == 0:
		return gorgonia.NewF64(values[0])
	case t == tensor.Float32:
		narrow := make([]float32, len(values))
		for i, v := range values {
			narrow[i] = float32(v)
		}
		return tensor.New(tensor.WithShape(slices.Clone(shape)...), tensor.WithBacking(narrow))
	}
	return tensor.New(tensor.WithShape(slices.Clone(shape)...), tensor.WithBacking(slices.Clone(values)))
}

// Overwrite gives an input a copy of the entries. It writes them into the tensor
// that is bound, if there is one, which an operation of gorgonia's may share.
func Overwrite(n *gorgonia.Node, values []float64) error {
	value := NewValue(values, ShapeOf(n), n.Dtype())
	to, isTensor := n.Value().(*tensor.Dense)
	if from, ok := value.(*tensor.Dense); ok && isTensor {
		return tensor.Copy(to, from)
	}
	return gorgonia.Let(n, value)
}
