package exec

import (
	"github.com/viji-go/viji/ad/internal/ir"
	"github.com/viji-go/viji/internal/kernel"
)

// Work along a short axis, as of points in the plane or a batch of 3×3 matrices, is done across
// the long one: a loop for each short run would cost far more than the run.
const (
	// Runs below minRun entries are read from a table of about tableLen positions.
	minRun   = 16
	tableLen = 512
	// Sums, maxima and batched products with at least minUnrolled results are written out term by
	// term, up to the sizes at which a kernel call for each result, or matrix, is as fast.
	minUnrolled        = 32
	maxUnrolledSum     = 4
	maxUnrolledMax     = 8
	maxUnrolledProduct = 64 // multiplications
)

// table lists the positions of a strided map, block by block. Each block has the same offsets
// from its first position, and blocks start anew every span entries.
type table struct {
	*ir.Map
	span    int
	offsets []int32
}

// newTable returns the table of m, or nil if m has no short runs.
func newTable(m *ir.Map) *table {
	k := len(m.Axes) - 1
	if k < 1 || m.Axes[k].N >= minRun {
		return nil
	}
	for k > 0 && m.Axes[k-1].Inner < tableLen/2 {
		k--
	}
	a := m.Axes[k]
	t := &table{m, a.N * a.Inner, make([]int32, min(a.N, tableLen/a.Inner)*a.Inner)}
	for i := range t.offsets {
		t.offsets[i] = int32(m.At(i) - m.Offset)
	}
	return t
}

// block returns the positions of up to most entries from a given one on, as offsets from a base.
func (t *table) block(from, most int) (base int, offsets []int32) {
	inSpan := from % t.span
	inBlock := inSpan % len(t.offsets)
	offsets = t.offsets[inBlock:]
	return t.At(from - inBlock), offsets[:min(len(offsets), most, t.span-inSpan)]
}

// viewLoader returns the loader of a view through m.
func viewLoader[T kernel.Float](m *ir.Map) loader[T] {
	t := newTable(m)
	if t == nil {
		return func(dst, src, _ []T, from int) { gather(dst, src, m, from) }
	}
	return func(dst, src, _ []T, from int) {
		for len(dst) > 0 {
			base, offsets := t.block(from, len(dst))
			gatherListed(dst, src[base:], offsets)
			dst, from = dst[len(offsets):], from+len(offsets)
		}
	}
}

// addByTable adds src[i] to dst[t.At(i)].
func addByTable[T kernel.Float](dst, src []T, t *table) {
	for from := 0; from < len(src); {
		base, offsets := t.block(from, len(src))
		addListed(dst[base:], src[from:], offsets)
		from += len(offsets)
	}
}

// unrolled combines term(0) to term(n-1) by op. It fuses with its users, as a reduction would not.
func unrolled(g *ir.Graph, op ir.Op, n int, term func(k int) *ir.Node) *ir.Node {
	total := term(0)
	for k := 1; k < n; k++ {
		total = g.Binary(op, total, term(k))
	}
	return total
}

// unrolledReduction reduces the middle axis of the d.M×d.K×d.N tensor x by op.
func unrolledReduction(g *ir.Graph, op ir.Op, x *ir.Node, d ir.Dims) *ir.Node {
	return unrolled(g, op, d.K, func(k int) *ir.Node {
		return g.View(x, g.Strided(k*d.N, ir.Axis{N: d.M, Stride: d.K * d.N}, ir.Axis{N: d.N, Stride: 1}))
	})
}

// unrolledProduct returns a batch of matrix products as a sum of outer products.
func unrolledProduct(g *ir.Graph, a, b *ir.Node, d ir.Dims) *ir.Node {
	aRow, aStep, bCol, bStep := strides(d)
	return unrolled(g, ir.Add, d.K, func(k int) *ir.Node {
		column := g.Strided(k*aStep, ir.Axis{N: d.Batch, Stride: d.M * d.K}, ir.Axis{N: d.M, Stride: aRow}, ir.Axis{N: d.N})
		row := g.Strided(k*bStep, ir.Axis{N: d.Batch, Stride: d.K * d.N}, ir.Axis{N: d.M}, ir.Axis{N: d.N, Stride: bCol})
		return g.Binary(d.Product(), g.View(a, column), g.View(b, row))
	})
}
