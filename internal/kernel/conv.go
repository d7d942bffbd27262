package kernel

import "iter"

// Convolution is the shape of a cross-correlation of images with filters:
//
//	outputs[n, g, o, y, x] = Σ images[n, g, c, Y, X] · filters[g, o, c, i, j]
//
// The sum is over the channel c and the tap (i, j), which reads the pixel (Y, X) that Axes give.
// Any one of the three tensors can be computed from the other two; see [Role].
type Convolution struct {
	Batch, Groups int
	In, Out       int      // channels of one group
	Axes          [2]Slide // height and width
}

// Slide is how a filter moves along one axis. For output y, its tap i reads the image at
// y·Stride − Pad + i·Dilation, or nothing if that is outside.
type Slide struct {
	In, Out, Size         int // lengths of the image, the output and the filter
	Stride, Dilation, Pad int
}

// Role names one of a convolution's tensors. Computing Outputs is the convolution itself, and
// computing Images or Filters is its transpose in that operand.
type Role uint8

// The roles, in the order in which the two that are given are passed.
const (
	Images Role = iota
	Filters
	Outputs
)

// Operands returns the two other roles, in order.
func (r Role) Operands() [2]Role {
	return [...][2]Role{Images: {Filters, Outputs}, Filters: {Images, Outputs}, Outputs: {Images, Filters}}[r]
}

// Len returns the number of entries of a tensor.
func (c *Convolution) Len(r Role) int {
	if r == Filters {
		return c.Groups * c.Out * c.In * c.taps()
	}
	return c.Batch * c.Groups * c.channels(r) * c.pixels(r)
}

// Products returns the number of multiplications, those with padding included.
func (c *Convolution) Products() float64 { return float64(c.Len(Outputs)) * float64(c.In*c.taps()) }

func (c *Convolution) taps() int { return c.Axes[0].Size * c.Axes[1].Size }

// channels, pixels, length and filterStride describe Images or Outputs.

func (c *Convolution) channels(r Role) int {
	if r == Images {
		return c.In
	}
	return c.Out
}

func (c *Convolution) pixels(r Role) int { return c.Axes[0].length(r) * c.Axes[1].length(r) }

func (s Slide) length(r Role) int {
	if r == Images {
		return s.In
	}
	return s.Out
}

// filterStride is the distance in the filters between two of r's channels.
func (c *Convolution) filterStride(r Role) int {
	if r == Images {
		return c.taps()
	}
	return c.In * c.taps()
}

// A link is a tap together with the positions that it joins along one axis, by role.
type link [3]int

// links returns the links that have the given position in role r.
func (s Slide) links(r Role, at int) []link {
	var links []link
	count := s.Size
	if r == Filters {
		count = s.Out
	}
	for k := range count {
		tap, out := k, at
		switch r {
		case Filters:
			tap, out = at, k
		case Images:
			out = (at + s.Pad - tap*s.Dilation) / s.Stride
		case Outputs:
		}
		l := link{Images: out*s.Stride - s.Pad + tap*s.Dilation, Filters: tap, Outputs: out}
		if l[r] == at && 0 <= l[Images] && l[Images] < s.In && 0 <= out && out < s.Out {
			links = append(links, l)
		}
	}
	return links
}

// Terms yields the positions, in r's two operands, of the factors of each product in one entry of r.
func (c *Convolution) Terms(r Role, at int) iter.Seq2[int, int] {
	y, x := c.Axes[0], c.Axes[1]
	height, width := y.length(r), x.length(r)
	if r == Filters {
		height, width = y.Size, x.Size
	}
	rows, cols := y.links(r, at/width%height), x.links(r, at%width)
	at /= height * width
	var image, group, in, out int
	var summed *int
	var count int
	switch r {
	case Images:
		image, group, in, summed, count = at/c.In/c.Groups, at/c.In%c.Groups, at%c.In, &out, c.Out
	case Filters:
		group, out, in, summed, count = at/c.In/c.Out, at/c.In%c.Out, at%c.In, &image, c.Batch
	case Outputs:
		image, group, out, summed, count = at/c.Out/c.Groups, at/c.Out%c.Groups, at%c.Out, &in, c.In
	}
	operands := r.Operands()
	return func(yield func(int, int) bool) {
		for *summed = range count {
			for _, i := range rows {
				for _, j := range cols {
					factors := [...]int{
						Images:  (((image*c.Groups+group)*c.In+in)*y.In+i[Images])*x.In + j[Images],
						Filters: (((group*c.Out+out)*c.In+in)*y.Size+i[Filters])*x.Size + j[Filters],
						Outputs: (((image*c.Groups+group)*c.Out+out)*y.Out+i[Outputs])*x.Out + j[Outputs],
					}
					if !yield(factors[operands[0]], factors[operands[1]]) {
						return
					}
				}
			}
		}
	}
}
