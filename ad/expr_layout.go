package ad

import (
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad/internal/tensorop"
)

// Reshape gives the entries another shape. One length may be −1, for what is left.
func (e Expr) Reshape(shape ...int) Expr {
	return e.with("Reshape", func(s tensorop.Shape) (tensorop.Op, error) { return tensorop.Reshape(s, shape) })
}

// BroadcastTo repeats e to a larger shape.
func (e Expr) BroadcastTo(shape ...int) Expr {
	return e.with("BroadcastTo", func(s tensorop.Shape) (tensorop.Op, error) { return tensorop.Broadcast(s, slices.Clone(shape)) })
}

// Transpose makes axis i of the result axis order[i] of e. With no order it
// reverses the axes.
func (e Expr) Transpose(order ...int) Expr {
	return e.with("Transpose", func(s tensorop.Shape) (tensorop.Op, error) { return tensorop.Transpose(s, order) })
}

// At fixes the leading axes at the given indices, and drops them: x.At(i) is an
// entry of a vector, or a row of a matrix.
func (e Expr) At(index ...int) Expr {
	return e.with("At", func(s tensorop.Shape) (tensorop.Op, error) { return tensorop.At(s, index) })
}

// Slice keeps the indices from ≤ i < to along an axis. The axis stays, even
// with one index.
func (e Expr) Slice(axis, from, to int) Expr { return e.SliceStep(axis, from, to, 1) }

// SliceStep is Slice for the indices from, from+step, … below to.
func (e Expr) SliceStep(axis, from, to, step int) Expr {
	return e.with("Slice", func(s tensorop.Shape) (tensorop.Op, error) { return tensorop.Slice(s, axis, from, to, step) })
}

// Pad puts zeros before and after the entries along an axis.
func (e Expr) Pad(axis, before, after int) Expr {
	return e.with("Pad", func(s tensorop.Shape) (tensorop.Op, error) { return tensorop.Pad(s, axis, before, after) })
}

// Gather picks the listed indices along an axis. They may repeat.
func (e Expr) Gather(axis int, indices []int) Expr {
	return e.with("Gather", func(s tensorop.Shape) (tensorop.Op, error) { return tensorop.Gather(s, axis, indices) })
}

// ScatterAdd is the transpose of Gather. The result has length n along the
// axis, and its entry j there is the sum of e's entries i with indices[i] = j.
func (e Expr) ScatterAdd(axis int, indices []int, n int) Expr {
	return e.with("ScatterAdd", func(s tensorop.Shape) (tensorop.Op, error) { return tensorop.ScatterAdd(s, axis, indices, n) })
}

// Concat joins tensors along an axis. A scalar counts as a vector of length 1.
// Here and in Stack, a part may be a list, such as [Exprs].
func Concat(axis int, parts ...gorgonia.Result) Expr {
	return join("Concat", func(s []tensorop.Shape) (tensorop.Op, error) { return tensorop.Concat(axis, s) }, Group(parts...))
}

// Stack joins tensors of one shape along a new first axis.
func Stack(parts ...gorgonia.Result) Expr { return join("Stack", tensorop.Stack, Group(parts...)) }

func join(name string, define definition, parts gorgonia.Result) Expr {
	nodes, err := nodesOf(parts)
	if err != nil {
		return failed(name, err)
	}
	operands := make([]gorgonia.Result, len(nodes))
	for i, n := range nodes {
		operands[i] = n
	}
	return apply(name, define, operands...)
}
