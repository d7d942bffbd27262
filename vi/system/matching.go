package system

import (
	"math"
	"slices"
)

// A matching gives rows to variables. Either may be left with none.
type matching struct {
	row      []int     // of each variable
	sign     []float64 // of each variable's row
	variable []int     // of each row
}

// given returns the matching of the pairs alone.
func (l *layout) given() *matching {
	n := len(l.bounds)
	m := &matching{slices.Repeat([]int{none}, n), make([]float64, n), slices.Repeat([]int{none}, n)}
	for i, c := range l.conditions {
		if l.isLivePair(c) {
			m.join(i, c.variable, 1)
		}
	}
	return m
}

// join gives row i to variable j, with the sign of slope.
func (m *matching) join(i, j int, slope float64) {
	m.row[j], m.sign[j], m.variable[i] = i, math.Copysign(1, slope), j
}

// match gives the equations to the variables outside the pairs. Symmetry is the
// best guide where there is any, and misleads where there is none, so it matches
// with and without, and keeps what is nearer to monotone.
func (l *layout) match(s slopes) *matching {
	var best *matching
	least := math.Inf(1)
	for _, bySymmetry := range []bool{true, false} {
		m := l.given()
		newMatcher(s, m, bySymmetry).run()
		l.augment(m, s)
		if defect := m.defect(s); best == nil || defect < least {
			best, least = m, defect
		}
		if least == 0 {
			break
		}
	}
	return best
}

// defect measures how far the 2×2 principal submatrices of the matched Jacobian
// are from monotone, which takes |Jⱼₖ + Jₖⱼ| ≤ 2√(JⱼⱼJₖₖ). Each counts up to 1.
func (m *matching) defect(s slopes) (total float64) {
	at := func(j, k int) float64 {
		if m.row[j] == none {
			return 0
		}
		return m.sign[j] * slopeAt(s.rows[m.row[j]], k)
	}
	root := make([]float64, len(m.row))
	for j := range root {
		root[j] = math.Sqrt(max(at(j, j), 0))
	}
	for j, i := range m.row {
		if i == none {
			continue
		}
		for _, e := range s.rows[i] {
			a, b := m.sign[j]*e.slope, at(e.index, j)
			excess := (math.Abs(a+b) - 2*root[j]*root[e.index]) / (math.Abs(a) + math.Abs(b))
			if excess > mirrorTol {
				total += excess * math.Abs(a) / (math.Abs(a) + math.Abs(b)) // b's entry adds the rest
			}
		}
	}
	return total
}

// augment finds variables for the equations that are left, by augmenting paths.
// A round visits each variable once, as in Pothen and Fan's method.
func (l *layout) augment(m *matching, s slopes) {
	const longestPath = 1 << 20 // keeps the search within the stack
	visited := make([]bool, len(m.row))
	var place func(i, depth int) bool
	place = func(i, depth int) bool {
		for _, e := range s.rows[i] {
			if m.row[e.index] == none {
				m.join(i, e.index, e.slope)
				return true
			}
		}
		for _, e := range s.rows[i] {
			holder := m.row[e.index]
			if visited[e.index] || depth == longestPath || !l.conditions[holder].isEquation() {
				continue
			}
			visited[e.index] = true
			if place(holder, depth+1) {
				m.join(i, e.index, e.slope)
				return true
			}
		}
		return false
	}
	for progress := true; progress; {
		progress = false
		clear(visited)
		for i := range s.rows {
			if m.variable[i] == none && place(i, 0) {
				progress = true
			}
		}
	}
}
