package vi_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/prox"
	"github.com/viji-go/viji/vi/set"
)

// everyProx returns problems without their F, for an n that 3 divides.
func everyProx(n int) map[string]vi.Problem {
	groups := prox.GroupNorm(slices.Repeat([]int{3}, n/3), 3)
	shrink := func(_ int, x, t float64) float64 { return math.Copysign(max(math.Abs(x)-t, 0), x) / (1 + t) }
	box := set.Box(filled(n, -0.5), filled(n, 0.7))
	return map[string]vi.Problem{
		"l1":             {Prox: prox.L1(n, 1)},
		"elastic net":    {Prox: prox.ElasticNet(n, 1, 2)},
		"groups":         {Prox: groups},
		"l1 in a box":    {Prox: prox.L1(n, 1), Set: box},
		"net in orthant": {Prox: prox.ElasticNet(n, 1, 2), Set: set.NonNegative(n)},
		"own":            {Prox: prox.Func(n, groups.Prox)},
		"own in a box":   {Prox: prox.Entrywise(n, shrink), Set: box},
		"own indicator":  {Prox: prox.Func(n, func(dst, x []float64, _ float64) { set.Simplex(n, 3).Project(dst, x) })},
		"sum":            {Prox: prox.BlockSum(prox.GroupNorm([]int{2}, 0.5), prox.Zero(1), prox.L1(n-3, 1)), Set: set.Product(set.Reals(2), set.NonNegative(n-2))},
	}
}

// plant returns a point with a subgradient there: y and far − y, for y = prox(far).
func plant(p vi.Problem, seed uint64) (star, subgradient []float64) {
	far := normalVector(rand.New(rand.NewPCG(seed, 7)), p.Prox.Dim(), 2)
	star = make([]float64, len(far))
	p.Prox.Prox(star, far, 1)
	star = projected(p.Set, star)
	return star, minus(far, star)
}

// compositeWave gives p a wave as its F, and so a known solution.
func compositeWave(p *vi.Problem, seed uint64, a, b float64) *wave {
	n := p.Prox.Dim()
	w := newWave(seed, n, set.Reals(n), a, b)
	w.star, w.atStar = plant(*p, seed)
	floats.Scale(-1, w.atStar)
	p.F = w
	return w
}

func solved(t *testing.T, p vi.Problem, x0 []float64, m vi.Method) *vi.Result {
	t.Helper()
	res, err := vi.Solve(t.Context(), p, x0, nil, m)
	require.NoError(t, err)
	return res
}

func TestEveryMethodOnEveryProx(t *testing.T) {
	const n = 6
	for name, p := range everyProx(n) {
		for _, b := range []float64{1, 2} {
			w := compositeWave(&p, 2, 1, b)
			for _, m := range append(everyMethod(w), namedMethod{"default", nil, nil}, namedMethod{"default by differences", nil, evalOnly{w}}) {
				t.Run(fmt.Sprintf("%s/%v/%s", name, b, m.name), func(t *testing.T) {
					if p.F = w; m.view != nil {
						p.F = m.view
					}
					assert.InDeltaSlice(t, w.star, solved(t, p, filled(n, 3), m.method).X, 1e-6)
				})
			}
		}
	}
}

func TestNewtonKeepsItsStepsWithAProx(t *testing.T) {
	const n = 60
	for name, p := range everyProx(n) {
		w := compositeWave(&p, 3, 1, 1.1)
		for _, m := range []vi.Method{vi.Adaptive{}, vi.Adaptive{Linear: vi.Krylov}, vi.VIJI{}} {
			res, smooth := solved(t, p, filled(n, 1), m), solved(t, newWave(3, n, nil, 1, 1.1).problem(), filled(n, 1), m)
			assert.InDeltaSlice(t, w.star, res.X, 1e-6, name)
			assert.LessOrEqual(t, res.Stats.Iterations, 2*smooth.Stats.Iterations, "%s, %T", name, m)
		}
	}
}

// Among many groups some are close to zero, where the norm's curvature is huge.
func TestSmallGroupsDoNotSlowAKrylovSolve(t *testing.T) {
	const n = 3000
	groups := prox.GroupNorm(slices.Repeat([]int{3}, n/3), 3)
	star, subgradient := plant(vi.Problem{Prox: groups}, 1)
	f := vi.Func(n, func(dst, x []float64) {
		h := minus(x, star)
		for i := range dst {
			dst[i] = h[i] + 0.4*(h[(i+1)%n]-h[(i+n-1)%n]) - subgradient[i]
		}
	})
	res := solved(t, vi.Problem{F: f, Prox: groups}, filled(n, 0), vi.Adaptive{Linear: vi.Krylov})
	assert.InDeltaSlice(t, star, res.X, 1e-6)
	firstOrder := solved(t, vi.Problem{F: f, Prox: groups}, filled(n, 0), vi.Extragradient{})
	assert.Less(t, 2*res.Stats.Calls(), firstOrder.Stats.Calls())
}

// regression is the gradient of ‖Ax − b‖²/2, with columns whose units span 10^decades.
func regression(seed uint64, m, n int, decades float64) affineMap {
	rng := rand.New(rand.NewPCG(seed, 2))
	a := mat.NewDense(m, n, nil)
	common := normalVector(rng, m, 1) // which makes the columns alike
	for j := range n {
		column := floats.AddTo(make([]float64, m), common, normalVector(rng, m, 1))
		floats.Scale(math.Pow(10, decades*(rng.Float64()-0.5))/math.Sqrt(float64(m)), column)
		a.SetCol(j, column)
	}
	f := affineMap{mat.NewDense(n, n, nil), make([]float64, n)}
	f.m.Mul(a.T(), a)
	mat.NewVecDense(n, f.q).MulVec(a.T(), mat.NewVecDense(m, normalVector(rng, m, 1)))
	return f
}

// coordinateDescent is the method of Friedman, Hastie and Tibshirani (2010).
func coordinateDescent(f affineMap, l1, l2, lower float64) []float64 {
	x := make([]float64, f.Dim())
	for moved := true; moved; {
		moved = false
		for j, old := range x {
			pull := f.m.At(j, j)*old - floats.Dot(f.m.RawRowView(j), x) - f.q[j]
			x[j] = max(math.Copysign(max(math.Abs(pull)-l1, 0), pull)/(f.m.At(j, j)+l2), lower)
			moved = moved || math.Abs(x[j]-old)*math.Sqrt(f.m.At(j, j)) > 1e-12
		}
	}
	return x
}

func TestLassoAgreesWithCoordinateDescent(t *testing.T) {
	for _, c := range []struct {
		m, n               int
		decades, l2, lower float64
	}{
		{80, 40, 0, 0, math.Inf(-1)}, {30, 90, 0, 0, math.Inf(-1)}, {80, 40, 6, 0, math.Inf(-1)}, {30, 90, 3, 0, math.Inf(-1)},
		{30, 90, 0, 0.1, math.Inf(-1)}, {80, 40, 6, 0.1, -0.1}, {30, 90, 0, 0, 0},
	} {
		for seed := range uint64(3) {
			f := regression(seed, c.m, c.n, c.decades)
			p := vi.Problem{F: f, Prox: prox.ElasticNet(c.n, 0.3, c.l2), Set: set.Box(filled(c.n, c.lower), nil)}
			res := solved(t, p, filled(c.n, 0), nil)
			for j, want := range coordinateDescent(f, 0.3, c.l2, c.lower) {
				require.InDelta(t, want, res.X[j], 1e-5*math.Abs(want), "%v, entry %d", c, j) // so zeros are exact
			}
			assert.Less(t, res.Stats.Iterations, 30, "%v", c)
		}
	}
}

// The curvature of each group is diagonal plus rank one, so the factors stay sparse.
func TestGroupNormOnALargeSparseProblemInUnevenUnits(t *testing.T) {
	const n = 3000
	for _, decades := range []float64{0, 4} {
		p := everyProx(n)["groups"]
		star, subgradient := plant(p, 1)
		units := make([]float64, n)
		for i := range units {
			units[i] = math.Pow(10, decades*float64(i/3%5)/8)
		}
		g := gorgonia.NewGraph()
		x := ad.Input(g, "x", n)
		u := x.Sub(ad.Const(g, star, n)).Mul(ad.Const(g, units, n))
		band := mat.NewBandDense(n, n, 1, 1, slices.Repeat([]float64{-1.5, 2.01, -0.5}, n))
		op, err := ad.New(ad.Sparse(g, band).MatMul(u).Mul(ad.Const(g, units, n)).Sub(ad.Const(g, subgradient, n)), x)
		require.NoError(t, err)
		p.F = op
		res := solved(t, p, filled(n, 0), nil)
		assert.InDeltaSlice(t, star, res.X, 1e-6)
		assert.Equal(t, "sparse LU", res.LinearSolver)
		assert.Less(t, res.Stats.Iterations, 15)
	}
}

// The least ‖x‖₁ with x₀ + 2x₁ + 3x₂ = 6 is (0, 0, 2), at the price −1/3.
func TestProxWithConstraints(t *testing.T) {
	g := gorgonia.NewGraph()
	x := ad.Input(g, "x", 3)
	op, err := ad.Gradient(x.Sum().Scale(0), x)
	require.NoError(t, err)
	op, err = op.Constrain(ad.Zero("sum", ad.Const(g, []float64{1, 2, 3}, 3).Dot(x).Shift(-6)))
	require.NoError(t, err)
	for _, penalty := range []prox.Prox{prox.L1(3, 1), prox.Func(3, prox.L1(3, 1).Prox)} {
		for _, m := range []vi.Method{nil, vi.VIJI{}, vi.VIQA{}, vi.PrimalDual{}, vi.Extragradient{}} {
			res := solved(t, vi.Problem{F: op, Prox: penalty}, filled(3, 1), m)
			assert.InDeltaSlice(t, []float64{0, 0, 2, -1.0 / 3}, res.Point, 1e-6, "%T", m)
		}
	}
}

// onlyProjects is a user's method that knows of sets, and not of Problem.Prox.
type onlyProjects struct {
	run   *vi.Run
	x, fx []float64
}

func (onlyProjects) Start(run *vi.Run) (vi.Stepper, error) {
	return onlyProjects{run, run.X0, run.F0}, nil
}

func (m onlyProjects) Step() (vi.Step, error) {
	m.run.Project(m.x, floats.AddScaledTo(filled(len(m.x), 0), m.x, -0.5, m.fx))
	m.run.Eval(m.fx, m.x)
	return vi.Step{X: m.x, FX: m.fx}, nil
}

func TestAMethodThatIgnoresTheProxDoesNotConverge(t *testing.T) {
	for _, scale := range []float64{1, 1e-12} {
		f := affineMap{mat.NewDense(1, 1, []float64{1}), []float64{-3 * scale}}
		p := vi.Problem{F: f, Prox: prox.L1(1, scale)}
		_, err := vi.Solve(t.Context(), p, []float64{0}, &vi.Settings{MaxIterations: 500}, onlyProjects{})
		require.Error(t, err, "at scale %g", scale)
		assert.InEpsilon(t, 2*scale, solved(t, p, []float64{0}, nil).X[0], 1e-6)
	}
}

func TestAProxBeatenByFHasNoSolution(t *testing.T) {
	p := vi.Problem{F: affineMap{mat.NewDense(1, 1, nil), []float64{-2}}, Prox: prox.L1(1, 1)}
	for _, m := range []vi.Method{nil, vi.VIJI{}, vi.VIQA{}, vi.Extragradient{}, vi.GoldenRatio{}} {
		_, err := vi.Solve(t.Context(), p, []float64{0}, &vi.Settings{MaxIterations: 2000}, m)
		require.Error(t, err, "%T", m)
	}
	residual, err := vi.Residual(p, []float64{1e30})
	require.NoError(t, err)
	assert.InDelta(t, 1, residual, 0)
}

func TestBadCompositeProblems(t *testing.T) {
	f := newWave(1, 4, nil, 0, 1)
	for want, p := range map[string]vi.Problem{
		"the Prox has dimension 3":      {F: f, Prox: prox.L1(3, 1)},
		"a weight is -1":                {F: f, Prox: prox.L1(4, -1)},
		"only with a Set that is a box": {F: f, Prox: prox.L1(4, 1), Set: set.Simplex(4, 1)},
		"index 1, in which":             {F: f, Prox: prox.GroupNorm([]int{1, 3}, 1), Set: set.NonNegative(4)},
		"index 0, in which":             {F: f, Prox: prox.Func(4, prox.L1(4, 1).Prox), Set: set.NonNegative(4)},
		"Prox":                          {F: f, Prox: prox.Func(4, func(_, _ []float64, _ float64) {})},
	} {
		_, err := vi.Solve(t.Context(), p, filled(4, 0), nil, nil)
		require.ErrorIs(t, err, vi.ErrInvalid)
		require.ErrorContains(t, err, want)
	}
	_, err := vi.Solve(t.Context(), vi.Problem{F: f, Prox: prox.L1(4, 1)}, filled(4, 0), nil, vi.MinMax{})
	require.ErrorContains(t, err, "Prox")
}

// offset is the parameter p of F + p.
type offset int

func (n offset) Dim() int               { return int(n) }
func (offset) JVP(dst, _, dp []float64) { copy(dst, dp) }
func (offset) VJP(dst, _, u []float64)  { copy(dst, u) }

func TestSensitivityWithAProxAgreesWithDifferences(t *testing.T) {
	const n, h = 9, 1e-5
	dp := normalVector(rand.New(rand.NewPCG(1, 1)), n, 1)
	for name, p := range everyProx(n) {
		w := compositeWave(&p, 4, 1, 2)
		at := func(step float64) *vi.Result {
			moved, q := *w, p
			moved.atStar, q.F = floats.AddScaledTo(filled(n, 0), w.atStar, step, dp), &moved
			res, err := vi.Solve(t.Context(), q, filled(n, 0), &vi.Settings{Tol: 1e-12}, nil)
			require.NoError(t, err, name)
			return res
		}
		s, err := vi.Differentiate(t.Context(), p, at(0))
		require.NoError(t, err, name)
		got, back := filled(n, 0), filled(n, 0)
		require.NoError(t, s.Forward(got, offset(n), dp))
		assert.InDeltaSlice(t, floats.ScaleTo(filled(n, 0), 0.5/h, minus(at(h).X, at(-h).X)), got, 1e-5, name)
		require.NoError(t, s.Reverse(back, offset(n), got))
		assert.InDelta(t, floats.Dot(got, got), floats.Dot(back, dp), 1e-5, name)
	}
}

func TestGapsCountTheProx(t *testing.T) {
	// At x = 1, F is −2, and −2(1 − z) + 3 − 3|z| is largest at z = 0.
	p := vi.Problem{F: affineMap{mat.NewDense(1, 1, []float64{1}), []float64{-3}}, Prox: prox.L1(1, 3), Set: set.Box([]float64{-5}, []float64{5})}
	gap, err := vi.StrongGap(p, []float64{1})
	require.NoError(t, err)
	assert.InDelta(t, 1, gap, 1e-9)

	p = everyProx(6)["l1 in a box"]
	w, x0 := compositeWave(&p, 5, 0, 0), filled(6, 0.7)
	var c vi.Certificate
	follow(t, p, x0, vi.MirrorProx{}, 30, func(it *vi.Iteration) { require.NoError(t, c.Record(it)) })
	mean := c.Average()
	least := floats.Dot(w.atStar, minus(mean, w.star)) + floats.Norm(mean, 1) - floats.Norm(w.star, 1)
	gap, err = c.Gap(p)
	require.NoError(t, err)
	within, err := c.GapWithin(p, x0, 10)
	require.NoError(t, err)
	assert.InDelta(t, gap, within, 1e-9)
	assert.GreaterOrEqual(t, gap, least)
	assert.LessOrEqual(t, gap, 6*1.2*1.2/(2*c.Weight()))

	p.Prox = prox.Entrywise(6, func(_ int, x, _ float64) float64 { return x })
	_, err = c.Gap(p)
	require.ErrorIs(t, err, vi.ErrMissing)
}

// In the units y = x/unit, with F times row, the weights are times row too.
func TestLassoInAnyUnitsIsRightOrNotConverged(t *testing.T) {
	const n = 8
	for seed := range uint64(12) {
		rng := rand.New(rand.NewPCG(seed, 3))
		f := regression(seed, 20, n, 0)
		want := coordinateDescent(f, 0.1, 0, math.Inf(-1))
		common, spread := math.Pow10(6*int(seed%3)-6), float64(seed%4)
		unit, row := make([]float64, n), make([]float64, n)
		for i := range unit {
			unit[i] = common * math.Pow(10, spread*rng.NormFloat64())
			row[i] = unit[i] * math.Pow10(-4*int(seed%2))
		}
		f.m.Apply(func(i, j int, a float64) float64 { return row[i] * a * unit[j] }, f.m)
		floats.Mul(f.q, row)
		weights := floats.ScaleTo(make([]float64, n), 0.1, row)
		for k, g := range []prox.Prox{prox.WeightedL1(weights), prox.Func(n, prox.WeightedL1(weights).Prox), prox.Entrywise(n, func(i int, x, t float64) float64 {
			return math.Copysign(max(math.Abs(x)-t*weights[i], 0), x)
		})} {
			methods := []vi.Method{nil, vi.Optimistic{}, vi.GoldenRatio{}, vi.Anchored{}}
			if k != 1 { // on such a Func, their subproblems take minutes
				methods = append(methods, vi.VIJI{}, vi.VIQA{})
			}
			for _, m := range methods {
				res, err := vi.Solve(t.Context(), vi.Problem{F: f, Prox: g}, filled(n, 0), &vi.Settings{MaxIterations: 300}, m)
				if err == nil || m == nil && k != 1 { // a Func cannot be restated in even units
					assert.NoError(t, err, "seed %d, prox %d", seed, k)
					assert.InDeltaSlice(t, want, floats.MulTo(make([]float64, n), res.X, unit), 1e-5, "seed %d, prox %d, %T", seed, k, m)
				}
			}
		}
	}
}

func TestDefaultSolvesCompositeProblemsThatAreNotMonotone(t *testing.T) {
	const n = 6
	for name, p := range everyProx(n) {
		for seed := range uint64(5) {
			compositeWave(&p, seed, 5, 0.5)
			res, err := vi.Solve(t.Context(), p, normalVector(rand.New(rand.NewPCG(seed, 9)), n, 10), nil, nil)
			if assert.NoError(t, err, "%s, seed %d", name, seed) {
				image := filled(n, 0)
				p.Prox.Prox(image, minus(res.X, valueAt(p.F, res.X)), 1)
				assert.InDeltaSlice(t, projected(p.Set, image), res.X, 1e-7, name)
			}
		}
	}
}
