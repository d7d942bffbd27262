package tablegan

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/viji-go/viji/cmd/viji/internal/mixed"
	"github.com/viji-go/viji/internal/gan"
)

// An encoding is how the networks see a column: as a choice among some options, which
// are its gaps, its frequent values and "the rest", and as a score for a value of the rest.
type encoding struct {
	Options values     `json:"options,omitempty"`
	Counts  []int      `json:"counts,omitempty"` // of the rows with each option
	Rest    *quantiles `json:"rest,omitempty"`
	Parents []int      `json:"parents,omitempty"` // the columns beside which the choice is calibrated

	// In place of those:
	Function *function `json:"function,omitempty"`
	ByRule   bool      `json:"by-rule,omitempty"` // the caller computes it

	choice, option, score int // its choice's number, and the places in a row of its first option and its score; −1 for none
}

const (
	maxOptions = 64 // of a column, beside its gaps

	// A column of numbers is a plain choice if it has so few values, and they repeat.
	fewNumbers = 20
	// Of more numbers, it gives no new ones if so small a share of its rows has a value of its own.
	newValueShare = 0.02
	// But then it keeps each value, and so must not have more than these.
	maxExactNumbers = 1 << 14
)

// options returns the length of the column's one-hot vector.
func (e *encoding) options() int {
	n := len(e.Options)
	if e.Rest != nil {
		n++
	}
	if n < 2 {
		return 0
	}
	return n
}

// layOut gives each column its places in a row.
func layOut(encodings []encoding) (shape gan.RowShape) {
	at := 0
	for j := range encodings {
		if encodings[j].Rest != nil {
			at++
		}
	}
	for j := range encodings {
		e := &encodings[j]
		e.choice, e.option, e.score = -1, -1, -1
		gate := -1
		if e.options() > 0 {
			e.choice, e.option = len(shape.Choices), at
			at += e.options()
			gate = at - 1
			logs := e.shares()
			for k, share := range logs {
				logs[k] = math.Log(share)
			}
			shape.Choices = append(shape.Choices, logs)
		}
		if e.Rest != nil {
			e.score, shape.Scores = len(shape.Scores), append(shape.Scores, gate)
		}
	}
	if at == 0 { // every column is constant, but a network needs an output
		shape.Scores = []int{-1}
	}
	return shape
}

// shares returns each option's share of the rows.
func (e *encoding) shares() []float64 {
	shares, total := make([]float64, 0, e.options()), 0.0
	for _, count := range e.Counts {
		shares, total = append(shares, float64(count)), total+float64(count)
	}
	if e.Rest != nil {
		shares, total = append(shares, e.Rest.rows()), total+e.Rest.rows()
	}
	for k := range shares {
		shares[k] /= total
	}
	return shares
}

// An encoded column is the data as the networks see it, row by row.
type encoded struct {
	options []uint16
	scores  []float32
}

// encode describes a column, and encodes its rows. If exact, it is to give only values
// that the data has. order, unless nil, sorts the values that are no options.
func encode(c *mixed.Column, t *tally, exact bool, order func(rest []int), rng *rand.Rand) (e encoding, data encoded) {
	frequent := frequentValues(c, t, exact)
	var rest []int
	option := make([]uint16, len(t.values))
	for k, v := range t.values {
		if frequent[k] {
			option[k], e.Options, e.Counts = uint16(len(e.Options)), append(e.Options, v), append(e.Counts, t.counts[k])
		} else {
			rest = append(rest, k)
		}
	}
	if rest != nil {
		if !c.Ordered() {
			order(rest)
		}
		vs, counts := make(values, len(rest)), make([]int, len(rest))
		for i, k := range rest {
			option[k], vs[i], counts[i] = uint16(len(e.Options)), t.values[k], t.counts[k]
		}
		e.Rest = exactQuantiles(vs, counts)
		data.scores = scoresOf(t, rest, e.Rest, rng)
		if c.Ordered() && !exact && (float64(singles(counts)) > newValueShare*e.Rest.rows() || len(rest) > maxExactNumbers) {
			e.Rest = smoothQuantiles(vs, counts)
		}
	}
	if e.options() > 0 {
		data.options = make([]uint16, len(t.index))
		for i, k := range t.index {
			data.options[i] = option[k]
		}
	}
	return e, data
}

// scoresOf returns the score of each row with a value of the rest. Tied rows take their ranks at random.
func scoresOf(t *tally, rest []int, exact *quantiles, rng *rand.Rand) []float32 {
	next := slices.Repeat([]float64{-1}, len(t.values))
	for i, k := range rest {
		next[k] = exact.From[i]
	}
	scores := make([]float32, len(t.index))
	for _, i := range rng.Perm(len(scores)) {
		if k := t.index[i]; next[k] >= 0 {
			scores[i] = float32(min(max(distuv.UnitNormal.Quantile((next[k]+0.5)/exact.rows()), -maxScore), maxScore))
			next[k]++
		}
	}
	return scores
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
		if all || c.Ordered() && standsOut(counts, k, rows) || !c.Ordered() && count*4*maxOptions >= rows {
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

func (e *encoding) valid(c *mixed.Column) bool {
	if e.Function != nil || e.ByRule {
		return e.Options == nil && e.Counts == nil && e.Rest == nil
	}
	return len(e.Options) == len(e.Counts) && (e.Rest == nil && len(e.Options) > 0 || e.Rest != nil && e.Rest.valid(c)) &&
		!slices.ContainsFunc(e.Options, func(v float64) bool { return !c.Holds(v) }) &&
		!slices.ContainsFunc(e.Counts, func(n int) bool { return n < 1 })
}
