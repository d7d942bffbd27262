package sparsity

import (
	"slices"

	"github.com/viji-go/viji/ad/internal/ir"
)

// propagate returns the set of each entry of n from those of its sources.
// The result may share their storage.
func (f *finder) propagate(n *node) []set {
	switch n.Op {
	case ir.Input:
		sets := make([]set, n.Len)
		for j := range sets {
			sets[j] = set(j)
		}
		return sets
	case ir.View:
		return viewed(n.sources[0].sets, n.Maps[0])
	case ir.Scatter:
		return f.scattered(n)
	case ir.MatMul:
		return f.multiplied(n)
	case ir.Conv:
		return f.convolved(n)
	case ir.Take, ir.Put:
		return f.anyRow(n)
	case ir.SparseMul:
		from, cols := n.sources[0].sets, n.Dims.N
		return f.unions(n.Len, func(at int) {
			for _, j := range n.Pattern.Row(at / cols) {
				f.scratch = append(f.scratch, from[int(j)*cols+at%cols])
			}
		})
	default:
		return f.elementwise(n)
	}
}

// unions returns, for each of n entries, the union of the sets that collect
// appends to f.scratch.
func (f *finder) unions(n int, collect func(at int)) []set {
	sets := make([]set, n)
	for at := range sets {
		f.scratch = f.scratch[:0]
		collect(at)
		sets[at] = f.union(f.scratch)
	}
	return sets
}

func (f *finder) elementwise(n *node) []set {
	var sources [][]set
	for _, source := range n.sources {
		if slices.ContainsFunc(source.sets, func(s set) bool { return s != empty }) {
			sources = append(sources, source.sets)
		}
	}
	if len(sources) == 1 && len(sources[0]) == n.Len {
		return sources[0]
	}
	return f.unions(n.Len, func(at int) {
		for _, sets := range sources {
			f.scratch = append(f.scratch, sets[min(at, len(sets)-1)])
		}
	})
}

func viewed(from []set, m *ir.Map) []set {
	if m.Contiguous() {
		return from[m.Offset : m.Offset+m.Len]
	}
	sets := make([]set, m.Len)
	m.Each(func(i, at int) { sets[i] = from[at] })
	return sets
}

// scattered sorts the sets of all the parts by their destination, by counting.
func (f *finder) scattered(n *node) []set {
	of := make(map[*ir.Node][]set, len(n.sources))
	for _, source := range n.sources {
		of[source.Node] = source.sets
	}
	each := func(do func(s set, at int)) {
		for k, a := range n.Args {
			if from := of[a]; from != nil {
				n.Maps[k].Each(func(i, at int) { do(from[i], at) })
			}
		}
	}
	if n.Tiled {
		sets := filled(n.Len, empty)
		each(func(s set, at int) { sets[at] = s })
		return sets
	}
	ends := make([]int, n.Len+1)
	each(func(_ set, at int) { ends[at+1]++ })
	for at := range n.Len {
		ends[at+1] += ends[at]
	}
	sorted := make([]set, ends[n.Len])
	each(func(s set, at int) { sorted[ends[at]] = s; ends[at]++ })
	sets, start := make([]set, n.Len), 0
	for at := range sets {
		sets[at], start = f.union(sorted[start:ends[at]]), ends[at]
	}
	return sets
}

// multiplied gives each entry of a product the sets of its row of the left
// operand, or of its column of the right one, whichever is the linear one.
func (f *finder) multiplied(n *node) []set {
	d, from := n.Dims, n.sources[0].sets
	left := n.sources[0].Node == n.Args[0]
	lines, alongRows := d.N, d.TransB
	if left {
		lines, alongRows = d.M, !d.TransA
	}
	lineStride, step := 1, lines
	if alongRows {
		lineStride, step = d.K, 1
	}
	ofLine := f.unions(d.Batch*lines, func(at int) {
		first := at/lines*lines*d.K + at%lines*lineStride
		for k := range d.K {
			f.scratch = append(f.scratch, from[first+k*step])
		}
	})
	sets := make([]set, n.Len)
	for at := range sets {
		if left {
			sets[at] = ofLine[at/d.N]
		} else {
			sets[at] = ofLine[at/(d.M*d.N)*d.N+at%d.N]
		}
	}
	return sets
}

// convolved gives each entry of a convolution the sets of its factors in the linear operand.
func (f *finder) convolved(n *node) []set {
	f.budget -= int(min(n.Conv.Products(), float64(f.budget)+1))
	if f.exhausted() {
		return filled(n.Len, empty)
	}
	from, left := n.sources[0].sets, n.sources[0].Node == n.Args[0]
	return f.unions(n.Len, func(at int) {
		for i, j := range n.Conv.Terms(n.Conv.Result, at) {
			if left {
				j = i
			}
			f.scratch = append(f.scratch, from[j])
		}
	})
}

// anyRow gives each entry the sets of its whole column, since the indices may change.
func (f *finder) anyRow(n *node) []set {
	from, width := n.sources[0].sets, n.Dims.N
	columns := f.unions(width, func(column int) {
		for at := column; at < len(from); at += width {
			f.scratch = append(f.scratch, from[at])
		}
	})
	return slices.Repeat(columns, n.Len/width)
}
