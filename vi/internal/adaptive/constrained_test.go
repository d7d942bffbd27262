package adaptive_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/internal/face/facetest"
	"github.com/viji-go/viji/vi/set"
)

// shipping is a table of flows, from rows with supplies to columns with demands
// (Hitchcock, 1941). Each column's cost rises with its total, by crowding. The
// supplies add up to about plenty times the demands.
func shipping(t *testing.T, rows, cols int, crowding, plenty, unit float64) (p vi.Problem, cost, supply, demand []float64) {
	t.Helper()
	rng, g := facetest.Rand(rows), gorgonia.NewGraph()
	around := func(n int, mean float64) []float64 {
		return generate(n, func() float64 { return mean * (0.5 + rng.Float64()) })
	}
	cost, supply, demand = around(rows*cols, 5), around(rows, unit*plenty*float64(cols)), around(cols, unit*float64(rows))
	x := ad.Input(g, "x", rows, cols)
	f := ad.Const(g, cost, rows, cols)
	if crowding > 0 {
		f = f.Add(x.Sum(0).Add(x).Scale(crowding))
	}
	free, err := ad.New(f, x)
	require.NoError(t, err)
	op, err := free.Constrain(
		ad.AtMostZero("supply", x.Sum(1).Sub(ad.Const(g, supply, rows))),
		ad.AtMostZero("demand", ad.Const(g, demand, cols).Sub(x.Sum(0))))
	require.NoError(t, err)
	return vi.Problem{F: op, Set: set.NonNegative(rows * cols)}, cost, supply, demand
}

func TestLargeLinearProgram(t *testing.T) {
	t.Parallel()
	for _, unit := range []float64{1, 1e7} {
		p, cost, supply, demand := shipping(t, 80, 80, 0, 1.5, unit)
		res, err := vi.Solve(t.Context(), p, fill(len(cost), 0), &vi.Settings{Tol: 1e-8 * min(unit, 1e4)}, nil)
		require.NoError(t, err)
		dual := floats.Dot(demand, res.Multipliers["demand"]) - floats.Dot(supply, res.Multipliers["supply"])
		assert.InEpsilon(t, dual, floats.Dot(cost, res.X), 1e-6)
		if unit == 1 {
			assert.LessOrEqual(t, res.Stats.Factorizations, 70)
		}
	}
}

// The columns' totals are many low-rank terms, each of which touches few flows.
func TestManyNarrowTerms(t *testing.T) {
	t.Parallel()
	p, cost, _, _ := shipping(t, 200, 20, 0.01, 1.2, 1)
	res, err := vi.Solve(t.Context(), p, fill(len(cost), 0), nil, nil)
	require.NoError(t, err)
	f := fill(len(res.Point), 0)
	p.F.Eval(f, res.Point)
	for i, x := range res.Point {
		require.InDelta(t, 0, min(x, f[i]), 1e-8)
	}
	assert.LessOrEqual(t, res.Stats.Factorizations, 50)
}

func TestLargeInfeasibleProblemEndsSoon(t *testing.T) {
	t.Parallel()
	p, cost, _, _ := shipping(t, 40, 40, 0, 0.5, 1)
	res, err := vi.Solve(t.Context(), p, fill(len(cost), 0), nil, nil)
	require.ErrorIs(t, err, vi.ErrDiverged)
	assert.LessOrEqual(t, res.Stats.Evals, 200)
}
