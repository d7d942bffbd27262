package train

import (
	"cmp"
	"math"
	"math/rand/v2"

	"github.com/viji-go/viji/vi/oracle"
	"github.com/viji-go/viji/vi/set"
)

// Problem is a game whose operator is known through minibatches.
type Problem struct {
	// F is the operator on the batch that was loaded last. If it is an
	// [oracle.Blocker], its blocks give the weights' names and players.
	// Otherwise it has one player, and one block named "x".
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
	// Schedule scales the step sizes. Nil means LinearDecay(0.5).
	Schedule Schedule
	// AverageShare is the share of the run, up to 1, over which the iterates are
	// averaged exponentially. Zero means 0.05, and 1 gives their plain mean.
	AverageShare float64
	// Seed fixes the batches and the method's random choices. Zero means the
	// seed of a resumed run, if there is one.
	Seed uint64

	// Callback is called after each step. An error ends the run as a
	// cancellation does. It must neither change nor keep the slices.
	Callback func(*Result) error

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
	// shapes, the method and the seed must be the same.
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
	case !(s.AverageShare > 0 && s.AverageShare <= 1):
		return s, invalid("AverageShare is %v; it must be from 0 to 1", s.AverageShare)
	}
	for player, rate := range s.PlayerRates {
		if !notNegative(rate) {
			return s, invalid("PlayerRates[%d] is %v; it must be positive and finite", player, rate)
		}
	}
	return s, nil
}

func notNegative(x float64) bool { return x >= 0 && x <= math.MaxFloat64 }
