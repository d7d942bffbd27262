package sensitivity_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/internal/face/facetest"
	"github.com/viji-go/viji/vi/set"
)

// In balanced transport with congestion the flows are unique, and the multipliers
// only up to a constant. Money comes in units from 1e-4 to 1e4.
func TestFlowsHaveADerivativeWhereMultipliersHaveNone(t *testing.T) {
	for seed := range 15 {
		rng, g := facetest.Rand(seed), gorgonia.NewGraph()
		n, unit := 2+seed*seed/8, math.Pow(100, float64(seed%5-2))
		costs, along := normal(rng, n*n), normal(rng, n*n)
		x, cost, supply := ad.Input(g, "x", n, n), ad.Data(g, "cost", costs, n, n), ad.Data(g, "supply", fill(n, 2), n)
		free, err := ad.New(cost.Add(x).Add(x.Pow(3)).Scale(unit), x)
		require.NoError(t, err)
		op, err := free.Constrain(ad.Zero("out", x.Sum(1).Sub(supply)), ad.Zero("in", x.Sum(0).Shift(-2)))
		require.NoError(t, err)
		p := vi.Problem{F: op, Set: set.NonNegative(n * n)}
		solveAt := func(step float64) *vi.Result {
			require.NoError(t, op.SetFloats(cost, floats.AddScaledTo(fill(n*n, 0), costs, step, along)))
			res, err := vi.Solve(t.Context(), p, fill(n*n, 1), &vi.Settings{Tol: 1e-12 * max(1, unit)}, nil)
			require.NoError(t, err, "seed %d", seed)
			return res
		}
		const step = 1e-5
		want := floats.SubTo(fill(n*n, 0), solveAt(step).X, solveAt(-step).X)
		floats.Scale(0.5/step, want)
		res := solveAt(0)
		s, err := vi.Differentiate(t.Context(), p, res)
		require.NoError(t, err, "seed %d", seed)

		byCost, err := op.Parameter(cost)
		require.NoError(t, err)
		dx, u, gradient := fill(n*n, 0), normal(rng, n*n), fill(n*n, 0)
		require.NoError(t, s.Forward(dx, byCost, along), "seed %d", seed)
		require.InDeltaSlice(t, want, dx, 1e-3, "seed %d", seed)
		require.NoError(t, s.Reverse(gradient, byCost, u), "seed %d", seed)
		require.InDelta(t, floats.Dot(u, dx), floats.Dot(gradient, along), 1e-7)

		var many *vi.NotUniqueError
		require.ErrorAs(t, s.Forward(fill(len(res.Point), 0), byCost, along), &many)
		require.Equal(t, vi.NotUniqueError{First: vi.Entry{Index: n * n, Name: "out[0]"}, Count: 2 * n}, *many)
		require.ErrorIs(t, s.Reverse(gradient, byCost, normal(rng, len(res.Point))), vi.ErrNotDifferentiable)

		bySupply, err := op.Parameter(supply)
		require.NoError(t, err)
		require.ErrorContains(t, s.Forward(dx, bySupply, fill(n, 1)), "jump or vanish")
		require.NoError(t, s.Forward(dx, bySupply, append(v{1, -1}, fill(n-2, 0)...)))
		require.InDelta(t, 1, floats.Sum(dx[:n]), 1e-8)
		require.ErrorContains(t, s.Reverse(gradient[:n], bySupply, u), "jump or vanish")
		require.True(t, math.IsNaN(gradient[0]))
	}
}

// Two routes share one link, whose flow x₀ + x₁ is 1. It is unique, even at a
// solution that leaves a route unused.
func TestASumHasADerivativeWhereItsTermsHaveNone(t *testing.T) {
	for _, start := range []v{{0.5, 0.5}, {1, 0}} {
		p := linear(mat.NewDense(2, 2, v{1, 1, 1, 1}), v{-1, -1}, set.NonNegative(2)).from(start...)
		s, err := vi.Differentiate(t.Context(), vi.Problem{F: p, Set: p.set}, solve(t, p, dense, 1e-8))
		require.ErrorAs(t, err, new(*vi.NotUniqueError))
		dx := fill(2, 0)
		require.ErrorAs(t, s.Forward(dx, offset(2), v{3, 3}), new(*vi.NotUniqueError))
		require.InDelta(t, -3, floats.Sum(dx), 1e-9)
		require.InDelta(t, 0, floats.Sum(s.NullDirection()), 1e-9)
	}
}

func TestAKinkStaysOneBesideAFreeVariable(t *testing.T) {
	p := linear(mat.NewDense(2, 2, v{1, 0, 0, 0}), v{0, 0}, set.NonNegative(2)).from(0, 1)
	s, err := vi.Differentiate(t.Context(), vi.Problem{F: p, Set: p.set}, solve(t, p, dense, 1e-8))
	require.Nil(t, s)
	require.ErrorContains(t, err, "at x[0], a constraint is active")
}

// x is held at 0 by its bound and by the equation x = 0 too. The equation's multiplier μ may
// be anything from 0 up, and at μ = 0 the bound does not push.
func TestABoundThatPushesAtOtherMultipliersIsNoKink(t *testing.T) {
	p := linear(mat.NewDense(3, 3, v{1, 1, 0, -1, 0, 0, 0, 0, 2}), v{0, 0, -2}, set.Box(v{0, -9, -9}, fill(3, 9))).from(0, 0, 1)
	s, err := vi.Differentiate(t.Context(), vi.Problem{F: p, Set: p.set}, solve(t, p, dense, 1e-8))
	require.NoError(t, err)
	dx := fill(3, 0)
	require.ErrorAs(t, s.Forward(dx, offset(3), v{-1, 0, 1}), new(*vi.NotUniqueError))
	require.InDeltaSlice(t, v{0, -0.5}, v{dx[0], dx[2]}, 1e-9)
}
