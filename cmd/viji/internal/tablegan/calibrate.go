package tablegan

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/viji-go/viji/internal/gan"
	"github.com/viji-go/viji/vi/train"
)

const (
	calibrationRows = 1 << 16
	calibrationSeed = math.MaxUint64 // not that of the rows by which the run is judged

	// maxCorrection is the mean error in a column's scores beyond which it is left
	// as it is, so that a collapsed run still looks collapsed.
	maxCorrection = 0.25
)

// A histogram counts a column's scores by their nearest knot.
type histogram [knotCount]float64

func (h *histogram) add(score float64) {
	if !math.IsNaN(score) {
		h[int(math.Round(positionOf(score)))]++
	}
}

// ranks returns the share of the scores that is below each knot.
func (h *histogram) ranks() []float64 {
	ranks := floats.CumSum(make([]float64, knotCount), h[:])
	total := ranks[knotCount-1]
	for k, count := range h {
		ranks[k] = (ranks[k] - count/2) / total
	}
	return ranks
}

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

// calibratedKnots returns the knots of all columns, for a generator with these weights.
func (s *scaling) calibratedKnots(weights train.Tensors) (knots []float64, err error) {
	width := len(s.columns)
	generated := make([]histogram, width)
	err = gan.Generate(s.design, width, weights, calibrationRows, calibrationSeed, func(rows, _ []float64) error {
		for i, score := range rows {
			generated[i%width].add(score)
		}
		return nil
	})
	for i, c := range s.columns {
		knots = append(knots, c.calibrated(&s.scores[i], &generated[i])...)
	}
	return knots, err
}
