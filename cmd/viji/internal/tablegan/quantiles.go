package tablegan

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/viji-go/viji/cmd/viji/internal/mixed"
)

// quantiles map a rank to a value. Values[k] stands for the rows From[k] to To[k], and
// the values of the rows between two such runs are interpolated.
type quantiles struct {
	Values values    `json:"values"`
	From   []float64 `json:"from"`
	To     []float64 `json:"to"`
}

// exactQuantiles give only the values themselves, each as often as its count says.
func exactQuantiles(vs values, counts []int) *quantiles {
	q, at := &quantiles{Values: vs}, 0.0
	for _, count := range counts {
		q.From, q.To = append(q.From, at), append(q.To, at+float64(count))
		at += float64(count)
	}
	return q
}

// smoothQuantiles also give numbers between the rising values: a value that stands
// once shares its row with the spaces on both sides. Of many values they keep some.
func smoothQuantiles(vs values, counts []int) *quantiles {
	q, last := exactQuantiles(vs, counts), len(vs)-1
	for k := range last {
		if counts[k] == 1 || counts[k+1] == 1 {
			q.To[k], q.From[k+1] = q.To[k]-0.5, q.From[k+1]+0.5
		}
	}
	if len(vs) <= knotCount {
		return q
	}
	// Kept are a value at each knot, the frequent values, and both sides of a wide space.
	thin, rows, wide := new(quantiles), q.rows(), vs[last]/knotCount-vs[0]/knotCount
	knot := func(k int) int { return int(positionOf(distuv.UnitNormal.Quantile(q.To[k] / rows))) }
	for k, v := range vs {
		if k == 0 || k == last || knot(k) > knot(k-1) || float64(counts[k]*knotCount) >= rows || v-vs[k-1] > wide || vs[k+1]-v > wide {
			thin.Values, thin.From, thin.To = append(thin.Values, v), append(thin.From, q.From[k]), append(thin.To, q.To[k])
		}
	}
	return thin
}

func (q *quantiles) rows() float64 { return q.To[len(q.To)-1] }

// value returns that of a rank from 0 to 1, at the column's precision.
func (q *quantiles) value(rank float64, c *mixed.Column) float64 {
	row := rank * q.rows()
	k, _ := slices.BinarySearch(q.To, row)
	k = min(k, len(q.To)-1)
	if k == 0 || row >= q.From[k] {
		return q.Values[k]
	}
	below, above := q.Values[k-1], q.Values[k]
	precision := *c
	if f := &precision.Number; f.MinDecimals < f.Decimals { // one cell of 0.42 years must not give every age two decimals
		f.Decimals, f.Step = max(decimalsOf(below), decimalsOf(above), f.MinDecimals), 0
	}
	v := interpolate(q.Values[k-1:], (row-q.To[k-1])/(q.From[k]-q.To[k-1]))
	if first, last := q.Values[0], q.Values[len(q.Values)-1]; c.Kind == mixed.Date && c.Date.HasClock() && last-first > 2*mixed.Day {
		v, below, above = keepTimeOfDay(v, below, above), first, last
	}
	return min(max(precision.Round(v), below), above)
}

// keepTimeOfDay moves a moment that lies between two of the data's, hours apart, to about the
// time of day of one of them. Else a shop would sell at night. Its own last digits pick one, and a blur.
func keepTimeOfDay(v, below, above float64) float64 {
	const blur, hour = 10 * 60, 60 * 60
	if above-below < hour {
		return v
	}
	near, digits := below, math.Abs(math.Mod(v, 2*blur))
	if digits >= blur {
		near, digits = above, digits-blur
	}
	return near + math.Round((v-near)/mixed.Day)*mixed.Day + digits - blur/2
}

func decimalsOf(v float64) int {
	mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(math.Abs(v), 'e', -1, 64), "e")
	power, _ := strconv.Atoi(exponent)
	return max(0, max(0, len(mantissa)-len("1."))-power)
}

// ranks returns those from and to which value gives v, which is one of Values unless they rise.
func (q *quantiles) ranks(v float64, rising bool) (from, to float64, ok bool) {
	if k := slices.Index(q.Values, v); k >= 0 {
		return q.From[k] / q.rows(), q.To[k] / q.rows(), true
	}
	k, _ := slices.BinarySearch(q.Values, v)
	if !rising || k == 0 || k == len(q.Values) || q.To[k-1] == q.From[k] {
		return 0, 0, false
	}
	return q.To[k-1] / q.rows(), q.From[k] / q.rows(), true
}

func (q *quantiles) valid(c *mixed.Column) bool {
	if len(q.Values) == 0 || len(q.From) != len(q.Values) || len(q.To) != len(q.Values) || !(q.rows() > 0) {
		return false
	}
	for k, v := range q.Values {
		before := q.To[max(k-1, 0)]
		if math.IsNaN(v) || !c.Holds(v) || q.From[k] > q.To[k] || k > 0 && (q.From[k] < before || q.From[k] > before && !c.Ordered()) {
			return false
		}
	}
	return true
}
