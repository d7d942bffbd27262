package face

import "slices"

// Composite is a set that carries a convex function g, and so stands for the
// problem 0 ∈ F(x) + ∂g(x). A normal vector is then a subgradient of g. Its own
// projection is that on the domain of g; a step needs [Step].
type Composite interface {
	Set
	// Step is as [Step].
	Step(t float64) Set
	// Restated is as [Restated], and takes no nil.
	Restated(row, col []float64) Set
	// Residual stores x − prox(x − f) in dst, for the t of Step or else for t = 1.
	Residual(dst, x, f []float64)
	// StopAtKinks moves to zero each part of z that lies across a kink of g from x.
	StopAtKinks(z, x []float64)
}

// IsComposite reports whether s carries a function g.
func IsComposite(s Set) bool {
	_, ok := s.(Composite)
	return ok
}

// Step returns what stands for s in a step of length t > 0: its projection is the
// proximal map of t·g, and its faces give that map's derivative. A plain set is
// the case where t does not matter.
func Step(s Set, t float64) Set {
	if c, ok := s.(Composite); ok {
		return c.Step(t)
	}
	return s
}

// Restated returns s for the variables y = x/col and the rows of F times row,
// which must be equal along each coupled run. col is as the units of [InUnits],
// or nil for ones.
func Restated(s Set, row, col []float64) Set {
	c, ok := s.(Composite)
	switch {
	case ok && col == nil:
		return c.Restated(row, slices.Repeat([]float64{1}, len(row)))
	case ok:
		return c.Restated(row, col)
	case col == nil:
		return s
	}
	return InUnits(s, col)
}
