package tablegan

import (
	"math"
	"math/rand/v2"
	"slices"
	"sort"

	"gonum.org/v1/gonum/stat/distuv"
)

// The networks see each column as a score. Its knots are the data's values at
// evenly spaced scores from −maxScore to maxScore.
const (
	knotCount   = 1025
	maxScore    = 4.0
	knotSpacing = 2 * maxScore / (knotCount - 1)

	// maxLevels is the most distinct values that a discrete column has.
	maxLevels = 32
)

// A kind says which values a column takes between its knots.
type kind string

const (
	continuous kind = "continuous"
	integer    kind = "integer"
	discrete   kind = "discrete" // none: only the knots themselves
)

// A column is a rising map from scores to a table column's own values.
type column struct {
	kind  kind
	knots []float64
}

// newColumn takes the knots from the values' quantiles, so that their scores are
// standard normal, whatever their scale or skew.
func newColumn(values []float64) column {
	sorted := slices.Clone(values)
	slices.Sort(sorted)
	c, n := column{kindOf(sorted), make([]float64, knotCount)}, len(sorted)
	for k := range c.knots {
		rank := min(max(distuv.UnitNormal.CDF(scoreAt(float64(k)))*float64(n)-0.5, 0), float64(n-1))
		if c.kind == discrete {
			rank = math.Round(rank)
		}
		c.knots[k] = interpolate(sorted, rank)
	}
	c.knots[0], c.knots[knotCount-1] = sorted[0], sorted[n-1]
	slices.Sort(c.knots) // rounding may have swapped neighbours
	return c
}

func kindOf(sorted []float64) kind {
	levels, whole := 0, true
	for i, v := range sorted {
		if i == 0 || v != sorted[i-1] {
			levels++
		}
		whole = whole && v == math.Trunc(v)
	}
	switch {
	case levels <= 2 || levels <= min(maxLevels, len(sorted)/2):
		return discrete
	case whole:
		return integer
	}
	return continuous
}

func scoreAt(position float64) float64 { return position*knotSpacing - maxScore }

func positionOf(score float64) float64 {
	return (min(max(score, -maxScore), maxScore) + maxScore) / knotSpacing
}

// value returns the column's value for a score.
func (c column) value(score float64) float64 {
	position := positionOf(score)
	switch c.kind {
	case discrete:
		return c.knots[int(math.RoundToEven(position))]
	case integer:
		return math.RoundToEven(interpolate(c.knots, position)) + 0 // −0 + 0 is 0
	}
	return interpolate(c.knots, position)
}

// score is the inverse of value, for v in the column's range. A value that many
// scores share gets one of them at random, which spreads tied rows out.
func (c column) score(v float64, rng *rand.Rand) float64 {
	from, _ := slices.BinarySearch(c.knots, v)
	if c.knots[from] > v {
		below, above := c.knots[from-1], c.knots[from]
		if math.IsInf(above-below, 0) {
			v, below, above = v/2, below/2, above/2
		}
		return scoreAt(float64(from-1) + (v-below)/(above-below))
	}
	ties := sort.Search(knotCount-from, func(i int) bool { return c.knots[from+i] > v })
	low, high := distuv.UnitNormal.CDF(scoreAt(float64(from))), distuv.UnitNormal.CDF(scoreAt(float64(from+ties-1)))
	u := rng.Float64()
	if c.kind == discrete {
		u = 0.25 + u/2 // a gap between the levels keeps a small error from changing the level
	}
	return distuv.UnitNormal.Quantile(low + (high-low)*u)
}

func (c column) constant() bool { return c.knots[0] == c.knots[knotCount-1] }

// interpolate returns the sorted values at a fractional index, without overflow.
func interpolate(sorted []float64, position float64) float64 {
	i := int(position)
	a, b, t := sorted[i], sorted[min(i+1, len(sorted)-1)], position-float64(i)
	return min(max((1-t)*a+t*b, a), b)
}

// columnOf copies column j out of a row-major table.
func columnOf(table []float64, width, j int) []float64 {
	values := make([]float64, len(table)/width)
	for i := range values {
		values[i] = table[i*width+j]
	}
	return values
}
