package vi_test

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/qn"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/oracle"
	"github.com/viji-go/viji/vi/set"
)

// The slope of √x − 2 is infinite at the start. The sizes reach every form of Jacobian.
func TestInfiniteSlopeOnTheBoundary(t *testing.T) {
	for _, n := range []int{1, 40} {
		x := ad.Input(gorgonia.NewGraph(), "x", n)
		op, err := ad.New(x.Sqrt().Shift(-2), x)
		require.NoError(t, err)
		for name, c := range map[string]struct {
			f      vi.Operator
			method vi.Method
		}{
			"Adaptive":         {op, nil},
			"Adaptive on JVPs": {jvpOnly{op, op}, nil},
			"VIJI":             {op, vi.VIJI{}},
			"VIJI on JVPs":     {jvpOnly{op, op}, vi.VIJI{}},
			"own matrix":       {op, vi.VIJI{Jacobian: vi.JacobianFunc(op.Jacobian)}},
			"own product":      {op, vi.VIJI{Jacobian: vi.JVPFunc(op.JVP)}},
			"VIQA":             {op, vi.VIQA{}},
			"sampled":          {op, vi.VIQA{Pairs: qn.Sampled}},
			"verified":         {op, vi.VIQA{Verified: true}},
			"Restarted":        {op, vi.Restarted{Mu: 0.2}},
			"order 2":          {op, vi.Perseus{}},
			"order 3":          {op, vi.Perseus{Order: 3}},
			"own derivatives":  {op, vi.VIHI{Derivatives: op}},
		} {
			res, err := vi.Solve(t.Context(), vi.Problem{F: c.f, Set: set.NonNegative(n)}, filled(n, 0), nil, c.method)
			if assert.NoError(t, err, "%s, n = %d", name, n) {
				assert.InDeltaSlice(t, filled(n, 4), res.X, 1e-6, name)
			}
		}
	}
}

// denoising is total-variation denoising of a square image u, as a saddle point
// with two dual variables for each pixel. Its F is Ax − (image, 0).
type denoising struct {
	a     oracle.Structured
	image []float64
	call  func()
}

func newDenoising(side int) (*denoising, vi.Set) {
	pixels := side * side
	rows := make([][][2]int, 3*pixels) // column and value
	discs := []vi.Set{set.Reals(pixels)}
	for i := range pixels {
		rows[i] = append([][2]int{{i, 1}}, rows[i]...)
		for axis, next := range []int{i + 1, i + side} {
			if dual := pixels + 2*i + axis; next < pixels && (axis == 1 || next%side != 0) {
				rows[dual] = [][2]int{{i, 1}, {next, -1}}
				rows[i], rows[next] = append(rows[i], [2]int{dual, -1}), append(rows[next], [2]int{dual, 1})
			}
		}
		discs = append(discs, set.Ball(filled(2, 0), 0.2))
	}
	d := &denoising{a: oracle.Structured{N: 3 * pixels, RowStart: []int{0}}, image: normalVector(rand.New(rand.NewPCG(1, 0)), pixels, 1)}
	for _, row := range rows {
		for _, entry := range row {
			d.a.Col, d.a.Val = append(d.a.Col, entry[0]), append(d.a.Val, float64(entry[1]))
		}
		d.a.RowStart = append(d.a.RowStart, len(d.a.Col))
	}
	return d, set.Product(discs...)
}

func (d *denoising) Dim() int                { return d.a.N }
func (d *denoising) JVP(dst, _, v []float64) { d.call(); d.a.MulVecTo(dst, v) }

func (d *denoising) Eval(dst, x []float64) {
	d.JVP(dst, nil, x)
	for i, pixel := range d.image {
		dst[i] -= pixel
	}
}

func (d *denoising) StructuredJacobian(dst *oracle.Structured, _ []float64) {
	d.call()
	*dst = oracle.Structured{N: d.a.N, RowStart: d.a.RowStart, Col: d.a.Col, Val: append(dst.Val[:0], d.a.Val...)}
}

func (d *denoising) Derivative(dst, x []float64, dirs ...[]float64) {
	if d.JVP(dst, x, dirs[0]); len(dirs) > 1 {
		clear(dst)
	}
}

// lateContext is canceled from a given poll on, which stands for a moment within a step.
type lateContext struct {
	context.Context
	pollsLeft int
}

func (c *lateContext) Err() error {
	if c.pollsLeft--; c.pollsLeft < 0 {
		return context.Canceled
	}
	return nil
}

// With so small an L, one subproblem takes hundreds of factorisations or
// thousands of products.
func TestCancellationIsHeardWithinAStep(t *testing.T) {
	f, discs := newDenoising(24)
	const l = 1e-7
	for name, c := range map[string]struct {
		f      vi.Operator
		method vi.Method
	}{
		"Adaptive":     {jvpOnly{f, f}, vi.Adaptive{Linear: vi.DenseLU}},
		"VIJI":         {f, vi.VIJI{L: l}},
		"VIJI on JVPs": {jvpOnly{f, f}, vi.VIJI{L: l}},
		"own product":  {f, vi.VIJI{L: l, Jacobian: vi.JVPFunc(f.JVP)}},
		"verified":     {f, vi.VIQA{L: l, Verified: true}},
		"Restarted":    {f, vi.Restarted{L: l, Mu: 1}},
		"order 3":      {jvpAndDerivatives{jvpOnly{f, f}, f}, vi.Perseus{Order: 3, L: l}},
	} {
		for _, polls := range []int{4, 12} {
			ctx, lateCalls := &lateContext{t.Context(), polls}, 0
			f.call = func() {
				if ctx.pollsLeft <= 0 {
					lateCalls++
				}
			}
			res, err := vi.Solve(ctx, vi.Problem{F: c.f, Set: discs}, filled(f.Dim(), 0), nil, c.method)
			require.ErrorIs(t, err, context.Canceled, name)
			assert.LessOrEqual(t, lateCalls, 20, name)
			assert.LessOrEqual(t, res.Stats.Factorizations, polls, name)
		}
	}
}

type jvpAndDerivatives struct {
	jvpOnly
	oracle.Differentiator
}

// delegating is a user's method that leaves the work to Adaptive.
type delegating struct{ inner vi.Adaptive }

func (m delegating) Start(run *vi.Run) (vi.Stepper, error) { return m.inner.Start(run) }
func (m delegating) RecoverStart(run *vi.Run) bool         { return m.inner.RecoverStart(run) }

func TestDelegateRecoversFromAStartWhereFIsInfinite(t *testing.T) {
	f := vi.Func(1, func(dst, x []float64) { dst[0] = math.Log(x[0]) - 1 })
	res := mustSolve(t, vi.Problem{F: f, Set: set.NonNegative(1)}, []float64{0}, delegating{})
	assert.InDelta(t, math.E, res.X[0], 1e-7)
}

func TestJacobianFuncServesAsAnApproximation(t *testing.T) {
	f := vi.JacobianFunc(func(dst *mat.Dense, x []float64) { dst.Set(0, 1, dst.At(0, 1)+x[0]) })
	j, err := f.Approximate(newWave(1, 2, nil, 1, 1), nil)
	require.NoError(t, err)
	got := filled(2, 0)
	j.MoveTo([]float64{5, 0})
	j.MoveTo([]float64{3, 0})
	j.MulVecTo(got, []float64{1, 2})
	assert.Equal(t, []float64{6, 0}, got)
}

// The slope of x^1.5 + x − 1 is finite at the start, but its curvature is not.
func TestInfiniteCurvatureOnTheBoundary(t *testing.T) {
	for _, n := range []int{1, 40} {
		x := ad.Input(gorgonia.NewGraph(), "x", n)
		op, err := ad.New(x.Pow(1.5).Add(x).Shift(-1), x)
		require.NoError(t, err)
		for _, m := range []vi.Method{vi.VIHI{Order: 3}, vi.Perseus{Order: 4}, vi.VIHI{Order: 3, Derivatives: op}} {
			res := mustSolve(t, vi.Problem{F: op, Set: set.NonNegative(n)}, filled(n, 0), m)
			assert.InDeltaSlice(t, filled(n, 0.5698402910), res.X, 1e-7, "%+v", m)
		}
	}
}

// tenthRoot is F(x) = x^0.1 − c. At its solution c¹⁰, the slopes differ by up to 10⁹.
type tenthRoot []float64

func (c tenthRoot) Dim() int                { return len(c) }
func (c tenthRoot) JVP(dst, x, v []float64) { c.Derivative(dst, x, v) }

func (c tenthRoot) Eval(dst, x []float64) {
	for i := range dst {
		dst[i] = math.Pow(x[i], 0.1) - c[i]
	}
}

func (c tenthRoot) Derivative(dst, x []float64, dirs ...[]float64) {
	for i := range dst {
		dst[i] = math.Pow(x[i], 0.1-float64(len(dirs)))
		for k, d := range dirs {
			dst[i] *= (0.1 - float64(k)) * d[i]
		}
	}
}

func TestRootsJustInsideTheBoundary(t *testing.T) {
	secondOrder := []vi.Method{vi.VIJI{}, vi.VIHI{Order: 3}, vi.Perseus{Order: 4}}
	quasiNewton := append([]vi.Method{vi.VIQA{Update: qn.Multisecant}, vi.VIQA{Pairs: qn.Directed}}, secondOrder...)
	all := append([]vi.Method{vi.VIQA{}, vi.Perseus{Order: 1}}, quasiNewton...)
	for _, c := range []struct {
		f       tenthRoot
		methods []vi.Method
	}{
		{tenthRoot{0.1}, all},
		{tenthRoot{0.5}, all},
		{tenthRoot{0.5, 0.8, 1.1}, quasiNewton},
		{tenthRoot{0.2, 0.4, 0.6, 0.8}, secondOrder},
		{tenthRoot{0.1, 0.5, 1}, secondOrder},
	} {
		n := c.f.Dim()
		p := vi.Problem{F: c.f, Set: set.Box(filled(n, 0), filled(n, 10))}
		for _, m := range c.methods {
			for _, start := range []float64{0, 1} {
				res, err := vi.Solve(t.Context(), p, filled(n, start), &vi.Settings{Tol: 1e-8, MaxIterations: 300}, m)
				require.NoError(t, err, "%+v on %v from %v", m, c.f, start)
				for i, x := range res.X {
					assert.InDelta(t, math.Pow(c.f[i], 10), x, 1e-6)
				}
			}
		}
	}
}
