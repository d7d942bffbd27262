package ad

import (
	"errors"
	"fmt"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad/internal/ir"
	"github.com/viji-go/viji/ad/internal/lower"
	"github.com/viji-go/viji/vi/oracle"
)

// Watch asks for a value to be computed together with F, such as a term of the loss. A
// training run with Settings.Watch reports it under the name; otherwise see
// [Operator.StartWatching]. The value shares the work that it has in common with F,
// and changes neither F nor the state.
func (op *Operator) Watch(name string, value gorgonia.Result) error {
	err := op.revise(func(s *source) error {
		n, err := oneNode(value)
		if err != nil {
			return err
		}
		if name == "" || slices.ContainsFunc(s.watches(), func(w side) bool { return w.Name == name }) {
			return errors.New("its name is empty, or is taken")
		}
		updates := len(s.inputs.Updates)
		lowered, err := s.lower(n)
		if err != nil {
			return err
		}
		s.inputs.DropUpdates(updates)
		s.usersWatches = append(slices.Clone(s.usersWatches), watch(name, lowered[0], lower.ShapeOf(n), -1))
		return nil
	})
	if err != nil {
		return fmt.Errorf("ad: Watch %q: %w", name, err)
	}
	return nil
}

// StartWatching makes every later Eval compute the watched values, for
// [Operator.Watched], and returns their layout. They are each player's loss, as
// "loss.0", "loss.1" and so on; the largest violation of each constraint, as
// "violation.NAME"; and the values given to [Operator.Watch].
//
// EvalPart computes its own player's loss, and those other values that cost less there
// than with another player's part.
func (op *Operator) StartWatching() []oracle.Block {
	if !op.source.watching {
		op.mustRevise(func(s *source) { s.watching = true })
	}
	var blocks []oracle.Block
	for _, side := range op.source.sides {
		if side.isWatched() {
			side.Shape = slices.Clone(side.Shape)
			blocks = append(blocks, side.Block)
		}
	}
	return blocks
}

// Watched stores in dst each watched value from the latest pass that computed
// it, or NaN if none has.
func (op *Operator) Watched(dst []float64) {
	needLen("Watched", "dst", dst, op.source.watchedLen)
	copy(dst, op.sides.latest)
}

func watch(name string, value *ir.Node, shape []int, player int) side {
	return side{Block: oracle.Block{Name: name, Shape: shape, Player: player}, defined: value}
}

// watches returns all the values that can be watched.
func (s *source) watches() []side {
	var all []side
	for player, loss := range s.playersLosses {
		all = append(all, watch(fmt.Sprintf("loss.%d", player), loss, nil, player))
	}
	g := s.graph
	for _, b := range s.blocks[s.variables:] {
		negated := g.View(s.defined, g.Range(b.Offset, b.Len()))
		excess := g.Unary(ir.Abs, negated)
		if b.Kind == oracle.InequalityMultiplier {
			excess = g.Binary(ir.Max, g.Neg(negated), g.Number(0))
		}
		all = append(all, watch("violation."+b.Name, g.ReduceMax(excess, 1, b.Len(), 1), nil, -1))
	}
	return append(all, s.usersWatches...)
}
