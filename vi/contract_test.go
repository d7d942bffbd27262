package vi_test

import (
	"context"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/set"
)

type noStepper struct{}

func (noStepper) Start(*vi.Run) (stepper vi.Stepper, err error) { return stepper, err }

func TestNilContext(t *testing.T) {
	var ctx context.Context
	_, err := vi.Solve(ctx, newWave(1, 3, nil, 1, 1).problem(), filled(3, 0), nil, nil)
	assert.ErrorIs(t, err, vi.ErrInvalid)
}

func TestOperatorThatAddsToDstIsRefused(t *testing.T) {
	f := vi.Func(2, func(dst, x []float64) { floats.Add(dst, x) })
	_, err := vi.Solve(t.Context(), vi.Problem{F: f}, filled(2, 1), nil, nil)
	assert.Error(t, err)
}

func TestFalseProjectionIsNotASolution(t *testing.T) {
	// The solution on the simplex is (0.4, 0.3, 0.3), but rescaling fixes c/Σc.
	c := []float64{0.9, 0.8, 0.8}
	f := vi.Func(3, func(dst, x []float64) { floats.SubTo(dst, x, c) })
	rescale := set.Func(3, func(dst, x []float64) {
		for i := range x {
			dst[i] = max(x[i], 1e-9)
		}
		floats.Scale(1/floats.Sum(dst), dst)
	})
	for _, m := range []vi.Method{nil, vi.Extragradient{}, vi.Perseus{Order: 1}} {
		res, err := vi.Solve(t.Context(), vi.Problem{F: f, Set: rescale}, []float64{1, 0, 0}, nil, m)
		require.ErrorIs(t, err, set.ErrInvalid, "%T", m)
		assert.Equal(t, vi.Failed, res.Status)
	}
}

func TestTrueProjectionsPassAsNearest(t *testing.T) {
	for _, n := range []int{4, 9} {
		for name, s := range everySet(n) {
			if s == nil {
				continue
			}
			for seed := range uint64(10) {
				w := newWave(seed, n, set.Func(n, s.Project), 1, 1)
				for _, tol := range []float64{1e-1, 1e-11} {
					_, err := vi.Solve(t.Context(), w.problem(), filled(n, 1), &vi.Settings{Tol: tol}, vi.Extragradient{})
					assert.NoError(t, err, name)
				}
			}
		}
	}
}

func TestMethodsNaNIsNeverReturned(t *testing.T) {
	bad := stepFunc(func(*vi.Run) (vi.Step, error) {
		return vi.Step{X: []float64{1, math.NaN(), 1}, FX: filled(3, 0)}, nil
	})
	for _, s := range []vi.Set{nil, set.NonNegative(3)} {
		res, err := vi.Solve(t.Context(), newWave(1, 3, s, 1, 1).problem(), filled(3, 2), nil, bad)
		require.Error(t, err)
		assert.Equal(t, filled(3, 2), res.X)
		assert.Equal(t, 1, res.Stats.Iterations)
	}
}

func TestMaxCallsEndsAMethodWhoseCallsAreNotCounted(t *testing.T) {
	idle := stepFunc(func(run *vi.Run) (vi.Step, error) {
		run.F.Eval(run.F0, run.X0)
		return vi.Step{X: run.X0, FX: run.F0}, nil
	})
	_, err := vi.Solve(t.Context(), newWave(1, 3, nil, 1, 1).problem(), filled(3, 2), &vi.Settings{MaxCalls: 50}, idle)
	assert.ErrorIs(t, err, vi.ErrCallLimit)
}
