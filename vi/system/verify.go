package system

import (
	"cmp"
	"math"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/oracle"
)

const (
	// A row that the solver did not see collects the errors of the others, as the
	// last market does under Walras's law. It may be off by rowTol of its terms, or
	// by tolFactor times a tolerance that the caller gave.
	rowTol    = 1e-6
	tolFactor = 1000
	// A variable has no size of its own if its answer is zero. It counts as zero
	// below vanished times the largest that it has been, or within rounding error
	// of the largest variable.
	vanished = 1e-8
	rounding = 64 * kernel.Epsilon
)

// A Violation is a row that does not hold, and the amount by which it is off.
type Violation struct {
	Row    int
	Amount float64
}

// violations returns the rows that fail at x, worst first for their size. It
// skips those for which settled, given a row and its value, is true.
func (s *solver) violations(x []float64, settled func(i int, value float64) bool) []Violation {
	values := s.eval(x)
	uncertainty, largest := make([]float64, len(x)), kernel.MaxAbs(x)
	for j := range x {
		uncertainty[j] = rowTol * math.Abs(x[j])
		if zero := vanished*s.peak[j] + rounding*largest; math.Abs(x[j]) <= zero {
			uncertainty[j] = zero
		}
	}
	var found []Violation
	for i, c := range s.conditions {
		amount := math.Abs(values[i] - c.clamp(values[i]))
		if j := c.variable; j != none {
			amount = math.Abs(values[i])
			near := max(uncertainty[j], s.settings.Tol)
			if values[i] > 0 && x[j]-c.lower <= near || values[i] < 0 && c.upper-x[j] <= near {
				continue
			}
		}
		if !(amount <= tolFactor*s.settings.Tol) && !settled(i, values[i]) {
			found = append(found, Violation{i, amount})
		}
	}
	if found == nil {
		return nil
	}
	allowed := termSizes(s.jacobian(x), uncertainty)
	for i, first := range s.eval(s.start) { // a row's constants are rounded too
		allowed[i] += rounding * math.Abs(finiteOrZero(first))
	}
	found = slices.DeleteFunc(found, func(v Violation) bool { return v.Amount <= allowed[v.Row] })
	slices.SortStableFunc(found, func(a, b Violation) int { return cmp.Compare(allowed[a.Row]/a.Amount, allowed[b.Row]/b.Amount) })
	return slices.Clip(found)
}

func (s *solver) eval(x []float64) []float64 {
	values := make([]float64, len(x))
	s.f.Eval(values, x)
	s.stats.Evals++
	return values
}

func (s *solver) jacobian(x []float64) *oracle.Structured {
	j := new(oracle.Structured)
	s.f.StructuredJacobian(j, x)
	s.stats.Jacobians++
	return j
}

// visit notes the sizes of the variables at a point on the way.
func (s *solver) visit(x []float64) {
	for j, v := range x {
		s.peak[j] = max(s.peak[j], math.Abs(v))
	}
}
