package ir

import "encoding/binary"

// Map sends the positions 0 ≤ i < Len to positions in another vector: by the
// list Index if there is one, else by Offset and the strides of Axes.
type Map struct {
	Len    int
	Offset int
	Axes   []Axis // outermost first; never empty without an Index
	Index  []int32

	id int32
}

// Axis is one axis of a strided map.
type Axis struct {
	N, Stride int
	Inner     int // the product of N over the later axes; Graph.Strided fills it in
}

// At returns the position to which i is sent.
func (m *Map) At(i int) int {
	if m.Index != nil {
		return int(m.Index[i])
	}
	at := m.Offset
	for _, a := range m.Axes {
		at += i / a.Inner * a.Stride
		i %= a.Inner
	}
	return at
}

// Each calls f(i, m.At(i)) for every i in order, without At's divisions.
func (m *Map) Each(f func(i, at int)) {
	if m.Index != nil {
		for i, at := range m.Index {
			f(i, int(at))
		}
		return
	}
	last := m.Axes[len(m.Axes)-1]
	for row := 0; row < m.Len; row += last.N {
		at := m.At(row)
		for j := range last.N {
			f(row+j, at+j*last.Stride)
		}
	}
}

// Contiguous reports whether m is the range from Offset to Offset+Len.
func (m *Map) Contiguous() bool { return len(m.Axes) == 1 && m.Axes[0].Stride == 1 }

// Range returns the map to length consecutive positions.
func (g *Graph) Range(offset, length int) *Map { return g.Strided(offset, Axis{N: length, Stride: 1}) }

// Strided returns the map with the given axes, in a normal form: axes of
// length 1 are dropped, and neighbours that continue each other are merged.
func (g *Graph) Strided(offset int, axes ...Axis) *Map {
	var merged []Axis
	for _, a := range axes {
		switch last := len(merged) - 1; {
		case a.N == 1:
		case last >= 0 && merged[last].Stride == a.N*a.Stride:
			merged[last] = Axis{N: merged[last].N * a.N, Stride: a.Stride}
		default:
			merged = append(merged, a)
		}
	}
	if merged == nil {
		merged = []Axis{{N: 1, Stride: 1}}
	}
	name := binary.AppendVarint(make([]byte, 0, 32), int64(offset))
	length := 1
	for i := len(merged) - 1; i >= 0; i-- {
		a := &merged[i]
		a.Inner, length = length, length*a.N
		name = binary.AppendVarint(binary.AppendVarint(name, int64(a.N)), int64(a.Stride))
	}
	if known := g.maps[string(name)]; known != nil {
		return known
	}
	if g.maps == nil {
		g.maps = map[string]*Map{}
	}
	g.count++
	m := &Map{Len: length, Offset: offset, Axes: merged, id: g.count}
	g.maps[string(name)] = m
	return m
}

// Indexed returns the map to the listed positions. It keeps the list.
func (g *Graph) Indexed(index []int32) *Map {
	stride := 0
	if len(index) > 1 {
		stride = int(index[1] - index[0])
	}
	for i, at := range index {
		if stride < 0 || int(at) != int(index[0])+i*stride {
			g.count++
			return &Map{Len: len(index), Index: index, id: g.count}
		}
	}
	return g.Strided(int(index[0]), Axis{N: len(index), Stride: stride})
}

// compose returns the strided map i ↦ inner.At(outer.At(i)), or nil if some
// axis of outer does not stay within one axis of inner.
func (g *Graph) compose(inner, outer *Map) *Map {
	if outer.Len == 1 {
		return g.Range(inner.At(outer.Offset), 1)
	}
	if inner.Index != nil || outer.Index != nil {
		return nil
	}
	reach := make([]int, len(inner.Axes))
	for k, a := range inner.Axes {
		reach[k] = outer.Offset / a.Inner % a.N
	}
	axes := make([]Axis, len(outer.Axes))
	for i, o := range outer.Axes {
		axes[i].N = o.N
		if o.Stride == 0 {
			continue
		}
		k := 0
		for inner.Axes[k].Inner > o.Stride {
			k++
		}
		a := inner.Axes[k]
		step := o.Stride / a.Inner
		reach[k] += step * (o.N - 1)
		if o.Stride%a.Inner != 0 || reach[k] >= a.N {
			return nil
		}
		axes[i].Stride = step * a.Stride
	}
	return g.Strided(inner.At(outer.Offset), axes...)
}
