package tablegan

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// The networks see a number as its score: the standard normal value of the same rank.
// Functions of a score are kept at knots, evenly spaced from −maxScore to maxScore.
const (
	knotCount   = 1025
	maxScore    = 4.0
	knotSpacing = 2 * maxScore / (knotCount - 1)
)

func scoreAt(position float64) float64 { return position*knotSpacing - maxScore }

func positionOf(score float64) float64 {
	return (min(max(score, -maxScore), maxScore) + maxScore) / knotSpacing
}

// interpolate returns the sorted values at a fractional index, without overflow.
func interpolate(sorted []float64, position float64) float64 {
	i := int(position)
	a, b, t := sorted[i], sorted[min(i+1, len(sorted)-1)], position-float64(i)
	return min(max((1-t)*a+t*b, a), b)
}

// A histogram counts a column's scores by their nearest knot.
type histogram [knotCount]float64

func (h *histogram) add(score, weight float64) {
	if !math.IsNaN(score) {
		h[int(math.Round(positionOf(score)))] += weight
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
