package model

import (
	"fmt"
	"slices"
	"strings"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/cmd/viji/internal/model/index"
)

// A part says which entries of an array are stored. The value that has it is the
// vector of those.
type part struct {
	shape  shape
	labels labels
	keys   []int   // their row-major positions, in order
	fill   float64 // the value of all others
	stated bool    // by a condition; otherwise the others exist too
}

// layout returns the shape and the labels of the whole array.
func (v *value) layout() (shape, labels) {
	if v.part != nil {
		return v.part.shape, v.part.labels
	}
	return v.shape, v.labels
}

// entryName names the i-th stored entry.
func (v *value) entryName(name string, i int) string {
	s, l := v.layout()
	if v.part != nil {
		i = v.part.keys[i]
	}
	return l.entryName(name, s, i)
}

// describe gives the sets of an array, or else its shape.
func (g *graph) describe(v *value) string {
	s, l := v.layout()
	if names := g.setNames(l); names != nil && !slices.Contains(names, "") {
		return "indexed by " + strings.Join(names, " × ")
	}
	return s.String()
}

func vector(entries []float64) *value { return &value{shape: shape{len(entries)}, known: entries} }

// nothing is the value of a formula over no rows.
func nothing() *value { return vector([]float64{}) }

// folded returns v with its entries at hand, if it is constant.
func (g *graph) folded(v *value) (*value, error) {
	if v.sparse && v.shape.len() > maxEntries {
		return nil, fmt.Errorf("this needs every entry of %v that is sparse, more than the limit of %d; use it in matmul", v.shape, maxEntries)
	}
	var err error
	if v.known == nil && v.variable == "" && v.param == "" && !g.symbolic {
		v.known, err = g.evaluate(v, "data")
	}
	return v, err
}

// gather returns the vector of the listed entries of v, taken in row-major order.
// Its node is made on first use, so that a gather of a gather is only one.
func (g *graph) gather(v *value, at []int) *value {
	if v.known != nil || len(at) == 0 {
		return vector(index.Take(v.known, at))
	}
	if v.rule.isGather {
		v, at = v.operands[0], index.Take(v.rule.from(), at)
	}
	taken := &value{shape: shape{len(at)}, rule: rule{isGather: true, from: func() []int { return at }}}
	taken.dependOn(v)
	taken.build = func() ad.Expr {
		flat, n := g.use(v), v.shape.len()
		if len(v.shape) != 1 {
			flat = flat.Reshape(n)
		}
		switch {
		case index.IsCount(at, n):
			return flat
		case n == 1:
			return flat.BroadcastTo(len(at))
		}
		return flat.Gather(0, at)
	}
	return taken
}

// spread returns v as a vector of n, by repeating it if it is a scalar.
func (g *graph) spread(v *value, n int) *value {
	if len(v.shape) > 0 {
		return v
	}
	return g.gather(v, make([]int, n))
}

// reshaped returns the entries of v in another shape, without labels.
func (g *graph) reshaped(v *value, s shape) *value {
	r := &value{shape: s, known: v.known}
	r.dependOn(v)
	if v.known == nil {
		r.rule = run(0, s.len())
		r.build = func() ad.Expr {
			if len(s) == 0 {
				return g.use(v).At(0)
			}
			return g.use(v).Reshape(s...)
		}
	}
	return r
}

// joined returns the vector of the entries of several values, one after another.
func (g *graph) joined(parts ...*value) (*value, error) {
	parts = slices.DeleteFunc(slices.Clone(parts), func(p *value) bool { return p.shape.len() == 0 })
	if !slices.ContainsFunc(parts, func(p *value) bool { return p.known == nil }) {
		entries := []float64{}
		for _, p := range parts {
			entries = append(entries, p.known...)
		}
		return vector(entries), nil
	}
	for k, p := range parts {
		if len(p.shape) > 1 {
			parts[k] = g.reshaped(p, shape{p.shape.len()})
		}
	}
	return g.concat(parts)
}

// pick is gather for slots, of which some may be index.None.
func (g *graph) pick(v *value, slots []int) (*value, error) {
	if !slices.Contains(slots, index.None) {
		return g.gather(v, slots), nil
	}
	stored := index.Where(slots, func(slot int) bool { return slot != index.None })
	absent := index.Where(slots, func(slot int) bool { return slot == index.None })
	return g.assemble(len(slots), []*value{g.gather(v, index.Take(slots, stored)), number(v.part.fill)}, [][]int{stored, absent})
}

// assemble returns the vector of n in which each piece stands at its rows. A
// later piece covers an earlier one, and a scalar serves all its rows.
func (g *graph) assemble(n int, pieces []*value, rows [][]int) (*value, error) {
	at, offset := make([]int, n), 0
	for k, piece := range pieces {
		length := piece.shape.len()
		for i, row := range rows[k] {
			at[row] = offset + min(i, length-1)
		}
		offset += length
	}
	all, err := g.joined(pieces...)
	if err != nil {
		return nil, err
	}
	return g.gather(all, at), nil
}

// whole returns v with all its entries, the stored and the others.
func (g *graph) whole(v *value) (*value, error) {
	p := v.part
	if p == nil {
		return v, nil
	}
	if p.shape.len() > maxEntries {
		return nil, fmt.Errorf("this needs every entry of an array %s, more than the limit of %d; write its indices, as in sum(x[i, j] for i in a, j in b)", g.describe(v), maxEntries)
	}
	if err := g.count(p.shape); err != nil {
		return nil, err
	}
	n := p.shape.len()
	all, err := g.assemble(n, []*value{number(p.fill), v}, [][]int{nil, p.keys}) // rows that no piece has take the first entry
	if err != nil {
		return nil, err
	}
	return p.labels.attach(g.reshaped(all, p.shape), nil)
}

// tabulate makes an array over the frame's sets, of a value with an entry for each row.
func (g *graph) tabulate(frame index.Frame, v *value, stated bool) (*value, error) {
	if err := checkAddressable(frame.Columns); err != nil {
		return nil, err
	}
	n := frame.Len()
	s, l := layoutOf(frame.Columns)
	if !stated && float64(n) == index.Size(frame.Columns) {
		return l.attach(g.reshaped(g.spread(v, n), s), g.count(s))
	}
	table := g.reshaped(g.spread(v, n), shape{n})
	table.part = &part{shape: s, labels: l, keys: index.Encode(frame.Columns, n), stated: stated}
	return table, g.count(table.shape)
}
