package bench_test

import (
	"math"
	"os"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/viji-go/viji/bench"
	"github.com/viji-go/viji/qn"
	"github.com/viji-go/viji/vi"
)

func tracesByMethod(t *testing.T, e bench.Experiment) map[string]*bench.Trace {
	t.Helper()
	e.Workers = 2
	report, err := e.Run(t.Context())
	require.NoError(t, err)
	traces := map[string]*bench.Trace{}
	for _, trace := range report.Traces {
		require.NotNil(t, trace.Result, "%s: %v", trace.Method, trace.Err)
		traces[trace.Method] = trace
	}
	return traces
}

func valueAt(t *testing.T, trace *bench.Trace, iteration int) float64 {
	t.Helper()
	sample, ok := trace.At(iteration)
	require.True(t, ok, "%s has no iteration %d", trace.Method, iteration)
	return sample.Value
}

func final(trace *bench.Trace) bench.Sample { return trace.Samples[len(trace.Samples)-1] }

// The reference gaps come from independent programs in NumPy and C.
func TestPaperMatchesTheReferenceGaps(t *testing.T) {
	e, err := bench.Paper()
	require.NoError(t, err)
	long := os.Getenv("VIJI_LONG") != ""
	if !long {
		e.Settings.MaxIterations = 10_000
	}
	for _, m := range e.Methods {
		if m.Name == "viqa-multisecant" && !long {
			m.Settings.MaxIterations = 10_000
		}
	}
	e.Methods = append(e.Methods, bench.Method{
		Name:   "eta-10",
		Method: vi.VIQA{L: 1e-3, Delta: 0.22, J0: 0.22, Update: qn.Damped},
	})
	traces := tracesByMethod(t, e)

	for name, want := range map[string]struct {
		gaps        [3]float64 // after 100, 1,000 and 10,000 iterations
		factor, end float64
	}{
		"eg":              {[3]float64{4.44e-1, 1.92e-2, 2.47e-4}, 1.02, 1e-12},
		"perseus1":        {[3]float64{1.03e-1, 1.11e-2, 1.52e-4}, 1.02, 1e-12},
		"viqa-damped":     {[3]float64{5.00e-2, 6.24e-3, 1.47e-5}, 1.02, 1e-12},
		"viqa-broyden":    {[3]float64{1.52, 8.5e-2, 2.8e-3}, 2, 1e-11},
		"viqa-damped-jvp": {[3]float64{8e-2, 8.7e-3, 8e-5}, 2, 1e-12},
		"eta-10":          {[3]float64{4.7e-1, 3.8e-2, 3.3e-3}, 1.05, 4e-8},
	} {
		for k, gap := range want.gaps {
			got := valueAt(t, traces[name], int(math.Pow10(k+2)))
			require.LessOrEqual(t, max(got/gap, gap/got), want.factor, "%s after 1e%d has %g", name, k+2, got)
			require.Positive(t, got)
		}
		if long {
			require.InDelta(t, 0, final(traces[name]).Value, want.end, name)
		}
	}
	require.Less(t, 3*valueAt(t, traces["viqa-multisecant"], 10_000), valueAt(t, traces["eg"], 10_000))
	require.InEpsilon(t, 2.3e-8, valueAt(t, traces["perseus2"], 10), 0.1)
	require.InDelta(t, 0, final(traces["perseus2"]).Value, 1e-14)
	require.InDelta(t, 0, final(traces["adaptive"]).Value, 1e-12)

	for name, callsPerIteration := range map[string]float64{"eg": 2, "viqa-damped": 2, "viqa-damped-jvp": 22, "perseus2": 102} {
		sample, _ := traces[name].At(10)
		require.InDelta(t, 10*callsPerIteration, sample.Calls, 1, name)
	}
}

func TestCertificatesStayBelowTheBoundAndGrowWithDelta(t *testing.T) {
	e, err := bench.Inexactness()
	require.NoError(t, err)
	e.Settings.MaxIterations = 1000
	traces, better := tracesByMethod(t, e), 0.0
	for _, m := range e.Methods {
		for _, s := range traces[m.Name].Samples {
			require.Less(t, s.Value, s.Bound, "%s, iteration %d", m.Name, s.Iteration)
		}
		require.Greater(t, final(traces[m.Name]).Value, better, m.Name)
		better = final(traces[m.Name]).Value
	}
}

func TestHigherOrdersAreAhead(t *testing.T) {
	e, err := bench.Orders()
	require.NoError(t, err)
	e.Settings.MaxIterations = 32
	traces := tracesByMethod(t, e)
	require.Less(t, 2*final(traces["order 2"]).Value, final(traces["order 1"]).Value)
	require.Less(t, 2*final(traces["order 3"]).Value, final(traces["order 2"]).Value)
}
