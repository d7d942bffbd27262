package system

import (
	"math"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/oracle"
)

// drifted returns the rows that seem to hold at x only because large terms cancel.
// The rows x + y = 10 and x + y = 10.01 conflict, but at x = −y = 10¹² their
// errors are as small beside their terms as those of a solution.
//
// So the rows of variables whose size the data does not account for are judged
// by the largest data in any of them. Their rounding error counts against them.
// first is F at the start, and amounts has each row's error, or −1 if it is slack.
func (s *solver) drifted(jacobian *oracle.Structured, x, first, amounts []float64) (found []Violation) {
	data, free := s.accountFor(jacobian, x, first, amounts)
	terms, scale := termSizes(jacobian, free), 0.0
	for i, amount := range amounts {
		if amount >= 0 && terms[i] > farOut*data[i] {
			scale = max(scale, data[i])
		}
	}
	if scale == 0 { // rows with no data hold at any scale
		return nil
	}
	for i, amount := range amounts {
		doubt := max(amount, kernel.Epsilon*terms[i])
		if amount >= 0 && terms[i] > farOut*data[i] && doubt > max(rowTol*scale, tolFactor*s.settings.Tol) {
			found = append(found, Violation{i, doubt})
		}
	}
	return found
}

// accountFor returns the size of each row's data, and |xⱼ| for the variables that
// the data does not account for, with zero for the others. A row's data is its
// value and its terms at the start. It accounts for a variable whose term is at
// most farOut times as large, and that variable's terms are then data too.
func (s *solver) accountFor(jacobian *oracle.Structured, x, first, amounts []float64) (data, free []float64) {
	n := len(x)
	free, given := make([]float64, n), make([]float64, n)
	for j := range x {
		given[j] = math.Abs(s.start[j])
		if x[j] != s.bounds[j].lower && x[j] != s.bounds[j].upper {
			free[j] = math.Abs(x[j])
		} else {
			given[j] = max(given[j], math.Abs(x[j]))
		}
	}
	data = termSizes(jacobian, given)
	rows, columns := rowsOf(jacobian), make([][]entry, n)
	var queue []int
	for i, c := range s.conditions {
		if amounts[i] < 0 {
			continue
		}
		data[i] += math.Abs(finiteOrZero(first[i]))
		if c.variable == none { // the limit of an inequality
			data[i] += math.Abs(finiteOrZero(c.clamp(first[i])))
		}
		queue = append(queue, i)
		for _, e := range rows[i] {
			columns[e.index] = append(columns[e.index], entry{i, e.slope})
		}
	}
	// A row is read again only when its data has doubled, so a long one is read few times.
	read := make([]float64, n)
	for ; len(queue) > 0; queue = queue[1:] {
		i := queue[0]
		if data[i] <= 2*read[i] {
			continue
		}
		read[i] = data[i]
		for _, e := range rows[i] {
			j := e.index
			if free[j] == 0 || math.Abs(e.slope)*free[j] > farOut*read[i] {
				continue
			}
			for _, use := range columns[j] {
				data[use.index] += math.Abs(use.slope) * free[j]
				queue = append(queue, use.index)
			}
			free[j] = 0
		}
	}
	return data, free
}
