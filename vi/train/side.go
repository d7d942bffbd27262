package train

import (
	"math"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/oracle"
)

// sideValues is what an operator has beside F: untrained state, and watched values.
type sideValues struct {
	stateful       oracle.Stateful // nil if there is no state
	watcher        oracle.Watcher  // nil if nothing is watched
	state, watched named
}

// named is a vector, and views of its blocks.
type named struct {
	Tensors
	blocks []oracle.Block
	values []float64
}

func newNamed(blocks []oracle.Block) named {
	size := 0
	for _, b := range blocks {
		size = max(size, b.Offset+b.Len())
	}
	values := make([]float64, size)
	return named{split(blocks, values), blocks, values}
}

func newSideValues(f oracle.Operator, watch bool) (v sideValues) {
	if s, ok := f.(oracle.Stateful); ok && len(s.StateBlocks()) > 0 {
		v.stateful, v.state = s, newNamed(s.StateBlocks())
	}
	if w, ok := f.(oracle.Watcher); ok && watch {
		v.watcher, v.watched = w, newNamed(w.StartWatching())
		kernel.Fill(v.watched.values, math.NaN())
	}
	return v
}

// advance ends a step in which F was called.
func (v *sideValues) advance(r *ranks) error {
	if v.stateful != nil {
		v.stateful.Advance()
	}
	if v.watcher != nil {
		v.watcher.Watched(v.watched.values)
	}
	if err := average(r, v.watched.values); err != nil || r.group == nil || v.stateful == nil {
		return err
	}
	v.readState()
	if err := average(r, v.state.values); err != nil {
		return err
	}
	return v.stateful.SetState(v.state.values)
}

func (v *sideValues) readState() Tensors {
	if v.stateful != nil {
		v.stateful.State(v.state.values)
	}
	return v.state.Tensors
}

func (v *sideValues) restoreState(saved Tensors) error {
	if len(saved) != len(v.state.blocks) {
		return mismatch("it has %d blocks of untrained state, and the model %d", len(saved), len(v.state.blocks))
	}
	if v.stateful == nil {
		return nil
	}
	return saved.SetState(v.stateful)
}
