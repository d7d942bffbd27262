package ad_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/oracle"
	"github.com/viji-go/viji/vi/set"
)

func lossesOf(op oracle.LossEvaler, x ...float64) []float64 {
	losses := make([]float64, op.Players())
	op.Losses(losses, x)
	return losses
}

func TestOperatorsKnowTheirLosses(t *testing.T) {
	g := gorgonia.NewGraph()
	x, y := ad.Input(g, "x"), ad.Input(g, "y")
	must := func(op *ad.Operator, err error) *ad.Operator {
		require.NoError(t, err)
		return op
	}
	saddle := must(ad.MinMax(x.Mul(y), x, y))
	assert.Equal(t, []float64{6, -6}, lossesOf(saddle, 2, 3))
	assert.Equal(t, []float64{6, -6}, lossesOf(must(saddle.Constrain(ad.Zero("sum", x.Add(y)))).Clone(), 2, 3, 7))
	assert.Equal(t, []float64{8}, lossesOf(must(ad.Gradient(x.Pow(3), x)), 2))
	game := must(ad.Game(ad.Player{Loss: x.Mul(y), Vars: x}, ad.Player{Loss: x.Sub(y), Vars: y}))
	assert.Equal(t, []float64{6, -1}, lossesOf(game, 2, 3))

	assert.Empty(t, lossesOf(must(ad.New(x.Pow(3), x)), 2))
	assert.Empty(t, lossesOf(must(ad.Gradient(x.Mul(x.StopGradient()), x)), 2))
}

func TestLossesFollowSparseData(t *testing.T) {
	const n = 20
	g := gorgonia.NewGraph()
	x, a := ad.Input(g, "x", n), ad.Input(g, "a", n, n)
	op, err := ad.Gradient(x.Dot(a.MatMul(x)), x)
	require.NoError(t, err)
	values, ones := make([]float64, n*n), make([]float64, n)
	for i := range n {
		values[i*n+i], ones[i] = 2, 1
	}
	require.NoError(t, op.SetFloats(a, values))
	assert.Equal(t, []float64{2 * n}, lossesOf(op, ones...))
	values[1] = 5
	require.NoError(t, op.SetFloats(a, values))
	assert.Equal(t, []float64{2*n + 5}, lossesOf(op, ones...))
}

// At 0 the slopes of K^0.3·L^0.5 are 0·∞, which a compiled graph takes as 0.
func TestAFirmDoesNotRestAtZero(t *testing.T) {
	g := gorgonia.NewGraph()
	k, l := ad.Input(g, "K"), ad.Input(g, "L")
	op, err := ad.Gradient(k.Add(l).Sub(k.Pow(0.3).Mul(l.Pow(0.5))), ad.Exprs{k, l})
	require.NoError(t, err)
	output := math.Pow(math.Pow(0.3, 0.3)*math.Pow(0.5, 0.5), 1/0.2)
	for _, start := range []float64{0, 1} {
		res, err := vi.Solve(t.Context(), vi.Problem{F: op, Set: set.NonNegative(2)}, []float64{start, start}, nil, nil)
		require.NoError(t, err)
		assert.InEpsilonSlice(t, []float64{0.3 * output, 0.5 * output}, res.X, 1e-6)
	}
}
