package ampl

import (
	"math"
	"slices"
)

// A pair is a complementarity condition on its way to the form F(x) ⟂ x.
//
// Pyomo and JuMP write one as y ⟂ v, with new variables and the equations
// y = F(x) and v = x, or the other way round, and modellers add slacks of their
// own. Left in, these double the size and hide that F is monotone.
type pair struct {
	row      int
	interval // of the variable
	variable int
	f        sum

	// A pair with one bound says that two sides are ≥ 0 and one of them is 0, so
	// either side can supply the variable. The first is the file's choice.
	sides [2]sum
	side  int           // the one that supplies it, or none
	last  *substitution // in the first side
}

// hasStandIn reports whether an equation put another variable in the place of the
// file's. The bounds of that one cannot be meant for this pair.
func (pr *pair) hasStandIn() bool { return pr.side == 0 && pr.last != nil }

// A substitution replaces a slack variable by what an equation says it is.
type substitution struct {
	variable, equation int
	value              sum
	before             sum // the side in which it stood
}

func (b interval) isHalfLine() bool { return math.IsInf(b.lower, 0) != math.IsInf(b.upper, 0) }

// where returns the values of the only term of s for which s lies in b.
func (b interval) where(s sum) interval {
	w := s.terms[0].weight
	x, y := (b.lower-s.constant)/w, (b.upper-s.constant)/w
	return interval{min(x, y) + 0, max(x, y) + 0} // adding 0 turns −0 into 0
}

var nonNegative = interval{0, math.Inf(1)}

// soleVariable returns the variable of which s is an affine function, or none.
func (m *File) soleVariable(s sum) int {
	if len(s.terms) == 1 && s.terms[0].id < len(m.variables) {
		return s.terms[0].id
	}
	return none
}

// removeSlacks substitutes the variables that stand only in one side of a pair
// and, as a term, in one equation. Then it chooses each pair's variable again.
func (p *problem) removeSlacks() {
	uses, equations := p.uses()
	// substitute takes a side whose values lie in b, and returns its last substitution.
	substitute := func(side *sum, b interval) (last *substitution) {
		for {
			y := p.soleVariable(*side)
			if y == none || uses[y] != 2 || !p.domain[y].contains(b.where(*side)) {
				return last
			}
			k := slices.IndexFunc(equations[y], func(i int) bool { return !p.spent[i] })
			if k < 0 {
				return last
			}
			i := equations[y][k]
			last = &substitution{y, i, p.rows[i].solveFor(y), *side}
			p.substitutions, p.spent[i] = append(p.substitutions, last), true
			*side = last.value.affine(side.terms[0].weight, side.constant)
		}
	}
	for _, pr := range p.pairs {
		if !pr.isHalfLine() {
			substitute(&pr.f, unbounded)
			continue
		}
		sign, bound := 1.0, pr.lower
		if math.IsInf(bound, 0) {
			sign, bound = -1, pr.upper
		}
		pr.sides = [2]sum{{-sign * bound, []term{{pr.variable, sign}}}, pr.f.affine(sign, 0)}
		substitute(&pr.sides[1], nonNegative)
		pr.last = substitute(&pr.sides[0], nonNegative)
		if pr.last != nil {
			pr.side, pr.variable = none, none
		}
	}
	p.chooseVariables()
	p.substitutions = slices.DeleteFunc(p.substitutions, func(s *substitution) bool { return !p.spent[s.equation] })
}

// chooseVariables gives each pair that lost its variable a side that is one, if
// need be by moving other pairs to their other side. Failing that, the pair gets
// its slack back.
func (p *problem) chooseVariables() {
	holder := make([]*pair, len(p.variables))
	for _, pr := range p.pairs {
		if pr.variable != none {
			holder[pr.variable] = pr
		}
	}
	visitor := make([]*pair, len(p.variables))
	var place func(pr, root *pair, depth int) bool
	place = func(pr, root *pair, depth int) bool {
		for _, displace := range []bool{false, true} {
			for side, s := range pr.sides {
				j := p.soleVariable(s)
				if j == none || visitor[j] == root || holder[j] != nil && (!displace || depth == longestChain) {
					continue
				}
				visitor[j] = root
				if holder[j] == nil || place(holder[j], root, depth+1) {
					holder[j], pr.side, pr.variable = pr, side, j
					return true
				}
			}
		}
		return false
	}
	for _, pr := range p.pairs {
		if pr.side != none {
			continue
		}
		// A constant side is a variable that the modelling language fixed and left out.
		pr.side = slices.IndexFunc(pr.sides[:], func(s sum) bool { return len(s.terms) == 0 && s.constant >= 0 })
		if pr.side == none && !place(pr, pr, 0) {
			pr.side, pr.variable, pr.sides[0], p.spent[pr.last.equation] = 0, pr.last.variable, pr.last.before, false
		}
	}
	for _, pr := range p.pairs {
		if !pr.isHalfLine() {
			continue
		}
		chosen, other := pr.sides[pr.side], pr.sides[1-pr.side]
		if pr.variable == none {
			pr.interval, pr.f = nonNegative, other
		} else {
			pr.interval, pr.f = nonNegative.where(chosen), other.affine(chosen.terms[0].weight, 0)
		}
	}
}

// longestChain is the most pairs that change sides for the sake of one.
const longestChain = 100

// uses returns for each node how often it is a term or the variable of a pair,
// and for each variable the equations in which it is a term.
func (m *File) uses() (uses []int, equations [][]int) {
	uses, equations = make([]int, len(m.nodes)), make([][]int, len(m.variables))
	for _, n := range m.nodes {
		n.count(uses)
	}
	for i, r := range m.rows {
		if r.partner != none {
			uses[r.partner]++
		}
		for _, t := range r.body.terms {
			uses[t.id]++
			if r.isEquation() && t.id < len(equations) {
				equations[t.id] = append(equations[t.id], i)
			}
		}
	}
	return uses, equations
}

// solveFor solves an equation for one of its terms.
func (r *row) solveFor(id int) sum {
	k := slices.IndexFunc(r.body.terms, func(t term) bool { return t.id == id })
	weight := r.body.terms[k].weight
	s := r.body.affine(-1/weight, r.lower/weight)
	s.terms = slices.Delete(s.terms, k, k+1)
	return s
}
