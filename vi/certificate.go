package vi

import (
	"math"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
)

// Certificate bounds the gap of a run's average x̄, from the run itself. The gap,
// sup⟨F(z), x̄ − z⟩ over the set, cannot be computed for a nonlinear F, but if F
// is monotone it is at most
//
//	max over z of Σλₖ⟨F(xₖ), xₖ − z⟩ / Σλₖ.
//
// That needs no constant to be right. If they are, it is at most D²/(2Σλₖ). A
// [Problem.Prox] adds g(x̄) − g(z) to both the gap and the bound.
//
// The zero value is ready for one run: set [Settings.Recorder] to its Record.
type Certificate struct {
	x, f average
	// covariance is Σλₖ⟨F(xₖ) − f̄, xₖ − x̄⟩, kept as in Welford's algorithm, as
	// plain sums would cancel far from the origin.
	covariance float64
	dx, df     []float64
}

// Record adds an iteration. One without a positive Lambda is skipped.
func (c *Certificate) Record(it *Iteration) error {
	if !(it.Lambda > 0) {
		return nil
	}
	if c.dx == nil {
		c.dx, c.df = make([]float64, len(it.X)), make([]float64, len(it.X))
	}
	if len(it.X) != len(c.dx) {
		return invalid("the certificate has dimension %d, but the iterate %d", len(c.dx), len(it.X))
	}
	if weight := c.Weight(); weight > 0 {
		kernel.Sub(c.dx, it.X, c.x.point)
		kernel.Sub(c.df, it.FX, c.f.point)
		c.covariance += weight / (weight + it.Lambda) * it.Lambda * kernel.Dot(c.dx, c.df)
	}
	c.x.add(it.Lambda, it.X)
	c.f.add(it.Lambda, it.FX)
	return nil
}

// Weight returns Σλₖ.
func (c *Certificate) Weight() float64 { return c.x.weight }

// Average returns a copy of x̄, the point that is certified, with its multipliers.
func (c *Certificate) Average() []float64 { return slices.Clone(c.x.point) }

// Gap returns the bound for the problem that was run. It needs a bounded set
// that can maximise, or the error wraps [ErrMissing].
func (c *Certificate) Gap(p Problem) (float64, error) {
	s, err := c.space(p)
	if err != nil {
		return math.Inf(1), err
	}
	linear, err := s.supremum(c.f.point, c.x.point)
	return c.covariance/c.Weight() + linear, err
}

// GapWithin returns the bound with z kept within radius of center, which it
// moves into the set. It works on every set, as it only projects. The ball must
// hold a solution for the bound to mean much.
func (c *Certificate) GapWithin(p Problem, center []float64, radius float64) (float64, error) {
	s, err := c.space(p)
	if err != nil {
		return math.Inf(1), err
	}
	if !(radius > 0 && kernel.Finite(radius)) {
		return math.Inf(1), invalid("the radius is %v; it must be finite and positive", radius)
	}
	given, err := s.extend("the center", center)
	if err != nil {
		return math.Inf(1), err
	}
	center = make([]float64, s.Dim)
	s.project(center, given)
	kernel.Sub(c.dx, c.x.point, center)
	toCenter := kernel.Dot(c.f.point, c.dx) + s.Penalty(c.x.point) - s.Penalty(center)
	return s.checkGap(c.covariance/c.Weight() + toCenter + s.supremumWithin(c.f.point, center, radius))
}

func (c *Certificate) space(p Problem) (*space, error) {
	s, err := newSpace(p)
	switch {
	case err != nil:
		return nil, err
	case c.Weight() == 0:
		return nil, invalid("the certificate has recorded no step with a weight")
	case len(c.dx) != s.Dim:
		return nil, invalid("the certificate has dimension %d, but the problem %d", len(c.dx), s.Dim)
	}
	return s, nil
}
