package kernel

import (
	"fmt"
	"testing"

	"gonum.org/v1/gonum/blas"
	gonumblas "gonum.org/v1/gonum/blas/gonum"
	"gonum.org/v1/gonum/floats"
	gonumlapack "gonum.org/v1/gonum/lapack/gonum"
)

// measure times f, and reports its rate if it does flops operations.
func measure(b *testing.B, name string, flops int, f func()) {
	b.Run(name, func(b *testing.B) {
		for range b.N {
			f()
		}
		if flops > 0 {
			b.ReportMetric(float64(flops)*float64(b.N)/float64(b.Elapsed().Nanoseconds()), "GFLOP/s")
		}
	})
}

func BenchmarkElementwise(b *testing.B) {
	b.Run("float64", benchmarkElementwise[float64])
	b.Run("float32", benchmarkElementwise[float32])
}

func benchmarkElementwise[T Float](b *testing.B) {
	for _, n := range []int{50, 1000} {
		r := newRand()
		dst, in := make([]T, n), [][]T{to[T](normals(r, n)), to[T](normals(r, n)), to[T](normals(r, n))}
		Abs(in[0], in[0])
		for _, e := range elementwiseKernels[T]() {
			measure(b, fmt.Sprintf("%s/%d", e.name, n), 0, func() { e.run(dst, in) })
		}
	}
}

// These calls are so short that a closure round each would count.
func BenchmarkCall(b *testing.B) {
	r := newRand()
	x, y, z := normals(r, 50), normals(r, 50), normals(r, 50)
	b.Run("Add", func(b *testing.B) {
		for range b.N {
			Add(z, x, y)
		}
	})
	b.Run("Axpy", func(b *testing.B) {
		for range b.N {
			Axpy(z, 0.5, x)
		}
	})
	b.Run("Dot", func(b *testing.B) {
		for range b.N {
			Dot(x, y)
		}
	})
}

func BenchmarkVector(b *testing.B) {
	for _, n := range []int{50, 1000} {
		r := newRand()
		x, y, z := normals(r, n), normals(r, n), normals(r, n)
		pair := func(name string, ours, theirs func()) {
			measure(b, fmt.Sprintf("%s/%d/viji", name, n), 0, ours)
			measure(b, fmt.Sprintf("%s/%d/gonum", name, n), 0, theirs)
		}
		pair("Add", func() { Add(z, x, y) }, func() { floats.AddTo(z, x, y) })
		pair("Axpy", func() { Axpy(z, 0.5, x) }, func() { floats.AddScaled(z, 0.5, x) })
		pair("Dot", func() { Dot(x, y) }, func() { floats.Dot(x, y) })
		pair("Norm", func() { Norm(x) }, func() { floats.Norm(x, 2) })
		pair("MaxAbs", func() { MaxAbs(x) }, func() { floats.Norm(x, inf) })
	}
}

var blasTranspose = map[byte]blas.Transpose{'N': blas.NoTrans, 'T': blas.Trans}

func BenchmarkPeak(b *testing.B) {
	const rounds = 10000
	measure(b, "viji", int(saturate(rounds, 1.0)), func() { saturate(rounds, 1.0) })
}

func BenchmarkGemm(b *testing.B) {
	for _, s := range []shape{
		{"NN", 256, 128, 128}, {"NT", 256, 128, 128}, {"TN", 256, 128, 128}, {"TT", 256, 128, 128},
		{"TN", 128, 128, 256}, {"NN", 256, 512, 512}, {"NT", 256, 512, 512}, {"TN", 512, 512, 256}, {"NN", 1000, 1000, 1000},
		{"NN", 8, 8, 8}, {"NN", 64, 32, 32}, {"NT", 64, 32, 32}, {"TN", 32, 32, 64},
		{"NN", 256, 128, 2}, {"NT", 256, 128, 1}, {"NN", 256, 1, 128}, {"NN", 256, 2, 128}, {"NN", 256, 4, 128},
		{"TN", 128, 1, 256}, {"TN", 128, 2, 256}, {"TN", 2, 128, 256}, {"NN", 4, 128, 256}, {"NT", 4, 128, 256},
		{"NN", 50000, 8, 9}, {"NT", 50000, 9, 8}, {"TN", 9, 8, 50000}, {"NT", 9, 8, 50000}, {"NN", 9, 8, 50000}, {"NN", 8, 50000, 9},
	} {
		r := newRand()
		x, y, z := normals(r, s.m*s.k), normals(r, s.k*s.n), make([]float64, s.m*s.n)
		lda, ldb := s.strides()
		flops := 2 * s.m * s.n * s.k
		measure(b, s.String()+"/viji", flops, func() { tight(s, x, y, z) })
		x32, y32, z32 := to[float32](x), to[float32](y), to[float32](z)
		measure(b, s.String()+"/viji-float32", flops, func() { tight(s, x32, y32, z32) })
		measure(b, s.String()+"/gonum", flops, func() {
			gonumblas.Implementation{}.Dgemm(blasTranspose[s.trans[0]], blasTranspose[s.trans[1]], s.m, s.n, s.k, 1, x, lda, y, ldb, 0, z, s.n)
		})
	}
}

func BenchmarkGemv(b *testing.B) {
	for _, size := range [][2]int{{20, 100}, {100, 100}, {1000, 1000}, {20, 100000}} {
		r, m, n := newRand(), size[0], size[1]
		a, x, y := normals(r, m*n), normals(r, n), make([]float64, n)
		for _, trans := range []byte("NT") {
			name, op := fmt.Sprintf("%c-%dx%d", trans, m, n), blasTranspose[trans]
			measure(b, name+"/viji", 2*m*n, func() { Gemv(trans == 'T', m, n, 1, a, n, x, 0, y) })
			measure(b, name+"/gonum", 2*m*n, func() { gonumblas.Implementation{}.Dgemv(op, m, n, 1, a, n, x, 1, 0, y, 1) })
		}
	}
}

// The times of LU and LUSolve include a copy of what they overwrite.
func BenchmarkLU(b *testing.B) {
	for _, n := range []int{20, 100, 1000} {
		r := newRand()
		a, lu, pivots, rhs, x := normals(r, n*n), make([]float64, n*n), make([]int, n), normals(r, n), make([]float64, n)
		factor := func() {
			copy(lu, a)
			LU(n, lu, n, pivots)
		}
		measure(b, fmt.Sprintf("%d/viji", n), 2*n*n*n/3, factor)
		measure(b, fmt.Sprintf("%d/gonum", n), 2*n*n*n/3, func() {
			copy(lu, a)
			gonumlapack.Implementation{}.Dgetrf(n, n, lu, n, pivots)
		})
		factor()
		measure(b, fmt.Sprintf("%d/viji-solve", n), 2*n*n, func() {
			copy(x, rhs)
			LUSolve(n, lu, n, pivots, x)
		})
	}
}

func BenchmarkParallel(b *testing.B) {
	var task Task = taskFunc(func(int, int) {})
	measure(b, "empty", 0, func() { Parallel(Workers(), task) })
}
