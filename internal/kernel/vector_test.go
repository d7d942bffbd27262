package kernel

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// longest is past two rounds of the widest unrolled loop, and all its tails.
const longest = 200

type elementwise[T Float] struct {
	name   string
	inputs int
	run    func(dst []T, in [][]T)
	// ulps bounds the distance from the twin, for kernels that are not exact.
	ulps float64
}

func of1[T Float](name string, ulps float64, f func(dst, x []T)) elementwise[T] {
	return elementwise[T]{name: name, inputs: 1, ulps: ulps, run: func(dst []T, in [][]T) { f(dst, in[0]) }}
}

func of2[T Float](name string, f func(dst, a, b []T)) elementwise[T] {
	return elementwise[T]{name: name, inputs: 2, run: func(dst []T, in [][]T) { f(dst, in[0], in[1]) }}
}

func of3[T Float](name string, f func(dst, a, b, c []T)) elementwise[T] {
	return elementwise[T]{name: name, inputs: 3, run: func(dst []T, in [][]T) { f(dst, in[0], in[1], in[2]) }}
}

func power[T Float](p float64) func(dst, x []T) { return func(dst, x []T) { Pow(dst, x, p) } }

func elementwiseKernels[T Float]() []elementwise[T] {
	return []elementwise[T]{
		of2("Add", Add[T]), of2("Sub", Sub[T]), of2("Mul", Mul[T]), of2("Div", Div[T]), of2("Max", Max[T]), of2("Min", Min[T]),
		of2("Less", Less[T]), of2("LessEq", LessEq[T]), of2("Equal", Equal[T]), of2("MulStrong", MulStrong[T]),
		of2("MulTanhSlope", MulTanhSlope[T]), of3("MulAdd", MulAdd[T]),
		of3("MulStrongAdd", MulStrongAdd[T]), of3("Select", Select[T]),
		{name: "Fill", run: func(dst []T, _ [][]T) { Fill(dst, 0.3) }},
		of1("Scale", 0, func(dst, x []T) { Scale(dst, 0.3, x) }),
		of1("Affine", 0, func(dst, x []T) { Affine(dst, 0.3, x, 0.7) }),
		of2("AxpyTo", func(dst, x, y []T) { AxpyTo(dst, 0.3, x, y) }),
		of1("Abs", 0, Abs[T]), of1("Sqrt", 0, Sqrt[T]),
		of1("Exp", 2, Exp[T]), of1("Log", 2, Log[T]), of1("Tanh", 5, Tanh[T]), of1("Sigmoid", 4, Sigmoid[T]), of1("Softplus", 4, Softplus[T]),
		of1("Sin", 3, Sin[T]), of1("Cos", 3, Cos[T]),
		of1("Pow3", 0, power[T](3)), of1("Pow-1", 0, power[T](-1)), of1("Pow0.5", 0, power[T](0.5)),
		of1("Pow1.5", 3, power[T](1.5)), of1("Pow-3", 3, power[T](-3)), of1("Pow4", 3, power[T](4)),
	}

}

func (e elementwise[T]) accepts(got, twin T) bool {
	return same(got, twin) ||
		e.ulps > 0 && math.Signbit(float64(got)) == math.Signbit(float64(twin)) && math.Abs(float64(got-twin)) <= e.ulps*ulp(twin)
}

func TestElementwiseMatchesTwin(t *testing.T) {
	inBoth(t, testElementwiseMatchesTwin[float64], testElementwiseMatchesTwin[float32])
}

func testElementwiseMatchesTwin[T Float](t *testing.T) {
	eachSet(t, func(t *testing.T) {
		r := newRand()
		for _, e := range elementwiseKernels[T]() {
			for n := range longest {
				in := make([][]T, e.inputs)
				for i := range in {
					in[i], _ = fenced(t, r, to[T](awkward(r, n)))
				}
				twin := make([]T, n)
				portably(func() { e.run(twin, in) })

				for alias := -1; alias < e.inputs; alias++ {
					dst, intact := fenced(t, r, guards[T](n))
					args := slices.Clone(in)
					if alias >= 0 {
						copy(dst, in[alias])
						args[alias] = dst
					}
					e.run(dst, args)
					intact()
					for i, got := range dst {
						if !e.accepts(got, twin[i]) || isGuard(got) {
							t.Fatalf("%s%v = %v at %d of %d, twin has %v", e.name, column(in, i), got, i, n, twin[i])
						}
					}
				}
			}
		}
	})
}

func column[T Float](rows [][]T, j int) []T {
	c := make([]T, len(rows))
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
		"MulTanhSlope": {-3, -48, 0, 0, nan, -inf, 0},
		"MulAdd":       {3, 20, 3, nan, nan, inf, nan},
		"MulStrongAdd": {3, 20, 3, 4, 5, inf, 7},
		"Select":       {2, 3, 3, 4, 0, inf, 7},
		"Abs":          {1, 6, 0, 0, nan, inf, 0},
		"Sqrt":         {1, math.Sqrt(6), 0, negZero, nan, inf, 0},
	}
	kernels := elementwiseKernels[float64]()
	eachSet(t, func(t *testing.T) {
		for name, values := range want {
			i := slices.IndexFunc(kernels, func(e elementwise[float64]) bool { return e.name == name })
			got := make([]float64, len(a))
			kernels[i].run(got, [][]float64{a, b, c})
			require.True(t, slices.EqualFunc(got, values, same), "%s gave %v", name, got)
		}
		y := []float64{1, 2}
		Axpy(y, 3, c)
		require.Equal(t, []float64{4, 8}, y)
	})
}

func TestShortInputPanics(t *testing.T) {
	inBoth(t, testShortInputPanics[float64], testShortInputPanics[float32])
}

func testShortInputPanics[T Float](t *testing.T) {
	eachSet(t, func(t *testing.T) {
		full := make([]T, 9)
		for _, e := range elementwiseKernels[T]() {
			for short := range e.inputs {
				in := [][]T{full, full, full}
				in[short] = full[:8] // its capacity would do
				require.Panics(t, func() { e.run(full, in) }, e.name)
			}
		}
		require.Panics(t, func() { Dot(full, full[:8]) })
	})
}

func TestReductions(t *testing.T) { inBoth(t, testReductions[float64], testReductions[float32]) }

func testReductions[T Float](t *testing.T) {
	largest := to[T]([]float64{math.MaxFloat64})[0]
	if isSingle[T]() {
		largest = math.MaxFloat32
	}
	eachSet(t, func(t *testing.T) {
		r := newRand()
		for n := range longest {
			x, _ := fenced(t, r, to[T](integers(r, n)))
			y, _ := fenced(t, r, to[T](integers(r, n)))
			var dot, sum, peak, squares T
			for i, v := range x {
				dot, sum, peak, squares = dot+v*y[i], sum+v, max(peak, v, -v), squares+v*v
			}
			require.Equal(t, []T{dot, sum, peak, T(math.Sqrt(float64(squares)))}, []T{Dot(x, y), Sum(x), MaxAbs(x), Norm(x)})
			require.True(t, AllFinite(x) && !HasNaN(x))

			for i, old := range x {
				for _, v := range []T{T(nan), T(-inf), -largest} {
					x[i] = v
					if !same(MaxAbs(x), -v) || !same(Norm(x), -v) || !same(Sum(x), v) ||
						HasNaN(x) != math.IsNaN(float64(v)) || AllFinite(x) != (v == -largest) {
						t.Fatalf("missed %v at %d of %d", v, i, n)
					}
				}
				x[i] = old
			}
		}
		require.False(t, HasNaN([]T{T(inf), T(-inf), 0}))
		require.True(t, AllFinite([]T{largest, largest, largest}))
	})
}

func TestNormAtEveryScale(t *testing.T) {
	eachSet(t, func(t *testing.T) {
		x := make([]float64, 150)
		for e := -1074; e <= 1020; e++ {
			x[3], x[149] = math.Ldexp(3, e), math.Ldexp(-4, e)
			require.True(t, same(math.Ldexp(5, e), Norm(x)), "2^%d", e)
			if -149 <= e && e <= 124 {
				require.Equal(t, float32(math.Ldexp(5, e)), Norm(to[float32](x)), "2^%d", e)
			}
		}
	})
}

func TestConvert(t *testing.T) {
	eachSet(t, func(t *testing.T) {
		r := newRand()
		for n := range 40 {
			x := awkward(r, n)
			short, shortIntact := fenced(t, r, guards[float32](n))
			long, longIntact := fenced(t, r, guards[float64](n))
			Convert(short, x)
			Convert(long, short)
			shortIntact()
			longIntact()
			for i, v := range x {
				require.True(t, same(short[i], float32(v)) && same(long[i], float64(float32(v))), "%v at %d of %d", v, i, n)
			}
		}
	})
}

func TestLimit(t *testing.T) {
	for best := range set(len(traits)) {
		for named := range set(len(traits)) {
			require.Equal(t, min(best, named), limit(best, strings.ToUpper(traits[named].name)+" "))
		}
		require.Equal(t, best, limit(best, ""))
	}
}
