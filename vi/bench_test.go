package vi_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/viji-go/viji/qn"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/set"
)

// BenchmarkIteration times one iteration on the hand-written cubic problem.
func BenchmarkIteration(b *testing.B) {
	damped := vi.VIQA{L: 1e-3, Delta: 0.22, J0: 0.22, Eta: 1}
	sampled := damped
	sampled.Pairs = qn.Sampled
	run := func(name string, m vi.Method, d, iterations int, s vi.Set) {
		b.Run(fmt.Sprintf("%s/d=%d", name, d), func(b *testing.B) {
			p, x0 := vi.Problem{F: cubic{d}, Set: s}, make([]float64, 2*d)
			for b.Loop() {
				res, _ := vi.Solve(b.Context(), p, x0, &vi.Settings{RunToLimit: true, MaxIterations: iterations}, m)
				require.Equal(b, iterations, res.Stats.Iterations)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*iterations), "ns/iteration")
		})
	}
	run("extragradient", vi.Extragradient{Step: 0.5}, 50, 10_000, nil)
	run("perseus1", vi.Perseus{Order: 1, L: 0.2334}, 50, 10_000, nil)
	run("viqa-sampled", sampled, 50, 1000, nil)
	run("viqa-box", damped, 50, 1000, set.Box(filled(100, -1), filled(100, 0.5)))
	run("viqa", damped, 50, 20_000, nil)
	for _, d := range []int{1000, 10_000, 100_000} {
		run("viqa", damped, d, 200, nil)
	}
}
