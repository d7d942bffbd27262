package ad_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/vi/oracle"
)

// BenchmarkStructuredJacobian reports its cost, at a new point, in calls of F.
func BenchmarkStructuredJacobian(b *testing.B) {
	for _, c := range []struct {
		name  string
		build func(int) (*ad.Operator, error)
		size  int
	}{{"cubic", cubic, 100_000}, {"stencil", stencil, 316}, {"Cournot", cournot, 1_000_000}} {
		b.Run(c.name, func(b *testing.B) {
			op := built(b)(c.build(c.size))
			x, value := pointFor(op), pointFor(op)
			var j oracle.Structured
			op.StructuredJacobian(&j, x)
			op.Eval(value, x)
			const evals = 200
			start := time.Now()
			for range evals {
				op.Eval(value, x)
			}
			perEval := time.Since(start).Seconds() / evals
			for b.Loop() {
				x[0] += 1e-9
				op.StructuredJacobian(&j, x)
			}
			b.ReportMetric(b.Elapsed().Seconds()/float64(b.N)/perEval, "F/op")
		})
	}
}

// BenchmarkCompileChain builds, lowers, differentiates and compiles a chain.
func BenchmarkCompileChain(b *testing.B) {
	for _, length := range []int{10_000, 100_000} {
		b.Run(fmt.Sprint(length), func(b *testing.B) {
			for b.Loop() {
				x := ad.Input(gorgonia.NewGraph(), "x")
				y := x
				for range length {
					y = y.Sin()
				}
				require.Positive(b, eval(built(b)(ad.Gradient(y, x)), []float64{1})[0])
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*length), "ns/node")
		})
	}
}

// BenchmarkCompileOrder4 goes from two small networks to ∇⁴F along four directions.
func BenchmarkCompileOrder4(b *testing.B) {
	for b.Loop() {
		op := built(b)(gan(8, 16))
		op.Derivative(pointFor(op), pointFor(op), pointFor(op), pointFor(op), pointFor(op), pointFor(op))
	}
}
