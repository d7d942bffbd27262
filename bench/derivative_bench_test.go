package bench_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/problems"
	"github.com/viji-go/viji/vi/oracle"
)

const rho = 1e-3

func randomVector(n int, scale float64) []float64 {
	rng, x := rand.New(rand.NewPCG(uint64(n), 0)), make([]float64, n)
	for i := range x {
		x[i] = scale * rng.NormFloat64()
	}
	return x
}

// BenchmarkDerivatives times each call on the cubic problem. The point changes
// from call to call, but for "JVP-same-point".
func BenchmarkDerivatives(b *testing.B) {
	for _, d := range []int{50, 500} {
		p, err := problems.Cubic(d, rho)
		require.NoError(b, err)
		op, n := p.F.(*ad.Operator), 2*d
		x, v, dst := randomVector(n, 1), randomVector(n, 2), make([]float64, n)
		dense, structured := mat.NewDense(n, n, nil), new(oracle.Structured)
		for _, c := range []struct {
			name string
			call func()
		}{
			{"F", func() { x[0] = -x[0]; op.Eval(dst, x) }},
			{"JVP", func() { x[0] = -x[0]; op.JVP(dst, x, v) }},
			{"JVP-same-point", func() { op.JVP(dst, x, v) }},
			{"VJP", func() { x[0] = -x[0]; op.VJP(dst, x, v) }},
			{"Derivative2", func() { x[0] = -x[0]; op.Derivative(dst, x, v, v) }},
			{"Jacobian", func() { x[0] = -x[0]; op.Jacobian(dense, x) }},
			{"StructuredJacobian", func() { x[0] = -x[0]; op.StructuredJacobian(structured, x) }},
		} {
			b.Run(fmt.Sprintf("d=%d/%s", d, c.name), func(b *testing.B) {
				b.ReportAllocs()
				c.call()
				for b.Loop() {
					c.call()
				}
			})
		}
	}
}

// BenchmarkTapeMachine times F of one plain gorgonia graph, the cubic problem
// with d = 50, on gorgonia's own machine and compiled by ad.
func BenchmarkTapeMachine(b *testing.B) {
	const d = 50
	z, got := randomVector(2*d, 1), make([]float64, 2*d)
	f, x, y := plainCubic(z)
	op, err := ad.Gradient(f, G.Nodes{x, y})
	require.NoError(b, err)
	op.Eval(got, z)

	gradient, err := G.Grad(f, x, y)
	require.NoError(b, err)
	machine := G.NewTapeMachine(f.Graph())
	defer func() { require.NoError(b, machine.Close()) }()
	require.NoError(b, machine.RunAll())
	want := slices.Concat(gradient[0].Value().Data().([]float64), gradient[1].Value().Data().([]float64))
	require.InDeltaSlice(b, want, got, 1e-12)

	var peer float64
	b.Run("gorgonia", func(b *testing.B) {
		b.ReportAllocs()
		for b.Loop() {
			machine.Reset()
			if err := machine.RunAll(); err != nil {
				b.Fatal(err)
			}
		}
		peer = float64(b.Elapsed()) / float64(b.N)
	})
	b.Run("viji", func(b *testing.B) {
		b.ReportAllocs()
		for b.Loop() {
			z[0] = -z[0]
			op.Eval(got, z)
		}
		if peer > 0 {
			b.ReportMetric(peer*float64(b.N)/float64(b.Elapsed()), "times-as-fast")
		}
	})
}

func plainCubic(z []float64) (f, x, y *G.Node) {
	g, d := G.NewGraph(), len(z)/2
	input := func(name string, values []float64, shape ...int) *G.Node {
		return G.NodeFromAny(g, tensor.New(tensor.WithShape(shape...), tensor.WithBacking(slices.Clone(values))), G.WithName(name))
	}
	entries, e1 := make([]float64, d*d), make([]float64, d)
	for i := range d {
		if entries[i*d+i] = 1; i > 0 {
			entries[(i-1)*d+i] = -1
		}
	}
	e1[0] = 1
	x, y = input("x", z[:d], d), input("y", z[d:], d)
	coupling := G.Must(G.Mul(y, G.Must(G.Sub(G.Must(G.Mul(input("A", entries, d, d), x)), input("b", e1, d)))))
	cube := G.Must(G.Pow(G.Must(G.Mul(x, x)), G.NewConstant(1.5)))
	return G.Must(G.Add(coupling, G.Must(G.Mul(cube, G.NewConstant(rho/6))))), x, y
}
