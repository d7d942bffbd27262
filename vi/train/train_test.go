package train_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/qn"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/set"
	"github.com/viji-go/viji/vi/train"
)

func TestARunStoppedAtAnyStepResumesToTheSameBits(t *testing.T) {
	const steps = 9
	for _, m := range everyMethod {
		want := mustTrain(t, noisySpiral(), train.Settings{Steps: steps, Seed: 7, Rate: 0.1, AverageShare: 0.5}, m)
		for stop := range steps {
			path := filepath.Join(t.TempDir(), "run.safetensors")
			ctx, cancel := context.WithCancel(t.Context())
			cancelAt := func(r *train.Result) error {
				if r.Step == stop {
					cancel()
				}
				return nil
			}
			require.NoError(t, cancelAt(new(train.Result)))
			s := train.Settings{Steps: steps, Seed: 7, Rate: 0.1, AverageShare: 0.5, Checkpoint: path, Callback: cancelAt}
			res, err := train.Train(ctx, noisySpiral(), start(), &s, m)
			cancel()
			require.ErrorIs(t, err, context.Canceled)
			require.Equal(t, stop, res.Step)

			c, err := train.ReadCheckpoint(path)
			require.NoError(t, err)
			require.Equal(t, stop, c.Step)
			res = mustTrain(t, noisySpiral(), train.Settings{Rate: 0.1, AverageShare: 0.5, Resume: c}, m)
			require.Equal(t, want.X, res.X, "%v from step %d", m, stop)
			require.Equal(t, want.Average, res.Average, "%v from step %d", m, stop)
		}
	}
}

func TestBatchesDependOnSeedAndStepAlone(t *testing.T) {
	draws := func(seed uint64, m train.Method) (all []uint64) {
		mustTrain(t, train.Problem{F: new(spiral), Batch: func(_ int, rng *rand.Rand) error {
			all = append(all, rng.Uint64())
			return nil
		}}, train.Settings{Steps: 4, Seed: seed}, m)
		return all
	}
	first := draws(1, train.Adam{})
	require.Equal(t, first, draws(1, train.VIQA{Pairs: qn.Sampled}))
	require.NotEqual(t, first[0], first[1])
	for _, other := range draws(2, train.Adam{}) {
		require.NotContains(t, first, other)
	}
}

func TestTheLastGoodCheckpointOutlivesANaN(t *testing.T) {
	for _, m := range everyMethod {
		for _, bad := range []float64{math.NaN(), math.Inf(1), 1e200} {
			f, path := new(spiral), filepath.Join(t.TempDir(), "run.safetensors")
			p := train.Problem{F: f, Batch: func(step int, _ *rand.Rand) error {
				if step == 5 {
					f.shift[3] = bad
				}
				return nil
			}}
			res, err := train.Train(t.Context(), p, start(), &train.Settings{Checkpoint: path, CheckpointEvery: 4}, m)
			require.ErrorIs(t, err, vi.ErrNotFinite)
			require.ErrorContains(t, err, `at step 6, F is not finite in block "b"`)
			require.Equal(t, 5, res.Step)
			c, err := train.ReadCheckpoint(path)
			require.NoError(t, err)
			require.Equal(t, 4, c.Step)
		}
	}
}

func TestCallbacksCanEndARun(t *testing.T) {
	enough := errors.New("enough")
	res, err := train.Train(t.Context(), noisySpiral(), start(), &train.Settings{Callback: func(*train.Result) error { return enough }}, nil)
	require.ErrorIs(t, err, enough)
	require.Equal(t, 1, res.Step)

	p := train.Problem{F: new(spiral), Batch: func(int, *rand.Rand) error { return enough }}
	_, err = train.Train(t.Context(), p, start(), nil, nil)
	require.ErrorIs(t, err, enough)
}

func TestAnUnwritablePathFailsBeforeTheFirstStep(t *testing.T) {
	res, err := train.Train(t.Context(), noisySpiral(), start(), &train.Settings{Checkpoint: filepath.Join(t.TempDir(), "no", "such")}, nil)
	require.ErrorContains(t, err, "cannot write")
	require.Zero(t, res.Step)
}

func TestAScheduleMayStartAtZero(t *testing.T) {
	for _, m := range []train.Method{train.Adam{}, train.VIQA{}} {
		warmUp := func(step, _ int) float64 { return float64(min(step, 1)) }
		p := train.Problem{F: new(spiral)}
		require.Equal(t, mustTrain(t, p, train.Settings{Steps: 4, Schedule: train.Constant()}, m).X,
			mustTrain(t, p, train.Settings{Steps: 5, Schedule: warmUp}, m).X, m)
	}
}

// The least of ½‖x − (2, −2)‖² over x ≤ 1 is at (1, −2), with multipliers (1, 0).
func TestMultipliersStayNonNegative(t *testing.T) {
	g := gorgonia.NewGraph()
	x := ad.Input(g, "x", 2)
	op, err := ad.New(x.Sub(ad.Const(g, []float64{2, -2})), x)
	require.NoError(t, err)
	op, err = op.Constrain(ad.AtMostZero("cap", x.Shift(-1)))
	require.NoError(t, err)
	res, err := train.Train(t.Context(), train.Problem{F: op}, op.Start(), nil, nil)
	require.NoError(t, err)
	require.InDeltaSlice(t, []float64{1, -2, 1, 0}, res.X, 1e-4)
}

func TestDataThatNoBatchSetsIsNamed(t *testing.T) {
	g := gorgonia.NewGraph()
	x := ad.Input(g, "x", 2)
	op, err := ad.New(x.Sub(ad.Input(g, "forgotten", 2)), x)
	require.NoError(t, err)
	_, err = train.Train(t.Context(), train.Problem{F: op}, op.Start(), nil, nil)
	require.ErrorContains(t, err, "forgotten")
}

func TestBadInputIsNamed(t *testing.T) {
	type call struct {
		p train.Problem
		x []float64
		s train.Settings
		m train.Method
	}
	for want, spoil := range map[string]func(*call){
		"no operator":             func(c *call) { c.p.F = nil },
		"has 5 entries":           func(c *call) { c.x = c.x[1:] },
		"NaN at b[0,1]":           func(c *call) { c.x[3] = math.NaN() },
		"Steps is -1":             func(c *call) { c.s.Steps = -1 },
		"Rate is -1":              func(c *call) { c.s.Rate = -1 },
		"AverageShare is 2":       func(c *call) { c.s.AverageShare = 2 },
		"2 entries for 3 players": func(c *call) { c.s.PlayerRates = []float64{1, 1} },
		"PlayerRates[1] is NaN":   func(c *call) { c.s.PlayerRates = []float64{1, math.NaN(), 1} },
		"schedule gives -1":       func(c *call) { c.s.Schedule = train.LinearDecay(-1) },
		`Sets names "d"`:          func(c *call) { c.p.Sets["d"] = set.Reals(2) },
		"and its set 3":           func(c *call) { c.p.Sets["b"] = set.Reals(3) },
		"simplex is empty":        func(c *call) { c.p.Sets["b"] = set.Simplex(2, -1) },
		"Beta1 is 1":              func(c *call) { c.m = train.Adam{Beta1: 1} },
		"LookAhead is -1":         func(c *call) { c.m = train.VIQA{LookAhead: -1} },
		"Memory is -1":            func(c *call) { c.m = train.VIQA{Memory: -1} },
	} {
		c := call{p: noisySpiral(), x: start()}
		spoil(&c)
		_, err := train.Train(t.Context(), c.p, c.x, &c.s, c.m)
		require.ErrorIs(t, err, vi.ErrInvalid, want)
		require.ErrorContains(t, err, want)
	}
}

func TestSampledPairsNeedJVPs(t *testing.T) {
	_, err := train.Train(t.Context(), train.Problem{F: struct{ vi.Operator }{&spiral{}}}, start(), nil, train.VIQA{Pairs: qn.Sampled})
	require.ErrorIs(t, err, vi.ErrMissing)
	require.ErrorContains(t, err, "JVP method")
}

func TestNilPointerAsMethod(t *testing.T) {
	_, err := train.Train(t.Context(), train.Problem{F: &spiral{}}, start(), nil, (*train.Adam)(nil))
	require.ErrorIs(t, err, vi.ErrInvalid)
}
