package vi_test

import (
	"math"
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

// visitor is a user's method that goes to each of its points and then gives up.
type visitor struct {
	points [][]float64
	heard  *[]vi.Warning // if not nil, its stepper has a Resume method
}

type visit struct {
	run    *vi.Run
	points [][]float64
}

type listeningVisit struct {
	visit
	heard *[]vi.Warning
}

func (m visitor) Start(run *vi.Run) (vi.Stepper, error) {
	if m.heard != nil {
		return &listeningVisit{visit{run, m.points}, m.heard}, nil
	}
	return &visit{run, m.points}, nil
}

func (s *visit) Step() (vi.Step, error) {
	if len(s.points) == 0 {
		return vi.Step{}, vi.ErrStalled
	}
	x := s.points[0]
	s.points = s.points[1:]
	s.run.Eval(s.run.F0, x)
	return vi.Step{X: x, FX: s.run.F0}, nil
}

func (s *listeningVisit) Resume(why vi.Warning, _, _ []float64) { *s.heard = append(*s.heard, why) }

func oneRow(f func(x float64) float64) vi.Operator {
	return vi.Func(1, func(dst, x []float64) { dst[0] = f(x[0]) })
}

// objective is the gradient of one player's loss.
type objective struct {
	vi.Operator
	loss func(x []float64) float64
}

func (objective) Players() int              { return 1 }
func (o objective) Losses(dst, x []float64) { dst[0] = o.loss(x) }

// rootOfProduct is the slope of a·K + b·L − √(KL), with 0·∞ taken as 0.
func rootOfProduct(a, b float64) vi.Problem {
	return vi.Problem{Set: set.NonNegative(2), F: vi.Func(2, func(dst, x []float64) {
		dst[0], dst[1] = a, b
		if x[0] > 0 && x[1] > 0 {
			dst[0], dst[1] = a-math.Sqrt(x[1]/x[0])/2, b-math.Sqrt(x[0]/x[1])/2
		}
	})}
}

func TestWrongPointsAreRefusedWithTheirReason(t *testing.T) {
	logarithmic := objective{oneRow(func(x float64) float64 { return x - 1/x }), func(x []float64) float64 { return x[0]*x[0]/2 - math.Log(x[0]) }}
	tiny := vi.Func(2, func(dst, x []float64) { dst[0], dst[1] = 4e-9*x[0], 1e-9*x[1] })
	for name, c := range map[string]struct {
		p            vi.Problem
		start, wrong []float64
		kind         vi.WarningKind
	}{
		"tiny units":        {vi.Problem{F: oneRow(func(x float64) float64 { return 1e-12 * (x - 2) })}, []float64{1}, []float64{2.1}, vi.Inaccurate},
		"a tiny answer":     {vi.Problem{F: oneRow(func(x float64) float64 { return x - 1e-12 })}, []float64{1}, []float64{2e-12}, vi.Inaccurate},
		"tiny on a simplex": {vi.Problem{F: tiny, Set: set.Simplex(2, 1)}, []float64{1, 0}, []float64{0.5, 0.5}, vi.Inaccurate},
		"tiny in a ball":    {vi.Problem{F: tiny, Set: set.Ball([]float64{2, 2}, 1)}, []float64{2, 2}, []float64{1, 2}, vi.Inaccurate},
		"fading":            {vi.Problem{F: oneRow(func(x float64) float64 { return -math.Exp(-x) })}, []float64{1}, []float64{40}, vi.Inaccurate},
		"underflow":         {vi.Problem{F: oneRow(func(x float64) float64 { return -math.Exp(-x) })}, []float64{1}, []float64{900}, vi.Underflow},
		"far out":           {vi.Problem{F: oneRow(func(x float64) float64 { return -math.Exp(-x) })}, []float64{1}, []float64{1e30}, vi.Underflow},
		"saturation":        {vi.Problem{F: oneRow(func(x float64) float64 { return math.Tanh(x) - 1 })}, []float64{1}, []float64{50}, vi.Underflow},
		"a faded start":     {vi.Problem{F: oneRow(func(x float64) float64 { return -math.Exp(-x) })}, []float64{900}, []float64{900}, vi.Underflow},
		"log of a negative": {vi.Problem{F: logarithmic}, []float64{4}, []float64{-1}, vi.UndefinedLoss},
		"0·∞":               {rootOfProduct(0.4, 0.4), []float64{1, 1}, []float64{0, 0}, vi.FalseBound},
		"0·∞ off the axis":  {rootOfProduct(0.05, 3), []float64{1, 1}, []float64{0, 0}, vi.FalseBound},
	} {
		var heard []vi.Warning
		res, err := vi.Solve(t.Context(), c.p, c.start, nil, visitor{[][]float64{c.wrong}, &heard})
		require.ErrorIs(t, err, vi.ErrStalled, name)
		require.NotEmpty(t, heard, name)
		assert.Equal(t, c.kind, heard[len(heard)-1].Kind, name)
		assert.NotEmpty(t, res.Warnings, name)

		_, err = vi.Solve(t.Context(), c.p, c.start, nil, visitor{points: [][]float64{c.wrong}})
		require.ErrorIs(t, err, vi.ErrStalled, name)
	}
}

func TestRightPointsStand(t *testing.T) {
	for name, c := range map[string]struct {
		p            vi.Problem
		start, right []float64
	}{
		"huge units":         {vi.Problem{F: oneRow(func(x float64) float64 { return 1e20 * (x*x - 2) })}, []float64{1}, []float64{math.Sqrt2}},
		"constants cancel":   {vi.Problem{F: oneRow(func(x float64) float64 { return 1e15*(x*x+1000) - 1e15*1002 + 64 })}, []float64{1}, []float64{math.Sqrt2}},
		"a triple root at 0": {vi.Problem{F: oneRow(func(x float64) float64 { return x * x * x })}, []float64{1}, []float64{1e-7}},
		"noise at 0":         {vi.Problem{F: oneRow(func(x float64) float64 { return x + 0.1 + 0.2 - 0.3 })}, []float64{0}, []float64{0}},
		"rounding of 0":      {vi.Problem{F: withSlope{oneRow(func(x float64) float64 { return math.Exp(x) - 1 }), math.Exp}}, []float64{1}, []float64{1e-17}},
		"a flat region":      {vi.Problem{F: oneRow(func(x float64) float64 { return min(0, x-1) })}, []float64{0}, []float64{5}},
		"a smooth flat one":  {vi.Problem{F: oneRow(func(x float64) float64 { return math.Pow(min(0, x-1), 3) })}, []float64{0}, []float64{5}},
		"0·∞ and no profit":  {rootOfProduct(0.1, 3), []float64{1, 1}, []float64{0, 0}},
	} {
		res, err := vi.Solve(t.Context(), c.p, c.start, nil, visitor{points: [][]float64{c.right}})
		require.NoError(t, err, name)
		assert.InDeltaSlice(t, c.right, res.X, 1e-6, name)
		assert.Empty(t, res.Warnings, name)
		assert.LessOrEqual(t, res.RelativeResidual, 1e-7, name)
	}
}

func TestAGivenTolKeepsItsMeaning(t *testing.T) {
	p := vi.Problem{F: oneRow(func(x float64) float64 { return 1e-12 * (x - 2) })}
	res, err := vi.Solve(t.Context(), p, []float64{4}, &vi.Settings{Tol: vi.DefaultTol}, nil)
	require.NoError(t, err)
	assert.Equal(t, []float64{4}, res.X)
	assert.InDelta(t, 0.5, res.RelativeResidual, 1e-6) // 2 beside 4
	assert.Equal(t, []vi.Warning{{Kind: vi.Inaccurate, Entry: vi.Entry{Name: "x[0]"}, Value: res.RelativeResidual}}, res.Warnings)

	p = vi.Problem{F: oneRow(func(x float64) float64 { return x })}
	res, err = vi.Solve(t.Context(), p, []float64{4}, &vi.Settings{Tol: 1e-4}, vi.Extragradient{Step: 0.5})
	require.NoError(t, err)
	assert.Empty(t, res.Warnings, "an answer of 0")
	assert.Positive(t, res.X[0])

	p = vi.Problem{F: oneRow(func(x float64) float64 { return 1e20 * (x*x - 2) })}
	_, err = vi.Solve(t.Context(), p, []float64{1}, &vi.Settings{Tol: vi.DefaultTol}, nil)
	require.ErrorIs(t, err, vi.ErrRoundingLimit)
}

func TestAPlayerWhoCanGainMovesOn(t *testing.T) {
	wells := objective{
		oneRow(func(x float64) float64 { return x*x*x - x }),
		func(x []float64) float64 { return (x[0]*x[0] - 1) * (x[0]*x[0] - 1) / 4 },
	}
	for _, method := range []vi.Method{vi.Adaptive{}, vi.VIQA{}, vi.Extragradient{}} {
		res, err := vi.Solve(t.Context(), vi.Problem{F: wells}, []float64{0}, nil, method)
		require.NoError(t, err, "%T", method)
		assert.InDelta(t, 1, math.Abs(res.X[0]), 1e-6, "%T", method)
		assert.Empty(t, res.Warnings, "%T", method)
	}

	// The better start leads back to the peak, so that stands, with a warning.
	res, err := vi.Solve(t.Context(), vi.Problem{F: wells}, []float64{0}, nil, visitor{points: [][]float64{{0}}})
	require.NoError(t, err)
	require.Len(t, res.Warnings, 1)
	assert.Equal(t, vi.Gain, res.Warnings[0].Kind)
}

// hiddenSaddle has the loss (x + y)² + ((x − y)² − 1)²/8, which from 0 falls only near x = −y.
type hiddenSaddle struct{}

func (hiddenSaddle) Dim() int     { return 2 }
func (hiddenSaddle) Players() int { return 1 }

func (hiddenSaddle) Losses(dst, x []float64) {
	s, d := x[0]+x[1], x[0]-x[1]
	dst[0] = s*s + (d*d-1)*(d*d-1)/8
}

func (hiddenSaddle) Eval(dst, x []float64) {
	s, d := x[0]+x[1], x[0]-x[1]
	dst[0], dst[1] = 2*s+(d*d-1)*d/2, 2*s-(d*d-1)*d/2
}

func (hiddenSaddle) JVP(dst, x, v []float64) {
	d := x[0] - x[1]
	along, across := 2*(v[0]+v[1]), (3*d*d-1)/2*(v[0]-v[1])
	dst[0], dst[1] = along+across, along-across
}

func TestASaddleOfOnesOwnLossIsLeft(t *testing.T) {
	res, err := vi.Solve(t.Context(), vi.Problem{F: hiddenSaddle{}}, []float64{0, 0}, nil, nil)
	require.NoError(t, err)
	assert.InDelta(t, 1, math.Abs(res.X[0]-res.X[1]), 1e-6)
}

// chain is F(x)ᵢ = unit·(diagonal·xᵢ − xᵢ₋₁ − xᵢ₊₁ − loadᵢ).
type chain struct {
	unit, diagonal float64
	load           []float64
}

func (c chain) Dim() int { return len(c.load) }

func (c chain) Eval(dst, x []float64) {
	c.multiply(dst, x, x)
	floats.AddScaled(dst, -c.unit, c.load)
}

func (c chain) multiply(dst, _, v []float64) {
	for i := range dst {
		dst[i] = c.diagonal * v[i]
		if i > 0 {
			dst[i] -= v[i-1]
		}
		if i+1 < len(v) {
			dst[i] -= v[i+1]
		}
		dst[i] *= c.unit
	}
}

type chainByProducts struct{ chain }

func (c chainByProducts) JVP(dst, x, v []float64) { c.multiply(dst, x, v) }

type sparseChain struct{ chain }

func (c sparseChain) StructuredJacobian(dst *oracle.Structured, _ []float64) {
	*dst = oracle.Structured{N: c.Dim(), RowStart: []int{0}}
	for i := range dst.N {
		for k, v := range []float64{-1, c.diagonal, -1} {
			if j := i + k - 1; j >= 0 && j < dst.N {
				dst.Col, dst.Val = append(dst.Col, j), append(dst.Val, c.unit*v)
			}
		}
		dst.RowStart = append(dst.RowStart, len(dst.Col))
	}
}

type denseChain struct{ chain }

func (c denseChain) Jacobian(dst *mat.Dense, x []float64) {
	var s oracle.Structured
	sparseChain(c).StructuredJacobian(&s, x)
	s.DenseTo(dst)
}

// The solution 2⁻ⁱ falls through every order of magnitude.
func TestEveryKindOfOperatorConvergesInAnyUnits(t *testing.T) {
	const n = 200
	load := make([]float64, n)
	load[0] = 2
	for _, unit := range []float64{1e-12, 1, 1e12} {
		c := chain{unit, 2.5, load}
		for _, f := range []vi.Operator{c, chainByProducts{c}, sparseChain{c}, denseChain{c}} {
			for _, method := range []vi.Method{vi.Adaptive{}, vi.Extragradient{Step: 0.15 / unit}} {
				res, err := vi.Solve(t.Context(), vi.Problem{F: f}, make([]float64, n), nil, method)
				require.NoError(t, err, "%g %T %T", unit, f, method)
				assert.InDeltaSlice(t, []float64{1, 0.5, 0.25}, res.X[:3], 1e-6, "%g %T %T", unit, f, method)
				assert.Less(t, res.Stats.Iterations, 1000, "%g %T %T", unit, f, method)
			}
		}
	}
}

// Each row is a difference of terms 10⁸ times its size, so a point that is 5% off
// has a relative residual of 10⁻⁸ too.
func TestAFineGridIsNotSolvedByASmallBackwardError(t *testing.T) {
	const n = 10_000
	h := 1.0 / (n + 1)
	exact, near := make([]float64, n), make([]float64, n)
	load := make([]float64, n)
	for i := range exact {
		exact[i] = math.Sin(math.Pi * h * float64(i+1))
		near[i], load[i] = 0.95*exact[i], 2*(1-math.Cos(math.Pi*h))*exact[i]
	}
	p := vi.Problem{F: sparseChain{chain{1, 2, load}}}
	_, err := vi.Solve(t.Context(), p, make([]float64, n), nil, visitor{points: [][]float64{near}})
	require.ErrorIs(t, err, vi.ErrStalled)

	res, err := vi.Solve(t.Context(), p, make([]float64, n), nil, nil)
	require.NoError(t, err)
	assert.InDelta(t, 0, floats.Distance(exact, res.X, math.Inf(1)), 1e-5)
}

func TestTheTestCostsLittleBesideAFirstOrderSolve(t *testing.T) {
	const n = 20_000
	load := make([]float64, n)
	for i := range load {
		load[i] = math.Sin(float64(i * i))
	}
	res, err := vi.Solve(t.Context(), vi.Problem{F: chain{1, 3, load}}, make([]float64, n), nil, vi.Extragradient{Step: 0.12})
	require.NoError(t, err)
	extra := res.Stats.Evals - 2*res.Stats.Iterations
	t.Logf("%d iterations, %d further calls", res.Stats.Iterations, extra)
	assert.Less(t, extra, res.Stats.Evals/10)
}

// strayRecovery moves a start that is not finite out of the set.
type strayRecovery struct{ visitor }

func (strayRecovery) RecoverStart(run *vi.Run) bool {
	run.X0[0] = 5
	return true
}

func TestARecoveredStartStaysInTheSet(t *testing.T) {
	p := vi.Problem{F: oneRow(func(x float64) float64 { return math.Log(x / 5) }), Set: set.Box([]float64{0}, []float64{1})}
	res, err := vi.Solve(t.Context(), p, []float64{0}, nil, strayRecovery{})
	require.NoError(t, err)
	assert.True(t, slices.Equal([]float64{1}, res.X))
}

func TestALargeOffsetDoesNotHideTheError(t *testing.T) {
	const epoch = 1.7e9
	f := oneRow(func(x float64) float64 { return 1e-9 * (math.Exp((x-epoch)/10) - 20) })
	rate := withSlope{f, func(x float64) float64 { return 1e-10 * math.Exp((x-epoch)/10) }}
	res, err := vi.Solve(t.Context(), vi.Problem{F: rate}, []float64{epoch}, nil, nil)
	require.NoError(t, err)
	assert.InDelta(t, 10*math.Log(20), res.X[0]-epoch, 0.02)
}

// mixture is the slope of an ideal mixture's Gibbs energy, in units of RT.
type mixture []float64

func (m mixture) Dim() int { return len(m) }

func (m mixture) Eval(dst, x []float64) {
	for i, energy := range m {
		dst[i] = energy + math.Log(x[i])
	}
}

func (m mixture) Jacobian(dst *mat.Dense, x []float64) {
	dst.Zero()
	for i := range m {
		dst.Set(i, i, 1/x[i])
	}
}

func TestTraceSpeciesHaveTheirOwnDigits(t *testing.T) {
	for _, m := range []mixture{{0, 20, 40}, {3, 0, 25, 18}, {30, 0}} {
		n := m.Dim()
		res, err := vi.Solve(t.Context(), vi.Problem{F: m, Set: set.Simplex(n, 1)}, slices.Repeat([]float64{1 / float64(n)}, n), nil, nil)
		require.NoError(t, err, m)
		for i, energy := range m {
			assert.InEpsilon(t, math.Exp(-energy-floats.LogSumExp(floats.ScaleTo(make([]float64, n), -1, m))), res.X[i], 1e-5, m)
		}
	}
}
