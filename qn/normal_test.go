package qn

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

func TestNormalsAreNormalAndIndependent(t *testing.T) {
	const n = 1_000_001
	rng := rand.New(rand.NewPCG(1, 2))
	x := make([]float64, n)
	for from, size := 0, 1; from < n; from, size = from+size, 3*size {
		fillNormal(x[from:min(from+size, n)], rng)
	}
	require.NotContains(t, x, 0.0)

	// The two numbers of a pair come from one draw.
	squares := make([]float64, n)
	for i, v := range x {
		squares[i] = v * v
	}
	for _, lag := range []int{1, 2} {
		require.InDelta(t, 0, stat.Correlation(x[lag:], x[:n-lag], nil), 4/math.Sqrt(n))
		require.InDelta(t, 0, stat.Correlation(squares[lag:], squares[:n-lag], nil), 4/math.Sqrt(n))
	}

	slices.Sort(x)
	kolmogorov := 0.0
	for i, v := range x {
		kolmogorov = max(kolmogorov, math.Abs(distuv.UnitNormal.CDF(v)-(float64(i)+0.5)/n))
	}
	require.Less(t, kolmogorov, 1.95/math.Sqrt(n)) // the level of 0.1%

	for _, edge := range []float64{3, tailStart, 4} {
		below, _ := slices.BinarySearch(x, -edge)
		within, _ := slices.BinarySearch(x, edge)
		want := n * distuv.UnitNormal.CDF(-edge)
		require.InDelta(t, want, below, 4*math.Sqrt(want))
		require.InDelta(t, want, n-within, 4*math.Sqrt(want))
	}
}

func TestZigguratCloses(t *testing.T) {
	require.InEpsilon(t, layerArea, widths[layers-1]*(1-heights[layers-1]), 1e-7)
	tail := math.Sqrt(2*math.Pi) * distuv.UnitNormal.CDF(-tailStart)
	require.InEpsilon(t, layerArea, tailStart*heights[1]+tail, 1e-9)
}
