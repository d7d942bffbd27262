package tablegan

import (
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	"github.com/viji-go/viji/cmd/viji/internal/ganrun"
	"github.com/viji-go/viji/internal/gan"
	"github.com/viji-go/viji/vi/train"
)

func TestColumnsKeepTheirRangeAndKind(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		whole := rapid.Map(rapid.Int32(), func(n int32) float64 { return float64(n) })
		few := rapid.SampledFrom([]float64{-1, 0.1, 1e300})
		numbers := rapid.SampledFrom([]*rapid.Generator[float64]{rapid.Float64(), whole, few}).Draw(t, "numbers")
		values := rapid.SliceOfN(numbers, 1, 80).Draw(t, "values")
		c, rng := newColumn(values), rand.New(rand.NewPCG(1, 1))
		for _, v := range values {
			require.LessOrEqual(t, math.Abs(c.score(v, rng)), maxScore+1e-9)
			if numbers == whole || c.kind == discrete {
				require.Equal(t, v, c.value(c.score(v, rng)))
			}
		}
		got := c.value(rapid.Float64Range(-5, 5).Draw(t, "score"))
		require.True(t, slices.Min(values) <= got && got <= slices.Max(values))
		if numbers == whole {
			require.Equal(t, math.Trunc(got), got)
		}
		if c.kind == discrete {
			require.Contains(t, values, got)
		}
	})
}

func TestScoresOfAwkwardColumnsAreStandard(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for name, draw := range map[string]func() float64{
		"skewed":       func() float64 { return math.Exp(5 * rng.NormFloat64()) },
		"huge":         func() float64 { return 1.7e308 * (2*rng.Float64() - 1) },
		"tiny":         func() float64 { return 1e-305 * rng.Float64() },
		"rare flag":    func() float64 { return math.Floor(rng.Float64() + 0.02) },
		"mostly zeros": func() float64 { return max(0, rng.NormFloat64()-1) },
	} {
		values, scores := make([]float64, 4000), make([]float64, 4000)
		for i := range values {
			values[i] = draw()
		}
		c := newColumn(values)
		for i, v := range values {
			scores[i] = c.score(v, rng)
			require.InDelta(t, v, c.value(scores[i]), 1e-9*math.Abs(v), name)
		}
		mean, deviation := stat.MeanStdDev(scores, nil)
		require.InDelta(t, 0, mean, 0.06, name)
		if c.kind != discrete {
			require.InDelta(t, 1, deviation, 0.06, name)
		}
	}
}

func TestADamagedDescriptionIsRefused(t *testing.T) {
	config := ganrun.Config{Design: gan.DefaultDesign(1), Method: "adam", Rate: 0.01}
	plan, err := NewPlan(fromNumbers(nil, []float64{1, 2, 4}, 1), config)
	require.NoError(t, err)
	job, err := plan.NewJob(config)
	require.NoError(t, err)
	dir := t.TempDir()
	_, err = job.Train(t.Context(), dir, 2, func(int, int) {})
	require.NoError(t, err)
	for want, spoil := range map[string]func(*ganrun.Saved){
		"not written by viji gan": func(s *ganrun.Saved) { clear(s.Notes) },
		"of the run is damaged":   func(s *ganrun.Saved) { s.Notes["gan"] = "[" },
		"of the columns":          func(s *ganrun.Saved) { delete(s.Extra, ranksTensor(0)) },
		"losses are damaged":      func(s *ganrun.Saved) { s.Extra["losses"] = train.Tensor{Data: []float64{1}} },
		"the limit is": func(s *ganrun.Saved) {
			s.Notes["gan"] = strings.Replace(s.Notes["gan"], `"latent":4`, `"latent":1000000000000`, 1)
		},
	} {
		s, err := ganrun.Open(dir)
		require.NoError(t, err)
		spoil(s)
		spoilt := t.TempDir()
		require.NoError(t, s.Write(filepath.Join(spoilt, ganrun.CheckpointFile)))
		if s, err = ganrun.Open(spoilt); err == nil {
			_, err = Load(s)
		}
		require.ErrorIs(t, err, train.ErrCheckpoint)
		require.ErrorContains(t, err, want)
	}
}

func TestCalibrationRestoresTailsButHidesNoCollapse(t *testing.T) {
	const n = 50000
	for name, draw := range map[string]func(*rand.Rand) float64{
		"rare flag":  func(rng *rand.Rand) float64 { return math.Floor(rng.Float64() + 0.01) },
		"heavy tail": func(rng *rand.Rand) float64 { return math.Exp(rng.NormFloat64()) },
	} {
		rng, values, thin := rand.New(rand.NewPCG(1, 1)), make([]float64, n), make([]float64, n)
		for i := range values {
			values[i] = draw(rng)
		}
		c := newColumn(values)
		var data, generated, collapsed histogram
		for i, v := range values {
			score := c.score(v, rng)
			thin[i] = 0.8 * score
			data.add(score, 1)
			generated.add(thin[i], 1)
			collapsed.add(score/10, 1)
		}
		mean := func(c column) (sum float64) {
			for _, score := range thin {
				sum += c.value(score) / n
			}
			return sum
		}
		want := stat.Mean(values, nil)
		require.Less(t, mean(c), 0.9*want, name)
		require.InEpsilon(t, want, mean(column{c.kind, c.calibrated(&data, &generated)}), 0.02, name)
		require.Equal(t, c.knots, c.calibrated(&data, &collapsed), name)
	}
}
