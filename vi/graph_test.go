package vi_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/qn"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/set"
)

// The small size takes whole tensors and a dense Jacobian, the large one
// directional derivatives and a sparse Jacobian with a low-rank part.
func TestMethodsOnAGraphWithConstraints(t *testing.T) {
	for n, linearSolver := range map[int]string{3: "dense LU", 150: "sparse LU"} {
		g := gorgonia.NewGraph()
		x := ad.Input(g, "x", n)
		target := ad.Const(g, normalVector(rand.New(rand.NewPCG(1, 1)), n, 1), n).Shift(2)
		free, err := ad.Gradient(x.Sub(target).Square().Sum().Add(x.LogSumExp()), x)
		require.NoError(t, err)
		op, err := free.Constrain(ad.AtMostZero("ball", x.Square().Mean().Shift(-1)), ad.Zero("first", x.At(0).Shift(-0.5)))
		require.NoError(t, err)
		p := vi.Problem{F: op, Set: set.NonNegative(n)}

		reference, err := vi.Solve(t.Context(), p, filled(n, 0), nil, vi.VIJI{})
		require.NoError(t, err)
		assert.Equal(t, linearSolver, reference.LinearSolver)
		assert.InDelta(t, 0.5, reference.X[0], 1e-7)
		assert.InDelta(t, float64(n), floats.Dot(reference.X, reference.X), 1e-5)
		assert.Positive(t, reference.Multipliers["ball"][0])

		for _, m := range []vi.Method{vi.Perseus{Order: 3}, vi.Perseus{Order: 4}, vi.VIJI{Jacobian: qn.Options{}, Verified: true}} {
			t.Run(fmt.Sprintf("%d/%+v", n, m), func(t *testing.T) {
				res, err := vi.Solve(t.Context(), p, filled(n, 0), nil, m)
				require.NoError(t, err)
				assert.InDeltaSlice(t, reference.X, res.X, 1e-6)
			})
		}
	}
}
