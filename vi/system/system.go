// Package system turns equations with bounds into a variational inequality.
//
// A vi.Problem has one component of F for each variable. A system of equations
// does not say which goes with which, and inside the bounds every choice has the
// same solutions. But a solver is surest where F is monotone, so [System.Match]
// looks for the order and the signs that make it so.
package system

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/viji-go/viji/internal/fault"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/internal/domain"
	"github.com/viji-go/viji/vi/oracle"
	"github.com/viji-go/viji/vi/set"
)

// Operator gives the rows of a system. Package ad compiles such operators.
type Operator interface {
	oracle.Operator
	oracle.JVPer
	oracle.VJPer
	oracle.StructuredJacobianer
	oracle.SparsityReporter
}

// System is n rows in n bounded variables.
type System struct {
	F Operator
	// Paired is the number of leading rows that are each complementary to the
	// variable of the same index. The other rows are equations, in any order.
	Paired int
	// Lower and Upper bound the variables. Either may be nil, for no bounds.
	Lower, Upper []float64
	// Start is near where the slopes are compared; nil is zeros.
	Start []float64
}

// Matching gives each variable a row: component j of Problem.F is Sign[j] times
// row Row[j] of the system.
//
// Where a solution of Problem has a variable on a bound, its equation need hold
// only as an inequality, so check it.
type Matching struct {
	Problem vi.Problem
	Row     []int
	Sign    []float64 // 1 or −1
}

// Match gives an equation to a variable in which it rises steeply or, if it is a
// constraint, to the multiplier whose column of the Jacobian is minus its row.
// It takes one Jacobian, and returns an error if that is too large to store.
func (s System) Match() (*Matching, error) {
	box, err := s.check()
	if err != nil {
		return nil, err
	}
	n := box.Dim()
	m := &Matching{Row: make([]int, n), Sign: slices.Repeat([]float64{1}, n)}
	for j := range m.Row {
		m.Row[j] = j
	}
	if s.Paired < n {
		if _, err := s.F.Sparsity(); err != nil {
			return nil, err
		}
		for _, c := range assign(findCandidates(jacobianRows(s.F, s.nearStart(box)), s.Paired), n-s.Paired) {
			j := s.Paired + c.variable
			m.Row[j], m.Sign[j] = s.Paired+c.equation, math.Copysign(1, c.fit)
		}
	}
	m.Problem = vi.Problem{F: &matched{f: s.F, row: m.Row, sign: m.Sign, scratch: make([]float64, n)}, Set: box}
	return m, nil
}

// check returns the set of the bounds.
func (s System) check() (box set.Set, err error) {
	if s.Lower != nil || s.Upper != nil {
		box = set.Box(s.Lower, s.Upper)
	}
	d, err := domain.New(s.F, box)
	switch {
	case err != nil:
		return nil, err
	case d.Variables != d.Dim:
		return nil, fault.New(vi.ErrInvalid, "the operator of a system cannot have blocks of multipliers")
	case s.Paired < 0 || s.Paired > d.Dim:
		return nil, fault.New(vi.ErrInvalid, "Paired is %d, but the system has %d rows", s.Paired, d.Dim)
	case s.Start != nil && len(s.Start) != d.Dim:
		return nil, fault.New(vi.ErrInvalid, "Start has length %d, but the system has %d variables", len(s.Start), d.Dim)
	case box == nil:
		return set.Reals(d.Dim), nil
	}
	return box, nil
}

// nearStart returns a point a little inside the bounds and away from the start,
// where slopes are often zero or infinite.
func (s System) nearStart(box set.Set) []float64 {
	const relativeStep = 0.01
	lower, upper, _ := set.Bounds(box)
	x, random := make([]float64, len(lower)), rand.New(rand.NewPCG(1, 1))
	copy(x, s.Start)
	for j, start := range x {
		step := min(relativeStep*(1+math.Abs(start)), (upper[j]-lower[j])/4) * (1 + random.Float64()) / 2
		x[j] = min(max(start, lower[j])+step, upper[j]-step)
	}
	return x
}
