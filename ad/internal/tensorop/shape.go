package tensorop

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/viji-go/viji/ad/internal/ir"
)

// Op is an operation whose operands' shapes are known.
type Op struct {
	Shape Shape
	Lower Lowering
}

// Lowering builds an operation on its operands, which are row-major.
type Lowering func(g *ir.Graph, args []*ir.Node) *ir.Node

// Shape is the length of each axis of a tensor. A scalar has none.
type Shape []int

// Len returns the number of entries.
func (s Shape) Len() int {
	n := 1
	for _, d := range s {
		n *= d
	}
	return n
}

// String returns the shape as in "(2, 3)".
func (s Shape) String() string {
	parts := make([]string, len(s))
	for i, d := range s {
		parts[i] = strconv.Itoa(d)
	}
	return "(" + strings.Join(parts, ", ") + ")"
}

// Validate refuses an empty axis, and a shape of more than limit entries.
func (s Shape) Validate(limit int) error {
	n := 1
	for _, d := range s {
		if d < 1 {
			return fmt.Errorf("shape %v has an axis shorter than 1", s)
		}
		if n > limit/d {
			return fmt.Errorf("shape %v has more than the limit of %d entries", s, limit)
		}
		n *= d
	}
	return nil
}

// axis returns the index of an axis that may be counted from the end.
func (s Shape) axis(a int) (int, error) {
	if a < -len(s) || a >= len(s) {
		return 0, fmt.Errorf("shape %v has no axis %d", s, a)
	}
	return (a + len(s)) % len(s), nil
}

// axes returns the axes as indices, and refuses one that is named twice.
func (s Shape) axes(list []int) ([]int, error) {
	indices := make([]int, len(list))
	for i, a := range list {
		var err error
		if indices[i], err = s.axis(a); err != nil {
			return nil, err
		}
		if slices.Contains(indices[:i], indices[i]) {
			return nil, fmt.Errorf("axis %d is named twice", a)
		}
	}
	return indices, nil
}

// with returns a copy in which one axis has another length.
func (s Shape) with(axis, n int) Shape {
	t := slices.Clone(s)
	t[axis] = n
	return t
}

// strides returns the axes of a row-major tensor.
func (s Shape) strides() []ir.Axis {
	axes := make([]ir.Axis, len(s))
	for i, stride := len(s)-1, 1; i >= 0; i-- {
		axes[i] = ir.Axis{N: s[i], Stride: stride}
		stride *= s[i]
	}
	return axes
}

// view is the operation that reads its operand through strided axes.
func view(shape Shape, offset int, axes []ir.Axis) Op {
	return Op{shape, func(g *ir.Graph, x []*ir.Node) *ir.Node { return g.View(x[0], g.Strided(offset, axes...)) }}
}

// On applies the operation to the nodes.
func (op Op) On(g *ir.Graph, args ...*ir.Node) *ir.Node { return op.Lower(g, args) }
