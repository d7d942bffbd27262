package exec

import (
	"maps"
	"math"
	"slices"

	"github.com/viji-go/viji/ad/internal/ir"
	"github.com/viji-go/viji/internal/kernel"
)

// band is a sparse matrix stored by diagonals, which vector kernels can multiply.
type band[T kernel.Float] []diagonal

// diagonal has the entries (i, i+shift) for first ≤ i < end. They all equal
// uniform if that is not 0, and are otherwise at index at+i of the values.
type diagonal struct {
	shift, first, end, at int
	uniform               float64
	entries               int
}

// A pattern is stored by diagonals if they are at most maxDiagonals, and are
// together at most maxPadding times as long as its list of entries.
const (
	maxDiagonals = 64
	maxPadding   = 3
)

// findBand returns the matrix by diagonals and its values in their layout, or
// nil if compressed rows are better.
func findBand(g *ir.Graph, p *ir.Pattern, values *ir.Node) ([]diagonal, *ir.Node) {
	byShift := map[int]*diagonal{}
	var recent [2 * maxDiagonals]*diagonal // spares most entries the map
	find := func(shift int) *diagonal {
		d := &recent[uint(shift)%uint(len(recent))]
		if *d == nil || (*d).shift != shift {
			*d = byShift[shift]
		}
		return *d
	}
	known := constantEntries(values)
	for i := range p.Rows {
		for e := int(p.Start[i]); e < int(p.Start[i+1]); e++ {
			shift := int(p.Col[e]) - i
			d := find(shift)
			if d == nil {
				d = &diagonal{shift: shift, first: i, uniform: known(e)}
				byShift[shift] = d
				if len(byShift) > maxDiagonals {
					return nil, nil
				}
			}
			d.end, d.entries = i+1, d.entries+1
			if known(e) != d.uniform || d.entries < d.end-d.first {
				d.uniform = 0
			}
		}
	}
	var b []diagonal
	length := 0
	for _, shift := range slices.Sorted(maps.Keys(byShift)) {
		d := byShift[shift]
		d.at, length = length-d.first, length+d.end-d.first
		b = append(b, *d)
	}
	if i := slices.IndexFunc(b, func(d diagonal) bool { return d.uniform == 1 }); i > 0 {
		b[0], b[i] = b[i], b[0] // see multiply
	}
	switch {
	case length > maxPadding*len(p.Col) || length > math.MaxInt32 || len(p.Col) < shortRun*len(b):
		return nil, nil
	case !slices.ContainsFunc(b, func(d diagonal) bool { return d.uniform == 0 }):
		return b, g.Number(1) // no value is read
	}
	layout := make([]int32, 0, len(p.Col))
	for i := range p.Rows {
		for _, j := range p.Row(i) {
			layout = append(layout, int32(find(int(j)-i).at+i))
		}
	}
	return b, g.Scatter(length, ir.Part{Value: values, To: g.Indexed(layout)})
}

// constantEntries returns a function that gives the entries of n if they are
// known now, and 0 if not.
func constantEntries(n *ir.Node) func(i int) float64 {
	switch c, uniform := n.Constant(); {
	case uniform:
		return func(int) float64 { return c }
	case n.Op == ir.Const:
		return func(i int) float64 { return n.Data[i] }
	case n.Op == ir.View:
		entry := constantEntries(n.Args[0])
		return func(i int) float64 { return entry(n.Maps[0].At(i)) }
	}
	return func(int) float64 { return 0 }
}

// multiply is the loader of the rows of the product with x.
func (b band[T]) multiply(dst, values, x []T, from int) {
	to := from + len(dst)
	// A first diagonal of ones is the second's addend, where both run, and needs no pass.
	if len(b) > 1 && b[0].uniform == 1 && b[1].uniform != 0 {
		if lo, hi := max(from, b[0].first, b[1].first), min(to, b[0].end, b[1].end); lo < hi {
			kernel.AxpyTo(dst[lo-from:hi-from], T(b[1].uniform), x[lo+b[1].shift:], x[lo+b[0].shift:])
			b[:2].edge(dst[:lo-from], x, from)
			b[:2].edge(dst[hi-from:], x, hi)
			b[2:].add(dst, values, x, from)
			return
		}
	}
	clear(dst)
	b.add(dst, values, x, from)
}

// edge is multiply for uniform diagonals, on rows that not all of them reach.
func (b band[T]) edge(dst, x []T, from int) {
	if len(dst) >= shortRun {
		clear(dst)
		b.add(dst, nil, x, from)
		return
	}
	for k := range dst {
		var sum T
		for j := range b {
			if d, i := &b[j], from+k; d.first <= i && i < d.end {
				sum += T(d.uniform) * x[i+d.shift]
			}
		}
		dst[k] = sum
	}
}

func (b band[T]) add(dst, values, x []T, from int) {
	for i := range b {
		d := &b[i]
		lo, hi := max(from, d.first), min(from+len(dst), d.end)
		switch {
		case lo >= hi:
		case d.uniform != 0:
			kernel.Axpy(dst[lo-from:hi-from], T(d.uniform), x[lo+d.shift:])
		default:
			kernel.MulStrongAdd(dst[lo-from:hi-from], values[d.at+lo:], x[lo+d.shift:], dst[lo-from:])
		}
	}
}
