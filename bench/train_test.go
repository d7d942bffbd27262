package bench_test

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/viji-go/viji/internal/gan"
	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/internal/table"
	"github.com/viji-go/viji/problems/minmax"
	"github.com/viji-go/viji/qn"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/train"
)

// A trainer is a row of the comparison at equal cost.
type trainer struct {
	name   string
	method train.Method
	cost   int     // calls of F in a step; a JVP counts as 2
	rate   float64 // zero for the default
}

var trainers = []trainer{
	{"default", nil, 2, 0},
	{"adam", train.Adam{}, 1, 0},
	{"alternating", train.Adam{Alternating: true}, 2, 0},
	{"optimistic", train.OptimisticAdam{}, 1, 0},
	{"extra", train.ExtraAdam{}, 2, 0},
	{"viqa-r1", train.VIQA{LookAhead: 1}, 2, 0},
	{"viqa-r26", train.VIQA{LookAhead: 26}, 2, 1e-3},
	{"viqa-broyden-r0.1", train.VIQA{Update: qn.Broyden, LookAhead: 0.1}, 2, 0},
	{"viqa-sampled", train.VIQA{Pairs: qn.Sampled, Memory: 1}, 4, 1e-2},
	{"viqa-euclidean", train.VIQA{Euclidean: true}, 2, 0.1},
	{"viqa-euclidean-r1", train.VIQA{Euclidean: true, LookAhead: 1}, 2, 0.1},
	{"viqa-euclidean-r26", train.VIQA{Euclidean: true, LookAhead: 26}, 2, 0.03},
}

const (
	ganCalls, toyCalls = 24000, 4000
	trainingSeeds      = 8
	scoredSamples      = 4096
)

// run ends a diverging run quietly: its last weights then score badly.
func (tr trainer) run(t testing.TB, g minmax.Game, calls int, s train.Settings) *train.Result {
	s.Steps, s.Rate = calls/tr.cost, tr.rate
	res, err := train.Train(t.Context(), g.Problem, g.Start, &s, tr.method)
	if !errors.Is(err, vi.ErrNotFinite) {
		require.NoError(t, err)
		require.Equal(t, calls, res.Evals+2*res.JVPs)
	}
	return res
}

// overSeeds returns each of a run's figures for every seed, sorted.
func overSeeds(run func(seed uint64) []float64) (figures [][]float64) {
	for seed := range uint64(trainingSeeds) {
		for i, figure := range run(seed + 1) {
			if seed == 0 {
				figures = append(figures, nil)
			}
			figures[i] = append(figures[i], figure)
			slices.Sort(figures[i])
		}
	}
	return figures
}

func middle(sorted []float64) float64 { return (sorted[len(sorted)/2] + sorted[(len(sorted)-1)/2]) / 2 }

// ringFigures returns the median share of samples near a centre, the median
// distance, and the number of seeds that cover all modes.
func (tr trainer) ringFigures(t testing.TB) (near, distance float64, complete int) {
	figures := overSeeds(func(seed uint64) []float64 {
		ring, err := minmax.NewRing(seed)
		require.NoError(t, err)
		points, err := ring.Sample(tr.run(t, ring.Game, ganCalls, train.Settings{Seed: seed}).Average, scoredSamples, seed)
		require.NoError(t, err)
		score := minmax.ScoreRing(points)
		return []float64{score.Near, score.Distance, float64(score.Modes)}
	})
	return middle(figures[0]), middle(figures[1]), floats.Count(func(modes float64) bool { return modes == 8 }, figures[2])
}

// geyserFigures returns the median distance on Old Faithful, and the largest
// error in the share of short eruptions.
func (tr trainer) geyserFigures(t testing.TB) (distance, shareError float64) {
	const path = "../../shared/data/old_faithful.csv"
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		t.Skip("there is no", path)
	}
	data, err := table.ReadCSV(path, table.Options{})
	require.NoError(t, err)
	var means, deviations [2]float64
	for j := range 2 {
		means[j], deviations[j] = stat.PopMeanStdDev(mat.Col(nil, j, data.Matrix()), nil)
	}
	for i, v := range data.Values {
		data.Values[i] = (v - means[i%2]) / deviations[i%2]
	}
	underThreeMinutes := func(rows []float64) (share float64) {
		for row := range slices.Chunk(rows, 2) {
			if means[0]+deviations[0]*row[0] < 3 {
				share += 2 / float64(len(rows))
			}
		}
		return share
	}
	design := gan.DefaultDesign(2)
	generator, err := gan.NewGenerator(design, 2)
	require.NoError(t, err)
	figures := overSeeds(func(seed uint64) []float64 {
		m, err := gan.New(design, 2, seed, gan.Rows(data.Values, 2))
		require.NoError(t, err)
		res := tr.run(t, minmax.Game{Problem: m.Problem, Start: m.Start}, ganCalls, train.Settings{Seed: seed})
		rows, err := generator.Sample(res.Average, scoredSamples, seed)
		require.NoError(t, err)
		return []float64{gan.Distance(rows, data.Values, 2), math.Abs(underThreeMinutes(rows) - underThreeMinutes(data.Values))}
	})
	return middle(figures[0]), slices.Max(figures[1])
}

var toys = map[string]func(seed uint64) (*minmax.Game, error){
	"dirac":    func(seed uint64) (*minmax.Game, error) { return minmax.NewDirac(0, seed) },
	"bilinear": minmax.NewNoisyBilinear,
}

// toyDistance returns the last iterate's median distance to the solution.
func (tr trainer) toyDistance(t testing.TB, toy string, schedule train.Schedule) float64 {
	return middle(overSeeds(func(seed uint64) []float64 {
		g, err := toys[toy](seed)
		require.NoError(t, err)
		return []float64{floats.Norm(tr.run(t, *g, toyCalls, train.Settings{Seed: seed, Schedule: schedule}).X, 2)}
	})[0])
}

func TestDefaultTrainingLearnsTheGames(t *testing.T) {
	if os.Getenv("VIJI_LONG") == "" {
		t.Skip("set VIJI_LONG=1 to train on many seeds")
	}
	tr := trainers[0]
	t.Run("ring", func(t *testing.T) {
		t.Parallel()
		near, _, complete := tr.ringFigures(t)
		require.GreaterOrEqual(t, near, 0.85)
		require.Equal(t, trainingSeeds, complete)
	})
	t.Run("geyser", func(t *testing.T) {
		t.Parallel()
		distance, shareError := tr.geyserFigures(t)
		require.LessOrEqual(t, distance, 0.04)
		require.LessOrEqual(t, shareError, 0.03)
	})
	for toy := range toys {
		require.Less(t, tr.toyDistance(t, toy, nil), 0.04, toy)
	}
}

// BenchmarkEqualCost reports how well each method does with the same calls of F.
// The toys are cheap, so there it also gets its best constant step size.
func BenchmarkEqualCost(b *testing.B) {
	for _, tr := range trainers {
		b.Run(tr.name+"/ring", func(b *testing.B) {
			near, distance, complete := tr.ringFigures(b)
			b.ReportMetric(near, "near")
			b.ReportMetric(distance, "distance")
			b.ReportMetric(float64(complete), "seeds-with-all-modes")
		})
		b.Run(tr.name+"/geyser", func(b *testing.B) {
			distance, _ := tr.geyserFigures(b)
			b.ReportMetric(distance, "distance")
		})
		for toy := range toys {
			b.Run(tr.name+"/"+toy, func(b *testing.B) {
				tuned := math.Inf(1)
				for _, rate := range []float64{1e-3, 3e-3, 0.01, 0.03, 0.1, 0.3, 1} {
					tuned = min(tuned, trainer{method: tr.method, cost: tr.cost, rate: rate}.toyDistance(b, toy, train.Constant()))
				}
				b.ReportMetric(tr.toyDistance(b, toy, nil), "distance")
				b.ReportMetric(tuned, "tuned-distance")
			})
		}
	}
}

func benchmarkSteps(b *testing.B, p train.Problem, start []float64, m train.Method) {
	b.ReportAllocs()
	const warmUp = 2 // compiles F and its JVP
	_, err := train.Train(b.Context(), p, start, &train.Settings{Steps: b.N + warmUp, Monitor: func(p *train.Progress) error {
		switch p.Step {
		case warmUp:
			b.ResetTimer()
		case p.Steps:
			b.StopTimer()
		}
		return nil
	}}, m)
	require.NoError(b, err)
}

// BenchmarkTrainStep times a step on the ring, beside one batch and one call of F.
func BenchmarkTrainStep(b *testing.B) {
	ring, err := minmax.NewRing(1)
	require.NoError(b, err)
	b.Run("F", func(b *testing.B) {
		f, rng := make([]float64, len(ring.Start)), rand.New(rand.NewPCG(1, 1))
		for b.Loop() {
			require.NoError(b, ring.Batch(0, rng))
			ring.F.Eval(f, ring.Start)
		}
	})
	for _, tr := range trainers {
		b.Run(tr.name, func(b *testing.B) { benchmarkSteps(b, ring.Problem, ring.Start, tr.method) })
		b.Run(tr.name+"/float32", func(b *testing.B) {
			m, err := gan.New(gan.DefaultDesign(2), 2, 1, gan.Rows([]float64{2, 0, 0, 2, -2, 0, 0, -2}, 2))
			require.NoError(b, err)
			m.UseFloat32()
			benchmarkSteps(b, m.Problem, m.Start, tr.method)
		})
	}
}

// BenchmarkTrainWeights shows how the methods' own work grows, on an F that costs almost nothing.
func BenchmarkTrainWeights(b *testing.B) {
	for _, n := range []int{1e4, 1e5, 1e6} {
		for _, single := range []bool{false, true} {
			for _, m := range []train.Method{train.Adam{}, train.VIQA{}} {
				b.Run(fmt.Sprintf("%v/n=%d/float32=%v", m, n, single), func(b *testing.B) {
					benchmarkSteps(b, train.Problem{F: rotation{n, single}}, floats.Span(make([]float64, n), 1, 2), m)
					b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/float64(n), "ns/weight")
				})
			}
		}
	}
}

// rotation is F(x, y) = (y, −x), in either precision.
type rotation struct {
	n      int
	single bool
}

func rotate[T kernel.Float](dst, x []T) {
	half := len(x) / 2
	copy(dst, x[half:])
	kernel.Scale(dst[half:], -1, x[:half])
}

func (r rotation) Dim() int                         { return r.n }
func (r rotation) IsFloat32() bool                  { return r.single }
func (rotation) Eval(dst, x []float64)              { rotate(dst, x) }
func (rotation) Eval32(dst, x []float32)            { rotate(dst, x) }
func (rotation) EvalPart32(dst, x []float32, _ int) { rotate(dst, x) }
func (rotation) JVP32(dst, _, v []float32)          { rotate(dst, v) }
