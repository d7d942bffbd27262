package diagnose_test

import (
	"context"
	"math"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/diagnose"
	"github.com/viji-go/viji/vi/oracle"
	"github.com/viji-go/viji/vi/set"
)

// diagonal is F(x) = diag(d)·x.
type diagonal []float64

func (d diagonal) Dim() int                { return len(d) }
func (d diagonal) Eval(dst, x []float64)   { floats.MulTo(dst, d, x) }
func (d diagonal) JVP(dst, _, v []float64) { d.Eval(dst, v) }
func (d diagonal) VJP(dst, _, u []float64) { d.Eval(dst, u) }

// game gives each of two entries to a player of its own.
type game struct{ diagonal }

func (game) Blocks() []oracle.Block {
	return []oracle.Block{{Name: "a"}, {Name: "b", Offset: 1, Player: 1}}
}

func TestProbeFindsTheSpectrumAlongTheSet(t *testing.T) {
	for _, c := range []struct {
		s             set.Set
		curvature, l0 float64
	}{
		{nil, -3, 3},
		{set.Ball([]float64{5, 5}, 1), -3, 3},
		{set.Box([]float64{0, 2}, []float64{1, 2}), 1, 1},
		{set.Product(set.Reals(1), set.Simplex(1, 1)), 1, 1},
		{set.Simplex(2, 1), -1, 1},
		{set.Affine(mat.NewDense(1, 2, []float64{1, 2}), []float64{1}), 0.2, 0.2}, // along (2, −1)
	} {
		found, err := diagnose.Probe(t.Context(), diagonal{1, -3}, c.s, []float64{0, 0})
		require.NoError(t, err)
		require.InDelta(t, c.curvature, found.Curvature, 1e-9)
		require.InDelta(t, c.l0, found.L0, 1e-9)
		require.Zero(t, found.L1)
	}
}

func TestProbeWorksInAnyUnits(t *testing.T) {
	for _, unit := range []float64{1e-200, 1e-140, 1e-70, 1e90, 1e140, 1e200} {
		found, err := diagnose.Probe(t.Context(), diagonal{unit, -3 * unit}, nil, []float64{0, 0})
		require.NoError(t, err)
		require.InEpsilon(t, -3*unit, found.Curvature, 1e-9)
		require.InEpsilon(t, 3*unit, found.L0, 1e-9)
	}
}

func TestFindGain(t *testing.T) {
	disc, simplex := set.Ball([]float64{0, 0}, 1), set.Simplex(2, 1)
	for name, c := range map[string]struct {
		f    diagnose.Operator
		s    set.Set
		x    []float64
		want *diagnose.Gain
	}{
		"a minimum":                  {diagonal{1, 2}, nil, []float64{0, 0}, nil},
		"the second player's peak":   {game{diagonal{1, -1}}, nil, []float64{0, 0}, &diagnose.Gain{Player: 1}},
		"a peak on a bound":          {game{diagonal{1, -1}}, set.NonNegative(2), []float64{0, 0}, &diagnose.Gain{Player: 1, OffBounds: true}},
		"held by a bound":            {diagonal{1, -1}, set.Box(nil, []float64{1, 1}), []float64{0, 1}, nil},
		"the best point of a circle": {diagonal{-1, -2}, disc, []float64{0, 1}, nil},
		"the worst point of it":      {diagonal{-1, -2}, disc, []float64{1, 0}, &diagnose.Gain{}},
		"the middle of a simplex":    {diagonal{-1, -1}, simplex, []float64{0.5, 0.5}, &diagnose.Gain{}},
		"a corner of it":             {diagonal{-1, -1}, simplex, []float64{1, 0}, nil},
		"neither can move alone":     {game{diagonal{-1, -1}}, simplex, []float64{0.5, 0.5}, nil},
		"a set with unknown faces":   {diagonal{-1, -2}, set.Func(2, disc.Project), []float64{0, 1}, nil},
	} {
		gain, err := diagnose.FindGain(t.Context(), c.f, c.s, c.x, 1e-8)
		require.NoError(t, err, name)
		require.Equal(t, c.want, gain, name)
	}
}

func TestBadInputIsRefused(t *testing.T) {
	for _, x := range [][]float64{{0}, {0, math.NaN()}} {
		_, err := diagnose.Probe(t.Context(), diagonal{1, 1}, nil, x)
		require.ErrorIs(t, err, vi.ErrInvalid)
		_, err = diagnose.FindGain(t.Context(), diagonal{1, 1}, nil, x, 1e-8)
		require.ErrorIs(t, err, vi.ErrInvalid)
	}
	_, err := diagnose.FindGain(t.Context(), diagonal{1, 1}, set.Reals(3), []float64{0, 0}, 1e-8)
	require.ErrorIs(t, err, vi.ErrInvalid)
}

func TestNoAllClearWithoutALook(t *testing.T) {
	sound, undefined, origin := diagonal{1, 1}, diagonal{1, math.NaN()}, []float64{0, 0}
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	for ctx, want := range map[context.Context]error{ended: context.Canceled, nil: vi.ErrInvalid} {
		_, err := diagnose.Probe(ctx, sound, nil, origin)
		require.ErrorIs(t, err, want)
		_, err = diagnose.FindGain(ctx, sound, nil, origin, 0)
		require.ErrorIs(t, err, want)
	}

	found, err := diagnose.Probe(t.Context(), undefined, nil, origin)
	require.ErrorIs(t, err, vi.ErrNotFinite)
	require.Zero(t, found.Curvature)
	_, err = diagnose.FindGain(t.Context(), undefined, nil, origin, 0)
	require.ErrorIs(t, err, vi.ErrNotFinite)

	_, err = diagnose.FindGain(t.Context(), sound, set.Simplex(2, 1), origin, 0)
	require.ErrorIs(t, err, vi.ErrInvalid)
}

func TestAZeroTolIsTheDefault(t *testing.T) {
	const bound = 1e-9 // where the slope counts as zero by the default alone
	gain, err := diagnose.FindGain(t.Context(), diagonal{-1}, set.Box([]float64{bound}, []float64{1}), []float64{bound}, 0)
	require.NoError(t, err)
	require.Equal(t, &diagnose.Gain{OffBounds: true}, gain)
}
