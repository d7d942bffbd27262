package bench_test

import (
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/viji-go/viji/bench"
	"github.com/viji-go/viji/problems"
	"github.com/viji-go/viji/vi"
)

// solveRepeatedly times a solve that runs to its limit, per iteration too.
func solveRepeatedly(b *testing.B, p *problems.Problem, settings vi.Settings, method vi.Method) (nsPerIteration float64) {
	iterations := 0
	for b.Loop() {
		res, err := vi.Solve(b.Context(), p.Problem, p.Start, &settings, method)
		require.NotNil(b, res, err)
		iterations += res.Stats.Iterations
	}
	nsPerIteration = float64(b.Elapsed()) / float64(iterations)
	b.ReportMetric(nsPerIteration, "ns/iteration")
	return nsPerIteration
}

// BenchmarkPaper times each run of the paper's experiment.
func BenchmarkPaper(b *testing.B) {
	e, err := bench.Paper()
	require.NoError(b, err)
	for _, m := range e.Methods {
		settings := e.Settings
		if m.Settings != nil {
			settings = *m.Settings
		}
		b.Run(m.Name, func(b *testing.B) { solveRepeatedly(b, e.Problems[0], settings, m.Method) })
	}
}

// BenchmarkVIQAScaling shows that an iteration with history pairs is linear in d.
func BenchmarkVIQAScaling(b *testing.B) {
	for _, d := range []int{100, 1000, 10_000, 100_000} {
		b.Run(fmt.Sprint("d=", d), func(b *testing.B) {
			p, err := problems.Cubic(d, 1e-3)
			require.NoError(b, err)
			// A dense start, as from zero most entries would stay zero.
			p.Start = randomVector(2*d, 1/float64(d))
			ns := solveRepeatedly(b, p, vi.Settings{MaxIterations: 200}, vi.VIQA{L: 1e-3, Delta: 0.22, J0: 0.22, Eta: 1})
			b.ReportMetric(ns/float64(2*d), "ns/iteration/variable")
		})
	}
}

// BenchmarkLarge times the default solver from the graph to the answer, with
// building and compiling included. VIJI_LONG=1 adds ten times the size.
func BenchmarkLarge(b *testing.B) {
	for _, c := range []struct {
		name string
		long bool
		make func() (*problems.Problem, error)
	}{
		{"cubic-1e5", false, func() (*problems.Problem, error) { return problems.Cubic(1e5, 1e-3) }},
		{"cubic-1e5-rho50", false, func() (*problems.Problem, error) { return problems.Cubic(1e5, 50) }},
		{"cubic-1e6", true, func() (*problems.Problem, error) { return problems.Cubic(1e6, 1e-3) }},
		{"cournot-1e6", false, func() (*problems.Problem, error) { return problems.Cournot(1e6) }},
		{"cournot-1e7", true, func() (*problems.Problem, error) { return problems.Cournot(1e7) }},
		{"obstacle-316", false, func() (*problems.Problem, error) { return problems.Obstacle(316) }},
	} {
		b.Run(c.name, func(b *testing.B) {
			if c.long && os.Getenv("VIJI_LONG") == "" {
				b.Skip("set VIJI_LONG=1 to run this size")
			}
			peak := watchMemory()
			var stats vi.Stats
			for b.Loop() {
				p, err := c.make()
				require.NoError(b, err)
				res, err := vi.Solve(b.Context(), p.Problem, p.Start, nil, nil)
				require.NoError(b, err)
				stats = res.Stats
				b.StopTimer()
				runtime.GC() // one answer's garbage is not the next one's memory
				b.StartTimer()
			}
			b.ReportMetric(peak()/1e6, "peak-MB")
			b.ReportMetric(float64(stats.Evals), "evals")
			b.ReportMetric(float64(stats.Factorizations), "factorizations")
		})
	}
}

// watchMemory samples the bytes that the process holds, until the function that
// it returns is asked for their peak.
func watchMemory() (peak func() float64) {
	debug.FreeOSMemory()
	result := make(chan float64)
	go func() {
		samples := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
		for most := 0.0; ; {
			metrics.Read(samples)
			most = max(most, float64(samples[0].Value.Uint64()-samples[1].Value.Uint64()))
			select {
			case result <- most:
				return
			case <-time.After(5 * time.Millisecond):
			}
		}
	}()
	return func() float64 { return <-result }
}
