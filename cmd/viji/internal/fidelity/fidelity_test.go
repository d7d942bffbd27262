package fidelity

import (
	"cmp"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/viji-go/viji/cmd/viji/internal/mixed"
)

// tableOf has a column of numbers for each zero among the levels, and else one of that many categories.
func tableOf(n int, levels []int, row func() []float64) *mixed.Table {
	t := &mixed.Table{Values: make([][]float64, len(levels))}
	for j, count := range levels {
		c := mixed.Column{Name: "c" + strconv.Itoa(j), Kind: mixed.Number}
		for k := range count {
			c.Kind, c.Levels = mixed.Category, append(c.Levels, "<b>"+strconv.Itoa(k))
		}
		t.Columns = append(t.Columns, c)
	}
	for range n {
		for j, v := range row() {
			t.Values[j] = append(t.Values[j], v)
		}
	}
	return t
}

func TestAUCCountsTiesAsHalves(t *testing.T) {
	require.InDelta(t, (1+2.0+3)/9, auc([]float64{3, 1, 2}, []float64{2.5, 1.5, 9}), 1e-15)
	require.InDelta(t, (1.5+2)/4, auc([]float64{1, 2}, []float64{2, 3}), 1e-15)
}

func TestDetectorNearsTheBestPossibleAUC(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	coin := func(p float64) float64 { return math.Floor(rng.Float64() + p) }
	for name, c := range map[string]struct {
		levels []int
		row    func(fake float64) []float64
		best   float64
	}{
		"the same": {[]int{0, 30}, func(float64) []float64 { return []float64{rng.NormFloat64(), float64(rng.IntN(30))} }, 0.5},
		"a shift":  {[]int{0}, func(fake float64) []float64 { return []float64{rng.NormFloat64() + fake} }, distuv.UnitNormal.CDF(1 / math.Sqrt2)},
		"gaps":     {[]int{0}, func(fake float64) []float64 { return []float64{rng.NormFloat64() + 0/coin(0.9-0.4*fake)} }, 0.7},
		"a tie between levels and a sign": {[]int{20, 0}, func(fake float64) []float64 {
			level, sign := rng.IntN(20), coin(0.5)
			if fake == 0 {
				sign = float64(level % 2)
			}
			return []float64{float64(level), (2*sign - 1) * rng.Float64()}
		}, 0.75},
	} {
		rows := func(fake float64) *mixed.Table {
			return tableOf(3000, c.levels, func() []float64 { return c.row(fake) })
		}
		require.InDelta(t, c.best, detectorAUC(rows(0), rows(1), rows(0), rows(1)), 0.025, name)
	}
}

func TestMarginsOfASmallTable(t *testing.T) {
	columns := tableOf(0, []int{2, 0}, nil).Columns
	reference := &mixed.Table{Columns: columns, Values: [][]float64{{0, 0, 1, 1}, {5, 5, 7, math.NaN()}}}
	rows := &mixed.Table{Columns: columns, Values: [][]float64{{0, 1}, {7, 5}}}
	single, pairs := newMargins(reference, reference, nil).errors(rows)
	require.InDelta(t, (0+0.25)/2, single, 1e-15)
	require.InDelta(t, 1, pairs, 1e-15)
	require.InDelta(t, 0, copies(rows, reference), 0)
	rows.Values[1][1] = mixed.Gap(1)
	require.InDelta(t, 0.5, copies(rows, reference), 0)
}

func TestReportTellsLearningFromCopying(t *testing.T) {
	rng, levels := rand.New(rand.NewPCG(2, 2)), []int{3, 0, 0, 0}
	fresh := func(n int) *mixed.Table {
		return tableOf(n, levels, func() []float64 {
			k, x := float64(rng.IntN(3)), rng.NormFloat64()
			return []float64{k, x, x + 0.3*rng.NormFloat64(), 3*k + rng.NormFloat64()}
		})
	}
	training, held := fresh(300), fresh(100)
	copied := func(noise float64) *mixed.Table {
		return tableOf(2000, levels, func() []float64 {
			i, v := rng.IntN(training.Len()), training.Values
			return []float64{v[0][i], v[1][i] + noise*rng.NormFloat64(), v[2][i] + noise*rng.NormFloat64(), v[3][i] + noise*rng.NormFloat64()}
		})
	}
	r := Measure(training, held, fresh(2000))
	require.False(t, r.Memorised || r.Unlearnt)
	require.InDelta(t, 0.5, r.Generated.Detector, 3*r.DetectorError)
	require.InDelta(t, 0.5, r.Real.Detector, 3*r.DetectorError)
	require.Greater(t, r.Shuffled.Detector, 0.85)
	require.InDelta(t, r.Real.Columns, r.Shuffled.Columns, 0.03)
	require.Greater(t, r.Shuffled.Pairs, r.Generated.Pairs+0.05)
	require.Zero(t, r.Generated.Copies+r.Real.Copies)

	require.True(t, Measure(training, held, shuffle(training, 2000, rng)).Unlearnt)
	r = Measure(training, held, copied(0))
	require.True(t, r.Memorised)
	require.InDelta(t, 1, r.Generated.Copies, 0)
	r = Measure(training, nil, copied(0.03))
	require.True(t, r.Memorised)
	require.Zero(t, r.Generated.Copies)
}

func TestCopiesAreNoFaultWhereRealRowsRepeat(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	fresh := func(n int) *mixed.Table {
		return tableOf(n, []int{3, 4}, func() []float64 { return []float64{float64(rng.IntN(3)), float64(rng.IntN(4))} })
	}
	for _, held := range []*mixed.Table{fresh(30), nil} {
		r := Measure(fresh(200), held, fresh(1000))
		require.InDelta(t, 1, r.Generated.Copies, 0)
		require.False(t, r.Memorised)
	}
}

func TestTheValuesOfOneColumnAreNoNearCopies(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	training := tableOf(500, []int{0}, func() []float64 { return []float64{rng.Float64()} })
	near := tableOf(2000, []int{0}, func() []float64 { return []float64{training.Values[0][rng.IntN(500)] + 1e-9} })
	r := Measure(training, nil, near)
	require.Greater(t, r.Generated.NearCopies, r.Real.NearCopies+0.3)
	require.False(t, r.Memorised)
}

func TestTinyAndAwkwardTables(t *testing.T) {
	for _, values := range [][]float64{{1, 2}, {4, 4}, {math.NaN(), 1}, {math.NaN(), math.NaN()}, {-1e308, 1e308, 0}} {
		i := 0
		rows := func(n int) *mixed.Table {
			return tableOf(n, []int{0}, func() []float64 { i++; return []float64{values[i%len(values)]} })
		}
		r := Measure(rows(len(values)), nil, rows(1000))
		require.InDelta(t, 0, r.Generated.Columns, 1e-15)
		require.True(t, math.IsNaN(r.Generated.Pairs) && math.IsNaN(r.Generated.Detector))
		require.NoError(t, Plot(filepath.Join(t.TempDir(), "a.svg"), rows(len(values)), rows(1000)))
	}
}

func TestPlotShowsLevelsAsText(t *testing.T) {
	i := 0
	rows := tableOf(100, []int{12}, func() []float64 { i++; return []float64{float64(i%12) + 0/float64(i%50)} })
	path := filepath.Join(t.TempDir(), "a.svg")
	require.NoError(t, Plot(path, rows, rows))
	svg, err := os.ReadFile(path)
	require.NoError(t, err)
	for _, label := range []string{">&lt;b&gt;1<", ">(all others)<", ">(gap)<"} {
		require.Contains(t, string(svg), label)
	}
}

func TestDotsOfADiscreteColumnAreApart(t *testing.T) {
	i := 0
	flags := tableOf(10, []int{0}, func() []float64 { i++; return []float64{float64(i % 2)} })
	axis, dots := plotter{flags, flags}.dots(0)
	require.Equal(t, "c0 (jittered)", axis.Label)
	got := dots(flags)
	require.InDeltaSlice(t, flags.Values[0], got, 0.25)
	require.NotEqual(t, got[0], got[2])
}

func BenchmarkMeasure(b *testing.B) {
	for name, size := range map[string]struct{ rows, columns, levels int }{
		"300 x 8": {300, 8, 3}, "30000 x 16": {30_000, 16, 20}, "1000000 x 16, 10000 levels": {1e6, 16, 1e4}, "10000 x 1000": {1e4, 1000, 20},
	} {
		b.Run(name, func(b *testing.B) {
			rng, levels, row := rand.New(rand.NewPCG(1, 1)), make([]int, size.columns), make([]float64, size.columns)
			for j := range levels {
				levels[j] = j % 2 * size.levels
			}
			draw := func() []float64 {
				for j, count := range levels {
					row[j] = float64(rng.IntN(cmp.Or(count, 1e6)))
				}
				return row
			}
			training := tableOf(size.rows, levels, draw)
			held, generated := tableOf(min(size.rows/10, 8192), levels, draw), tableOf(RowsNeeded(training), levels, draw)
			for b.Loop() {
				Measure(training, held, generated)
			}
		})
	}
}
