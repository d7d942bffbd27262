package qn

import (
	"fmt"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
)

// State returns a copy of all that the matrix has learnt from its pairs. The
// layout is opaque. For equal dimension and options, its length is fixed.
func (j *Matrix) State() []float64 {
	return slices.Concat([]float64{float64(j.count), float64(j.next)}, j.s, j.w, j.m, j.sw)
}

// SetState restores a [Matrix.State] of a matrix with the same dimension and
// options, so that both go on to give the same bits. After an error the matrix
// is unchanged.
func (j *Matrix) SetState(state []float64) error {
	parts := [][]float64{j.s, j.w, j.m, j.sw}
	if want := 2 + 2*len(j.s) + 2*len(j.m); len(state) != want {
		return fmt.Errorf("%w: the state has %d numbers, but %d pairs of dimension %d take %d",
			ErrInvalid, len(state), j.memory, j.n, want)
	}
	count, next := int(state[0]), int(state[1])
	filling, full := next == count, count == j.memory
	if !kernel.AllFinite(state) || float64(count) != state[0] || float64(next) != state[1] ||
		next < 0 || next >= j.memory || !filling && !full {
		return fmt.Errorf("%w: the state is damaged", ErrInvalid)
	}
	j.setRing(count, next)
	state = state[2:]
	for _, part := range parts {
		state = state[copy(part, state):]
	}
	return nil
}
