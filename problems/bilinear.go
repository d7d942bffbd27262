package problems

import (
	"fmt"
	"math"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/set"
)

// Cubic is the experiment of Agafonov et al. (2024), who take d = 50 and ρ = 0.001:
//
//	min over x, max over y of  yᵀ(Ax − b) + ρ‖x‖³/6,
//
// with x and y in Rᵈ, b = e₁, and A having 1 on its diagonal and −1 above. Its
// gap keeps y within β = max(1, ρ√d) of the origin. F has no second derivative
// at the start, x = 0, so this is no problem for methods of order 3.
func Cubic(d int, rho float64) (*Problem, error) {
	if err := checkSize("the cubic problem's d", d, 1, maxSparseSize/2); err != nil {
		return nil, err
	}
	if !(rho > 0) || math.IsInf(rho, 1) {
		return nil, fmt.Errorf("problems: the cubic problem's rho is %v; it must be finite and positive", rho)
	}
	g := gorgonia.NewGraph()
	x, y := ad.Input(g, "x", d), ad.Input(g, "y", d)
	A, b := ad.Sparse(g, differences(d, 1)), ad.Const(g, unit(d), d)
	op, err := ad.MinMax(y.Dot(A.MatMul(x).Sub(b)).Add(x.Norm().Pow(3).Scale(rho/6)), x, y)
	if err != nil {
		return nil, err
	}
	solution := make([]float64, 2*d)
	solution[0] = 1
	kernel.Fill(solution[d:], -rho/2)
	beta := max(1, rho*math.Sqrt(float64(d)))
	return &Problem{
		Name:      "cubic",
		Problem:   vi.Problem{F: op},
		Start:     make([]float64, 2*d),
		Solutions: [][]float64{solution},
		Gap: func(z []float64) float64 {
			x, y := z[:d], z[d:]
			r, pull := kernel.Norm(x), differenceNorm(y, -1, 0) // ‖x‖ and ‖Aᵀy‖
			return rho/6*r*r*r + beta*differenceNorm(x, 1, 1) + 2.0/3*pull*math.Sqrt(2*pull/rho) + y[0]
		},
		Class:     Monotone,
		Lipschitz: [3]float64{unknown, rho, unknown},
	}, nil
}

// Chain is a bilinear problem of the kind that proves lower bounds:
//
//	min over ‖x‖ ≤ 2√d, max over ‖y‖ ≤ 1 of  yᵀ(Ax − b),
//
// with b = e₁, and A having 1 on its diagonal and −1 below. The solution has
// x = (1, …, 1), but each call of F reaches only one more entry of x or y. So a
// method that combines values of F needs 2d calls to move them all.
func Chain(d int) (*Problem, error) {
	if err := checkSize("the chain's d", d, 1, maxSparseSize/2); err != nil {
		return nil, err
	}
	g := gorgonia.NewGraph()
	x, y := ad.Input(g, "x", d), ad.Input(g, "y", d)
	A, b := ad.Sparse(g, differences(d, -1)), ad.Const(g, unit(d), d)
	op, err := ad.MinMax(y.Dot(A.MatMul(x).Sub(b)), x, y)
	if err != nil {
		return nil, err
	}
	origin, radius := make([]float64, d), 2*math.Sqrt(float64(d))
	return &Problem{
		Name:      "chain",
		Problem:   vi.Problem{F: op, Set: set.Product(set.Ball(origin, radius), set.Ball(origin, 1))},
		Start:     make([]float64, 2*d),
		Solutions: [][]float64{slices.Concat(constant(d, 1), origin)},
		Gap: func(z []float64) float64 {
			x, y := z[:d], z[d:]
			return differenceNorm(x, -1, 1) + radius*differenceNorm(y, 1, 0) + y[0]
		},
		Class:     Monotone,
		Lipschitz: [3]float64{2, 0, 0},
	}, nil
}
