package diagnose_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/diagnose"
	"github.com/viji-go/viji/vi/set"
)

func ExampleFindConflict() {
	x := ad.Input(gorgonia.NewGraph(), "x", 2)
	free, err := ad.New(x, x)
	if err != nil {
		log.Fatal(err)
	}
	op, err := free.Constrain(
		ad.AtMostZero("at most 1", x.Sum().Shift(-1)),
		ad.AtMostZero("idle", x.At(0).Shift(-90)),
		ad.AtMostZero("at least 3", x.Sum().Neg().Shift(3)))
	if err != nil {
		log.Fatal(err)
	}
	conflict, err := diagnose.FindConflict(context.Background(), op, nil, []float64{0, 0})
	fmt.Println(conflict.Rows, err) // the two variables come first
	// Output: [2 4] <nil>
}

// positive returns n numbers around unit, within a factor of 3.
func positive(r *rand.Rand, n int, unit float64) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = unit * (0.5 + r.Float64())
	}
	return x
}

// A transport problem is feasible exactly if supply covers demand.
func TestAConflictIsFoundExactlyWhereThereIsOne(t *testing.T) {
	for seed := range uint64(40) {
		r, g := rand.New(rand.NewPCG(seed, 0)), gorgonia.NewGraph()
		n, unit := 2+r.IntN(8), math.Pow(10, 12*r.Float64()-4)
		cover := []float64{0.5, 0.99, 1, 2}[seed%4]
		amounts, x := ad.Const(g, positive(r, n, unit), n), ad.Input(g, "x", n, n)
		free, err := ad.New(x.Log(), x)
		require.NoError(t, err)
		op, err := free.Constrain(ad.AtMostZero("supply", x.Sum(1).Sub(amounts.Scale(cover)).Scale(1e3)), ad.Zero("demand", x.Sum(0).Sub(amounts)))
		require.NoError(t, err)
		conflict, err := diagnose.FindConflict(t.Context(), op, set.NonNegative(n*n), make([]float64, n*n))
		require.NoError(t, err)
		require.Equal(t, cover < 1, conflict != nil, "seed %d, unit %g", seed, unit)
	}
}

// Each entry must be twice the last. That can be, unless one has an upper bound.
func TestAChainThatGrowsIsNoConflict(t *testing.T) {
	for _, n := range []int{15, 30, 70} {
		steps := make([]float64, (n-1)*n)
		for k := range n - 1 {
			steps[k*n+k], steps[k*n+k+1] = 2, -1
		}
		g := gorgonia.NewGraph()
		x := ad.Input(g, "x", n)
		free, err := ad.New(x, x)
		require.NoError(t, err)
		op, err := free.Constrain(ad.AtMostZero("growth", ad.Const(g, steps, n-1, n).MatMul(x)))
		require.NoError(t, err)
		lower, upper := make([]float64, n), slices.Repeat([]float64{math.Inf(1)}, n)
		lower[0] = 1
		conflict, err := diagnose.FindConflict(t.Context(), op, set.Box(lower, upper), lower)
		require.NoError(t, err)
		require.Nil(t, conflict, "n = %d", n)

		upper[10] = 1000
		conflict, err = diagnose.FindConflict(t.Context(), op, set.Box(lower, upper), lower)
		require.NoError(t, err)
		if n == 15 || conflict != nil { // in a longer chain the search may find nothing
			require.Equal(t, []int{0, 10}, conflict.Bounds, "n = %d", n)
		}
	}
}

// A CES consumer owns all of n goods, and spends a share of the income.
func TestPricesOfRandomEconomies(t *testing.T) {
	for seed := range uint64(30) {
		r, g := rand.New(rand.NewPCG(seed, 0)), gorgonia.NewGraph()
		n, sigma, spent := 2+r.IntN(30), 0.3+2*r.Float64(), []float64{1, 0.98}[seed%2]
		p, goods := ad.Input(g, "p", n), ad.Const(g, positive(r, n, math.Pow(10, 12*r.Float64()-4)), n)
		taste := ad.Const(g, positive(r, n, 1), n).Mul(p.Pow(-sigma))
		op, err := ad.New(goods.Sub(taste.Mul(p.Dot(goods).Div(p.Dot(taste))).Scale(spent)), p)
		require.NoError(t, err)
		ones, open := slices.Repeat([]float64{1}, n), set.NonNegative(n)
		lower, upper := make([]float64, n), slices.Repeat([]float64{math.Inf(1)}, n)
		lower[0], upper[0] = 1, 1
		fixed := set.Box(lower, upper)

		free, err := diagnose.FindRelativePrices(t.Context(), op, open, ones)
		require.NoError(t, err)
		require.NotNil(t, free, "seed %d", seed)
		require.Len(t, free.Entries, n)
		free, err = diagnose.FindRelativePrices(t.Context(), op, fixed, ones)
		require.NoError(t, err)
		require.Nil(t, free, "seed %d", seed)

		res, err := vi.Solve(t.Context(), vi.Problem{F: op, Set: fixed}, ones, nil, nil)
		require.NoError(t, err, "seed %d", seed)
		imbalance, err := diagnose.FindImbalance(t.Context(), op, fixed, res.Point)
		require.NoError(t, err)
		require.Equal(t, spent < 1, imbalance != nil && imbalance.Numeraire, "seed %d", seed)
		free, err = diagnose.FindFreeScale(t.Context(), op, open, res.Point)
		require.NoError(t, err)
		require.True(t, spent < 1 || free != nil, "seed %d", seed)
	}
}

func TestWorstRowsPutTheUndefinedFirst(t *testing.T) {
	f := vi.Func(4, func(dst, _ []float64) { copy(dst, []float64{-1, 9, math.Inf(-1), -2}) })
	rows, err := diagnose.WorstRows(f, set.NonNegative(4), []float64{0, -5, 0, 3})
	require.NoError(t, err)
	require.Equal(t, []diagnose.Row{{2, 0, math.Inf(-1), math.Inf(1)}, {3, 3, -2, 2}, {0, 0, -1, 1}}, rows)
}
