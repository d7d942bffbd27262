package ampl

import (
	"math"

	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/cmd/viji/internal/elementary"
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
	15:      named("abs"),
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
	37:      named("tanh"),
	38:      named("tan"),
	39:      named("sqrt"),
	40:      named("sinh"),
	41:      named("sin"),
	42:      named("log10"),
	43:      named("log"),
	44:      named("exp"),
	45:      named("cosh"),
	46:      named("cos"),
	47:      named("atanh"),
	48:      dyadic(math.Atan2, ad.Expr.Atan2),
	49:      named("atan"),
	50:      named("asinh"),
	51:      named("asin"),
	52:      named("acosh"),
	53:      named("acos"),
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

func named(name string) operation {
	f := elementary.Functions[name]
	return monadic(f.Value, f.Build)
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
