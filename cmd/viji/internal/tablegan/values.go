package tablegan

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/viji-go/viji/cmd/viji/internal/mixed"
)

// values are some of a column's. In JSON, which has no NaN, the k-th gap is the string "k".
type values []float64

func gapIndex(gap float64) int { return int(math.Float64bits(gap) - math.Float64bits(mixed.Gap(0))) }

func (vs values) MarshalJSON() ([]byte, error) {
	text := []byte{'['}
	for i, v := range vs {
		if i > 0 {
			text = append(text, ',')
		}
		if math.IsNaN(v) {
			text = fmt.Appendf(text, `"%d"`, gapIndex(v))
		} else {
			text = strconv.AppendFloat(text, v, 'g', -1, 64)
		}
	}
	return append(text, ']'), nil
}

func (vs *values) UnmarshalJSON(text []byte) error {
	var items []json.RawMessage
	if err := json.Unmarshal(text, &items); err != nil {
		return err
	}
	*vs = make(values, len(items))
	for i, item := range items {
		var err error
		if item[0] == '"' {
			var k uint64
			k, err = strconv.ParseUint(string(item[1:len(item)-1]), 10, 16)
			(*vs)[i] = mixed.Gap(int(k))
		} else {
			(*vs)[i], err = strconv.ParseFloat(string(item), 64)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// compare orders values. The gaps come first, and those of different spellings differ.
func compare(a, b float64) int {
	if math.IsNaN(a) && math.IsNaN(b) {
		return cmp.Compare(math.Float64bits(a), math.Float64bits(b))
	}
	return cmp.Compare(a, b)
}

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
