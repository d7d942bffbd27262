package set

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
)

// Simplex returns the x ≥ 0 in Rⁿ whose entries add up to total.
func Simplex(n int, total float64) Set {
	switch {
	case n < 1:
		return invalidf(n, "a simplex needs at least one entry, not %d", n)
	case !(total >= 0) || math.IsInf(total, 1):
		return invalidf(n, "the simplex is empty: its total is %v", total)
	case total == 0 || n == 1:
		return cube(n, total, total)
	}
	return &simplex{n, total}
}

type simplex struct {
	n     int
	total float64
}

func (s *simplex) Dim() int { return s.n }

func (s *simplex) Project(dst, x []float64) {
	checkLengths(s, dst, x)
	top, level := waterLevel(s.n, s.total, func(i int) float64 { return x[i] })
	for i, xi := range x {
		dst[i] = max(xi-top-level, 0)
	}
}

// waterLevel returns the largest entry, and the level at which the parts of
// entry(i) − top above it add up to total. Measuring from the top keeps huge
// entries from swamping the total. This is Michelot's method: Newton's, on a
// convex piecewise linear function, so it ends exactly after a few passes.
func waterLevel(n int, total float64, entry func(int) float64) (top, level float64) {
	top = math.Inf(-1)
	for i := range n {
		top = max(top, entry(i))
	}
	level = -total
	for previous := n + 1; ; {
		sum, count := 0.0, 0
		for i := range n {
			if y := entry(i) - top; y > level {
				sum += y
				count++
			}
		}
		if count == 0 || count >= previous {
			return top, level
		}
		level, previous = (sum-total)/float64(count), count
	}
}

func (s *simplex) Describe(f *face.Face, offset int, _, x []float64) {
	normal := f.NewNormal(offset, s.n)
	copy(normal, x)
	describeFacet(f, offset, normal)
}

func (s *simplex) DescribeHull(f *face.Face, offset int) {
	kernel.Fill(f.NewNormal(offset, s.n), 1/math.Sqrt(float64(s.n)))
}

func (s *simplex) AppendSimplices(found []face.Simplex, offset int) []face.Simplex {
	return append(found, face.Simplex{Run: face.Run{Start: offset, End: offset + s.n}, Total: s.total})
}

// describeFacet fixes the coordinates where normal is zero, and turns it into
// the unit vector along its signs.
func describeFacet(f *face.Face, offset int, normal []float64) {
	fixed, free := f.Fix(offset, len(normal)), 0
	for i, a := range normal {
		fixed[i] = a == 0
		if !fixed[i] {
			normal[i] = math.Copysign(1, a)
			free++
		}
	}
	kernel.Scale(normal, 1/math.Sqrt(float64(max(free, 1))), normal)
}

func (s *simplex) Maximize(dst, c []float64) error {
	clear(dst)
	dst[floats.MaxIdx(c)] = s.total
	return nil
}

func (s *simplex) Diameter() float64 { return math.Sqrt2 * s.total }

func (s *simplex) InUnits(units []float64) face.Set { return &simplex{s.n, s.total / units[0]} }

// L1Ball returns the set ‖x − center‖₁ ≤ radius.
func L1Ball(center []float64, radius float64) Set {
	if s := degenerateBall(center, radius); s != nil {
		return s
	}
	return &l1Ball{slices.Clone(center), radius}
}

type l1Ball struct {
	center []float64
	radius float64
}

func (b *l1Ball) Dim() int { return len(b.center) }

func (b *l1Ball) Project(dst, x []float64) {
	checkLengths(b, dst, x)
	if floats.Distance(x, b.center, 1) <= b.radius {
		copy(dst, x)
		return
	}
	top, level := waterLevel(len(x), b.radius, func(i int) float64 { return math.Abs(x[i] - b.center[i]) })
	for i, c := range b.center {
		y := x[i] - c
		dst[i] = c + math.Copysign(max(math.Abs(y)-top-level, 0), y)
	}
}

func (b *l1Ball) Describe(f *face.Face, offset int, z, x []float64) {
	if floats.Distance(z, b.center, 1) <= b.radius {
		return
	}
	normal := f.NewNormal(offset, len(z))
	kernel.Sub(normal, x, b.center)
	describeFacet(f, offset, normal)
}

func (b *l1Ball) Maximize(dst, c []float64) error {
	best := 0
	for i, ci := range c {
		if math.Abs(ci) > math.Abs(c[best]) {
			best = i
		}
	}
	copy(dst, b.center)
	dst[best] += math.Copysign(b.radius, c[best])
	return nil
}

func (b *l1Ball) Diameter() float64 { return 2 * b.radius }
