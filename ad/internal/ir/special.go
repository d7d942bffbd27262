package ir

import (
	"fmt"
	"math"
	"sync"

	"github.com/viji-go/viji/internal/special"
)

// The functions that have no kernel and take part in no simplification. Their
// slopes are factored, to keep their digits near the ends of the domain.
var (
	Tan     *Func
	Asin    *Func
	Acos    *Func
	Atan    *Func
	Sinh    *Func
	Cosh    *Func
	Asinh   *Func
	Acosh   *Func
	Atanh   *Func
	Erf     *Func
	Erfc    *Func
	NormCDF *Func
	Log10   *Func
	Lgamma  *Func
	Exprel  *Func
	Logrel  *Func
)

// They are set here because their slopes refer to each other.
func init() {
	Tan = builtin("tan", math.Tan, func(g *Graph, x *Node) *Node { return g.Shift(1, g.Power(g.Apply(Tan, x), 2)) })
	Asin = builtin("asin", special.Asin, slopeAsin)
	Acos = builtin("acos", special.Acos, func(g *Graph, x *Node) *Node { return g.Neg(slopeAsin(g, x)) })
	Atan = builtin("atan", math.Atan, func(g *Graph, x *Node) *Node { return g.Power(g.Shift(1, g.Power(x, 2)), -1) })
	Sinh = builtin("sinh", math.Sinh, func(g *Graph, x *Node) *Node { return g.Apply(Cosh, x) })
	Cosh = builtin("cosh", math.Cosh, func(g *Graph, x *Node) *Node { return g.Apply(Sinh, x) })
	Asinh = builtin("asinh", math.Asinh, func(g *Graph, x *Node) *Node { return g.Power(g.Shift(1, g.Power(x, 2)), -0.5) })
	Acosh = builtin("acosh", math.Acosh, func(g *Graph, x *Node) *Node {
		return g.Binary(Mul, g.Power(g.Shift(-1, x), -0.5), g.Power(g.Shift(1, x), -0.5))
	})
	Atanh = builtin("atanh", math.Atanh, func(g *Graph, x *Node) *Node { return slopeLog(g, g.oneMinusSquare(x), nil) })
	Erf = builtin("erf", math.Erf, gaussian(2/math.SqrtPi, -1))
	Erfc = builtin("erfc", math.Erfc, gaussian(-2/math.SqrtPi, -1))
	NormCDF = builtin("normcdf", special.NormCDF, gaussian(1/(math.Sqrt2*math.SqrtPi), -0.5))
	Log10 = builtin("log10", special.Log10, func(g *Graph, x *Node) *Node { return g.Scale(math.Log10E, slopeLog(g, x, nil)) })
	digamma := derivatives("digamma", special.Polygamma, 0)
	Lgamma = builtin("lgamma", special.Lgamma, func(g *Graph, x *Node) *Node { return g.Apply(digamma, x) })
	Exprel, Logrel = derivatives("exprel", special.Exprel, 0), derivatives("logrel", special.Logrel, 0)
}

func builtin(name string, eval func(float64) float64, slope func(g *Graph, x *Node) *Node) *Func {
	return &Func{Name: name, Eval: eval, Slope: slope, Builtin: true}
}

// derivatives returns derivative k of a function whose every order f computes.
func derivatives(name string, f func(k int, x float64) float64, k int) *Func {
	next := sync.OnceValue(func() *Func { return derivatives(name, f, k+1) })
	title := name
	if k > 0 {
		title = fmt.Sprintf("%s_d%d", name, k)
	}
	return builtin(title, func(x float64) float64 { return f(k, x) }, func(g *Graph, x *Node) *Node { return g.Apply(next(), x) })
}

// gaussian is the slope c·exp(a·x²).
func gaussian(c, a float64) func(g *Graph, x *Node) *Node {
	return func(g *Graph, x *Node) *Node { return g.Scale(c, g.Unary(Exp, g.Scale(a, g.Power(x, 2)))) }
}

func (g *Graph) oneMinusSquare(x *Node) *Node {
	return g.Binary(Mul, g.Shift(1, g.Neg(x)), g.Shift(1, x))
}

func slopeAsin(g *Graph, x *Node) *Node { return g.Power(g.oneMinusSquare(x), -0.5) }

// slopeAtan2 gives x/(x² + y²) and −y/(x² + y²), which are 0 at the origin.
func slopeAtan2(g *Graph, n *Node, i int) *Node {
	y, x := n.Args[0], n.Args[1]
	inverse := g.Power(g.Binary(Add, g.Power(x, 2), g.Power(y, 2)), -1)
	if i == 0 {
		return g.Binary(MulStrong, x, inverse)
	}
	return g.Neg(g.Binary(MulStrong, y, inverse))
}
