package fidelity

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/viji-go/viji/cmd/viji/internal/mixed"
	"github.com/viji-go/viji/internal/gan"
)

// distanceRows are generated ones, and at most as many of the data.
const distanceRows = 8192

// A Distance is the [gan.Distance] from the data, in standard deviations, of
// generated rows and of one fitted Gaussian. Constant columns are left out.
type Distance struct{ GAN, Gaussian float64 }

// MeasureDistance returns nil unless every cell is a number.
func MeasureDistance(data, generated *mixed.Table) *Distance {
	for j, c := range data.Columns {
		if c.Kind != mixed.Number || slices.ContainsFunc(data.Values[j], math.IsNaN) || slices.ContainsFunc(generated.Values[j], math.IsNaN) {
			return nil
		}
	}
	n := min(generated.Len(), distanceRows)
	picked := sample(data, n, rand.New(rand.NewPCG(0, gan.FitStream)))
	scales := map[int]standardizer{}
	for j, values := range data.Values {
		if slices.Min(values) < slices.Max(values) {
			scales[j] = newStandardizer(values)
		}
	}
	if len(scales) == 0 {
		return &Distance{}
	}
	scores := standardized(picked, scales)
	return &Distance{gan.Distance(scores, standardized(slice(generated, 0, n), scales), len(scales)), gan.GaussianDistance(scores, len(scales))}
}

// Poor reports whether the generator is so much worse than the Gaussian that it
// has collapsed, or has hardly begun to learn.
func (d *Distance) Poor() bool { return d.GAN > d.Gaussian+0.1 }

// standardized returns the scores of the columns that have a scale, row after row.
func standardized(t *mixed.Table, scales map[int]standardizer) (scores []float64) {
	for i := range t.Len() {
		for j, values := range t.Values {
			if z, ok := scales[j]; ok {
				scores = append(scores, z.score(values[i]))
			}
		}
	}
	return scores
}

// A standardizer gives values mean 0 and deviation 1. It works in units of a
// power of two, so that their squares stay in range.
type standardizer struct {
	exponent        int
	mean, deviation float64
}

func newStandardizer(values []float64) (z standardizer) {
	_, z.exponent = math.Frexp(floats.Norm(values, math.Inf(1)))
	scaled := make([]float64, len(values))
	for i, v := range values {
		scaled[i] = math.Ldexp(v, -z.exponent)
	}
	z.mean, z.deviation = stat.PopMeanStdDev(scaled, nil)
	return z
}

func (z standardizer) score(v float64) float64 {
	return (math.Ldexp(v, -z.exponent) - z.mean) / z.deviation
}
