package rule

import (
	"maps"
	"math"
	"slices"

	"github.com/viji-go/viji/cmd/viji/internal/elementary"
	"github.com/viji-go/viji/cmd/viji/internal/model/formula"
	"github.com/viji-go/viji/cmd/viji/internal/spelling"
)

// call compiles the functions of model files that take one number, and a few that tables need.
func (c *compiler) call(n *formula.Node) *expr {
	f, isElementary := elementary.Functions[n.Text]
	own := []string{"min", "max", "round", "floor", "missing"}
	switch count := len(n.Args); {
	case !isElementary && !slices.Contains(own, n.Text):
		known := slices.AppendSeq(own, maps.Keys(elementary.Functions))
		return c.fail(n, "there is no function %s%s", spelling.Quote(n.Text), spelling.Suggest(n.Text, slices.Values(known)))
	case n.Text == "min" || n.Text == "max":
		return c.extreme(n)
	case n.Text == "round" && count == 2:
		return rounding(n, c.number(n.Args[0]), c.number(n.Args[1]))
	case count != 1:
		return c.fail(n, "%s takes one argument, and has %d", n.Text, count)
	case n.Text == "round" || n.Text == "floor":
		return rounding(n, c.number(n.Args[0]), constant(n, number, 0))
	case n.Text == "missing":
		a := c.expr(n.Args[0])
		return operation(n, condition, func(row []float64) value { return truth(a.eval(row).gap) }, a)
	}
	a := c.number(n.Args[0])
	return operation(n, number, func(row []float64) value {
		v := a.eval(row)
		y := f.Value(v.x)
		// The error of the argument passes through the function. At the edge of its domain, it is left out.
		if passed := math.Abs(f.Value(v.x+roundoff*v.size)-y) / roundoff; !math.IsNaN(passed) {
			return value{y, math.Abs(y) + passed, v.gap}
		}
		return value{y, math.Abs(y), v.gap}
	}, a)
}

// rounding is floor, or round with ties away from zero, of what a's decimals would give without roundoff.
func rounding(n *formula.Node, a, decimals *expr) *expr {
	return operation(n, number, func(row []float64) value {
		v, d := a.eval(row), decimals.eval(row)
		scale, nudge := math.Pow(10, d.x), roundoff*v.size
		y := math.Round((v.x+math.Copysign(nudge, v.x))*scale) / scale
		if n.Text == "floor" {
			y = math.Floor(v.x + nudge)
		}
		return value{y, math.Abs(y), v.gap || d.gap}
	}, a, decimals)
}

func (c *compiler) extreme(n *formula.Node) *expr {
	if len(n.Args) < 2 {
		return c.fail(n, "%s takes two arguments or more", n.Text)
	}
	a, b := c.pair(n.Args[0], n.Args[1])
	args := []*expr{a, b}
	for _, arg := range n.Args[2:] {
		args = append(args, c.beside(a, arg))
	}
	if a.kind != number && a.kind != date || slices.ContainsFunc(args, func(arg *expr) bool { return arg.kind != a.kind }) {
		return c.fail(n, "%s takes numbers, or dates", n.Text)
	}
	choose := math.Min
	if n.Text == "max" {
		choose = math.Max
	}
	return operation(n, a.kind, func(row []float64) value {
		best := a.eval(row)
		for _, arg := range args[1:] {
			v := arg.eval(row)
			best = value{choose(best.x, v.x), max(best.size, v.size), best.gap || v.gap}
		}
		return best
	}, args...)
}
