package diagnose

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/vi/set"
)

// Each good is made of two others, and sells at cost. Prices of 1 solve that, and so do their multiples.
func TestANumeraireRulesOutAFreeScaleWithoutFactors(t *testing.T) {
	const n = 300
	for seed := range uint64(4) {
		r, g, shares := rand.New(rand.NewPCG(seed, 0)), gorgonia.NewGraph(), make([]float64, n*n)
		for i := range n {
			share := 0.2 + 0.6*r.Float64()
			shares[i*n+(i+n-1)%n] += share
			shares[i*n+r.IntN(n)] += 1 - share
		}
		p := ad.Input(g, "p", n)
		cost := ad.Const(g, shares, n, n).MatMul(p.Pow(0.5)).Pow(2)
		if seed%2 == 1 { // a low-rank term
			cost = cost.Mul(p.Sum().Scale(1.0 / n)).Pow(0.5)
		}
		op, err := ad.New(p.Sub(cost), p)
		require.NoError(t, err)
		ones := slices.Repeat([]float64{1}, n)
		free, err := FindFreeScale(t.Context(), op, set.NonNegative(n), ones)
		require.NoError(t, err)
		require.NotNil(t, free, "seed %d", seed)
		require.Len(t, free.Entries, n)

		lower, upper := make([]float64, n), slices.Repeat([]float64{math.Inf(1)}, n)
		lower[n/2], upper[n/2] = 1, 1
		m, err := newMarket(op, set.Box(lower, upper), ones)
		require.NoError(t, err)
		require.False(t, m.mayScale(t.Context()), "seed %d", seed)
	}
}
