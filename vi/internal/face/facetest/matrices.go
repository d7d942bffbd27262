package facetest

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/vi/internal/linsolve"
	"github.com/viji-go/viji/vi/oracle"
)

// Forms names the ways in which [Matrix] can hand over a matrix.
var Forms = []string{"dense", "sparse", "sparse and low rank", "diagonal and low rank", "low rank", "product"}

// Matrix returns a random monotone matrix, and gives it to s in the named form.
func Matrix(rng *rand.Rand, s *linsolve.Solver, form string, n int) *oracle.Structured {
	m := &oracle.Structured{N: n}
	if form != "sparse" {
		a, b := Normal(rng, n, 2/math.Sqrt(float64(n))), Normal(rng, n, 2/math.Sqrt(float64(n)))
		m.Rank, m.U, m.V = 2, slices.Concat(a, b), slices.Concat(b, a) // abᵀ − baᵀ
		for i := range n {
			m.V[n+i] = -a[i]
		}
	}
	if form != "low rank" {
		m.RowStart = []int{0}
		add := func(j int, value float64) { m.Col, m.Val = append(m.Col, j), append(m.Val, value) }
		skew, banded := Normal(rng, n, 1), form != "diagonal and low rank"
		for i := range n {
			if banded && i >= 3 {
				add(i-3, -skew[i-3])
			}
			if i%4 != 0 {
				add(i, rng.Float64())
			}
			if banded && i+3 < n {
				add(i+3, skew[i])
			}
			m.RowStart = append(m.RowStart, len(m.Col))
		}
	}
	switch form {
	case "dense":
		var dense mat.Dense
		m.DenseTo(&dense)
		s.SetDense(&dense)
	case "product":
		s.SetProduct(n, m.MulVecTo)
	default:
		s.SetStructured(m)
	}
	return m
}
