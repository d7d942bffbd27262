package oracle

import (
	"strconv"
	"strings"
)

// Kind says what the entries of a [Block] stand for.
type Kind int

// The kinds of block. Multipliers always follow the variables.
const (
	Variable             Kind = iota // an unknown of the user's problem
	InequalityMultiplier             // μ ≥ 0, for a constraint g(x) ≤ 0
	EqualityMultiplier               // a free μ, for a constraint h(x) = 0
)

// Block is a named tensor that is stored in x in row-major order.
type Block struct {
	Name   string
	Offset int   // index in x of the first entry
	Shape  []int // empty for a scalar
	Player int   // who controls it, from 0; −1 for a multiplier
	Kind   Kind
	// Binds, for a block of multipliers, lists the players who must meet their constraint.
	// Nil means all players.
	Binds []int
}

// Len returns the number of entries.
func (b Block) Len() int {
	n := 1
	for _, d := range b.Shape {
		n *= d
	}
	return n
}

// Of returns the block's part of x. It shares x's storage.
func (b Block) Of(x []float64) []float64 {
	end := b.Offset + b.Len()
	return x[b.Offset:end:end]
}

// Entry names the block's i-th entry, as in "t", "q[3]" or "W[1,2]".
func (b Block) Entry(i int) string {
	if len(b.Shape) == 0 {
		return b.Name
	}
	index := make([]string, len(b.Shape))
	for axis := len(index) - 1; axis >= 0; axis-- {
		index[axis] = strconv.Itoa(i % b.Shape[axis])
		i /= b.Shape[axis]
	}
	return b.Name + "[" + strings.Join(index, ",") + "]"
}
