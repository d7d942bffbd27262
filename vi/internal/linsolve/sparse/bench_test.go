package sparse

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/viji-go/viji/internal/kernel"
)

// BenchmarkLU times a factorisation with a new pattern, one with the last
// pattern, and a solve.
func BenchmarkLU(b *testing.B) {
	for _, c := range []struct {
		name string
		make func() matrix
	}{
		{"diagonal-1e6", func() matrix { return scaledIdentity(1e6, 2) }},
		{"saddle-100", func() matrix { return saddle(50, 0.1, 1e-14) }},
		{"saddle-2e5", func() matrix { return saddle(1e5, 0.1, 1e-14) }},
		{"saddle-1e7", func() matrix { return saddle(5e6, 0.1, 1e-14) }},
		{"grid-100", func() matrix { return grid(10, 1, 4, 0) }},
		{"grid-1e5", func() matrix { return grid(316, 1, 4, 0) }},
		{"grid-1e6", func() matrix { return grid(1000, 1, 4, 0) }},
		{"holes-1e5", func() matrix { return grid(316, 0.7, 4, 0) }},
		{"fixed-1e5", func() matrix { return fixed(grid(316, 1, 4, 0), outside(316, 0.7)) }},
		{"arrow-1e6", func() matrix { return bordered(scaledIdentity(1e6, 1), 1) }},
	} {
		b.Run(c.name, func(b *testing.B) {
			m := c.make()
			var lu LU
			require.NoError(b, m.factor(&lu))
			b.Run("new", func(b *testing.B) {
				for b.Loop() {
					lu.analysis.graph = nil
					_ = m.factor(&lu)
				}
			})
			b.Run("again", func(b *testing.B) {
				for b.Loop() {
					_ = m.factor(&lu)
				}
				b.ReportMetric(lu.Work()/1e6, "Mflop")
			})
			b.Run("solve", func(b *testing.B) {
				x := make([]float64, m.n)
				for b.Loop() {
					kernel.Fill(x, 1)
					lu.Solve(x)
				}
			})
		})
	}
}

// BenchmarkLDL times the regularised factors that an interior-point method uses.
func BenchmarkLDL(b *testing.B) {
	for _, c := range []struct {
		name string
		make func() matrix
	}{
		{"transport-1000", func() matrix { return transport(1000, 1e-3) }},
		{"program-1e4", func() matrix { return program(seeded(1), 10_000, 3, 4) }},
		{"game-1000", func() matrix { return game(1000) }},
		{"grid-1e5", func() matrix { return grid(316, 1, 4, 0) }},
	} {
		b.Run(c.name, func(b *testing.B) {
			m, lu := c.make(), LU{Regularization: 1e-10}
			b.Run("new", func(b *testing.B) {
				for b.Loop() {
					lu.analysis.graph = nil
					require.NoError(b, m.factor(&lu))
				}
			})
			b.Run("again", func(b *testing.B) {
				for b.Loop() {
					require.NoError(b, m.factor(&lu))
				}
				b.ReportMetric(lu.Work()/1e6, "Mflop")
			})
			b.Run("solve", func(b *testing.B) {
				x := make([]float64, m.n)
				require.NoError(b, m.factor(&lu))
				for b.Loop() {
					kernel.Fill(x, 1)
					lu.Solve(x)
				}
			})
		})
	}
}
