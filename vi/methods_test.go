package vi_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/qn"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/set"
)

func everySet(n int) map[string]vi.Set {
	lower, upper := filled(n, -1), filled(n, 0.5)
	lower[0], upper[1], lower[2] = math.Inf(-1), math.Inf(1), 0.5
	rng := rand.New(rand.NewPCG(3, 3))
	return map[string]vi.Set{
		"free":      nil,
		"box":       set.Box(lower, upper),
		"orthant":   set.NonNegative(n),
		"ball":      set.Ball(filled(n, 0.1), 1.5),
		"simplex":   set.Simplex(n, 3),
		"l1":        set.L1Ball(filled(n, 0), 2),
		"halfspace": set.Halfspace(filled(n, 1), -15),
		"affine":    set.Affine(mat.NewDense(2, n, normalVector(rng, 2*n, 1)), []float64{1, -1}),
		"cone":      set.SecondOrderCone(n),
		"product":   set.Product(set.Simplex(3, 1), set.Ball(filled(n-3, 0), 1)),
		"own":       set.Func(n, set.Ball(filled(n, 0), 1).Project),
	}
}

type namedMethod struct {
	name   string
	method vi.Method
	view   vi.Operator // of w, if not all of it
}

func everyMethod(w *wave) []namedMethod {
	l, l0 := w.a+1e-3, w.lipschitz()
	methods := []namedMethod{
		{"Extragradient", vi.Extragradient{Step: 0.7 / l0}, evalOnly{w}},
		{"Extragradient estimated", vi.Extragradient{}, evalOnly{w}},
		{"Optimistic", vi.Optimistic{}, evalOnly{w}},
		{"GoldenRatio", vi.GoldenRatio{}, evalOnly{w}},
		{"Anchored", vi.Anchored{}, evalOnly{w}},
		{"MirrorProx", vi.MirrorProx{}, evalOnly{w}},
		{"PrimalDual", vi.PrimalDual{}, evalOnly{w}},
		{"VIJI dense", vi.VIJI{L: l}, denseOnly{w, w}},
		{"VIJI Krylov", vi.VIJI{L: l}, jvpOnly{w, w}},
		{"VIJI estimated", vi.VIJI{}, nil},
		{"VIJI own Jacobian", vi.VIJI{L: l, Delta: 0.1, Jacobian: w.noisyJacobian(0.1)}, evalOnly{w}},
		{"VIJI own Jacobian estimated", vi.VIJI{Jacobian: w.noisyJacobian(0.1)}, evalOnly{w}},
		{"VIJI own JVP", vi.VIJI{L: l, Jacobian: vi.JVPFunc(w.JVP)}, evalOnly{w}},
		{"VIJI verified", vi.VIJI{L: l, Jacobian: w.noisyJacobian(0.5), Verified: true}, jvpOnly{w, w}},
		{"VIQA", vi.VIQA{L: l, Delta: l0 / 4, Memory: 5}, evalOnly{w}},
		{"VIQA estimated", vi.VIQA{}, evalOnly{w}},
		{"VIQA Broyden", vi.VIQA{Update: qn.Broyden, Memory: 4}, evalOnly{w}},
		{"VIQA sampled", vi.VIQA{Pairs: qn.Sampled, Memory: 3}, jvpOnly{w, w}},
		{"VIQA diagonal", vi.VIQA{Diagonal: filled(w.Dim(), w.b), Memory: 3}, evalOnly{w}},
		{"VIQA multisecant", vi.VIQA{Update: qn.Multisecant}, evalOnly{w}},
		{"VIQA directed", vi.VIQA{Pairs: qn.Directed, Memory: 4}, jvpOnly{w, w}},
		{"VIQA own base", vi.VIQA{Update: qn.Multisecant, Base: w.noisyJacobian(0.3)}, evalOnly{w}},
		{"VIQA verified", vi.VIQA{Verified: true, Memory: 3}, nil},
		{"Perseus 1", vi.Perseus{Order: 1, L: l0 / 2}, evalOnly{w}},
		{"Perseus 1 estimated", vi.Perseus{Order: 1}, evalOnly{w}},
		{"Perseus 2", vi.Perseus{Order: 2, L: l}, nil},
		{"Perseus 3", vi.Perseus{Order: 3, L: l}, derivativeOnly{w, w}},
		{"Perseus 3 estimated", vi.Perseus{Order: 3}, nil},
		{"Perseus 4 tensors", vi.Perseus{Order: 4, L: l}, tensorOnly{w, w}},
		{"VIHI 3", vi.VIHI{Order: 3, L: l, Delta: []float64{0.05, 0.2}, Derivatives: w.perturbed(0.05, 0.2)}, evalOnly{w}},
		{"VIHI 3 estimated", vi.VIHI{Order: 3, Derivatives: w.perturbed(0.05, 0.2)}, evalOnly{w}},
	}
	if mu := w.b - w.a; mu > 0 {
		methods = append(methods,
			namedMethod{"Restarted", vi.Restarted{Mu: mu, L: l}, nil},
			namedMethod{"Restarted estimated", vi.Restarted{Mu: mu, Jacobian: qn.Options{Memory: 3}}, nil})
	}
	if w.set == nil {
		methods = append(methods,
			namedMethod{"MinMax", vi.MinMax{L: l}, nil},
			namedMethod{"MinMax verified", vi.MinMax{L: l, Jacobian: qn.Options{}, Verified: true}, nil})
	}
	return methods
}

func TestEveryMethodOnEveryProblemAndSet(t *testing.T) {
	const n = 6
	problems := map[string][2]float64{"linear": {0, 1}, "monotone": {1, 1}, "strongly monotone": {1, 2}, "Minty": {3, 1}}
	for setName, s := range everySet(n) {
		for problemName, ab := range problems {
			w := newWave(2, n, s, ab[0], ab[1])
			x0 := normalVector(rand.New(rand.NewPCG(5, 5)), n, 3)
			if s != nil {
				require.Greater(t, floats.Norm(w.atStar, 2), 0.1, "%s must be active", setName)
				require.Greater(t, floats.Distance(x0, projected(s, x0), 2), 0.1, "the start must be outside %s", setName)
			}
			for _, m := range everyMethod(w) {
				t.Run(fmt.Sprintf("%s/%s/%s", setName, problemName, m.name), func(t *testing.T) {
					p := w.problem()
					if m.view != nil {
						p.F = m.view
					}
					res := mustSolve(t, p, x0, m.method)
					assert.InDeltaSlice(t, w.star, res.X, 1e-6)
				})
			}
		}
	}
}

// Projecting the unconstrained step, as the paper suggests, takes (1, 0) to (1.5, 0).
func TestTwoVariableExample(t *testing.T) {
	w := &wave{
		k: mat.NewDense(2, 2, []float64{0, 2, -2, 0}), b: 1,
		star: []float64{1, 0}, atStar: []float64{0, 2}, set: set.NonNegative(2),
	}
	stated := vi.Problem{F: affineMap{mat.NewDense(2, 2, []float64{1, 2, -2, 1}), []float64{-1, 4}}, Set: w.set}
	for _, m := range everyMethod(w) {
		t.Run(m.name, func(t *testing.T) {
			assert.InDeltaSlice(t, w.star, mustSolve(t, stated, []float64{-3, 5}, m.method).X, 1e-7)

			steps := 0
			_, err := vi.Solve(t.Context(), stated, w.star, &vi.Settings{
				RunToLimit: true, MaxIterations: 5,
				Recorder: func(it *vi.Iteration) error {
					steps++
					assert.InDeltaSlice(t, w.star, it.X, 1e-15)
					return nil
				},
			}, m.method)
			require.NoError(t, err)
			assert.Positive(t, steps)
		})
	}
}

func TestPaperExperiment(t *testing.T) {
	c := cubic{50}
	damped := vi.VIQA{L: 1e-3, Delta: 0.22, J0: 0.22, Eta: 1}
	broyden, sampled, theorem := vi.VIQA{L: 1e-3, Delta: 0.4, J0: 0.4, Eta: 1, Update: qn.Broyden}, damped, damped
	sampled.Pairs, theorem.Eta = qn.Sampled, 0
	// The gaps after 100, 1,000 and 10,000 iterations are from a NumPy version.
	for name, run := range map[string]struct {
		method vi.Method
		gaps   []float64
		factor float64
	}{
		"eg":       {vi.Extragradient{Step: 0.5}, []float64{4.44e-1, 1.92e-2, 2.47e-4}, 1.02},
		"perseus1": {vi.Perseus{Order: 1, L: 0.2334}, []float64{1.03e-1, 1.11e-2, 1.52e-4}, 1.02},
		"damped":   {damped, []float64{5.00e-2, 6.24e-3, 1.47e-5}, 1.02},
		"broyden":  {broyden, []float64{1.52, 8.5e-2, 2.8e-3}, 2},
		"sampled":  {sampled, []float64{8e-2, 8.7e-3}, 2},
		"η = 10":   {theorem, []float64{4.7e-1, 3.8e-2, 3.3e-3}, 1.05},
	} {
		t.Run(name, func(t *testing.T) {
			next, left := 100, run.gaps
			_, err := vi.Solve(t.Context(), vi.Problem{F: c}, filled(100, 0), &vi.Settings{
				MaxIterations: int(math.Pow10(len(left) + 1)),
				Recorder: func(it *vi.Iteration) error {
					if it.Stats.Iterations == next {
						gap := c.gap(it.X)
						assert.LessOrEqual(t, max(gap/left[0], left[0]/gap), run.factor, "gap %g after %d", gap, next)
						t.Logf("%d: %.3e", next, gap)
						next, left = 10*next, left[1:]
					}
					return nil
				},
			}, run.method)
			require.ErrorIs(t, err, vi.ErrIterationLimit)
			assert.Empty(t, left)
		})
	}
	res, _ := vi.Solve(t.Context(), vi.Problem{F: c}, filled(100, 0),
		&vi.Settings{RunToLimit: true, MaxIterations: 10}, vi.Perseus{L: 1e-4, Output: vi.Last})
	assert.InEpsilon(t, 2.3e-8, c.gap(res.X), 0.2)
	assert.Equal(t, "sparse LU", res.LinearSolver)
}

func TestEstimatedConstantsCostFewSteps(t *testing.T) {
	const n = 10
	for name, s := range everySet(n) {
		w, x0 := newWave(4, n, s, 1, 1), filled(n, 5)
		for _, pair := range [][2]vi.Method{
			{vi.VIJI{}, vi.VIJI{L: 1}},
			{vi.VIQA{}, vi.VIQA{L: 1, Delta: 2 * w.lipschitz()}},
			{vi.Perseus{Order: 3}, vi.Perseus{Order: 3, L: 1}},
		} {
			estimated, known := mustSolve(t, w.problem(), x0, pair[0]).Stats, mustSolve(t, w.problem(), x0, pair[1]).Stats
			t.Logf("%-9s %-10T %d + %d rejected, against %d", name, pair[0], estimated.Iterations, estimated.Rejected, known.Iterations)
			assert.LessOrEqual(t, estimated.Iterations+estimated.Rejected, 2*known.Iterations, "%s, %T", name, pair[0])
		}
	}
}

func TestEstimatesFollowTheScaleOfF(t *testing.T) {
	w := newWave(1, 6, set.NonNegative(6), 1, 1)
	for _, m := range []vi.Method{vi.VIJI{}, vi.VIQA{}, vi.Perseus{Order: 1}, vi.Extragradient{}, vi.Optimistic{}, vi.GoldenRatio{}, vi.Anchored{}, vi.MirrorProx{}} {
		plain := mustSolve(t, w.problem(), filled(6, 3), m).Stats.Iterations
		for _, scale := range []float64{1e-9, 1e5} {
			scaled := *w
			scaled.a, scaled.b, scaled.atStar = scale, scale, floats.ScaleTo(filled(6, 0), scale, w.atStar)
			scaled.k = mat.NewDense(6, 6, nil)
			scaled.k.Scale(scale, w.k)
			res, err := vi.Solve(t.Context(), scaled.problem(), filled(6, 3), &vi.Settings{Tol: 1e-8 * scale}, m)
			require.NoError(t, err)
			assert.LessOrEqual(t, res.Stats.Iterations, 2*plain, "%T at scale %g", m, scale)
		}
	}
}

func TestEstimatesBackAwayFromWhereFIsUndefined(t *testing.T) {
	logarithm := vi.Func(1, func(dst, x []float64) { dst[0] = math.Log(x[0]) + 5 })
	slope := vi.JacobianFunc(func(dst *mat.Dense, x []float64) { dst.Set(0, 0, 1/x[0]) })
	for _, m := range []vi.Method{vi.VIJI{Jacobian: slope}, vi.VIQA{}, vi.Perseus{Order: 1}, vi.Extragradient{}, vi.Optimistic{}, vi.GoldenRatio{}, vi.Anchored{}, vi.MirrorProx{}} {
		res := mustSolve(t, vi.Problem{F: logarithm}, []float64{0.5}, m)
		assert.InDelta(t, math.Exp(-5), res.X[0], 1e-9)
		assert.Positive(t, res.Stats.Rejected)
	}
}

func TestMatrixGames(t *testing.T) {
	for seed := range uint64(5) {
		const m, n = 7, 9
		a := mat.NewDense(m, n, normalVector(rand.New(rand.NewPCG(seed, 0)), m*n, 1))
		f := affineMap{mat.NewDense(m+n, m+n, nil), filled(m+n, 0)}
		f.m.Slice(0, m, m, m+n).(*mat.Dense).Copy(a)
		f.m.Slice(m, m+n, 0, m).(*mat.Dense).Scale(-1, a.T())
		p := vi.Problem{F: f, Set: set.Product(set.Simplex(m, 1), set.Simplex(n, 1))}
		for _, method := range []vi.Method{vi.VIJI{}, vi.VIJI{L: 0.01}, vi.Perseus{Order: 3}, vi.VIJI{Jacobian: vi.JVPFunc(f.JVP)}} {
			res := mustSolve(t, p, filled(m+n, 0), method)
			gap, err := vi.StrongGap(p, res.X)
			require.NoError(t, err)
			assert.InDelta(t, 0, gap, 1e-7)
			assert.Less(t, res.Stats.Iterations, 100)
		}
	}
}

func TestLinearAlgebraFollowsWhatIsOffered(t *testing.T) {
	w := newWave(1, 40, nil, 1, 1)
	for _, c := range []struct {
		f      vi.Operator
		method vi.Method
		want   string
	}{
		{w, vi.VIJI{}, "dense LU"},
		{jvpOnly{w, w}, vi.VIJI{}, "Krylov"},
		{derivativeOnly{w, w}, vi.Perseus{Order: 3}, "Krylov"},
		{cubic{20}, vi.VIJI{}, "sparse LU"},
		{w, vi.VIQA{}, "low rank"},
		{w, vi.Extragradient{}, ""},
	} {
		assert.Equal(t, c.want, mustSolve(t, vi.Problem{F: c.f}, filled(40, 0), c.method).LinearSolver)
	}
}

// A dense matrix of this size would take 80 GB.
func TestLowRankSubproblemOnASetIsLinearInSize(t *testing.T) {
	const n = 100_000
	f := vi.Func(n, func(dst, x []float64) {
		for i := range dst {
			dst[i] = x[i] + 0.2*(x[(i+1)%n]-x[(i+n-1)%n]) + float64(i%3-1)
		}
	})
	p := vi.Problem{F: f, Set: set.NonNegative(n)}
	before, err := vi.Residual(p, filled(n, 1))
	require.NoError(t, err)
	res, err := vi.Solve(t.Context(), p, filled(n, 1), &vi.Settings{MaxIterations: 4}, vi.VIQA{J0: 1, Memory: 3})
	require.ErrorIs(t, err, vi.ErrIterationLimit)
	assert.Less(t, plainResidual(p, res.X), before/2)
}

// With far too small a δ the run is erratic, so the four outputs differ.
func TestOutputs(t *testing.T) {
	w := newWave(6, 6, nil, 3, 1)
	for _, output := range []vi.Output{vi.Best, vi.Average, vi.Last, vi.SmallestStep} {
		want, sum := map[vi.Output][]float64{}, filled(6, 0)
		weight, smallest, best := 0.0, math.Inf(1), math.Inf(1)
		record := func(it *vi.Iteration) error {
			x := append([]float64(nil), it.X...)
			weight += it.Lambda
			floats.AddScaled(sum, it.Lambda, x)
			want[vi.Last], want[vi.Average] = x, floats.ScaleTo(filled(6, 0), 1/weight, sum)
			if step := floats.Distance(x, it.V, 2); step < smallest {
				want[vi.SmallestStep], smallest = x, step
			}
			if r := plainResidual(w.problem(), x); r < best {
				want[vi.Best], best = x, r
			}
			return nil
		}
		method := vi.VIJI{Delta: 0.2, Jacobian: w.noisyJacobian(8), Output: output}
		res, err := vi.Solve(t.Context(), w.problem(), filled(6, 9), &vi.Settings{MaxIterations: 8, Recorder: record}, method)
		require.ErrorIs(t, err, vi.ErrIterationLimit)
		assert.InDelta(t, plainResidual(w.problem(), res.X), res.Residual, 1e-12)
		for kind, x := range want {
			assert.Equal(t, kind == output, floats.EqualApprox(x, res.X, 1e-12), "asked for %d, compared with %d", output, kind)
		}
	}
}
