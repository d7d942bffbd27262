package problems

import (
	"math"

	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/set"
)

// Obstacle is a membrane over the unit square, on a k×k grid of spacing
// h = 1/(k+1). It is fixed at the edge, pushed up by a unit load, and held
// between two obstacles:
//
//	F(u) = Mu − h²,   s³ ≤ u ≤ s² + 0.02,   s = sin(9.2x)·sin(9.3y),
//
// where M is the five-point Laplacian. The solution is unique, but has no closed
// form, so Solutions is empty.
func Obstacle(k int) (*Problem, error) {
	if err := checkSize("the grid's side", k, 1, int(math.Sqrt(maxSparseSize))); err != nil {
		return nil, err
	}
	n, h := k*k, 1/float64(k+1)
	g := gorgonia.NewGraph()
	u := ad.Input(g, "u", n)
	op, err := ad.New(ad.Sparse(g, laplacian(k)).MatMul(u).Shift(-h*h), u)
	if err != nil {
		return nil, err
	}
	s := tabulate(n, func(i int) float64 { return math.Sin(9.2*h*float64(i/k+1)) * math.Sin(9.3*h*float64(i%k+1)) })
	lower := tabulate(n, func(i int) float64 { return s[i] * s[i] * s[i] })
	upper := tabulate(n, func(i int) float64 { return s[i]*s[i] + 0.02 })
	lowestMode := 8 * math.Pow(math.Sin(math.Pi*h/2), 2)
	return &Problem{
		Name:      "obstacle",
		Problem:   vi.Problem{F: op, Set: set.Box(lower, upper)},
		Start:     tabulate(n, func(i int) float64 { return max(lower[i], 0) }),
		Class:     Monotone,
		Mu:        lowestMode,
		Lipschitz: [3]float64{8 - lowestMode, 0, 0},
	}, nil
}

func laplacian(k int) sparse {
	return sparse{k * k, k * k, func(i int, entry func(i, j int, v float64)) {
		x, y := i/k, i%k
		if x > 0 {
			entry(i, i-k, -1)
		}
		if y > 0 {
			entry(i, i-1, -1)
		}
		entry(i, i, 4)
		if y < k-1 {
			entry(i, i+1, -1)
		}
		if x < k-1 {
			entry(i, i+k, -1)
		}
	}}
}
