package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/lapack/gonum"
)

// checkLU compares the factors with gonum's, and the solutions with their equations.
func checkLU(t *testing.T, r *rand.Rand, n int, place placer[float64]) {
	t.Helper()
	a, lda := strided[float64](r, false, n, n)
	for i := range n {
		copy(a[i*lda:], normals(r, n))
	}
	want, wantPivots, pivots := slices.Clone(a), make([]int, n), make([]int, n)
	gonum.Implementation{}.Dgetrf(n, n, want, max(lda, 1), wantPivots)

	lu, intact := place(a)
	require.True(t, LU(n, lu, lda, pivots))
	intact()
	require.Equal(t, wantPivots, pivots)
	require.True(t, slices.EqualFunc(lu, want, func(x, y float64) bool { return same(x, y) || math.Abs(x-y) < 1e-10 }), "n = %d", n)

	b := normals(r, n)
	x, intact := place(b)
	LUSolve(n, lu, lda, pivots, x)
	intact()
	for i, residual := range b {
		for j, v := range x {
			residual -= a[i*lda+j] * v
		}
		require.LessOrEqual(t, math.Abs(residual), 1e-14*float64(n)*(1+MaxAbs(x)), "n = %d", n)
	}
}

func TestLU(t *testing.T) {
	eachSet(t, func(t *testing.T) {
		r := newRand()
		for n := range 72 {
			checkLU(t, r, n, fencing[float64](t, r))
		}
		for _, n := range []int{100, 129, 203} {
			checkLU(t, r, n, fencing[float64](t, r))
		}
	})
}

func TestLURefusesBadPivots(t *testing.T) {
	eachSet(t, func(t *testing.T) {
		r := newRand()
		for _, n := range []int{1, 3, 4, 10, 37} {
			good, pivots := normals(r, n*n), make([]int, n)
			for i := range good {
				a := slices.Clone(good)
				a[i] = []float64{nan, inf, -inf}[i%3]
				require.False(t, LU(n, a, n, pivots), "%v at %d, n = %d", a[i], i, n)
			}
			for j := range n {
				a := slices.Clone(good)
				for i := range n {
					a[i*n+j] = 0
				}
				require.False(t, LU(n, a, n, pivots), "zero column %d, n = %d", j, n)
			}
		}
	})
}

func TestLUTakesExtremePivots(t *testing.T) {
	eachSet(t, func(t *testing.T) {
		for _, d := range []float64{5e-324, math.MaxFloat64} {
			a, pivots := make([]float64, 25), make([]int, 5)
			for i := range 5 {
				a[5*i+4-i] = d
			}
			b := []float64{d, 0, -d, 0, 0}
			require.True(t, LU(5, a, 5, pivots))
			LUSolve(5, a, 5, pivots, b)
			require.Equal(t, []float64{0, 0, -1, 0, 1}, b)
		}
	})
}
