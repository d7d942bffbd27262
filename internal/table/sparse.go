package table

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Sparse is a matrix that stores only its nonzero entries. It is a mat.Matrix
// and a mat.NonZeroDoer.
type Sparse struct {
	rows, cols int
	entries    []entry // sorted by row, then column
}

type entry struct {
	i, j  int32
	value float64
}

func compareEntries(a, b entry) int { return cmp.Or(cmp.Compare(a.i, b.i), cmp.Compare(a.j, b.j)) }

// newSparse takes over entries, and adds up those in the same place.
func newSparse(rows, cols int, entries []entry) *Sparse {
	slices.SortFunc(entries, compareEntries)
	merged := entries[:0]
	for _, e := range entries {
		if last := len(merged) - 1; last >= 0 && compareEntries(merged[last], e) == 0 {
			merged[last].value += e.value
		} else {
			merged = append(merged, e)
		}
	}
	return &Sparse{rows, cols, slices.DeleteFunc(merged, func(e entry) bool { return e.value == 0 })}
}

// Dims returns the numbers of rows and columns.
func (m *Sparse) Dims() (rows, cols int) { return m.rows, m.cols }

// Len returns the number of nonzero entries.
func (m *Sparse) Len() int { return len(m.entries) }

// At returns the entry in row i and column j.
func (m *Sparse) At(i, j int) float64 {
	if i < 0 || i >= m.rows || j < 0 || j >= m.cols {
		panic(mat.ErrIndexOutOfRange)
	}
	if k, ok := slices.BinarySearchFunc(m.entries, entry{i: int32(i), j: int32(j)}, compareEntries); ok {
		return m.entries[k].value
	}
	return 0
}

// T returns a view of the transpose.
func (m *Sparse) T() mat.Matrix { return mat.Transpose{Matrix: m} }

// DoNonZero calls visit for each nonzero entry, row by row.
func (m *Sparse) DoNonZero(visit func(i, j int, value float64)) {
	for _, e := range m.entries {
		visit(int(e.i), int(e.j), e.value)
	}
}
