package set

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
)

// Ball returns the set ‖x − center‖₂ ≤ radius.
func Ball(center []float64, radius float64) Set {
	if s := degenerateBall(center, radius); s != nil {
		return s
	}
	return &ball{slices.Clone(center), radius}
}

// degenerateBall returns what stands for a ball, in any norm, that is invalid,
// a point or everything. For a proper ball it returns nil.
func degenerateBall(center []float64, radius float64) Set {
	switch n := len(center); {
	case !kernel.AllFinite(center):
		return invalidf(n, "the ball's center is not finite")
	case !(radius >= 0):
		return invalidf(n, "the ball is empty: its radius is %v", radius)
	case radius == 0 || n == 0:
		return Box(center, center)
	case math.IsInf(radius, 1):
		return Reals(n)
	}
	return nil
}

type ball struct {
	center []float64
	radius float64
}

func (b *ball) Dim() int { return len(b.center) }

func (b *ball) Project(dst, x []float64) {
	checkLengths(b, dst, x)
	r := floats.Distance(x, b.center, 2)
	if r <= b.radius {
		copy(dst, x)
		return
	}
	kernel.Sub(dst, x, b.center)
	kernel.AxpyTo(dst, b.radius/r, dst, b.center)
}

func (b *ball) Describe(f *face.Face, offset int, z, _ []float64) {
	r := floats.Distance(z, b.center, 2)
	if r <= b.radius {
		return
	}
	normal := f.NewNormal(offset, len(z))
	kernel.Sub(normal, z, b.center)
	kernel.Scale(normal, 1/r, normal)
	kernel.Fill(f.Curve(offset, len(z)), r/b.radius-1)
}

func (b *ball) Maximize(dst, c []float64) error {
	copy(dst, b.center)
	if r := kernel.Norm(c); r != 0 {
		for i, ci := range c {
			dst[i] += b.radius * (ci / r)
		}
	}
	return nil
}

func (b *ball) Diameter() float64 { return 2 * b.radius }
