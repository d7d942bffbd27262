package nn

import (
	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
)

// Func is a layer without weights. Any method of [ad.Expr] that takes no
// arguments makes one, as in Func(ad.Expr.Sin).
//
// It does not own the layers that it closes over: list their weights among a
// player's variables, or use [Residual]. A training run warns of any that are left out.
type Func func(x ad.Expr) ad.Expr

// Apply implements [Layer].
func (f Func) Apply(x ad.Expr) ad.Expr { return f(x) }

// Weights implements [Layer].
func (Func) Weights() gorgonia.Result { return gorgonia.Nodes{} }

// ReLU returns the activation max(x, 0).
func ReLU() Func { return ad.Expr.ReLU }

// LeakyReLU returns the activation that is x where x ≥ 0, and slope·x elsewhere.
func LeakyReLU(slope float64) Func {
	return func(x ad.Expr) ad.Expr { return x.LeakyReLU(slope) }
}

// Tanh returns the activation tanh x.
func Tanh() Func { return ad.Expr.Tanh }

// Sigmoid returns the activation 1/(1 + exp(−x)).
func Sigmoid() Func { return ad.Expr.Sigmoid }

// Softplus returns the activation log(1 + exp(x)).
func Softplus() Func { return ad.Expr.Softplus }

// SiLU returns the activation x/(1 + exp(−x)).
func SiLU() Func {
	return func(x ad.Expr) ad.Expr { return x.Mul(x.Sigmoid()) }
}

// Dropout returns the layer that zeroes each entry with probability p and divides
// the others by 1 − p, anew at each step. In evaluation mode it does nothing.
func Dropout(p float64) Func {
	return func(x ad.Expr) ad.Expr { return x.Dropout(p) }
}

// Reshape returns the layer that gives each sample of a batch another shape.
// One length may be −1, for what is left, so Reshape(-1) flattens.
func Reshape(shape ...int) Func {
	return func(x ad.Expr) ad.Expr {
		if x.Err() != nil {
			return x
		}
		if len(x.Shape()) == 0 {
			return fail("a scalar is no batch: the first axis must count the samples")
		}
		return x.Reshape(append([]int{x.Shape()[0]}, shape...)...)
	}
}

// Upsample2D returns the layer that repeats each pixel factor×factor times, in
// images of shape (batch, channels, height, width).
func Upsample2D(factor int) Func {
	return func(x ad.Expr) ad.Expr {
		if x.Err() != nil {
			return x
		}
		s := x.Shape()
		if len(s) != 4 || factor < 1 {
			return fail("cannot upsample the shape %v by %d: it takes four axes and a positive factor", s, factor)
		}
		return x.Reshape(s[0], s[1], s[2], 1, s[3], 1).
			BroadcastTo(s[0], s[1], s[2], factor, s[3], factor).
			Reshape(s[0], s[1], s[2]*factor, s[3]*factor)
	}
}
