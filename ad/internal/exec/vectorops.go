package exec

import (
	"github.com/viji-go/viji/ad/internal/ir"
	"github.com/viji-go/viji/internal/kernel"
)

// vectorOp fills dst from operands that are at least as long, or are scalars.
type vectorOp[T kernel.Float] func(dst, a, b, c []T)

// unaryKernel returns the kernel of op, or nil.
func unaryKernel[T kernel.Float](op ir.Op) func(dst, x []T) {
	switch op {
	case ir.Abs:
		return kernel.Abs[T]
	case ir.Exp:
		return kernel.Exp[T]
	case ir.Log:
		return kernel.Log[T]
	case ir.Sin:
		return kernel.Sin[T]
	case ir.Cos:
		return kernel.Cos[T]
	case ir.Tanh:
		return kernel.Tanh[T]
	case ir.Sigmoid:
		return kernel.Sigmoid[T]
	case ir.Softplus:
		return kernel.Softplus[T]
	default:
		return nil
	}
}

// binaryKernel returns the kernel of op, or nil.
func binaryKernel[T kernel.Float](op ir.Op) func(dst, a, b []T) {
	switch op {
	case ir.Add:
		return kernel.Add[T]
	case ir.Mul:
		return kernel.Mul[T]
	case ir.MulStrong:
		return kernel.MulStrong[T]
	case ir.Div:
		return kernel.Div[T]
	case ir.Max:
		return kernel.Max[T]
	case ir.Min:
		return kernel.Min[T]
	case ir.Less:
		return kernel.Less[T]
	case ir.LessEq:
		return kernel.LessEq[T]
	case ir.Equal:
		return kernel.Equal[T]
	default:
		return nil
	}
}

// vectorOpOf returns the kernel of an elementwise node, and whether it takes
// the node's operands of length 1 as they are, or needs them repeated.
func vectorOpOf[T kernel.Float](n *ir.Node) (op vectorOp[T], takesScalars bool) {
	if n.Args[0].Len == 1 {
		switch n.Op {
		case ir.Add:
			return func(dst, a, x, _ []T) { kernel.Affine(dst, 1, x, a[0]) }, true
		case ir.Mul:
			return func(dst, a, x, _ []T) { kernel.Scale(dst, a[0], x) }, true
		case ir.MulStrong:
			return scaleStrong, true
		default:
		}
	}
	if f := unaryKernel[T](n.Op); f != nil {
		return func(dst, x, _, _ []T) { f(dst, x) }, false
	}
	if f := binaryKernel[T](n.Op); f != nil {
		return func(dst, a, b, _ []T) { f(dst, a, b) }, false
	}
	switch p := n.Value; {
	case n.Op == ir.Select:
		return kernel.Select, false
	case n.Op == ir.PowConst && p == 2:
		return func(dst, x, _, _ []T) { kernel.Mul(dst, x, x) }, false
	case n.Op == ir.PowConst && p == 0.5:
		return func(dst, x, _, _ []T) { kernel.Sqrt(dst, x) }, false
	case n.Op == ir.PowConst:
		return func(dst, x, _, _ []T) { kernel.Pow(dst, x, p) }, false
	case len(n.Args) == 2:
		return func(dst, a, b, _ []T) {
			for i := range dst {
				dst[i] = scalarOf(n, a[i], b[i], 0)
			}
		}, false
	}
	return func(dst, x, _, _ []T) {
		for i := range dst {
			dst[i] = scalarOf(n, x[i], 0, 0)
		}
	}, false
}

// costOf is the time that a node takes for each entry, in additions, roughly.
func costOf(n *ir.Node) int {
	switch {
	case n.Op == ir.View, n.Op == ir.Select, n.Op == ir.Abs, binaryKernel[float64](n.Op) != nil, n.Op == ir.PowConst && n.Value == 2:
		return 1
	case n.Op == ir.SparseMul:
		return 1 + len(n.Pattern.Col)/n.Pattern.Rows
	case unaryKernel[float64](n.Op) != nil, n.Op == ir.PowConst:
		return 8
	}
	return 32
}

// multiplyAdd returns the kernel of a·b + c, where product is Mul or MulStrong.
// Only with a scalar a, and Mul, may c be a scalar.
func multiplyAdd[T kernel.Float](product ir.Op, scalarA, scalarC bool) vectorOp[T] {
	switch strong := product == ir.MulStrong; {
	case scalarC:
		return func(dst, a, x, c []T) { kernel.Affine(dst, a[0], x, c[0]) }
	case scalarA && strong:
		return axpyStrong
	case scalarA:
		return func(dst, a, x, y []T) { kernel.AxpyTo(dst, a[0], x, y) }
	case strong:
		return kernel.MulStrongAdd
	}
	return kernel.MulAdd
}

func fill[T kernel.Float](dst, a, _, _ []T) { kernel.Fill(dst, a[0]) }

func scaleStrong[T kernel.Float](dst, a, x, _ []T) {
	switch s := a[0]; {
	case s == 0:
		clear(dst)
	case kernel.Finite(float64(s)):
		kernel.Scale(dst, s, x)
	default:
		for i := range dst {
			dst[i] = strongProduct(s, x[i])
		}
	}
}

func axpyStrong[T kernel.Float](dst, a, x, y []T) {
	switch s := a[0]; {
	case s == 0:
		copy(dst, y)
	case kernel.Finite(float64(s)):
		kernel.AxpyTo(dst, s, x, y)
	default:
		for i := range dst {
			dst[i] = strongProduct(s, x[i]) + y[i]
		}
	}
}
