package ampl

import (
	"math"

	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
)

// An opcode is the number of an operator in an .nl file.
type opcode uint8

// The operators that the parser or the compiler treats apart.
const (
	opPlus     opcode = 0
	opMinus    opcode = 1
	opTimes    opcode = 2
	opPower    opcode = 5
	opMin      opcode = 11
	opMax      opcode = 12
	opNegate   opcode = 16
	opSum      opcode = 54
	opVariable opcode = 82
)

type operands [3]float64

// An operation is given twice: on numbers, and on vectors with derivatives.
type operation struct {
	arity int
	value func(operands) float64
	build func([]ad.Expr) ad.Expr
}

var operations = map[opcode]operation{
	opTimes: dyadic(func(a, b float64) float64 { return a * b }, ad.Expr.Mul),
	3:       dyadic(func(a, b float64) float64 { return a / b }, ad.Expr.Div),
	4:       dyadic(func(a, b float64) float64 { return a - b*math.Trunc(a/b) }, remainder),
	opPower: dyadic(math.Pow, ad.Expr.PowBy),
	6:       dyadic(func(a, b float64) float64 { return max(a-b, 0) }, excess),
	opMin:   dyadic(math.Min, ad.Expr.Minimum),
	opMax:   dyadic(math.Max, ad.Expr.Maximum),
	13:      monadic(math.Floor, ad.Expr.Floor),
	14:      monadic(math.Ceil, ad.Expr.Ceil),
	15:      monadic(math.Abs, ad.Expr.Abs),
	20:      predicate(func(a, b float64) bool { return a != 0 || b != 0 }, or),
	21:      predicate(func(a, b float64) bool { return a != 0 && b != 0 }, and),
	22:      predicate(func(a, b float64) bool { return a < b }, ad.Expr.Less),
	23:      predicate(func(a, b float64) bool { return a <= b }, ad.Expr.LessEq),
	24:      predicate(func(a, b float64) bool { return a == b }, ad.Expr.Equal),
	28:      predicate(func(a, b float64) bool { return a >= b }, ad.Expr.GreaterEq),
	29:      predicate(func(a, b float64) bool { return a > b }, ad.Expr.Greater),
	30:      predicate(func(a, b float64) bool { return a != b }, ad.Expr.NotEqual),
	34:      monadic(func(a float64) float64 { return choose(operands{a, 0, 1}) }, not),
	35:      {3, choose, func(a []ad.Expr) ad.Expr { return ad.Where(a[0], a[1], a[2]) }},
	37:      monadic(math.Tanh, ad.Expr.Tanh),
	38:      defined("tan", math.Tan, func(x ad.Expr) ad.Expr { return x.Cos().Pow(-2) }),
	39:      monadic(math.Sqrt, ad.Expr.Sqrt),
	40:      monadic(math.Sinh, func(x ad.Expr) ad.Expr { return x.Expm1().Sub(x.Neg().Expm1()).Scale(0.5) }),
	41:      monadic(math.Sin, ad.Expr.Sin),
	42:      monadic(math.Log10, func(x ad.Expr) ad.Expr { return x.Log().Scale(math.Log10E) }),
	43:      monadic(math.Log, ad.Expr.Log),
	44:      monadic(math.Exp, ad.Expr.Exp),
	45:      monadic(math.Cosh, func(x ad.Expr) ad.Expr { return x.Exp().Add(x.Neg().Exp()).Scale(0.5) }),
	46:      monadic(math.Cos, ad.Expr.Cos),
	47:      defined("atanh", math.Atanh, func(x ad.Expr) ad.Expr { return oneMinusSquare(x).Pow(-1) }),
	48:      dyadic(math.Atan2, atan2),
	49:      monadic(math.Atan, atan),
	50:      defined("asinh", math.Asinh, func(x ad.Expr) ad.Expr { return x.Square().Shift(1).Pow(-0.5) }),
	51:      defined("asin", math.Asin, func(x ad.Expr) ad.Expr { return oneMinusSquare(x).Pow(-0.5) }),
	52:      defined("acosh", math.Acosh, func(x ad.Expr) ad.Expr { return x.Shift(-1).Mul(x.Shift(1)).Pow(-0.5) }),
	53:      defined("acos", math.Acos, func(x ad.Expr) ad.Expr { return oneMinusSquare(x).Pow(-0.5).Neg() }),
	55:      dyadic(func(a, b float64) float64 { return math.Trunc(a / b) }, quotient),
	76:      dyadic(math.Pow, ad.Expr.PowBy), // to a constant
	77:      monadic(func(a float64) float64 { return a * a }, ad.Expr.Square),
	78:      dyadic(math.Pow, ad.Expr.PowBy), // of a constant
}

var unsupported = map[opcode]string{
	56: " (precision)", 57: " (round)", 58: " (trunc)", 59: " (count)", 60: " (numberof)",
	64: " (a piecewise-linear term)", 70: " (forall)", 71: " (exists)", 72: " (==>)", 73: " (<==>)",
}

func monadic(value func(float64) float64, build func(ad.Expr) ad.Expr) operation {
	return operation{1, func(a operands) float64 { return value(a[0]) }, func(a []ad.Expr) ad.Expr { return build(a[0]) }}
}

func defined(name string, value func(float64) float64, derivative func(ad.Expr) ad.Expr) operation {
	return monadic(value, ad.Define(name, value, derivative))
}

func dyadic(value func(a, b float64) float64, build func(ad.Expr, gorgonia.Result) ad.Expr) operation {
	return operation{2, func(a operands) float64 { return value(a[0], a[1]) }, func(a []ad.Expr) ad.Expr { return build(a[0], a[1]) }}
}

func predicate(holds func(a, b float64) bool, build func(ad.Expr, gorgonia.Result) ad.Expr) operation {
	return dyadic(func(a, b float64) float64 {
		if holds(a, b) {
			return 1
		}
		return 0
	}, build)
}

func choose(a operands) float64 {
	if a[0] != 0 {
		return a[1]
	}
	return a[2]
}

func not(a ad.Expr) ad.Expr                    { return a.Equal(ad.Number(0)) }
func or(a ad.Expr, b gorgonia.Result) ad.Expr  { return not(not(a).Mul(not(ad.Wrap(b)))) }
func and(a ad.Expr, b gorgonia.Result) ad.Expr { return not(not(a).Add(not(ad.Wrap(b)))) }

func excess(a ad.Expr, b gorgonia.Result) ad.Expr    { return a.Sub(b).ReLU() }
func remainder(a ad.Expr, b gorgonia.Result) ad.Expr { return a.Sub(quotient(a, b).Mul(b)) }

func quotient(a ad.Expr, b gorgonia.Result) ad.Expr {
	ratio := a.Div(b)
	return ratio.Abs().Floor().Mul(ratio.Sign())
}

// oneMinusSquare is accurate near ±1.
func oneMinusSquare(x ad.Expr) ad.Expr { return x.Neg().Shift(1).Mul(x.Shift(1)) }

var atan = ad.Define("atan", math.Atan, func(x ad.Expr) ad.Expr { return x.Square().Shift(1).Pow(-1) })

// atan2 divides by the larger operand, so that it is smooth on both axes.
func atan2(y ad.Expr, second gorgonia.Result) ad.Expr {
	x, zero := ad.Wrap(second), ad.Number(0)
	halfTurn := y.Less(zero).Scale(-2 * math.Pi).Shift(math.Pi)
	steep := y.Abs().Greater(x.Abs())
	smaller, larger := ad.Where(steep, x.Neg(), y), ad.Where(steep, y, x)
	offset := halfTurn.Mul(ad.Where(steep, ad.Number(0.5), x.Less(zero)))
	return atan(smaller.Div(larger.Add(not(larger)))).Add(offset)
}
