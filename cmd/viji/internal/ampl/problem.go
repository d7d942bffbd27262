package ampl

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/vi/system"
)

// A problem is a model as a variational inequality on a box: a list of pairs.
type problem struct {
	*File
	pairs  []pair
	aside  []pair      // left out of the solve, and checked afterwards
	solved map[int]sum // the value of each variable that was substituted out
}

// A pair is a variable with its component of the operator.
type pair struct {
	variable int
	row      int // that f comes from; none for a fixed variable
	f        sum
}

// newProblem pairs every variable that remains with a row.
func newProblem(m *File) (*problem, error) {
	p := &problem{File: m, solved: map[int]sum{}}
	taken := make([]bool, len(m.variables))
	for i, r := range m.rows {
		if r.partner == none {
			continue
		}
		if taken[r.partner] {
			return nil, fmt.Errorf("%s is in two complementarity conditions", m.variableName(r.partner))
		}
		taken[r.partner] = true
		p.pairs = append(p.pairs, pair{r.partner, i, r.body})
	}
	spent := p.substitute(taken)

	var variables, fixed []int
	for j, v := range m.variables {
		switch {
		case v.lower > v.upper || math.IsInf(v.lower, 1) || math.IsInf(v.upper, -1):
			return nil, fmt.Errorf("no value of %s lies between its bounds, %v and %v", m.variableName(j), v.lower, v.upper)
		case taken[j]:
		case v.lower == v.upper:
			fixed = append(fixed, j)
		default:
			variables = append(variables, j)
		}
	}
	equations := p.equations(spent)
	if surplus := len(equations) - len(variables); surplus > 0 {
		p.setAside(surplus, spent)
		equations = p.equations(spent)
	}
	for _, j := range fixed {
		p.pairs = append(p.pairs, pair{j, none, sum{-m.variables[j].lower, []term{{j, 1}}}})
	}
	if len(variables) != len(equations) {
		return nil, fmt.Errorf("the model is not square: outside its complementarity conditions it has %s and %s",
			list("variable", variables, m.variableName), list("equation", equations, m.rowName))
	}
	loose := len(p.pairs)
	for k, i := range equations {
		p.pairs = append(p.pairs, pair{variables[k], i, m.rows[i].body.affine(1, -m.rows[i].lower)})
	}
	if err := p.match(loose); err != nil {
		return nil, err
	}
	slices.SortFunc(p.pairs, func(a, b pair) int { return a.variable - b.variable })
	return p, nil
}

// match reorders the equations of the pairs from loose on, and picks their
// signs. They are compiled again in that order, so no call of F pays for it.
func (p *problem) match(loose int) error {
	if loose == len(p.pairs) {
		return nil
	}
	op, err := p.operator()
	if err != nil {
		return err
	}
	s := system.System{F: op, Paired: loose}
	for _, pr := range p.pairs {
		v := p.variables[pr.variable]
		s.Lower, s.Upper, s.Start = append(s.Lower, v.lower), append(s.Upper, v.upper), append(s.Start, v.start)
	}
	m, err := s.Match()
	if err != nil {
		return err
	}
	given := slices.Clone(p.pairs)
	for k, i := range m.Row {
		p.pairs[k].row, p.pairs[k].f = given[i].row, given[i].f.affine(m.Sign[k], 0)
	}
	return nil
}

// equations lists those that are not spent.
func (m *File) equations(spent []bool) (list []int) {
	for i, r := range m.rows {
		if r.isEquation() && !spent[i] {
			list = append(list, i)
		}
	}
	return list
}

// uses returns for each node how often it is a term, and one equation in which it is.
func (m *File) uses() (uses, equation []int) {
	uses = make([]int, len(m.nodes))
	equation = slices.Repeat([]int{none}, len(m.nodes))
	for _, n := range m.nodes {
		for _, t := range n.terms {
			uses[t.id]++
		}
	}
	for i, r := range m.rows {
		for _, t := range r.body.terms {
			uses[t.id]++
			if r.isEquation() {
				equation[t.id] = i
			}
		}
	}
	return uses, equation
}

// substitute undoes the way in which Pyomo and JuMP write F(x) ⟂ x: as y ⟂ x
// with a new free y, and the equation y = F(x). Left in, such a y would double
// the size and hide that F is monotone. It returns the equations that it used up.
func (p *problem) substitute(taken []bool) (spent []bool) {
	uses, equation := p.uses()
	spent = make([]bool, len(p.rows))
	for k, pr := range p.pairs {
		if len(pr.f.terms) != 1 {
			continue
		}
		y := pr.f.terms[0].id
		i := equation[y]
		if y >= len(p.variables) || taken[y] || p.variables[y].interval != unbounded || uses[y] != 2 || i == none || spent[i] {
			continue
		}
		p.solved[y] = p.rows[i].solveFor(y)
		p.pairs[k].f = p.solved[y].affine(pr.f.terms[0].weight, pr.f.constant)
		taken[y], spent[i] = true, true
	}
	return spent
}

// solveFor solves an equation for one of its terms.
func (r *row) solveFor(id int) sum {
	k := slices.IndexFunc(r.body.terms, func(t term) bool { return t.id == id })
	weight := r.body.terms[k].weight
	s := r.body.affine(-1/weight, r.lower/weight)
	s.terms = slices.Delete(s.terms, k, k+1)
	return s
}

func (p *problem) operator() (*ad.Operator, error) {
	outputs, variables := make([]sum, len(p.pairs)), make([]int, len(p.pairs))
	for k, pr := range p.pairs {
		outputs[k], variables[k] = pr.f, pr.variable
	}
	return p.compile(outputs, variables)
}

// expand returns the value of every node at a point of the problem.
func (p *problem) expand(point []float64) []float64 {
	x := make([]float64, len(p.variables))
	for k, pr := range p.pairs {
		x[pr.variable] = point[k]
	}
	values := p.evaluate(x)
	for y, s := range p.solved { // no node depends on them
		values[y] = s.value(values)
	}
	return values
}

// list counts things, and names the first few.
func list(noun string, indices []int, name func(int) string) string {
	const most = 5
	if len(indices) == 0 {
		return "no " + noun
	}
	var names []string
	for _, i := range indices[:min(len(indices), most)] {
		names = append(names, name(i))
	}
	if len(indices) > most {
		names = append(names, "…")
	}
	if len(indices) > 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s (%s)", len(indices), noun, strings.Join(names, ", "))
}
