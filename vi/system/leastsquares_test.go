package system

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/vi"
)

// Row i is xᵢ³ + xᵢ + mean(x) + qᵢ, whose Jacobian has a low-rank part. The
// rows are in turn an equation, and a pair at its lower bound, inside, and at its upper.
func TestLeastSquaresAloneSolvesEveryKindOfRow(t *testing.T) {
	const n = 200
	random := rand.New(rand.NewPCG(3, 4))
	want, q, mean := make([]float64, n), make([]float64, n), 0.0
	s := System{Lower: make([]float64, n)}
	for i := range n {
		want[i] = []float64{random.Float64(), 0, random.Float64(), 2}[i%4]
		q[i], mean = []float64{0, 1, 0, -1}[i%4]-want[i]-want[i]*want[i]*want[i], mean+want[i]/n
		if i%4 > 0 {
			s.Pairs = append(s.Pairs, Pair{Row: i, Variable: i, Upper: 2})
		}
	}
	g := gorgonia.NewGraph()
	x := ad.Input(g, "x", n)
	f, err := ad.New(x.Pow(3).Add(x).Add(x.Sum().Scale(1.0/n)).Add(ad.Const(g, q)).Sub(ad.Number(mean)), x)
	require.NoError(t, err)
	sparsity, err := f.Sparsity()
	require.NoError(t, err)
	require.Equal(t, 1, sparsity.Rank)
	s.F = f
	l, err := s.layout(nil)
	require.NoError(t, err)
	v := &solver{layout: l, ctx: t.Context(), peak: make([]float64, n)}
	require.InDeltaSlice(t, want, v.leastSquares(l.clamp(nil)), 1e-9)
	require.Less(t, v.stats.Iterations, 30)
}

// x = 1 and x² = 4 have no common root, so every attempt is made.
func TestTheLimitsHoldForAllAttemptsTogether(t *testing.T) {
	g := gorgonia.NewGraph()
	x, unused := ad.Input(g, "x"), ad.Input(g, "unused")
	f, err := ad.New(ad.Exprs{x.Sub(ad.Number(1)), x.Mul(x).Sub(ad.Number(4))}, ad.Exprs{x, unused})
	require.NoError(t, err)
	res, err := System{F: f}.Solve(t.Context(), nil, nil, nil)
	require.ErrorIs(t, err, ErrViolated)
	require.Equal(t, vi.Stalled, res.Status)
	require.Len(t, res.Violations, 1)
	for limit := 1; limit < res.Stats.Iterations; limit += 1 + limit/4 {
		limited, err := System{F: f}.Solve(t.Context(), nil, &vi.Settings{MaxIterations: limit}, nil)
		require.Error(t, err)
		require.LessOrEqual(t, limited.Stats.Iterations, limit)
	}
}
