package vi_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/oracle"
	"github.com/viji-go/viji/vi/set"
)

// follow shows watch each of the first iterations of a solve.
func follow(t *testing.T, p vi.Problem, x0 []float64, m vi.Method, iterations int, watch func(*vi.Iteration)) vi.Stats {
	t.Helper()
	record := func(it *vi.Iteration) error { watch(it); return nil }
	res, _ := vi.Solve(t.Context(), p, x0, &vi.Settings{RunToLimit: true, MaxIterations: iterations, Recorder: record}, m)
	require.NotNil(t, res)
	require.Equal(t, iterations, res.Stats.Iterations)
	return res.Stats
}

func minus(a, b []float64) []float64 { return floats.SubTo(make([]float64, len(a)), a, b) }

func squaredDistance(a, b []float64) float64 { return floats.Dot(minus(a, b), minus(a, b)) }

func valueAt(f vi.Operator, x []float64) []float64 {
	fx := make([]float64, len(x))
	f.Eval(fx, x)
	return fx
}

// forMonotoneWaves runs a test on every set, with F skew and with F nonlinear.
func forMonotoneWaves(t *testing.T, test func(t *testing.T, w *wave, x0 []float64)) {
	for name, s := range everySet(8) {
		for _, a := range []float64{0, 1} {
			t.Run(name, func(t *testing.T) {
				test(t, newWave(9, 8, s, a, a), projected(s, normalVector(rand.New(rand.NewPCG(1, 2)), 8, 3)))
			})
		}
	}
}

// Malitsky and Tam, "A forward-backward splitting method for monotone inclusions
// without cocoercivity" (2020): the energy of their proof with a line search.
func TestOptimisticLowersItsEnergy(t *testing.T) {
	forMonotoneWaves(t, func(t *testing.T, w *wave, x0 []float64) {
		energy := squaredDistance(x0, w.star)
		follow(t, w.problem(), x0, vi.Optimistic{}, 40, func(it *vi.Iteration) {
			moved := squaredDistance(it.X, it.V)
			next := squaredDistance(it.X, w.star) + 2*it.Lambda*floats.Dot(minus(it.FX, valueAt(w, it.V)), minus(w.star, it.X)) + 0.45*moved
			require.LessOrEqual(t, next+0.1*moved, energy+1e-12)
			energy = next
		})
	})
}

// Malitsky, "Golden ratio algorithms for variational inequalities" (2020): the
// energy in the proof for the adaptive algorithm, with φ = 1.5.
func TestGoldenRatioLowersItsEnergy(t *testing.T) {
	forMonotoneWaves(t, func(t *testing.T, w *wave, x0 []float64) {
		energy, last, step := math.Inf(1), slices.Clone(x0), 0.0
		follow(t, w.problem(), x0, vi.GoldenRatio{}, 60, func(it *vi.Iteration) {
			if step > 0 {
				v := floats.AddScaledTo(filled(8, 0), it.V, 1.0/3, minus(it.X, it.V))
				next := 3*squaredDistance(v, w.star) + 0.75*it.Lambda/step*squaredDistance(it.X, last)
				require.LessOrEqual(t, next, energy+1e-12)
				energy = next
			}
			last, step = slices.Clone(it.X), it.Lambda
		})
	})
}

// Yoon and Ryu, "Accelerated algorithms for smooth convex-concave minimax problems
// with O(1/k²) rate on squared gradient norm" (2021): ‖F(xₖ)‖² ≤ 260L²R²/(k + 1)² for
// γ = 1/(8L). Each run meets a rotation so slow that extragradient breaks the bound.
func TestAnchoredHasTheOptimalRate(t *testing.T) {
	const n, iterations = 20, 3000
	f := affineMap{mat.NewDense(n, n, nil), filled(n, 0)}
	for i := 0; i < n; i += 2 {
		f.m.Set(i, i+1, math.Exp2(-float64(i/2)))
		f.m.Set(i+1, i, -math.Exp2(-float64(i/2)))
	}
	share := func(m vi.Method) (worst float64) {
		follow(t, vi.Problem{F: f}, filled(n, 1), m, iterations, func(it *vi.Iteration) {
			worst = max(worst, floats.Norm(it.FX, 2)*float64(it.Stats.Iterations+1)/math.Sqrt(260*n))
		})
		return worst
	}
	assert.LessOrEqual(t, share(vi.Anchored{Step: 0.125}), 1.0)
	assert.LessOrEqual(t, share(vi.Anchored{}), 1.0)
	assert.Greater(t, share(vi.Extragradient{Step: 0.125}), 1.0)

	forMonotoneWaves(t, func(t *testing.T, w *wave, x0 []float64) {
		l := w.lipschitz()
		follow(t, w.problem(), x0, vi.Anchored{Step: 0.125 / l}, 500, func(it *vi.Iteration) {
			require.LessOrEqual(t, it.Residual*float64(it.Stats.Iterations+1), l*math.Sqrt(260*squaredDistance(x0, w.star)))
		})
	})
}

// The first γ is too short by the distance to the solution, which must cost only its logarithm.
func TestBaselinesFindAFarSolution(t *testing.T) {
	for _, m := range []vi.Method{vi.Optimistic{}, vi.GoldenRatio{}, vi.Anchored{}, vi.MirrorProx{}, vi.PrimalDual{}} {
		for _, far := range []float64{1, 1e4, 1e8} {
			f := affineMap{mat.NewDense(2, 2, []float64{1, 2, -2, 1}), []float64{-3 * far, far}}
			res, err := vi.Solve(t.Context(), vi.Problem{F: f}, filled(2, 0), &vi.Settings{MaxCalls: 2000}, m)
			require.NoError(t, err, "%T at %g", m, far)
			assert.InEpsilonSlice(t, filled(2, far), res.X, 1e-6, "%T at %g", m, far)
		}
	}
}

// bilinear is min over x, max over y, of yᵀAx + ⟨q, (x, −y)⟩ + (μ/2)(‖x‖² − ‖y‖²).
type bilinear struct {
	a     *mat.Dense
	q     []float64
	mu    float64
	parts int // calls of EvalPart
}

func newBilinear(seed uint64, m, n int) *bilinear {
	return &bilinear{a: mat.NewDense(m, n, normalVector(rand.New(rand.NewPCG(seed, 0)), m*n, 1)), q: filled(m+n, 0)}
}

func (b *bilinear) Dim() int { return len(b.q) }

func (b *bilinear) Blocks() []oracle.Block {
	m, n := b.a.Dims()
	return []oracle.Block{{Name: "x", Shape: []int{n}}, {Name: "y", Offset: n, Shape: []int{m}, Player: 1}}
}

func (b *bilinear) Eval(dst, z []float64) {
	b.EvalPart(dst, z, 0)
	b.EvalPart(dst, z, 1)
}

func (b *bilinear) EvalPart(dst, z []float64, player int) {
	b.parts++
	own, other := b.Blocks()[player], b.Blocks()[1-player]
	to, from := mat.NewVecDense(own.Len(), own.Of(dst)), mat.NewVecDense(other.Len(), other.Of(z))
	if player == 0 {
		to.MulVec(b.a.T(), from)
	} else {
		to.MulVec(b.a, from)
		to.ScaleVec(-1, to)
	}
	floats.Add(own.Of(dst), own.Of(b.q))
	floats.AddScaled(own.Of(dst), b.mu, own.Of(z))
}

// game returns the problem on two simplices, its centre, and its duality gap.
func (b *bilinear) game() (p vi.Problem, centre []float64, gap func(z []float64) float64) {
	m, n := b.a.Dims()
	p = vi.Problem{F: b, Set: set.Product(set.Simplex(n, 1), set.Simplex(m, 1))}
	return p, slices.Concat(filled(n, 1/float64(n)), filled(m, 1/float64(m))), func(z []float64) float64 {
		f := valueAt(b, z)
		return -floats.Min(f[:n]) - floats.Min(f[n:])
	}
}

// Nemirovski, "Prox-method with rate of convergence O(1/t)" (2004): from the centre,
// the average's gap is at most (log m + log n)/Σγ, and γ = 1/max|Aᵢⱼ| is allowed.
func TestMirrorProxHasTheEntropicRate(t *testing.T) {
	const m, n = 60, 90
	b := newBilinear(1, m, n)
	p, centre, gap := b.game()
	step := 1 / floats.Norm(b.a.RawMatrix().Data, math.Inf(1))
	for _, method := range []vi.MirrorProx{{Step: step}, {}} {
		var c vi.Certificate
		follow(t, p, centre, method, 300, func(it *vi.Iteration) {
			require.NoError(t, c.Record(it))
			require.LessOrEqual(t, gap(c.Average()), math.Log(m*n)/c.Weight())
		})
		assert.GreaterOrEqual(t, c.Weight(), 299*step)
	}
	follow(t, p, centre, vi.MirrorProx{Step: step}, 1, func(it *vi.Iteration) {
		f := valueAt(b, centre)
		assert.InDelta(t, math.Exp(step*(f[1]-f[0])), it.X[0]/it.X[1], 1e-12)
	})
}

// Chambolle and Pock, "On the ergodic convergence rates of a first-order primal-dual
// algorithm" (2016): the iterates near a solution in the norm ‖h‖²/γ − 2hᵧᵀAhₓ, and
// the average's gap is at most D²/(γT).
func TestPrimalDualHasTheErgodicRate(t *testing.T) {
	const m, n = 7, 9
	b := newBilinear(2, m, n)
	p, centre, gap := b.game()
	star, step := mustSolve(t, p, centre, nil).X, 0.99/spectralNorm(b.a)
	var c vi.Certificate
	energy := math.Inf(1)
	follow(t, p, centre, vi.PrimalDual{Step: step}, 200, func(it *vi.Iteration) {
		require.NoError(t, c.Record(it))
		require.LessOrEqual(t, gap(c.Average()), 2/c.Weight())
		h := minus(it.X, star)
		next := floats.Dot(h, h)/step - 2*mat.Inner(mat.NewVecDense(m, h[n:]), b.a, mat.NewVecDense(n, h[:n]))
		require.LessOrEqual(t, next, energy+1e-8)
		energy = next
	})
}

// Applegate, Hinder, Lu and Lubin, "Faster first-order primal-dual methods for linear
// programming using restarts and sharpness" (2023): restarts take the iterations from
// O(κ² log 1/ε) to O(κ log 1/ε): a round of 4eκ divides the distance by e.
func TestPrimalDualRestartsNeedIterationsLinearInTheCondition(t *testing.T) {
	const n = 20
	for _, kappa := range []float64{10, 100, 1000} {
		b := &bilinear{a: mat.NewDense(n, n, nil), q: filled(2*n, 0)}
		for i := range n {
			b.a.Set(i, i, math.Pow(kappa, -float64(i)/(n-1)))
		}
		res := mustSolve(t, vi.Problem{F: b}, filled(2*n, 1), vi.PrimalDual{})
		assert.Less(t, float64(res.Stats.Iterations), 4*math.E*kappa*math.Log(1/vi.DefaultTol))
	}
}

func TestPrimalDualOnEveryPairOfSets(t *testing.T) {
	const n = 6
	for nameX, x := range everySet(n) {
		for nameY, y := range everySet(n) {
			if x == nil || y == nil {
				continue
			}
			b := newBilinear(3, n, n)
			p, far := vi.Problem{F: b, Set: set.Product(x, y)}, normalVector(rand.New(rand.NewPCG(4, 4)), 2*n, 2)
			star := projected(p.Set, far)
			b.mu = 0.1
			b.q = minus(minus(star, far), valueAt(b, star))
			assert.InDeltaSlice(t, star, mustSolve(t, p, filled(2*n, 1), vi.PrimalDual{}).X, 1e-6, "%s × %s", nameX, nameY)
		}
	}
}

func TestBaselinesPayOnlyForTheirFormulas(t *testing.T) {
	const iterations = 400
	for method, calls := range map[vi.Method]float64{
		vi.Optimistic{}: 1, vi.GoldenRatio{}: 1, vi.Anchored{}: 2, vi.MirrorProx{}: 2,
		vi.PrimalDual{}: 1.04, // with its looks at the average
	} {
		b := newBilinear(5, 30, 40)
		p, centre, _ := b.game()
		stats := follow(t, p, centre, method, iterations, func(*vi.Iteration) {})
		assert.InDelta(t, float64(b.parts)/2, stats.Evals, 0.5, "%T", method)
		assert.LessOrEqual(t, float64(stats.Evals), calls*float64(iterations+stats.Rejected)+5, "%T", method)
		assert.Less(t, stats.Rejected, iterations/5, "%T", method)
	}
}
