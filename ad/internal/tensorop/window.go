package tensorop

import (
	"fmt"
	"math"

	"github.com/viji-go/viji/ad/internal/ir"
)

// Window slides over the height and width of images whose axes are batch,
// channel, height and width.
type Window struct {
	Size, Stride, Dilation [2]int
	Before, After          [2]int // padding
}

// sliding is a window on images of a known shape. Its axes index the padded images.
type sliding struct {
	pad              Op
	batch, channel   ir.Axis
	within, position [2]ir.Axis
}

func notImages(s Shape) error {
	return fmt.Errorf("shape %v is not (batch, channel, height, width)", s)
}

func (w Window) validate() error {
	for i := range 2 {
		if min(w.Size[i], w.Stride[i], w.Dilation[i], w.Before[i]+1, w.After[i]+1) < 1 ||
			max(w.Size[i], w.Stride[i], w.Dilation[i], w.Before[i], w.After[i]) > ir.MaxLen {
			return fmt.Errorf("size %v, stride %v and dilation %v must be positive, and padding %v not negative",
				w.Size, w.Stride, w.Dilation, w.Before)
		}
	}
	return nil
}

func (w Window) on(s Shape) (sliding, error) {
	if len(s) != 4 {
		return sliding{}, notImages(s)
	}
	if err := w.validate(); err != nil {
		return sliding{}, err
	}
	padded := Shape{s[0], s[1], 0, 0}
	for i := range 2 {
		padded[2+i] = w.Before[i] + s[2+i] + w.After[i]
	}
	if err := padded.Validate(ir.MaxLen); err != nil {
		return sliding{}, err
	}
	axes := padded.strides()
	slide := sliding{pad: embed(s, padded, w.Before[0]*padded[3]+w.Before[1]), batch: axes[0], channel: axes[1]}
	for i, a := range axes[2:] {
		room := a.N - (w.Size[i]-1)*w.Dilation[i] - 1
		if room < 0 {
			return sliding{}, fmt.Errorf("a window of size %v does not fit images of shape %v", w.Size, s)
		}
		slide.within[i] = ir.Axis{N: w.Size[i], Stride: w.Dilation[i] * a.Stride}
		slide.position[i] = ir.Axis{N: room/w.Stride[i] + 1, Stride: w.Stride[i] * a.Stride}
	}
	return slide, nil
}

// Patches lists what the window covers, with the axes batch, row, column, and
// channel by window row by window column.
func Patches(s Shape, w Window) (Op, error) {
	v, err := w.on(s)
	if err != nil {
		return Op{}, err
	}
	shape := Shape{s[0], v.position[0].N, v.position[1].N, s[1] * w.Size[0] * w.Size[1]}
	return Op{shape, func(g *ir.Graph, x []*ir.Node) *ir.Node {
		return g.View(v.pad.Lower(g, x), g.Strided(0, v.batch, v.position[0], v.position[1], v.channel, v.within[0], v.within[1]))
	}}, nil
}

// MaxPool2D takes the largest entry under the window, in each channel.
// Padding never wins.
func MaxPool2D(s Shape, w Window) (Op, error) {
	v, err := w.on(s)
	if err != nil {
		return Op{}, err
	}
	if max(w.Before[0], w.After[0]) >= w.Size[0] || max(w.Before[1], w.After[1]) >= w.Size[1] {
		return Op{}, fmt.Errorf("a window of size %v could cover nothing but the padding of %v", w.Size, w.Before)
	}
	shape := Shape{s[0], s[1], v.position[0].N, v.position[1].N}
	return Op{shape, func(g *ir.Graph, x []*ir.Node) *ir.Node {
		inside := v.pad.On(g, g.Broadcast(g.Number(1), s.Len()))
		padded := g.Select(inside, v.pad.Lower(g, x), g.Number(math.Inf(-1)))
		windows := g.View(padded, g.Strided(0, v.within[0], v.within[1], v.batch, v.channel, v.position[0], v.position[1]))
		return g.ReduceMax(windows, 1, w.Size[0]*w.Size[1], shape.Len())
	}}, nil
}
