package gan

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/viji-go/viji/internal/kernel"
)

// Distance returns the sliced Wasserstein-1 distance between two row-major
// tables: the mean distance of their projections on 32 directions. These are
// evenly spaced for two columns, and random but fixed for more.
func Distance(a, b []float64, width int) float64 {
	return meanOverDirections(width, func(u []float64) float64 { return wasserstein(project(a, u), project(b, u)) })
}

// GaussianDistance is the Distance from a table to the Gaussian that has its
// mean and covariance. Each projection of that is a known normal distribution.
func GaussianDistance(table []float64, width int) float64 {
	const n = 4096
	scores, quantiles := make([]float64, n), make([]float64, n)
	for i := range scores {
		scores[i] = distuv.UnitNormal.Quantile((float64(i) + 0.5) / n)
	}
	return meanOverDirections(width, func(u []float64) float64 {
		p := project(table, u)
		mean, deviation := stat.PopMeanStdDev(p, nil)
		kernel.Affine(quantiles, deviation, scores, mean)
		return wasserstein(p, quantiles)
	})
}

func meanOverDirections(width int, f func(u []float64) float64) float64 {
	const directions = 32
	rng, u, sum := rand.New(rand.NewPCG(0, FitStream)), make([]float64, width), 0.0
	for k := range directions {
		if width == 2 {
			u[1], u[0] = math.Sincos(math.Pi * float64(k) / directions)
		} else {
			drawNormal(u, rng)
			floats.Scale(1/floats.Norm(u, 2), u)
		}
		sum += f(u)
	}
	return sum / directions
}

// project returns the rows' products with u, sorted.
func project(table, u []float64) []float64 {
	p := make([]float64, 0, len(table)/len(u))
	for row := range slices.Chunk(table, len(u)) {
		p = append(p, floats.Dot(row, u))
	}
	slices.Sort(p)
	return p
}

// wasserstein integrates the gap between the quantile functions of two sorted samples.
func wasserstein(a, b []float64) float64 {
	sum, at := 0.0, 0 // at counts in steps of 1/(len(a)·len(b))
	for i, j := 0, 0; i < len(a) && j < len(b); {
		endA, endB := (i+1)*len(b), (j+1)*len(a)
		end := min(endA, endB)
		sum, at = sum+float64(end-at)*math.Abs(a[i]-b[j]), end
		if end == endA {
			i++
		}
		if end == endB {
			j++
		}
	}
	return sum / float64(at)
}
