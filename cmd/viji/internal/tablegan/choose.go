package tablegan

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/viji-go/viji/cmd/viji/internal/mixed"
)

// This file chooses the encodings of a new run.

const (
	maxOptions = 64 // of a column, beside its gaps
	// Of more levels, an option needs a quarter of what each would have if they were equal.
	leastLevelShare = 0.25 / maxOptions

	// A column of numbers is a plain choice if it has so few values, and they repeat.
	fewNumbers = 20
	// Of more numbers, it gives no new ones if so small a share of its rows has a value of its own.
	newValueShare = 0.02
	// But then it keeps each value, and so must not have more than these.
	maxExactNumbers = 1 << 14
)

// chooseEncodings returns each column's, without parents. A column without a tally is a rule's to compute.
func chooseEncodings(t *mixed.Table, tallies []*tally, rng *rand.Rand) []encoding {
	functions, exact := findFunctions(t, tallies), make([]bool, len(tallies))
	for _, f := range functions {
		if f != nil && f.Between == "" && f.Part == "" {
			exact[f.Source] = true
		}
	}
	encodings := make([]encoding, len(tallies))
	for j := range encodings {
		encodings[j] = encoding{Function: functions[j], ByRule: tallies[j] == nil}
		if functions[j] == nil && tallies[j] != nil {
			order := func(rest []int) { sortByLikeness(rest, tallies, t.Columns, j, rng) }
			encodings[j] = chooseEncoding(&t.Columns[j], tallies[j], exact[j], order)
		}
	}
	return encodings
}

// chooseEncoding describes a column. If exact, it is to give only values that the data has.
// order sorts the levels that are no options.
func chooseEncoding(c *mixed.Column, t *tally, exact bool, order func(rest []int)) (e encoding) {
	var rest []int
	for k, isFrequent := range frequentValues(c, t, exact) {
		if isFrequent {
			e.Options, e.Counts = append(e.Options, t.values[k]), append(e.Counts, t.counts[k])
		} else {
			rest = append(rest, k)
		}
	}
	if rest == nil {
		return e
	}
	if !c.Ordered() {
		order(rest)
	}
	vs, counts := make(values, len(rest)), make([]int, len(rest))
	for i, k := range rest {
		vs[i], counts[i] = t.values[k], t.counts[k]
	}
	if c.Ordered() && !exact {
		e.Rest = numberQuantiles(vs, counts)
	} else {
		e.Rest = exactQuantiles(vs, counts)
	}
	return e
}

// numberQuantiles give new numbers too, unless nearly all of these repeat.
func numberQuantiles(vs values, counts []int) *quantiles {
	q := exactQuantiles(vs, counts)
	if float64(singles(counts)) > newValueShare*q.rows() || len(vs) > maxExactNumbers {
		return smoothQuantiles(vs, counts)
	}
	return q
}

// frequentValues marks the values that are to be options.
func frequentValues(c *mixed.Column, t *tally, exact bool) []bool {
	counts, rows := t.counts[t.gaps:], 0
	for _, count := range counts {
		rows += count
	}
	all := len(counts) <= maxOptions
	if c.Ordered() && !exact {
		all = len(counts) <= 2 || len(counts) <= fewNumbers && 2*len(counts) <= rows
	}
	var picked []int
	for k, count := range counts {
		if all || c.Ordered() && standsOut(counts, k, rows) || !c.Ordered() && float64(count) >= leastLevelShare*float64(rows) {
			picked = append(picked, k)
		}
	}
	slices.SortStableFunc(picked, func(a, b int) int { return cmp.Compare(counts[b], counts[a]) })
	frequent := make([]bool, len(t.values))
	for k := range t.gaps {
		frequent[k] = true
	}
	for _, k := range picked[:min(len(picked), maxOptions)] {
		frequent[t.gaps+k] = true
	}
	return frequent
}

// standsOut reports whether the k-th number is far more frequent than those near it, as
// 0 is among gains and 40 among hours. Its rows are then likely to differ from theirs.
func standsOut(counts []int, k, rows int) bool {
	const reach, deviations, leastShare = 3, 4, 0.002
	near := slices.Concat(counts[max(0, k-reach):k], counts[k+1:min(len(counts), k+1+reach)])
	if float64(counts[k]) < leastShare*float64(rows) || len(near) == 0 {
		return false
	}
	slices.Sort(near)
	usual, count := float64(near[(len(near)-1)/2]), float64(counts[k])
	return count >= 2*usual && count-usual > deviations*math.Sqrt(count)
}
