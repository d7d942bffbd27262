package kernel

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

// A shape is an m×n×k product, with the transpositions written as in BLAS: "NN", "TN" and so on.
type shape struct {
	trans   string
	m, n, k int
}

func (s shape) String() string { return fmt.Sprintf("%s-%dx%dx%d", s.trans, s.m, s.n, s.k) }

var transpositions = []string{"NN", "NT", "TN", "TT"}

// A placer puts a slice where a test wants it, and gives a check to run afterwards.
type placer[T Float] func(x []T) (placed []T, check func())

func fencing[T Float](t *testing.T, r *rand.Rand) placer[T] {
	return func(x []T) ([]T, func()) { return fenced(t, r, x) }
}

// strided returns a matrix of small integers, or its transpose, with guards between its rows.
func strided[T Float](r *rand.Rand, trans bool, rows, cols int) (data []T, ld int) {
	if trans {
		rows, cols = cols, rows
	}
	ld = cols + []int{0, 0, 1, 5}[r.IntN(4)]
	for i := range rows {
		if i > 0 {
			data = append(data, guards[T](ld-cols)...)
		}
		data = append(data, to[T](integers(r, cols))...)
	}
	return data, ld
}

func operand[T Float](trans bool, data []T, ld int) view[T] {
	if trans {
		return view[T]{data, 1, ld}
	}
	return view[T]{data, ld, 1}
}

// checkGemm compares with the triple loop, exactly.
func checkGemm[T Float](t *testing.T, r *rand.Rand, s shape, place placer[T]) {
	t.Helper()
	transA, transB := s.trans[0] == 'T', s.trans[1] == 'T'
	alpha, beta := []T{1, -0.5}[r.IntN(2)], []T{0, T(negZero), 1, -2}[r.IntN(4)]
	a, lda := strided[T](r, transA, s.m, s.k)
	b, ldb := strided[T](r, transB, s.k, s.n)
	c, ldc := strided[T](r, false, s.m, s.n)
	left, right, want := operand(transA, a, lda), operand(transB, b, ldb), slices.Clone(c)
	for i := range s.m {
		for j := range s.n {
			var total T
			for p := range s.k {
				total += a[i*left.row+p*left.col] * b[p*right.row+j*right.col]
			}
			want[i*ldc+j] = alpha*total + beta*c[i*ldc+j]
		}
	}
	if beta == 0 {
		c = guards[T](len(c))
	}
	a, _ = place(a)
	b, _ = place(b)
	c, intact := place(c)
	Gemm(transA, transB, s.m, s.n, s.k, alpha, a, lda, b, ldb, beta, c, ldc)
	intact()
	for i := range want {
		if c[i] != want[i] && !same(c[i], want[i]) {
			t.Fatalf("%v, alpha %v, beta %v, strides %d %d %d: c[%d] = %v, want %v", s, alpha, beta, lda, ldb, ldc, i, c[i], want[i])
		}
	}
}

func TestGemmAroundTiles(t *testing.T) {
	inBoth(t, testGemmAroundTiles[float64], testGemmAroundTiles[float32])
}

func testGemmAroundTiles[T Float](t *testing.T) {
	eachSet(t, func(t *testing.T) {
		r := newRand()
		for _, trans := range transpositions {
			for m := range 18 {
				for n := range 35 {
					checkGemm(t, r, shape{trans, m, n, r.IntN(20)}, fencing[T](t, r))
				}
			}
			for thin := 1; thin <= 5; thin++ {
				for n := 35; n < longest; n += 1 + n/100 {
					checkGemm(t, r, shape{trans, thin, n, 1 + r.IntN(10)}, fencing[T](t, r))
					checkGemm(t, r, shape{trans, thin, 1 + r.IntN(5), n}, fencing[T](t, r))
				}
			}
		}
	})
}

// largeShapes reach every form, every kind of block edge and both ways of sharing out.
var largeShapes = [][3]int{
	{61, 131, 67}, {29, 41, 530}, {530, 17, 270}, {9, 8, 5001}, {3001, 8, 9}, {300, 2, 301}, {2, 300, 301},
	{1, 700, 130}, {700, 1, 130}, {257, 259, 2}, {3, 3, 20000}, {13, 300, 90}, {40, 3, 1100}, {1100, 3, 60},
	{4, 2100, 40}, {1300, 2, 9},
}

func TestGemmAcrossBlocks(t *testing.T) {
	inBoth(t, testGemmAcrossBlocks[float64], testGemmAcrossBlocks[float32])
}

func testGemmAcrossBlocks[T Float](t *testing.T) {
	eachSet(t, func(t *testing.T) {
		r := newRand()
		for _, trans := range transpositions {
			for _, s := range largeShapes {
				checkGemm(t, r, shape{trans, s[0], s[1], s[2]}, fencing[T](t, r))
			}
		}
	})
}

func TestGemmRandomShapes(t *testing.T) {
	inBoth(t, testGemmRandomShapes[float64], testGemmRandomShapes[float32])
}

func testGemmRandomShapes[T Float](t *testing.T) {
	eachSet(t, func(t *testing.T) {
		r := newRand()
		side := func() int { return int(math.Exp(7 * r.Float64())) }
		count, limit := 150, 500_000
		if long() {
			count, limit = 1500, 5_000_000
		}
		for range count {
			if s := (shape{transpositions[r.IntN(4)], side(), side(), side()}); s.m*s.n*s.k < limit {
				checkGemm(t, r, s, fencing[T](t, r))
			}
		}
	})
}

// tight runs the product on matrices without gaps.
func tight[T Float](s shape, a, b, c []T) {
	lda, ldb := s.strides()
	Gemm(s.trans[0] == 'T', s.trans[1] == 'T', s.m, s.n, s.k, 1, a, lda, b, ldb, 0, c, s.n)
}

func (s shape) strides() (lda, ldb int) {
	lda, ldb = s.k, s.n
	if s.trans[0] == 'T' {
		lda = s.m
	}
	if s.trans[1] == 'T' {
		ldb = s.k
	}
	return lda, ldb
}

func TestGemmBitsIgnoreThreads(t *testing.T) {
	inBoth(t, testGemmBitsIgnoreThreads[float64], testGemmBitsIgnoreThreads[float32])
}

func testGemmBitsIgnoreThreads[T Float](t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	eachSet(t, func(t *testing.T) {
		r := newRand()
		for _, size := range largeShapes {
			s := shape{transpositions[r.IntN(4)], size[0], size[1], size[2]}
			a, b := to[T](normals(r, s.m*s.k)), to[T](normals(r, s.k*s.n))
			alone, shared := make([]T, s.m*s.n), make([]T, s.m*s.n)
			runtime.GOMAXPROCS(1)
			tight(s, a, b, alone)
			runtime.GOMAXPROCS(Workers())
			a, _ = fenced(t, r, a)
			tight(s, a, b, shared)
			require.True(t, slices.EqualFunc(alone, shared, same), s)
		}
	})
}

func TestGemmSeesChangedOperand(t *testing.T) {
	s, r := shape{"NT", 64, 64, 64}, newRand()
	a, b, c := integers(r, 64*64), integers(r, 64*64), make([]float64, 64*64)
	tight(s, a, b, c)
	clear(b)
	tight(s, a, b, c)
	require.Zero(t, MaxAbs(c))
}

func checkGemv[T Float](t *testing.T, r *rand.Rand, trans bool, m, n int, place placer[T]) {
	t.Helper()
	in, out := n, m
	if trans {
		in, out = m, n
	}
	a, lda := strided[T](r, false, m, n)
	op, x, y, beta := operand(trans, a, lda), to[T](integers(r, in)), to[T](integers(r, out)), T(r.IntN(3))
	want := make([]T, out)
	for i := range want {
		want[i] = beta * y[i]
		for p, v := range x {
			want[i] += 3 * a[i*op.row+p*op.col] * v
		}
	}
	if beta == 0 {
		y = guards[T](out)
	}
	a, _ = place(a)
	x, _ = place(x)
	y, intact := place(y)
	Gemv(trans, m, n, 3, a, lda, x, beta, y)
	intact()
	require.True(t, slices.Equal(want, y), "trans %v, %d×%d", trans, m, n)
}

func TestGemv(t *testing.T) { inBoth(t, testGemv[float64], testGemv[float32]) }

func testGemv[T Float](t *testing.T) {
	eachSet(t, func(t *testing.T) {
		r := newRand()
		for _, trans := range []bool{false, true} {
			for m := range 10 {
				for n := range 140 {
					checkGemv(t, r, trans, m, n, fencing[T](t, r))
				}
			}
			checkGemv(t, r, trans, 401, 403, fencing[T](t, r))
			checkGemv(t, r, trans, 1000, 3, fencing[T](t, r))
			checkGemv(t, r, trans, 21, 7001, fencing[T](t, r))
		}
	})
}

func TestTranspose(t *testing.T) { inBoth(t, testTranspose[float64], testTranspose[float32]) }

func testTranspose[T Float](t *testing.T) {
	eachSet(t, func(t *testing.T) {
		r := newRand()
		for rows := range 70 {
			for cols := range 14 {
				src := to[T](normals(r, rows*cols))
				dst, intact := fenced(t, r, guards[T](len(src)))
				Transpose(dst, src, rows, cols)
				intact()
				for i, v := range src {
					if dst[i%cols*rows+i/cols] != v {
						t.Fatalf("%d×%d: element %d is misplaced", rows, cols, i)
					}
				}
			}
		}
	})
}

func TestMisfitMatrixPanics(t *testing.T) {
	x, pivots := make([]float64, 16), make([]int, 4)
	short := x[:15]
	for i, f := range []func(){
		func() { Gemm(false, false, 4, 4, 4, 1, short, 4, x, 4, 0, x, 4) },
		func() { Gemm(false, true, 4, 4, 4, 1, x, 4, short, 4, 0, x, 4) },
		func() { Gemm(false, false, 4, 4, 4, 1, x, 4, x, 4, 0, short, 4) },
		func() { Gemm(true, false, 4, 2, 2, 1, x, 3, x, 4, 0, x, 4) },
		func() { Gemm(false, false, 4, 4, -1, 1, x, 4, x, 4, 0, x, 4) },
		func() { Gemv(false, 5, 1, 1, x, math.MaxInt/2+1, x, 0, x) },
		func() { Gemv(false, 2, 4, 1, x, 4, x[:3], 0, x) },
		func() { Gemv(true, 2, 4, 1, x, 4, x, 0, x[:3]) },
		func() { Transpose(short, x, 4, 4) },
		func() { LU(4, short, 4, pivots) },
		func() { LU(4, x, 4, pivots[:3]) },
		func() { LUSolve(4, x, 4, pivots, x[:3]) },
	} {
		require.Panics(t, f, "case %d", i)
	}
}

func TestNoAllocation(t *testing.T) {
	const n = 100
	eachSet(t, func(t *testing.T) {
		r := newRand()
		a, b, c, pivots := normals(r, n*n), normals(r, n*n), make([]float64, n*n), make([]int, n)
		in, tiny, kernels := [][]float64{a, b, a}, []float64{1e-300}, elementwiseKernels[float64]()
		single := make([]float32, 3*n*n)
		require.Zero(t, testing.AllocsPerRun(2, func() {
			for _, e := range kernels {
				e.run(c[:n], in)
			}
			c[0] = Dot(a, b) + Sum(a) + MaxAbs(a) + Norm(tiny)
			tight(shape{"TT", n, n, n}, a, b, c)
			Convert(single[:n*n], a)
			Pow(single[n*n:2*n*n], single, 4)
			tight(shape{"TT", n, n, n}, single, single[n*n:], single[2*n*n:])
			Gemv(true, n, n, 1, a, n, b, 0, c)
			Transpose(c, a, n, n)
			LU(n, c, n, pivots)
			LUSolve(n, c, n, pivots, b)
		}))
	})
}
