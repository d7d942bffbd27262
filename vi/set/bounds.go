package set

import (
	"math"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
)

// The sets that are a box cut by their affine hull; see [face.Boxed].

func (b *box) StoreBounds(lower, upper []float64) bool {
	for i := range lower {
		lower[i], upper[i] = b.at(i)
	}
	return true
}

func (*simplex) StoreBounds(lower, upper []float64) bool {
	clear(lower)
	kernel.Fill(upper, math.Inf(1))
	return true
}

func (p *product) StoreBounds(lower, upper []float64) bool {
	for i, s := range p.parts {
		boxed, ok := s.(face.Boxed)
		if !ok || !boxed.StoreBounds(p.of(i, lower), p.of(i, upper)) {
			return false
		}
	}
	return true
}
