package set

import (
	"math"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
)

// SecondOrderCone returns the x in Rⁿ with ‖x[1:]‖₂ ≤ x[0].
func SecondOrderCone(n int) Set {
	switch {
	case n < 1:
		return invalidf(n, "a second-order cone needs at least one entry, not %d", n)
	case n == 1:
		return NonNegative(1)
	}
	return cone(n)
}

type cone int

func (c cone) Dim() int { return int(c) }

func (c cone) Project(dst, x []float64) {
	checkLengths(c, dst, x)
	switch t, r := x[0], kernel.Norm(x[1:]); {
	case r <= t:
		copy(dst, x)
	case r <= -t:
		clear(dst)
	default:
		dst[0] = t/2 + r/2
		kernel.Scale(dst[1:], dst[0]/r, x[1:])
	}
}

func (c cone) Describe(f *face.Face, offset int, z, _ []float64) {
	switch t, r := z[0], kernel.Norm(z[1:]); {
	case r <= -t:
		f.FixAll(offset, len(z))
	case r > t:
		normal := f.NewNormal(offset, len(z))
		normal[0] = -1 / math.Sqrt2
		kernel.Scale(normal[1:], 1/(math.Sqrt2*r), z[1:])
		// The Hessian of ‖x[1:]‖² − x[0]², which is flat along the cone's rays.
		curvature := f.Curve(offset, len(z))
		kernel.Fill(curvature, (r-t)/(r+t))
		curvature[0] = -curvature[0]
	}
}

func (c cone) Maximize(dst, direction []float64) error {
	if kernel.Norm(direction[1:]) > -direction[0] {
		return ErrUnbounded
	}
	clear(dst)
	return nil
}
