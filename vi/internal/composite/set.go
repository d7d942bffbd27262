// Package composite lets a convex function g stand where a set does, so that the
// solvers for sets solve 0 ∈ F(x) + ∂g(x). See [face.Composite].
package composite

import (
	"errors"
	"fmt"
	"math"

	"github.com/viji-go/viji/vi/internal/face"
	"github.com/viji-go/viji/vi/set"
)

// Set is g on the first coordinates, within a box on all of them. The box bounds
// only coordinates in which g is separable, so the proximal map of both is that
// of g and then the box's projection.
type Set struct {
	g   Term
	box set.Set
	t   float64 // zero for the projection on the domain
}

// New returns g within s, which may go on past the coordinates of g.
func New(g Prox, s set.Set) (*Set, error) {
	lower, upper, ok := set.Bounds(s)
	if !ok {
		return nil, errors.New("a Prox can be combined only with a Set that is a box; write other sets as constraints of the operator, or into a prox.Func")
	}
	term := Of(g)
	for _, r := range term.appendCoupled(nil, 0) {
		for i := r.Start; i < r.End; i++ {
			if !math.IsInf(lower[i], -1) || !math.IsInf(upper[i], 1) {
				return nil, fmt.Errorf("the Set bounds the variable at index %d, in which the Prox is not separable; write the bound as a constraint of the operator", i)
			}
		}
	}
	return &Set{g: term, box: set.Box(lower, upper)}, nil
}

// Dim implements [face.Set].
func (s *Set) Dim() int { return s.box.Dim() }

// Project implements [face.Set]. dst may be z.
func (s *Set) Project(dst, z []float64) {
	s.unbounded(dst, z)
	s.box.Project(dst, dst)
}

// unbounded stores in dst the proximal point without the box.
func (s *Set) unbounded(dst, z []float64) {
	m := s.g.Dim()
	s.g.Prox(dst[:m], z[:m], s.t)
	copy(dst[m:], z[m:])
}

// Step implements [face.Composite].
func (s *Set) Step(t float64) face.Set { return &Set{s.g, s.box, t} }

// Restated implements [face.Composite].
func (s *Set) Restated(row, col []float64) face.Set {
	m := s.g.Dim()
	return &Set{s.g.restated(row[:m], col[:m]), face.InUnits(s.box, col), s.t}
}

// Residual implements [face.Composite].
func (s *Set) Residual(dst, x, f []float64) {
	m, t := s.g.Dim(), s.t
	if t == 0 {
		t = 1
	}
	s.g.residual(dst[:m], x[:m], f[:m], t)
	copy(dst[m:], f[m:])
	set.Residual(dst, s.box, x, dst) // a box works entry by entry
}

// StopAtKinks implements [face.Composite].
func (s *Set) StopAtKinks(z, x []float64) { s.g.stopAtKinks(z[:s.g.Dim()], x[:s.g.Dim()], s.t) }

// Describe implements [face.Describer].
func (s *Set) Describe(f *face.Face, offset int, z, x []float64) {
	free := make([]float64, len(z))
	s.unbounded(free, z)
	f.Add(s.box, offset, free, x)
	s.g.describe(f, offset, z[:s.g.Dim()], free[:s.g.Dim()], s.t)
}

// Smooth implements [face.Smoother]. It rounds off the box, and leaves g as it is.
func (s *Set) Smooth(f *face.Face, offset int, x, z []float64, width float64) {
	free := make([]float64, len(z))
	s.unbounded(free, z)
	face.Smooth(f, s.box, offset, x, free, width)
	if f != nil {
		s.g.describe(f, offset, z[:s.g.Dim()], free[:s.g.Dim()], s.t)
	}
}

// DescribeHull implements [face.Flat].
func (s *Set) DescribeHull(f *face.Face, offset int) { s.box.(face.Flat).DescribeHull(f, offset) }

// AppendCoupled implements [face.Factored].
func (s *Set) AppendCoupled(runs []face.Run, offset int) []face.Run {
	return s.g.appendCoupled(runs, offset)
}

// Diameter implements [set.Bounded], with that of the box.
func (s *Set) Diameter() float64 { return set.Diameter(s.box) }

// Value returns g(x), or NaN if g does not tell.
func (s *Set) Value(x []float64) float64 { return s.g.Value(x[:s.g.Dim()]) }
