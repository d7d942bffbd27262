package minmax_test

import (
	"errors"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/internal/table"
	"github.com/viji-go/viji/problems/minmax"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/train"
)

func lastDistance(t *testing.T, g *minmax.Game, s train.Settings, m train.Method) float64 {
	t.Helper()
	res, err := train.Train(t.Context(), g.Problem, g.Start, &s, m)
	require.NoError(t, err)
	return floats.Norm(res.X, 2)
}

func TestDiracField(t *testing.T) {
	g, err := minmax.NewDirac(0.3, 1)
	require.NoError(t, err)
	f, sigmoid := make([]float64, 2), func(x float64) float64 { return 1 / (1 + math.Exp(-x)) }
	g.F.Eval(f, []float64{2, 0.5})
	require.InDeltaSlice(t, []float64{-0.5 * sigmoid(-1), 2*sigmoid(1) + 0.3*0.5}, f, 1e-15)
	_, err = minmax.NewDirac(-1, 1)
	require.Error(t, err)
}

func TestVIQASolvesDiracWhereDescentCircles(t *testing.T) {
	for seed := range uint64(4) {
		g, err := minmax.NewDirac(0, seed)
		require.NoError(t, err)
		require.Less(t, lastDistance(t, g, train.Settings{Steps: 2000}, nil), 1e-8)
		for _, rate := range []float64{0.01, 0.1, 0.3} {
			require.Greater(t, lastDistance(t, g, train.Settings{Steps: 4000, Rate: rate, Schedule: train.Constant()}, train.Descent{}), 0.1)
		}
		plain := train.Settings{Steps: 2000, Rate: 0.3, Schedule: train.Constant()}
		require.Less(t, lastDistance(t, g, plain, train.VIQA{Euclidean: true}), 1e-30)
	}
}

func TestTheChosenLookAheadBeatsAShortOneOnRotation(t *testing.T) {
	g, err := minmax.NewNoisyBilinear(1)
	require.NoError(t, err)
	s := train.Settings{Steps: 2000}
	chosen := lastDistance(t, g, s, nil)
	require.Less(t, chosen, 0.06)
	require.Less(t, 2*chosen, lastDistance(t, g, s, train.VIQA{LookAhead: 1}))
}

func TestRingScore(t *testing.T) {
	rng, points := rand.New(rand.NewPCG(1, 1)), mat.NewDense(4096, 2, nil)
	for i := range 4096 {
		sin, cos := math.Sincos(float64(i) * math.Pi / 4)
		points.SetRow(i, []float64{2*cos + 0.05*rng.NormFloat64(), 2*sin + 0.05*rng.NormFloat64()})
	}
	score := minmax.ScoreRing(points)
	require.InDelta(t, 1-math.Exp(-4.5), score.Near, 0.005)
	require.Equal(t, 8, score.Modes)
	require.Less(t, score.Distance, 0.005)

	collapsed := minmax.ScoreRing(mat.NewDense(2, 2, []float64{2, 0, 0, 0}))
	require.Equal(t, 1, collapsed.Modes)
	require.Equal(t, 0.5, collapsed.Near)
}

// Package bench has the full study, over 8 seeds.
func TestAShortRunFindsTheRing(t *testing.T) {
	ring, err := minmax.NewRing(1)
	require.NoError(t, err)
	res, err := train.Train(t.Context(), ring.Problem, ring.Start, &train.Settings{Steps: 3000}, nil)
	require.NoError(t, err)
	points, err := ring.Sample(res.Average, 2000, 1)
	require.NoError(t, err)
	score := minmax.ScoreRing(points)
	t.Log(score)
	require.Less(t, score.Distance, 0.15)
	require.Greater(t, score.Near, 0.3)
}

// solveBothWays returns the exact solution, and checks that training comes near
// it on the whole table, and on batches of the given size.
func solveBothWays(t *testing.T, c *minmax.RobustClassifier, weights, batch int) []float64 {
	t.Helper()
	exact, err := vi.Solve(t.Context(), c.Problem, c.Start, nil, nil)
	require.NoError(t, err)
	check := func(size int, s *train.Settings, m train.Method, valueTol, weightTol float64) {
		p, err := c.Minibatches(size)
		require.NoError(t, err)
		res, err := train.Train(t.Context(), p, c.Start, s, m)
		require.NoError(t, err)
		off := floats.Distance(exact.X[:weights], res.Average[:weights], 2)
		t.Logf("batches of %d: the value is %.8f for %.8f, and w is off by %.2g", size, c.Value(res.Average), c.Value(exact.X), off)
		require.InDelta(t, c.Value(exact.X), c.Value(res.Average), valueTol)
		require.Less(t, off, weightTol)
		require.InDelta(t, 1, floats.Sum(res.X[weights:]), 1e-12)
	}
	check(len(c.Start)-weights, nil, nil, 1e-7, 1e-4)
	check(batch, &train.Settings{PlayerRates: []float64{3e-3, 2e-4}}, train.VIQA{LookAhead: 0.3}, 5e-3, 0.15)
	return exact.X
}

func TestRobustClassifierIgnoresUnits(t *testing.T) {
	const n = 100
	var solutions [][]float64
	for _, unit := range []float64{1, 1e200} {
		rng, features, labels := rand.New(rand.NewPCG(1, 1)), mat.NewDense(n, 3, nil), make([]float64, n)
		for i := range labels {
			labels[i] = float64(i % 2)
			features.SetRow(i, []float64{unit * (3*labels[i] + rng.NormFloat64()), 7, rng.NormFloat64()})
		}
		c, err := minmax.NewRobustClassifier(features, labels, 0.1, 0.01)
		require.NoError(t, err)
		solutions = append(solutions, solveBothWays(t, c, 4, 32))
	}
	require.InDeltaSlice(t, solutions[0], solutions[1], 1e-6)
	require.Greater(t, solutions[0][0], 1.0)
}

// The answer is that of SciPy's BFGS, with the inner maximum in closed form.
func TestRobustClassifierOnBreastCancerData(t *testing.T) {
	const path = "../../../shared/data/wdbc.csv"
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		t.Skip("there is no", path)
	}
	data, err := table.ReadCSV(path, table.Options{})
	require.NoError(t, err)
	c, err := minmax.NewRobustClassifier(data.Matrix().Slice(0, data.Rows, 0, 30), mat.Col(nil, 30, data.Matrix()), 0.01, 0.01)
	require.NoError(t, err)
	x := solveBothWays(t, c, 31, 128)
	require.InDelta(t, 0.60238078, c.Value(x), 1e-8)
	require.InDelta(t, 1.59042, floats.Norm(x[:31], 2), 1e-5)
	require.InDelta(t, 0.14519, x[30], 1e-5)
	require.Equal(t, 66, floats.Count(func(p float64) bool { return p > 0 }, x[31:]))
}

func TestRobustClassifierRefusesBadTables(t *testing.T) {
	features := mat.NewDense(3, 1, []float64{1, 2, math.NaN()})
	for want, labels := range map[string][]float64{"3 distinct": {0, 1, 2}, "2 labels": {0, 1}, "row 2 and column 0": {0, 1, 1}} {
		_, err := minmax.NewRobustClassifier(features, labels, 1, 1)
		require.ErrorContains(t, err, want)
	}
}
