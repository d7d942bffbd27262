package lower

import (
	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad/internal/ir"
	"github.com/viji-go/viji/ad/internal/tensorop"
)

func patchWindow(op attributes) tensorop.Window {
	pad := op.pair("padH", "padW")
	return tensorop.Window{
		Size: op.pair("h", "w"), Stride: op.pair("strideH", "strideW"), Dilation: op.pair("dilationH", "dilationW"), Before: pad, After: pad,
	}
}

// convolution returns the product by which gorgonia's Conv2d multiplies patches
// with filters, without the patches. It returns nil if n is anything else.
func convolution(g *ir.Graph, n *gorgonia.Node, lowered map[*gorgonia.Node]*ir.Node) *ir.Node {
	if kind(n) != "linAlgBinOp" || len(n.Shape()) != 2 {
		return nil
	}
	rows, filters, product := children(n)[0], children(n)[1], attributesOf(n.Op())
	if kind(rows) != "reshapeOp" || kind(children(rows)[0]) != "im2colOp" || product.flag("transA") || !product.flag("transB") {
		return nil
	}
	patches := children(rows)[0]
	images, w := children(patches)[0], patchWindow(attributesOf(patches.Op()))
	s, outputs := ShapeOf(images), ShapeOf(n)[1]
	shape := tensorop.Shape{outputs, s[1], w.Size[0], w.Size[1]}
	op, err := tensorop.Conv2D(s, shape, w, 1)
	if err != nil || lowered[rows].Op == ir.Mark || lowered[filters].Len != shape.Len() || op.Shape.Len() != ShapeOf(n).Len() {
		return nil
	}
	channelsLast, err := tensorop.Transpose(op.Shape, []int{0, 2, 3, 1})
	if err != nil {
		return nil
	}
	return channelsLast.On(g, op.On(g, lowered[images], lowered[filters]))
}
