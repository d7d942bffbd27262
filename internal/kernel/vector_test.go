package kernel

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

// longest is past two rounds of the widest unrolled loop, and all its tails.
const longest = 100

type elementwise struct {
	name   string
	inputs int
	run    func(dst []float64, in [][]float64)
	// ulps bounds the distance from the twin, for kernels that are not exact.
	ulps float64
}

func of1(name string, ulps float64, f func(dst, x []float64)) elementwise {
	return elementwise{name: name, inputs: 1, ulps: ulps, run: func(dst []float64, in [][]float64) { f(dst, in[0]) }}
}

func of2(name string, f func(dst, a, b []float64)) elementwise {
	return elementwise{name: name, inputs: 2, run: func(dst []float64, in [][]float64) { f(dst, in[0], in[1]) }}
}

func of3(name string, f func(dst, a, b, c []float64)) elementwise {
	return elementwise{name: name, inputs: 3, run: func(dst []float64, in [][]float64) { f(dst, in[0], in[1], in[2]) }}
}

func power(p float64) func(dst, x []float64) { return func(dst, x []float64) { Pow(dst, x, p) } }

var elementwiseKernels = []elementwise{
	of2("Add", Add), of2("Sub", Sub), of2("Mul", Mul), of2("Div", Div), of2("Max", Max), of2("Min", Min),
	of2("Less", Less), of2("LessEq", LessEq), of2("Equal", Equal), of2("MulStrong", MulStrong),
	of3("MulAdd", MulAdd),
	of3("MulStrongAdd", MulStrongAdd), of3("Select", Select),
	{name: "Fill", run: func(dst []float64, _ [][]float64) { Fill(dst, 0.3) }},
	of1("Scale", 0, func(dst, x []float64) { Scale(dst, 0.3, x) }),
	of1("Affine", 0, func(dst, x []float64) { Affine(dst, 0.3, x, 0.7) }),
	of2("AxpyTo", func(dst, x, y []float64) { AxpyTo(dst, 0.3, x, y) }),
	of1("Abs", 0, Abs), of1("Sqrt", 0, Sqrt),
	of1("Exp", 2, Exp), of1("Log", 2, Log), of1("Tanh", 5, Tanh), of1("Sigmoid", 4, Sigmoid), of1("Softplus", 4, Softplus),
	of1("Pow3", 0, power(3)), of1("Pow-1", 0, power(-1)), of1("Pow0.5", 0, power(0.5)),
	of1("Pow1.5", 3, power(1.5)), of1("Pow-3", 3, power(-3)), of1("Pow4", 3, power(4)),
}

func (e elementwise) accepts(got, twin float64, in []float64) bool {
	return same(got, twin) ||
		e.ulps > 0 && math.Signbit(got) == math.Signbit(twin) && math.Abs(got-twin) <= e.ulps*ulp(twin)
}

func TestElementwiseMatchesTwin(t *testing.T) {
	eachSet(t, func(t *testing.T) {
		r := newRand()
		for _, e := range elementwiseKernels {
			for n := range longest {
				in := make([][]float64, e.inputs)
				for i := range in {
					in[i], _ = fenced(t, r, awkward(r, n))
				}
				twin := make([]float64, n)
				portably(func() { e.run(twin, in) })

				for alias := -1; alias < e.inputs; alias++ {
					dst, intact := fenced(t, r, guards(n))
					args := slices.Clone(in)
					if alias >= 0 {
						copy(dst, in[alias])
						args[alias] = dst
					}
					e.run(dst, args)
					intact()
					for i, got := range dst {
						if at := column(in, i); !e.accepts(got, twin[i], at) || math.Float64bits(got) == guard {
							t.Fatalf("%s%v = %v at %d of %d, twin has %v", e.name, at, got, i, n, twin[i])
						}
					}
				}
			}
		}
	})
}

func column(rows [][]float64, j int) []float64 {
	c := make([]float64, len(rows))
	for i, row := range rows {
		c[i] = row[j]
	}
	return c
}

func TestElementwiseValues(t *testing.T) {
	a := []float64{1, 6, 0, negZero, nan, inf, 0}
	b := []float64{2, 3, negZero, inf, 0, inf, nan}
	c := []float64{1, 2, 3, 4, 5, 6, 7}
	want := map[string][]float64{
		"Add":          {3, 9, 0, inf, nan, inf, nan},
		"Sub":          {-1, 3, 0, -inf, nan, nan, nan},
		"Mul":          {2, 18, negZero, nan, nan, inf, nan},
		"Div":          {0.5, 2, nan, negZero, nan, nan, nan},
		"Max":          {2, 6, 0, inf, nan, inf, nan},
		"Min":          {1, 3, negZero, negZero, nan, inf, nan},
		"Less":         {1, 0, 0, 1, 0, 0, 0},
		"LessEq":       {1, 0, 1, 1, 0, 1, 0},
		"Equal":        {0, 0, 1, 0, 0, 1, 0},
		"MulStrong":    {2, 18, 0, 0, 0, inf, 0},
		"MulAdd":       {3, 20, 3, nan, nan, inf, nan},
		"MulStrongAdd": {3, 20, 3, 4, 5, inf, 7},
		"Select":       {2, 3, 3, 4, 0, inf, 7},
		"Abs":          {1, 6, 0, 0, nan, inf, 0},
		"Sqrt":         {1, math.Sqrt(6), 0, negZero, nan, inf, 0},
	}
	eachSet(t, func(t *testing.T) {
		for name, values := range want {
			i := slices.IndexFunc(elementwiseKernels, func(e elementwise) bool { return e.name == name })
			got := make([]float64, len(a))
			elementwiseKernels[i].run(got, [][]float64{a, b, c})
			require.True(t, slices.EqualFunc(got, values, same), "%s gave %v", name, got)
		}
		y := []float64{1, 2}
		Axpy(y, 3, c)
		require.Equal(t, []float64{4, 8}, y)
	})
}

func TestShortInputPanics(t *testing.T) {
	eachSet(t, func(t *testing.T) {
		full := make([]float64, 9)
		for _, e := range elementwiseKernels {
			for short := range e.inputs {
				in := [][]float64{full, full, full}
				in[short] = full[:8] // its capacity would do
				require.Panics(t, func() { e.run(full, in) }, e.name)
			}
		}
		require.Panics(t, func() { Dot(full, full[:8]) })
	})
}

func TestReductions(t *testing.T) {
	eachSet(t, func(t *testing.T) {
		r := newRand()
		for n := range longest {
			x, _ := fenced(t, r, integers(r, n))
			y, _ := fenced(t, r, integers(r, n))
			var dot, sum, peak, squares float64
			for i, v := range x {
				dot, sum, peak, squares = dot+v*y[i], sum+v, max(peak, math.Abs(v)), squares+v*v
			}
			require.Equal(t, []float64{dot, sum, peak, math.Sqrt(squares)}, []float64{Dot(x, y), Sum(x), MaxAbs(x), Norm(x)})
			require.True(t, AllFinite(x) && !HasNaN(x))

			for i, old := range x {
				for _, v := range []float64{nan, -inf, -math.MaxFloat64} {
					x[i] = v
					if !same(MaxAbs(x), math.Abs(v)) || !same(Norm(x), math.Abs(v)) || !same(Sum(x), v) ||
						HasNaN(x) != math.IsNaN(v) || AllFinite(x) != (v == -math.MaxFloat64) {
						t.Fatalf("missed %v at %d of %d", v, i, n)
					}
				}
				x[i] = old
			}
		}
		require.False(t, HasNaN([]float64{inf, -inf, 0}))
		require.True(t, AllFinite([]float64{1e308, 1e308, 1e308}))
	})
}

func TestNormAtEveryScale(t *testing.T) {
	eachSet(t, func(t *testing.T) {
		x := make([]float64, 150)
		for e := -1074; e <= 1020; e++ {
			x[3], x[149] = math.Ldexp(3, e), math.Ldexp(-4, e)
			require.True(t, same(math.Ldexp(5, e), Norm(x)), "2^%d", e)
		}
	})
}

func TestLimit(t *testing.T) {
	require.Equal(t, avx2, limit(avx512, "AVX2 "))
	require.Equal(t, portable, limit(avx2, "portable"))
	require.Equal(t, avx2, limit(avx2, "avx512"))
	require.Equal(t, avx512, limit(avx512, ""))
}
