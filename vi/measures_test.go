package vi_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/set"
)

func TestMeasuresByHand(t *testing.T) {
	f := vi.Func(2, func(dst, _ []float64) { dst[0], dst[1] = 3, -4 })
	x := []float64{0.5, 0}
	box := vi.Problem{F: f, Set: set.Box([]float64{0, 0}, []float64{1, 2})}

	residual, err := vi.Residual(box, x)
	require.NoError(t, err)
	assert.Equal(t, 2.0, residual)
	gap, err := vi.StrongGap(box, x)
	require.NoError(t, err)
	assert.Equal(t, 3*0.5+4*2.0, gap)

	for _, s := range []vi.Set{nil, set.NonNegative(2), set.Func(2, box.Set.Project)} {
		_, err = vi.StrongGap(vi.Problem{F: f, Set: s}, x)
		assert.ErrorIs(t, err, vi.ErrMissing)
	}
	_, err = vi.StrongGap(box, []float64{-1, 2})
	assert.ErrorContains(t, err, "lies 1 outside the set")
	_, err = vi.Residual(box, x[:1])
	assert.ErrorIs(t, err, vi.ErrInvalid)
}

func TestCertificate(t *testing.T) {
	const n = 4
	center := filled(n, 0)
	w := newWave(1, n, set.Ball(center, 2), 1, 1)
	p := w.problem()
	var c vi.Certificate
	_, err := c.Gap(p)
	require.ErrorIs(t, err, vi.ErrInvalid)

	weight, products, sum := 0.0, 0.0, filled(n, 0)
	res, err := vi.Solve(t.Context(), p, filled(n, 1), &vi.Settings{MaxIterations: 10, Recorder: func(it *vi.Iteration) error {
		weight += it.Lambda
		products += it.Lambda * floats.Dot(it.FX, it.X)
		floats.AddScaled(sum, it.Lambda, it.FX)
		return c.Record(it)
	}}, vi.VIQA{Output: vi.Average})
	require.ErrorIs(t, err, vi.ErrIterationLimit)
	assert.InDeltaSlice(t, res.X, c.Average(), 1e-14)
	onBall := func(radius float64) float64 { return (products + radius*floats.Norm(sum, 2)) / weight }

	gap, err := c.Gap(p)
	require.NoError(t, err)
	assert.InDelta(t, onBall(2), gap, 1e-12)
	for _, radius := range []float64{0.5, 2, 100} {
		within, err := c.GapWithin(p, center, radius)
		require.NoError(t, err)
		assert.InDelta(t, onBall(min(radius, 2)), within, 1e-9)
		free, err := c.GapWithin(vi.Problem{F: w}, center, radius)
		require.NoError(t, err)
		assert.InDelta(t, onBall(radius), free, 1e-9)
	}

	rng, fz, largest := rand.New(rand.NewPCG(1, 1)), filled(n, 0), math.Inf(-1)
	for range 2000 {
		z := projected(w.set, normalVector(rng, n, 1.5))
		w.Eval(fz, z)
		largest = max(largest, floats.Dot(fz, floats.SubTo(z, res.X, z)))
	}
	assert.Positive(t, largest)
	assert.LessOrEqual(t, largest, gap, "the certificate bounds the gap")
}
