package train_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/oracle"
	"github.com/viji-go/viji/vi/train"
)

func TestATurnCostsOnlyItsPart(t *testing.T) {
	f, p := equippedSpiral(false)
	s, m := train.Settings{Steps: 10, PlayerPeriods: []int{5, 1, 0}, Frozen: []string{"c"}}, train.Adam{Alternating: true}
	got := mustTrain(t, p, s, m)
	require.Equal(t, [3]int{2, 10, 0}, f.parts)
	require.Zero(t, f.calls64)

	f, p = equippedSpiral(false)
	p.F = struct{ *equipped }{f} // hides the parts
	require.Equal(t, got.X, mustTrain(t, p, s, m).X)
	require.Equal(t, 12, f.calls64)
}

func TestOnlyThoseWhoseTurnItIsMove(t *testing.T) {
	for _, m := range append(slices.Clone(everyMethod), heavyBall{0.5}) {
		last := start()
		s := train.Settings{Steps: 9, PlayerPeriods: []int{3, 1, 1}, Frozen: []string{"c"}, WeightDecay: 1}
		s.Callback = func(r *train.Result) error {
			require.Equal(t, r.Step%3 == 0, r.X[0] != last[0], m)
			require.NotEqual(t, last[2], r.X[2], m)
			require.Equal(t, start()[4:], r.X[4:], m)
			last = slices.Clone(r.X)
			return nil
		}
		mustTrain(t, train.Problem{F: new(spiral)}, s, m)
	}
}

// Adam's first move is its rate, if the moments are unbiased by the player's own count.
func TestEachBlockHasItsRate(t *testing.T) {
	s := train.Settings{
		Steps: 4, Schedule: train.Constant(), Rate: 0.1, PlayerRates: []float64{0, 0.2, 0.3},
		BlockRates: map[string]float64{"c": 0.4}, PlayerPeriods: []int{4, 4, 3},
	}
	moves := floats.SubTo(make([]float64, 6), mustTrain(t, train.Problem{F: new(spiral)}, s, train.Adam{Beta1: 0.5}).X, start())
	for i, move := range moves {
		require.InDelta(t, []float64{0.1, 0.2, 0.4}[i/2], math.Abs(move), 1e-6)
	}
}

// The strips and their passes on several cores, against AdamW written out.
func TestAdamWithDecayOnManyWeights(t *testing.T) {
	const n, rate, decay = 70_001, 0.01, 0.3
	x0 := floats.Span(make([]float64, n), -1, 2)
	f := vi.Func(n, func(dst, x []float64) { floats.MulTo(dst, x, x) })
	res, err := train.Train(t.Context(), train.Problem{F: f}, x0, &train.Settings{Steps: 3, Rate: rate, WeightDecay: decay, Schedule: train.Constant()}, train.Adam{Beta1: 0.9})
	require.NoError(t, err)
	for i, x := range x0 {
		var m, v float64
		for step := 1.0; step <= 3; step++ {
			m, v = 0.9*m+0.1*x*x, 0.99*v+0.01*x*x*x*x
			x -= rate * (decay*x + m/(1-math.Pow(0.9, step))/(math.Sqrt(v/(1-math.Pow(0.99, step)))+1e-8))
		}
		x0[i] = x
	}
	require.True(t, floats.EqualApprox(x0, res.X, 1e-12))
}

// capped is min (w − 100)² with w ≤ 1, whose multiplier is 198.
type capped struct{}

func (capped) Dim() int              { return 2 }
func (capped) Eval(dst, x []float64) { dst[0], dst[1] = 2*(x[0]-100)+x[1], 1-x[0] }
func (capped) Blocks() []oracle.Block {
	return []oracle.Block{{Name: "w"}, {Name: "cap", Offset: 1, Player: -1, Kind: oracle.InequalityMultiplier}}
}

func TestMultipliersHaveARateAndAViolation(t *testing.T) {
	slow, err := train.Train(t.Context(), train.Problem{F: capped{}}, []float64{0}, nil, nil)
	require.NoError(t, err)
	require.Greater(t, slow.X[0], 20.0)
	require.InDelta(t, slow.X[0]-1, slow.Violation, 1e-3)

	res, err := train.Train(t.Context(), train.Problem{F: capped{}}, []float64{0}, &train.Settings{MultiplierRate: 0.3}, nil)
	require.NoError(t, err)
	require.InDeltaSlice(t, []float64{1, 198}, res.X, 1e-3)
	require.Less(t, res.Violation, 1e-3)
}

func TestWatchedValuesAndWarnings(t *testing.T) {
	before, steps := 0.1, 0
	s := train.Settings{Steps: 5, Watch: true}
	s.Monitor = func(p *train.Progress) error {
		steps++
		require.Equal(t, before, p.Watched["first"].Data[0])
		return nil
	}
	s.Callback = func(r *train.Result) error {
		before = r.X[0]
		return nil
	}
	res := trainEquipped(t, false, s, train.Adam{})
	require.Equal(t, 5, steps)
	require.Equal(t, []train.Warning{{Kind: train.UnownedWeights, Names: []string{"spare.weight"}}}, res.Warnings)
	require.Empty(t, trainEquipped(t, false, train.Settings{Steps: 1}, nil).Watched)
}

func TestSettingsForWhatIsNotThereAreRefused(t *testing.T) {
	for want, s := range map[string]train.Settings{
		`Frozen names "d"`:             {Frozen: []string{"d"}},
		"every block is frozen":        {Frozen: []string{"a", "b", "c"}},
		`BlockRates names "d"`:         {BlockRates: map[string]float64{"d": 1}},
		`BlockRates["a"] is 0`:         {BlockRates: map[string]float64{"a": 0}},
		"PlayerPeriods has 2 entries":  {PlayerPeriods: []int{5, 1}},
		"PlayerPeriods is [1 -1 1]":    {PlayerPeriods: []int{1, -1, 1}},
		"MultiplierRate is NaN":        {MultiplierRate: math.NaN()},
		"WeightDecay is -1; it must b": {WeightDecay: -1},
	} {
		_, err := train.Train(t.Context(), noisySpiral(), start(), &s, nil)
		require.ErrorIs(t, err, vi.ErrInvalid)
		require.ErrorContains(t, err, want)
	}
}

func TestALoaderShufflesEachEpoch(t *testing.T) {
	const rows = 10
	for _, batch := range []int{4, 25} {
		loader, err := train.NewLoader(rows, batch, 1)
		require.NoError(t, err)
		var all []int
		for step := range 10 {
			all = append(all, loader.Rows(step)...)
		}
		for epoch := range slices.Chunk(all, rows) {
			require.Equal(t, []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9}, slices.Sorted(slices.Values(epoch)))
		}
		require.NotEqual(t, all[:rows], all[rows:2*rows])
		resumed, err := train.NewLoader(rows, batch, 1)
		require.NoError(t, err)
		require.Equal(t, all[7*batch:8*batch], resumed.Rows(7))
		other, err := train.NewLoader(rows, batch, 2)
		require.NoError(t, err)
		require.NotEqual(t, all[:batch], other.Rows(0))
	}
	_, err := train.NewLoader(0, 1, 0)
	require.ErrorIs(t, err, vi.ErrInvalid)
}
