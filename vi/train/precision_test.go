package train_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/oracle"
	"github.com/viji-go/viji/vi/set"
	"github.com/viji-go/viji/vi/train"
)

// equipped is a spiral with all that Train can use. Its seed adds noise, its
// state is a running mean of that noise and acts on F, and it watches x₀.
type equipped struct {
	spiral
	single bool

	noise, mean, watched float64
	calls64              int
	parts                [3]int
	x, f                 [6]float64
}

func (e *equipped) Eval(dst, x []float64) {
	e.calls64++
	e.eval(dst, x)
}

func (e *equipped) eval(dst, x []float64) {
	e.spiral.Eval(dst, x)
	dst[2] += e.noise + e.mean
	e.watched = x[0]
}

func (e *equipped) EvalPart(dst, x []float64, player int) {
	e.parts[player]++
	e.eval(e.f[:], x)
	copy(dst[2*player:][:2], e.f[2*player:])
}

func (e *equipped) IsFloat32() bool { return e.single }

func (e *equipped) Eval32(dst, x []float32) {
	kernel.Convert(e.x[:], x)
	e.eval(e.f[:], e.x[:])
	kernel.Convert(dst, e.f[:])
}

func (e *equipped) EvalPart32(dst, x []float32, player int) {
	e.parts[player]++
	var all [6]float32
	e.Eval32(all[:], x)
	copy(dst[2*player:][:2], all[2*player:])
}

func (e *equipped) JVP32(dst, _, v []float32) {
	kernel.Convert(e.x[:], v)
	e.JVP(e.f[:], nil, e.x[:])
	kernel.Convert(dst, e.f[:])
}

func (e *equipped) Seed(seed uint64)          { e.noise = float64(seed>>40) / (1 << 24) }
func (*equipped) StateBlocks() []oracle.Block { return []oracle.Block{{Name: "mean", Player: -1}} }
func (e *equipped) State(dst []float64)       { dst[0] = e.mean }
func (e *equipped) Advance()                  { e.mean += (e.noise - e.mean) / 10 }

func (e *equipped) SetState(state []float64) error {
	e.mean = state[0]
	return nil
}

func (*equipped) StartWatching() []oracle.Block { return []oracle.Block{{Name: "first", Player: -1}} }
func (e *equipped) Watched(dst []float64)       { dst[0] = e.watched }
func (*equipped) Unowned() []string             { return []string{"spare.weight"} }

func equippedSpiral(single bool) (*equipped, train.Problem) {
	f := &equipped{single: single}
	return f, train.Problem{
		F: f,
		Batch: func(_ int, rng *rand.Rand) error {
			for i := range f.shift {
				f.shift[i] = rng.NormFloat64()
			}
			return nil
		},
		Sets: map[string]set.Set{"a": set.Box([]float64{-0.1, -0.1}, []float64{0.1, 0.1}), "c": set.Simplex(2, 1)},
	}
}

func trainEquipped(t *testing.T, single bool, s train.Settings, m train.Method) *train.Result {
	t.Helper()
	_, p := equippedSpiral(single)
	return mustTrain(t, p, s, m)
}

func allFloat32(x []float64) bool {
	return !slices.ContainsFunc(x, func(v float64) bool { return float64(float32(v)) != v })
}

func TestFloat32TakesTheStepsOfFloat64(t *testing.T) {
	for _, m := range append(slices.Clone(everyMethod), &train.Adam{}) {
		s := train.Settings{Steps: 40, Rate: 0.02, WeightDecay: 0.1}
		want := trainEquipped(t, false, s, m)
		f, p := equippedSpiral(true)
		var seen []float64
		s.Callback = func(r *train.Result) error {
			require.LessOrEqual(t, math.Abs(r.X[0]), 0.1, "the nearest float32 is above 0.1")
			seen = slices.Clone(r.Average)
			return nil
		}
		got := mustTrain(t, p, s, m)
		require.Zero(t, f.calls64, m)
		require.True(t, allFloat32(got.X) && allFloat32(got.Average) && !allFloat32(want.X), m)
		require.InDeltaSlice(t, want.X, got.X, 1e-4, m)
		require.InDeltaSlice(t, want.Average, seen, 1e-4, m)
	}
}

// halved embeds a built-in method, and has a Start of its own.
type halved struct{ train.Descent }

func (h halved) Start(r *train.Run) (train.Stepper, error) {
	r.X[2] /= 2
	return h.Descent.Start(r)
}

func TestAMethodOfYourOwnStaysInFloat64(t *testing.T) {
	for _, m := range []train.Method{heavyBall{0.5}, halved{}} {
		require.Equal(t, trainEquipped(t, false, train.Settings{Steps: 9}, m).X, trainEquipped(t, true, train.Settings{Steps: 9}, m).X)
	}
}

// doubled changes the Eval of the operator that it embeds.
type doubled struct{ *equipped }

func (d doubled) Eval(dst, x []float64) {
	d.equipped.Eval(dst, x)
	kernel.Scale(dst, 2, dst)
}

func TestAWrapperKeepsItsOwnEval(t *testing.T) {
	f, p := equippedSpiral(true)
	p.F = doubled{f}
	mustTrain(t, p, train.Settings{Steps: 2}, train.Adam{Alternating: true})
	require.Equal(t, 6, f.calls64)
}

func stopAt(t *testing.T, step int, single bool, s train.Settings, m train.Method) *train.Checkpoint {
	errStop := errors.New("stop")
	s.Checkpoint = filepath.Join(t.TempDir(), "run.safetensors")
	s.Monitor = func(p *train.Progress) error {
		if p.Step == step {
			return errStop
		}
		return nil
	}
	_, p := equippedSpiral(single)
	_, err := train.Train(t.Context(), p, start(), &s, m)
	require.ErrorIs(t, err, errStop)
	c, err := train.ReadCheckpoint(s.Checkpoint)
	require.NoError(t, err)
	return c
}

func TestResumingKeepsTheBitsOfStateAndFloat32(t *testing.T) {
	for _, m := range everyMethod {
		for _, single := range []bool{false, true} {
			s := train.Settings{Steps: 20, Seed: 3, PlayerPeriods: []int{3, 1, 2}}
			want := trainEquipped(t, single, s, m)
			s.Resume = stopAt(t, 10, single, s, m)
			require.Equal(t, single, s.Resume.Float32)
			got := trainEquipped(t, single, s, m)
			require.Equal(t, want.X, got.X, m)
			require.Equal(t, want.Average, got.Average, m)
			require.Equal(t, want.State, got.State, m)
			require.Positive(t, got.State["mean"].Data[0])
		}
	}
}

func TestARunInFloat64StaysSo(t *testing.T) {
	s := train.Settings{Steps: 20}
	want := trainEquipped(t, false, s, nil)
	s.Resume = stopAt(t, 10, false, s, nil)
	require.Equal(t, want.X, trainEquipped(t, true, s, nil).X)
}

// The fixture is equippedSpiral in float32 under VIQA with seed 7, at step 8 of 12.
// It must never be written again.
func TestFormat2StillResumes(t *testing.T) {
	c, err := train.ReadCheckpoint("testdata/format2.safetensors")
	require.NoError(t, err)
	require.True(t, c.Float32)
	require.Equal(t, 8, c.Step)
	want, got := trainEquipped(t, true, train.Settings{Steps: 12, Seed: 7}, nil), trainEquipped(t, true, train.Settings{Resume: c}, nil)
	require.InDeltaSlice(t, want.X, got.X, 1e-6)
	require.InDeltaSlice(t, want.Average, got.Average, 1e-6)
	require.InDeltaSlice(t, want.State["mean"].Data, got.State["mean"].Data, 1e-12)

	weights, err := train.ReadWeights("testdata/format2.safetensors")
	require.NoError(t, err)
	f := new(equipped)
	require.NoError(t, weights.SetState(f))
	require.Equal(t, c.State["mean"].Data[0], f.mean)

	_, err = train.Train(t.Context(), noisySpiral(), nil, &train.Settings{Resume: c}, nil)
	require.ErrorContains(t, err, "1 blocks of untrained state, and the model 0")
}

func TestFloat32StepsDoNotAllocate(t *testing.T) {
	for _, m := range everyMethod {
		allocations := func(steps int) float64 {
			s := train.Settings{Steps: steps, Watch: true, Callback: func(*train.Result) error { return nil }}
			return testing.AllocsPerRun(3, func() { trainEquipped(t, true, s, m) })
		}
		require.Less(t, allocations(210)-allocations(10), 10.0, m)
	}
}
