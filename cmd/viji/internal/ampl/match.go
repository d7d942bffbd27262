package ampl

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/oracle"
)

// match reorders the equations of the pairs from loose on, and picks their signs.
//
// The file does not say which equation goes with which variable, and any choice
// has the same solutions. But the solver is surest where the operator is
// monotone, so we look for the choice that makes it so: an equation goes with a
// variable in which it rises steeply or, if it is a constraint, with the
// multiplier whose column of the Jacobian is minus the equation's row.
func (p *problem) match(loose int) error {
	if loose == len(p.pairs) {
		return nil
	}
	rows, err := p.jacobianNearStart()
	if err != nil {
		return err
	}
	candidates := findCandidates(rows, loose)
	equations := slices.Clone(p.pairs[loose:])
	for _, c := range assign(candidates, len(equations)) {
		e, pr := equations[c.equation], &p.pairs[loose+c.variable]
		pr.row, pr.f = e.row, e.f.affine(math.Copysign(1, c.fit), 0)
	}
	return nil
}

// jacobianNearStart returns the Jacobian's rows, a little inside the bounds and
// away from the start, where slopes are often zero or infinite.
func (p *problem) jacobianNearStart() ([]sum, error) {
	op, err := p.operator()
	if err != nil {
		return nil, err
	}
	n := len(p.pairs)
	rows := make([]sum, n)
	if _, err := op.Sparsity(); err != nil {
		return nil, err
	}
	random := rand.New(rand.NewPCG(1, 1))
	x := make([]float64, n)
	for k, pr := range p.pairs {
		v := p.variables[pr.variable]
		step := min(0.01*(1+math.Abs(v.start)), (v.upper-v.lower)/4) * (1 + random.Float64()) / 2
		x[k] = min(max(v.start, v.lower)+step, v.upper-step)
	}
	var j oracle.Structured
	op.StructuredJacobian(&j, x)
	add := func(i, k int, slope float64) {
		if !kernel.Finite(slope) {
			slope = 1
		}
		rows[i].terms = append(rows[i].terms, term{k, slope})
	}
	for i := range rows {
		for e := j.RowStart[i]; e < j.RowStart[i+1]; e++ {
			add(i, j.Col[e], j.Val[e])
		}
	}
	for r := range j.Rank {
		u, v := j.Term(r)
		is, ks := support(u), support(v)
		if len(is)*len(ks) > effort*n {
			continue // so wide a term says little about any one pair
		}
		for _, i := range is {
			for _, k := range ks {
				add(i, k, u[i]*v[k])
			}
		}
	}
	for i := range rows {
		rows[i].tidy()
	}
	return rows, nil
}

// effort bounds the work of matching, per entry of the Jacobian.
const effort = 32

func support(x []float64) (indices []int) {
	for i, v := range x {
		if v != 0 {
			indices = append(indices, i)
		}
	}
	return indices
}

// A candidate is an equation and a variable that might go together, both
// counted among the loose ones.
type candidate struct {
	equation, variable int
	fit                float64 // up to 1 in size; negative if the equation should change sign
}

// findCandidates scores equation i against variable j by the cosine between row
// i and column j of the Jacobian, taken over the diagonal entry that they would
// share and the pairs that the file gave.
func findCandidates(rows []sum, loose int) []candidate {
	n := len(rows)
	rowNorm, columnNorm := make([]float64, n), make([]float64, n)
	for i, r := range rows {
		for _, t := range r.terms {
			rowNorm[i], columnNorm[t.id] = math.Hypot(rowNorm[i], t.weight), math.Hypot(columnNorm[t.id], t.weight)
		}
	}
	looseTerms := func(r sum) []term {
		first, _ := slices.BinarySearchFunc(r.terms, loose, func(t term, id int) int { return t.id - id })
		return r.terms[first:]
	}
	var candidates []candidate
	for i := loose; i < n; i++ {
		var crossed sum // for each j, Σₖ J(i,k)·J(k,j) over the given pairs k
		for _, t := range rows[i].terms {
			if t.id >= loose {
				continue
			}
			if through := looseTerms(rows[t.id]); len(through) <= effort {
				for _, u := range through {
					crossed.terms = append(crossed.terms, term{u.id, t.weight * u.weight})
				}
			}
		}
		crossed.tidy()
		fits := map[int]float64{}
		for _, t := range crossed.terms {
			fits[t.id] = -t.weight
		}
		for _, t := range looseTerms(rows[i]) {
			fits[t.id] = math.Copysign(t.weight*t.weight+math.Abs(fits[t.id]), t.weight)
		}
		for j, fit := range fits {
			candidates = append(candidates, candidate{i - loose, j - loose, fit / rowNorm[i] / columnNorm[j]})
		}
	}
	slices.SortFunc(candidates, func(a, b candidate) int {
		return cmp.Or(cmp.Compare(math.Abs(b.fit), math.Abs(a.fit)), a.equation-b.equation, a.variable-b.variable)
	})
	return candidates
}

// assign gives each of n variables an equation: the best candidates first, then
// by augmenting paths, and then whatever is left.
func assign(candidates []candidate, n int) []candidate {
	chosen := slices.Repeat([]candidate{{equation: none}}, n) // for each variable
	placed := make([]bool, n)                                 // for each equation
	options := make([][]candidate, n)
	for _, c := range candidates {
		options[c.equation] = append(options[c.equation], c)
		if !placed[c.equation] && chosen[c.variable].equation == none {
			placed[c.equation], chosen[c.variable] = true, c
		}
	}
	// A round visits each variable once, as in Pothen and Fan's method.
	visited := make([]bool, n)
	var augment func(equation, depth int) bool
	augment = func(equation, depth int) bool {
		for _, c := range options[equation] {
			if chosen[c.variable].equation == none {
				chosen[c.variable] = c
				return true
			}
		}
		for _, c := range options[equation] {
			if !visited[c.variable] && depth < longestPath {
				if visited[c.variable] = true; augment(chosen[c.variable].equation, depth+1) {
					chosen[c.variable] = c
					return true
				}
			}
		}
		return false
	}
	for round, progress := 0, true; progress && round < effort; round++ {
		progress = false
		clear(visited)
		for i := range n {
			if !placed[i] && augment(i, 0) {
				placed[i], progress = true, true
			}
		}
	}
	next := 0
	for j := range chosen {
		for ; chosen[j].equation == none; next++ {
			if !placed[next] {
				chosen[j] = candidate{next, j, 1}
			}
		}
	}
	return chosen
}

// longestPath keeps the search for a match within the stack.
const longestPath = 1 << 20
