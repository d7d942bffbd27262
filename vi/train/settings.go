package train

import (
	"cmp"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/viji-go/viji/vi/oracle"
	"github.com/viji-go/viji/vi/set"
)

// Problem is a game whose operator is known through minibatches.
type Problem struct {
	// F is the operator on the batch that was loaded last. If it is an
	// [oracle.Blocker], its blocks give the weights' names and players.
	// Otherwise it has one player, and one block named "x".
	//
	// If it computes in float32, as op.Float32() does, the methods of this package
	// keep the weights and their state in float32 too. An [oracle.Seeder] is seeded
	// for each step, and an [oracle.Stateful] advances after each.
	F oracle.Operator
	// Batch loads the batch for a step, counted from 0, into F. For a run to
	// resume exactly, the batch must depend on step and rng alone. Nil means
	// that F is exact.
	Batch func(step int, rng *rand.Rand) error
	// Sets confines blocks, by name: a box clips weights, and a simplex keeps
	// them a distribution.
	Sets map[string]set.Set
}

// The defaults of [Settings].
const (
	DefaultSteps        = 12000
	DefaultRate         = 3e-3
	defaultAverageShare = 0.05
)

// Settings control a run. The zero value is the recommended one.
type Settings struct {
	// Steps is the length of the whole run, resumed or not. Zero means
	// [DefaultSteps], or the length that a resumed run had.
	Steps int
	// Rate is the step size λ. Zero means [DefaultRate].
	Rate float64
	// PlayerRates, if not nil, has a step size for each player. Zero means Rate.
	PlayerRates []float64
	// MultiplierRate is the step size of the constraints' multipliers. Zero means Rate.
	MultiplierRate float64
	// BlockRates has step sizes for single blocks or layers, named as in Frozen. They
	// override the other rates. If two names cover a block, the longer one counts.
	BlockRates map[string]float64
	// Frozen names blocks that keep their values. A name also covers those that
	// continue it after a dot: "g.0" is the layer of "g.0.weight" and "g.0.bias".
	Frozen []string
	// PlayerPeriods, if not nil, has for each player the number of steps from one
	// of its moves to the next. Zero means 1. With {5, 1}, a critic takes five steps,
	// each on its own batch, and the generator joins in at the fifth.
	PlayerPeriods []int
	// WeightDecay shrinks each variable that moves in a step by the fraction
	// λ·WeightDecay. As in AdamW, that is separate from the method's own move.
	WeightDecay float64
	// Schedule scales the step sizes. Nil means LinearDecay(0.5).
	Schedule Schedule
	// AverageShare is the share of the run, up to 1, over which the iterates are
	// averaged exponentially. Zero means 0.05, and 1 gives their plain mean.
	AverageShare float64
	// Seed fixes the batches and the method's random choices. Zero means the
	// seed of a resumed run, if there is one.
	Seed uint64

	// Group, if not nil, is the ranks that train together. Each loads a batch of its
	// own, with random numbers of its own. F, its JVPs, the watched values and the
	// untrained state are averaged over them. All start from rank 0's x0, and must
	// have the same shapes, sets, method and settings, Resume included.
	// Rank 0 alone writes the checkpoint, and calls Annotate and Monitor.
	Group Group

	// Callback is called after each step. An error ends the run as a
	// cancellation does. It must neither change nor keep the slices.
	Callback func(*Result) error
	// Monitor is like Callback, but sees neither the weights nor the operator's state.
	// Prefer it for logging: a run in float32 must convert those for each Callback.
	Monitor func(*Progress) error
	// Watch asks for the players' losses, and any other values of an [oracle.Watcher], in
	// [Progress.Watched]. They are computed together with F.
	Watch bool

	// Checkpoint is the path of a file that is replaced, whole or not at all,
	// at the start, at intervals, and when the run ends or is stopped. It is
	// left as it stands when the method fails. Empty means none. Without
	// Resume, a file that is already there is an error.
	Checkpoint string
	// CheckpointEvery is the interval in steps. Zero means every ten seconds.
	CheckpointEvery int
	// Annotate may add Notes and Extra tensors to a checkpoint before it is
	// written. Those of Resume are in it already.
	Annotate func(*Checkpoint)
	// Resume continues an earlier run, in place of starting from x0. The
	// shapes, the method and the seed must be the same. The number of ranks need not.
	Resume *Checkpoint
}

// A Schedule returns the factor, finite and not negative, on the step sizes at
// step 0 ≤ step < steps.
type Schedule func(step, steps int) float64

// Constant returns the schedule that keeps the step sizes as they are.
func Constant() Schedule { return func(int, int) float64 { return 1 } }

// LinearDecay returns the schedule that falls from 1 to 0 over the last share of
// the run.
func LinearDecay(share float64) Schedule {
	return func(step, steps int) float64 { return min(1, (1-float64(step)/float64(steps))/share) }
}

// withDefaults returns checked settings in which no field is left to default.
func (s Settings) withDefaults() (Settings, error) {
	if c := s.Resume; c != nil {
		s.Steps, s.Seed = cmp.Or(s.Steps, c.Steps), cmp.Or(s.Seed, c.Seed)
	}
	s.Steps, s.Rate, s.AverageShare = cmp.Or(s.Steps, DefaultSteps), cmp.Or(s.Rate, DefaultRate), cmp.Or(s.AverageShare, defaultAverageShare)
	if s.Schedule == nil {
		s.Schedule = LinearDecay(0.5)
	}
	switch {
	case s.Steps < 0:
		return s, invalid("Steps is %d", s.Steps)
	case s.CheckpointEvery < 0:
		return s, invalid("CheckpointEvery is %d", s.CheckpointEvery)
	case !notNegative(s.Rate):
		return s, invalid("Rate is %v; it must be positive and finite", s.Rate)
	case !notNegative(s.MultiplierRate):
		return s, invalid("MultiplierRate is %v; it must be positive and finite", s.MultiplierRate)
	case !notNegative(s.WeightDecay):
		return s, invalid("WeightDecay is %v; it must be finite and not negative", s.WeightDecay)
	case slices.ContainsFunc(s.PlayerPeriods, func(period int) bool { return period < 0 }):
		return s, invalid("PlayerPeriods is %v; none may be negative", s.PlayerPeriods)
	case !(s.AverageShare > 0 && s.AverageShare <= 1):
		return s, invalid("AverageShare is %v; it must be from 0 to 1", s.AverageShare)
	}
	for player, rate := range s.PlayerRates {
		if !notNegative(rate) {
			return s, invalid("PlayerRates[%d] is %v; it must be positive and finite", player, rate)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(s.BlockRates)) {
		if rate := s.BlockRates[name]; !notNegative(rate) || rate == 0 {
			return s, invalid("BlockRates[%q] is %v; it must be positive and finite, and Frozen holds a block still", name, rate)
		}
	}
	return s, nil
}

// checkAgainst refuses settings for players or blocks that the operator lacks.
func (s Settings) checkAgainst(blocks []oracle.Block, players int) error {
	switch {
	case s.PlayerRates != nil && len(s.PlayerRates) != players:
		return invalid("PlayerRates has %d entries for %d players", len(s.PlayerRates), players)
	case s.PlayerPeriods != nil && len(s.PlayerPeriods) != players:
		return invalid("PlayerPeriods has %d entries for %d players", len(s.PlayerPeriods), players)
	}
	return cmp.Or(
		checkBlockNames("BlockRates", slices.Sorted(maps.Keys(s.BlockRates)), blocks, covers),
		checkBlockNames("Frozen", s.Frozen, blocks, covers))
}

// covers reports whether name is that of the block, or of a layer or a network that holds it.
func covers(name, block string) bool { return name == block || strings.HasPrefix(block, name+".") }

// blockRate returns the entry of BlockRates with the longest name that covers the block, or zero.
func (s Settings) blockRate(block string) (rate float64) {
	longest := -1
	for name, r := range s.BlockRates {
		if len(name) > longest && covers(name, block) {
			longest, rate = len(name), r
		}
	}
	return rate
}

func checkBlockNames(field string, names []string, blocks []oracle.Block, matches func(name, block string) bool) error {
	var known []string
	for _, b := range blocks {
		known = append(known, b.Name)
	}
	for _, name := range names {
		if !slices.ContainsFunc(known, func(block string) bool { return matches(name, block) }) {
			return invalid("%s names %q, but the blocks are %q", field, name, known)
		}
	}
	return nil
}

func notNegative(x float64) bool { return x >= 0 && x <= math.MaxFloat64 }
