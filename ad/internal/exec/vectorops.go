package exec

import (
	"github.com/viji-go/viji/ad/internal/ir"
	"github.com/viji-go/viji/internal/kernel"
)

// vectorOp fills dst from operands that are at least as long, or are scalars.
type vectorOp func(dst, a, b, c []float64)

var (
	unaryKernels = map[ir.Op]func(dst, x []float64){
		ir.Abs: kernel.Abs, ir.Exp: kernel.Exp, ir.Log: kernel.Log,
		ir.Tanh: kernel.Tanh, ir.Sigmoid: kernel.Sigmoid, ir.Softplus: kernel.Softplus,
	}
	binaryKernels = map[ir.Op]func(dst, a, b []float64){
		ir.Add: kernel.Add, ir.Mul: kernel.Mul, ir.MulStrong: kernel.MulStrong, ir.Div: kernel.Div,
		ir.Max: kernel.Max, ir.Min: kernel.Min, ir.Less: kernel.Less, ir.LessEq: kernel.LessEq, ir.Equal: kernel.Equal,
	}
)

// vectorOpOf returns the kernel of an elementwise node, and whether it takes
// the node's operands of length 1 as they are, or needs them repeated.
func vectorOpOf(n *ir.Node) (op vectorOp, takesScalars bool) {
	if n.Args[0].Len == 1 {
		switch n.Op {
		case ir.Add:
			return func(dst, a, x, _ []float64) { kernel.Affine(dst, 1, x, a[0]) }, true
		case ir.Mul:
			return func(dst, a, x, _ []float64) { kernel.Scale(dst, a[0], x) }, true
		case ir.MulStrong:
			return scaleStrong, true
		default:
		}
	}
	if f := unaryKernels[n.Op]; f != nil {
		return func(dst, x, _, _ []float64) { f(dst, x) }, false
	}
	if f := binaryKernels[n.Op]; f != nil {
		return func(dst, a, b, _ []float64) { f(dst, a, b) }, false
	}
	switch p := n.Value; {
	case n.Op == ir.Select:
		return kernel.Select, false
	case n.Op == ir.PowConst && p == 2:
		return func(dst, x, _, _ []float64) { kernel.Mul(dst, x, x) }, false
	case n.Op == ir.PowConst && p == 0.5:
		return func(dst, x, _, _ []float64) { kernel.Sqrt(dst, x) }, false
	case n.Op == ir.PowConst:
		return func(dst, x, _, _ []float64) { kernel.Pow(dst, x, p) }, false
	case len(n.Args) == 2:
		return func(dst, a, b, _ []float64) {
			for i := range dst {
				dst[i] = n.Scalar(a[i], b[i], 0)
			}
		}, false
	}
	return func(dst, x, _, _ []float64) {
		for i := range dst {
			dst[i] = n.Scalar(x[i], 0, 0)
		}
	}, false
}

// costOf is the time that a node takes for each entry, in additions, roughly.
func costOf(n *ir.Node) int {
	switch {
	case n.Op == ir.View, n.Op == ir.Select, n.Op == ir.Abs, binaryKernels[n.Op] != nil, n.Op == ir.PowConst && n.Value == 2:
		return 1
	case n.Op == ir.SparseMul:
		return 1 + len(n.Pattern.Col)/n.Pattern.Rows
	case unaryKernels[n.Op] != nil, n.Op == ir.PowConst:
		return 8
	}
	return 32
}

// multiplyAdd returns the kernel of a·b + c, where product is Mul or MulStrong.
// Only with a scalar a, and Mul, may c be a scalar.
func multiplyAdd(product ir.Op, scalarA, scalarC bool) vectorOp {
	switch strong := product == ir.MulStrong; {
	case scalarC:
		return func(dst, a, x, c []float64) { kernel.Affine(dst, a[0], x, c[0]) }
	case scalarA && strong:
		return axpyStrong
	case scalarA:
		return func(dst, a, x, y []float64) { kernel.AxpyTo(dst, a[0], x, y) }
	case strong:
		return kernel.MulStrongAdd
	}
	return kernel.MulAdd
}

func fill(dst, a, _, _ []float64) { kernel.Fill(dst, a[0]) }

func scaleStrong(dst, a, x, _ []float64) {
	switch s := a[0]; {
	case s == 0:
		clear(dst)
	case kernel.Finite(s):
		kernel.Scale(dst, s, x)
	default:
		for i := range dst {
			dst[i] = ir.StrongProduct(s, x[i])
		}
	}
}

func axpyStrong(dst, a, x, y []float64) {
	switch s := a[0]; {
	case s == 0:
		copy(dst, y)
	case kernel.Finite(s):
		kernel.AxpyTo(dst, s, x, y)
	default:
		for i := range dst {
			dst[i] = ir.StrongProduct(s, x[i]) + y[i]
		}
	}
}
