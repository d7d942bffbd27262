package face

import (
	"math"
	"slices"
)

// Boxed is a set that may be the part of a box that lies in its affine hull, as
// a simplex is.
type Boxed interface {
	// StoreBounds stores that box, and reports whether there is one.
	StoreBounds(lower, upper []float64) bool
}

// Bounds returns the box that, with the [Hull], makes up s in Rⁿ, if there is one.
func Bounds(s Set, n int) (lower, upper []float64, ok bool) {
	lower, upper = slices.Repeat([]float64{math.Inf(-1)}, n), slices.Repeat([]float64{math.Inf(1)}, n)
	if boxed, ok := s.(Boxed); ok {
		return lower, upper, boxed.StoreBounds(lower, upper)
	}
	return lower, upper, s == nil
}
