package tablegan

import (
	"math"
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
	keepRareValues(t, rows, isHeld)
	return rowsWith(isHeld, true)
}

// keepRareValues gives back the first of the rows of a value that are all held, since it could not
// be sampled. It does so for gaps, categories unless there are hundreds, and numbers if there are few.
func keepRareValues(t *mixed.Table, rows []int, isHeld []bool) {
	const mostLevels = 256
	for j, values := range t.Values {
		most := mostLevels
		if t.Columns[j].Ordered() {
			most = fewNumbers
		}
		few, seen := hasAtMost(values, most), map[uint64]bool{}
		for _, held := range []bool{false, true} {
			for _, i := range rows {
				if v := values[i]; isHeld[i] == held && (few || math.IsNaN(v)) && !seen[math.Float64bits(v)] {
					seen[math.Float64bits(v)], isHeld[i] = true, false
				}
			}
		}
	}
}

// hasAtMost reports whether a column has at most n values beside its gaps.
func hasAtMost(column []float64, n int) bool {
	seen := map[float64]bool{}
	for _, v := range column {
		if !math.IsNaN(v) {
			seen[v] = true
		}
		if len(seen) > n {
			return false
		}
	}
	return true
}

// withQuantilesOf returns the encodings with the numbers and dates of t's rows. The networks
// know only their ranks, so the samples can have the distribution of rows that were not learnt.
func (d *description) withQuantilesOf(t *mixed.Table) []encoding {
	const hardlyMissed = 0.01
	encodings := slices.Clone(d.Encodings)
	if float64(len(d.HeldOut)) < hardlyMissed*float64(t.Len()) {
		return encodings
	}
	for j, column := range t.Values {
		e := &encodings[j]
		listsValues := func(other encoding) bool { // and so knows the learnt ones alone
			f := other.Function
			return f != nil && f.Source == j && f.Part == "" && f.Between != line
		}
		if e.Rest == nil || !t.Columns[j].Ordered() || slices.ContainsFunc(encodings, listsValues) {
			continue
		}
		rest := newTally(slices.DeleteFunc(slices.Clone(column), func(v float64) bool { return math.IsNaN(v) || slices.Contains(e.Options, v) }))
		q := numberQuantiles(rest.values, rest.counts)
		learnt, all := e.Rest.rows(), q.rows()
		for k := range q.Values { // the networks were given the rest's share of the learnt rows
			q.From[k], q.To[k] = q.From[k]*learnt/all, q.To[k]*learnt/all
		}
		e.Rest = q
	}
	return encodings
}

// Blind returns the run without what it has of the rows held out, so that it can be judged on them.
func (s *Saved) Blind(learnt *mixed.Table) *Saved {
	blind := *s
	blind.Encodings = s.withQuantilesOf(learnt)
	return &blind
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
