package bench_test

import (
	"context"
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/bench"
	"github.com/viji-go/viji/problems"
	"github.com/viji-go/viji/vi"
)

// line is F(x) = x from x = 1. Extragradient with γ = 0.1 multiplies x by 0.91.
func line(name string) *problems.Problem {
	return &problems.Problem{
		Name:    name,
		Problem: vi.Problem{F: vi.Func(1, func(dst, x []float64) { dst[0] = x[0] })},
		Start:   []float64{1},
	}
}

func ownExperiment() bench.Experiment {
	return bench.Experiment{
		Problems: []*problems.Problem{line("=first"), line("second")},
		Methods: []bench.Method{
			{Name: "a, b", Method: vi.Extragradient{Step: 0.1}},
			{Name: "refused", Method: vi.Extragradient{Step: -1}},
		},
		Settings: vi.Settings{MaxIterations: 123},
		Workers:  3,
	}
}

func TestOwnProblemsAndMethods(t *testing.T) {
	report, err := ownExperiment().Run(t.Context())
	require.NoError(t, err)
	require.Len(t, report.Traces, 4)
	require.ErrorIs(t, report.Traces[0].Err, vi.ErrIterationLimit)
	require.ErrorIs(t, report.Traces[1].Err, vi.ErrInvalid)
	require.Equal(t, 123, final(report.Traces[2]).Iteration)

	var table, text strings.Builder
	require.NoError(t, report.WriteTable(&table))
	require.Regexp(t, `second +a, b +3\.89e-01 +8\.02e-05 +9\.16e-06 +123 .* iteration limit`, table.String())
	require.Contains(t, table.String(), "Extragradient.Step is -1")

	require.NoError(t, report.WriteCSV(&text))
	rows, err := csv.NewReader(strings.NewReader(text.String())).ReadAll()
	require.NoError(t, err)
	require.Equal(t, []string{"problem", "method", "iteration", "calls", "seconds", "residual", "bound"}, rows[0])
	require.Equal(t, []string{"'=first", "a, b", "1"}, rows[1][:3])
	for _, row := range rows[1:] {
		iteration, _ := strconv.ParseFloat(row[2], 64)
		residual, _ := strconv.ParseFloat(row[5], 64)
		require.InEpsilon(t, math.Pow(0.91, iteration), residual, 1e-12)
	}

	path := filepath.Join(t.TempDir(), "plot.svg")
	require.NoError(t, report.Plot(path, bench.Seconds))
	svg, err := os.ReadFile(path)
	require.NoError(t, err)
	require.Contains(t, string(svg), ">second<")
	require.Error(t, report.Plot(path, 7))
}

func TestCancellationKeepsWhatWasDone(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	e := ownExperiment()
	e.Workers = 1
	e.Progress = func(_, _ string, iteration int) {
		if iteration == 10 {
			cancel()
		}
	}
	report, err := e.Run(ctx)
	require.ErrorIs(t, err, context.Canceled)
	require.Len(t, report.Traces, 1)
	require.Equal(t, 10, final(report.Traces[0]).Iteration)
}

func TestBadExperiments(t *testing.T) {
	for want, list := range map[string][]*problems.Problem{
		"needs a problem": nil,
		"no operator":     {nil},
		`the name "twin"`: {line("twin"), line("twin")},
	} {
		e := ownExperiment()
		e.Problems = list
		_, err := e.Run(t.Context())
		require.ErrorContains(t, err, want)
	}
}

func TestAmbiguousExperiments(t *testing.T) {
	e := ownExperiment()
	e.Methods[1].Name = e.Methods[0].Name
	_, err := e.Run(t.Context())
	require.ErrorContains(t, err, `two methods have the name "a, b"`)

	e = ownExperiment()
	e.Measure.Name = "distance"
	_, err = e.Run(t.Context())
	require.ErrorContains(t, err, `"distance" has no Start`)
}

func TestTableSaysWhereFIsNotFinite(t *testing.T) {
	e := ownExperiment()
	e.Problems[0].F = vi.Func(1, func(dst, _ []float64) { dst[0] = math.NaN() })
	report, err := e.Run(t.Context())
	require.NoError(t, err)
	var table strings.Builder
	require.NoError(t, report.WriteTable(&table))
	require.Contains(t, table.String(), "NaN for x[0]")
}

func TestGapSeesNoMultipliers(t *testing.T) {
	x := ad.Input(gorgonia.NewGraph(), "x", 2)
	free, err := ad.Gradient(x.Dot(x), x)
	require.NoError(t, err)
	op, err := free.Constrain(ad.Zero("total", x.Sum().Sub(ad.Number(2))))
	require.NoError(t, err)
	p := &problems.Problem{Problem: vi.Problem{F: op}, Start: []float64{0, 0}}
	p.Gap = func(x []float64) float64 { return floats.Distance(x, []float64{1, 1}, 2) }
	report, err := bench.Experiment{Problems: []*problems.Problem{p}, Methods: []bench.Method{{Method: vi.VIJI{}}}}.Run(t.Context())
	require.NoError(t, err)
	require.Less(t, final(report.Traces[0]).Value, 1e-7)
}

func ExampleExperiment() {
	cubic, err := problems.Cubic(50, 1e-3)
	if err != nil {
		panic(err)
	}
	report, err := bench.Experiment{
		Problems: []*problems.Problem{cubic},
		Methods: []bench.Method{
			{Name: "extragradient", Method: vi.Extragradient{Step: 0.5}},
			{Name: "VIQA", Method: vi.VIQA{L: 1e-3, Delta: 0.22, J0: 0.22, Eta: 1}},
		},
		Settings: vi.Settings{MaxIterations: 1000},
	}.Run(context.Background())
	if err != nil {
		panic(err)
	}
	for _, trace := range report.Traces {
		sample, _ := trace.At(1000)
		fmt.Printf("%s: %s %.3f\n", trace.Method, report.Measure, sample.Value)
	}
	// Output:
	// extragradient: gap 0.019
	// VIQA: gap 0.006
}
