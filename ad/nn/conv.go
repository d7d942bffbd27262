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
	w, b := glorot(g, name, rng, 0, out, out, in, size, size)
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
