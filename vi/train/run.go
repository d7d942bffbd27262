package train

import (
	"cmp"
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
	Rates []float64
	Scale float64
	// Rand is seeded anew for each step.
	Rand *rand.Rand

	f           oracle.Operator
	source      rand.PCG
	sets        []blockSet
	inSets      bool // this step has projected X
	states      map[string]State
	evals, jvps int
}

// A blockSet is a block that is confined to a set.
type blockSet struct {
	oracle.Block
	set     set.Set
	coupled bool      // the set is no box
	outside []float64 // a user's Project need not work in place
}

func newRun(p Problem, s Settings) (*Run, error) {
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
	n := p.F.Dim()
	r := &Run{X: make([]float64, n), Blocks: blocks, Rates: make([]float64, n), f: p.F, states: map[string]State{}}
	r.Rand = rand.New(&r.source)
	if err := r.setRates(s); err != nil {
		return nil, err
	}
	return r, r.confine(p.Sets)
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

func (r *Run) setRates(s Settings) error {
	players := 0
	for _, b := range r.Blocks {
		rate := s.Rate
		if b.Player >= 0 && b.Player < len(s.PlayerRates) {
			rate = cmp.Or(s.PlayerRates[b.Player], rate)
		}
		kernel.Fill(b.Of(r.Rates), rate)
		players = max(players, b.Player+1)
	}
	if s.PlayerRates != nil && len(s.PlayerRates) != players {
		return invalid("PlayerRates has %d entries for %d players", len(s.PlayerRates), players)
	}
	return nil
}

func (r *Run) confine(sets map[string]set.Set) error {
	var names []string
	for _, b := range r.Blocks {
		names = append(names, b.Name)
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
		_, _, isBox := set.Bounds(s)
		r.sets = append(r.sets, blockSet{b, s, !isBox, make([]float64, b.Len())})
	}
	for _, name := range slices.Sorted(maps.Keys(sets)) {
		if !slices.Contains(names, name) {
			return invalid("Sets names %q, but the blocks are %q", name, names)
		}
	}
	return nil
}

// Eval stores F(x), on this step's batch, in dst. Its error is a [*NotFiniteError].
func (r *Run) Eval(dst, x []float64) error {
	r.evals++
	r.f.Eval(dst, x)
	return r.checkFinite("F", dst)
}

// JVP stores ∇F(x)·v, on this step's batch, in dst. It returns an error if the
// result is not finite, or if F is no [oracle.JVPer].
func (r *Run) JVP(dst, x, v []float64) error {
	f, ok := r.f.(oracle.JVPer)
	if !ok {
		return errNoJVP
	}
	r.jvps++
	f.JVP(dst, x, v)
	return r.checkFinite("a JVP", dst)
}

var errNoJVP = fmt.Errorf("%w: the method needs an operator with a JVP method", vi.ErrMissing)

func (r *Run) checkFinite(what string, v []float64) error {
	if b, i, found := firstNotFinite(r.Blocks, v); found {
		return &NotFiniteError{r.Step + 1, b.Name, b.Of(v)[i], what, b.Entry(i)}
	}
	return nil
}

// Project moves each block of x to the nearest point of its set.
func (r *Run) Project(x []float64) {
	r.inSets = r.inSets || &x[0] == &r.X[0]
	for i := range r.sets {
		s := &r.sets[i]
		copy(s.outside, s.Of(x))
		s.set.Project(s.Of(x), s.outside)
	}
}

// Vector returns n zeros that checkpoints save, and restore after Start.
func (r *Run) Vector(name string, n int) []float64 {
	v := make(vector, n)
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

type vector []float64

func (v vector) State() []float64 { return v }

func (v vector) SetState(state []float64) error {
	if len(state) != len(v) {
		return fmt.Errorf("it has %d numbers, not %d", len(state), len(v))
	}
	copy(v, state)
	return nil
}

// reseed starts the random stream of this step.
func (r *Run) reseed(seed uint64) {
	high := scramble(seed)
	r.source.Seed(high, scramble(high+uint64(r.Step)))
}

// scramble is the output function of SplitMix64. It keeps the streams of
// neighbouring seeds and steps unrelated.
func scramble(z uint64) uint64 {
	z += 0x9e3779b97f4a7c15
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}
