package adaptive_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/viji-go/viji/problems"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/internal/face/facetest"
	"github.com/viji-go/viji/vi/internal/scaling"
	"github.com/viji-go/viji/vi/set"
)

// plantedProgram returns the conditions of a degenerate linear program in n variables, with n/2
// inequalities, and a solution. Some of its pairs have both the variable and the row at zero.
func plantedProgram(seed, n int, size float64) (o *sparseMap, solution []float64) {
	rng, dim := facetest.Rand(seed), n+n/2
	m := mat.NewDense(dim, dim, nil)
	for j := range n {
		for range 3 {
			i, a := n+rng.IntN(n/2), rng.NormFloat64()
			m.Set(j, i, a)
			m.Set(i, j, -a)
		}
	}
	o, solution = &sparseMap{m: *scaling.Compress(m), q: fill(dim, 0)}, fill(dim, 0)
	slack := fill(dim, 0)
	for i := range dim {
		switch draw := rng.Float64(); {
		case draw < 0.4:
			solution[i] = size * (1 + rng.Float64())
		case draw < 0.9:
			slack[i] = 1 + rng.Float64()
		}
	}
	o.m.MulVecTo(o.q, solution)
	floats.SubTo(o.q, slack, o.q)
	return o, solution
}

func TestInteriorPointSolvesDegeneratePrograms(t *testing.T) {
	t.Parallel()
	const n = 200
	for seed := range 6 {
		o, want := plantedProgram(seed, n, math.Pow(10, float64(seed%3)))
		p := vi.Problem{F: o, Set: set.NonNegative(o.Dim())}
		res := solveLarge(t, p, 0)
		assert.InEpsilon(t, floats.Dot(o.q[:n], want[:n]), floats.Dot(o.q[:n], res.X[:n]), 1e-9, "the least cost")
		assert.LessOrEqual(t, res.Stats.Factorizations, 30)
		f := fill(o.Dim(), 0)
		o.Eval(f, res.X)
		for i, x := range res.X {
			require.True(t, x == 0 || math.Abs(f[i]) < 1e-8, "a bound that holds is exact")
		}
	}
}

// The factors of these fill in, so their normal equations go to conjugate gradients.
func TestProgramsWhoseFactorsFillIn(t *testing.T) {
	t.Parallel()
	const n = 3600
	for seed := range 3 {
		o, want := plantedProgram(seed, n, math.Pow(10, float64(seed)))
		res := solveLarge(t, vi.Problem{F: o, Set: set.NonNegative(o.Dim())}, 0)
		assert.InEpsilon(t, floats.Dot(o.q[:n], want[:n]), floats.Dot(o.q[:n], res.X[:n]), 1e-9, "the least cost")
		assert.LessOrEqual(t, res.Stats.Iterations, 30)
	}
}

// The convex sequence nearest to a concave one is the line of least squares. Its multipliers grow as n³,
// and they magnify what is left in the constraints.
func TestHugeMultipliersLeaveAnAccurateAnswer(t *testing.T) {
	t.Parallel()
	const n = 1500
	m, at, data := mat.NewDense(2*n-2, 2*n-2, nil), fill(n, 0), fill(n, 0)
	for i := range n {
		at[i] = float64(i) / n
		data[i] = math.Sin(2 * at[i])
		m.Set(i, i, 1)
	}
	for i := range n - 2 {
		for k, a := range []float64{1, -2, 1} {
			m.Set(n+i, i+k, a)
			m.Set(i+k, n+i, -a)
		}
	}
	o := &sparseMap{m: *scaling.Compress(m), q: fill(2*n-2, 0)}
	floats.Sub(o.q[:n], data)
	lower := slices.Concat(fill(n, math.Inf(-1)), fill(n-2, 0))
	res, err := vi.Solve(t.Context(), vi.Problem{F: o, Set: set.Box(lower, fill(2*n-2, math.Inf(1)))}, fill(2*n-2, 0), nil, nil)
	require.NoError(t, err)
	intercept, slope := stat.LinearRegression(at, data, nil, false)
	for i, x := range res.X[:n] {
		require.InDelta(t, intercept+slope*at[i], x, 1e-9)
	}
}

// A row's constant may be 0.1 + 0.2 − 0.3, which no point meets if the row's variables are all 0.
func TestConstantAtRoundingLevel(t *testing.T) {
	t.Parallel()
	const n = 100
	o, _ := plantedProgram(1, n, 1)
	m := mat.NewDense(o.Dim()+2, o.Dim()+2, nil)
	o.m.DenseTo(m.Slice(0, o.Dim(), 0, o.Dim()).(*mat.Dense))
	x, y := o.Dim(), o.Dim()+1
	m.Set(x, y, 1)
	m.Set(y, x, -1)
	o = &sparseMap{m: *scaling.Compress(m), q: append(o.q, 1, -4e-16)}
	res := solveLarge(t, vi.Problem{F: o, Set: set.NonNegative(o.Dim())}, 0)
	assert.Zero(t, res.X[x])
	assert.LessOrEqual(t, res.Stats.Factorizations, 30)
}

func TestInteriorPointOnSimplices(t *testing.T) {
	t.Parallel()
	const n = 150
	payoff := mat.NewDense(n, n, generate(n*n, facetest.Rand(1).NormFloat64))
	game, err := problems.MatrixGame(payoff)
	require.NoError(t, err)
	res, err := vi.Solve(t.Context(), game.Problem, game.Start, nil, nil)
	require.NoError(t, err)
	var gains, losses mat.VecDense
	gains.MulVec(payoff.T(), mat.NewVecDense(n, res.X[:n]))
	losses.MulVec(payoff, mat.NewVecDense(n, res.X[n:]))
	assert.InDelta(t, mat.Max(&gains), mat.Min(&losses), 1e-10)
	assert.Contains(t, res.X, 0.0)
	assert.LessOrEqual(t, res.Stats.Factorizations, 20)
}

func TestInteriorPointOnANonlinearProblemAndWarmStart(t *testing.T) {
	t.Parallel()
	o, want := plantedProgram(2, 200, 1)
	var m mat.Dense
	o.m.DenseTo(&m)
	for i, x := range want {
		m.Set(i, i, 0.01)
		o.q[i] -= 0.01*x + x*x*x
	}
	o.m, o.cubed = *scaling.Compress(&m), 1
	p := vi.Problem{F: o, Set: set.NonNegative(o.Dim())}
	res := solveLarge(t, p, 0)
	assert.InDeltaSlice(t, want, res.X, 1e-6)
	assert.LessOrEqual(t, res.Stats.Factorizations, 40)

	o.q[slices.Index(want, slices.Max(want))] += 1e-3
	nearby := func(it *vi.Iteration) error {
		if it.Stats.Iterations == 1 {
			assert.InDeltaSlice(t, want, it.X, 0.01, "a warm start is not thrown away")
		}
		return nil
	}
	res, err := vi.Solve(t.Context(), p, res.X, &vi.Settings{Recorder: nearby}, nil)
	require.NoError(t, err)
	assert.InDeltaSlice(t, want, res.X, 0.01)
}

// The angles are free and meet only equations. No line is full, so all buses have one price.
func TestInteriorPointOnAPowerNetwork(t *testing.T) {
	t.Parallel()
	const buses, lines, plants = 300, 450, 30
	const flow, angle, price, law, dim = plants, plants + lines, plants + lines + buses, plants + lines + 2*buses, plants + 2*lines + 2*buses
	for seed := range 4 {
		rng, m, q := facetest.Rand(seed), mat.NewDense(dim, dim, nil), fill(dim, 0)
		lower, upper := fill(dim, -inf), fill(dim, inf)
		enter := func(equation, variable int, a float64) {
			m.Set(equation, variable, a)
			m.Set(variable, equation, -a)
		}
		for l := range lines {
			from := 1 + l%(buses-1)
			to, susceptance := from-1-rng.IntN(min(from, 10)), math.Pow(10, 3+3*rng.Float64())
			enter(price+from, flow+l, -1)
			enter(price+to, flow+l, 1)
			enter(law+l, flow+l, 1)
			enter(law+l, angle+from, -susceptance)
			enter(law+l, angle+to, susceptance)
			lower[flow+l], upper[flow+l] = -1e4, 1e4
		}
		lower[angle], upper[angle] = 0, 0
		for g := range plants {
			enter(price+rng.IntN(buses), g, 1)
			q[g], lower[g], upper[g] = float64(1+g), 0, 400
		}
		copy(q[price:], fill(buses, -10))
		res := solveLarge(t, vi.Problem{F: &sparseMap{m: *scaling.Compress(m), q: q}, Set: set.Box(lower, upper)}, 0)
		assert.InDeltaSlice(t, fill(buses, 8), res.X[price:law], 1e-6, "the eighth plant is the last that is needed")
		assert.LessOrEqual(t, res.Stats.Iterations, 20)
	}
}
