package diagnose

import (
	"math"
	"slices"

	"github.com/viji-go/viji/internal/fault"
	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/domain"
	"github.com/viji-go/viji/vi/internal/face"
	"github.com/viji-go/viji/vi/oracle"
	"github.com/viji-go/viji/vi/set"
)

// A candidate is a point that is said to solve a problem to within tol.
type candidate struct {
	*domain.Domain
	f            oracle.Operator
	x, fx        []float64
	tol          float64
	coupled      []face.Run
	lower, upper []float64 // NaN in the coupled runs
}

func newCandidate(f oracle.Operator, s set.Set, x []float64, tol float64) (*candidate, error) {
	d, err := newDomain(f, s)
	if err != nil {
		return nil, err
	}
	if len(x) != d.Dim || !kernel.AllFinite(x) || !(tol >= 0) {
		return nil, fault.New(fault.ErrInvalid, "the point must be %d finite numbers, with any multipliers, and tol at least 0", d.Dim)
	}
	c := &candidate{Domain: d, f: f, x: x, fx: make([]float64, d.Dim), tol: tol, coupled: face.AppendCoupled(nil, d.Set, 0)}
	f.Eval(c.fx, x)
	c.lower, c.upper = c.bounds(math.Inf(-1)), c.bounds(math.Inf(1))
	return c, nil
}

// bounds finds one end of each entry's interval, by projecting an infinity.
func (c *candidate) bounds(infinity float64) []float64 {
	far, ends := slices.Repeat([]float64{infinity}, c.Dim), make([]float64, c.Dim)
	for _, r := range c.coupled {
		copy(far[r.Start:r.End], c.x[r.Start:])
	}
	c.Set.Project(ends, far)
	for _, r := range c.coupled {
		kernel.Fill(ends[r.Start:r.End], math.NaN())
	}
	return ends
}

// newDomain returns a domain whose set is not nil.
func newDomain(f oracle.Operator, s set.Set) (*domain.Domain, error) {
	d, err := domain.New(f, s)
	if err == nil && d.Set == nil {
		d.Set = set.Reals(d.Dim)
	}
	return d, err
}

// startIn returns the point of the set nearest to start, which may leave out the multipliers.
func startIn(d *domain.Domain, start []float64) ([]float64, error) {
	if len(start) != d.Variables && len(start) != d.Dim || !kernel.AllFinite(start) {
		return nil, fault.New(fault.ErrInvalid, "the start must be %d finite numbers", d.Variables)
	}
	x := make([]float64, d.Dim)
	d.Set.Project(x, slices.Concat(start, make([]float64, d.Dim-len(start))))
	return x, nil
}
