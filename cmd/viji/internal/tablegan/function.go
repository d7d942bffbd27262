package tablegan

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"

	"github.com/viji-go/viji/cmd/viji/internal/mixed"
)

// A function gives a column from another, its source.
type function struct {
	Source int    `json:"source"`
	Part   string `json:"part,omitempty"` // of a date, in place of the date itself; see calendarParts
	From   values `json:"from,omitempty"` // in the order of compare
	To     values `json:"to,omitempty"`
	// Between says what a number gives that is not in From: "line" is Slope and Intercept,
	// "curve" interpolates, and "steps" takes the nearest. With none, there is no such number.
	Between   string  `json:"between,omitempty"`
	Slope     float64 `json:"slope,omitempty"`
	Intercept float64 `json:"intercept,omitempty"`
}

const (
	line  = "line"
	curve = "curve"
	steps = "steps"

	// minEvidence is −log of the chance, at most, that unrelated columns look like a function.
	minEvidence = 20
	maxLookups  = 1 << 17
)

var calendarParts = []string{"weekday", "month", "hour", "day"}

func partOf(c *mixed.Column, part string, v float64) float64 {
	if part == "" || math.IsNaN(v) {
		return v
	}
	t := c.Date.Time(v)
	return float64([]int{int(t.Weekday()), int(t.Month()), t.Hour(), t.Day()}[slices.Index(calendarParts, part)])
}

// apply returns the value of column c for the source's value v.
func (f *function) apply(c, source *mixed.Column, v float64) float64 {
	v = partOf(source, f.Part, v)
	k, found := slices.BinarySearchFunc(f.From, v, compare)
	switch {
	case found:
		return f.To[k]
	case math.IsNaN(v):
		return mixed.Gap(0)
	case f.Between == line:
		return c.Round(f.Slope*v + f.Intercept)
	case k == len(f.From):
		return f.To[k-1]
	case k == 0 || math.IsNaN(f.From[k-1]):
		return f.To[k]
	}
	t := (v/2 - f.From[k-1]/2) / (f.From[k]/2 - f.From[k-1]/2)
	if f.Between == curve {
		return c.Round((1-t)*f.To[k-1] + t*f.To[k])
	}
	return f.To[k-1+int(math.Round(t))]
}

// settle moves a source's value out of the space between two steps, in which the data
// do not show what the function gives.
func (f *function) settle(v float64) float64 {
	k, found := slices.BinarySearchFunc(f.From, v, compare)
	switch {
	case f.Between != steps || found || k == 0 || k == len(f.From) || math.IsNaN(f.From[k-1]) || compare(f.To[k-1], f.To[k]) == 0:
		return v
	case v-f.From[k-1] < f.From[k]-v:
		return f.From[k-1]
	}
	return f.From[k]
}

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
	type candidate struct {
		source int
		part   string
		*tally
	}
	var sources []candidate
	functions := make([]*function, len(tallies))
	for _, j := range columns {
		target := newTarget(&t.Columns[j], tallies[j])
		for _, s := range slices.Backward(sources) { // the simplest first
			if f := target.follow(s.tally, t.Columns[s.source].Ordered() && s.part == ""); f != nil {
				f.Source, f.Part, functions[j] = s.source, s.part, f
				break
			}
		}
		if functions[j] != nil {
			continue
		}
		sources = append(sources, candidate{j, "", tallies[j]})
		for _, part := range calendarParts {
			if t.Columns[j].Kind == mixed.Date {
				parts := make([]float64, t.Len())
				for i, v := range t.Values[j] {
					parts[i] = partOf(&t.Columns[j], part, v)
				}
				sources = append(sources, candidate{j, part, newTally(parts)})
			}
		}
	}
	return functions
}

// A target is a column that may be a function.
type target struct {
	*mixed.Column
	*tally
	surprise float64 // −log of the chance that two rows agree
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
	switch {
	case monotone && len(t.values) > 2 && f.fitLine(t.Column, source.gaps):
	case monotone && len(t.values) > fewNumbers:
		f.Between = curve
		f.thin(source.gaps)
	case ordered && changes < len(t.values) && float64(rows-len(t.values))*t.surprise >= 2*minEvidence:
		f.Between = steps
		f.thin(source.gaps)
	case float64(rows-len(to))*t.surprise < minEvidence || 2*len(to) > rows || len(to) > maxLookups:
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
		if k == screenedRows && 2*len(source.values) > len(source.rows) && zigzags(to[min(source.gaps, len(to)):]) {
			return nil, false
		}
	}
	return to, true
}

// screenedRows are enough to pass over most pairs of unrelated columns.
const screenedRows = 256

// zigzags reports whether values turn too often for a curve or for steps.
func zigzags(vs values) bool {
	turns := 0
	for k := 2; k < len(vs); k++ {
		if compare(vs[k-2], vs[k-1])*compare(vs[k-1], vs[k]) < 0 {
			turns++
		}
	}
	return turns > screenedRows/8
}

// fitLine looks for a slope and an intercept, of few digits, that give every value once rounded.
func (f *function) fitLine(c *mixed.Column, gaps int) bool {
	const mostDigits, rounding = 15, 1e-14
	xs, ys := f.From[gaps:], f.To[gaps:]
	if len(xs) <= fewNumbers { // a table of them is as short, and needs no guess
		return false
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
				f.Between, f.Slope, f.Intercept, f.From, f.To = line, a, b, f.From[:gaps], f.To[:gaps]
				return true
			}
		}
	}
	return false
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

func (f *function) valid(c *mixed.Column, encodings []encoding, columns []mixed.Column) bool {
	if f.Source < 0 || f.Source >= len(columns) || encodings[f.Source].Function != nil || len(f.From) != len(f.To) {
		return false
	}
	return (f.Part == "" || slices.Contains(calendarParts, f.Part)) && (len(f.From) > 0 || f.Between == line) &&
		(c.Ordered() || f.Between != line && f.Between != curve) && slices.IsSortedFunc(f.From, compare) &&
		!slices.ContainsFunc(f.To, func(v float64) bool { return !c.Holds(v) })
}
