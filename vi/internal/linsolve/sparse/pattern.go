package sparse

import (
	"fmt"
	"math"

	"github.com/viji-go/viji/internal/kernel"
)

// maxStored keeps every index into the pattern of A + Aᵀ within 32 bits.
const maxStored = math.MaxInt32 / 4

// pattern is a list of increasing column indices for each row.
type pattern struct {
	start, col []int32
}

func (a *pattern) size() int { return len(a.start) - 1 }

func (a *pattern) row(i int32) []int32 { return a.col[a.start[i]:a.start[i+1]] }

// set copies and checks a pattern in compressed rows.
func (a *pattern) set(rowStart, col []int) error {
	n := len(rowStart) - 1
	if max(n, len(col)) > maxStored {
		return fmt.Errorf("%w: the matrix has over %d rows or entries", ErrTooLarge, maxStored)
	}
	a.start, a.col = kernel.Resize(a.start, n+1), kernel.Resize(a.col, len(col))
	a.start[0] = 0
	for i := range n {
		from, to := rowStart[i], rowStart[i+1]
		if from != int(a.start[i]) || to < from || to > len(col) {
			return fmt.Errorf("sparse: row %d runs from entry %d to %d", i, from, to)
		}
		last := -1
		for p := from; p < to; p++ {
			if col[p] <= last || col[p] >= n {
				return fmt.Errorf("sparse: row %d has column %d out of order or out of range", i, col[p])
			}
			last = col[p]
			a.col[p] = int32(last)
		}
		a.start[i+1] = int32(to)
	}
	return nil
}

func (a *pattern) equals(rowStart, col []int) bool {
	return sameIndices(a.start, rowStart) && sameIndices(a.col, col)
}

func sameIndices(a []int32, b []int) bool {
	if len(a) != len(b) {
		return false
	}
	for i, v := range a {
		if int(v) != b[i] {
			return false
		}
	}
	return true
}

// graph returns a pattern that contains A + Aᵀ off the diagonal: a itself, if
// it is symmetric. Its users skip the diagonal and do not write to it.
func (a *pattern) graph() *pattern {
	if a.isSymmetric() {
		return a
	}
	n, t := a.size(), new(pattern)
	t.start, t.col, _ = kernel.TransposePattern(a.start, a.col, n, false)
	g := &pattern{start: make([]int32, n+1), col: make([]int32, 0, 2*len(a.col))}
	for i := range int32(n) {
		x, y := a.row(i), t.row(i)
		for len(x) > 0 && len(y) > 0 {
			j := min(x[0], y[0])
			g.col = append(g.col, j)
			if x[0] == j {
				x = x[1:]
			}
			if y[0] == j {
				y = y[1:]
			}
		}
		g.col = append(append(g.col, x...), y...)
		g.start[i+1] = int32(len(g.col))
	}
	return g
}

// isSymmetric reads the rows in order, which meets the entries of each column
// in the order in which its mirror row must list them.
func (a *pattern) isSymmetric() bool {
	next := append([]int32(nil), a.start...)
	for i := range int32(a.size()) {
		for _, j := range a.row(i) {
			p := next[j]
			if p == a.start[j+1] || a.col[p] != i {
				return false
			}
			next[j]++
		}
	}
	return true
}

// accumulate replaces counts by their running totals.
func accumulate(counts []int32) {
	var total int32
	for i, c := range counts {
		total += c
		counts[i] = total
	}
}
