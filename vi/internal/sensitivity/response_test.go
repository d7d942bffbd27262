package sensitivity_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/internal/face/facetest"
	"github.com/viji-go/viji/vi/oracle"
	"github.com/viji-go/viji/vi/set"
)

// offset is a parameter that is added to F.
type offset int

func (n offset) Dim() int               { return int(n) }
func (offset) JVP(dst, _, dp []float64) { copy(dst, dp) }
func (offset) VJP(dst, _, u []float64)  { copy(dst, u) }

// checkDerivative compares Forward along dp with central differences of solveAt,
// which solves with the parameter moved by t·dp, and Reverse with Forward.
func checkDerivative(t *testing.T, p vi.Problem, param oracle.Parameter, dp []float64, solveAt func(t float64) *vi.Result) {
	t.Helper()
	const step = 1e-5
	want := slices.Clone(solveAt(step).Point)
	floats.Sub(want, solveAt(-step).Point)
	floats.Scale(0.5/step, want)

	s, err := vi.Differentiate(t.Context(), p, solveAt(0))
	require.NoError(t, err)
	dx, u, gradient := fill(len(want), 0), normal(facetest.Rand(9), len(want)), fill(len(dp), 0)
	require.NoError(t, s.Forward(dx, param, dp))
	slack := 1e-4 * (floats.Norm(want, 2) + 1e-2)
	require.LessOrEqual(t, floats.Distance(dx, want, 2), slack)
	require.NoError(t, s.Reverse(gradient, param, u))
	require.InDelta(t, floats.Dot(u, dx), floats.Dot(gradient, dp), slack/10)
}

func checkOffsetDerivative(t *testing.T, p problem, show offer, dp []float64, tol float64) {
	t.Helper()
	checkDerivative(t, vi.Problem{F: show(p), Set: p.set}, offset(len(dp)), dp, func(step float64) *vi.Result {
		return solve(t, plusDiagonal(p, func(i int, _ float64) (float64, float64) { return step * dp[i], 0 }), dense, tol)
	})
}

func TestDerivativeOnEverySet(t *testing.T) {
	t.Parallel()
	for _, kind := range facetest.Kinds {
		for name, show := range offers {
			t.Run(kind+"/"+name, func(t *testing.T) {
				for seed := range 3 {
					rng := facetest.Rand(seed)
					p := skewCubic(rng, 20)
					checkOffsetDerivative(t, p.on(facetest.Set(rng, kind, 20)), show, normal(rng, 20), 1e-12)
				}
			})
		}
	}
}

func TestDerivativeInOtherUnitsAndAtInfiniteSlopes(t *testing.T) {
	rng, rows := facetest.Rand(1), fill(30, 0)
	p := skewCubic(rng, 30).on(cube(30))
	cubic := p.terms[0]
	p.terms = nil
	for i := range rows {
		rows[i] = math.Pow(10, 6*rng.Float64()-3)
		floats.Scale(rows[i], p.m.RawRowView(i))
		p.q[i] *= rows[i]
	}
	checkOffsetDerivative(t, plusDiagonal(p, func(i int, x float64) (float64, float64) {
		value, slope := cubic(i, x)
		return rows[i] * value, rows[i] * slope
	}), dense, rows, 1e-11)
	pricedOut := plusDiagonal(linear(mat.NewDense(2, 2, v{2, 1, 1, 2}), v{-9, 40}, set.NonNegative(2)).from(1, 1),
		func(_ int, x float64) (float64, float64) { return math.Sqrt(x), 0.5 / math.Sqrt(x) })
	checkOffsetDerivative(t, pricedOut, dense, normal(rng, 2), 1e-12)
}

// onlyProducts hides all of an operator but its products and its blocks.
type onlyProducts struct {
	vi.Operator
	oracle.JVPer
	oracle.VJPer
	oracle.Blocker
}

// A market with a tax, a shared capacity that binds, and firms that stay out.
func TestDerivativeOfAGraphWithConstraints(t *testing.T) {
	t.Parallel()
	for _, n := range []int{6, 2000} {
		g := gorgonia.NewGraph()
		q, tax, capacity := ad.Input(g, "q", n), ad.Scalar(g, "tax", 0.5), ad.Scalar(g, "capacity", 0.4)
		cost := ad.Const(g, floats.Span(fill(n, 0), 1, 10), n)
		free, err := ad.New(cost.Add(q.Pow(1.5)).Add(q).Add(q.Mul(tax)).Sub(q.Mean().Pow(-0.5).Scale(5)), q)
		require.NoError(t, err)
		op, err := free.Constrain(ad.AtMostZero("capacity", q.Mean().Sub(capacity)), ad.Zero("twins", q.At(0).Sub(q.At(1))))
		require.NoError(t, err)
		p, start := vi.Problem{F: op, Set: set.NonNegative(n)}, fill(n, 1)
		for input, value := range map[*ad.Expr]float64{&tax: 0.5, &capacity: 0.4} {
			param, err := op.Parameter(*input)
			require.NoError(t, err)
			solveAt := func(step float64) *vi.Result {
				require.NoError(t, op.SetFloats(*input, v{value + step}))
				res, err := vi.Solve(t.Context(), p, start, &vi.Settings{Tol: 1e-12}, nil)
				require.NoError(t, err)
				require.Positive(t, res.Multipliers["capacity"][0])
				require.Zero(t, res.X[n-1])
				if len(start) > n {
					assert.LessOrEqual(t, res.Stats.Iterations, 3, "from the last answer")
				}
				start = res.Point
				return res
			}
			checkDerivative(t, p, param, v{1}, solveAt)
			checkDerivative(t, vi.Problem{F: onlyProducts{op, op, op, op}, Set: p.Set}, param, v{1}, solveAt)
		}
	}
}

func TestNoDerivative(t *testing.T) {
	cubed := func(_ int, x float64) (float64, float64) { return (x - 1) * (x - 1) * (x - 1), 3 * (x - 1) * (x - 1) }
	identity := mat.NewDense(2, 2, v{1, 0, 0, 1})
	for name, c := range map[string]struct {
		p    problem
		want string
	}{
		"idle bound":   {linear(identity, v{-1, 0}, set.NonNegative(2)).from(3, 3), "at x[1], a constraint is active"},
		"idle ball":    {linear(identity, v{-3, -4}, set.Ball(v{0, 0}, 5)), "a constraint is active"},
		"idle simplex": {linear(identity, v{-1, 0}, set.Simplex(2, 1)), "a constraint is active"},
		"idle own":     {linear(identity, v{-1, 0}, set.Func(2, set.NonNegative(2).Project)), "at x[1], a constraint is active"},
		"line":         {linear(mat.NewDense(2, 2, v{1, 1, 1, 1}), v{-1, -1}, nil), "singular"},
		"triple root":  {plusDiagonal(linear(mat.NewDense(1, 1, nil), v{0}, nil).from(3), cubed), "singular"},
	} {
		for how, show := range offers {
			res := solve(t, c.p, show, 1e-8)
			_, err := vi.Differentiate(t.Context(), vi.Problem{F: show(c.p), Set: c.p.set}, res)
			assert.ErrorIs(t, err, vi.ErrNotDifferentiable, "%s, %s", name, how)
			assert.ErrorContains(t, err, c.want, "%s, %s", name, how)
		}
	}
}

func TestDerivativeRefusesBadInput(t *testing.T) {
	market := skewCubic(facetest.Rand(1), 5)
	p := vi.Problem{F: market}
	res := solve(t, market, dense, 1e-8)
	s, err := vi.Differentiate(t.Context(), p, res)
	require.NoError(t, err)
	five := fill(5, 0)
	require.ErrorIs(t, s.Forward(five[:4], offset(5), five), vi.ErrInvalid)
	require.ErrorIs(t, s.Reverse(five[:4], offset(5), five), vi.ErrInvalid)
	require.ErrorIs(t, s.Forward(five, nil, five), vi.ErrInvalid)
	require.ErrorIs(t, s.Forward(five, offset(5), fill(5, math.Inf(1))), vi.ErrInvalid)

	_, err = vi.Differentiate(t.Context(), p, nil)
	require.ErrorIs(t, err, vi.ErrInvalid)
	p.F = plusDiagonal(market, func(int, float64) (float64, float64) { return 1, 0 })
	_, err = vi.Differentiate(t.Context(), p, res)
	require.ErrorContains(t, err, "solve again")
}

// Neither a huge variable nor a prohibitive cost makes a small variable a kink,
// or hides one that is.
func TestDerivativeBesideHugeEntries(t *testing.T) {
	coupled := mat.NewDense(3, 3, v{1, 0, 0, 0, 2, 1, 0, 1, 2})
	for _, huge := range []float64{-1e7, 1e12} {
		for small, regular := range map[float64]bool{1e-5: true, 0: false} {
			p := linear(coupled, v{huge, -0.2 - small, -0.1 - 2*small}, set.NonNegative(3)).from(1, 1, 1)
			res := solve(t, p, dense, 1e-8)
			s, err := vi.Differentiate(t.Context(), vi.Problem{F: p, Set: p.set}, res)
			if !regular {
				assert.ErrorContains(t, err, "at x[2], a constraint is active")
				continue
			}
			require.NoError(t, err)
			dx := fill(3, 0)
			require.NoError(t, s.Forward(dx, offset(3), v{0, 0, 3}))
			assert.InDeltaSlice(t, v{0, 1, -2}, dx, 1e-9)
		}
	}
}

// A cancellation at any call of the operator is reported as that, and not as a
// kink or a singular Jacobian.
func TestDerivativeHearsACancellation(t *testing.T) {
	p := skewCubic(facetest.Rand(1), 30).on(cube(30))
	for how, show := range offers {
		res := solve(t, p, show, 1e-8)
		for last := 1; ; last += 1 + last/4 {
			ctx, cancel := context.WithCancel(t.Context())
			calls := 0
			counted := plusDiagonal(p, func(i int, _ float64) (float64, float64) {
				if i == 0 {
					calls++
				}
				if calls == last {
					cancel()
				}
				return 0, 0
			})
			_, err := vi.Differentiate(ctx, vi.Problem{F: show(counted), Set: p.set}, res)
			cancel()
			if calls < last {
				require.NoError(t, err, how)
				require.Greater(t, last, 1, how)
				break
			}
			require.ErrorIs(t, err, context.Canceled, "%s, call %d", how, last)
			require.NotErrorIs(t, err, vi.ErrNotDifferentiable, "%s, call %d", how, last)
		}
	}
}
