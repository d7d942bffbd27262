package ad

import (
	"cmp"
	"errors"

	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad/internal/tensorop"
)

// Window says how a filter or a pool moves over the height and the width of an
// image. The zero value is the usual choice, without padding.
type Window struct {
	// Stride is the step. Zero means 1 for a convolution, and the size for a pool.
	Stride [2]int
	// Pad is the number of entries added on each side.
	Pad [2]int
	// Dilation is the distance between the entries under the window. Zero means 1.
	Dilation [2]int
	// Groups cuts the channels and the outputs of a convolution into that many
	// equal groups, of which each sees only its own. Zero means 1. Pools ignore it.
	Groups int
	// OutputPad adds rows and columns at the far ends of ConvTranspose2D's
	// result, to choose among the sizes that a stride maps to one.
	OutputPad [2]int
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
// padded with zeros, with filters of shape (outputs, channels/groups, height, width).
func (e Expr) Conv2D(filters gorgonia.Result, w Window) Expr {
	return e.pair("Conv2D", filters, func(images, filters tensorop.Shape) (tensorop.Op, error) {
		if w.OutputPad != [2]int{} {
			return tensorop.Op{}, errors.New("OutputPad is for ConvTranspose2D")
		}
		return tensorop.Conv2D(images, filters, w.withDefaults([2]int{}, [2]int{1, 1}), cmp.Or(w.Groups, 1))
	})
}

// ConvTranspose2D is the transpose of [Expr.Conv2D], with which a stride
// enlarges images. The filters have the shape (channels, outputs/groups,
// height, width). As in PyTorch, a side of length n becomes
// (n − 1)·Stride − 2·Pad + (size − 1)·Dilation + 1 + OutputPad.
func (e Expr) ConvTranspose2D(filters gorgonia.Result, w Window) Expr {
	return e.pair("ConvTranspose2D", filters, func(images, filters tensorop.Shape) (tensorop.Op, error) {
		return tensorop.ConvTranspose2D(images, filters, w.withDefaults([2]int{}, [2]int{1, 1}), cmp.Or(w.Groups, 1), w.OutputPad)
	})
}

// AvgPool2D takes the mean under a height×width window, in images of shape
// (batch, channels, height, width). Padding counts as zeros.
func (e Expr) AvgPool2D(height, width int, w Window) Expr {
	size := [2]int{height, width}
	return e.with("AvgPool2D", func(s tensorop.Shape) (tensorop.Op, error) { return tensorop.AvgPool2D(s, w.withDefaults(size, size)) })
}

// MaxPool2D takes the largest entry under a height×width window, in images of
// shape (batch, channels, height, width). Padding never wins, and ties share
// the slope equally.
func (e Expr) MaxPool2D(height, width int, w Window) Expr {
	size := [2]int{height, width}
	return e.with("MaxPool2D", func(s tensorop.Shape) (tensorop.Op, error) { return tensorop.MaxPool2D(s, w.withDefaults(size, size)) })
}
