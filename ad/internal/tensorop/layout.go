package tensorop

import (
	"errors"
	"fmt"
	"slices"

	"github.com/viji-go/viji/ad/internal/ir"
)

// Reshape gives the entries another shape, of which one length may be −1 for
// "whatever is left".
func Reshape(from, to Shape) (Op, error) {
	shape := slices.Clone(to)
	open := slices.Index(shape, -1)
	if open >= 0 {
		shape[open] = 1
	}
	valid := shape.Validate(from.Len()) == nil
	if valid && open >= 0 {
		shape[open] = from.Len() / shape.Len()
	}
	if !valid || shape.Len() != from.Len() {
		return Op{}, fmt.Errorf("shape %v, of %d entries, does not fit %v", from, from.Len(), to)
	}
	return Op{shape, Identity}, nil
}

// Transpose makes axis i of the result axis order[i] of the operand. With no
// order, it reverses the axes.
func Transpose(s Shape, order []int) (Op, error) {
	if len(order) == 0 {
		for i := range s {
			order = append(order, len(s)-1-i)
		}
	}
	order, err := s.axes(order)
	if err != nil {
		return Op{}, err
	}
	if len(order) != len(s) {
		return Op{}, fmt.Errorf("order %v does not name every axis of shape %v", order, s)
	}
	return permute(s, order), nil
}

func permute(s Shape, order []int) Op {
	strides := s.strides()
	shape, axes := make(Shape, len(s)), make([]ir.Axis, len(s))
	for i, a := range order {
		shape[i], axes[i] = s[a], strides[a]
	}
	return view(shape, 0, axes)
}

// Slice keeps the indices from, from+step, … below to, along one axis.
func Slice(s Shape, axis, from, to, step int) (Op, error) {
	axis, err := s.axis(axis)
	switch {
	case err != nil:
		return Op{}, err
	case step < 1:
		return Op{}, fmt.Errorf("step %d is not positive", step)
	case from < 0 || to > s[axis] || from >= to:
		return Op{}, fmt.Errorf("range %d:%d is empty or outside axis %d of shape %v", from, to, axis, s)
	}
	n := (to-from-1)/step + 1
	axes := s.strides()
	offset := from * axes[axis].Stride
	axes[axis] = ir.Axis{N: n, Stride: min(step, s[axis]) * axes[axis].Stride}
	return view(s.with(axis, n), offset, axes), nil
}

// At fixes the leading axes at the given indices.
func At(s Shape, index []int) (Op, error) {
	if len(index) > len(s) {
		return Op{}, fmt.Errorf("index %v has more axes than shape %v", index, s)
	}
	axes, offset := s.strides(), 0
	for a, i := range index {
		if i < 0 || i >= s[a] {
			return Op{}, fmt.Errorf("index %v is outside shape %v", index, s)
		}
		offset += i * axes[a].Stride
	}
	return view(s[len(index):], offset, axes[len(index):]), nil
}

// block returns the positions of a tensor of shape part in one of shape whole,
// when its first entry is at offset.
func block(g *ir.Graph, whole, part Shape, offset int) *ir.Map {
	axes := whole.strides()
	for i := range axes {
		axes[i].N = part[i]
	}
	return g.Strided(offset, axes...)
}

// Concat joins tensors along an axis. A scalar counts as a vector of length 1.
func Concat(axis int, shapes []Shape) (Op, error) {
	if len(shapes) == 0 {
		return Op{}, errors.New("there is nothing to join")
	}
	shapes = slices.Clone(shapes)
	for i, s := range shapes {
		if len(s) == 0 {
			shapes[i] = Shape{1}
		}
	}
	first := shapes[0]
	axis, err := first.axis(axis)
	if err != nil {
		return Op{}, err
	}
	shape := first.with(axis, 0)
	for _, s := range shapes {
		if len(s) != len(first) || !slices.Equal(s.with(axis, first[axis]), first) {
			return Op{}, fmt.Errorf("shapes %v and %v differ on an axis other than %d", first, s, axis)
		}
		shape[axis] += s[axis]
	}
	return Op{shape, func(g *ir.Graph, args []*ir.Node) *ir.Node {
		parts, offset := make([]ir.Part, len(args)), 0
		for i, a := range args {
			parts[i] = ir.Part{Value: a, To: block(g, shape, shapes[i], offset)}
			offset += shapes[i][axis:].Len()
		}
		return g.Scatter(shape.Len(), parts...)
	}}, nil
}

// Stack joins tensors of one shape along a new first axis.
func Stack(shapes []Shape) (Op, error) {
	if len(shapes) == 0 {
		return Op{}, errors.New("there is nothing to join")
	}
	for _, s := range shapes {
		if !slices.Equal(s, shapes[0]) {
			return Op{}, fmt.Errorf("shapes %v and %v differ", shapes[0], s)
		}
	}
	shape := append(Shape{len(shapes)}, shapes[0]...)
	return Op{shape, func(g *ir.Graph, args []*ir.Node) *ir.Node { return g.Concat(args...) }}, nil
}

// Pad puts zeros before and after the entries along an axis.
func Pad(s Shape, axis, before, after int) (Op, error) {
	axis, err := s.axis(axis)
	if err != nil {
		return Op{}, err
	}
	if min(before, after) < 0 || max(before, after) > ir.MaxLen {
		return Op{}, fmt.Errorf("padding of %d and %d is negative or too long", before, after)
	}
	shape := s.with(axis, before+s[axis]+after)
	return embed(s, shape, before*s[axis+1:].Len()), nil
}

// embed places a tensor in zeros of a larger shape, from offset on.
func embed(part, whole Shape, offset int) Op {
	return Op{whole, func(g *ir.Graph, x []*ir.Node) *ir.Node {
		return g.Scatter(whole.Len(), ir.Part{Value: x[0], To: block(g, whole, part, offset)})
	}}
}

// Repeat repeats each entry in place along an axis.
func Repeat(s Shape, axis, times int) Op {
	axes := slices.Insert(s.strides(), axis+1, ir.Axis{N: times})
	return view(s.with(axis, s[axis]*times), 0, axes)
}

// Gather picks the listed indices along an axis.
func Gather(s Shape, axis int, indices []int) (Op, error) {
	axis, err := s.axis(axis)
	if err != nil {
		return Op{}, err
	}
	at, err := positions(s, axis, indices)
	return Op{s.with(axis, len(indices)), func(g *ir.Graph, x []*ir.Node) *ir.Node { return g.View(x[0], g.Indexed(at)) }}, err
}

// ScatterAdd is the transpose of Gather: along an axis, it adds entry i to
// entry indices[i] of n zeros.
func ScatterAdd(s Shape, axis int, indices []int, n int) (Op, error) {
	axis, err := s.axis(axis)
	if err != nil {
		return Op{}, err
	}
	if len(indices) != s[axis] {
		return Op{}, fmt.Errorf("%d indices for axis %d of shape %v", len(indices), axis, s)
	}
	shape := s.with(axis, n)
	at, err := positions(shape, axis, indices)
	return Op{shape, func(g *ir.Graph, x []*ir.Node) *ir.Node {
		return g.Scatter(shape.Len(), ir.Part{Value: x[0], To: g.Indexed(at)})
	}}, err
}

// positions lists where the entries with the given indices along an axis are.
func positions(s Shape, axis int, indices []int) ([]int32, error) {
	picked := s.with(axis, len(indices))
	for _, shape := range []Shape{s, picked} {
		if err := shape.Validate(ir.MaxLen); err != nil {
			return nil, err
		}
	}
	at, inner := make([]int32, 0, picked.Len()), s[axis+1:].Len()
	for outer := range s[:axis].Len() {
		for k, i := range indices {
			if i < 0 || i >= s[axis] {
				return nil, fmt.Errorf("indices[%d] is %d, outside axis %d of shape %v", k, i, axis, s)
			}
			for j := range inner {
				at = append(at, int32((outer*s[axis]+i)*inner+j))
			}
		}
	}
	return at, nil
}
