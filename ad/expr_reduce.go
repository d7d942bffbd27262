package ad

import "github.com/viji-go/viji/ad/internal/tensorop"

func (e Expr) reduce(name string, f tensorop.Reducer, axes []int) Expr {
	return e.with(name, func(s tensorop.Shape) (tensorop.Op, error) { return tensorop.Reduce(f, s, axes) })
}

func (e Expr) normalize(name string, f tensorop.Reducer, axis int) Expr {
	return e.with(name, func(s tensorop.Shape) (tensorop.Op, error) { return tensorop.Normalize(f, s, axis) })
}

// Sum adds the entries along the axes, and drops those axes. With none given it
// adds all entries. The other reductions take their axes alike.
func (e Expr) Sum(axes ...int) Expr { return e.reduce("Sum", tensorop.Reduction.Sum, axes) }

// Mean averages the entries along the axes.
func (e Expr) Mean(axes ...int) Expr { return e.reduce("Mean", tensorop.Reduction.Mean, axes) }

// Max takes the largest entry along the axes. Ties share the slope equally.
func (e Expr) Max(axes ...int) Expr { return e.reduce("Max", tensorop.Reduction.Max, axes) }

// Min takes the smallest entry along the axes. Ties share the slope equally.
func (e Expr) Min(axes ...int) Expr { return e.reduce("Min", tensorop.Reduction.Min, axes) }

// Norm takes the Euclidean norm along the axes. Its slope at 0 is 0, and its
// powers and products have their true derivatives there, wherever those exist.
func (e Expr) Norm(axes ...int) Expr { return e.reduce("Norm", tensorop.Reduction.Norm, axes) }

// LogSumExp takes log Σ exp(e) along the axes, without overflow at any order.
func (e Expr) LogSumExp(axes ...int) Expr {
	return e.reduce("LogSumExp", tensorop.Reduction.LogSumExp, axes)
}

// Softmax returns exp(e) / Σ exp(e), with the sum along an axis.
func (e Expr) Softmax(axis int) Expr { return e.normalize("Softmax", tensorop.Reduction.Softmax, axis) }

// LogSoftmax returns the logarithm of Softmax, without underflow.
func (e Expr) LogSoftmax(axis int) Expr {
	return e.normalize("LogSoftmax", tensorop.Reduction.LogSoftmax, axis)
}

// Prod multiplies the entries along the axes. Its derivatives are right where entries are 0.
func (e Expr) Prod(axes ...int) Expr { return e.reduce("Prod", tensorop.Reduction.Prod, axes) }

// CumSum returns the running sums along an axis: entry i is the sum of those up to i.
func (e Expr) CumSum(axis int) Expr { return e.normalize("CumSum", tensorop.Reduction.CumSum, axis) }
