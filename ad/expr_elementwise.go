package ad

import (
	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad/internal/ir"
	"github.com/viji-go/viji/ad/internal/tensorop"
)

// Add returns e + y.
func (e Expr) Add(y gorgonia.Result) Expr { return elementwise("Add", tensorop.Binary(ir.Add), e, y) }

// Sub returns e − y.
func (e Expr) Sub(y gorgonia.Result) Expr { return elementwise("Sub", tensorop.Sub, e, y) }

// Mul returns the elementwise product of e and y.
func (e Expr) Mul(y gorgonia.Result) Expr { return elementwise("Mul", tensorop.Binary(ir.Mul), e, y) }

// Div returns e / y.
func (e Expr) Div(y gorgonia.Result) Expr { return elementwise("Div", tensorop.Binary(ir.Div), e, y) }

// PowBy returns e to the power y. Its slope in e is 0 where y = 0, and its slope
// in y is 0 where e = 0 < y.
func (e Expr) PowBy(y gorgonia.Result) Expr {
	return elementwise("PowBy", tensorop.Binary(ir.Pow), e, y)
}

// Maximum returns the larger of e and y. At a tie it has the slope of e, unless
// e is a constant.
func (e Expr) Maximum(y gorgonia.Result) Expr {
	return elementwise("Maximum", tensorop.Binary(ir.Max), e, y)
}

// Minimum returns the smaller of e and y. At a tie it has the slope of y, unless
// e is a constant, which wins.
func (e Expr) Minimum(y gorgonia.Result) Expr {
	return elementwise("Minimum", tensorop.Binary(ir.Min), e, y)
}

// Less returns 1 where e < y, and 0 elsewhere. Comparisons have slope 0.
func (e Expr) Less(y gorgonia.Result) Expr {
	return elementwise("Less", tensorop.Binary(ir.Less), e, y)
}

// LessEq returns 1 where e ≤ y, and 0 elsewhere.
func (e Expr) LessEq(y gorgonia.Result) Expr {
	return elementwise("LessEq", tensorop.Binary(ir.LessEq), e, y)
}

// Greater returns 1 where e > y, and 0 elsewhere.
func (e Expr) Greater(y gorgonia.Result) Expr {
	return elementwise("Greater", tensorop.Swapped(ir.Less), e, y)
}

// GreaterEq returns 1 where e ≥ y, and 0 elsewhere.
func (e Expr) GreaterEq(y gorgonia.Result) Expr {
	return elementwise("GreaterEq", tensorop.Swapped(ir.LessEq), e, y)
}

// Equal returns 1 where e = y, and 0 elsewhere.
func (e Expr) Equal(y gorgonia.Result) Expr {
	return elementwise("Equal", tensorop.Binary(ir.Equal), e, y)
}

// NotEqual returns 1 where e ≠ y, and 0 elsewhere.
func (e Expr) NotEqual(y gorgonia.Result) Expr {
	return elementwise("NotEqual", tensorop.NotEqual, e, y)
}

// Where returns a where cond is not 0, and b elsewhere. The branch that is not
// taken reaches neither the value nor any derivative, even if it is NaN.
func Where(cond, a, b gorgonia.Result) Expr { return elementwise("Where", tensorop.Where, cond, a, b) }

// Shift returns e + c.
func (e Expr) Shift(c float64) Expr {
	return elementwise("Shift", func(g *ir.Graph, x []*ir.Node) *ir.Node { return g.Shift(c, x[0]) }, e)
}

// Scale returns c·e.
func (e Expr) Scale(c float64) Expr { return elementwise("Scale", tensorop.Scale(c), e) }

// Neg returns −e.
func (e Expr) Neg() Expr { return elementwise("Neg", tensorop.Scale(-1), e) }

// Pow returns e to the power p.
func (e Expr) Pow(p float64) Expr { return elementwise("Pow", tensorop.Power(p), e) }

// Square returns e².
func (e Expr) Square() Expr { return elementwise("Square", tensorop.Power(2), e) }

// Sqrt returns √e. Its slope at 0 is +Inf.
func (e Expr) Sqrt() Expr { return elementwise("Sqrt", tensorop.Power(0.5), e) }

// Abs returns |e|. Its slope at 0 is 1.
func (e Expr) Abs() Expr { return elementwise("Abs", tensorop.Unary(ir.Abs), e) }

// Sign returns −1, 0 or 1, with slope 0.
func (e Expr) Sign() Expr { return elementwise("Sign", tensorop.Unary(ir.Sign), e) }

// Floor rounds down, with slope 0.
func (e Expr) Floor() Expr { return elementwise("Floor", tensorop.Unary(ir.Floor), e) }

// Ceil rounds up, with slope 0.
func (e Expr) Ceil() Expr { return elementwise("Ceil", tensorop.Ceil, e) }

// Exp returns the exponential of e.
func (e Expr) Exp() Expr { return elementwise("Exp", tensorop.Unary(ir.Exp), e) }

// Expm1 returns exp(e) − 1, accurately near 0.
func (e Expr) Expm1() Expr { return elementwise("Expm1", tensorop.Unary(ir.Expm1), e) }

// Log returns the natural logarithm of e.
func (e Expr) Log() Expr { return elementwise("Log", tensorop.Unary(ir.Log), e) }

// Log2 returns the binary logarithm of e.
func (e Expr) Log2() Expr { return elementwise("Log2", tensorop.Log2, e) }

// Log1p returns log(1 + e), accurately near 0.
func (e Expr) Log1p() Expr { return elementwise("Log1p", tensorop.Unary(ir.Log1p), e) }

// Sin returns the sine of e.
func (e Expr) Sin() Expr { return elementwise("Sin", tensorop.Unary(ir.Sin), e) }

// Cos returns the cosine of e.
func (e Expr) Cos() Expr { return elementwise("Cos", tensorop.Unary(ir.Cos), e) }

// Tanh returns the hyperbolic tangent of e.
func (e Expr) Tanh() Expr { return elementwise("Tanh", tensorop.Unary(ir.Tanh), e) }

// Sigmoid returns 1/(1 + exp(−e)), without overflow at any order.
func (e Expr) Sigmoid() Expr { return elementwise("Sigmoid", tensorop.Unary(ir.Sigmoid), e) }

// Softplus returns log(1 + exp(e)), without overflow at any order.
func (e Expr) Softplus() Expr { return elementwise("Softplus", tensorop.Unary(ir.Softplus), e) }

// LeakyReLU returns e where e ≥ 0, and slope·e elsewhere. Its slope at 0 is 1.
func (e Expr) LeakyReLU(slope float64) Expr {
	return elementwise("LeakyReLU", tensorop.LeakyReLU(slope), e)
}

// ReLU returns max(e, 0). Its slope at 0 is 1.
func (e Expr) ReLU() Expr { return e.Maximum(Number(0)) }
