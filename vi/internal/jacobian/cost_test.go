package jacobian

import (
	"runtime/debug"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/vi/internal/scaling"
	"github.com/viji-go/viji/vi/oracle"
)

type told oracle.Cost

func (c told) Cost() oracle.Cost { return oracle.Cost(c) }

func TestFormFollowsTheCostOfAProduct(t *testing.T) {
	for name, c := range map[string]struct {
		n    int
		cost told
		want Form
	}{
		"linear":          {1000, told{1e6, 1e6 / 8}, Dense},
		"all pairs":       {1000, told{3e6, 3e6}, Products},
		"few pairs":       {100, told{3e4, 3e4}, Dense},
		"large and cheap": {3000, told{9e6, 9e6 / 8}, Products},
	} {
		s := Source{Dense: rootsDense, Structured: rootsStructured, JVP: rootsJVP, Sparsity: nonzeros(c.n * c.n), Cost: c.cost}
		got, err := s.choose(Automatic, c.n)
		require.NoError(t, err, name)
		assert.Equal(t, c.want, got, name)
	}
}

// On a cyclic shift, GMRES gains nothing before its last step.
func TestProductsGiveWayWithinASolve(t *testing.T) {
	const n = 600
	products := 0
	source := Source{
		Cost: told{n * n, n * n / 2},
		JVP: func(dst, _, v []float64) {
			products++
			dst[0] = v[n-1]
			copy(dst[1:], v)
		},
		Dense: func(dst *mat.Dense, _ []float64) {
			for i := range n {
				dst.Set((i+1)%n, i, 1)
			}
		},
	}
	j, err := New(scaling.NewProblem(roots(n), nil), source, Automatic, never)
	require.NoError(t, err)
	require.Equal(t, Products, j.Form())
	x := make([]float64, n)
	j.Linearize(x, nil)
	x[0] = 1
	require.NoError(t, j.B.Solve(x, x, nil))
	assert.Equal(t, Dense, j.Form())
	assert.InDelta(t, 1, x[n-1], 1e-15)
	assert.Less(t, products, n*2/3)
}

func TestDenseFormMustFitTheMemory(t *testing.T) {
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(1 << 28))
	_, err := (&Source{Dense: rootsDense}).choose(Dense, 5000)
	require.ErrorContains(t, err, "0.4 GB")
}

func TestLargeFactorsWaitForAsMuchKrylovWork(t *testing.T) {
	const n = 7000
	if !denseFits(n) {
		t.Skip("there is too little memory")
	}
	source := Source{Cost: told{factorWork(n) / 10, 1}, JVP: func(dst, _, v []float64) { copy(dst, v) }}
	j, err := New(scaling.NewProblem(roots(n), nil), source, Automatic, never)
	require.NoError(t, err)
	x, image := make([]float64, n), make([]float64, n)
	j.Linearize(x, nil)
	require.False(t, j.PreferDense())
	x[0] = 1
	for range 10 {
		j.B.MulVec(image, x)
	}
	require.True(t, j.PreferDense())
}
