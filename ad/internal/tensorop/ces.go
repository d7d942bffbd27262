package tensorop

import (
	"fmt"
	"math"

	"github.com/viji-go/viji/ad/internal/ir"
)

// nearOne is how close to 1 an elasticity is before the textbook formula, which
// divides rounding errors by 1 − σ, gives way.
const nearOne = 1. / 8

// CES is (Σ w·pʳ)^(1/r) in each of n segments, with r = 1 − σ and w the shares
// over their sum. Its operands are p, the shares and σ.
func CES(shapes []Shape, indices []int, n int) (Op, error) {
	for i, name := range []string{"price", "share", "sigma"} {
		want := []int{len(indices), len(indices), n}[i]
		if s := shapes[i]; len(s) > 1 || s.Len() != 1 && s.Len() != want {
			return Op{}, fmt.Errorf("%s has the shape %v, and must be a scalar or a vector of %d", name, s, want)
		}
	}
	segments, err := NewSegments(Shape{len(indices)}, indices, n)
	return Op{Shape{n}, func(g *ir.Graph, x []*ir.Node) *ir.Node {
		c := ces{Segments: segments, g: g, spread: g.Indexed(segments.of), price: g.Broadcast(x[0], len(indices)), share: x[1]}
		c.r = g.Shift(1, g.Neg(x[2]))
		return c.lower()
	}}, err
}

type ces struct {
	Segments
	g               *ir.Graph
	spread          *ir.Map
	price, share, r *ir.Node
}

func (c ces) lower() *ir.Node {
	g := c.g
	isNear := g.Binary(ir.Less, g.Unary(ir.Abs, c.r), g.Number(nearOne))
	if near, known := isNear.Constant(); known && near == 0 {
		return c.direct()
	}
	logs := g.Unary(ir.Log, c.price)
	centre := c.mean(g.Detach(ir.Frozen, logs), g.Detach(ir.Frozen, c.share))
	isFinite := g.Binary(ir.Less, g.Unary(ir.Abs, centre), g.Number(math.Inf(1)))
	// A price of 0 has no logarithm, and is left to the textbook formula unless σ = 1.
	isNear = g.Select(g.Binary(ir.Equal, c.r, g.Number(0)), g.Number(1), g.Binary(ir.Mul, isNear, isFinite))
	return g.Select(isNear, c.smooth(logs, g.Select(isFinite, centre, g.Number(0))), c.direct())
}

// mean weighs x by the shares. An entry without a share counts for nothing, even if it is infinite.
func (c ces) mean(x, share *ir.Node) *ir.Node {
	return c.g.Binary(ir.Div, c.sum(c.g, c.g.Binary(ir.MulStrong, share, x)), c.sum(c.g, share))
}

// smooth never divides by r. With d = log p − m, for any m, the logarithm of the
// result is m + s·logrel(r·s), where s is the mean of d·exprel(r·d).
func (c ces) smooth(logs, m *ir.Node) *ir.Node {
	g := c.g
	d := g.Sub(logs, g.View(m, c.spread))
	s := c.mean(g.Binary(ir.Mul, d, g.Apply(ir.Exprel, g.Binary(ir.MulStrong, g.View(c.r, c.spread), d))), c.share)
	return g.Unary(ir.Exp, g.Binary(ir.Add, m, g.Binary(ir.Mul, s, g.Apply(ir.Logrel, g.Binary(ir.MulStrong, c.r, s)))))
}

// direct is the textbook formula, in units of the price whose power is the
// largest, so that none overflows. The result does not depend on the unit.
func (c ces) direct() *ir.Node {
	g := c.g
	sign := g.Unary(ir.Sign, c.r)
	signed := g.Binary(ir.Mul, g.View(sign, c.spread), g.Unary(ir.Abs, c.price))
	signed = g.Select(c.share, signed, g.Number(math.Inf(-1)))
	unit := g.Unary(ir.Abs, c.fold(g, ir.Max, math.Inf(-1), g.Detach(ir.Frozen, signed)))
	usable := g.Binary(ir.Mul, g.Binary(ir.Less, g.Number(0), unit), g.Binary(ir.Less, unit, g.Number(math.Inf(1))))
	unit = g.Select(usable, unit, g.Number(1))
	powers := g.Binary(ir.Pow, g.Binary(ir.Div, c.price, g.View(unit, c.spread)), g.View(c.r, c.spread))
	return g.Binary(ir.Mul, unit, g.Binary(ir.Pow, c.mean(powers, c.share), g.Power(c.r, -1)))
}
