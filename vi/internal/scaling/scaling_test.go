package scaling_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/vi/internal/face"
	"github.com/viji-go/viji/vi/internal/face/facetest"
	"github.com/viji-go/viji/vi/internal/scaling"
)

func TestUnitsRestoreASkewMatrix(t *testing.T) {
	const n = 30
	for seed := range 20 {
		rng := facetest.Rand(seed)
		k := mat.NewDense(n, n, facetest.Normal(rng, n*n, 1))
		var j mat.Dense
		j.Sub(k, k.T())
		_, needed := scaling.Dense(&j, nil)
		require.False(t, needed)

		rows, cols := facetest.Normal(rng, n, 4), facetest.Normal(rng, n, 4)
		j.Apply(func(r, c int, a float64) float64 { return a * math.Exp(rows[r]+cols[c]) }, &j)
		units, needed := scaling.Structured(scaling.Compress(&j), nil)
		require.True(t, needed)
		units.ApplyDense(&j)
		var symmetric mat.Dense
		symmetric.Add(&j, j.T())
		assert.Less(t, mat.Norm(&symmetric, 2), 1e-10*mat.Norm(&j, 2))
		for i := range n {
			assert.Greater(t, mat.Norm(j.RowView(i), 2), mat.Norm(&j, 2)/math.Sqrt(n)/5)
			fraction, _ := math.Frexp(units.Col[i])
			assert.InDelta(t, 0.5, fraction, 0)
		}
	}
}

func TestCoupledVariablesShareTheirUnit(t *testing.T) {
	j := mat.NewDense(3, 3, []float64{1, 0, 0, 0, 100, 0, 0, 0, 1e8})
	units, needed := scaling.Dense(j, []face.Run{{Start: 0, End: 2}})
	require.True(t, needed)
	assert.InDelta(t, units.Col[0], units.Col[1], 0)
	assert.InDelta(t, units.Row[0], units.Row[1], 0)
	assert.Less(t, units.Col[2], units.Col[0]/1000)
}

// A flow of a thousand is coupled by ±1 to a price of a thousandth.
func ExampleByMagnitude() {
	j := scaling.Compress(mat.NewDense(2, 2, []float64{0, -1, 1, 0}))
	units, _ := scaling.ByMagnitude(j, []float64{1024, 1.0 / 1024}, []float64{0, 0}, nil)
	fmt.Println(units.Col[0], 1/units.Col[1])
	// Output: 1024 1024
}

func TestOneSkewPairDoesNotMakeASaddle(t *testing.T) {
	const n = 10
	m := mat.NewDense(n, n, nil)
	m.Set(0, 1, 1)
	m.Set(1, 0, -1)
	_, ok := scaling.FindSaddle(scaling.Compress(m), nil)
	assert.True(t, ok)
	for i := 1; i < n; i++ {
		m.Set(i, (i+1)%n, 1)
	}
	_, ok = scaling.FindSaddle(scaling.Compress(m), nil)
	assert.False(t, ok)
}
