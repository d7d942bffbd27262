package problems

import (
	"math"

	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/set"
)

// KojimaShindo is the complementarity problem of Kojima and Shindo (1986): four
// quadratics on x ≥ 0. It is not monotone, and has two solutions. The first is
// degenerate: both its third entry and that of F are zero.
func KojimaShindo() (*Problem, error) {
	g := gorgonia.NewGraph()
	x := ad.Input(g, "x", 4)
	a, b := x.Slice(0, 0, 1), x.Slice(0, 1, 2)
	monomials := ad.Concat(0, a.Mul(a), a.Mul(b), b.Mul(b), x)
	coefficients := ad.Const(g, []float64{
		3, 2, 2, 0, 0, 1, 3,
		2, 0, 1, 1, 0, 10, 2,
		3, 1, 2, 0, 0, 2, 9,
		1, 0, 3, 0, 0, 2, 3,
	}, 4, 7)
	op, err := ad.New(coefficients.MatMul(monomials).Sub(ad.Const(g, []float64{6, 2, 9, 3}, 4)), x)
	if err != nil {
		return nil, err
	}
	return &Problem{
		Name:      "kojima-shindo",
		Problem:   vi.Problem{F: op, Set: set.NonNegative(4)},
		Start:     constant(4, 1),
		Solutions: [][]float64{{math.Sqrt(6) / 2, 0, 0, 0.5}, {1, 0, 3, 0}},
		// L₁ is the Frobenius norm of the four Hessians together.
		Lipschitz: [3]float64{unknown, math.Sqrt(60 + 20 + 54 + 40), 0},
	}, nil
}
