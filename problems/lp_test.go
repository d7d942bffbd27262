package problems_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/set"
)

// plantedLP is min cᵀx with Ax = b and x ≥ 0, built around a degenerate solution
// of known cost. The units of its rows and columns span 10 to the power decades.
func plantedLP(m, n int, decades float64) (p vi.Problem, c []float64, cost float64) {
	rng := rand.New(rand.NewPCG(1, 1))
	unit := func() float64 { return math.Pow(10, decades*(rng.Float64()-0.5)) }
	a, rows, b := mat.NewDense(m, n, nil), make([]float64, m), make([]float64, m)
	prices := make([]float64, m)
	for i := range rows {
		rows[i] = unit()
		prices[i] = rng.NormFloat64() / rows[i]
	}
	c = make([]float64, n)
	for j := range c {
		col, x := unit(), 0.0
		if j%2 == 0 {
			x = rng.Float64() / col
		} else {
			c[j] = rng.Float64() * col
		}
		for _, i := range rng.Perm(m)[:4] {
			a.Set(i, j, rng.NormFloat64()*rows[i]*col)
			b[i] += a.At(i, j) * x
			c[j] += a.At(i, j) * prices[i]
		}
		cost += c[j] * x
	}
	g := gorgonia.NewGraph()
	x := ad.Input(g, "x", n)
	op := must(ad.Gradient(ad.Const(g, c, n).Dot(x), x))
	op = must(op.Constrain(ad.Zero("rows", ad.Sparse(g, a).MatMul(x).Sub(ad.Const(g, b, m)))))
	return vi.Problem{F: op, Set: set.NonNegative(n)}, c, cost
}

// The variables are far larger than the prices, so PDLP's weight asks for primal
// steps that the curvature of a few variables forbids.
func TestPrimalDualKeepsItsDualStepOnAQuadraticProgram(t *testing.T) {
	const m, n = 20, 60
	rng := rand.New(rand.NewPCG(2, 2))
	a := mat.NewDense(m, n, around(make([]float64, m*n), 1, rng))
	solution, curvature, slack := make([]float64, n), make([]float64, n), make([]float64, n)
	for j := range n {
		switch {
		case j < m/2:
			solution[j], curvature[j] = 1000*rng.Float64(), 10
		case j < 5*m/4:
			solution[j] = 1000 * rng.Float64()
		default:
			slack[j] = rng.Float64()
		}
	}
	g := gorgonia.NewGraph()
	x := ad.Input(g, "x", n)
	u := x.Sub(ad.Const(g, solution, n))
	op := must(ad.Gradient(u.Mul(u).Dot(ad.Const(g, curvature, n)).Add(u.Dot(ad.Const(g, slack, n))), x))
	op = must(op.Constrain(ad.Zero("rows", ad.Sparse(g, a).MatMul(u))))
	res, err := vi.Solve(t.Context(), vi.Problem{F: op, Set: set.NonNegative(n)}, make([]float64, n), &vi.Settings{Tol: 1e-7}, vi.PrimalDual{})
	require.NoError(t, err)
	require.InDeltaSlice(t, solution, res.X, 1e-4)
}

func TestPrimalDualSolvesLinearProgramsInAnyUnits(t *testing.T) {
	const m, n = 300, 1000
	for _, decades := range []float64{0, 2, 4} {
		p, c, cost := plantedLP(m, n, decades)
		res, err := vi.Solve(t.Context(), p, make([]float64, n), &vi.Settings{Tol: 1e-7}, vi.PrimalDual{})
		require.NoError(t, err)
		require.InEpsilon(t, cost, floats.Dot(c, res.X), 1e-6)

		limit := &vi.Settings{Tol: 1e-7, MaxCalls: 3 * res.Stats.Calls()}
		_, err = vi.Solve(t.Context(), p, make([]float64, n), limit, vi.Extragradient{})
		require.ErrorIs(t, err, vi.ErrCallLimit)
	}
}
