// Package facetest makes random sets and vectors for tests.
package facetest

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/vi/set"
)

// Kinds names the sets that [Set] makes.
var Kinds = []string{
	"reals", "orthant", "box", "ball", "simplex", "l1", "halfspace", "affine", "cone",
	"simplices", "mixed", "own", "mixed own",
}

// Rand returns a seeded source.
func Rand(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 1)) }

// Normal returns n normal numbers with the given standard deviation.
func Normal(rng *rand.Rand, n int, scale float64) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = scale * rng.NormFloat64()
	}
	return x
}

// Set returns a random set of the given kind in n ≥ 8 dimensions.
func Set(rng *rand.Rand, kind string, n int) set.Set {
	switch kind {
	case "reals":
		return set.Reals(n)
	case "orthant":
		return set.NonNegative(n)
	case "box":
		lower, upper := Normal(rng, n, 1), make([]float64, n)
		for i := range upper {
			upper[i] = lower[i] + []float64{0, 1, 2, math.Inf(1)}[rng.IntN(4)]
			if rng.IntN(4) == 0 {
				lower[i] = math.Inf(-1)
			}
		}
		return set.Box(lower, upper)
	case "ball":
		return set.Ball(Normal(rng, n, 0.3), 0.5+rng.Float64())
	case "simplex":
		return set.Simplex(n, 0.5+rng.Float64())
	case "l1":
		return set.L1Ball(Normal(rng, n, 0.1), 1+rng.Float64())
	case "halfspace":
		return set.Halfspace(Normal(rng, n, 1), rng.NormFloat64())
	case "affine":
		m := min(3, n-1)
		return set.Affine(mat.NewDense(m, n, Normal(rng, m*n, 1)), Normal(rng, m, 1))
	case "cone":
		return set.SecondOrderCone(n)
	case "simplices":
		parts := []set.Set{set.Simplex(4+n%4, 1)}
		for range n/4 - 1 {
			parts = append(parts, set.Simplex(4, 1+rng.Float64()))
		}
		return set.Product(parts...)
	case "mixed":
		k := n / 4
		return set.Product(Set(rng, "box", n-3*k), Set(rng, "ball", k), set.Product(Set(rng, "cone", k), Set(rng, "affine", k)))
	case "own":
		return set.Func(n, Set(rng, []string{"ball", "simplex", "box"}[rng.IntN(3)], n).Project)
	case "mixed own":
		return set.Product(Set(rng, "ball", n/2), Set(rng, "own", n-n/2))
	}
	panic("facetest: unknown kind " + kind)
}
