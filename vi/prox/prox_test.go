package prox_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/viji-go/viji/vi/prox"
)

func TestClosedForms(t *testing.T) {
	x := []float64{3, -4, 0.5, -0.5}
	for _, c := range []struct {
		g     prox.Prox
		want  []float64
		value float64
	}{
		{prox.Zero(4), x, 0},
		{prox.L1(4, 0.5), []float64{2, -3, 0, 0}, 4},
		{prox.WeightedL1([]float64{2, 1, 0, 0.125}), []float64{0, -2, 0.5, -0.25}, 10.0625},
		{prox.ElasticNet(4, 0.5, 1.5), []float64{0.5, -0.75, 0, 0}, 4 + 0.75*25.5},
		{prox.GroupNorm([]int{2, 2}, 0.5), []float64{2.4, -3.2, 0, 0}, 2.5 + math.Sqrt(0.125)},
		{prox.BlockSum(prox.GroupNorm([]int{2}, 0.5), prox.Zero(1), prox.L1(1, 1)), []float64{2.4, -3.2, 0.5, 0}, 3},
	} {
		got := slices.Clone(x)
		c.g.Prox(got, got, 2)
		assert.InDeltaSlice(t, c.want, got, 1e-15)
		assert.InDelta(t, c.value, c.g.(prox.Valuer).Value(x), 1e-14)
	}
}

func TestNoNearbyPointIsBetter(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	near := func(x []float64, spread float64) []float64 {
		y := slices.Clone(x)
		for i := range y {
			y[i] += spread * rng.NormFloat64()
		}
		return y
	}
	for _, g := range []prox.Prox{prox.L1(6, 0.7), prox.ElasticNet(6, 0.3, 2), prox.GroupNorm([]int{1, 2, 3}, 1)} {
		for range 500 {
			x, y, step := near(make([]float64, 6), 1), make([]float64, 6), 2*rng.Float64()
			cost := func(y []float64) float64 {
				return step*g.(prox.Valuer).Value(y) + math.Pow(floats.Distance(x, y, 2), 2)/2
			}
			g.Prox(y, x, step)
			require.Less(t, cost(y), cost(near(y, 1e-3)))
		}
	}
}

func TestMalformedFunctions(t *testing.T) {
	for want, g := range map[string]prox.Prox{
		"it is nil":                      nil,
		"the size -1":                    prox.L1(-1, 1),
		"a weight is -1":                 prox.L1(2, -1),
		"a weight is NaN":                prox.ElasticNet(2, 1, math.NaN()),
		"index 1 is +Inf":                prox.WeightedL1([]float64{1, math.Inf(1)}),
		"group 1 has the size 0":         prox.GroupNorm([]int{2, 0}, 1),
		"term 1 of the sum: invalid pro": prox.BlockSum(prox.Zero(1), prox.GroupNorm([]int{1}, -2)),
		"Func needs":                     prox.Func(2, nil),
		"Entrywise needs":                prox.Entrywise(2, nil),
	} {
		require.ErrorIs(t, prox.Validate(g), prox.ErrInvalid)
		require.ErrorContains(t, prox.Validate(g), want)
	}
}
