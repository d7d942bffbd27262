package adaptive_test

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/internal/face/facetest"
	"github.com/viji-go/viji/vi/set"
)

func scalar(s set.Set, start float64, f func(x z) z) problem {
	return analytic(s, func(x []z) []z { return []z{f(x[0])} }, start)
}

func TestProblemsWithoutASolutionEndSoon(t *testing.T) {
	t.Parallel()
	half := set.NonNegative(1)
	for name, c := range map[string]struct {
		p     problem
		least float64 // residual
	}{
		"x² + 1":       {scalar(nil, 1, func(x z) z { return x*x + 1 }), 1},
		"−1 − x²":      {scalar(half, 0, func(x z) z { return -1 - x*x }), 1},
		"constant":     {scalar(half, 0, func(z) z { return -1 }), 1},
		"1 + exp(−x)":  {scalar(nil, -30, func(x z) z { return 1 + exp(-x) }), 1},
		"2 + sin x":    {scalar(nil, 0, func(x z) z { return 2 + sin(x) }), 1},
		"jump":         {scalar(nil, 3, func(x z) z { return x + re(math.Copysign(1, real(x))) }), 1},
		"√x + 1":       {scalar(nil, 3, func(x z) z { return pow(x, 0.5) + 1 }), 1},
		"inconsistent": {linear(mat.NewDense(2, 2, v{1, 1, 1, 1}), v{0, -2}, nil), 1},
		"unbounded lp": {linear(saddle(mat.NewDense(1, 2, v{1, -1})), v{1, -2, 1}, set.Product(set.Reals(1), set.NonNegative(2))), 0.4},
		"one bad row": {analytic(set.NonNegative(8), func(x []z) []z {
			return append(each(7, func(i int) z { return pow(x[i], 3) - 2 + x[i+1]/10 }), -1-x[7]*x[7])
		}, fill(8, 1)...), 1},
	} {
		for how, show := range offers {
			res, err := solve(t, c.p, show, 1e-8)
			require.Error(t, err, "%s, %s", name, how)
			assert.Contains(t, []vi.Status{vi.Stalled, vi.Diverged}, res.Status, "%s, %s", name, how)
			assert.LessOrEqual(t, res.Stats.Iterations, 5_000, "%s, %s", name, how)
			assert.GreaterOrEqual(t, res.Residual, c.least*(1-1e-9), "%s, %s", name, how)
		}
	}
}

func TestFailureNamesTheRow(t *testing.T) {
	p := analytic(set.NonNegative(2), func(x []z) []z { return []z{x[0] - 2, -1 - x[1]*x[1]} }, 0, 0)
	res, err := solve(t, p, dense, 1e-8)
	require.ErrorContains(t, err, "x[1]")
	assert.InDelta(t, 1, res.Residual, 1e-3)

	_, err = solve(t, analytic(set.NonNegative(2), func(x []z) []z { return []z{x[0], log(x[1] - 100)} }, 0, 0), dense, 1e-8)
	require.ErrorIs(t, err, vi.ErrNotFinite)
	require.ErrorContains(t, err, "x[1]")
}

func TestRoundingLimitIsNoticedAtOnce(t *testing.T) {
	t.Parallel()
	rng := facetest.Rand(1)
	for name, c := range map[string]struct {
		p   problem
		tol float64
	}{
		"large F":  {scalar(nil, 1, func(x z) z { return 1e12 * (x*x - 2) }), 1e-8},
		"large x":  {scalar(nil, 1, func(x z) z { return x*x - 2e24 }), 1e-8},
		"cournot":  {cournot5, 1e-20},
		"box":      {skewCubic(rng, 40).on(cube(40)), 1e-20},
		"ball":     {skewCubic(rng, 40).on(ball(40)), 1e-20},
		"game":     {matrixGame(gaussian(rng, 10, 10, 1)), 1e-20},
		"singular": {singular(rng), 1e-20},
	} {
		for how, show := range map[string]offer{"dense": dense, "jvp": jvpOnly} {
			res, err := solve(t, c.p, show, c.tol)
			assert.ErrorIs(t, err, vi.ErrRoundingLimit, "%s, %s", name, how)
			assert.LessOrEqual(t, res.Stats.Evals, 80, "%s, %s", name, how)
		}
	}
}

// F = e⁻ˣ has no root, but its residual gets as small as one likes.
func TestSmallResidualIsAllThatConvergedMeans(t *testing.T) {
	res, err := solve(t, scalar(nil, 0, func(x z) z { return exp(-x) }), dense, 1e-8)
	require.NoError(t, err)
	assert.Greater(t, res.X[0], 18.0)
}

// wild has random coefficients, and may have many solutions or none.
func wild(rng *rand.Rand, n int) problem {
	p := linear(gaussian(rng, n, n, math.Pow(10, rng.NormFloat64())), normal(rng, n, 3), nil).from(normal(rng, n, 3)...)
	kinds := generate(n, rng.Float64)
	return plusDiagonal(p, func(i int, x float64) (float64, float64) {
		f := []func(z) z{exp, sin, atan, func(x z) z { return x * x }, func(x z) z { return -pow(x*x+0.01, 0.25) }}[int(5*kinds[i])]
		value := f(complex(x, 1e-60))
		return real(value), imag(value) / 1e-60
	})
}

// The helper solve checks each claim, and every point at which F is called.
func TestNoFalseClaimsOnWildProblems(t *testing.T) {
	t.Parallel()
	for _, kind := range facetest.Kinds {
		solved, count := 0, 5*few()
		for seed := range count {
			rng := facetest.Rand(seed)
			p := wild(rng, 8).on(facetest.Set(rng, kind, 8))
			res, err := solve(t, p, []offer{dense, evalOnly, sparseOnly}[seed%3], 1e-8)
			if assert.NotEqual(t, vi.Failed, res.Status, "%v", err); err == nil {
				solved++
			}
			if err != nil && seed%3 != 1 && !math.IsInf(set.Diameter(p.set), 0) {
				t.Errorf("%s, seed %d: a bounded set always holds a solution: %v", kind, seed, err)
			}
		}
		t.Logf("%s: %d of %d solved", kind, solved, count)
	}
}

func TestMonotoneProblemsOnEverySet(t *testing.T) {
	t.Parallel()
	problems := map[string][]problem{}
	for _, kind := range facetest.Kinds {
		problems[kind] = seeds(2*few(), func(rng *rand.Rand) problem {
			p := plusDiagonal(skewCubic(rng, 24), func(_ int, x float64) (float64, float64) { return x / 100, 0.01 })
			return p.on(facetest.Set(rng, kind, 24)).from(normal(rng, 24, 10)...)
		})
	}
	for name := range offers {
		solveAll(t, problems, name, 1e-8)
	}
}

func TestChoiceOfLinearAlgebra(t *testing.T) {
	p := cubic(50, 1)
	for _, c := range []struct {
		show   offer
		linear vi.Linear
		want   string
	}{
		{dense, vi.AutoLinear, "dense LU"}, {dense, vi.Krylov, "Krylov"}, {jvpOnly, vi.Krylov, "Krylov"},
		{evalOnly, vi.DenseLU, "dense LU"}, {sparseOnly, vi.SparseLU, "sparse LU"},
	} {
		res, err := vi.Solve(t.Context(), vi.Problem{F: c.show(p)}, p.start, nil, vi.Adaptive{Linear: c.linear})
		require.NoError(t, err)
		assert.Equal(t, c.want, res.LinearSolver)
	}
	_, err := vi.Solve(t.Context(), vi.Problem{F: p}, p.start, nil, vi.Adaptive{Linear: vi.SparseLU})
	require.ErrorIs(t, err, vi.ErrMissing)
	_, err = vi.Solve(t.Context(), vi.Problem{F: p}, p.start, nil, vi.Adaptive{Linear: 9})
	require.ErrorIs(t, err, vi.ErrInvalid)
}

func TestLimitsCutAStepShort(t *testing.T) {
	p := cubic(200, 50)
	res, err := vi.Solve(t.Context(), vi.Problem{F: jvpOnly(p)}, p.start, &vi.Settings{MaxCalls: 50}, nil)
	require.ErrorIs(t, err, vi.ErrCallLimit)
	assert.LessOrEqual(t, res.Stats.Calls(), 60)

	ctx, cancel := context.WithCancel(t.Context())
	calls := 0
	_, err = vi.Solve(ctx, vi.Problem{F: vi.Func(p.Dim(), func(dst, x []float64) {
		if calls++; calls == 20 {
			cancel()
		}
		p.f(dst, x)
	})}, p.start, nil, nil)
	require.ErrorIs(t, err, context.Canceled)
	assert.LessOrEqual(t, calls, 25)
}

func TestWarmStartTakesFewSteps(t *testing.T) {
	t.Parallel()
	for name, family := range families {
		if name == "lp" || name == "singular" { // a change may leave no solution
			continue
		}
		rng := facetest.Rand(3)
		p := family(rng)
		cold, err := solve(t, p, dense, 1e-8)
		require.NoError(t, err)
		change := normal(rng, p.Dim(), 1e-6)
		moved := plusDiagonal(p, func(i int, _ float64) (float64, float64) { return change[i], 0 })
		warm, err := solve(t, moved.from(cold.X...), dense, 1e-8)
		require.NoError(t, err)
		t.Logf("%s: %+v", name, warm.Stats)
		assert.LessOrEqual(t, warm.Stats.Iterations, 5, name)
		assert.Positive(t, floats.Distance(cold.X, warm.X, 2), name)
	}
}
