package ad_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
)

func TestEvalPartFillsOnePlayersEntries(t *testing.T) {
	g := gorgonia.NewGraph()
	x, y := ad.Input(g, "x", 2), ad.Input(g, "y", 2)
	op, err := ad.MinMax(x.Pow(2).Dot(y), x, y)
	require.NoError(t, err)
	op, err = op.Constrain(ad.AtMostZero("cap", x.Sum().Shift(-1)))
	require.NoError(t, err)
	at := []float64{1, 2, 3, 4, 5}
	for player, want := range map[int][]float64{0: {11, 21, 7, 7, 7}, 1: {7, 7, -1, -4, 7}, -1: {7, 7, 7, 7, -2}} {
		dst := []float64{7, 7, 7, 7, 7}
		op.EvalPart(dst, at, player)
		assert.Equal(t, want, dst)
	}
	assert.PanicsWithValue(t, "ad: EvalPart: there is no player 2", func() { op.EvalPart(at, at, 2) })
}
