package ad

import (
	"math"
	"slices"

	"github.com/viji-go/viji/ad/internal/exec"
	"github.com/viji-go/viji/ad/internal/ir"
	"github.com/viji-go/viji/vi/oracle"
)

// side is a value that the pass for F computes on the side: a watched one, which
// has a name, or the target of an update of the state.
type side struct {
	oracle.Block          // its place among the sides
	defined      *ir.Node // in terms of the unknowns
	state        int      // the place among the data of the state that it updates
	rate         float64
}

func (s side) isWatched() bool { return s.Name != "" }

// findSides lists the sides, the watched ones first, and returns their values.
func (s *source) findSides() []*ir.Node {
	s.sides, s.watchedLen, s.sidesLen = nil, 0, 0
	if s.watching {
		s.sides = s.watches()
	}
	for _, update := range s.inputs.Updates {
		i := slices.IndexFunc(s.state, func(b stateBlock) bool { return s.dataInput(b.data) == update.State })
		if i >= 0 && !s.evaluating { // state that was made a variable is trained instead
			s.sides = append(s.sides, side{oracle.Block{Shape: s.state[i].Shape, Player: -1}, update.Target, s.state[i].data, update.Rate})
		}
	}
	values := make([]*ir.Node, len(s.sides))
	for k := range s.sides {
		side := &s.sides[k]
		side.Offset, values[k] = s.sidesLen, side.defined
		s.sidesLen += side.Len()
		if side.isWatched() {
			s.watchedLen = s.sidesLen
		}
	}
	return values
}

// sparsify sets the plan's value and sides. They are rewritten together, so that
// they go on sharing their work.
func (p *plan) sparsify(data func(input *ir.Node) []float64) {
	s, g := p.source, p.source.graph
	var whole *ir.Node
	whole, p.nonZeros = g.Sparsify(s.withSides, data)
	p.value = g.View(whole, g.Range(0, s.output.Len))
	for _, side := range s.sides {
		p.sides = append(p.sides, g.View(whole, g.Range(s.output.Len+side.Offset, side.Len())))
	}
}

// compileWithSides compiles F, or a part of it. A third stage delivers the sides,
// and then for each a 1 if it was computed and a 0 if not.
func (p *plan) compileWithSides(value *ir.Node, key programKey) *program {
	if len(p.sides) == 0 {
		return p.compile(value)
	}
	g := p.source.graph
	values, flags := slices.Clone(p.sides), make([]float64, len(p.sides))
	for k, side := range p.sides {
		if key.kind == valueProgram || slices.Contains(p.partsFor(k), key.part) {
			flags[k] = 1
		} else {
			values[k] = g.Zeros(side.Len)
		}
	}
	// As a concatenation they have their own storage, which outlives x and dst.
	return p.compile(value, exec.Stage{Output: g.Concat(append(values, g.Const(flags))...)})
}

// partsFor returns the parts of F with which the k-th side is computed: for a loss
// its player's, and otherwise those to which it adds the fewest entries to compute.
func (p *plan) partsFor(k int) []span {
	s, g := p.source, p.source.graph
	if player := s.sides[k].Player; player >= 0 {
		return []span{s.spanOf(player)}
	}
	var best []span
	least, needed := math.MaxInt, g.Sort(p.sides[k])
	for i, b := range s.blocks {
		if i > 0 && b.Player == s.blocks[i-1].Player {
			continue
		}
		part, computed, cost := s.spanOf(b.Player), map[*ir.Node]bool{}, 0
		for _, n := range g.Sort(p.part(part)) {
			computed[n] = true
		}
		for _, n := range needed {
			if !computed[n] {
				cost += n.Len
			}
		}
		if cost < least {
			least, best = cost, nil
		}
		if cost == least {
			best = append(best, part)
		}
	}
	return best
}

// sideValues is what a function's passes have computed on the side.
type sideValues struct {
	latest    []float64
	pending   []bool // for each side, whether it is an update that Advance has yet to make
	delivered []float64
}

func newSideValues(s *source) sideValues {
	return sideValues{slices.Repeat([]float64{math.NaN()}, s.sidesLen), make([]bool, len(s.sides)), make([]float64, s.sidesLen+len(s.sides))}
}

// noteSides keeps the sides of the pass that r has just made.
func (f *function) noteSides(r *runner) {
	if len(f.sides.delivered) == 0 {
		return
	}
	v := &f.sides
	r.apply(productStage, v.delivered)
	for k, side := range f.source.sides {
		if v.delivered[len(v.latest)+k] != 0 {
			copy(side.Of(v.latest), side.Of(v.delivered))
			v.pending[k] = !side.isWatched()
		}
	}
}
