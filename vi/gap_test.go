package vi_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/vi"
)

// The convex sequence nearest to a concave one is the line of least squares, with multipliers that grow as n³.
// The start bends that line so slightly that every row is within the tolerance, and yet its objective is off by 1e-4.
func TestSmallErrorsUnderHugeMultipliersAreNotAccepted(t *testing.T) {
	const n, bend = 400, 2e-9
	at, data, start := make([]float64, n), make([]float64, n), make([]float64, 2*n-2)
	differences := make([]float64, (n-2)*n)
	for i := range n {
		at[i] = float64(i) / n
		data[i], start[i] = 1+math.Sin(2*at[i]), -bend*float64(i*i)
	}
	line := func(v []float64) []float64 {
		intercept, slope := stat.LinearRegression(at, v, nil, false)
		return floats.AddScaledTo(make([]float64, n), slices.Repeat([]float64{intercept}, n), slope, at)
	}
	want := line(data)
	floats.Sub(start[:n], line(start[:n]))
	floats.Add(start[:n], want)
	sum, multiplier := 0.0, 0.0
	for i := range n - 2 {
		copy(differences[i*n+i:], []float64{-1, 2, -1})
		sum += start[i] - data[i]
		multiplier += sum
		start[n+i] = multiplier
	}
	g := gorgonia.NewGraph()
	x := ad.Input(g, "x", n)
	free, err := ad.New(x.Sub(ad.Const(g, data, n)), x)
	require.NoError(t, err)
	op, err := free.Constrain(ad.AtMostZero("convex", ad.Const(g, differences, n-2, n).MatMul(x)))
	require.NoError(t, err)
	res, err := vi.Solve(t.Context(), vi.Problem{F: op}, start, nil, nil)
	require.NoError(t, err)
	require.InEpsilon(t, floats.Distance(want, data, 2), floats.Distance(res.X, data, 2), 1e-6)
}
