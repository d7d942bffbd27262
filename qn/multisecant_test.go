package qn_test

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/qn"
	"github.com/viji-go/viji/vi/oracle"
)

func draw(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

func mulVec(j interface{ MulVecTo(dst, v []float64) }, v []float64) []float64 {
	dst := make([]float64, len(v))
	j.MulVecTo(dst, v)
	return dst
}

func TestMultisecantHoldsEveryPair(t *testing.T) {
	const n, memory = 12, 5
	rng := rand.New(rand.NewPCG(1, 1))
	for _, o := range []qn.Options{{}, {J0: 0.7}, {Diagonal: floats.Span(make([]float64, n), 1, 2)}} {
		o.Update, o.Memory = qn.Multisecant, memory
		j, err := qn.New(n, o)
		require.NoError(t, err)
		var ss, ys [][]float64
		for range 3 * memory {
			s := draw(rng, n)
			ss, ys = append(ss, s), append(ys, floats.AddScaledTo(draw(rng, n), draw(rng, n), 2, s))
			require.True(t, j.Push(s, ys[len(ys)-1]))
			for k := max(0, len(ss)-memory); k < len(ss); k++ {
				assert.InDeltaSlice(t, ys[k], mulVec(j, ss[k]), 1e-10)
			}
			checkFormsAgree(t, j, draw(rng, n))
		}
		// A second pair in the same direction displaces the first.
		s, y := ss[len(ss)-1], draw(rng, n)
		j.Push(s, y)
		assert.InDeltaSlice(t, y, mulVec(j, s), 1e-10)
		assert.InDeltaSlice(t, ys[len(ys)-2], mulVec(j, ss[len(ss)-2]), 1e-10)
		checkFormsAgree(t, j, draw(rng, n))

		restored, err := qn.New(n, o)
		require.NoError(t, err)
		require.NoError(t, restored.SetState(j.State()))
		assert.Equal(t, mulVec(j, y), mulVec(restored, y))
	}
}

func checkFormsAgree(t *testing.T, j *qn.Matrix, v []float64) {
	t.Helper()
	const shift = 0.3
	var s oracle.Structured
	j.StructuredTo(&s)
	b := mulVec(j, v)
	assert.InDeltaSlice(t, b, mulVec(&s, v), 1e-10)
	floats.AddScaled(b, shift, v)
	require.NoError(t, j.SolveShifted(b, b, shift))
	assert.InDeltaSlice(t, v, b, 1e-9)
}

func TestMultisecantTakesTheMeanSlopeElsewhere(t *testing.T) {
	j, err := qn.New(3, qn.Options{Update: qn.Multisecant})
	require.NoError(t, err)
	j.Push([]float64{2, 0, 0}, []float64{2, 5, 0})
	j.Push([]float64{0, 1, 0}, []float64{-7, 3, 0})
	assert.InDeltaSlice(t, []float64{0, 0, 2}, mulVec(j, []float64{0, 0, 1}), 1e-14)
}

// counted counts its JVPs.
type counted struct {
	linear
	products int
}

func (c *counted) JVP(dst, x, v []float64) {
	c.products++
	c.linear.JVP(dst, x, v)
}

func TestDirectedPairsMakeJExactAlongEachStep(t *testing.T) {
	const n, memory = 9, 4
	rng := rand.New(rand.NewPCG(2, 2))
	f := &counted{linear: linear{mat.NewDense(n, n, draw(rng, n*n))}}
	j, err := qn.Options{Pairs: qn.Directed, Memory: memory}.Approximate(f, rng)
	require.NoError(t, err)
	j.MoveTo(make([]float64, n))
	refine := j.(interface{ Refine([]float64, float64) bool }).Refine
	var steps [][]float64
	for range memory {
		h := draw(rng, n)
		steps = append(steps, h)
		require.True(t, refine(h, 0))
		assert.False(t, refine(h, 0), "the step is in the span")
		assert.False(t, refine(draw(rng, n), 1e3), "the tolerance is met")
	}
	assert.False(t, refine(draw(rng, n), 0), "the memory is full")
	assert.Equal(t, memory, f.products)
	for _, h := range steps {
		assert.InDeltaSlice(t, times(f, h), mulVec(j, h), 1e-12)
	}
}
