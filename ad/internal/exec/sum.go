package exec

import (
	"github.com/viji-go/viji/ad/internal/ir"
	"github.com/viji-go/viji/internal/kernel"
)

// sumLoop adds up the tiles of a loop as they are computed. Each part has a
// stretch of the loop and a partial sum of its own, so the order is fixed.
type sumLoop[T kernel.Float] struct {
	*loop[T]
	addends operand
	to      *ir.Map
	dst     place // of the first partial sum, which becomes the total
	dstLen  int
}

func (s *sumLoop[T]) run(m *Machine[T]) {
	if s.shared {
		m.share(s, sumParts)
	} else {
		for part := range sumParts {
			s.runPart(m, 0, part)
		}
	}
	total := s.partial(m, 0)
	for part := 1; part < sumParts; part++ {
		kernel.Add(total, total, s.partial(m, part))
	}
}

func (s *sumLoop[T]) partial(m *Machine[T], part int) []T {
	return m.item(s.dst, part, partialLen(s.dstLen))[:s.dstLen]
}

func (s *sumLoop[T]) runPart(m *Machine[T], worker, part int) {
	sums, tiles := s.partial(m, part), (s.len+s.tileLen-1)/s.tileLen
	clear(sums)
	for tile := part * tiles / sumParts; tile < (part+1)*tiles/sumParts; tile++ {
		from := tile * s.tileLen
		to := min(s.len, from+s.tileLen)
		s.runRange(m, worker, from, to)
		addends := m.slots[s.addends.slot][s.addends.at(from, worker*m.program.tilesLen):]
		addRange(sums[s.to.Offset:], addends[:to-from], s.to.Axes, from)
	}
}

// addRange is addAxes for the entries from the given one on, which src holds.
func addRange[T kernel.Float](dst, src []T, axes []ir.Axis, from int) {
	a := axes[0]
	if len(axes) == 1 {
		addAxes(dst[from*a.Stride:], src, []ir.Axis{{N: len(src), Stride: a.Stride, Inner: 1}})
		return
	}
	at := from / a.Inner * a.Stride
	for from %= a.Inner; len(src) > 0; at, from = at+a.Stride, 0 {
		n := min(a.Inner-from, len(src))
		if n == a.Inner {
			addAxes(dst[at:], src[:n], axes[1:])
		} else {
			addRange(dst[at:], src[:n], axes[1:], from)
		}
		src = src[n:]
	}
}
