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
	"github.com/viji-go/viji/vi/set"
)

// For Ω(x) = x − c the solution is the projection of c, and x + normal is c itself.
func TestFindsAProjectionAndResumes(t *testing.T) {
	c, inf := []float64{-2, 0.5, 3, 7, 4, 0.9, -1, 0.5}, math.Inf(1)
	s := set.Product(set.Box([]float64{0, 0, -inf, -inf, 1}, []float64{inf, 1, 1, inf, 1}), set.Simplex(3, 1))
	n := len(c)
	var b linsolve.Solver
	b.SetDense(mat.DenseCopyOf(mat.NewDiagDense(n, []float64{1, 1, 1, 1, 1, 1, 1, 1})))
	var m interior.Method
	omega := func() []float64 { return floats.SubTo(make([]float64, n), m.X, c) }
	finish := func() {
		var crossover interior.Crossover
		for step := 0; m.Tau() > 1e-12; step++ {
			require.Less(t, step, 20)
			require.Positive(t, m.Aim(omega(), &b, 0))
			crossover.Guess(&m)
			m.Move()
		}
		got, want := make([]float64, n), make([]float64, n)
		m.Snap(got, omega(), 1, 1)
		assert.InDeltaSlice(t, c, got, 1e-9)
		require.True(t, crossover.Solve(got, &m, m.X, omega(), &b, 0))
		s.Project(want, c)
		assert.InDeltaSlice(t, want, got, 1e-15)
		assert.Zero(t, got[6])
	}
	require.True(t, m.Use(s, n, nil, nil))
	m.Place(make([]float64, n), [2]float64{1})
	m.Match(omega(), [2]float64{1}, [2]float64{1})
	m.Keep()
	finish()
	c[1] = -0.25
	m.Resume()
	finish()
}
