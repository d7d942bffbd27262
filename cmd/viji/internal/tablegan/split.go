package tablegan

import (
	"math/rand/v2"
	"slices"

	"github.com/viji-go/viji/cmd/viji/internal/ganrun"
	"github.com/viji-go/viji/cmd/viji/internal/mixed"
	"github.com/viji-go/viji/internal/gan"
)

const (
	// DefaultHoldout is the share of the rows that a run keeps from its networks, to be judged on.
	DefaultHoldout = 0.1

	minSplitRows = 50 // fewer cannot spare any
	maxHeldRows  = 8192
)

// Split returns the rows that a run learns, and those that it holds out, or nil if none. It holds
// out one row from each group of similar ones, so that the others are spread as all are. It learns
// a row of every category, unless their column has hundreds.
func Split(t *mixed.Table, c ganrun.Config) (learnt, held *mixed.Table) {
	const maxLevels = 256
	want := min(int(c.Holdout*float64(t.Len())), maxHeldRows)
	if t.Len() < minSplitRows || want < 1 {
		return t, nil
	}
	rng := rand.New(rand.NewPCG(c.Seed, gan.SplitStream))
	rows, isHeld := rng.Perm(t.Len()), make([]bool, t.Len())
	groups := slices.Collect(slices.Chunk(rows[:want], 1))
	if want < maxHeldRows { // a smaller share of the rows is hardly missed
		groups = strata(t, slices.Clone(rows), want, 0)
	}
	for _, group := range groups {
		isHeld[group[rng.IntN(len(group))]] = true
	}
	for j, column := range t.Columns {
		if column.Ordered() || len(column.Levels) > maxLevels {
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
	var in, out []int
	for i, is := range isHeld {
		if is {
			out = append(out, i)
		} else {
			in = append(in, i)
		}
	}
	if out == nil {
		return t, nil
	}
	return t.Pick(in), t.Pick(out)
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
