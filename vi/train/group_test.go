package train_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/ad/nn"
	"github.com/viji-go/viji/internal/collective"
	"github.com/viji-go/viji/internal/collective/ranktest"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/set"
	"github.com/viji-go/viji/vi/train"
)

// shardedGAN has no batch statistics. Each step has the same 24 rows, however many ranks share them.
func shardedGAN(group train.Group, single bool) (train.Problem, []float64, error) {
	const rows = 24
	from, to := train.Shard(group, rows)
	g, rng := gorgonia.NewGraph(), rand.New(rand.NewPCG(1, 0))
	generator, critic := nn.NewMLP(g, "generator", rng, nn.Tanh(), 1, 4, 1), nn.NewMLP(g, "critic", rng, nn.Tanh(), 1, 4, 1)
	data, noise := ad.Input(g, "data", to-from, 1), ad.Input(g, "noise", to-from, 1)
	fake := generator.Apply(noise)
	generatorLoss, criticLoss := nn.NonSaturating(critic.Apply(data), critic.Apply(fake))
	op, err := ad.Game(ad.Player{Loss: generatorLoss, Vars: generator.Weights()}, ad.Player{Loss: criticLoss, Vars: critic.Weights()})
	if err == nil {
		op, err = op.Constrain(ad.AtMostZero("mean", fake.Mean().Shift(1)))
	}
	if err != nil {
		return train.Problem{}, nil, err
	}
	if single {
		op = op.Float32()
	}
	batch := func(step int, _ *rand.Rand) error {
		all, rng := make([]float64, 2*rows), rand.New(rand.NewPCG(uint64(step), 7))
		for i := range all {
			all[i] = rng.NormFloat64() + float64(i/rows)
		}
		return errors.Join(op.SetFloats(noise, all[from:to]), op.SetFloats(data, all[rows:][from:to]))
	}
	return train.Problem{F: op, Batch: batch}, op.Start(), nil
}

func trainShards(t *testing.T, ranks int, single bool, s train.Settings, m train.Method) *train.Result {
	t.Helper()
	results, errs := ranktest.Run(ranks, func(g *collective.Group) (*train.Result, error) {
		p, x0, err := shardedGAN(g, single)
		if err != nil {
			return nil, err
		}
		s := s
		s.Group = g
		return train.Train(t.Context(), p, x0, &s, m)
	})
	require.NoError(t, errors.Join(errs...), m)
	for _, res := range results {
		require.Equal(t, results[0], res, m)
	}
	return results[0]
}

// stepMethod is a method of one's own.
type stepMethod func(r *train.Run) error

func (m stepMethod) Start(r *train.Run) (train.Stepper, error) { return ownStepper{m, r}, nil }

type ownStepper struct {
	step stepMethod
	run  *train.Run
}

func (s ownStepper) Step() error { return s.step(s.run) }

func descendByParts(r *train.Run) error {
	g := make([]float64, len(r.X))
	for player := -1; player < 2; player++ {
		if err := r.EvalPart(g, r.X, player); err != nil {
			return err
		}
	}
	for i := range g {
		r.X[i] -= r.Rates[i] * g[i] * r.Rand.Float64()
	}
	return nil
}

func TestRanksTakeTheStepsOfOneProcessWithTheirJointBatch(t *testing.T) {
	for single, rounding := range map[bool]float64{false: 1e-11, true: 1e-4} {
		for _, m := range append(slices.Clone(everyMethod), stepMethod(descendByParts)) {
			s := train.Settings{Steps: 12, Rate: 0.02, Watch: true, PlayerPeriods: []int{2, 1}}
			p, x0, err := shardedGAN(nil, single)
			require.NoError(t, err)
			want, err := train.Train(t.Context(), p, x0, &s, m)
			require.NoError(t, err)
			require.Equal(t, want, trainShards(t, 1, single, s, m))
			for _, ranks := range []int{2, 3} {
				got := trainShards(t, ranks, single, s, m)
				require.InDeltaSlice(t, want.X, got.X, rounding, m)
				require.InDeltaSlice(t, want.Average, got.Average, rounding, m)
				require.InDelta(t, want.Violation, got.Violation, rounding, m)
				require.InDelta(t, want.Watched["loss.1"].Data[0], got.Watched["loss.1"].Data[0], rounding, m)
			}
		}
	}
}

func TestACheckpointResumesOnAnyNumberOfRanks(t *testing.T) {
	s := train.Settings{Steps: 20, Rate: 0.02, Schedule: train.Constant()}
	want := trainShards(t, 1, false, s, nil)
	s.Checkpoint = filepath.Join(t.TempDir(), "run")
	var got *train.Result
	for _, ranks := range []int{2, 4, 1, 3} {
		if s.Steps = 5; s.Resume != nil {
			s.Steps += s.Resume.Step
		}
		got = trainShards(t, ranks, false, s, nil)
		var err error
		s.Resume, err = train.ReadCheckpoint(s.Checkpoint)
		require.NoError(t, err)
	}
	require.InDeltaSlice(t, want.X, got.X, 1e-11)
}

// countingGroup counts the numbers that are summed in each precision.
type countingGroup struct {
	train.Group
	doubles, singles int
}

func (g *countingGroup) Sum(x []float64) error   { g.doubles += len(x); return g.Group.Sum(x) }
func (g *countingGroup) Sum32(x []float32) error { g.singles += len(x); return g.Group.Sum32(x) }

func TestFTravelsOnceAndInItsOwnPrecision(t *testing.T) {
	const steps = 5
	_, errs := ranktest.Run(2, func(g *collective.Group) (*train.Result, error) {
		p, x0, _ := shardedGAN(g, true)
		counted := &countingGroup{Group: g}
		res, err := train.Train(t.Context(), p, x0, &train.Settings{Steps: steps, Group: counted}, train.Adam{Alternating: true})
		if counted.singles != steps*p.F.Dim() || counted.doubles != steps {
			t.Errorf("%d numbers in float32 and %d in float64, for %d weights", counted.singles, counted.doubles, p.F.Dim())
		}
		return res, err
	})
	require.NoError(t, errors.Join(errs...))
}

func TestRanksDrawTheirOwnNumbersAndShareWeightsAndState(t *testing.T) {
	ops, draws := []*ad.Operator{layeredGAN(t), layeredGAN(t)}, make([][]uint64, 2)
	results, errs := ranktest.Run(2, func(g *collective.Group) (*train.Result, error) {
		op := ops[g.Rank()]
		x0 := op.Start()
		x0[0] += float64(g.Rank())
		return train.Train(t.Context(), train.Problem{F: op, Batch: func(_ int, rng *rand.Rand) error {
			draws[g.Rank()] = append(draws[g.Rank()], rng.Uint64())
			return nil
		}}, x0, &train.Settings{Steps: 6, Group: g}, nil)
	})
	require.NoError(t, errors.Join(errs...))
	require.Equal(t, results[0], results[1])
	require.Len(t, slices.Compact(slices.Sorted(slices.Values(slices.Concat(draws...)))), 12)
	// The operators keep the noise of the last step.
	f := [2][]float64{make([]float64, ops[0].Dim()), make([]float64, ops[0].Dim())}
	ops[0].Eval(f[0], results[0].X)
	ops[1].Eval(f[1], results[0].X)
	require.NotEqual(t, f[0], f[1])
}

func TestRunningStatisticsAreTheMeanOfTheRanks(t *testing.T) {
	results, errs := ranktest.Run(3, func(group *collective.Group) (*train.Result, error) {
		g, level := gorgonia.NewGraph(), float64(group.Rank())
		norm := nn.NewBatchNorm(g, "norm", 1)
		op, err := ad.Game(ad.Player{Loss: norm.Apply(ad.Data(g, "rows", []float64{level, 3 * level}, 2, 1)).Square().Mean(), Vars: norm.Weights()})
		if err != nil {
			return nil, err
		}
		return train.Train(t.Context(), train.Problem{F: op}, op.Start(), &train.Settings{Steps: 2, Group: group}, train.Adam{})
	})
	require.NoError(t, errors.Join(errs...))
	require.InDelta(t, 2*(1-0.9*0.9), results[2].State["norm.running_mean"].Data[0], 1e-14) // of the means 0, 2 and 4
}

// A job is one rank's arguments of Train.
type job struct {
	train.Problem
	train.Settings
	method train.Method
	x0     []float64
	cancel context.CancelFunc
}

// runWithOneChanged trains on three ranks, with a change to the job of one.
func runWithOneChanged(t *testing.T, checkpoint string, rank int, change func(*job)) ([]*train.Result, []error) {
	return ranktest.Run(3, func(g *collective.Group) (*train.Result, error) {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		j := job{noisySpiral(), train.Settings{Steps: 10, Group: g, Checkpoint: checkpoint, CheckpointEvery: 3}, train.VIQA{}, start(), cancel}
		if g.Rank() == rank {
			change(&j)
		}
		return train.Train(ctx, j.Problem, j.x0, &j.Settings, j.method)
	})
}

func after(step int, do func() error) func(*train.Result) error {
	return func(res *train.Result) error {
		if res.Step == step {
			return do()
		}
		return nil
	}
}

func TestAllRanksStopTogether(t *testing.T) {
	errOwn := errors.New("the disk is on fire")
	inBatch := func(j *job, do func() error) {
		load := j.Batch
		j.Batch = func(step int, rng *rand.Rand) error {
			if err := load(step, rng); err != nil || step < 5 {
				return err
			}
			return do()
		}
	}
	for name, c := range map[string]struct {
		change      func(*job)
		want        error
		step, saved int
	}{
		"a cancellation":   {func(j *job) { j.Callback = after(5, func() error { j.cancel(); return nil }) }, context.Canceled, 5, 5},
		"one at once":      {func(j *job) { j.cancel() }, context.Canceled, 0, 0},
		"a callback":       {func(j *job) { j.Callback = after(5, func() error { return errOwn }) }, errOwn, 5, 5},
		"the last":         {func(j *job) { j.Callback = after(10, func() error { return errOwn }) }, errOwn, 10, 10},
		"a batch":          {func(j *job) { inBatch(j, func() error { return errOwn }) }, errOwn, 5, 5},
		"a NaN":            {func(j *job) { inBatch(j, func() error { j.F.(*spiral).shift[2] = math.NaN(); return nil }) }, vi.ErrNotFinite, 5, 3},
		"a rank that left": {func(j *job) { j.Callback = after(5, j.Group.(*collective.Group).Close) }, collective.ErrLeft, 5, 5},
		"a changing schedule": {func(j *job) {
			schedule := train.LinearDecay(0.5)
			j.Schedule = func(step, steps int) float64 { return schedule(step, steps) }
			j.Callback = after(5, func() error { schedule = train.LinearDecay(1); return nil })
		}, vi.ErrInvalid, 5, 5},
	} {
		for _, odd := range []int{0, 2} {
			path := filepath.Join(t.TempDir(), "run")
			results, errs := runWithOneChanged(t, path, odd, c.change)
			for rank, res := range results {
				require.ErrorIs(t, errs[rank], c.want, "%s on rank %d", name, odd)
				if errors.Is(c.want, vi.ErrNotFinite) {
					require.ErrorContains(t, errs[rank], "the batch of rank "+strconv.Itoa(odd)+";")
				}
				require.Equal(t, c.step, res.Step, name)
				require.Equal(t, results[0].X, res.X, name)
			}
			saved, err := train.ReadCheckpoint(path)
			require.NoError(t, err, name)
			require.Equal(t, c.saved, saved.Step, name)
		}
	}
}

// A callback may talk to the other ranks. One that fails may tell them itself, or leave that to Train.
func TestACallbackThatUsesTheGroupLeavesTheRanksInStep(t *testing.T) {
	errOwn := errors.New("the disk is full")
	for _, tells := range []bool{false, true} {
		for odd := range 3 {
			next, errs := ranktest.Run(3, func(g *collective.Group) (error, error) {
				p, x0, err := shardedGAN(g, false)
				if err != nil {
					return nil, err
				}
				callback := after(2, func() error {
					switch {
					case g.Rank() != odd:
						return g.Agree(nil)
					case tells:
						return g.Agree(errOwn)
					}
					return errOwn
				})
				_, err = train.Train(t.Context(), p, x0, &train.Settings{Steps: 4, Group: g, Callback: callback}, nil)
				return g.Sum(make([]float64, 1)), err
			})
			require.NoError(t, errors.Join(next...))
			for _, err := range errs {
				require.ErrorIs(t, err, errOwn)
				require.Equal(t, 1, strings.Count(err.Error(), errOwn.Error()), err)
			}
		}
	}
}

func TestAMethodThatFailsOnOneRankEndsAll(t *testing.T) {
	errOwn := errors.New("no memory")
	for failAt := range 4 { // before each call of F in two steps, of which the last is the run's
		_, errs := ranktest.Run(2, func(g *collective.Group) (*train.Result, error) {
			return train.Train(t.Context(), noisySpiral(), start(), &train.Settings{Steps: 2, Group: g}, stepMethod(func(r *train.Run) error {
				if g.Rank() == 1 && failAt == 2*r.Step {
					return errOwn
				}
				if err := r.Eval(make([]float64, 6), r.X); err != nil || g.Rank() != 1 || failAt != 2*r.Step+1 {
					return err
				}
				return errOwn
			}))
		})
		require.ErrorContains(t, errs[0], "on rank 1: no memory")
		require.Equal(t, errOwn, errs[1])
	}
}

func TestRankZeroAloneWrites(t *testing.T) {
	dir, calls := t.TempDir(), 0
	_, errs := runWithOneChanged(t, filepath.Join(dir, "run"), 1, func(j *job) {
		j.Checkpoint = filepath.Join(dir, "other")
		j.Monitor, j.Annotate = func(*train.Progress) error { calls++; return nil }, func(*train.Checkpoint) { calls++ }
	})
	require.NoError(t, errors.Join(errs...))
	require.Zero(t, calls)
	require.NoFileExists(t, filepath.Join(dir, "other"))

	for path, want := range map[string]error{filepath.Join(dir, "run"): vi.ErrInvalid, filepath.Join(dir, "no", "folder"): os.ErrNotExist} {
		_, errs = runWithOneChanged(t, path, 0, func(*job) {})
		require.Error(t, errs[0])
		require.ErrorContains(t, errs[2], errs[0].Error())
		require.ErrorIs(t, errs[0], want)
		require.ErrorIs(t, errs[2], want)
	}
}

func TestRanksThatDifferAreRefused(t *testing.T) {
	path := filepath.Join(t.TempDir(), "run")
	mustTrain(t, noisySpiral(), train.Settings{Steps: 4, Checkpoint: path}, nil)
	earlier, err := train.ReadCheckpoint(path)
	require.NoError(t, err)
	for want, change := range map[string]func(*job){
		"Rate is 0.003 on rank 0, and 0.1 on rank 1": func(j *job) { j.Rate = 0.1 },
		`block 0 is "a" of shape [2] for player 0 on rank 0, and "x" of shape [7]`: func(j *job) {
			j.Problem, j.x0 = train.Problem{F: vi.Func(7, func(_, _ []float64) {})}, make([]float64, 7)
		},
		"Steps is 10":                     func(j *job) { j.Steps = 11 },
		"Seed is 0":                       func(j *job) { j.Seed = 1 },
		"PlayerRates":                     func(j *job) { j.PlayerRates = []float64{0, 1, 0} },
		"BlockRates":                      func(j *job) { j.BlockRates = map[string]float64{"a": 1} },
		"Frozen":                          func(j *job) { j.Frozen = []string{"b"} },
		"PlayerPeriods":                   func(j *job) { j.PlayerPeriods = []int{1, 2, 1} },
		"WeightDecay":                     func(j *job) { j.WeightDecay = 1 },
		"the schedule at step":            func(j *job) { j.Schedule = train.Constant() },
		"the method is train.VIQA":        func(j *job) { j.method = train.Adam{} },
		"Memory of the method":            func(j *job) { j.method = train.VIQA{Memory: 2} },
		"checksum of Sets":                func(j *job) { j.Sets["c"] = set.Simplex(2, 2) },
		"Resume is absent on rank 0":      func(j *job) { j.Resume = earlier },
		"Rate is -1; it must be positive": func(j *job) { j.Rate = -1 },
		"the start has 1 entries":         func(j *job) { j.x0 = j.x0[:1] },
	} {
		results, errs := runWithOneChanged(t, "", 1, change)
		for rank, err := range errs {
			require.ErrorIs(t, err, vi.ErrInvalid, want)
			require.ErrorContains(t, err, want)
			require.Nil(t, results[rank], want)
		}
	}
}
