package ad

import (
	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad/internal/ir"
	"github.com/viji-go/viji/ad/internal/tensorop"
)

func (e Expr) special(name string, f *ir.Func) Expr {
	return elementwise(name, func(g *ir.Graph, x []*ir.Node) *ir.Node { return g.Apply(f, x[0]) }, e)
}

// Tan returns the tangent of e.
func (e Expr) Tan() Expr { return e.special("Tan", ir.Tan) }

// Asin returns the arcsine of e.
func (e Expr) Asin() Expr { return e.special("Asin", ir.Asin) }

// Acos returns the arccosine of e.
func (e Expr) Acos() Expr { return e.special("Acos", ir.Acos) }

// Atan returns the arctangent of e.
func (e Expr) Atan() Expr { return e.special("Atan", ir.Atan) }

// Sinh returns the hyperbolic sine of e.
func (e Expr) Sinh() Expr { return e.special("Sinh", ir.Sinh) }

// Cosh returns the hyperbolic cosine of e.
func (e Expr) Cosh() Expr { return e.special("Cosh", ir.Cosh) }

// Asinh returns the inverse hyperbolic sine of e.
func (e Expr) Asinh() Expr { return e.special("Asinh", ir.Asinh) }

// Acosh returns the inverse hyperbolic cosine of e.
func (e Expr) Acosh() Expr { return e.special("Acosh", ir.Acosh) }

// Atanh returns the inverse hyperbolic tangent of e.
func (e Expr) Atanh() Expr { return e.special("Atanh", ir.Atanh) }

// Erf returns the error function of e.
func (e Expr) Erf() Expr { return e.special("Erf", ir.Erf) }

// Erfc returns 1 − erf(e), accurately where that is tiny.
func (e Expr) Erfc() Expr { return e.special("Erfc", ir.Erfc) }

// NormCDF returns the probability that a standard normal variable is below e.
func (e Expr) NormCDF() Expr { return e.special("NormCDF", ir.NormCDF) }

// Log10 returns the decimal logarithm of e.
func (e Expr) Log10() Expr { return e.special("Log10", ir.Log10) }

// Lgamma returns log |Γ(e)|.
func (e Expr) Lgamma() Expr { return e.special("Lgamma", ir.Lgamma) }

// Atan2 returns the angle of the point (x, e), from −π to π. Its slopes at the origin are 0.
func (e Expr) Atan2(x gorgonia.Result) Expr {
	return elementwise("Atan2", tensorop.Binary(ir.Atan2), e, x)
}
