package system

import (
	"cmp"
	"math"
	"slices"
)

// Matching may look at each entry of the Jacobian readsPerEntry times, which keeps
// its cost linear, and at freeWork entries more, which takes a few milliseconds.
const (
	readsPerEntry = 1024
	freeWork      = 1 << 22
)

// mirrorTol is how far below 1 the squared cosine of a row and its mirror image may be.
const mirrorTol = 1e-6

// A matcher extends a matching, surest choice first. Each choice is evidence for
// the next: in a network, the flows show which price goes with which balance,
// and the prices which potential goes with which law.
//
// A monotone Jacobian has no negative entry on its diagonal, and where it has a
// zero there, the row is minus the column. So an equation goes to a variable in
// which it is steep, or to the multiplier whose column it mirrors.
type matcher struct {
	slopes
	*matching
	rowNorm, columnNorm []float64
	pattern, sizes      *colors
	scattered           []float64 // the row in hand, by variable
	budget              int       // entries that may still be read
	widest              int       // a row's share of the first budget
}

// A candidate is an equation and a variable that might go together.
type candidate struct {
	equation, variable int
	symmetry           int     // how many signs there are that the row mirrors the column
	fit                float64 // their cosine so far; negative if the equation should change sign
}

// compare puts the better candidate first.
func (a candidate) compare(b candidate) int {
	return cmp.Or(b.symmetry-a.symmetry, cmp.Compare(math.Abs(b.fit), math.Abs(a.fit)))
}

func newMatcher(s slopes, m *matching) *matcher {
	t := &matcher{slopes: s, matching: m, rowNorm: norms(s.rows), columnNorm: norms(s.columns)}
	t.scattered, t.budget = make([]float64, len(s.columns)), freeWork
	for _, row := range s.rows {
		t.budget += readsPerEntry * len(row)
	}
	t.widest = t.budget / max(len(t.open()), 1)
	t.pattern, t.sizes = refine(s, m, false), refine(s, m, true)
	return t
}

// open lists the equations that have slopes but no variable.
func (t *matcher) open() (equations []int) {
	for i, row := range t.rows {
		if t.variable[i] == none && len(row) > 0 {
			equations = append(equations, i)
		}
	}
	return equations
}

// run works in rounds, and each takes only the most symmetric of the candidates.
// The last that the budget allows takes them all.
func (t *matcher) run() {
	for last := false; !last; {
		var round []candidate
		for _, i := range t.open() {
			round = append(round, t.candidates(i)...)
		}
		t.budget -= len(t.rows)
		last = t.budget <= 0 || len(round) == 0
		slices.SortStableFunc(round, candidate.compare)
		for _, c := range round {
			if c.symmetry < round[0].symmetry && !last {
				break
			}
			if t.variable[c.equation] != none || t.row[c.variable] != none {
				continue
			}
			// The choices of this round may have spoken against it.
			if now := t.score(c.equation, []int{c.variable}); len(now) > 0 && (now[0].symmetry >= c.symmetry || last) {
				t.join(c.equation, c.variable, now[0].fit)
			}
		}
	}
}

// candidates scores the open variables of an equation, and those that it might
// mirror, which are in the row of each matched variable that it has.
func (t *matcher) candidates(i int) []candidate {
	var own, shortest []entry
	for _, e := range t.rows[i] {
		if r := t.row[e.index]; r == none {
			own = append(own, entry{e.index, math.Abs(e.slope) / t.columnNorm[e.index]})
		} else if shortest == nil || len(t.rows[r]) < len(shortest) {
			shortest = t.rows[r]
		}
	}
	slices.SortStableFunc(own, func(a, b entry) int { return cmp.Compare(b.slope, a.slope) })
	t.budget -= len(shortest)
	var variables []int
	work := 0
	for _, e := range slices.Concat(own, shortest) {
		j := e.index
		if t.row[j] == none && (work < t.widest || t.sizes.depth(i, j) == refinements) {
			variables, work = append(variables, j), work+len(t.columns[j])
		}
	}
	return t.score(i, variables)
}

// score compares row i with some columns, over the diagonal entry that they
// would share and over all that is matched.
func (t *matcher) score(i int, variables []int) (found []candidate) {
	rowCount, rowSquares := 0, 0.0
	for _, e := range t.rows[i] {
		slope := e.slope / t.rowNorm[i]
		t.scattered[e.index] = slope
		if t.row[e.index] != none {
			rowCount, rowSquares = rowCount+1, rowSquares+slope*slope
		}
	}
	t.budget -= len(t.rows[i])
	for _, j := range variables {
		count, shared, squares, dot := 0, 0, 0.0, 0.0
		for _, e := range t.columns[j] {
			if k := t.variable[e.index]; k != none {
				slope := t.sign[k] * e.slope / t.columnNorm[j]
				count, squares, dot = count+1, squares+slope*slope, dot-slope*t.scattered[k]
				if t.scattered[k] != 0 {
					shared++
				}
			}
		}
		t.budget -= len(t.columns[j])
		c, diagonal := candidate{i, j, 0, dot}, t.scattered[j]
		if diagonal != 0 {
			c.fit = math.Copysign(diagonal*diagonal*t.rowNorm[i]/t.columnNorm[j]+math.Abs(dot), diagonal)
		}
		if shared == max(count, rowCount) {
			// The pattern's first round compares only lengths, which often agree by chance.
			c.symmetry = max(t.pattern.depth(i, j)-1, 0) + t.sizes.depth(i, j)
			if diagonal == 0 && dot*dot >= (1-mirrorTol)*squares*rowSquares {
				c.symmetry++
			}
		}
		if math.Abs(c.fit) > 0 {
			found = append(found, c)
		}
	}
	for _, e := range t.rows[i] {
		t.scattered[e.index] = 0
	}
	return found
}
