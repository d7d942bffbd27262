package tensorop

import (
	"fmt"

	"github.com/viji-go/viji/ad/internal/ir"
	"github.com/viji-go/viji/internal/kernel"
)

// maxTaps bounds the entries under a window, whose offsets in a panel of filters must fit an int32.
const maxTaps = 1 << 22

// convolution returns the convolution that slides w over images of shape s.
func (w Window) convolution(s Shape, groups, outputs int) (kernel.Convolution, error) {
	v, err := w.on(s)
	if err != nil {
		return kernel.Convolution{}, err
	}
	c := kernel.Convolution{Batch: s[0], Groups: groups, In: s[1] / groups, Out: outputs / groups}
	// The kernel lists the taps of each output near an edge, so filters as large as large images need a bound.
	var listed Shape
	for i := range c.Axes {
		c.Axes[i] = kernel.Slide{In: s[2+i], Out: v.position[i].N, Size: w.Size[i], Stride: w.Stride[i], Dilation: w.Dilation[i], Pad: w.Before[i]}
		listed = append(listed, w.Size[i], min(v.position[i].N, 2*w.Size[i]))
	}
	if listed.Validate(ir.MaxLen) != nil || w.Size[0]*w.Size[1] > maxTaps {
		return c, fmt.Errorf("a window of size %v is too large to slide over images of shape %v", w.Size, s)
	}
	return c, nil
}

// Conv2D cross-correlates images with filters whose axes are output channel,
// input channel within its group, height and width. The filters give the
// window its size.
func Conv2D(s, filters Shape, w Window, groups int) (Op, error) {
	if len(filters) != 4 || len(s) == 4 && (groups < 1 || s[1]%groups != 0 || filters[1] != s[1]/groups || filters[0]%groups != 0) {
		return Op{}, misfit(s, filters, groups, "outputs, channels")
	}
	w.Size = [2]int{filters[2], filters[3]}
	c, err := w.convolution(s, groups, filters[0])
	if err != nil {
		return Op{}, err
	}
	return Op{Shape{s[0], filters[0], c.Axes[0].Out, c.Axes[1].Out}, func(g *ir.Graph, x []*ir.Node) *ir.Node {
		return g.Conv(x[0], x[1], ir.ConvDims{Convolution: c, Result: kernel.Outputs})
	}}, nil
}

func misfit(s, filters Shape, groups int, axes string) error {
	if groups == 1 {
		return fmt.Errorf("filters of shape %v are not (%s, height, width) for images of shape %v", filters, axes, s)
	}
	return fmt.Errorf("filters of shape %v are not (%s/groups, height, width) for images of shape %v in %d equal groups", filters, axes, s, groups)
}

// ConvTranspose2D is the transpose of Conv2D in its images. With a stride,
// images of several sizes convolve to the shape s: the result is larger by
// extra than the smallest of them.
func ConvTranspose2D(s, filters Shape, w Window, groups int, extra [2]int) (Op, error) {
	if len(s) != 4 {
		return Op{}, notImages(s)
	}
	if len(filters) != 4 || groups < 1 || filters[0] != s[1] || s[1]%groups != 0 {
		return Op{}, misfit(s, filters, groups, "channels, outputs")
	}
	w.Size = [2]int{filters[2], filters[3]}
	if err := w.validate(); err != nil {
		return Op{}, err
	}
	shape := Shape{s[0], filters[1] * groups, 0, 0}
	for i := range 2 {
		if extra[i] < 0 || extra[i] >= max(w.Stride[i], w.Dilation[i]) {
			return Op{}, fmt.Errorf("output padding %v must not be negative, and must be below the stride %v or the dilation %v", extra, w.Stride, w.Dilation)
		}
		length := int64(s[2+i]-1)*int64(w.Stride[i]) + int64(w.Size[i]-1)*int64(w.Dilation[i]) + int64(1+extra[i]-w.Before[i]-w.After[i])
		if length < 1 {
			return Op{}, fmt.Errorf("padding %v leaves nothing of the result for images of shape %v", w.Before, s)
		}
		shape[2+i] = int(min(length, ir.MaxLen+1))
	}
	c, err := w.convolution(shape, groups, s[1])
	c.Axes[0].Out, c.Axes[1].Out = s[2], s[3] // an extra beyond the stride would make room for more
	return Op{shape, func(g *ir.Graph, x []*ir.Node) *ir.Node {
		return g.Conv(x[1], x[0], ir.ConvDims{Convolution: c, Result: kernel.Images})
	}}, err
}

// AvgPool2D takes the mean under the window, in each channel. Padding counts as zeros.
func AvgPool2D(s Shape, w Window) (Op, error) {
	if len(s) != 4 {
		return Op{}, notImages(s)
	}
	c, err := w.convolution(s, s[1], s[1])
	if err != nil {
		return Op{}, err
	}
	return Op{Shape{s[0], s[1], c.Axes[0].Out, c.Axes[1].Out}, func(g *ir.Graph, x []*ir.Node) *ir.Node {
		weights := g.Broadcast(g.Number(1/float64(w.Size[0]*w.Size[1])), c.Len(kernel.Filters))
		return g.Conv(x[0], weights, ir.ConvDims{Convolution: c, Result: kernel.Outputs})
	}}, nil
}
