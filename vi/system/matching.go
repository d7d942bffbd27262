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

// match gives the equations to the variables outside the pairs.
func (l *layout) match(s slopes) *matching {
	m := l.given()
	newMatcher(s, m).run()
	l.augment(m, s)
	return m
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
