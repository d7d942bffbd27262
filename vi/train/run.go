package train

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/internal/domain"
	"github.com/viji-go/viji/vi/oracle"
	"github.com/viji-go/viji/vi/set"
)

// Method is a rule for one step. It holds no state of a run, so one value serves
// many runs at once. A checkpoint knows it by its String method if it has one,
// and else by its type.
//
// A method of your own works in float64, also on an operator that computes in float32.
type Method interface {
	// Start checks the method's settings and makes its storage. What it must
	// remember between steps it takes from [Run.Vector] or gives to [Run.Keep].
	Start(*Run) (Stepper, error)
}

// Stepper is a method during one run.
type Stepper interface {
	// Step moves Run.X. Unless it calls [Run.Project] on X, as it should after
	// each move, the loop does so at its end. It returns any error of
	// [Run.Eval] or [Run.JVP].
	Step() error
}

// State is a method's memory, as numbers. A *qn.Matrix is one.
type State interface {
	State() []float64
	// SetState restores what State returned.
	SetState([]float64) error
}

// Run is what a method sees of a run. Of its fields, it may change only X's entries.
type Run struct {
	// X is the weights.
	X []float64
	// Blocks is the layout of X.
	Blocks []oracle.Block
	// Step is the number of steps taken before this one.
	Step int
	// Rates is the step size of each weight, and Scale the schedule's factor on
	// them at this step. Scale is positive: at zero, the method is not called.
	// A frozen weight's rate is zero. The loop takes back any move of such a
	// weight, or of a player whose period has not come round.
	Rates []float64
	Scale float64
	// Rand is seeded anew for each step. It gives the same numbers on every rank.
	Rand *rand.Rand

	f      oracle.Operator
	double *iterate[float64] // on X; nil in a run in float32, which has no X or Rates
	ranks  *ranks
	source rand.PCG
	states map[string]State

	players []player
	moving  []int // the ids of those who move in this step
	strips  []strip
	bounds  []box[float64]
	coupled []blockSet

	inSets      bool // this step has projected X
	measured    bool // this step has set violation
	violation   float64
	evals, jvps int
}

// A blockSet is a block that is confined to a set that is no box.
type blockSet struct {
	oracle.Block
	set             set.Set
	outside, inside []float64
}

func newRun(p Problem, s Settings, group *ranks) (*Run, error) {
	if p.F == nil {
		return nil, invalid("the problem has no operator")
	}
	if err := domain.CheckSquare(p.F); err != nil {
		return nil, err
	}
	blocks, err := blocksOf(p.F)
	if err != nil {
		return nil, err
	}
	r := &Run{Blocks: blocks, f: p.F, ranks: group, states: map[string]State{}}
	r.Rand = rand.New(&r.source)
	if err := r.confine(p.Sets); err != nil {
		return nil, err
	}
	return r, r.divide(s)
}

// inFloat64 gives the run its X and its Rates.
func (r *Run) inFloat64() *iterate[float64] {
	r.double = newIterate(r, calls64(r.f))
	r.X, r.Rates = r.double.x, r.double.buffer()
	for _, s := range r.strips {
		kernel.Fill(at(&s, r.Rates), s.rate)
	}
	return r.double
}

// blocksOf returns f's blocks, which cover x and have distinct names.
func blocksOf(f oracle.Operator) ([]oracle.Block, error) {
	if f.Dim() < 1 {
		return nil, invalid("the operator has %d variables", f.Dim())
	}
	blocker, ok := f.(oracle.Blocker)
	if !ok {
		return []oracle.Block{{Name: "x", Shape: []int{f.Dim()}}}, nil
	}
	blocks, end, seen := blocker.Blocks(), 0, map[string]bool{}
	for _, b := range blocks {
		if b.Offset != end || seen[b.Name] {
			return nil, invalid("block %q is out of place, or its name is taken", b.Name)
		}
		end, seen[b.Name] = end+b.Len(), true
	}
	if end != f.Dim() {
		return nil, invalid("the blocks cover %d of %d variables", end, f.Dim())
	}
	return blocks, nil
}

func (r *Run) confine(sets map[string]set.Set) error {
	for _, b := range r.Blocks {
		s, ok := sets[b.Name]
		if !ok && b.Kind == oracle.InequalityMultiplier {
			s, ok = domain.OfBlock(b), true
		}
		if !ok {
			continue
		}
		if err := set.Validate(s); err != nil {
			return invalid("the set of block %q: %w", b.Name, err)
		}
		if s.Dim() != b.Len() {
			return invalid("block %q has %d entries, and its set %d", b.Name, b.Len(), s.Dim())
		}
		if lower, upper, isBox := set.Bounds(s); isBox {
			r.bounds = append(r.bounds, box[float64]{b.Offset, lower, upper})
		} else {
			r.coupled = append(r.coupled, blockSet{b, s, make([]float64, b.Len()), make([]float64, b.Len())})
		}
	}
	return checkBlockNames("Sets", slices.Sorted(maps.Keys(sets)), r.Blocks, func(name, block string) bool { return name == block })
}

func (r *Run) hasSets() bool { return len(r.bounds)+len(r.coupled) > 0 }

// Eval stores F(x), on this step's batch, in dst. In a [Group] that is the mean over
// the ranks. Its error is a [*NotFiniteError], or the group's.
func (r *Run) Eval(dst, x []float64) error { return r.double.eval(dst, x) }

// EvalPart is [Run.Eval] for the blocks of one player, which costs less if F is
// an [oracle.PartEvaler]. It may overwrite the rest of dst, which must be finite.
func (r *Run) EvalPart(dst, x []float64, player int) error { return r.double.evalPart(dst, x, player) }

// JVP stores ∇F(x)·v, on this step's batch, in dst. It returns an error if the
// result is not finite, or if F is no [oracle.JVPer].
func (r *Run) JVP(dst, x, v []float64) error { return r.double.jvp(dst, x, v) }

var errNoJVP = fmt.Errorf("%w: the method needs an operator with a JVP method", vi.ErrMissing)

// Project moves each block of x to the nearest point of its set.
func (r *Run) Project(x []float64) { r.double.project(x) }

// Vector returns n zeros that checkpoints save, and restore after Start.
func (r *Run) Vector(name string, n int) []float64 {
	v := make(vector[float64], n)
	r.Keep(name, v)
	return v
}

// Keep has checkpoints save s, and restore it after Start. It panics if the
// name is taken.
func (r *Run) Keep(name string, s State) {
	if r.states[name] != nil {
		panic(fmt.Sprintf("train: the method keeps two states named %q", name))
	}
	r.states[name] = s
}

type vector[T kernel.Float] []T

func (v vector[T]) State() []float64 { return widen[T](nil, v) }

func (v vector[T]) SetState(state []float64) error {
	if len(state) != len(v) {
		return fmt.Errorf("it has %d numbers, not %d", len(state), len(v))
	}
	kernel.Convert([]T(v), state)
	return nil
}

// streamOf returns the seeds of one of a run's random streams, such as a step's.
func streamOf(seed, stream uint64) (high, low uint64) {
	high = scramble(seed)
	return high, scramble(high + stream)
}

// scramble is the output function of SplitMix64. It keeps the streams of
// neighbouring seeds and steps unrelated.
func scramble(z uint64) uint64 {
	z += 0x9e3779b97f4a7c15
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}
