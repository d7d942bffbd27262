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

// Split returns the rows that a run learns, and those that it holds out, or nil if none.
// It learns a row of every category, unless their column has hundreds.
func Split(t *mixed.Table, c ganrun.Config) (learnt, held *mixed.Table) {
	const maxLevels = 256
	want := min(int(c.Holdout*float64(t.Len())), maxHeldRows)
	if t.Len() < minSplitRows || want < 1 {
		return t, nil
	}
	rows := rand.New(rand.NewPCG(c.Seed, gan.SplitStream)).Perm(t.Len())
	isHeld := make([]bool, t.Len())
	for _, i := range rows[:want] {
		isHeld[i] = true
	}
	for j, column := range t.Columns {
		if column.Ordered() || len(column.Levels) > maxLevels {
			continue
		}
		seen := make([]bool, len(column.Levels))
		for _, i := range slices.Backward(rows) { // those held out come last
			if v := t.Values[j][i]; v >= 0 && !seen[int(v)] {
				seen[int(v)], isHeld[i] = true, false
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
