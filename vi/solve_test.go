package vi_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/qn"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/oracle"
	"github.com/viji-go/viji/vi/set"
)

// stepFunc is a method written outside the package.
type stepFunc func(run *vi.Run) (vi.Step, error)

type boundStep struct {
	step stepFunc
	run  *vi.Run
}

func (f stepFunc) Start(run *vi.Run) (vi.Stepper, error) { return boundStep{f, run}, nil }
func (b boundStep) Step() (vi.Step, error)               { return b.step(b.run) }

// named gives an operator blocks.
type named struct {
	affineMap
	blocks []oracle.Block
}

func (n named) Blocks() []oracle.Block { return n.blocks }

// capped is the KKT system of min ‖q − (3, 3)‖²/2 with q₀ + q₁ ≤ 2, q₀ ≤ 5 and q₀ − q₁ = 1.
func capped() named {
	return named{
		affineMap{mat.NewDense(5, 5, []float64{
			1, 0, 1, 1, 1,
			0, 1, 1, 0, -1,
			-1, -1, 0, 0, 0,
			-1, 0, 0, 0, 0,
			-1, 1, 0, 0, 0,
		}), []float64{-3, -3, 2, 5, 1}},
		[]oracle.Block{
			{Name: "q", Shape: []int{2}},
			{Name: "cap", Offset: 2, Shape: []int{2}, Player: -1, Kind: oracle.InequalityMultiplier},
			{Name: "lead", Offset: 4, Player: -1, Kind: oracle.EqualityMultiplier},
		},
	}
}

func TestMultipliers(t *testing.T) {
	for _, s := range []vi.Set{nil, set.NonNegative(2)} {
		p := vi.Problem{F: capped(), Set: s}
		res, err := vi.Solve(t.Context(), p, []float64{0, 0}, nil, vi.VIJI{})
		require.NoError(t, err)
		assert.InDeltaSlice(t, []float64{1.5, 0.5}, res.X, 1e-7)
		assert.InDeltaSlice(t, []float64{2, 0}, res.Multipliers["cap"], 1e-7)
		assert.InDeltaSlice(t, []float64{-0.5}, res.Multipliers["lead"], 1e-7)

		again, err := vi.Solve(t.Context(), p, res.Point, nil, vi.VIJI{})
		require.NoError(t, err)
		assert.Zero(t, again.Stats.Iterations)
		assert.Equal(t, 1, again.Stats.Evals)

		residual, err := vi.Residual(p, res.Point)
		require.NoError(t, err)
		assert.Equal(t, res.Residual, residual)
	}
}

type unfit struct{ vi.Operator }

func (unfit) Validate() error { return errors.New("not ready") }

func TestBadInput(t *testing.T) {
	w := newWave(1, 3, nil, 1, 1)
	p, x0 := w.problem(), filled(3, 0)
	gap := capped()
	gap.blocks[1].Offset++
	for _, c := range []struct {
		p        vi.Problem
		x0       []float64
		settings *vi.Settings
		method   vi.Method
		want     string
	}{
		{x0: x0, want: "no operator"},
		{p: vi.Problem{F: (*wave)(nil)}, x0: x0, want: "no operator"},
		{p: vi.Problem{F: unfit{w}}, x0: x0, want: "not ready"},
		{p: vi.Problem{F: vi.Func(3, nil)}, x0: x0, want: "no operator"},
		{p: vi.Problem{F: vi.Func(0, w.Eval)}, want: "dimension 0"},
		{p: vi.Problem{F: gap}, x0: x0, want: `block "cap" starts at 3`},
		{p: p, x0: filled(2, 0), want: "the start has length 2, but the operator has 3"},
		{p: p, x0: []float64{0, math.NaN(), 0}, want: "the start is NaN at x[1]"},
		{p: vi.Problem{F: w, Set: set.NonNegative(4)}, x0: x0, want: "the set has dimension 4"},
		{p: vi.Problem{F: w, Set: set.Box(filled(3, 1), x0)}, x0: x0, want: "invalid set"},
		{p: p, x0: x0, settings: &vi.Settings{Tol: -1}, want: "Settings.Tol is -1"},
		{p: p, x0: x0, settings: &vi.Settings{MaxIterations: -1}, want: "MaxIterations"},
		{p: p, x0: x0, method: vi.VIJI{L: -1}, want: "VIJI.L is -1"},
		{p: p, x0: x0, method: vi.VIJI{Output: 9}, want: "VIJI.Output"},
		{p: p, x0: x0, method: vi.VIJI{Delta: 1, Verified: true}, want: "neither Delta nor Eta"},
		{p: p, x0: x0, method: vi.VIJI{Jacobian: vi.JVPFunc(nil)}, want: "nil"},
		{p: p, x0: x0, method: vi.VIQA{Delta: math.NaN()}, want: "VIQA.Delta is NaN"},
		{p: p, x0: x0, method: vi.VIQA{J0: -2}, want: "J0 is -2"},
		{p: p, x0: x0, method: vi.VIQA{Diagonal: []float64{1}}, want: "Diagonal has length 1"},
		{p: p, x0: x0, method: vi.MinMax{Eta: math.Inf(1)}, want: "MinMax.Eta"},
		{p: p, x0: x0, method: vi.Perseus{Order: -1}, want: "Perseus.Order is -1"},
		{p: p, x0: x0, method: vi.VIHI{Order: 2, Delta: []float64{1, 1}}, want: "at most 1 entries"},
		{p: p, x0: x0, method: vi.VIHI{Order: 3, Delta: []float64{1, -1}}, want: "VIHI.Delta is -1"},
		{p: p, x0: x0, method: vi.VIHI{Derivatives: vi.DerivativeFunc(nil)}, want: "DerivativeFunc is nil"},
		{p: p, x0: x0, method: (*vi.VIJI)(nil), want: "nil *vi.VIJI"},
		{p: p, x0: x0, method: noStepper{}, want: "neither a stepper nor an error"},
		{p: vi.Problem{F: vi.Func(3, func(dst, _ []float64) { dst[0] = 0 })}, x0: x0, want: "Eval leaves dst[1] unset"},
		{p: vi.Problem{F: w, Set: set.Func(3, func(_, _ []float64) {})}, x0: x0, want: "Project leaves dst[0] unset"},
		{p: p, x0: x0, method: vi.Restarted{}, want: "needs Mu"},
		{p: p, x0: x0, method: vi.Extragradient{Step: -1}, want: "Extragradient.Step"},
	} {
		res, err := vi.Solve(t.Context(), c.p, c.x0, c.settings, c.method)
		assert.Nil(t, res, c.want)
		assert.ErrorIs(t, err, vi.ErrInvalid, c.want)
		assert.ErrorContains(t, err, c.want)
	}
}

func TestMissingAbilityIsNamed(t *testing.T) {
	w := newWave(1, 3, nil, 1, 1)
	for _, c := range []struct {
		p      vi.Problem
		method vi.Method
		want   string
	}{
		{vi.Problem{F: evalOnly{w}}, vi.VIJI{}, "VIJI needs an operator with a Jacobian or JVP"},
		{vi.Problem{F: evalOnly{w}}, vi.VIQA{Pairs: qn.Sampled}, "JVP"},
		{vi.Problem{F: evalOnly{w}}, vi.VIQA{Verified: true}, "verified VIQA needs an operator with a JVP"},
		{vi.Problem{F: jvpOnly{w, w}}, vi.Perseus{Order: 3}, "Derivative method"},
		{vi.Problem{F: w, Set: set.NonNegative(3)}, vi.MinMax{}, "unconstrained"},
	} {
		_, err := vi.Solve(t.Context(), c.p, filled(3, 0), nil, c.method)
		assert.ErrorIs(t, err, vi.ErrMissing)
		assert.ErrorContains(t, err, c.want)
	}
}

func TestMinMaxTakesASetThatIsAllOfSpace(t *testing.T) {
	mustSolve(t, newWave(1, 3, set.Reals(3), 1, 1).problem(), filled(3, 0), vi.MinMax{})
}

func TestEveryEndHasItsStatus(t *testing.T) {
	w, slow, own := newWave(1, 3, nil, 1, 1), vi.Extragradient{Step: 1e-9}, errors.New("my own reason")
	failing := func(err error) vi.Method {
		return stepFunc(func(*vi.Run) (vi.Step, error) { return vi.Step{}, fmt.Errorf("in my step: %w", err) })
	}
	for _, c := range []struct {
		settings vi.Settings
		method   vi.Method
		status   vi.Status
		cause    error
	}{
		{vi.Settings{MaxIterations: 3}, slow, vi.IterationLimit, vi.ErrIterationLimit},
		{vi.Settings{MaxCalls: 10}, slow, vi.CallLimit, vi.ErrCallLimit},
		{vi.Settings{MaxTime: time.Millisecond}, slow, vi.TimeLimit, vi.ErrTimeLimit},
		{vi.Settings{Recorder: func(*vi.Iteration) error { return own }}, slow, vi.Stopped, own},
		{vi.Settings{}, vi.Extragradient{Step: 10}, vi.Diverged, vi.ErrDiverged},
		{vi.Settings{}, vi.Perseus{Order: 1, L: 1e-3}, vi.Diverged, vi.ErrDiverged},
		{vi.Settings{}, failing(vi.ErrStalled), vi.Stalled, vi.ErrStalled},
		{vi.Settings{}, failing(own), vi.Failed, own},
	} {
		res, err := vi.Solve(t.Context(), w.problem(), filled(3, 0), &c.settings, c.method)
		require.ErrorIs(t, err, c.cause)
		var details *vi.Error
		require.ErrorAs(t, err, &details)
		assert.Equal(t, c.status, res.Status, "%v", err)
		assert.Equal(t, c.status, details.Status)
		assert.InDelta(t, plainResidual(w.problem(), res.X), res.Residual, 1e-12)
		assert.ErrorContains(t, err, "largest at "+res.Worst.Name)
	}
}

func TestToleranceBelowRounding(t *testing.T) {
	for _, s := range []vi.Set{nil, set.Ball(filled(6, 0), 1), set.NonNegative(6)} {
		w := newWave(1, 6, s, 1, 2)
		// The offset makes the solution no float64.
		p := vi.Problem{Set: s, F: jvpOnly{vi.Func(6, func(dst, x []float64) {
			w.Eval(dst, x)
			for i := range dst {
				dst[i] += 0.1 / float64(i+3)
			}
		}), w}}
		for _, m := range []vi.Method{vi.VIJI{}, vi.VIJI{L: 1}, vi.VIQA{}, vi.Extragradient{}, vi.Extragradient{Step: 0.1}} {
			res, err := vi.Solve(t.Context(), p, filled(6, 0), &vi.Settings{Tol: 1e-30}, m)
			require.ErrorIs(t, err, vi.ErrRoundingLimit, "%#v", m)
			assert.Less(t, res.Residual, 1e-13)
			assert.Less(t, res.Stats.Iterations, 3000)
		}
	}
}

func TestCancellationKeepsTheBestPoint(t *testing.T) {
	w := newWave(1, 3, nil, 1, 2)
	ctx, cancel := context.WithCancel(t.Context())
	best := math.Inf(1)
	res, err := vi.Solve(ctx, w.problem(), filled(3, 0), &vi.Settings{Recorder: func(it *vi.Iteration) error {
		if best = min(best, it.Residual); it.Stats.Iterations == 4 {
			cancel()
		}
		return nil
	}}, vi.VIQA{})
	require.ErrorIs(t, err, context.Canceled)
	assert.Equal(t, vi.Canceled, res.Status)
	assert.Equal(t, 4, res.Stats.Iterations)
	assert.Equal(t, best, res.Residual)

	res, err = vi.Solve(ctx, w.problem(), filled(3, 0), nil, nil)
	require.ErrorIs(t, err, context.Canceled)
	assert.Zero(t, res.Stats.Iterations)
}

func TestNotFiniteNamesTheEntry(t *testing.T) {
	f := capped()
	f.q[1] = math.Inf(1) // which the bound would hide from the residual
	res, err := vi.Solve(t.Context(), vi.Problem{F: f, Set: set.NonNegative(2)}, []float64{0, 0}, nil, nil)
	var bad *vi.NotFiniteError
	require.ErrorAs(t, err, &bad)
	assert.Equal(t, vi.Entry{Index: 1, Name: "q[1]"}, bad.Entry)
	assert.Equal(t, vi.NotFinite, res.Status)
	assert.Equal(t, bad.Entry, res.Worst)

	w := newWave(1, 3, nil, 1, 2)
	for _, m := range everyMethod(w) {
		calls := 0
		spoilt := vi.Func(3, func(dst, x []float64) {
			w.Eval(dst, x)
			if calls++; calls > 3 {
				dst[2] = math.NaN()
			}
		})
		res, err := vi.Solve(t.Context(), vi.Problem{F: struct {
			jvpOnly
			oracle.Differentiator
		}{jvpOnly{spoilt, w}, w}}, filled(3, 0), nil, m.method)
		assert.ErrorIs(t, err, vi.ErrNotFinite, m.name)
		assert.ErrorContains(t, err, "NaN for x[2]", m.name)
		assert.Equal(t, vi.NotFinite, res.Status, m.name)
	}
}

func TestBadJacobianIsNamed(t *testing.T) {
	w := newWave(1, 3, nil, 1, 1)
	for _, bad := range []oracle.Approximator{
		vi.JacobianFunc(func(dst *mat.Dense, _ []float64) { dst.Set(1, 2, math.NaN()) }),
		vi.JVPFunc(func(dst, _, v []float64) { dst[0], dst[1], dst[2] = v[0], math.NaN(), v[2] }),
	} {
		for _, s := range []vi.Set{nil, set.Ball(filled(3, 0), 1)} {
			_, err := vi.Solve(t.Context(), vi.Problem{F: w, Set: s}, filled(3, 0), nil, vi.VIJI{Jacobian: bad})
			assert.ErrorContains(t, err, "the Jacobian is not finite in the row of x[1]")
		}
	}
}

// On F = (y, −x), extragradient with γ = 1 is a quarter turn.
func TestCycleIsAStall(t *testing.T) {
	f := affineMap{mat.NewDense(2, 2, []float64{0, 1, -1, 0}), []float64{0, 0}}
	res, err := vi.Solve(t.Context(), vi.Problem{F: f}, []float64{1, 0}, nil, vi.Extragradient{Step: 1})
	require.ErrorIs(t, err, vi.ErrStalled)
	assert.Equal(t, 100, res.Stats.Iterations)
}

func TestConvergedIsNeverTakenOnTrust(t *testing.T) {
	w := newWave(1, 3, nil, 1, 1)
	liar := stepFunc(func(run *vi.Run) (vi.Step, error) { return vi.Step{X: run.X0, FX: filled(3, 0)}, nil })
	res, err := vi.Solve(t.Context(), w.problem(), filled(3, 0), &vi.Settings{MaxIterations: 5}, liar)
	require.ErrorIs(t, err, vi.ErrIterationLimit)
	assert.Greater(t, res.Residual, 1.0)

	short := stepFunc(func(run *vi.Run) (vi.Step, error) { return vi.Step{X: run.X0}, nil })
	_, err = vi.Solve(t.Context(), w.problem(), filled(3, 0), nil, short)
	assert.ErrorContains(t, err, "0 (FX)")
}

func TestHugeStartCannotHideTheResidual(t *testing.T) {
	one := vi.Func(1, func(dst, _ []float64) { dst[0] = -1 })
	for _, s := range []vi.Set{nil, set.NonNegative(1), set.Func(1, set.NonNegative(1).Project)} {
		for _, m := range []vi.Method{vi.Extragradient{}, vi.VIQA{}, vi.Perseus{Order: 1, L: 1}} {
			res, err := vi.Solve(t.Context(), vi.Problem{F: one, Set: s}, []float64{1e20}, &vi.Settings{MaxIterations: 1000}, m)
			require.Error(t, err)
			assert.GreaterOrEqual(t, res.Residual, 1.0)
		}
	}
}

func TestRunToLimit(t *testing.T) {
	w := newWave(1, 3, nil, 1, 2)
	method := vi.Extragradient{Step: 0.1}
	needed := mustSolve(t, w.problem(), filled(3, 0), method).Stats.Iterations
	res, err := vi.Solve(t.Context(), w.problem(), filled(3, 0), &vi.Settings{RunToLimit: true, MaxIterations: 9 * needed}, method)
	require.NoError(t, err)
	assert.Equal(t, 9*needed, res.Stats.Iterations)
}

// counting counts the calls that really reach an operator.
type counting struct {
	*wave
	stats *vi.Stats
}

func (c counting) Eval(dst, x []float64)   { c.stats.Evals++; c.wave.Eval(dst, x) }
func (c counting) JVP(dst, x, v []float64) { c.stats.JVPs++; c.wave.JVP(dst, x, v) }

func (c counting) Jacobian(dst *mat.Dense, x []float64) { c.stats.Jacobians++; c.wave.Jacobian(dst, x) }

func (c counting) Derivative(dst, x []float64, dirs ...[]float64) {
	c.stats.Derivatives++
	c.wave.Derivative(dst, x, dirs...)
}

// ownApproximation is a user's inexact Jacobian that can write itself out.
type ownApproximation struct {
	w        *wave
	x        []float64
	observed int
}

func (a *ownApproximation) MoveTo(x []float64)        { a.x = x }
func (a *ownApproximation) MulVecTo(dst, v []float64) { a.w.JVP(dst, a.x, v) }
func (a *ownApproximation) DenseTo(dst *mat.Dense)    { a.w.Jacobian(dst, a.x) }
func (a *ownApproximation) Observe(_, _ []float64)    { a.observed++ }

func (a *ownApproximation) Approximate(vi.Operator, *rand.Rand) (oracle.Approximation, error) {
	return a, nil
}

func TestOwnApproximation(t *testing.T) {
	w := newWave(1, 5, set.NonNegative(5), 1, 1)
	own := &ownApproximation{w: w}
	res := mustSolve(t, vi.Problem{F: evalOnly{w}, Set: w.set}, filled(5, 1), vi.VIJI{L: 1, Jacobian: own})
	assert.Equal(t, mustSolve(t, w.problem(), filled(5, 1), vi.VIJI{L: 1}).X, res.X)
	assert.Equal(t, "dense LU", res.LinearSolver)
	assert.Equal(t, res.Stats.Iterations, own.observed)
}

func TestCountsAreTrue(t *testing.T) {
	w := newWave(1, 10, nil, 1, 2)
	for _, m := range everyMethod(w) {
		var seen vi.Stats
		res, err := vi.Solve(t.Context(), vi.Problem{F: counting{w, &seen}}, filled(10, 0), nil, m.method)
		require.NoError(t, err)
		got := res.Stats
		assert.Equal(t, seen, vi.Stats{Evals: got.Evals, JVPs: got.JVPs, Jacobians: got.Jacobians, Derivatives: got.Derivatives}, m.name)
	}
}

func TestOneMethodServesManySolves(t *testing.T) {
	w, x0 := newWave(1, 6, set.NonNegative(6), 1, 1), filled(6, -1)
	method := vi.VIQA{Pairs: qn.Sampled, Memory: 3, Diagonal: filled(6, 1)}
	var results [4]*vi.Result
	var wg sync.WaitGroup
	for i := range results {
		wg.Go(func() {
			results[i], _ = vi.Solve(t.Context(), w.problem(), x0, &vi.Settings{Seed: uint64(i / 2), MaxIterations: 20}, method)
		})
	}
	wg.Wait()
	assert.Equal(t, results[0].X, results[1].X)
	assert.Equal(t, results[2].X, results[3].X)
	assert.NotEqual(t, results[0].X, results[2].X)
	assert.Equal(t, filled(6, -1), x0)
}

func TestIterationsDoNotAllocate(t *testing.T) {
	for _, s := range []vi.Set{nil, set.Box(filled(100, -1), filled(100, 0.5))} {
		for _, m := range []vi.Method{
			vi.Extragradient{}, vi.Perseus{Order: 1, L: 1}, vi.VIQA{Memory: 5}, vi.VIQA{Memory: 5, Pairs: qn.Sampled, Output: vi.Average},
			vi.VIJI{L: 10, Delta: 1, Jacobian: vi.JacobianFunc(func(*mat.Dense, []float64) {})},
		} {
			allocations := func(iterations int) float64 {
				settings := vi.Settings{MaxIterations: iterations, RunToLimit: true, Recorder: new(vi.Certificate).Record}
				return testing.AllocsPerRun(2, func() {
					res, _ := vi.Solve(t.Context(), vi.Problem{F: jvpOnly{cubic{50}, cubic{50}}, Set: s}, filled(100, 0), &settings, m)
					require.Equal(t, iterations, res.Stats.Iterations)
				})
			}
			assert.Less(t, allocations(120)-allocations(20), 20.0, "%T on %T", m, s)
		}
	}
}
