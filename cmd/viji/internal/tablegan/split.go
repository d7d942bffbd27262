package tablegan

import (
	"math/rand/v2"
	"slices"

	"github.com/viji-go/viji/cmd/viji/internal/mixed"
	"github.com/viji-go/viji/internal/gan"
)

const (
	// DefaultHoldout is the share of the rows that a run keeps from its networks, to be judged on.
	DefaultHoldout = 0.1

	maxHoldout = 0.5

	minSplitRows = 50   // fewer cannot spare any
	maxHeldRows  = 8192 // enough to judge a run on
)

// Split returns the rows of its table that a run learns, and those that it holds out, or nil if none.
func (d *description) Split(t *mixed.Table) (learnt, held *mixed.Table) {
	if len(d.HeldOut) == 0 {
		return t, nil
	}
	isHeld := make([]bool, t.Len())
	for _, i := range d.HeldOut {
		isHeld[i] = true
	}
	return t.Pick(rowsWith(isHeld, false)), t.Pick(d.HeldOut)
}

// chooseHeldOut takes one row from each group of similar ones, so that the others are spread as all are.
func chooseHeldOut(t *mixed.Table, share float64, seed uint64) []int {
	want := min(int(share*float64(t.Len())), maxHeldRows)
	if t.Len() < minSplitRows || want < 1 {
		return nil
	}
	rng := rand.New(rand.NewPCG(seed, gan.SplitStream))
	rows, isHeld := rng.Perm(t.Len()), make([]bool, t.Len())
	groups := slices.Collect(slices.Chunk(rows[:want], 1))
	if want < maxHeldRows { // a smaller share of the rows is hardly missed
		groups = strata(t, slices.Clone(rows), want, 0)
	}
	for _, group := range groups {
		isHeld[group[rng.IntN(len(group))]] = true
	}
	keepEveryLevel(t, rows, isHeld)
	return rowsWith(isHeld, true)
}

// keepEveryLevel gives back the first of the rows of a category that are all held, unless its column has hundreds.
func keepEveryLevel(t *mixed.Table, rows []int, isHeld []bool) {
	const mostLevels = 256
	for j, column := range t.Columns {
		if column.Ordered() || len(column.Levels) > mostLevels {
			continue
		}
		seen := make([]bool, len(column.Levels))
		for _, held := range []bool{false, true} {
			for _, i := range rows {
				if v := t.Values[j][i]; isHeld[i] == held && v >= 0 && !seen[int(v)] {
					seen[int(v)], isHeld[i] = true, false
				}
			}
		}
	}
}

func rowsWith(marks []bool, mark bool) (rows []int) {
	for i, m := range marks {
		if m == mark {
			rows = append(rows, i)
		}
	}
	return rows
}

// strata divides rows into n groups of one size, by halving them along each column in turn.
func strata(t *mixed.Table, rows []int, n, column int) [][]int {
	if n == 1 {
		return [][]int{rows}
	}
	values, next := t.Values[column], (column+1)%len(t.Values)
	slices.SortStableFunc(rows, func(a, b int) int { return compare(values[a], values[b]) })
	cut := len(rows) * (n / 2) / n
	return append(strata(t, rows[:cut], n/2, next), strata(t, rows[cut:], n-n/2, next)...)
}
