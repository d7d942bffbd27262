package vi_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/set"
)

// equations is F(x) = Ax − b.
type equations struct {
	a *mat.Dense
	b []float64
}

func (e equations) Dim() int                             { return len(e.b) }
func (e equations) Jacobian(dst *mat.Dense, _ []float64) { dst.Copy(e.a) }

func (e equations) Eval(dst, x []float64) {
	f := mat.NewVecDense(len(dst), dst)
	f.MulVec(e.a, mat.NewVecDense(len(x), x))
	f.SubVec(f, mat.NewVecDense(len(x), e.b))
}

// dependentRows draws equations in random units whose last row is the sum of the
// first two, and whose last constant is off by the share gap.
func dependentRows(r *rand.Rand, gap float64) equations {
	n := 3 + r.IntN(4)
	e := equations{mat.NewDense(n, n, nil), make([]float64, n)}
	unit := func() float64 { return math.Ldexp(1, r.IntN(41)-20) } // exact, so the rows stay dependent
	for i := range n - 1 {
		e.b[i] = float64(1 + r.IntN(9))
		for j := range n {
			e.a.Set(i, j, float64(r.IntN(199)-99))
		}
	}
	e.b[n-1] = (e.b[0] + e.b[1]) * (1 + gap)
	rowUnit, unitOfX := unit(), unit()
	for j := range n {
		e.a.Set(n-1, j, e.a.At(0, j)+e.a.At(1, j))
		e.b[j] *= rowUnit
	}
	e.a.Scale(rowUnit/unitOfX, e.a)
	return e
}

func TestDependentRowsAreSolvedOnlyIfTheyAgree(t *testing.T) {
	for seed := range uint64(40) {
		for _, gap := range []float64{0, 1e-4, 1e-2, 1} {
			e := dependentRows(rand.New(rand.NewPCG(seed, 0)), gap)
			res, err := vi.Solve(t.Context(), vi.Problem{F: e}, make([]float64, e.Dim()), &vi.Settings{MaxIterations: 600}, nil)
			assert.Equal(t, gap == 0, err == nil, "seed %d, gap %g: %g, %v", seed, gap, res.X, err)
		}
	}
}

func TestASolveComesBackFromFarOut(t *testing.T) {
	p := vi.Problem{
		F:   equations{mat.NewDense(2, 2, []float64{1, 1, -2, -2}), []float64{1, 0}},
		Set: set.Box([]float64{math.Inf(-1), math.Inf(-1)}, []float64{math.Inf(1), 2}),
	}
	res, err := vi.Solve(t.Context(), p, []float64{0, 0}, nil, nil)
	require.NoError(t, err)
	assert.InDeltaSlice(t, []float64{-1, 2}, res.X, 1e-6)

	res, err = vi.Solve(t.Context(), p, []float64{0, 0}, nil, visitor{points: [][]float64{{1e15, -1e15}}})
	require.ErrorIs(t, err, vi.ErrDiverged)
	assert.Equal(t, vi.Runaway, res.Warnings[0].Kind)
}

func TestAnotherRowDoesNotHideARunaway(t *testing.T) {
	p := vi.Problem{F: equations{mat.NewDense(3, 3, []float64{1, 1, 0, 1, 1, 0, 0, 0, 1}), []float64{1e-6, 1.01e-6, 0.1}}}
	way := [][]float64{{-0.34, 0.34 + 1.005e-6, 0}, {-0.34, 0.34 + 1.005e-6, 0.1}}
	_, err := vi.Solve(t.Context(), p, make([]float64, 3), nil, visitor{points: way})
	require.Error(t, err)
}

func TestAFreeScaleIsNotARunaway(t *testing.T) {
	p := vi.Problem{F: equations{mat.NewDense(2, 2, []float64{1, -3, -1, 3}), []float64{0, 0}}}
	_, err := vi.Solve(t.Context(), p, []float64{1, 1}, nil, visitor{points: [][]float64{{3e12, 1e12}}})
	require.NoError(t, err)
}

// withSlope is one row with its exact derivative.
type withSlope struct {
	vi.Operator
	slope func(x float64) float64
}

func (w withSlope) Jacobian(dst *mat.Dense, x []float64) { dst.Set(0, 0, w.slope(x[0])) }

func TestRoundingErrorFarOutIsNoRoot(t *testing.T) {
	for name, f := range map[string]withSlope{
		"a hyperbola and its asymptote": {
			oneRow(func(x float64) float64 { return math.Sqrt(x*x+1) - x }),
			func(x float64) float64 { return x/math.Sqrt(x*x+1) - 1 },
		},
		"unit elasticity": {
			oneRow(func(x float64) float64 { return (x-1)/(x*x) - 1/x }),
			func(x float64) float64 { return 2 / (x * x * x) },
		},
		"a sigmoid": {
			oneRow(func(x float64) float64 { return 1/(1+math.Exp(-x)) - 1 }),
			func(x float64) float64 { return 1 / (2 + 2*math.Cosh(x)) },
		},
		"saturation": {
			oneRow(func(x float64) float64 { return x/(1+x) - 1 }),
			func(x float64) float64 { return 1 / ((1 + x) * (1 + x)) },
		},
	} {
		for _, start := range []float64{2, 30, 80} {
			res, err := vi.Solve(t.Context(), vi.Problem{F: f}, []float64{start}, nil, nil)
			assert.Error(t, err, "%s from %g: %g", name, start, res.X)
		}
	}
}
