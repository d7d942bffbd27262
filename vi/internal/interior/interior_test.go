package interior_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/vi/internal/interior"
	"github.com/viji-go/viji/vi/internal/linsolve"
)

// For Ω(x) = x − c the solution is the projection of c, and x + normal is c itself.
func TestFindsAProjectionAndResumes(t *testing.T) {
	c, inf := []float64{-2, 0.5, 3, 7, 4}, math.Inf(1)
	lower, upper := []float64{0, 0, -inf, -inf, 1}, []float64{inf, 1, 1, inf, 1}
	omega := func(dst, x []float64) { floats.SubTo(dst, x, c) }
	var b linsolve.Solver
	b.SetDense(mat.NewDense(5, 5, nil))
	var m interior.Method
	finish := func() []float64 {
		for step := 0; m.Complementarity(0) > 1e-12; step++ {
			require.Less(t, step, 20)
			require.Positive(t, m.Step(omega, &b, 1))
		}
		z := make([]float64, len(c))
		m.Snap(z, 1, 1)
		return z
	}
	require.True(t, m.Start(omega, lower, upper, []float64{0, 0, 0, 0, 1}, 1, 1))
	m.Keep()
	assert.InDeltaSlice(t, c, finish(), 1e-9)
	c[1] = -0.25
	m.Resume()
	assert.InDeltaSlice(t, c, finish(), 1e-9)
}
