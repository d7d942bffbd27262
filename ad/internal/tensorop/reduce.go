package tensorop

import (
	"math"
	"slices"

	"github.com/viji-go/viji/ad/internal/ir"
)

// Reduction is a choice of axes of a tensor, in a graph. Its methods lower the
// operations that work along those axes.
type Reduction struct {
	g       *ir.Graph
	shape   Shape
	reduced []int // increasing
	kept    []int
	len     int // of the result
}

// Reducer is a method of Reduction.
type Reducer func(r Reduction, x *ir.Node) *ir.Node

// Reduce applies f along the axes, or along all if none is given, and drops them.
func Reduce(f Reducer, s Shape, axes []int) (Op, error) {
	axes, err := s.axes(axes)
	if err != nil {
		return Op{}, err
	}
	r := Reduction{shape: s}
	shape := Shape{}
	for a, n := range s {
		if len(axes) == 0 || slices.Contains(axes, a) {
			r.reduced = append(r.reduced, a)
		} else {
			r.kept, shape = append(r.kept, a), append(shape, n)
		}
	}
	r.len = shape.Len()
	return Op{shape, func(g *ir.Graph, x []*ir.Node) *ir.Node {
		in := r
		in.g = g
		return f(in, x[0])
	}}, nil
}

// Normalize is Reduce for an f that keeps the tensor's shape.
func Normalize(f Reducer, s Shape, axis int) (Op, error) {
	op, err := Reduce(f, s, []int{axis})
	return Op{s, op.Lower}, err
}

// spread maps each entry of the tensor to the entry of the result that it joins.
func (r Reduction) spread() *ir.Map {
	axes, stride := r.shape.strides(), 1
	for a := len(axes) - 1; a >= 0; a-- {
		axes[a].Stride = 0
		if slices.Contains(r.kept, a) {
			axes[a].Stride, stride = stride, stride*axes[a].N
		}
	}
	return r.g.Strided(0, axes...)
}

// Sum adds the entries.
func (r Reduction) Sum(x *ir.Node) *ir.Node {
	return r.g.Scatter(r.len, ir.Part{Value: x, To: r.spread()})
}

// Mean averages the entries.
func (r Reduction) Mean(x *ir.Node) *ir.Node {
	return r.g.Binary(ir.Div, r.Sum(x), r.g.Number(float64(x.Len/r.len)))
}

// Norm takes the Euclidean norm.
func (r Reduction) Norm(x *ir.Node) *ir.Node { return r.g.Power(r.Sum(r.g.Power(x, 2)), 0.5) }

// Max takes the largest entry.
func (r Reduction) Max(x *ir.Node) *ir.Node {
	n, outer := x.Len/r.len, 1
	if count := len(r.reduced); count > 0 && r.reduced[count-1]-r.reduced[0] == count-1 {
		outer = r.shape[:r.reduced[0]].Len()
	} else {
		x = permute(r.shape, slices.Concat(r.reduced, r.kept)).On(r.g, x)
	}
	return r.g.ReduceMax(x, outer, n, r.len/outer)
}

// Min takes the smallest entry.
func (r Reduction) Min(x *ir.Node) *ir.Node { return r.g.Neg(r.Max(r.g.Neg(x))) }

// centre returns x − m and m, the largest entry if that is finite and else 0.
// What is built on them does not depend on m, so m needs no derivative.
func (r Reduction) centre(x *ir.Node) (centred, m *ir.Node) {
	g := r.g
	m = r.Max(g.Detach(ir.Frozen, x))
	m = g.Select(g.Binary(ir.Less, g.Unary(ir.Abs, m), g.Number(math.Inf(1))), m, g.Number(0))
	return g.Sub(x, g.View(m, r.spread())), m
}

// LogSumExp takes log Σ exp x, without overflow.
func (r Reduction) LogSumExp(x *ir.Node) *ir.Node {
	centred, m := r.centre(x)
	return r.g.Binary(ir.Add, r.g.Unary(ir.Log, r.Sum(r.g.Unary(ir.Exp, centred))), m)
}

// LogSoftmax gives x − log Σ exp x.
func (r Reduction) LogSoftmax(x *ir.Node) *ir.Node {
	centred, _ := r.centre(x)
	return r.g.Sub(centred, r.g.View(r.g.Unary(ir.Log, r.Sum(r.g.Unary(ir.Exp, centred))), r.spread()))
}

// Softmax gives exp x / Σ exp x, as the exponential of LogSoftmax so that its
// logarithm simplifies to something that cannot underflow.
func (r Reduction) Softmax(x *ir.Node) *ir.Node { return r.g.Unary(ir.Exp, r.LogSoftmax(x)) }
