package system

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/oracle"
)

// An entry is a non-zero of a row of the Jacobian.
type entry struct {
	column int
	slope  float64
}

// jacobianRows returns the rows of the Jacobian at x, each in the order of its columns.
func jacobianRows(f Operator, x []float64) [][]entry {
	n := len(x)
	rows := make([][]entry, n)
	var j oracle.Structured
	f.StructuredJacobian(&j, x)
	add := func(i, k int, slope float64) {
		if !kernel.Finite(slope) {
			slope = 1
		}
		rows[i] = append(rows[i], entry{k, slope})
	}
	for i := range len(j.RowStart) - 1 {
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
	for i, row := range rows {
		rows[i] = merge(row)
	}
	return rows
}

// merge sorts the entries, adds up those of one column, and drops the zeros.
func merge(row []entry) []entry {
	slices.SortStableFunc(row, func(a, b entry) int { return a.column - b.column })
	for k := 1; k < len(row); k++ {
		if row[k].column == row[k-1].column {
			row[k].slope, row[k-1].slope = row[k].slope+row[k-1].slope, 0
		}
	}
	return slices.DeleteFunc(row, func(e entry) bool { return e.slope == 0 })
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
// counted from the first that is not paired.
type candidate struct {
	equation, variable int
	fit                float64 // up to 1 in size; negative if the equation should change sign
}

// findCandidates scores equation i against variable j by the cosine between row
// i and column j of the Jacobian, taken over the diagonal entry that they would
// share and the pairs that were given.
func findCandidates(rows [][]entry, paired int) []candidate {
	n := len(rows)
	rowNorm, columnNorm := make([]float64, n), make([]float64, n)
	for i, r := range rows {
		for _, t := range r {
			rowNorm[i], columnNorm[t.column] = math.Hypot(rowNorm[i], t.slope), math.Hypot(columnNorm[t.column], t.slope)
		}
	}
	looseEntries := func(r []entry) []entry {
		first, _ := slices.BinarySearchFunc(r, paired, func(t entry, j int) int { return t.column - j })
		return r[first:]
	}
	var candidates []candidate
	for i := paired; i < n; i++ {
		fits := map[int]float64{} // at first −Σₖ J(i,k)·J(k,j) over the given pairs k, for each j
		for _, t := range rows[i] {
			if through := looseEntries(rows[t.column]); t.column < paired && len(through) <= effort {
				for _, u := range through {
					fits[u.column] -= t.slope * u.slope
				}
			}
		}
		maps.DeleteFunc(fits, func(_ int, fit float64) bool { return fit == 0 })
		for _, t := range looseEntries(rows[i]) {
			fits[t.column] = math.Copysign(t.slope*t.slope+math.Abs(fits[t.column]), t.slope)
		}
		for j, fit := range fits {
			candidates = append(candidates, candidate{i - paired, j - paired, fit / rowNorm[i] / columnNorm[j]})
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
	const none = -1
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
				visited[c.variable] = true
				if augment(chosen[c.variable].equation, depth+1) {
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
