package nn

import (
	"math/rand/v2"

	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
)

// Conv2D is a convolutional layer, from (batch, in, height, width) to
// (batch, out, height′, width′).
type Conv2D struct {
	W      ad.Expr // (out, in/groups, size, size)
	B      ad.Expr // (out)
	Window ad.Window
}

// NewConv2D is [NewDense] for square filters between in and out channels.
func NewConv2D(g *gorgonia.ExprGraph, name string, rng *rand.Rand, in, out, size int, window ad.Window) Conv2D {
	groups, bad := groupsOf(name, in, out, window)
	if groups == 0 {
		return Conv2D{bad, bad, window}
	}
	w, b := glorot(g, name, rng, 0, out, out, in/groups, size, size)
	return Conv2D{w, b, window}
}

// Apply implements [Layer].
func (c Conv2D) Apply(x ad.Expr) ad.Expr { return addBias(x.Conv2D(c.W, c.Window), c.B, 2) }

// Weights implements [Layer].
func (c Conv2D) Weights() gorgonia.Result { return withBias(c.W, c.B) }

// WithoutBias returns the layer without its bias, which batch normalisation would cancel.
func (c Conv2D) WithoutBias() Conv2D { return Conv2D{W: c.W, Window: c.Window} }

func (c Conv2D) parts() parts {
	return parts{c.W, c.B, 0, func(w ad.Expr) Layer { return Conv2D{w, c.B, c.Window} }}
}

// ConvTranspose2D is the transpose of a convolution, which with a stride makes
// images larger. [ad.Expr.ConvTranspose2D] gives their size.
type ConvTranspose2D struct {
	W      ad.Expr // (in, out/groups, size, size)
	B      ad.Expr // (out)
	Window ad.Window
}

// NewConvTranspose2D is [NewConv2D] for a transposed convolution.
func NewConvTranspose2D(g *gorgonia.ExprGraph, name string, rng *rand.Rand, in, out, size int, window ad.Window) ConvTranspose2D {
	groups, bad := groupsOf(name, in, out, window)
	if groups == 0 {
		return ConvTranspose2D{bad, bad, window}
	}
	w, b := glorot(g, name, rng, 1, out, in, out/groups, size, size)
	return ConvTranspose2D{w, b, window}
}

// Apply implements [Layer].
func (c ConvTranspose2D) Apply(x ad.Expr) ad.Expr {
	return addBias(x.ConvTranspose2D(c.W, c.Window), c.B, 2)
}

// Weights implements [Layer].
func (c ConvTranspose2D) Weights() gorgonia.Result { return withBias(c.W, c.B) }

// WithoutBias returns the layer without its bias.
func (c ConvTranspose2D) WithoutBias() ConvTranspose2D {
	return ConvTranspose2D{W: c.W, Window: c.Window}
}

func (c ConvTranspose2D) parts() parts {
	return parts{c.W, c.B, 1, func(w ad.Expr) Layer { return ConvTranspose2D{w, c.B, c.Window} }}
}

// groupsOf returns the window's number of groups, or 0 and the fault.
func groupsOf(name string, in, out int, window ad.Window) (int, ad.Expr) {
	groups := max(window.Groups, 1)
	if in%groups != 0 || out%groups != 0 {
		return 0, fail("layer %q cannot split %d and %d channels into %d groups", name, in, out, groups)
	}
	return groups, ad.Expr{}
}
