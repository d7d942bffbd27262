package ad

import (
	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad/internal/tensorop"
)

// MatMul returns the matrix product of e and y. A vector is a row on the left
// and a column on the right. Tensors of more than two axes are batches of
// matrices, whose leading axes broadcast.
func (e Expr) MatMul(y gorgonia.Result) Expr { return e.pair("MatMul", y, tensorop.MatMul) }

// Dot returns the sum of the products of the entries of two tensors of one shape.
func (e Expr) Dot(y gorgonia.Result) Expr { return e.pair("Dot", y, tensorop.Dot) }

// Outer multiplies every entry of e by every entry of y. The result has the
// axes of e, then those of y.
func (e Expr) Outer(y gorgonia.Result) Expr { return e.pair("Outer", y, tensorop.Outer) }

// Window says how a filter or a pool moves over the height and the width of an
// image. The zero value is the usual choice, without padding.
type Window struct {
	// Stride is the step. Zero means 1 for Conv2D, and the size for MaxPool2D.
	Stride [2]int
	// Pad is the number of entries added on each side.
	Pad [2]int
	// Dilation is the distance between the entries under the window. Zero means 1.
	Dilation [2]int
}

func (w Window) withDefaults(size, stride [2]int) tensorop.Window {
	for i := range 2 {
		if w.Stride[i] == 0 {
			w.Stride[i] = stride[i]
		}
		if w.Dilation[i] == 0 {
			w.Dilation[i] = 1
		}
	}
	return tensorop.Window{Size: size, Stride: w.Stride, Dilation: w.Dilation, Before: w.Pad, After: w.Pad}
}

// Conv2D cross-correlates images of shape (batch, channels, height, width),
// padded with zeros, with filters of shape (outputs, channels, height, width).
func (e Expr) Conv2D(filters gorgonia.Result, w Window) Expr {
	return e.pair("Conv2D", filters, func(images, filters tensorop.Shape) (tensorop.Op, error) {
		return tensorop.Conv2D(images, filters, w.withDefaults([2]int{}, [2]int{1, 1}))
	})
}

// MaxPool2D takes the largest entry under a height×width window, in images of
// shape (batch, channels, height, width). Padding never wins, and ties share
// the slope equally.
func (e Expr) MaxPool2D(height, width int, w Window) Expr {
	size := [2]int{height, width}
	return e.with("MaxPool2D", func(s tensorop.Shape) (tensorop.Op, error) { return tensorop.MaxPool2D(s, w.withDefaults(size, size)) })
}
