package vi

import (
	"errors"
	"math"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
	"github.com/viji-go/viji/vi/set"
)

// Residual returns the natural residual ‖x − P(x − F(x))‖∞, as in
// [Result.Residual]. If the operator has multipliers, x should hold them too,
// as [Result.Point] does; otherwise they count as zero.
func Residual(p Problem, x []float64) (float64, error) {
	s, x, fx, err := evalChecked(p, x)
	if err != nil {
		return math.Inf(1), err
	}
	return kernel.MaxAbs(s.residual(make([]float64, s.Dim), x, fx)), nil
}

// StrongGap returns the supremum of ⟨F(x), x − z⟩ over z in the set. It is zero
// for a solution and positive otherwise, whether or not F is monotone. It needs
// a bounded [set.Maximizer], or the error wraps [ErrMissing]. Outside the set it
// would mean nothing, so there the error wraps [ErrInvalid]. A [Problem.Prox] adds
// g(x) − g(z), and must be a [prox.Valuer].
func StrongGap(p Problem, x []float64) (float64, error) {
	s, x, fx, err := evalChecked(p, x)
	if err != nil {
		return math.Inf(1), err
	}
	gap, err := s.supremum(fx, x)
	if err != nil {
		return gap, err
	}
	nearest := make([]float64, s.Dim)
	s.project(nearest, x)
	if away := distance(nearest, nearest, x); away > outside*kernel.Norm(x) && away > outside*min(1, diameter(s.Set)) {
		return math.Inf(1), invalid("the point lies %.3g outside the set", away)
	}
	return max(gap, 0), nil
}

// outside is the relative distance beyond which a point is not in a set.
const outside = 1e-6

func evalChecked(p Problem, x []float64) (s *space, point, fx []float64, err error) {
	if s, err = newSpace(p); err != nil {
		return nil, nil, nil, err
	}
	if point, err = s.extend("the point", x); err != nil {
		return nil, nil, nil, err
	}
	fx = make([]float64, s.Dim)
	p.F.Eval(fx, point)
	return s, point, fx, s.checkFinite(fx)
}

// checkGap returns an error for a gap that the Prox has left unknown.
func (s *space) checkGap(gap float64) (float64, error) {
	if math.IsNaN(gap) && face.IsComposite(s.Set) {
		return math.Inf(1), missing("the gap needs a Prox with the method Value")
	}
	return gap, nil
}

// supremum returns the largest ⟨g, x − z⟩ + Penalty(x) − Penalty(z) for z in the set.
func (s *space) supremum(g, x []float64) (float64, error) {
	if d := diameter(s.Set); face.IsComposite(s.Set) {
		if !kernel.Finite(d) {
			return math.Inf(1), missing("the gap needs a bounded set: %w", set.ErrUnbounded)
		}
		return s.checkGap(s.supremumWithin(g, x, d))
	}
	downhill, z := make([]float64, s.Dim), make([]float64, s.Dim)
	kernel.Scale(downhill, -1, g)
	err := set.ErrUnbounded
	if s.Set != nil {
		err = set.Maximize(z, s.Set, downhill)
	}
	if errors.Is(err, set.ErrUnbounded) || errors.Is(err, set.ErrUnsupported) {
		err = missing("the gap needs a bounded set that can maximise: %w", err)
	}
	if err != nil {
		return math.Inf(1), err
	}
	kernel.Sub(z, x, z)
	return kernel.Dot(g, z), nil
}

// supremumWithin bounds the supremum at center over the z within radius of it.
//
// For any t > 0 and z = P(center − t·g), weak duality gives the bound
// ⟨g, center − z⟩ + (radius² − ‖center − z‖²)/(2t). It is tight where
// ‖center − z‖ = radius, and that distance grows with t.
func (s *space) supremumWithin(g, center []float64, radius float64) float64 {
	size := kernel.Norm(g)
	bound, here := radius*size, s.Penalty(center)
	if face.IsComposite(s.Set) {
		size, bound = size+max(math.Abs(here), kernel.Epsilon)/radius, math.Inf(1)
	}
	if size == 0 || radius == 0 {
		return 0
	}
	moved, z := make([]float64, s.Dim), make([]float64, s.Dim)
	low, high := -40.0, 40.0 // log₂ of t‖g‖/radius
	for range 50 {
		mid := (low + high) / 2
		t := math.Exp2(mid) * radius / size
		kernel.AxpyTo(moved, -t, g, center)
		copy(z, moved)
		if s.Set != nil {
			face.Step(s.Set, t).Project(z, moved)
		}
		saved := here - s.Penalty(z)
		away := distance(z, center, z)
		bound = min(bound, kernel.Dot(g, z)+saved+(radius-away)*(radius+away)/(2*t))
		if away < radius {
			low = mid
		} else {
			high = mid
		}
	}
	return bound
}
