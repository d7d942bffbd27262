package tablegan

import (
	"math"
	"slices"

	"github.com/viji-go/viji/cmd/viji/internal/mixed"
)

// A tally is the different values of a column.
type tally struct {
	values values // in the order of compare
	counts []int
	gaps   int     // how many of the values are gaps
	index  []int32 // of each row's value
	rows   []int32 // sorted by their values
}

func newTally(column []float64) *tally {
	type entry struct {
		value float64
		row   int32
	}
	sorted := make([]entry, len(column))
	for i, v := range column {
		sorted[i] = entry{v, int32(i)}
	}
	slices.SortFunc(sorted, func(a, b entry) int { return compare(a.value, b.value) })
	t := &tally{index: make([]int32, len(column)), rows: make([]int32, len(column))}
	for k, e := range sorted {
		if k == 0 || compare(e.value, sorted[k-1].value) != 0 {
			t.values, t.counts = append(t.values, e.value), append(t.counts, 0)
			if math.IsNaN(e.value) {
				t.gaps++
			}
		}
		t.counts[len(t.counts)-1]++
		t.index[e.row], t.rows[k] = int32(len(t.counts)-1), e.row
	}
	return t
}

// newTallies returns one for each column but those left out, which get nil.
func newTallies(t *mixed.Table, leftOut []int) []*tally {
	tallies := make([]*tally, len(t.Values))
	for j, values := range t.Values {
		if !slices.Contains(leftOut, j) {
			tallies[j] = newTally(values)
		}
	}
	return tallies
}

// singles counts the values that stand once. By Good and Turing, their share of the
// rows is the chance that a new row has a new value.
func singles(counts []int) (n int) {
	for _, count := range counts {
		if count == 1 {
			n++
		}
	}
	return n
}
