package qn_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/qn"
	"github.com/viji-go/viji/vi/oracle"
)

func normal(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

func times(a mat.Matrix, x []float64) []float64 {
	var y mat.VecDense
	y.MulVec(a, mat.NewVecDense(len(x), x))
	return y.RawVector().Data
}

func spectralNorm(a mat.Matrix) float64 {
	var svd mat.SVD
	svd.Factorize(a, mat.SVDNone)
	return svd.Values(nil)[0]
}

func dense(j oracle.StructuredApproximation) *mat.Dense {
	var s oracle.Structured
	var d mat.Dense
	j.StructuredTo(&s)
	s.DenseTo(&d)
	return &d
}

// byDefinition applies the updates one by one to a dense matrix.
func byDefinition(n int, o qn.Options, pairs [][2][]float64) *mat.Dense {
	j, alpha := mat.NewDense(n, n, nil), 1.0
	if o.Update == qn.Damped {
		alpha = float64(o.Memory + 1)
	}
	for i := range n {
		j.Set(i, i, o.J0)
		if o.Diagonal != nil {
			j.Set(i, i, o.Diagonal[i])
		}
	}
	for _, p := range pairs[max(0, len(pairs)-o.Memory):] {
		s, miss := p[0], floats.SubTo(make([]float64, n), p[1], times(j, p[0]))
		j.RankOne(j, 1/(alpha*floats.Dot(s, s)), mat.NewVecDense(n, miss), mat.NewVecDense(n, s))
	}
	return j
}

func TestMatrixAgreesWithTheDefinition(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for trial := range 120 {
		n, o := 1+rng.IntN(12), qn.Options{Memory: 1 + rng.IntN(7), Update: qn.Update(trial % 2)}
		switch trial % 3 {
		case 1:
			o.J0 = rng.Float64()
		case 2:
			o.Diagonal = normal(rng, n)
			floats.Mul(o.Diagonal, o.Diagonal)
		}
		j, err := qn.New(n, o)
		require.NoError(t, err)
		var pairs [][2][]float64
		for range 2*o.Memory + 2 {
			want, b := byDefinition(n, o, pairs), normal(rng, n)
			require.True(t, mat.EqualApprox(want, dense(j), 1e-10))
			require.Equal(t, min(len(pairs), o.Memory), j.Len())

			x := slices.Clone(b)
			j.MulVecTo(x, x)
			require.InDeltaSlice(t, times(want, b), x, 1e-9)

			copy(x, b)
			require.NoError(t, j.SolveShifted(x, x, 3))
			require.InDeltaSlice(t, b, floats.AddScaledTo(make([]float64, n), times(want, x), 3, x), 1e-9*(1+floats.Norm(x, 2)))

			pairs = append(pairs, [2][]float64{normal(rng, n), normal(rng, n)})
			require.True(t, j.Push(pairs[len(pairs)-1][0], pairs[len(pairs)-1][1]))
		}
	}
}

func TestLongVectors(t *testing.T) {
	const n = 5000
	rng := rand.New(rand.NewPCG(5, 5))
	j, err := qn.New(n, qn.Options{Memory: 3, Update: qn.Broyden, J0: 1})
	require.NoError(t, err)
	x := make([]float64, n)
	for range 5 {
		s, y := normal(rng, n), normal(rng, n)
		j.Push(s, y)
		j.MulVecTo(x, s)
		require.True(t, floats.EqualApprox(y, x, 1e-10), "the secant equation")
		require.NoError(t, j.SolveShifted(x, y, 0))
		require.True(t, floats.EqualApprox(s, x, 1e-7))
	}
}

// The paper's guarantees, for the Jacobians of a monotone F with L₀ = 1. Each
// pair comes from another point, and some directions nearly repeat.
func TestGuarantees(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	monotone := func(n int) *mat.Dense {
		g := mat.NewDense(n, n, normal(rng, n*n))
		var a mat.Dense
		a.Mul(g, g.T())
		a.Scale(rng.Float64()/float64(n), &a)
		a.Add(&a, g)
		a.Sub(&a, g.T())
		a.Scale(1/spectralNorm(&a), &a)
		return &a
	}
	for range 300 {
		n, m := 2+rng.IntN(6), 1+rng.IntN(8)
		for bound, o := range map[float64]qn.Options{
			float64(m + 2): {Memory: m, Update: qn.Broyden, J0: rng.Float64()},
			2:              {Memory: m, Update: qn.Damped, J0: rng.Float64() / float64(m+1)},
		} {
			j, err := qn.New(n, o)
			require.NoError(t, err)
			s := normal(rng, n)
			for range m + 3 {
				floats.AddScaled(s, math.Pow10(1-rng.IntN(4)), normal(rng, n))
				j.Push(s, times(monotone(n), s))
				miss := dense(j)
				miss.Sub(miss, monotone(n))
				require.LessOrEqual(t, spectralNorm(miss), bound)
			}
		}
	}
}

func TestUselessPairsAreIgnored(t *testing.T) {
	j, err := qn.New(2, qn.Options{})
	require.NoError(t, err)
	for _, p := range [][2][]float64{
		{{0, 0}, {1, 1}}, {{0, 0}, {0, 0}}, {{math.NaN(), 1}, {1, 1}}, {{math.Inf(1), 1}, {1, 1}},
		{{1, 1}, {1, math.NaN()}}, {{1e-300, 0}, {1e300, 0}},
	} {
		assert.False(t, j.Push(p[0], p[1]), "%v", p)
	}
	assert.Zero(t, j.Len())
	assert.True(t, j.Push([]float64{1e-200, 0}, []float64{1e-200, 0}))
	assert.Panics(t, func() { j.Push([]float64{1}, []float64{1}) })
}

func TestSingular(t *testing.T) {
	for _, o := range []qn.Options{{Update: qn.Broyden}, {Update: qn.Broyden, Diagonal: []float64{0, 1}}} {
		j, err := qn.New(2, o)
		require.NoError(t, err)
		x := []float64{1, 1}
		assert.ErrorIs(t, j.SolveShifted(x, x, 0), qn.ErrSingular)
		j.Push([]float64{1, 0}, []float64{-2, 0})
		assert.ErrorIs(t, j.SolveShifted(x, x, 2), qn.ErrSingular)
	}
}

func TestBadOptions(t *testing.T) {
	for want, o := range map[string]qn.Options{
		"J0 is NaN":         {J0: math.NaN()},
		"Memory is -1":      {Memory: -1},
		"Update is 7":       {Update: 7},
		"Pairs is 7":        {Pairs: 7},
		"both":              {J0: 1, Diagonal: []float64{1, 1}},
		"Diagonal[1] is -1": {Diagonal: []float64{1, -1}},
	} {
		_, err := qn.New(2, o)
		assert.ErrorIs(t, err, qn.ErrInvalid)
		assert.ErrorContains(t, err, want)
	}
}

func TestStateRestoresTheSameBits(t *testing.T) {
	const n = 9
	rng, o := rand.New(rand.NewPCG(3, 3)), qn.Options{Memory: 4}
	original, _ := qn.New(n, o)
	for range 10 {
		restored, _ := qn.New(n, o)
		require.NoError(t, restored.SetState(original.State()))
		s, y, want, got := normal(rng, n), normal(rng, n), make([]float64, n), make([]float64, n)
		original.Push(s, y)
		restored.Push(s, y)
		require.NoError(t, original.SolveShifted(want, y, 2))
		require.NoError(t, restored.SolveShifted(got, y, 2))
		require.Equal(t, want, got)
	}
	state := original.State()
	assert.ErrorIs(t, original.SetState(state[1:]), qn.ErrInvalid)
	for _, damage := range [][]float64{{5, 0}, {2, 3}, {4, 4}, {-1, -1}, {1.5, 1.5}, {4, 0, math.NaN()}} {
		damaged := slices.Clone(state)
		copy(damaged, damage)
		assert.ErrorIs(t, original.SetState(damaged), qn.ErrInvalid)
	}
	assert.Equal(t, state, original.State())
}

type linear struct{ *mat.Dense }

func (l linear) Dim() int                { return l.RawMatrix().Rows }
func (l linear) Eval(dst, x []float64)   { copy(dst, times(l, x)) }
func (l linear) JVP(dst, _, v []float64) { l.Eval(dst, v) }

func TestSampledPairsLearnTheJacobian(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	f, o := linear{mat.NewDense(3, 3, normal(rng, 9))}, qn.Options{Memory: 100, Update: qn.Broyden, Pairs: qn.Sampled}
	j, err := o.Approximate(f, rng)
	require.NoError(t, err)
	j.MoveTo(make([]float64, 3))
	assert.True(t, mat.EqualApprox(f, dense(j.(oracle.StructuredApproximation)), 1e-6))

	_, err = o.Approximate(struct{ oracle.Operator }{f}, rng)
	assert.ErrorIs(t, err, qn.ErrNoJVP)
}

// echoing pushes each of its products into a matrix, and spoils every third.
type echoing struct {
	linear
	pushed *qn.Matrix
	calls  int
}

func (e *echoing) JVP(dst, x, v []float64) {
	e.linear.JVP(dst, x, v)
	if e.calls++; e.calls%3 == 0 {
		dst[0] = math.Inf(1)
	}
	e.pushed.Push(v, dst)
}

func TestSampledPairsEqualPushedOnes(t *testing.T) {
	const n = 9
	rng := rand.New(rand.NewPCG(5, 5))
	for _, o := range []qn.Options{{Memory: 1}, {J0: 0.5}, {Memory: 7, Update: qn.Broyden, Diagonal: slices.Repeat([]float64{1, 2, 3}, n/3)}} {
		o.Pairs = qn.Sampled
		pushed, err := qn.New(n, o)
		require.NoError(t, err)
		j, err := o.Approximate(&echoing{linear: linear{mat.NewDense(n, n, normal(rng, n*n))}, pushed: pushed}, rng)
		require.NoError(t, err)
		for range 4 {
			pushed.Reset()
			j.MoveTo(make([]float64, n))
			require.True(t, mat.EqualApprox(dense(pushed), dense(j.(oracle.StructuredApproximation)), 1e-12))
			b, want, got := normal(rng, n), make([]float64, n), make([]float64, n)
			require.NoError(t, pushed.SolveShifted(want, b, 10))
			require.NoError(t, j.(oracle.ShiftSolver).SolveShifted(got, b, 10))
			require.InDeltaSlice(t, want, got, 1e-12)
		}
	}
}
