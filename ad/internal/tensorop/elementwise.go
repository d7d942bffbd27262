package tensorop

import (
	"fmt"
	"math"
	"slices"

	"github.com/viji-go/viji/ad/internal/ir"
)

// Elementwise applies f to operands that are broadcast to one shape by NumPy's
// rule: shapes are aligned at their last axes, and an axis of length 1, or a
// missing one, is repeated.
func Elementwise(f Lowering, shapes ...Shape) (Op, error) {
	shape, err := commonShape(shapes...)
	if err != nil {
		return Op{}, err
	}
	return Op{shape, func(g *ir.Graph, args []*ir.Node) *ir.Node {
		spread := make([]*ir.Node, len(args))
		for i, a := range args {
			spread[i] = broadcast(shapes[i], shape).On(g, a)
		}
		return f(g, spread)
	}}, nil
}

func commonShape(shapes ...Shape) (Shape, error) {
	var common Shape
	for _, s := range shapes {
		for len(common) < len(s) {
			common = slices.Insert(common, 0, 1)
		}
		for i, d := range s {
			switch c := &common[len(common)-len(s)+i]; {
			case *c == 1:
				*c = d
			case d != 1 && d != *c:
				return nil, fmt.Errorf("shapes %v do not broadcast: from the last axis on, lengths must be equal or 1", shapes)
			}
		}
	}
	return common, nil
}

// Broadcast repeats a tensor to a larger shape.
func Broadcast(from, to Shape) (Op, error) {
	if common, err := commonShape(from, to); err != nil || !slices.Equal(common, to) {
		return Op{}, fmt.Errorf("shape %v does not broadcast to %v", from, to)
	}
	return broadcast(from, to), nil
}

func broadcast(from, to Shape) Op {
	axes := make([]ir.Axis, len(to))
	for i, d := range to {
		axes[i].N = d
	}
	for i, a := range from.strides() {
		if a.N > 1 {
			axes[len(to)-len(from)+i] = a
		}
	}
	return view(to, 0, axes)
}

// Unary is the lowering of a primitive of one operand.
func Unary(op ir.Op) Lowering {
	return func(g *ir.Graph, x []*ir.Node) *ir.Node { return g.Unary(op, x[0]) }
}

// Binary is the lowering of a primitive of two operands.
func Binary(op ir.Op) Lowering {
	return func(g *ir.Graph, x []*ir.Node) *ir.Node { return g.Binary(op, x[0], x[1]) }
}

// Swapped is Binary with the operands exchanged.
func Swapped(op ir.Op) Lowering {
	return func(g *ir.Graph, x []*ir.Node) *ir.Node { return g.Binary(op, x[1], x[0]) }
}

// Power is the lowering of xᵖ.
func Power(p float64) Lowering {
	return func(g *ir.Graph, x []*ir.Node) *ir.Node { return g.Power(x[0], p) }
}

// Scale is the lowering of c·x.
func Scale(c float64) Lowering {
	return func(g *ir.Graph, x []*ir.Node) *ir.Node { return g.Scale(c, x[0]) }
}

// LeakyReLU is the lowering of x where x ≥ 0, and slope·x elsewhere.
func LeakyReLU(slope float64) Lowering {
	return func(g *ir.Graph, x []*ir.Node) *ir.Node {
		return g.Select(g.Binary(ir.Less, x[0], g.Number(0)), g.Scale(slope, x[0]), x[0])
	}
}

// Identity is the lowering of an operation that changes no entry.
func Identity(_ *ir.Graph, x []*ir.Node) *ir.Node { return x[0] }

// Sub is the lowering of a − b.
func Sub(g *ir.Graph, x []*ir.Node) *ir.Node { return g.Sub(x[0], x[1]) }

// NotEqual is the lowering of a ≠ b.
func NotEqual(g *ir.Graph, x []*ir.Node) *ir.Node {
	return g.Shift(1, g.Neg(g.Binary(ir.Equal, x[0], x[1])))
}

// Ceil is the lowering of ⌈x⌉.
func Ceil(g *ir.Graph, x []*ir.Node) *ir.Node { return g.Neg(g.Unary(ir.Floor, g.Neg(x[0]))) }

// Log2 is the lowering of log₂ x.
func Log2(g *ir.Graph, x []*ir.Node) *ir.Node {
	return g.Binary(ir.Div, g.Unary(ir.Log, x[0]), g.Number(math.Ln2))
}

// Where is the lowering of b where a ≠ 0, and c elsewhere.
func Where(g *ir.Graph, x []*ir.Node) *ir.Node { return g.Select(x[0], x[1], x[2]) }
