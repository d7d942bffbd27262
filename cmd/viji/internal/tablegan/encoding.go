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

// encode returns the tallied rows as the networks see them, unless the encoding is not theirs.
func (e *encoding) encode(c *mixed.Column, t *tally, rng *rand.Rand) (data encoded, ok bool) {
	if t == nil {
		return data, false
	}
	var rest []int
	option := make([]uint16, len(t.values))
	for k, v := range t.values {
		at := slices.IndexFunc(e.Options, func(o float64) bool { return compare(o, v) == 0 })
		if at < 0 {
			at, rest = len(e.Options), append(rest, k)
		}
		option[k] = uint16(at)
	}
	if (rest == nil) != (e.Rest == nil) {
		return data, false
	}
	if rest != nil {
		if !c.Ordered() {
			e.Rest.sortLevels(rest, t)
		}
		data.scores = scoresOf(t, rest, rng)
	}
	if e.options() > 0 {
		data.options = make([]uint16, len(t.index))
		for i, k := range t.index {
			data.options[i] = option[k]
		}
	}
	return data, true
}

// sortLevels puts some of a tally's levels in the order that q has them in.
func (q *quantiles) sortLevels(levels []int, t *tally) {
	place := make(map[float64]int, len(q.Values))
	for at, level := range q.Values {
		place[level] = at
	}
	slices.SortStableFunc(levels, func(a, b int) int { return cmp.Compare(place[t.values[a]], place[t.values[b]]) })
}

// scoresOf returns the score of each row with a value of the rest, which is in rising order. Tied rows take their ranks at random.
func scoresOf(t *tally, rest []int, rng *rand.Rand) []float32 {
	next, rows := slices.Repeat([]float64{-1}, len(t.values)), 0.0
	for _, k := range rest {
		next[k] = rows
		rows += float64(t.counts[k])
	}
	scores := make([]float32, len(t.index))
	for _, i := range rng.Perm(len(scores)) {
		if k := t.index[i]; next[k] >= 0 {
			scores[i] = float32(min(max(distuv.UnitNormal.Quantile((next[k]+0.5)/rows), -maxScore), maxScore))
			next[k]++
		}
	}
	return scores
}

func (e *encoding) valid(c *mixed.Column) bool {
	if e.Function != nil || e.ByRule {
		return e.Options == nil && e.Counts == nil && e.Rest == nil
	}
	return len(e.Options) == len(e.Counts) && (e.Rest == nil && len(e.Options) > 0 || e.Rest != nil && e.Rest.valid(c)) &&
		!slices.ContainsFunc(e.Options, func(v float64) bool { return !c.Holds(v) }) &&
		!slices.ContainsFunc(e.Counts, func(n int) bool { return n < 1 })
}
