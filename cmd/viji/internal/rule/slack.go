package rule

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/viji-go/viji/cmd/viji/internal/mixed"
)

// A slack is the column of an inequality's left side less its right.
type slack struct {
	column mixed.Column
	values []float64
}

// newSlack leaves no gaps: a row in which the derivation would not use its slack gets another row's.
func newSlack(c clause, d Derivation, data *mixed.Table, rng *rand.Rand) *slack {
	s := &slack{column: mixed.Column{Name: "slack of " + c.rule, Kind: mixed.Number}, values: make([]float64, data.Len())}
	const mostDecimals = 300
	format := &s.column.Number
	for i, row := range rowsOf(data, c.columns()) {
		v := arithmetic("-", c.args[0].eval(row), c.args[1].eval(row))
		if v.gap || math.IsInf(v.x, 0) || slices.Contains(d.Frequent, row[d.Column]) {
			v.x = math.NaN()
		}
		for format.Decimals < mostDecimals && math.Abs(s.column.Round(v.x)-v.x) > roundoff*v.size {
			format.Decimals++
		}
		s.values[i] = v.x
	}
	used := mixed.WithoutGaps(s.values)
	if len(used) == 0 {
		used = []float64{0}
	}
	for i, v := range s.values {
		if math.IsNaN(v) {
			v = used[rng.IntN(len(used))]
		}
		s.values[i] = s.column.Round(v)
	}
	return s
}

// WithSlacks returns the table for the generator to learn: some rows of the data, and then their slacks.
func (e *Enforcer) WithSlacks(data *mixed.Table, rng *rand.Rand) *mixed.Table {
	t := &mixed.Table{Columns: slices.Concat(e.columns, e.slacks), Values: slices.Clone(data.Values)}
	for range e.slacks {
		t.Values = append(t.Values, make([]float64, data.Len()))
	}
	for _, d := range e.plan.Derivations {
		if d.Slack != 0 {
			t.Values[d.Slack] = newSlack(e.clauses[d.Clause], d, data, rng).values
		}
	}
	return t
}

// frequent returns the values that stand out in a column, as a payment of 0 or an end in the
// year 9999 does. A slack added to another column would smear them.
func frequent(values []float64) (peaks []float64) {
	const leastShare, timesTypical = 0.02, 10
	counts := mixed.Counts(values)
	sorted := slices.Sorted(maps.Values(counts))
	for v, count := range counts {
		if float64(count) >= leastShare*float64(len(values)) && count >= timesTypical*sorted[len(sorted)/2] {
			peaks = append(peaks, v)
		}
	}
	slices.Sort(peaks)
	return peaks
}
