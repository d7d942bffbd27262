package diagnose

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/viji-go/viji/internal/fault"
	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/internal/domain"
	"github.com/viji-go/viji/vi/oracle"
	"github.com/viji-go/viji/vi/set"
)

// A candidate is a point that is said to solve a problem to within tol.
type candidate struct {
	*domain.Domain
	f            oracle.Operator
	x, fx        []float64
	tol          float64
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
	c := &candidate{Domain: d, f: f, x: x, fx: make([]float64, d.Dim), tol: cmp.Or(tol, vi.DefaultTol)}
	f.Eval(c.fx, x)
	c.lower, c.upper = d.Bounds(x)
	return c, nil
}

// outside is the relative distance beyond which a point is not in a set.
const outside = 1e-6

// newAnswer is newCandidate for a point that must be in the set, with a finite F.
// At any other, to find nothing would be no all-clear.
func newAnswer(f oracle.Operator, s set.Set, x []float64, tol float64) (*candidate, error) {
	c, err := newCandidate(f, s, x, tol)
	if err != nil {
		return nil, err
	}
	nearest := make([]float64, c.Dim)
	c.Set.Project(nearest, x)
	if away := floats.Distance(nearest, x, math.Inf(1)); away > max(outside*kernel.MaxAbs(x), c.tol) {
		return nil, fault.New(fault.ErrInvalid, "the point lies %.3g outside the set", away)
	}
	if i := slices.IndexFunc(c.fx, func(v float64) bool { return !kernel.Finite(v) }); i >= 0 {
		return nil, fmt.Errorf("%w: entry %d is %v at the point", vi.ErrNotFinite, i, c.fx[i])
	}
	return c, nil
}

var errNilContext = fault.New(fault.ErrInvalid, "the context is nil; pass context.Background()")

// unfinished returns an error if ctx has ended, and so may have cut a search short.
func unfinished(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return fmt.Errorf("the search was cut short: %w", err)
	}
	return nil
}

// newDomain returns a domain whose set is not nil.
func newDomain(f oracle.Operator, s set.Set) (*domain.Domain, error) {
	d, err := domain.New(f, s)
	if err == nil && d.Set == nil {
		d.Set = set.Reals(d.Dim)
	}
	return d, err
}

// startIn returns the domain, and its point nearest to start, which may leave out the multipliers.
func startIn(f oracle.Operator, s set.Set, start []float64) (*domain.Domain, []float64, error) {
	d, err := newDomain(f, s)
	if err != nil {
		return nil, nil, err
	}
	if len(start) != d.Variables && len(start) != d.Dim || !kernel.AllFinite(start) {
		return nil, nil, fault.New(fault.ErrInvalid, "the start must be %d finite numbers", d.Variables)
	}
	x := make([]float64, d.Dim)
	d.Set.Project(x, slices.Concat(start, make([]float64, d.Dim-len(start))))
	return d, x, nil
}
