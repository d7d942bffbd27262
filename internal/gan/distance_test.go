package gan

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestDistances(t *testing.T) {
	require.InDelta(t, 1.0/3+1.0/6+1.0/6+4.0/3, Distance([]float64{0, 2}, []float64{1, 1, 6}, 1), 1e-14)
	// A shift by 1 projects to |cos θ|, whose mean is 2/π.
	require.InDelta(t, 2/math.Pi, Distance([]float64{0, 0, 5, 1}, []float64{1, 0, 6, 1}, 2), 1e-3)
	// For the points ±1 against a standard normal Z, it is E||Z| − 1|.
	want := 4*math.Exp(-0.5)/math.Sqrt(2*math.Pi) - math.Sqrt(2/math.Pi) + 2*math.Erf(1/math.Sqrt2) - 1
	require.InDelta(t, want, GaussianDistance([]float64{-1, 1}, 1), 1e-3)
}
