package lower

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/viji-go/viji/ad/internal/ir"
	"github.com/viji-go/viji/ad/internal/tensorop"
)

// elementwise has gorgonia's unary and binary operations by their printed names.
var elementwise = map[string]tensorop.Lowering{
	"abs": tensorop.Unary(ir.Abs), "sign": tensorop.Unary(ir.Sign), "ceil": tensorop.Ceil, "floor": tensorop.Unary(ir.Floor),
	"sin": tensorop.Unary(ir.Sin), "cos": tensorop.Unary(ir.Cos), "tanh": tensorop.Unary(ir.Tanh),
	"exp": tensorop.Unary(ir.Exp), "expm1": tensorop.Unary(ir.Expm1),
	"ln": tensorop.Unary(ir.Log), "log2": tensorop.Log2, "log1p": tensorop.Unary(ir.Log1p),
	"sigmoid": tensorop.Unary(ir.Sigmoid), "softplus": tensorop.Unary(ir.Softplus),
	"neg": tensorop.Scale(-1), "square": tensorop.Power(2), "cube": tensorop.Power(3),
	"sqrt": tensorop.Power(0.5), "inv": tensorop.Power(-1), "invSqrt": tensorop.Power(-0.5),

	"+": tensorop.Binary(ir.Add), "-": tensorop.Sub, "⊙": tensorop.Binary(ir.Mul), "÷": tensorop.Binary(ir.Div), "^": tensorop.Binary(ir.Pow),
	"<": tensorop.Binary(ir.Less), "<=": tensorop.Binary(ir.LessEq), ">": tensorop.Swapped(ir.Less), ">=": tensorop.Swapped(ir.LessEq),
	"==": tensorop.Binary(ir.Equal), "!=": tensorop.NotEqual,
}

// refused says what to do in place of the operations that are not lowered.
var refused = map[string]string{
	"randomOp":    "gorgonia merges random nodes of one shape; draw fresh noise with ad.Normal or ad.Uniform",
	"GroupNormOp": "gorgonia's group normalisation is not lowered; use nn.NewGroupNorm",
	"avgPoolOp":   "gorgonia's average pooling divides by the image's width, not the window's size; use ad.Expr's AvgPool2D",
	"byIndicesOp": "use ad.Expr's Take, or Gather if the indices are fixed",
}

// symbol returns the printed name of an elementwise operation, or "".
func symbol(n *gorgonia.Node) string {
	if k := kind(n); k != "elemUnaryOp" && k != "elemBinOp" {
		return ""
	}
	name, _, _ := strings.Cut(n.Op().String(), " ")
	return name
}

// translate returns our equal of one of gorgonia's operations.
func translate(n *gorgonia.Node, operands gorgonia.Nodes) (tensorop.Op, error) {
	shapes := shapesOf(operands)
	shape, op := ShapeOf(n), attributesOf(n.Op())
	switch k := kind(n); k {
	case "constantScalar", "constantTensor":
		values, err := Values(n)
		return Constant(values, shape), err
	case "sizeOp":
		size := 1
		if of := ShapeOf(children(n)[0]); op.number("axis") < len(of) {
			size = of[op.number("axis")]
		}
		return Constant([]float64{float64(size)}, nil), nil
	case "elemUnaryOp", "elemBinOp":
		return sameShape(elementwise[symbol(n)], shapes)
	case "minBetween":
		return sameShape(tensorop.Binary(ir.Min), shapes)
	case "maxBetween":
		return sameShape(tensorop.Binary(ir.Max), shapes)
	case "linAlgBinOp":
		return product(op, shapes[0], shapes[1])
	case "tensordotOp":
		return tensorop.Contract(shapes[0], shapes[1], op.numbers("aAxes"), op.numbers("bAxes"))
	case "sumOp":
		return tensorop.Reduce(tensorop.Reduction.Sum, shapes[0], op.numbers("along"))
	case "maxOp":
		return tensorop.Reduce(tensorop.Reduction.Max, shapes[0], op.numbers("along"))
	case "softmaxOp":
		return softmax(op, shapes[0])
	case "reshapeOp":
		return tensorop.Reshape(shapes[0], shape)
	case "dtConvOp":
		return conversion(n, shapes[0])
	case "transposeOp":
		return tensorop.Transpose(shapes[0], op.numbers("pattern"))
	case "concatOp":
		return tensorop.Concat(op.number("axis"), shapes)
	case "repeatOp":
		axis, times := op.number("along"), shape.Len()/shapes[0].Len()
		shape[axis] /= times
		return tensorop.Repeat(shape, axis, times), nil
	case "sliceOp":
		return slice(op, shapes[0])
	case "sliceIncrOp":
		return unslice(op, shape, shapes[0])
	case "diagFlatOp":
		return diagonal(shapes[0].Len()), nil
	case "im2colOp", "maxPoolOp", "upsampleOp", "globalAveragePoolOp":
		return imageOp(k, op, shapes[0])
	default:
		return tensorop.Op{}, unsupported(n)
	}
}

func unsupported(n *gorgonia.Node) error {
	k := kind(n)
	switch {
	case refused[k] != "":
		return errors.New(refused[k])
	case strings.Contains(k, "Diff") || k == "col2imOp":
		return fmt.Errorf("%s comes from gorgonia.Grad; pass the loss to ad.Gradient, or use ad.Expr's Grad", k)
	}
	return fmt.Errorf("the operation %T is not supported; write it with ad.Expr, or with ad.Define if it is elementwise", n.Op())
}

func shapesOf(nodes gorgonia.Nodes) []tensorop.Shape {
	shapes := make([]tensorop.Shape, len(nodes))
	for i, n := range nodes {
		shapes[i] = ShapeOf(n)
	}
	return shapes
}

// Constant is the operation without operands that has the given values.
func Constant(values []float64, shape tensorop.Shape) tensorop.Op {
	return tensorop.Op{Shape: shape, Lower: func(g *ir.Graph, _ []*ir.Node) *ir.Node { return g.Const(values) }}
}

// sameShape is an elementwise operation by gorgonia's rule: a scalar goes with
// anything, and a vector with a row or a column of its length.
func sameShape(f tensorop.Lowering, shapes []tensorop.Shape) (tensorop.Op, error) {
	a, b := shapes[0], shapes[len(shapes)-1]
	switch {
	case f == nil:
		return tensorop.Op{}, errors.New("this elementwise operation is not supported")
	case a.Len() == 1:
		return tensorop.Op{Shape: b, Lower: f}, nil
	case b.Len() == 1, slices.Equal(a, b), a.Len() == b.Len() && min(len(a), len(b)) == 1:
		return tensorop.Op{Shape: a, Lower: f}, nil
	}
	return tensorop.Op{}, fmt.Errorf("its operands have the shapes %v and %v", a, b)
}

func softmax(op attributes, s tensorop.Shape) (tensorop.Op, error) {
	axis := op.number("axis")
	if axis == -1 && tensor.Shape(s).IsColVec() { // gorgonia's default for a column
		axis = 0
	}
	if op.flag("isLog") {
		return tensorop.Normalize(tensorop.Reduction.LogSoftmax, s, axis)
	}
	return tensorop.Normalize(tensorop.Reduction.Softmax, s, axis)
}

func conversion(n *gorgonia.Node, s tensorop.Shape) (tensorop.Op, error) {
	if !isFloat(n.Dtype()) {
		return tensorop.Op{}, fmt.Errorf("a conversion to %v is not supported; use Floor or a comparison", n.Dtype())
	}
	return tensorop.Op{Shape: s, Lower: tensorop.Identity}, nil
}

// The values of linAlgBinOp's operator.
const (
	matrixByMatrix = iota
	matrixByVector
	vectorByVector
	outerProduct
)

func product(op attributes, a, b tensorop.Shape) (tensorop.Op, error) {
	switch op.number("āBinaryOperator") {
	case vectorByVector:
		return tensorop.Dot(tensorop.Shape{a.Len()}, tensorop.Shape{b.Len()})
	case outerProduct:
		return tensorop.Outer(a, b)
	case matrixByVector:
		b = tensorop.Shape{b.Len()}
	}
	left, right := lastTwoSwapped(a, op.flag("transA")), lastTwoSwapped(b, op.flag("transB"))
	times, err := tensorop.MatMul(left.Shape, right.Shape)
	return tensorop.Op{Shape: times.Shape, Lower: func(g *ir.Graph, x []*ir.Node) *ir.Node {
		return times.On(g, left.On(g, x[0]), right.On(g, x[1]))
	}}, err
}

func lastTwoSwapped(s tensorop.Shape, swap bool) tensorop.Op {
	order := make([]int, len(s))
	for i := range order {
		order[i] = i
	}
	if swap && len(s) >= 2 {
		slices.Reverse(order[len(s)-2:])
	}
	op, _ := tensorop.Transpose(s, order) // order is a permutation
	return op
}

// bounds returns the axis and the range of a sliceOp on a tensor of shape s.
func bounds(op attributes, s tensorop.Shape) (axis, from, to, step int) {
	axis = op.number("along")
	if axis >= len(s) {
		return axis, 0, 1, 1
	}
	r, ok := op.FieldByName("Slice").Interface().(tensor.Slice)
	if !ok {
		return axis, 0, s[axis], 1
	}
	return axis, r.Start(), min(r.End(), s[axis]), max(r.Step(), 1)
}

func slice(op attributes, s tensorop.Shape) (tensorop.Op, error) {
	axis, from, to, step := bounds(op, s)
	return tensorop.Slice(s, axis, from, to, step)
}

// unslice is the transpose of a slice, which gorgonia.Grad builds.
func unslice(op attributes, whole, part tensorop.Shape) (tensorop.Op, error) {
	forward, err := slice(op, whole)
	if err == nil && forward.Shape.Len() != part.Len() {
		err = fmt.Errorf("shape %v does not fill a slice of shape %v", part, forward.Shape)
	}
	return tensorop.Op{Shape: whole, Lower: func(g *ir.Graph, x []*ir.Node) *ir.Node {
		in := g.Input(whole.Len())
		return g.Transpose(forward.On(g, in), x[0], in)[0]
	}}, err
}

func diagonal(n int) tensorop.Op {
	return tensorop.Op{Shape: tensorop.Shape{n, n}, Lower: func(g *ir.Graph, x []*ir.Node) *ir.Node {
		return g.Scatter(n*n, ir.Part{Value: x[0], To: g.Strided(0, ir.Axis{N: n, Stride: n + 1})})
	}}
}

func imageOp(kind string, op attributes, s tensorop.Shape) (tensorop.Op, error) {
	if len(s) != 4 {
		return tensorop.Op{}, fmt.Errorf("shape %v is not (batch, channel, height, width)", s)
	}
	switch kind {
	case "globalAveragePoolOp":
		return tensorop.Reduce(tensorop.Reduction.Mean, s, []int{2, 3})
	case "im2colOp":
		return tensorop.Patches(s, patchWindow(op))
	case "upsampleOp":
		rows := tensorop.Repeat(s, 2, op.number("stride")+1)
		both := tensorop.Repeat(rows.Shape, 3, op.number("stride")+1)
		return tensorop.Op{Shape: both.Shape, Lower: func(g *ir.Graph, x []*ir.Node) *ir.Node { return both.On(g, rows.Lower(g, x)) }}, nil
	}
	w := tensorop.Window{Size: op.pair("h", "w"), Stride: op.pair("strideH", "strideW"), Dilation: [2]int{1, 1}}
	// Given four paddings, gorgonia puts "south" and "east" before the image.
	w.Before, w.After = op.pair("padSouth", "padEast"), op.pair("padNorth", "padWest")
	return tensorop.MaxPool2D(s, w)
}
