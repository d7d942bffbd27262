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
	const shiftCost = 3 // of one value, which is added on its own
	sources, targets, links := float64(p.channels(p.source)), float64(p.channels(p.target)), float64(p.pixels(Outputs))
	byPlanes := targets * (sources*float64(divideUp(p.pixels(p.source), lanes)) + shiftCost*links)
	return p.channels(p.target) < lanes && byPlanes < sources*links
}

func (p *ConvPlan[T]) shiftRows() int {
	return evenStep(p.taps(), max(1, shiftValues/p.pixels(p.source)), 1)
}

// shiftTask computes one channel of one image of the target.
type shiftTask[T Float] Convolver[T]

// Run implements Task.
func (c *shiftTask[T]) Run(worker, part int) {
	p := c.plan
	targets, pixels := p.channels(p.target), p.pixels(p.source)
	image, group, channel := part/targets/p.Groups, part/targets%p.Groups, part%targets
	source, filters := c.tensors[p.source][p.plane(p.source, image, group, 0):], c.tensors[Filters][p.filter(group, 0, channel):]
	target, planes := c.tensors[p.target][part*p.pixels(p.target):][:p.pixels(p.target)], c.own[worker]
	clear(target)
	for first, step := 0, p.shiftRows(); first < p.taps(); first += step {
		count := min(step, p.taps()-first)
		Gemm(true, false, count, pixels, p.channels(p.source), 1, filters[first:], p.filterStride(p.source), source, pixels, 0, planes, pixels)
		for i := range count {
			p.addShifted(target, planes[i*pixels:], first+i)
		}
	}
	(*Convolver[T])(c).scan(target)
}

func (p *ConvPlan[T]) addShifted(target, plane []T, tap int) {
	y, x := p.Axes[0], p.Axes[1]
	rows, cols := p.shifts[0][tap/x.Size], p.shifts[1][tap%x.Size]
	start := func(r Role) (at, down int) {
		return rows.first[r]*x.length(r) + cols.first[r], y.step(r) * x.length(r)
	}
	to, toDown := start(p.target)
	from, fromDown := start(p.source)
	toStep, fromStep := x.step(p.target), x.step(p.source)
	for range rows.count {
		addStrided(target[to:], toStep, plane[from:], fromStep, cols.count)
		to, from = to+toDown, from+fromDown
	}
}

func addStrided[T Float](dst []T, dstStep int, src []T, srcStep, n int) {
	switch {
	case srcStep != 1:
		for i := range n {
			dst[i*dstStep] += src[i*srcStep]
		}
	case dstStep == 1:
		add(dst[:n], dst, src)
	default:
		at := 0
		for _, v := range src[:n] {
			dst[at] += v
			at += dstStep
		}
	}
}
