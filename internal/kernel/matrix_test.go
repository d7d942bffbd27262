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
type placer func(x []float64) (placed []float64, check func())

func fencing(t *testing.T, r *rand.Rand) placer {
	return func(x []float64) ([]float64, func()) { return fenced(t, r, x) }
}

// strided returns a matrix of small integers, or its transpose, with guards between its rows.
func strided(r *rand.Rand, trans bool, rows, cols int) (data []float64, ld int) {
	if trans {
		rows, cols = cols, rows
	}
	ld = cols + []int{0, 0, 1, 5}[r.IntN(4)]
	for i := range rows {
		if i > 0 {
			data = append(data, guards(ld-cols)...)
		}
		data = append(data, integers(r, cols)...)
	}
	return data, ld
}

func operand(trans bool, data []float64, ld int) view {
	if trans {
		return view{data, 1, ld}
	}
	return view{data, ld, 1}
}

// checkGemm compares with the triple loop, exactly.
func checkGemm(t *testing.T, r *rand.Rand, s shape, place placer) {
	t.Helper()
	transA, transB := s.trans[0] == 'T', s.trans[1] == 'T'
	alpha, beta := []float64{1, -0.5}[r.IntN(2)], []float64{0, negZero, 1, -2}[r.IntN(4)]
	a, lda := strided(r, transA, s.m, s.k)
	b, ldb := strided(r, transB, s.k, s.n)
	c, ldc := strided(r, false, s.m, s.n)
	left, right, want := operand(transA, a, lda), operand(transB, b, ldb), slices.Clone(c)
	for i := range s.m {
		for j := range s.n {
			var total float64
			for p := range s.k {
				total += a[i*left.row+p*left.col] * b[p*right.row+j*right.col]
			}
			want[i*ldc+j] = alpha*total + beta*c[i*ldc+j]
		}
	}
	if beta == 0 {
		c = guards(len(c))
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
	eachSet(t, func(t *testing.T) {
		r := newRand()
		for _, trans := range transpositions {
			for m := range 18 {
				for n := range 35 {
					checkGemm(t, r, shape{trans, m, n, r.IntN(20)}, fencing(t, r))
				}
			}
			for thin := 1; thin <= 5; thin++ {
				for n := 35; n < longest; n++ {
					checkGemm(t, r, shape{trans, thin, n, 1 + r.IntN(10)}, fencing(t, r))
					checkGemm(t, r, shape{trans, thin, 1 + r.IntN(5), n}, fencing(t, r))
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
	eachSet(t, func(t *testing.T) {
		r := newRand()
		for _, trans := range transpositions {
			for _, s := range largeShapes {
				checkGemm(t, r, shape{trans, s[0], s[1], s[2]}, fencing(t, r))
			}
		}
	})
}

func TestGemmRandomShapes(t *testing.T) {
	eachSet(t, func(t *testing.T) {
		r := newRand()
		side := func() int { return int(math.Exp(7 * r.Float64())) }
		count, limit := 150, 500_000
		if long() {
			count, limit = 1500, 5_000_000
		}
		for range count {
			if s := (shape{transpositions[r.IntN(4)], side(), side(), side()}); s.m*s.n*s.k < limit {
				checkGemm(t, r, s, fencing(t, r))
			}
		}
	})
}

// tight runs the product on matrices without gaps.
func (s shape) tight(a, b, c []float64) {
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
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	eachSet(t, func(t *testing.T) {
		r := newRand()
		for _, size := range largeShapes {
			s := shape{transpositions[r.IntN(4)], size[0], size[1], size[2]}
			a, b := normals(r, s.m*s.k), normals(r, s.k*s.n)
			alone, shared := make([]float64, s.m*s.n), make([]float64, s.m*s.n)
			runtime.GOMAXPROCS(1)
			s.tight(a, b, alone)
			runtime.GOMAXPROCS(Workers())
			a, _ = fenced(t, r, a)
			s.tight(a, b, shared)
			require.True(t, slices.EqualFunc(alone, shared, same), s)
		}
	})
}

func TestGemmSeesChangedOperand(t *testing.T) {
	s, r := shape{"NT", 64, 64, 64}, newRand()
	a, b, c := integers(r, 64*64), integers(r, 64*64), make([]float64, 64*64)
	s.tight(a, b, c)
	clear(b)
	s.tight(a, b, c)
	require.Zero(t, MaxAbs(c))
}

func checkGemv(t *testing.T, r *rand.Rand, trans bool, m, n int, place placer) {
	t.Helper()
	in, out := n, m
	if trans {
		in, out = m, n
	}
	a, lda := strided(r, false, m, n)
	op, x, y, beta := operand(trans, a, lda), integers(r, in), integers(r, out), float64(r.IntN(3))
	want := make([]float64, out)
	for i := range want {
		want[i] = beta * y[i]
		for p, v := range x {
			want[i] += 3 * a[i*op.row+p*op.col] * v
		}
	}
	if beta == 0 {
		y = guards(out)
	}
	a, _ = place(a)
	x, _ = place(x)
	y, intact := place(y)
	Gemv(trans, m, n, 3, a, lda, x, beta, y)
	intact()
	require.True(t, slices.Equal(want, y), "trans %v, %d×%d", trans, m, n)
}

func TestGemv(t *testing.T) {
	eachSet(t, func(t *testing.T) {
		r := newRand()
		for _, trans := range []bool{false, true} {
			for m := range 10 {
				for n := range 140 {
					checkGemv(t, r, trans, m, n, fencing(t, r))
				}
			}
			checkGemv(t, r, trans, 401, 403, fencing(t, r))
			checkGemv(t, r, trans, 1000, 3, fencing(t, r))
			checkGemv(t, r, trans, 21, 7001, fencing(t, r))
		}
	})
}

func TestTranspose(t *testing.T) {
	eachSet(t, func(t *testing.T) {
		r := newRand()
		for rows := range 70 {
			for cols := range 14 {
				src := normals(r, rows*cols)
				dst, intact := fenced(t, r, guards(len(src)))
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
		in, tiny := [][]float64{a, b, a}, []float64{1e-300}
		require.Zero(t, testing.AllocsPerRun(2, func() {
			for _, e := range elementwiseKernels {
				e.run(c[:n], in)
			}
			c[0] = Dot(a, b) + Sum(a) + MaxAbs(a) + Norm(tiny)
			shape{"TT", n, n, n}.tight(a, b, c)
			Gemv(true, n, n, 1, a, n, b, 0, c)
			Transpose(c, a, n, n)
			LU(n, c, n, pivots)
			LUSolve(n, c, n, pivots, b)
		}))
	})
}
