package interior

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face/facetest"
	"github.com/viji-go/viji/vi/internal/linsolve"
	"github.com/viji-go/viji/vi/internal/scaling"
	"github.com/viji-go/viji/vi/set"
)

func TestFirstStepMendsUnstableFactors(t *testing.T) {
	const free, bounded, n = 100, 20, 220 // the rest are the multipliers of equations
	const tooSmall = 1e-11
	rng, b := facetest.Rand(1), mat.NewDense(n, n, nil)
	for j := range free + bounded {
		for _, i := range []int{j % free, rng.IntN(free), rng.IntN(free)} {
			a := rng.NormFloat64()
			b.Set(free+bounded+i, j, a)
			b.Set(j, free+bounded+i, -a)
		}
	}
	lower, upper, omega := make([]float64, n), make([]float64, n), make([]float64, n)
	kernel.Fill(lower, math.Inf(-1))
	kernel.Fill(upper, math.Inf(1))
	kernel.Fill(omega, 1)
	clear(lower[free : free+bounded])
	linear := linsolve.Solver{Regularization: tooSmall}
	linear.SetStructured(scaling.Compress(b))
	var m Method
	require.True(t, m.Use(set.Box(lower, upper), n, nil, nil))
	width := [2]float64{1, 1}
	m.Place(make([]float64, n), width)
	m.Match(omega, width, width)
	require.Positive(t, m.Aim(omega, &linear, 0))
	assert.Greater(t, linear.Regularization, tooSmall)
	change := make([]float64, n)
	linear.MulVec(change, m.step.x)
	kernel.Add(change, change, omega)
	assert.LessOrEqual(t, kernel.Norm(change[free+bounded:]), forcing*m.infeasibility(omega), "the step solves the equations")
}
