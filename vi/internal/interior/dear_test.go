package interior

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face/facetest"
	"github.com/viji-go/viji/vi/internal/linsolve"
	"github.com/viji-go/viji/vi/oracle"
	"github.com/viji-go/viji/vi/set"
)

// randomPacking returns the matrix of a packing program with 2m variables and m constraints, and its sides.
func randomPacking(m, perColumn int) (b *oracle.Structured, side []uint8) {
	rng, n := facetest.Rand(1), 2*m
	b, side = &oracle.Structured{N: n + m, RowStart: []int{0}}, make([]uint8, n+m)
	band := m / perColumn
	for range n {
		for k := range perColumn {
			b.Col, b.Val = append(b.Col, n+k*band+rng.IntN(band)), append(b.Val, 0.5+rng.Float64())
		}
		b.RowStart = append(b.RowStart, len(b.Col))
	}
	start, col, source := kernel.TransposePattern(b.RowStart, b.Col, n+m, true)
	for i := n; i < n+m; i++ {
		for p := start[i]; p < start[i+1]; p++ {
			b.Col, b.Val = append(b.Col, col[p]), append(b.Val, -b.Val[source[p]])
		}
		b.RowStart, side[i] = append(b.RowStart, len(b.Col)), 1
	}
	return b, side
}

func TestAProgramTooDearToFactorGoesByConjugateGradients(t *testing.T) {
	const shift = 1e-10
	b, side := randomPacking(20_000, 8)
	linear := linsolve.Solver{Regularization: shift}
	linear.SetStructured(b)
	q, x, omega := make([]float64, b.N), make([]float64, b.N), make([]float64, b.N)
	for i, s := range side {
		q[i] = []float64{-1, 10}[s]
	}
	var m Method
	require.True(t, m.Use(set.NonNegative(b.N), b.N, side, nil))
	copy(omega, q)
	_, ok := m.Guess(x, omega, &linear, nil, shift)
	require.Greater(t, linear.Estimate().Flops, float64(maxFlops))
	require.False(t, ok, "without the entries there is no way")

	width, ok := m.Guess(x, omega, &linear, b, shift)
	require.True(t, ok)
	m.Place(x, width)
	m.Match(omega, width, [2]float64{width[1], width[0]})
	evaluate := func() float64 {
		b.MulVecTo(omega, m.X)
		kernel.Add(omega, omega, q)
		return m.infeasibility(omega)
	}
	tau, infeasibility := m.Tau(), evaluate()
	for range 4 {
		require.Positive(t, m.Aim(omega, &linear, 0))
		m.Move()
		evaluate()
	}
	assert.Less(t, m.Tau(), tau/100)
	assert.Less(t, evaluate(), infeasibility/100)
	assert.Zero(t, linear.Factorizations)
}
