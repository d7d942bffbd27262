package kernel

import "math"

// A convolution runs as matrix products whose operands are read through tables of offsets, so
// that no patch is copied and no padding or inserted zero is multiplied. Of the images and the
// outputs, one is the source, which is read where it lies, one value at a time. The other is the
// target, which is held with a panel of its channels last, so that vectors run along them.
//
// The target's pixels fall into classes by the taps that reach them: the inside, each edge and
// corner, and each phase of a stride. A class is one product, of its pixels by its terms, which
// are the source's channels under those taps. The filters' gradient is the same product with
// pixels and terms exchanged.
//
// If each group has one channel, as in pooling, the product is lanewise: a panel is made of
// groups, and the source too is held with them last.

const (
	blockPixels = 512 // of the target, in one part: with a panel of channels they stay in L2
	blockTerms  = 256 // of one product: their filters stay in L1
	blockParts  = 16  // a small convolution is still cut in this many parts, for the cores to share
)

// ConvPlan is how one tensor of a convolution is computed. It does not change once it is made.
type ConvPlan[T Float] struct {
	Convolution
	result, source, target Role

	lanewise      bool
	width, panels int // of a panel, and their number
	depth, slabs  int // channels of the source in one product, and the number of such slabs

	// The pixels of an image are cut in bands, or else those of several images make one.
	images    int
	bands     []band
	sourceLen int // of the copy that a lanewise product makes of a band's source

	splits int          // for Filters, the sums over blocks that are formed apart
	shifts [2][]overlap // by axis and tap, if the target is too thin for panels
}

// A band is a range of the target's pixels.
type band struct {
	from, to             int
	sourceFrom, sourceTo int // the pixels that it reads
	classes              []class
}

// A class lists pairs of offsets, for indexedProducts.
type class struct {
	pixels []int32 // in the source and in the target's block, image by image
	terms  []int32 // in the source and in a panel of filters, channel by channel
}

// NewConvPlan plans to compute one tensor of c, whose lengths must all fit an int32.
func NewConvPlan[T Float](c Convolution, result Role) *ConvPlan[T] {
	p := &ConvPlan[T]{Convolution: c, result: result, source: Images, target: Outputs}
	_, cols := tileOf[T]()
	if result == Images || result == Filters && c.Out < min(c.In, cols/2) {
		p.source, p.target = Outputs, Images
	}
	p.lanewise = c.In == 1 && c.Out == 1 && c.Groups > 1 && c.pixels(p.source) <= math.MaxInt32/cols
	channels, groups := p.channels(p.target), c.Groups
	if p.lanewise {
		channels, groups = groups, 1
	}
	p.width = cols
	if channels <= cols/2 {
		p.width = cols / 2
	}
	if result != Filters && !p.lanewise && p.isThin(cols/2) {
		p.shifts = [2][]overlap{c.Axes[0].overlaps(), c.Axes[1].overlaps()}
		return p
	}
	p.panels = groups * divideUp(channels, p.width)
	reaching := c.taps()
	if p.target == Images && result != Filters {
		reaching = divideUp(reaching, c.Axes[0].Stride*c.Axes[1].Stride)
	}
	p.depth = evenStep(p.channels(p.source), max(1, blockTerms/reaching), 1)
	p.slabs = divideUp(p.channels(p.source), p.depth)
	p.cutBands()
	p.splits = min(p.blocks(), divideUp(blockParts, p.panels*p.slabs))
	return p
}

// blocks counts the bands of the whole batch.
func (p *ConvPlan[T]) blocks() int { return divideUp(p.Batch, p.images) * len(p.bands) }

func (p *ConvPlan[T]) cutBands() {
	pixels := p.pixels(p.target)
	held := pixels
	if p.lanewise {
		held += p.pixels(p.source)
	}
	p.images = 1
	for 2*p.images*held <= blockPixels && p.images < p.Batch {
		p.images *= 2
	}
	var links [2][][]link
	for axis, s := range p.Axes {
		for at := range s.length(p.target) {
			links[axis] = append(links[axis], s.links(p.target, at))
		}
	}
	terms := map[reach][]int32{}
	step := evenStep(pixels, blockPixels, 8)
	for from := 0; from < pixels; from += step {
		b := p.newBand(from, min(pixels, from+step), links, terms)
		p.bands = append(p.bands, b)
		if p.lanewise {
			p.sourceLen = max(p.sourceLen, p.images*(b.sourceTo-b.sourceFrom)*p.width)
		}
	}
}

// A reach is the first of the taps that reach a pixel, and their number, along each axis.
// The others follow at a distance that is the same for all pixels.
type reach [4]int

// newBand sorts a range of pixels into classes. Bands share the terms of equal classes.
func (p *ConvPlan[T]) newBand(from, to int, links [2][][]link, terms map[reach][]int32) band {
	b := band{from: from, to: to, sourceFrom: p.pixels(p.source)}
	width, sourceWidth := p.Axes[1].length(p.target), p.Axes[1].length(p.source)
	sourcePixel := func(row, col link) int { return row[p.source]*sourceWidth + col[p.source] }
	for at := from; at < to; at++ {
		if rows, cols := links[0][at/width], links[1][at%width]; len(rows) > 0 && len(cols) > 0 {
			first, last := sourcePixel(rows[0], cols[0]), sourcePixel(rows[len(rows)-1], cols[len(cols)-1])
			b.sourceFrom, b.sourceTo = min(b.sourceFrom, first, last), max(b.sourceTo, first+1, last+1)
		}
	}
	b.sourceFrom = min(b.sourceFrom, b.sourceTo)
	index := map[reach]int{}
	for image := range p.images {
		origin := p.plane(p.source, image, 0, 0)
		if p.lanewise {
			origin = image*(b.sourceTo-b.sourceFrom) - b.sourceFrom
		}
		for at := from; at < to; at++ {
			rows, cols := links[0][at/width], links[1][at%width]
			if len(rows) == 0 || len(cols) == 0 {
				continue
			}
			key := reach{rows[0][Filters], len(rows), cols[0][Filters], len(cols)}
			if terms[key] == nil {
				terms[key] = p.terms(rows, cols)
			}
			if _, known := index[key]; !known {
				index[key], b.classes = len(b.classes), append(b.classes, class{terms: terms[key]})
			}
			c := &b.classes[index[key]]
			inSource := (origin + sourcePixel(rows[0], cols[0])) * p.sourceStride()
			c.pixels = append(c.pixels, int32(inSource), int32((image*(to-from)+at-from)*p.width))
		}
	}
	return b
}

// terms lists the offsets of a slab's channels under the linked taps, from the first tap's pixel.
func (p *ConvPlan[T]) terms(rows, cols []link) []int32 {
	terms := make([]int32, 0, 2*p.depth*len(rows)*len(cols))
	for channel := range p.depth {
		for _, i := range rows {
			for _, j := range cols {
				pixel := (i[p.source]-rows[0][p.source])*p.Axes[1].length(p.source) + j[p.source] - cols[0][p.source]
				tap := i[Filters]*p.Axes[1].Size + j[Filters]
				terms = append(terms, int32((channel*p.pixels(p.source)+pixel)*p.sourceStride()), int32((channel*p.taps()+tap)*p.width))
			}
		}
	}
	return terms
}

// sourceStride is the distance between two pixels of the source, where the products read it.
func (p *ConvPlan[T]) sourceStride() int {
	if p.lanewise {
		return p.width
	}
	return 1
}

// plane returns where one channel of one image starts, in Images or Outputs.
func (c *Convolution) plane(r Role, image, group, channel int) int {
	return ((image*c.Groups+group)*c.channels(r) + channel) * c.pixels(r)
}

// filter returns where the taps between a channel of the source and one of the target start.
func (p *ConvPlan[T]) filter(group, source, target int) int {
	return group*p.Out*p.In*p.taps() + source*p.filterStride(p.source) + target*p.filterStride(p.target)
}
