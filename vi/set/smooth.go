package set

import (
	"math"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
)

// This file rounds off the corners of boxes and simplices, for the solvers that
// follow a path through the interior. max(a, 0) becomes the φ > 0 for which
// φ(φ − a) = w², as in Chen, Harker, Kanzow and Smale's smoothing.

// bulge returns φ(a) − max(a, 0) and the size of its slope.
func bulge(a, w float64) (value, slope float64) {
	root := math.Sqrt(a*a + 4*w*w)
	if math.IsInf(root, 0) {
		return 0, 0
	}
	value = 2 * w * (w / (root + math.Abs(a)))
	return value, value / root
}

// maxCurvature keeps a coordinate far beyond its bound from overflowing.
const maxCurvature = 1e100

func (b *box) Smooth(f *face.Face, offset int, x, z []float64, width float64) {
	for i, zi := range z {
		lo, hi := b.at(i)
		up, slopeLo := bulge(zi-lo, width)
		down, slopeHi := bulge(zi-hi, width)
		x[i] = clamp(clamp(zi, lo, hi)+up-down, lo, hi)
		if f == nil {
			continue
		}
		slope := 1 - slopeLo - slopeHi
		if zi < lo || zi > hi {
			slope = math.Abs(slopeLo - slopeHi)
		}
		if slope*maxCurvature > 1 && lo < hi {
			f.Curve(offset, b.n)[i] = 1/slope - 1
		} else {
			f.Fix(offset, b.n)[i] = true
		}
	}
}

// Smooth finds the level at which the φ(z − level) add up to the total, by
// Newton's method from the left, where it converges monotonically.
func (s *simplex) Smooth(f *face.Face, offset int, x, z []float64, width float64) {
	top, level := waterLevel(s.n, s.total, func(i int) float64 { return z[i] })
	width /= math.Hypot(1, width*float64(s.n)/s.total) // no wider than a mean entry
	sum := 0.0
	for range 100 {
		slope := 0.0
		sum = 0
		for i, zi := range z {
			a := zi - top - level
			extra, _ := bulge(a, width)
			x[i] = max(a, 0) + extra
			sum += x[i]
			slope += x[i] / math.Hypot(a, 2*width)
		}
		if !(sum-s.total > 8*kernel.Epsilon*s.total) {
			break
		}
		level += (sum - s.total) / slope
	}
	kernel.Scale(x, s.total/sum, x)
	if f != nil {
		kernel.Fill(f.NewNormal(offset, s.n), 1/math.Sqrt(float64(s.n)))
		curvature := f.Curve(offset, s.n)
		for i, xi := range x {
			curvature[i] = min((width/xi)*(width/xi), maxCurvature)
		}
	}
}

func (p *product) Smooth(f *face.Face, offset int, x, z []float64, width float64) {
	for i, s := range p.parts {
		face.Smooth(f, s, offset+p.starts[i], p.of(i, x), p.of(i, z), width)
	}
}
