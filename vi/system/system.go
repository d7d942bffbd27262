// Package system solves equations with bounds, alone or together with complementarity
// conditions and inequalities.
//
// A [vi.Problem] pairs each entry of F, called a row, with one variable, and the row
// need not be zero where that variable is on a bound. A [System] is different in both
// ways. Its equations come in any order and with either sign, and each must hold on a
// bound too. [System.Solve] looks for the order and the signs that make F monotone,
// solves that matched problem, and checks every row at the answer.
package system

import (
	"math"
	"slices"

	"github.com/viji-go/viji/internal/fault"
	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/internal/domain"
	"github.com/viji-go/viji/vi/oracle"
)

// Operator gives the rows of a system, and their derivatives. An *ad.Operator is one.
type Operator interface {
	oracle.Operator
	oracle.JVPer
	oracle.VJPer
	oracle.StructuredJacobianer
	oracle.SparsityReporter
}

// System is a list of rows in bounded variables. A row that neither Pairs nor
// Inequalities names is an equation, F(x)[row] = 0, whose place and sign do not
// matter.
//
// An operator is square. For more rows than variables, add variables that no row
// uses; for fewer, add rows that are zero.
type System struct {
	F Operator
	// Lower and Upper are the domain of the variables. Either may be nil, for no
	// bounds. A variable whose bounds are equal is fixed.
	Lower, Upper []float64

	Pairs        []Pair
	Inequalities []Inequality
}

// Pair is a complementarity condition between a row and a variable. The variable lies
// between Lower and Upper, which may be infinite. The row is zero, or it is positive
// and the variable is at Lower, or it is negative and the variable is at Upper. A
// bound that is left out is 0, so the usual x ≥ 0 needs Upper: math.Inf(1).
type Pair struct {
	Row, Variable int
	Lower, Upper  float64
}

// Inequality keeps the value of a row between Lower and Upper, which may be infinite.
// A bound that is left out is 0.
type Inequality struct {
	Row          int
	Lower, Upper float64
}

const none = -1

type interval struct{ lower, upper float64 }

var unbounded = interval{math.Inf(-1), math.Inf(1)}

func (b interval) clamp(x float64) float64 { return min(max(x, b.lower), b.upper) }
func (b interval) isPoint() bool           { return b.lower == b.upper }

func (b interval) isEmpty() bool {
	return !(b.lower <= b.upper) || math.IsInf(b.lower, 1) || math.IsInf(b.upper, -1)
}

// A condition is what a row must meet. Its interval holds the variable of a
// pair, and otherwise the row's own value.
type condition struct {
	interval
	variable int // none outside a pair
}

func (c condition) isEquation() bool { return c.variable == none && c.interval == interval{} }

// layout is a system that has been checked, listed by row and by variable.
type layout struct {
	f          Operator
	conditions []condition
	bounds     []interval // the domain, within the bounds of the variable's pair
}

func (s System) layout(start []float64) (*layout, error) {
	d, err := domain.New(s.F, nil)
	if err != nil {
		return nil, err
	}
	if d.Variables != d.Dim {
		return nil, invalid("the operator of a system cannot have blocks of multipliers")
	}
	l := &layout{f: s.F, conditions: slices.Repeat([]condition{{variable: none}}, d.Dim)}
	if l.bounds, err = s.domain(start); err != nil {
		return nil, err
	}
	named, paired := make([]bool, d.Dim), make([]bool, d.Dim)
	claim := func(taken []bool, what string, k int) {
		switch {
		case err != nil:
		case k < 0 || k >= d.Dim:
			err = invalid("there is no %s %d in a system of dimension %d", what, k, d.Dim)
		case taken[k]:
			err = invalid("%s %d is in two conditions", what, k)
		default:
			taken[k] = true
		}
	}
	for _, p := range s.Pairs {
		claim(named, "row", p.Row)
		claim(paired, "variable", p.Variable)
		if err != nil {
			return nil, err
		}
		b := &l.bounds[p.Variable]
		*b = interval{max(b.lower, p.Lower), min(b.upper, p.Upper)}
		if b.isEmpty() {
			return nil, invalid("variable %d has no value within the bounds of its pair, %v and %v", p.Variable, p.Lower, p.Upper)
		}
		l.conditions[p.Row] = condition{interval{p.Lower, p.Upper}, p.Variable}
	}
	for _, q := range s.Inequalities {
		claim(named, "row", q.Row)
		if err != nil {
			return nil, err
		}
		l.conditions[q.Row].interval = interval{q.Lower, q.Upper}
		if l.conditions[q.Row].isEmpty() {
			return nil, invalid("no value of row %d lies between %v and %v", q.Row, q.Lower, q.Upper)
		}
	}
	return l, nil
}

// domain checks the bounds and the start, and returns the bounds.
func (s System) domain(start []float64) ([]interval, error) {
	n := s.F.Dim()
	for k, x := range [][]float64{s.Lower, s.Upper, start} {
		if x != nil && len(x) != n {
			return nil, invalid("%s has length %d, but the system has %d variables", []string{"Lower", "Upper", "the start"}[k], len(x), n)
		}
	}
	bounds := slices.Repeat([]interval{unbounded}, n)
	for j := range bounds {
		if s.Lower != nil {
			bounds[j].lower = s.Lower[j]
		}
		if s.Upper != nil {
			bounds[j].upper = s.Upper[j]
		}
		if bounds[j].isEmpty() {
			return nil, invalid("no value of variable %d lies between its bounds, %v and %v", j, bounds[j].lower, bounds[j].upper)
		}
		if start != nil && !kernel.Finite(start[j]) {
			return nil, invalid("entry %d of the start is %v", j, start[j])
		}
	}
	return bounds, nil
}

// clamp returns the point within the bounds that is nearest to x, or to zero if x is nil.
func (l *layout) clamp(x []float64) []float64 {
	inside := make([]float64, len(l.bounds))
	copy(inside, x)
	for j, b := range l.bounds {
		inside[j] = b.clamp(inside[j])
	}
	return inside
}

func invalid(format string, args ...any) error { return fault.New(vi.ErrInvalid, format, args...) }
