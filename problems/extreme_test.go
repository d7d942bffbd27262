package problems_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/problems"
)

// ‖A‖₂ lies between the largest entry and n times that.
func TestAGameOfExtremePayoffsHasItsNorm(t *testing.T) {
	const n = 6
	for seed := range uint64(300) {
		rng, a := rand.New(rand.NewPCG(seed, 0)), mat.NewDense(n, n, nil)
		top, spread := 600*rng.Float64()-300, 300*float64(seed%3)
		a.Apply(func(int, int, float64) float64 { return rng.Float64() * math.Pow(10, top-spread*rng.Float64()) }, a)
		p, err := problems.MatrixGame(a)
		require.NoError(t, err)
		require.GreaterOrEqual(t, p.Lipschitz[0], mat.Max(a)*(1-1e-12))
		require.LessOrEqual(t, p.Lipschitz[0], n*mat.Max(a))
	}
}
