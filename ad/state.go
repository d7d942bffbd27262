package ad

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/viji-go/viji/ad/internal/lower"
	"github.com/viji-go/viji/vi/oracle"
)

// stateBlock is an input made by State.
type stateBlock struct {
	oracle.Block
	data int // its place among the data
}

// noiseInput is an input that Seed draws.
type noiseInput struct {
	data   int
	stream uint64 // the hash of its name and shape
	normal bool
}

// findRoles lists the data that are state or noise.
func (s *source) findRoles() {
	s.state, s.stateLen, s.noise = nil, 0, nil
	taken := map[string]bool{}
	for i, n := range s.data() {
		switch role := lower.RoleOf(n); role {
		case lower.State:
			name := freeName(lower.GivenName(n), len(s.state), taken)
			taken[name] = true
			s.state = append(s.state, stateBlock{oracle.Block{Name: name, Offset: s.stateLen, Shape: s.shapes[i], Player: -1}, i})
			s.stateLen += s.shapes[i].Len()
		case lower.Uniform, lower.Normal:
			s.noise = append(s.noise, noiseInput{i, uint64(n.Hashcode()), role == lower.Normal})
		default:
		}
	}
}

// StateBlocks returns the name, offset and shape of each [State] input in use.
func (f *function) StateBlocks() []oracle.Block {
	blocks := make([]oracle.Block, len(f.source.state))
	for i, b := range f.source.state {
		blocks[i] = b.Block
		blocks[i].Shape = slices.Clone(b.Shape)
	}
	return blocks
}

// State stores the state in dst, as StateBlocks lays it out.
func (f *function) State(dst []float64) {
	needLen("State", "dst", dst, f.source.stateLen)
	for _, b := range f.source.state {
		copy(b.Of(dst), f.values[b.data])
	}
}

// SetState replaces the state, and drops any update that Advance has not yet applied.
func (f *function) SetState(state []float64) error {
	if len(state) != f.source.stateLen {
		return fmt.Errorf("ad: SetState: the state has %d numbers, not %d", f.source.stateLen, len(state))
	}
	for _, b := range f.source.state {
		if err := f.source.check(b.data, b.Of(state)); err != nil {
			return fmt.Errorf("ad: SetState: %s: %w", b.Name, err)
		}
	}
	for _, b := range f.source.state {
		f.assign(b.data, b.Of(state))
	}
	clear(f.sides.pending)
	return nil
}

// Advance updates the state, such as the running statistics of batch normalisation,
// from the calls of Eval and EvalPart since the last Advance. For each use of a layer,
// the latest call counts. Evaluating alone never changes the state, so F stays one
// function of x within a training step.
func (f *function) Advance() {
	for k, side := range f.source.sides {
		if !f.sides.pending[k] {
			continue
		}
		state := f.values[side.state]
		for i, target := range side.Of(f.sides.latest) {
			state[i] = float64((1-side.rate)*state[i]) + float64(side.rate*target) // no FMA, for the same bits everywhere
		}
		f.changed(side.state)
	}
	clear(f.sides.pending)
}

// Seed draws the [Normal] and [Uniform] inputs and the masks of dropout. They
// stay the same until the next call, and start as those of seed 0.
func (f *function) Seed(seed uint64) {
	for _, in := range f.source.noise {
		f.draw(in, seed)
		f.changed(in.data)
	}
}

// generator is a source of random numbers that is seeded again for each input.
type generator struct {
	source rand.PCG
	*rand.Rand
}

func (f *function) draw(in noiseInput, seed uint64) {
	if f.random == nil {
		f.random = new(generator)
		f.random.Rand = rand.New(&f.random.source)
	}
	source, dst := &f.random.source, f.values[in.data]
	source.Seed(seed, in.stream)
	source.Seed(source.Uint64(), source.Uint64()) // so that neighbouring seeds have unrelated streams
	if in.normal {
		for i := range dst {
			dst[i] = f.random.NormFloat64()
		}
		return
	}
	const levels = 1 << 23 // the middle of each is a float32
	var bits uint64
	for i := range dst {
		bits >>= 32
		if i%2 == 0 {
			bits = source.Uint64()
		}
		dst[i] = (float64(int32(bits%levels)) + 0.5) / levels
	}
}

// SetTraining chooses the training mode, in which a function starts, or with false
// the evaluation mode: dropout does nothing, batch normalisation uses its running
// statistics, and the state stands still. A change compiles again, so to use both
// modes by turns, keep a clone in each.
func (f *function) SetTraining(training bool) {
	if f.source.evaluating == training {
		f.mustRevise(func(s *source) { s.evaluating = !training })
	}
}

// Unowned returns the names of the [Weight] inputs that F uses as data, so that
// no player trains them. That is right for a fixed network, and otherwise means
// that a layer was left out of a player's variables.
func (op *Operator) Unowned() []string {
	s := op.source
	s.mu.Lock()
	defer s.mu.Unlock()
	var names []string
	used := s.graph.Sort(s.output)
	for i, n := range s.data() {
		if lower.RoleOf(n) == lower.Weight && slices.Contains(used, s.dataInput(i)) {
			names = append(names, lower.GivenName(n))
		}
	}
	return names
}
