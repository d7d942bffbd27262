package interior

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/vi/internal/face"
	"github.com/viji-go/viji/vi/internal/linsolve"
	"github.com/viji-go/viji/vi/internal/scaling"
)

// A whole solve would hide a fault here, as it refines the answer or turns to the whole factors.
func TestConjugateGradientsMatchADenseSolve(t *testing.T) {
	const goods, resources, shift, wholeFlops = 180, 60, 1e-3, 1e9
	for _, decades := range []float64{0, 8} { // over which the diagonal spreads, as it does near a solution
		rng, n := rand.New(rand.NewPCG(1, 0)), goods+resources
		m, side, b := mat.NewDense(n, n, nil), make([]uint8, n), make([]float64, n)
		for i := range n {
			b[i] = rng.NormFloat64()
			if i >= goods {
				side[i] = 1
				continue
			}
			m.Set(i, i, math.Pow(10, decades*(rng.Float64()-0.3)))
			for range 3 {
				j, a := goods+rng.IntN(resources), rng.NormFloat64()
				m.Set(i, j, a)
				m.Set(j, i, -a)
			}
		}
		c := newConjugateGradients(scaling.Compress(m), side, wholeFlops)
		require.NotNil(t, c)
		c.choose(face.Hull(nil, n), shift)
		got, linear := make([]float64, n), &linsolve.Solver{Regularization: 1e-10}
		require.True(t, c.solve(got, b, linear, 1e-10))
		require.Equal(t, decades > 0, linear.Factorizations > 0, "thinned factors follow only where the diagonal is slow")

		for i := range n {
			m.Set(i, i, m.At(i, i)+shift)
		}
		var want mat.VecDense
		require.NoError(t, want.SolveVec(m, mat.NewVecDense(n, b)))
		require.InDeltaSlice(t, want.RawVector().Data, got, 1e-6)

		m.Set(0, 1, 1)
		require.Nil(t, newConjugateGradients(scaling.Compress(m), side, wholeFlops), "one side is not diagonal")
	}
}
