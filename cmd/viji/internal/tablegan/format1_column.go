package tablegan

import (
	"math"
	"math/rand/v2"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// This file is how a run of format 1 sees a column.

// maxLevels is the most distinct values that a discrete column has.
const maxLevels = 32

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

// maxCorrection is the mean error in a column's scores beyond which it is left
// as it is, so that a collapsed run still looks collapsed.
const maxCorrection = 0.25

// calibrated returns the knots that give the generated scores the distribution
// that c gives the real ones. A GAN ranks rows well, but thins out the tails, and
// would lose a flag that is set in one row of a hundred.
func (c column) calibrated(data, generated *histogram) []float64 {
	knots := generated.ranks()
	if !(floats.Distance(knots, data.ranks(), 1)*knotSpacing <= maxCorrection) {
		return c.knots
	}
	for k, rank := range knots {
		knots[k] = c.value(distuv.UnitNormal.Quantile(rank))
	}
	slices.Sort(knots) // rounding may have swapped neighbours
	return knots
}
