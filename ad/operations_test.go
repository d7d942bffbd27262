package ad_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/viji-go/viji/ad"
)

type (
	node     = *gorgonia.Node
	exprFunc func(x, y ad.Expr) ad.Expr
	nodeFunc func(x, y node) (node, error)
)

// operation is one row of the table of all operations: its operands' shapes,
// its spellings with Expr and with gorgonia (either may be nil), and its value.
type operation struct {
	name  string
	x, y  []int
	expr  exprFunc
	plain nodeFunc
	want  func(x, y array) array
}

func unary(name string, expr func(ad.Expr) ad.Expr, plain func(node) (node, error), want func(float64) float64) operation {
	op := operation{name: name, x: []int{3, 5}, want: func(x, _ array) array { return x.each(want) }}
	if expr != nil {
		op.expr = func(x, _ ad.Expr) ad.Expr { return expr(x) }
	}
	if plain != nil {
		op.plain = func(x, _ node) (node, error) { return plain(x) }
	}
	return op
}

// signed moves the operand, which is otherwise positive, to both sides of 0.
func signed(op operation) operation {
	expr, plain, want := op.expr, op.plain, op.want
	op.want = func(x, y array) array { return want(x.each(func(v float64) float64 { return v - 1 }), y) }
	if expr != nil {
		op.expr = func(x, y ad.Expr) ad.Expr { return expr(x.Shift(-1), y) }
	}
	if plain != nil {
		op.plain = func(x, y node) (node, error) { return plain(ad.Wrap(x).Shift(-1).Node(), y) }
	}
	return op
}

func binary(name string, expr func(ad.Expr, gorgonia.Result) ad.Expr, plain nodeFunc, f func(x, y float64) float64) []operation {
	call := func(x, y ad.Expr) ad.Expr { return expr(x, y) }
	want := func(x, y array) array { return x.zip(y, f) }
	ops := []operation{
		{name, []int{3, 4}, []int{3, 4}, call, plain, want},
		{name + " broadcast", []int{2, 1, 3}, []int{4, 1}, call, nil, want},
	}
	if name == "Maximum" || name == "Minimum" {
		plain = nil // gorgonia has them for tensors only
	}
	return append(ops, operation{name + " scalar", []int{9}, nil, call, plain, want}, operation{"scalar " + name, nil, []int{9}, call, plain, want})
}

func comparison(name string, expr func(ad.Expr, gorgonia.Result) ad.Expr, plain func(a, b node, same bool) (node, error), f func(x, y float64) bool) []operation {
	// Flooring makes ties, and the product makes something to differentiate.
	coarse := func(x ad.Expr) ad.Expr { return x.Scale(2).Floor() }
	return binary(name,
		func(x ad.Expr, y gorgonia.Result) ad.Expr { return expr(coarse(x), coarse(ad.Wrap(y))).Mul(x) },
		func(x, y node) (node, error) {
			return gorgonia.HadamardProd(gorgonia.Must(plain(coarse(ad.Wrap(x)).Node(), coarse(ad.Wrap(y)).Node(), true)), x)
		},
		func(x, y float64) float64 {
			if f(math.Floor(2*x), math.Floor(2*y)) {
				return x
			}
			return 0
		})
}

func reduction(name string, expr func(ad.Expr, ...int) ad.Expr, plain func(node, ...int) (node, error), f func([]float64) float64) (ops []operation) {
	for _, shape := range [][]int{{2, 9, 10}, {3, 1, 2}} {
		for _, axes := range [][]int{{}, {0}, {1}, {2}, {0, 2}, {1, 2}} {
			op := operation{name: fmt.Sprint(name, shape, axes), x: shape}
			op.expr = func(x, _ ad.Expr) ad.Expr { return expr(x, axes...) }
			if plain != nil {
				op.plain = func(x, _ node) (node, error) { return plain(x, slices.Clone(axes)...) }
			}
			op.want = func(x, _ array) array {
				for axis := 2; axis >= 0; axis-- {
					if len(axes) == 0 || slices.Contains(axes, axis) {
						x = x.reduce(axis, f)
					}
				}
				return x
			}
			ops = append(ops, op)
		}
	}
	return ops
}

func elementwiseOperations() []operation {
	var sinh, cosh func(ad.Expr) ad.Expr
	sinh = ad.Define("sinh", math.Sinh, func(x ad.Expr) ad.Expr { return cosh(x) })
	cosh = ad.Define("cosh", math.Cosh, func(x ad.Expr) ad.Expr { return sinh(x) })
	power := func(p float64, plain func(node) (node, error)) operation {
		return unary(fmt.Sprint("Pow ", p), func(x ad.Expr) ad.Expr { return x.Pow(p) }, plain, func(x float64) float64 { return math.Pow(x, p) })
	}
	return slices.Concat([]operation{
		unary("Neg", ad.Expr.Neg, gorgonia.Neg, func(x float64) float64 { return -x }),
		unary("Sqrt", ad.Expr.Sqrt, gorgonia.Sqrt, math.Sqrt),
		unary("Exp", ad.Expr.Exp, gorgonia.Exp, math.Exp),
		unary("Expm1", ad.Expr.Expm1, gorgonia.Expm1, math.Expm1),
		unary("Log", ad.Expr.Log, gorgonia.Log, math.Log),
		unary("Log2", ad.Expr.Log2, gorgonia.Log2, math.Log2),
		unary("Log1p", ad.Expr.Log1p, gorgonia.Log1p, math.Log1p),
		unary("Sin", ad.Expr.Sin, gorgonia.Sin, math.Sin),
		unary("Cos", ad.Expr.Cos, gorgonia.Cos, math.Cos),
		unary("Copy", ad.Expr.Copy, nil, func(x float64) float64 { return x }),
		unary("Define", sinh, nil, math.Sinh),
		unary("Scale and Shift", func(x ad.Expr) ad.Expr { return x.Scale(3).Shift(2) }, nil, func(x float64) float64 { return 3*x + 2 }),
		unary("Grad", func(x ad.Expr) ad.Expr { return x.Sin().Sum().Grad(x) }, nil, math.Cos),
		power(-1, gorgonia.Inverse), power(-0.5, gorgonia.InverseSqrt), power(1.7, nil), power(0, nil), signed(power(3, gorgonia.Cube)),
		signed(unary("Square", ad.Expr.Square, gorgonia.Square, func(x float64) float64 { return x * x })),
		signed(unary("Abs", ad.Expr.Abs, gorgonia.Abs, math.Abs)),
		signed(unary("Sign", ad.Expr.Sign, gorgonia.Sign, func(x float64) float64 { return math.Copysign(1, x) })),
		signed(unary("Floor", ad.Expr.Floor, gorgonia.Floor, math.Floor)),
		signed(unary("Ceil", ad.Expr.Ceil, gorgonia.Ceil, math.Ceil)),
		signed(unary("Tanh", ad.Expr.Tanh, gorgonia.Tanh, math.Tanh)),
		signed(unary("Sigmoid", ad.Expr.Sigmoid, gorgonia.Sigmoid, func(x float64) float64 { return 1 / (1 + math.Exp(-x)) })),
		signed(unary("Softplus", ad.Expr.Softplus, gorgonia.Softplus, func(x float64) float64 { return math.Log(1 + math.Exp(x)) })),
		signed(unary("ReLU", ad.Expr.ReLU, gorgonia.Rectify, func(x float64) float64 { return max(x, 0) })),
		signed(unary("LeakyReLU", func(x ad.Expr) ad.Expr { return x.LeakyReLU(0.25) },
			func(x node) (node, error) { return gorgonia.LeakyRelu(x, 0.25) }, func(x float64) float64 { return max(x, x/4) })),
		{"Where", []int{3, 4}, []int{4}, func(x, y ad.Expr) ad.Expr { return ad.Where(x.Less(y), x.Exp(), y.Log()) }, nil,
			func(x, y array) array {
				return x.zip(y, func(a, b float64) float64 { return map[bool]float64{true: math.Exp(a), false: math.Log(b)}[a < b] })
			}},
	},
		binary("Add", ad.Expr.Add, gorgonia.Add, func(x, y float64) float64 { return x + y }),
		binary("Sub", ad.Expr.Sub, gorgonia.Sub, func(x, y float64) float64 { return x - y }),
		binary("Mul", ad.Expr.Mul, gorgonia.HadamardProd, func(x, y float64) float64 { return x * y }),
		binary("Div", ad.Expr.Div, gorgonia.HadamardDiv, func(x, y float64) float64 { return x / y }),
		binary("PowBy", ad.Expr.PowBy, gorgonia.Pow, math.Pow),
		binary("Maximum", ad.Expr.Maximum, gorgonia.MaxBetween, math.Max),
		binary("Minimum", ad.Expr.Minimum, gorgonia.MinBetween, math.Min),
		comparison("Less", ad.Expr.Less, gorgonia.Lt, func(x, y float64) bool { return x < y }),
		comparison("LessEq", ad.Expr.LessEq, gorgonia.Lte, func(x, y float64) bool { return x <= y }),
		comparison("Greater", ad.Expr.Greater, gorgonia.Gt, func(x, y float64) bool { return x > y }),
		comparison("GreaterEq", ad.Expr.GreaterEq, gorgonia.Gte, func(x, y float64) bool { return x >= y }),
		comparison("Equal", ad.Expr.Equal, gorgonia.Eq, func(x, y float64) bool { return x == y }),
		comparison("NotEqual", ad.Expr.NotEqual, gorgonia.Ne, func(x, y float64) bool { return x != y }),
	)
}

func productOperations() []operation {
	matMul := func(x, y ad.Expr) ad.Expr { return x.MatMul(y) }
	batched := func(x, y node) (node, error) { return gorgonia.BatchedMatMul(x, y) }
	scattered := tabulate([]int{12, 10}, func(i []int) float64 { return float64((i[0]*7 + i[1]*i[1]) % 11 / 10 * (i[0] + 1)) })
	banded := tabulate([]int{20, 22}, func(i []int) float64 { return map[int]float64{0: 2, 3: float64(i[0] % 4)}[i[1]-i[0]] })
	differences := tabulate([]int{30, 34}, func(i []int) float64 { return map[int]float64{-10: -0.5, 1: 1, 7: 0.25}[i[1]-i[0]] })
	ops := []operation{
		{"matrix by matrix", []int{3, 4}, []int{4, 5}, matMul, gorgonia.Mul, array.times},
		{"column by row", []int{3, 1}, []int{1, 5}, matMul, gorgonia.Mul, array.times},
		{"matrix by vector", []int{3, 4}, []int{4}, matMul, gorgonia.Mul, func(x, y array) array { return x.times(y.reshape(4, 1)).reshape(3) }},
		{"vector by matrix", []int{3}, []int{3, 4}, matMul, gorgonia.Mul, func(x, y array) array { return x.reshape(1, 3).times(y).reshape(4) }},
		{"batches", []int{2, 3, 4}, []int{2, 4, 2}, matMul, batched, array.times},
		{"broadcast batches", []int{2, 1, 3, 4}, []int{3, 4, 2}, matMul, nil, array.times},
		{"batch by matrix", []int{2, 3, 4}, []int{4, 2}, matMul, nil, array.times},
		{"transposed batches", []int{2, 4, 3}, []int{2, 2, 4}, nil,
			func(x, y node) (node, error) { return gorgonia.BatchedMatMul(x, y, true, true) },
			func(x, y array) array { return x.transpose(0, 2, 1).times(y.transpose(0, 2, 1)) }},
		{"transposed matrices", []int{4, 3}, []int{2, 4}, func(x, y ad.Expr) ad.Expr { return x.Transpose().MatMul(y.Transpose()) }, nil,
			func(x, y array) array { return x.transpose(1, 0).times(y.transpose(1, 0)) }},
		{"Dot", []int{9}, []int{9}, func(x, y ad.Expr) ad.Expr { return x.Dot(y) }, gorgonia.Mul,
			func(x, y array) array { return array{[]int{}, []float64{floats.Dot(x.data, y.data)}} }},
		{"Outer", []int{4}, []int{3}, func(x, y ad.Expr) ad.Expr { return x.Outer(y) }, gorgonia.OuterProd,
			func(x, y array) array { return x.reshape(4, 1).times(y.reshape(1, 3)) }},
		{"Tensordot", []int{3, 2, 4}, []int{5, 3}, nil, func(x, y node) (node, error) { return gorgonia.Tensordot([]int{0}, []int{1}, x, y) },
			func(x, y array) array { return x.transpose(1, 2, 0).times(y.transpose(1, 0)) }},
	}
	for name, a := range map[string]array{"scattered": scattered, "banded": banded, "differences": differences} {
		rows, cols := a.shape[0], a.shape[1]
		for kind, matrix := range map[string]func(g *gorgonia.ExprGraph) ad.Expr{
			"Sparse": func(g *gorgonia.ExprGraph) ad.Expr { return ad.Sparse(g, mat.NewDense(rows, cols, a.data)) },
			"sum of Sparse": func(g *gorgonia.ExprGraph) ad.Expr {
				return ad.Sparse(g, mat.NewDense(rows, cols, a.data)).Scale(3).Sub(ad.Sparse(g, mat.NewDense(cols, rows, a.transpose(1, 0).data).T()).Scale(2))
			},
			"Const": func(g *gorgonia.ExprGraph) ad.Expr { return ad.Const(g, a.data, rows, cols) },
			"Data":  func(g *gorgonia.ExprGraph) ad.Expr { return ad.Data(g, "A", a.data, rows, cols) },
		} {
			for _, n := range []int{1, 3, 9} {
				ops = append(ops,
					operation{fmt.Sprint(name, " ", kind, " left ", n), []int{cols, n}, nil,
						func(x, _ ad.Expr) ad.Expr { return matrix(x.Node().Graph()).MatMul(x) }, nil, func(x, _ array) array { return a.times(x) }},
					operation{fmt.Sprint(name, " ", kind, " right ", n), []int{n, rows}, nil,
						func(x, _ ad.Expr) ad.Expr { return x.MatMul(matrix(x.Node().Graph())) }, nil, func(x, _ array) array { return x.times(a) }})
			}
			ops = append(ops, operation{name + " " + kind + " expanded", []int{cols}, nil,
				func(x, _ ad.Expr) ad.Expr { return matrix(x.Node().Graph()).Mul(x).Scale(0.1) }, nil,
				func(x, _ array) array { return a.zip(x, func(a, x float64) float64 { return a * x * 0.1 }) }})
		}
	}
	return ops
}

func layoutOperations() []operation {
	cube := []int{3, 4, 5}
	add := func(x, y array) array { return x.zip(y, func(a, b float64) float64 { return a + b }) }
	image, stride, pad, dilation := []int{2, 2, 6, 5}, [2]int{2, 1}, [2]int{1, 2}, [2]int{1, 2}
	transposed := ad.Window{Stride: stride, Pad: pad, Dilation: dilation, Groups: 2, OutputPad: [2]int{1, 1}}
	return []operation{
		{"Reshape", cube, nil, func(x, _ ad.Expr) ad.Expr { return x.Reshape(6, -1) },
			func(x, _ node) (node, error) { return gorgonia.Reshape(x, tensor.Shape{6, 10}) }, func(x, _ array) array { return x.reshape(6, 10) }},
		{"Transpose", cube, nil, func(x, _ ad.Expr) ad.Expr { return x.Transpose(1, 2, 0) },
			func(x, _ node) (node, error) { return gorgonia.Transpose(x, 1, 2, 0) }, func(x, _ array) array { return x.transpose(1, 2, 0) }},
		{"Transpose of rank 6", []int{2, 1, 2, 3, 2, 2}, nil, func(x, _ ad.Expr) ad.Expr { return x.Transpose() },
			func(x, _ node) (node, error) { return gorgonia.Transpose(x) }, func(x, _ array) array { return x.transpose(5, 4, 3, 2, 1, 0) }},
		{"Slice", cube, nil, func(x, _ ad.Expr) ad.Expr { return x.Slice(1, 1, 3).SliceStep(-1, 0, 4, 2) },
			func(x, _ node) (node, error) { return gorgonia.Slice(x, nil, gorgonia.S(1, 3), gorgonia.S(0, 4, 2)) },
			func(x, _ array) array { return x.gather(1, 1, 2).gather(2, 0, 2) }},
		{"At", cube, nil, func(x, _ ad.Expr) ad.Expr { return x.At(2, 1) },
			func(x, _ node) (node, error) { return gorgonia.Slice(x, gorgonia.S(2), gorgonia.S(1)) },
			func(x, _ array) array { return x.gather(0, 2).gather(1, 1).reshape(5) }},
		{"Concat", cube, []int{3, 2, 5}, func(x, y ad.Expr) ad.Expr { return ad.Concat(1, x, y, x) },
			func(x, y node) (node, error) { return gorgonia.Concat(1, x, y, x) }, func(x, y array) array { return x.concat(1, y).concat(1, x) }},
		{"Stack", []int{4}, []int{4}, func(x, y ad.Expr) ad.Expr { return ad.Stack(y, x) }, nil, func(x, y array) array { return y.concat(0, x).reshape(2, 4) }},
		{"Pad", cube, nil, func(x, _ ad.Expr) ad.Expr { return x.Pad(1, 2, 1) }, nil, func(x, _ array) array { return x.scatter(1, 7, 2, 3, 4, 5) }},
		{"Gather", cube, nil, func(x, _ ad.Expr) ad.Expr { return x.Gather(1, []int{3, 0, 3}) }, nil, func(x, _ array) array { return x.gather(1, 3, 0, 3) }},
		{"Take", cube, nil, func(x, _ ad.Expr) ad.Expr { return x.Take(ad.Data(x.Node().Graph(), "rows", []float64{2, 0, 2, 2})) }, nil,
			func(x, _ array) array { return x.gather(0, 2, 0, 2, 2) }},
		{"OneHot", []int{3}, nil, func(x, _ ad.Expr) ad.Expr { return ad.Data(x.Node().Graph(), "class", []float64{1}).OneHot(3).Mul(x) }, nil,
			func(x, _ array) array { return x.gather(0, 1).scatter(0, 3, 1).reshape(1, 3) }},
		{"Standardize", []int{3, 4}, nil, func(x, _ ad.Expr) ad.Expr { return x.Standardize(1, 0.5) }, nil, func(x, _ array) array {
			return tabulate(x.shape, func(i []int) float64 {
				mean, variance := stat.PopMeanVariance(x.along(1, i), nil)
				return (x.at(i...) - mean) / math.Sqrt(variance+0.5)
			})
		}},
		{"ScatterAdd", cube, nil, func(x, _ ad.Expr) ad.Expr { return x.ScatterAdd(0, []int{4, 1, 4}, 6) }, nil,
			func(x, _ array) array { return x.scatter(0, 6, 4, 1, 4) }},
		{"BroadcastTo", []int{3, 1}, nil, func(x, _ ad.Expr) ad.Expr { return x.BroadcastTo(2, 3, 4) }, nil,
			func(x, _ array) array { return tabulate([]int{2, 3, 4}, func(i []int) float64 { return x.at(i...) }) }},
		{"bias", []int{3, 4}, []int{4}, nil, func(x, y node) (node, error) { return gorgonia.BroadcastAdd(x, y, nil, []byte{0}) }, add},
		{"broadcast of both", []int{3, 1, 1}, []int{1, 4, 2}, nil,
			func(x, y node) (node, error) { return gorgonia.BroadcastAdd(x, y, []byte{1, 2}, []byte{0}) }, add},
		{"DiagFlat", []int{3}, nil, nil, func(x, _ node) (node, error) { return gorgonia.DiagFlat(x) },
			func(x, _ array) array { return x.scatter(0, 9, 0, 4, 8) }},
		{"Softmax", cube, nil, func(x, _ ad.Expr) ad.Expr { return x.Softmax(1) },
			func(x, _ node) (node, error) { return gorgonia.SoftMax(x, 1) }, func(x, _ array) array { return x.softmax(1) }},
		{"LogSoftmax", cube, nil, func(x, _ ad.Expr) ad.Expr { return x.LogSoftmax(-1) },
			func(x, _ node) (node, error) { return gorgonia.LogSoftMax(x) }, func(x, _ array) array { return x.softmax(2).each(math.Log) }},
		{"Softmax of a column", []int{4, 1}, nil, nil,
			func(x, _ node) (node, error) { return gorgonia.SoftMax(x) }, func(x, _ array) array { return x.softmax(0) }},
		{"gorgonia's Norm", cube, nil, nil, func(x, _ node) (node, error) { return gorgonia.Norm(x, 1, 2) }, func(x, _ array) array { return x.reduce(1, norm) }},
		{"Conv2D", image, []int{3, 2, 3, 2}, func(x, y ad.Expr) ad.Expr {
			return x.Conv2D(y, ad.Window{Stride: stride, Pad: pad, Dilation: dilation}).Scale(0.125)
		},
			func(x, y node) (node, error) {
				return gorgonia.Mul(gorgonia.Must(gorgonia.Conv2d(x, y, tensor.Shape{3, 2}, pad[:], stride[:], dilation[:])), gorgonia.NewConstant(0.125))
			},
			func(x, y array) array {
				return x.conv(y, stride, pad, dilation).each(func(v float64) float64 { return v / 8 })
			}},
		{"Conv2D in groups", image, []int{4, 1, 3, 2}, func(x, y ad.Expr) ad.Expr {
			return x.Conv2D(y, ad.Window{Stride: stride, Pad: pad, Groups: 2}).Scale(0.25)
		}, nil, func(x, y array) array {
			return x.conv(y, stride, pad, [2]int{1, 1}).each(func(v float64) float64 { return v / 4 })
		}},
		{"ConvTranspose2D", []int{2, 4, 2, 2}, []int{4, 2, 3, 2}, func(x, y ad.Expr) ad.Expr {
			return x.ConvTranspose2D(y, transposed).Scale(0.25)
		}, nil, func(x, y array) array {
			return x.convTranspose(y, transposed).each(func(v float64) float64 { return v / 4 })
		}},
		{"AvgPool2D", image, nil, func(x, _ ad.Expr) ad.Expr { return x.AvgPool2D(2, 3, ad.Window{Stride: stride, Pad: pad}) },
			nil, func(x, _ array) array { return x.averagePool([2]int{2, 3}, stride, pad) }},
		{"MaxPool2D", image, nil, func(x, _ ad.Expr) ad.Expr { return x.Neg().MaxPool2D(2, 3, ad.Window{Stride: stride, Pad: pad}) },
			func(x, _ node) (node, error) {
				return gorgonia.MaxPool2D(gorgonia.Must(gorgonia.Neg(x)), tensor.Shape{2, 3}, pad[:], stride[:])
			},
			func(x, _ array) array {
				return x.each(func(v float64) float64 { return -v }).pool([2]int{2, 3}, stride, pad)
			}},
		{"Upsample2D", []int{1, 2, 2, 2}, nil, nil, func(x, _ node) (node, error) { return gorgonia.Upsample2D(x, 2) },
			func(x, _ array) array { return x.gather(2, 0, 0, 1, 1).gather(3, 0, 0, 1, 1) }},
		{"GlobalAveragePool2D", image, nil, nil, func(x, _ node) (node, error) { return gorgonia.GlobalAveragePool2D(x) },
			func(x, _ array) array { return x.reduce(3, mean).reduce(2, mean) }},
	}
}

func allOperations() []operation {
	return slices.Concat(elementwiseOperations(), productOperations(), layoutOperations(),
		reduction("Sum", ad.Expr.Sum, gorgonia.Sum, floats.Sum),
		reduction("Mean", ad.Expr.Mean, gorgonia.Mean, mean),
		reduction("Max", ad.Expr.Max, gorgonia.Max, floats.Max),
		reduction("Min", ad.Expr.Min, nil, floats.Min),
		reduction("Norm", ad.Expr.Norm, nil, norm),
		reduction("LogSumExp", ad.Expr.LogSumExp, nil, floats.LogSumExp))
}

// operands returns distinct values in (0.25, 1.75), in a random order.
func (op operation) operands() (x, y array) {
	n := size(op.x) + size(op.y)
	values := make([]float64, n)
	for i, rank := range seeded(uint64(n)).Perm(n) {
		values[i] = 0.25 + 1.5*(float64(rank)+0.37)/float64(n)
	}
	return array{op.x, values[:size(op.x)]}, array{op.y, values[size(op.x):]}
}

func TestEveryOperationAtEveryOrder(t *testing.T) {
	for _, op := range allOperations() {
		xs, ys := op.operands()
		at, want := slices.Concat(xs.data, ys.data), op.want(xs, ys)
		if op.expr != nil {
			t.Run(op.name+"/Expr", func(t *testing.T) {
				g := gorgonia.NewGraph()
				x, y := ad.Input(g, "x", op.x...), ad.Input(g, "y", op.y...)
				out := op.expr(x, y)
				require.NoError(t, out.Err())
				require.Equal(t, want.shape, out.Shape())
				checkOrders(t, out, x, y, at, want.data)
			})
		}
		if op.plain != nil {
			t.Run(op.name+"/gorgonia", func(t *testing.T) {
				x, y := plainInputs(op, gorgonia.Float64)
				checkOrders(t, ad.Wrap(gorgonia.Lift2(op.plain)(x, y)), ad.Wrap(x), ad.Wrap(y), at, want.data)
			})
		}
	}
}

func TestEveryOperationOnFloat32(t *testing.T) {
	for _, op := range allOperations() {
		if op.plain == nil || op.name == "Conv2D" { // that row scales by a Float64
			continue
		}
		xs, ys := op.operands()
		x, y := plainInputs(op, gorgonia.Float32)
		got := valueOf(t, gorgonia.Lift2(op.plain)(x, y), gorgonia.Nodes{x, y}, slices.Concat(xs.data, ys.data)...)
		requireClose(t, op.want(xs, ys).data, got, 1e-13, op.name)
	}
}

func plainInputs(op operation, dtype tensor.Dtype) (x, y node) {
	g := gorgonia.NewGraph()
	return gorgonia.NewTensor(g, dtype, len(op.x), gorgonia.WithShape(op.x...), gorgonia.WithName("x")),
		gorgonia.NewTensor(g, dtype, len(op.y), gorgonia.WithShape(op.y...), gorgonia.WithName("y"))
}

// checkOrders holds out to its value, and sin(out), whose derivatives do not
// vanish, to differences at orders 1 to 4: forward, and reverse over reverse.
func checkOrders(t *testing.T, out, x, y ad.Expr, at, want []float64) {
	t.Helper()
	vars, g, r := ad.Group(x, y), x.Node().Graph(), seeded(1)
	requireClose(t, want, valueOf(t, out, vars, at...), 1e-13, "value")
	f, err := ad.Compile(out.Sin(), vars)
	require.NoError(t, err)
	require.NoError(t, ad.Check(f, at, 4))

	weights, nx := normals(r, len(want)), size(x.Shape())
	reverse := out.Sin().Reshape(-1).Dot(ad.Const(g, weights))
	requireStructure(t, built(t)(ad.Gradient(reverse, vars)), at)
	var dirs [][]float64
	for order := 1; order <= 4; order++ {
		v := normals(r, len(at))
		dirs = append(dirs, v)
		reverse = reverse.Grad(x).Reshape(-1).Dot(ad.Const(g, v[:nx])).Add(reverse.Grad(y).Reshape(-1).Dot(ad.Const(g, v[nx:])))
		forward := make([]float64, len(want))
		f.Derivative(forward, at, dirs...)
		requireClose(t, []float64{floats.Dot(weights, forward)}, valueOf(t, reverse, vars, at...), 1e-9, fmt.Sprint("reverse, order ", order))
	}
}
