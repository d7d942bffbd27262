package bench_test

import (
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/viji-go/viji/bench"
	"github.com/viji-go/viji/problems"
	"github.com/viji-go/viji/vi"
)

func TestProfileOfKnownCosts(t *testing.T) {
	run := func(problem, method string, work int, status vi.Status) *bench.Trace {
		return &bench.Trace{Problem: problem, Method: method, Samples: []bench.Sample{{Work: work}}, Result: &vi.Result{Status: status}}
	}
	report := bench.Report{Traces: []*bench.Trace{
		run("p", "first", 10, vi.Converged), run("p", "second", 30, vi.Converged),
		run("q", "first", 1, vi.Stalled), run("q", "second", 50, vi.Converged),
		run("start", "first", 0, vi.Converged), run("start", "second", 0, vi.Converged),
		{Problem: "refused", Method: "first"},
	}}
	p, err := report.Profile(bench.Work)
	require.NoError(t, err)
	inf := math.Inf(1)
	require.Equal(t, []bench.Curve{
		{Method: "first", Costs: []float64{10, inf, 0, inf}, Ratios: []float64{1, inf, 1, inf}},
		{Method: "second", Costs: []float64{30, 50, 0, inf}, Ratios: []float64{3, 1, 1, inf}},
	}, p.Curves)
	second := p.Curves[1]
	require.Equal(t, []float64{0.5, 0.75, 0.75}, []float64{second.Share(2.9), second.Share(3), second.Share(inf)})

	path := filepath.Join(t.TempDir(), "profile.svg")
	require.NoError(t, p.Plot(path))
	svg, err := os.ReadFile(path)
	require.NoError(t, err)
	require.Regexp(t, `(?s)>second<.*>first<`, string(svg))

	_, err = report.Profile(-1)
	require.ErrorContains(t, err, "no axis")
}

// The market's Jacobian is a diagonal, which takes one product, plus a term of
// rank one, which takes two.
func TestWorkCountsTheProductsOfAJacobian(t *testing.T) {
	const n = 200
	p, err := problems.Cournot(n)
	require.NoError(t, err)
	var stats vi.Stats
	report, err := bench.Experiment{
		Problems: []*problems.Problem{p}, Methods: []bench.Method{{Name: "default"}},
		Settings: vi.Settings{Recorder: func(it *vi.Iteration) error { stats = it.Stats; return nil }},
	}.Run(t.Context())
	require.NoError(t, err)
	require.Positive(t, stats.Jacobians)
	last, _ := report.Traces[0].At(stats.Iterations)
	others := stats.Calls() - stats.Jacobians
	require.Equal(t, others+3*stats.Jacobians, last.Work)
	require.Equal(t, others+n*stats.Jacobians, last.Calls)
}

func ExampleReport_Profile() {
	e := bench.Experiment{
		Methods:  []bench.Method{{Name: "default"}, {Name: "extragradient", Method: vi.Extragradient{}}},
		Settings: vi.Settings{Tol: 1e-6, MaxCalls: 2000},
	}
	for _, build := range []func() (*problems.Problem, error){
		problems.NashCournot,
		func() (*problems.Problem, error) { return problems.Chain(30) },
	} {
		p, err := build()
		if err != nil {
			panic(err)
		}
		e.Problems = append(e.Problems, p)
	}
	report, err := e.Run(context.Background())
	if err != nil {
		panic(err)
	}
	profile, err := report.Profile(bench.Work) // profile.Plot("profile.png") draws it
	if err != nil {
		panic(err)
	}
	for _, c := range profile.Curves {
		fmt.Printf("%s: cheapest on %.0f%%, solves %.0f%%\n", c.Method, 100*c.Share(1), 100*c.Share(math.Inf(1)))
	}
	// Output:
	// default: cheapest on 100%, solves 100%
	// extragradient: cheapest on 0%, solves 50%
}
