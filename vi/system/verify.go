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
	// of the largest variable. A wild step must not widen that, so it must also be
	// below vanished times its start, or times 1.
	vanished = 1e-8
	rounding = 64 * kernel.Epsilon
	// Far enough out, any error is small beside a row's terms. So where x has grown
	// farOut times, the error must be below progress times F's size at the start.
	farOut, progress = 1e4, 1e-2
)

// Violation is a row that does not hold, and the amount by which it is off.
type Violation struct {
	Row    int
	Amount float64
}

// violations returns the rows that fail at x, worst first for their size. It
// skips those for which settled, given a row and its value, is true.
func (s *solver) violations(x []float64, settled func(i int, value float64) bool) []Violation {
	values, first := s.eval(x), s.eval(s.start)
	uncertainty, largest := make([]float64, len(x)), kernel.MaxAbs(x)
	for j := range x {
		uncertainty[j] = rowTol * math.Abs(x[j])
		zero := min(vanished*s.peak[j]+rounding*largest, vanished*max(1, math.Abs(s.start[j])))
		if math.Abs(x[j]) <= zero {
			uncertainty[j] = zero
		}
	}
	ceiling := math.Inf(1)
	if largest > farOut*(1+kernel.MaxAbs(s.start)) && kernel.AllFinite(first) {
		ceiling = progress * kernel.MaxAbs(first)
	}
	var found []Violation
	amounts := slices.Repeat([]float64{-1}, len(x))
	for i, c := range s.conditions {
		amount := math.Abs(values[i] - c.clamp(values[i]))
		if j := c.variable; j != none {
			amount = math.Abs(values[i])
			near := max(uncertainty[j], s.settings.Tol)
			if values[i] > 0 && x[j]-c.lower <= near || values[i] < 0 && c.upper-x[j] <= near {
				continue
			}
		}
		if c.variable != none || values[i] <= c.lower || values[i] >= c.upper {
			amounts[i] = amount
		}
		if !(amount <= tolFactor*s.settings.Tol) && (amount > ceiling || !settled(i, values[i])) {
			found = append(found, Violation{i, amount})
		}
	}
	jacobian := s.jacobian(x)
	allowed := termSizes(jacobian, uncertainty)
	for i := range allowed { // a row's constants are rounded too
		allowed[i] = min(allowed[i]+rounding*math.Abs(finiteOrZero(first[i])), ceiling)
	}
	found = slices.DeleteFunc(found, func(v Violation) bool { return v.Amount <= allowed[v.Row] })
	if len(found) == 0 {
		return s.drifted(jacobian, x, first, amounts)
	}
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
