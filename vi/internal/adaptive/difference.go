package adaptive

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
)

const rootEpsilon = 0x1p-26

// difference is the scratch space for difference quotients.
type difference struct{ rest, z, y, f []float64 }

// differentiate stores a difference quotient for Bv in dst, without leaving the
// set. It steps along as much of v as the set allows, then backwards along the
// rest, and so on. That takes one call of F for a feasible direction and two for
// most others. What no step can reach, such as a change in a simplex's total, is
// of no use to a solver either.
func (m *Model) differentiate(dst, v []float64) {
	const maxLegs = 6
	d := &m.difference
	rest, z, y, f := m.ready(&d.rest), m.ready(&d.z), m.ready(&d.y), m.ready(&d.f)
	length, size := kernel.Norm(v), 0.0
	for i, vi := range v {
		size += math.Abs(vi / length * m.at[i])
	}
	step := rootEpsilon * max(size, 1) / length
	clear(dst)
	copy(rest, v)
	for leg, idle := 0, 0; leg < maxLegs && idle < 2 && kernel.Norm(rest) > 1e-6*length; leg, step = leg+1, -step {
		kernel.AxpyTo(z, step, rest, m.at)
		m.project(y, z)
		kernel.Sub(z, y, m.at)
		if idle++; kernel.Norm(z) <= 1e-6*math.Abs(step)*length {
			continue
		}
		if m.products++; !m.eval(f, y) {
			continue
		}
		idle = 0
		kernel.Sub(f, f, m.value)
		kernel.Axpy(dst, 1/step, f)
		kernel.Axpy(rest, -1/step, z)
	}
	zeroNotFinite(dst)
}

// leaveCorner moves the point of the differences a few steps into a simplex,
// from where every direction along it takes one call of F.
func (m *Model) leaveCorner() {
	if len(m.coupled) == 0 {
		return
	}
	y, f := m.ready(&m.difference.y), m.ready(&m.difference.f)
	width := 4 * rootEpsilon * max(1, kernel.MaxAbs(m.at))
	face.Smooth(nil, m.set, 0, y, m.at, width)
	if floats.Distance(y, m.at, math.Inf(1)) > width/8 && m.eval(f, y) {
		copy(m.at, y)
		copy(m.value, f)
	}
}
