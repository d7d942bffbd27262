package tablegan

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"

	"github.com/viji-go/viji/cmd/viji/internal/mixed"
)

const (
	// minEvidence is −log of the chance, at most, that unrelated columns look like a function.
	minEvidence = 20
	// maxLookups bounds the values of a look-up, as the checkpoint holds them all.
	maxLookups = 1 << 17
)

// findFunctions returns for each column how it follows from another, or nil. No source is
// itself a function. Columns without a tally take no part.
func findFunctions(t *mixed.Table, tallies []*tally) []*function {
	var columns []int
	for j, tally := range tallies {
		if tally != nil && len(tally.values) > 1 {
			columns = append(columns, j)
		}
	}
	// A function has no more values than its source.
	slices.SortStableFunc(columns, func(a, b int) int { return cmp.Compare(len(tallies[b].values), len(tallies[a].values)) })
	var sources []candidate
	functions := make([]*function, len(tallies))
	for _, j := range columns {
		target := newTarget(&t.Columns[j], tallies[j])
		for _, s := range slices.Backward(sources) { // the simplest first
			if f := target.follow(s.tally, t.Columns[s.source].Ordered() && (s.part == "" || s.part == clock)); f != nil {
				f.Source, f.Part, functions[j] = s.source, s.part, f
				break
			}
		}
		if functions[j] != nil {
			continue
		}
		sources = append(sources, candidate{j, "", tallies[j]})
		if t.Columns[j].Kind == mixed.Date {
			sources = append(sources, calendarCandidates(t, j)...)
		}
	}
	return functions
}

// A candidate is a column, or a part of a date, of which others may be functions.
type candidate struct {
	source int
	part   string
	*tally
}

func calendarCandidates(t *mixed.Table, j int) (candidates []candidate) {
	for _, part := range calendarParts {
		parts := make([]float64, t.Len())
		for i, v := range t.Values[j] {
			parts[i] = partOf(&t.Columns[j], part, v)
		}
		candidates = append(candidates, candidate{j, part, newTally(parts)})
	}
	return candidates
}

// A target is a column that may be a function.
type target struct {
	*mixed.Column
	*tally
	entropy float64 // the collision entropy: −log of the chance that two rows agree
}

func newTarget(c *mixed.Column, t *tally) target {
	agree := 0.0
	for _, count := range t.counts {
		share := float64(count) / float64(len(t.index))
		agree += share * share
	}
	return target{c, t, -math.Log(agree)}
}

// follow returns the function that gives the target from a column in every row, unless
// there is none, or it may be chance.
func (t target) follow(source *tally, ordered bool) *function {
	to, ok := t.valuesBy(source)
	if !ok {
		return nil
	}
	f, rows := &function{From: source.values, To: to}, len(source.rows)
	changes, rises, falls := 0, false, false // along the source's numbers
	for k := source.gaps + 1; k < len(to); k++ {
		if compare(to[k], to[k-1]) != 0 {
			changes, rises, falls = changes+1, rises || !(to[k] < to[k-1]), falls || !(to[k] > to[k-1])
		}
	}
	monotone := ordered && t.Ordered() && rises != falls && rows >= minEvidence
	if monotone && len(t.values) > 2 {
		if fitted := f.asLine(t.Column, source.gaps); fitted != nil {
			return fitted
		}
	}
	switch {
	case monotone && len(t.values) > fewNumbers:
		f.Between = curve
		f.thin(source.gaps)
	case ordered && changes < len(t.values) && float64(rows-len(t.values))*t.entropy >= 2*minEvidence:
		f.Between = steps
		f.thin(source.gaps)
	case float64(rows-len(to))*t.entropy < minEvidence || 2*len(to) > rows || len(to) > maxLookups:
		return nil // only repeats could show a look-up, and they are too few
	}
	return f
}

// valuesBy returns the target's value for each of a column's, if each has only one.
func (t target) valuesBy(source *tally) (to values, ok bool) {
	if len(source.values) < len(t.values) {
		return nil, false
	}
	for k, i := range source.rows {
		v := t.values[t.index[i]]
		if k == 0 || source.index[i] != source.index[source.rows[k-1]] {
			to = append(to, v)
		} else if compare(v, to[len(to)-1]) != 0 {
			return nil, false
		}
		if k == screenedRows && 2*len(source.values) > len(source.rows) && turnsOften(to[min(source.gaps, len(to)):]) {
			return nil, false
		}
	}
	return to, true
}

// screenedRows are enough to pass over most pairs of unrelated columns.
const screenedRows = 256

// turnsOften reports whether values turn too often for a curve or for steps.
func turnsOften(vs values) bool {
	turns := 0
	for k := 2; k < len(vs); k++ {
		if compare(vs[k-2], vs[k-1])*compare(vs[k-1], vs[k]) < 0 {
			turns++
		}
	}
	return turns > screenedRows/8
}

// asLine looks for a slope and an intercept, of few digits, that give every value once rounded. It returns nil if there are none.
func (f *function) asLine(c *mixed.Column, gaps int) *function {
	const mostDigits, rounding = 15, 1e-14
	xs, ys := f.From[gaps:], f.To[gaps:]
	if len(xs) <= fewNumbers { // a table of them is as short, and needs no guess
		return nil
	}
	intercept, slope := stat.LinearRegression(xs, ys, nil, false)
	meanX, scale := stat.Mean(xs, nil), math.Max(math.Abs(ys[0]), math.Abs(ys[len(ys)-1]))
	meanY := intercept + slope*meanX
	for digits := 1; digits <= mostDigits; digits++ {
		a := roundTo(slope, digits)
		for more := 0; more <= mostDigits; more++ {
			b, k := roundTo(meanY-a*meanX, more), 0
			// A tie may have been rounded either way.
			for k < len(xs) && (c.Round(a*xs[k]+b+rounding*scale) >= ys[k] && c.Round(a*xs[k]+b-rounding*scale) <= ys[k]) {
				k++
			}
			if k == len(xs) {
				return &function{From: f.From[:gaps], To: f.To[:gaps], Between: line, Slope: a, Intercept: b}
			}
		}
	}
	return nil
}

func roundTo(v float64, digits int) float64 {
	if digits == 0 {
		return 0
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'e', digits-1, 64), 64)
	return rounded
}

// thin leaves out the points within a step, and of a long curve all but some and its ends.
func (f *function) thin(gaps int) {
	const curvePoints = 1 << 13
	var from, to values
	stride, last := len(f.To)/curvePoints+1, len(f.To)-1
	for k, v := range f.To {
		inStep := k > gaps && k < last && compare(v, f.To[k-1]) == 0 && compare(v, f.To[k+1]) == 0
		inCurve := f.Between == curve && k%stride != 0 && k > gaps+knotCount && k < last-knotCount
		if !inStep && !inCurve {
			from, to = append(from, f.From[k]), append(to, v)
		}
	}
	f.From, f.To = from, to
}
