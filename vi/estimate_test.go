package vi_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/viji-go/viji/problems"
	"github.com/viji-go/viji/qn"
	"github.com/viji-go/viji/vi"
)

// cliff is F(x) = eˣ − 2, which is flat to the left of its root and steep to the right.
type cliff struct{}

func (cliff) Dim() int                { return 1 }
func (cliff) Eval(dst, x []float64)   { dst[0] = math.Exp(x[0]) - 2 }
func (cliff) JVP(dst, x, v []float64) { dst[0] = math.Exp(x[0]) * v[0] }

func TestWildTrialDoesNotSpoilTheJacobian(t *testing.T) {
	for _, m := range []vi.VIQA{{}, {Update: qn.Broyden}, {Verified: true}} {
		for x0 := -5.0; x0 > -2000; x0 *= 1.7 {
			res, err := vi.Solve(t.Context(), vi.Problem{F: cliff{}}, []float64{x0}, nil, m)
			require.NoError(t, err, "%+v from %v", m, x0)
			assert.InDelta(t, math.Ln2, res.X[0], 1e-8)
		}
	}
}

func TestRoundingDoesNotThrowVAway(t *testing.T) {
	p, err := problems.RandomGame(5, 2)
	require.NoError(t, err)
	for order := 2; order <= 6; order++ {
		var radius, squares float64
		settings := &vi.Settings{RunToLimit: true, MaxIterations: 400, Recorder: func(it *vi.Iteration) error {
			if it.Stats.Iterations == 1 {
				radius = p.Distance(it.V)
			}
			step := floats.Distance(it.X, it.V, 2)
			squares += step * step
			return nil
		}}
		_, err := vi.Solve(t.Context(), p.Problem, p.Start, settings, vi.Perseus{Order: order})
		require.NoError(t, err)
		assert.LessOrEqual(t, squares, 4*radius*radius, "order %d", order)
	}
}
