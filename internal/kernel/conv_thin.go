package kernel

// A target of very few channels, such as a generator's image, would leave most lanes of a panel
// idle. Then vectors run along the source's pixels: a matrix product sums the source's channels
// under each tap, and each of those planes is shifted and added to the target.

// shiftValues bounds the planes of one product, so that they stay in L2.
const shiftValues = 1 << 16

// An overlap is the count consecutive outputs at which one tap reads the image, from the first link on.
type overlap struct {
	first link
	count int
}

func (s Slide) overlaps() []overlap {
	overlaps := make([]overlap, s.Size)
	for tap := range overlaps {
		if links := s.links(Filters, tap); len(links) > 0 {
			overlaps[tap] = overlap{links[0], len(links)}
		}
	}
	return overlaps
}

// step is the distance in Images or Outputs between neighbouring outputs.
func (s Slide) step(r Role) int {
	if r == Images {
		return s.Stride
	}
	return 1
}

// isThin compares the two forms by their vector multiply-adds for one tap of one image.
func (p *ConvPlan[T]) isThin(lanes int) bool {
	const shiftCost = 1 // of one value of a plane, which is stored, loaded and added
	sources, targets, links := float64(p.channels(p.source)), float64(p.channels(p.target)), float64(p.pixels(Outputs))
	byPlanes := targets * (sources*float64(divideUp(p.pixels(p.source), lanes)) + shiftCost*links)
	return p.channels(p.target) < lanes && byPlanes < sources*links
}

func (p *ConvPlan[T]) shiftRows() int {
	return evenStep(p.taps(), max(1, shiftValues/p.pixels(p.source)), 1)
}

// phases returns the size of the planes into which a stride deals the target's pixels, and their number.
func (p *ConvPlan[T]) phases() (height, width, count int) {
	y, x := p.Axes[0], p.Axes[1]
	down, across := min(y.step(p.target), y.length(p.target)), min(x.step(p.target), x.length(p.target))
	return divideUp(y.length(p.target), down), divideUp(x.length(p.target), across), down * across
}

func (p *ConvPlan[T]) shiftLen() int {
	height, width, count := p.phases()
	return p.shiftRows()*p.pixels(p.source) + count*height*width
}

// shiftTask computes one channel of one image of the target.
type shiftTask[T Float] Convolver[T]

// Run implements Task.
func (c *shiftTask[T]) Run(worker, part int) {
	p := c.plan
	targets, pixels, step := p.channels(p.target), p.pixels(p.source), p.shiftRows()
	image, group, channel := part/targets/p.Groups, part/targets%p.Groups, part%targets
	source, filters := c.tensors[p.source][p.plane(p.source, image, group, 0):], c.tensors[Filters][p.filter(group, 0, channel):]
	planes, phases := c.own[worker][:step*pixels], c.own[worker][step*pixels:p.shiftLen()]
	clear(phases)
	for first := 0; first < p.taps(); first += step {
		count := min(step, p.taps()-first)
		Gemm(true, false, count, pixels, p.channels(p.source), 1, filters[first:], p.filterStride(p.source), source, pixels, 0, planes, pixels)
		for i := range count {
			p.addShifted(phases, planes[i*pixels:], first+i)
		}
	}
	(*Convolver[T])(c).scan(phases)
	p.interleave(c.tensors[p.target][part*p.pixels(p.target):], phases)
}

// phaseOffset returns where the target's pixel (row, col) is among the phases.
func (p *ConvPlan[T]) phaseOffset(row, col int) int {
	height, width, _ := p.phases()
	down, across := p.Axes[0].step(p.target), min(p.Axes[1].step(p.target), p.Axes[1].length(p.target))
	return ((row%down*across+col%across)*height+row/down)*width + col/across
}

// addShifted adds one tap's plane, which it may change, to its phase.
func (p *ConvPlan[T]) addShifted(phases, plane []T, tap int) {
	y, x := p.Axes[0], p.Axes[1]
	rows, cols := p.shifts[0][tap/x.Size], p.shifts[1][tap%x.Size]
	if rows.count == 0 || cols.count == 0 {
		return
	}
	_, width, _ := p.phases()
	to := phases[p.phaseOffset(rows.first[p.target], cols.first[p.target]):]
	from := plane[rows.first[p.source]*x.length(p.source)+cols.first[p.source]:]
	down, across := y.step(p.source)*x.length(p.source), x.step(p.source)
	if down == width && across == 1 { // with zeros between the rows, they are one vector
		for j := cols.count; j < width; j++ {
			for i := range rows.count - 1 {
				from[i*width+j] = 0
			}
		}
		add(to[:(rows.count-1)*width+cols.count], to, from)
		return
	}
	for i := range rows.count {
		sums, values := to[i*width:][:cols.count], from[i*down:]
		if across == 1 {
			add(sums, sums, values)
			continue
		}
		for j := range sums {
			sums[j] += values[j*across]
		}
	}
}

// interleave writes the phases to the target.
func (p *ConvPlan[T]) interleave(target, phases []T) {
	_, phaseWidth, count := p.phases()
	if count == 1 {
		copy(target, phases)
		return
	}
	y, x := p.Axes[0], p.Axes[1] // with several phases, the target is the images
	for top := range min(y.Stride, y.In) {
		for left := range min(x.Stride, x.In) {
			from, cols := p.phaseOffset(top, left), divideUp(x.In-left, x.Stride)
			for row := top; row < y.In; row, from = row+y.Stride, from+phaseWidth {
				copyStrided(target[row*x.In+left:], phases[from:][:cols], x.Stride)
			}
		}
	}
}

func copyStrided[T Float](dst, src []T, step int) {
	for i, v := range src {
		dst[i*step] = v
	}
}
