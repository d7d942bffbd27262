package ampl

import (
	"fmt"
	"math"
	"slices"
)

// setAside leaves out the pairs of variables that were fixed in the modelling
// language, if that makes the model square. A numeraire is the usual case.
//
// Such a variable is not in the file. Pyomo writes its value as one side of the
// pair, and gives the pair a new variable, with one equation too many.
func (p *problem) setAside(surplus int, spent []bool) {
	uses, equation := p.uses()
	found := map[int]pair{} // by equation
	for _, pr := range p.pairs {
		i := equation[pr.variable]
		if i != none && !spent[i] && uses[pr.variable] == 1 && (len(pr.f.terms) == 0 || len(p.rows[i].body.terms) == 1) {
			found[i] = pr
		}
	}
	if len(found) != surplus || len(p.solved)+surplus == len(p.variables) { // or nothing is left to solve
		return
	}
	for i := range p.rows {
		if pr, ok := found[i]; ok {
			p.solved[pr.variable], spent[i] = p.rows[i].solveFor(pr.variable), true
			p.aside = append(p.aside, pr)
		}
	}
	p.pairs = slices.DeleteFunc(p.pairs, func(pr pair) bool {
		_, gone := p.solved[pr.variable]
		return gone
	})
}

// asideSlack widens the tolerance for a pair that was set aside. Under Walras's
// law its error is the sum of the other markets' errors, times relative prices.
const asideSlack = 1000

// verifyAside sees whether the pairs that were set aside hold all the same.
func (p *problem) verifyAside(s *Solution, values []float64, tol float64) {
	for _, pr := range p.aside {
		x := values[pr.variable]
		if off := math.Abs(x - p.variables[pr.variable].clamp(x-pr.f.value(values))); !(off <= asideSlack*tol) {
			s.Code = SolvedOnBox
			s.Message = fmt.Sprintf("solved only without the pair of a fixed variable: %s does not hold", p.rowName(pr.row))
			return
		}
	}
}
