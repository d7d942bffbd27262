package broyden

import (
	"errors"
	"fmt"

	"github.com/viji-go/viji/internal/kernel"
)

// State returns a copy of all that the matrix has learnt from its pairs.
func (j *Matrix[T]) State() []float64 {
	state := make([]float64, j.stateLen())
	state[0], state[1] = float64(j.count), float64(j.next)
	s, w, m, sw := j.splitState(state)
	kernel.Convert(s, j.s)
	kernel.Convert(w, j.w)
	copy(m, j.m)
	copy(sw, j.sw)
	return state
}

// SetState restores a [Matrix.State]. After an error the matrix is unchanged.
func (j *Matrix[T]) SetState(state []float64) error {
	if len(state) != j.stateLen() {
		return fmt.Errorf("the state has %d numbers, but %d pairs of dimension %d take %d", len(state), j.memory, j.n, j.stateLen())
	}
	count, next := int(state[0]), int(state[1])
	filling, full := next == count, count == j.memory
	if !kernel.AllFinite(state) || float64(count) != state[0] || float64(next) != state[1] ||
		next < 0 || next >= j.memory || !filling && !full {
		return errors.New("the state is damaged")
	}
	j.setRing(count, next)
	s, w, m, sw := j.splitState(state)
	kernel.Convert(j.s, s)
	kernel.Convert(j.w, w)
	copy(j.m, m)
	copy(j.sw, sw)
	return nil
}

func (j *Matrix[T]) stateLen() int { return 2 + 2*len(j.s) + 2*len(j.m) }

func (j *Matrix[T]) splitState(state []float64) (s, w, m, sw []float64) {
	long, short := len(j.s), len(j.m)
	return state[2:][:long], state[2+long:][:long], state[2+2*long:][:short], state[2+2*long+short:]
}
