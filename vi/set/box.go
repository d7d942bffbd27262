package set

import (
	"math"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
)

// Reals returns all of Rⁿ, for use in a [Product].
func Reals(n int) Set { return cube(n, math.Inf(-1), math.Inf(1)) }

// NonNegative returns the orthant x ≥ 0 in Rⁿ.
func NonNegative(n int) Set { return cube(n, 0, math.Inf(1)) }

// Box returns the set lower ≤ x ≤ upper. Bounds may be infinite, and equal
// bounds fix a variable. One of the slices may be nil, for no bounds that side.
func Box(lower, upper []float64) Set {
	n := max(len(lower), len(upper))
	if lower == nil {
		lower = slices.Repeat([]float64{math.Inf(-1)}, n)
	}
	if upper == nil {
		upper = slices.Repeat([]float64{math.Inf(1)}, n)
	}
	if len(lower) != len(upper) {
		return invalidf(n, "the box has %d lower bounds and %d upper bounds", len(lower), len(upper))
	}
	uniform := n > 0
	for i, lo := range lower {
		hi := upper[i]
		if !(lo <= hi) || math.IsInf(lo, 1) || math.IsInf(hi, -1) {
			return invalidf(n, "the box is empty: no number lies between %v and %v, the bounds at index %d", lo, hi, i)
		}
		uniform = uniform && lo == lower[0] && hi == upper[0]
	}
	if uniform {
		return cube(n, lower[0], upper[0])
	}
	return &box{n: n, lower: slices.Clone(lower), upper: slices.Clone(upper), stride: 1}
}

// Bounds returns the bounds of s, in new slices, if s is a box or a product of
// boxes.
func Bounds(s Set) (lower, upper []float64, ok bool) {
	switch s := s.(type) {
	case *box:
		lower, upper = make([]float64, s.n), make([]float64, s.n)
		for i := range lower {
			lower[i], upper[i] = s.at(i)
		}
		return lower, upper, true
	case *product:
		for _, part := range s.parts {
			lo, hi, ok := Bounds(part)
			if !ok {
				return nil, nil, false
			}
			lower, upper = append(lower, lo...), append(upper, hi...)
		}
		return lower, upper, true
	}
	return nil, nil, false
}

func cube(n int, lower, upper float64) Set {
	if n < 0 {
		return invalidf(n, "the size %d is negative", n)
	}
	return &box{n: n, lower: []float64{lower}, upper: []float64{upper}}
}

type box struct {
	n            int
	lower, upper []float64
	stride       int // 0 if one pair of bounds serves every coordinate
}

func (b *box) at(i int) (lower, upper float64) { return b.lower[i*b.stride], b.upper[i*b.stride] }

func (b *box) Dim() int { return b.n }

func (b *box) Project(dst, x []float64) {
	checkLengths(b, dst, x)
	lower, upper, stride, dst := b.lower, b.upper, b.stride, dst[:len(x)] // read once, not after each store
	for i, xi := range x {
		lo, hi := lower[i*stride], upper[i*stride]
		dst[i] = clamp(xi, lo, hi)
	}
}

func (b *box) residual(dst, x, f []float64) {
	lower, upper, stride, dst, f := b.lower, b.upper, b.stride, dst[:len(x)], f[:len(x)]
	for i, xi := range x {
		lo, hi := lower[i*stride], upper[i*stride]
		dst[i] = clamp(f[i], xi-hi, xi-lo)
	}
}

// clamp keeps a NaN, and is faster than min and max.
func clamp(x, lo, hi float64) float64 {
	if x < lo {
		return lo
	}
	if x > hi {
		return hi
	}
	return x
}

func (b *box) Describe(f *face.Face, offset int, z, _ []float64) {
	var fixed []bool
	for i, zi := range z {
		if lo, hi := b.at(i); zi <= lo || zi >= hi {
			if fixed == nil {
				fixed = f.Fix(offset, b.n)
			}
			fixed[i] = true
		}
	}
}

func (b *box) DescribeHull(f *face.Face, offset int) {
	for i := range b.n {
		if lo, hi := b.at(i); lo == hi {
			f.FixAll(offset+i, 1)
		}
	}
}

func (b *box) AppendCoupled(runs []face.Run, _ int) []face.Run { return runs }

func (b *box) Maximize(dst, c []float64) error {
	for i, ci := range c {
		lo, hi := b.at(i)
		switch {
		case ci > 0:
			dst[i] = hi
		case ci < 0:
			dst[i] = lo
		default:
			dst[i] = clamp(0, lo, hi)
		}
		if math.IsInf(dst[i], 0) {
			return ErrUnbounded
		}
	}
	return nil
}

func (b *box) Diameter() float64 {
	d := 0.0
	for i := range b.n {
		lo, hi := b.at(i)
		d = math.Hypot(d, hi-lo)
	}
	return d
}

func (b *box) InUnits(units []float64) face.Set {
	lower, upper, _ := Bounds(b)
	kernel.Div(lower, lower, units)
	kernel.Div(upper, upper, units)
	return &box{n: b.n, lower: lower, upper: upper, stride: 1}
}
