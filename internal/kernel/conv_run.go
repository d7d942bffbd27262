package kernel

import "sync/atomic"

// Convolver runs convolutions, one at a time, and keeps their scratch space. The zero value is
// ready to use.
type Convolver[T Float] struct {
	plan    *ConvPlan[T]
	tensors [3][]T // by role
	shared  []T    // the packed filters, or the partial sums of their gradient
	own     [][]T  // by worker
	sawNaN  atomic.Bool
}

// Run computes the plan's tensor in dst from its operands, which it must not overlap. The result
// has the same bits for any number of threads. If Run returns false, dst holds no NaN.
func (c *Convolver[T]) Run(p *ConvPlan[T], dst, a, b []T) (mayHoldNaN bool) {
	operands := p.result.Operands()
	c.plan, c.tensors[p.result], c.tensors[operands[0]], c.tensors[operands[1]] = p, dst, a, b
	for r, t := range c.tensors {
		c.tensors[r] = t[:p.Len(Role(r)):len(t)] // the assembly checks no bounds
	}
	c.sawNaN.Store(false)
	switch {
	case p.shifts[0] != nil:
		c.reserve(0, p.shiftLen())
		c.share(p.Batch*p.Groups*p.channels(p.target), (*shiftTask[T])(c))
	case p.result == Filters:
		size := p.Len(Filters)
		c.reserve((p.splits-1)*size, p.sourceLen+p.blockLen()+p.depth*p.taps()*p.width)
		c.share(p.splits*p.panels*p.slabs, (*gradientTask[T])(c))
		for split := range p.splits - 1 {
			add(dst[:size], dst, c.shared[split*size:])
		}
		c.scan(dst[:size])
	default:
		c.reserve(p.panels*p.panelLen(), p.sourceLen+p.blockLen())
		c.share(p.panels, (*packTask[T])(c))
		c.share(p.blocks()*p.panels, (*blockTask[T])(c))
	}
	c.tensors = [3][]T{}
	return c.sawNaN.Load()
}

func (c *Convolver[T]) reserve(shared, own int) {
	if len(c.shared) < shared {
		c.shared = make([]T, shared)
	}
	if c.own == nil {
		c.own = make([][]T, Workers())
	}
	for worker, s := range c.own {
		if len(s) < own {
			c.own[worker] = make([]T, own)
		}
	}
}

func (c *Convolver[T]) share(parts int, t Task) {
	if c.plan.Products() >= parallelWork {
		Parallel(parts, t)
		return
	}
	for part := range parts {
		t.Run(0, part)
	}
}

// scan looks for NaN in values that are still in the cache.
func (c *Convolver[T]) scan(values []T) {
	if HasNaN(values) {
		c.sawNaN.Store(true)
	}
}

func (p *ConvPlan[T]) panelLen() int { return p.channels(p.source) * p.taps() * p.width }

func (p *ConvPlan[T]) blockLen() int { return p.images * p.bands[0].to * p.width }

// A panel is a range of the target's channels in one group, or a range of groups.
type panel struct{ group, first, count int }

func (p *ConvPlan[T]) panel(i int) panel {
	if p.lanewise {
		return panel{i * p.width, 0, min(p.width, p.Groups-i*p.width)}
	}
	inGroup := p.panels / p.Groups
	first := i % inGroup * p.width
	return panel{i / inGroup, first, min(p.width, p.channels(p.target)-first)}
}

// pack copies count rows to the lanes of length rows of a panel, and clears the other lanes.
func (p *ConvPlan[T]) pack(dst, src []T, stride, count, length int) {
	const together = 8 // rows whose cache lines stay at hand even if they all fall in one set
	if count < p.width {
		clear(dst[:length*p.width])
	}
	for i := 0; i < count; i += together {
		transpose(dst[i:], p.width, src[i*stride:], stride, min(together, count-i), length)
	}
}

// packImages packs a range of pixels, in one panel of each image of a block.
func (c *Convolver[T]) packImages(dst []T, r Role, b block, q panel, from, to int) {
	p := c.plan
	for i := range b.count {
		p.pack(dst[i*(to-from)*p.width:], c.tensors[r][p.plane(r, b.first+i, q.group, q.first)+from:], p.pixels(r), q.count, to-from)
	}
}

// source returns what the products of a block read, from one channel on.
func (c *Convolver[T]) source(worker int, b block, q panel, channel int) []T {
	p := c.plan
	if !p.lanewise {
		return c.tensors[p.source][p.plane(p.source, b.first, q.group, channel):]
	}
	c.packImages(c.own[worker], p.source, b, q, b.sourceFrom, b.sourceTo)
	return c.own[worker]
}

func (p *ConvPlan[T]) multiply(m, k int, a []T, rows, terms []int32, b, c []T) {
	if p.lanewise {
		lanewiseProducts(m, p.width, k, a, rows, terms, b, c)
	} else {
		indexedProducts(m, p.width, k, a, rows, terms, b, c)
	}
}

// A block is one band of some images.
type block struct {
	*band
	first, count int
}

func (p *ConvPlan[T]) block(i int) block {
	first := i / len(p.bands) * p.images
	return block{&p.bands[i%len(p.bands)], first, min(p.images, p.Batch-first)}
}

// filterRuns cuts the filters from count channels of the source to one of the target into runs
// that are contiguous.
func (p *ConvPlan[T]) filterRuns(count int) (runs, length int) {
	if p.source == Images {
		return 1, count * p.taps()
	}
	return count, p.taps()
}

// packTask copies one panel of the filters, with the target's channels last.
type packTask[T Float] Convolver[T]

// Run implements Task.
func (c *packTask[T]) Run(_, part int) {
	p := c.plan
	q, packed := p.panel(part), c.shared[part*p.panelLen():][:p.panelLen()]
	runs, length := p.filterRuns(p.channels(p.source))
	for run := range runs {
		p.pack(packed[run*length*p.width:], c.tensors[Filters][p.filter(q.group, run, q.first):], p.filterStride(p.target), q.count, length)
	}
}

// blockTask computes one panel of one block of the target.
type blockTask[T Float] Convolver[T]

// Run implements Task.
func (c *blockTask[T]) Run(worker, part int) {
	p := c.plan
	q, b := p.panel(part%p.panels), p.block(part/p.panels)
	pixels := b.to - b.from
	sums, packed := c.own[worker][p.sourceLen:][:b.count*pixels*p.width], c.shared[part%p.panels*p.panelLen():]
	clear(sums)
	for channel := 0; channel < p.channels(p.source); channel += p.depth {
		depth := min(p.depth, p.channels(p.source)-channel)
		source, filters := (*Convolver[T])(c).source(worker, b, q, channel), packed[channel*p.taps()*p.width:]
		for _, k := range b.classes {
			p.multiply(len(k.pixels)/2/p.images*b.count, len(k.terms)/2/p.depth*depth, source, k.pixels, k.terms, filters, sums)
		}
	}
	(*Convolver[T])(c).scan(sums)
	for i := range b.count {
		target := c.tensors[p.target][p.plane(p.target, b.first+i, q.group, q.first)+b.from:]
		transpose(target, p.pixels(p.target), sums[i*pixels*p.width:], p.width, pixels, q.count)
	}
}

// gradientTask sums one slab of one panel of the filters' gradient, over one split of the blocks.
type gradientTask[T Float] Convolver[T]

// Run implements Task.
func (c *gradientTask[T]) Run(worker, part int) {
	p := c.plan
	channel, q, split := part%p.slabs*p.depth, p.panel(part/p.slabs%p.panels), part/p.slabs/p.panels
	depth := min(p.depth, p.channels(p.source)-channel)
	packed, sums := c.own[worker][p.sourceLen:][:p.blockLen()], c.own[worker][p.sourceLen+p.blockLen():][:depth*p.taps()*p.width]
	clear(sums)
	for at := split * p.blocks() / p.splits; at < (split+1)*p.blocks()/p.splits; at++ {
		b := p.block(at)
		(*Convolver[T])(c).packImages(packed, p.target, b, q, b.from, b.to)
		source := (*Convolver[T])(c).source(worker, b, q, channel)
		for _, k := range b.classes {
			p.multiply(len(k.terms)/2/p.depth*depth, len(k.pixels)/2/p.images*b.count, source, k.terms, k.pixels, packed, sums)
		}
	}
	filters := c.tensors[Filters]
	if split > 0 {
		filters = c.shared[(split-1)*len(filters):]
	}
	runs, length := p.filterRuns(depth)
	for run := range runs {
		transpose(filters[p.filter(q.group, channel+run, q.first):], p.filterStride(p.target), sums[run*length*p.width:], p.width, length, q.count)
	}
}
