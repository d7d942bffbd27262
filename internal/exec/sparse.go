package exec

import (
	"maps"
	"math"
	"slices"

	"github.com/viji-go/viji/internal/ir"
	"github.com/viji-go/viji/internal/kernel"
)

// sparseMul runs ir.SparseMul on compressed rows. A stored zero counts as absent.
type sparseMul struct {
	binary
	pattern *ir.Pattern
	n       int
}

func (s *sparseMul) run(m *Machine) {
	dst, values, x := s.vectors(m)
	start, col := s.pattern.Start, s.pattern.Col
	for i := range s.pattern.Rows {
		cols := col[start[i]:start[i+1]]
		row := values[start[i]:][:len(cols)]
		if s.n >= shortRun {
			out := dst[i*s.n : (i+1)*s.n]
			clear(out)
			for e, j := range cols {
				axpyStrong(out, row[e:], x[int(j)*s.n:], out)
			}
			continue
		}
		for c := range s.n {
			sum := 0.0
			for e, j := range cols {
				sum += row[e] * x[int(j)*s.n+c]
			}
			if math.IsNaN(sum) {
				sum = 0
				for e, j := range cols {
					sum += ir.StrongProduct(row[e], x[int(j)*s.n+c])
				}
			}
			dst[i*s.n+c] = sum
		}
	}
}

// band is a sparse matrix stored by diagonals, which vector kernels can multiply.
type band struct {
	diagonals []diagonal
	len       int     // of all diagonals together
	layout    *ir.Map // where each entry of the pattern goes
}

// diagonal has its entry (i, i+shift) at index at+i, for first ≤ i < end.
type diagonal struct{ shift, first, end, at int }

// A pattern is stored by diagonals if they are at most maxDiagonals, and are
// together at most maxPadding times as long as its list of entries.
const (
	maxDiagonals = 64
	maxPadding   = 3
)

// findBand returns p's layout by diagonals, or nil if compressed rows are better.
func findBand(g *ir.Graph, p *ir.Pattern) *band {
	byShift := map[int]*diagonal{}
	var recent [2 * maxDiagonals]*diagonal // spares most entries the map
	find := func(shift int) *diagonal {
		d := &recent[uint(shift)%uint(len(recent))]
		if *d == nil || (*d).shift != shift {
			*d = byShift[shift]
		}
		return *d
	}
	for i := range p.Rows {
		for _, j := range p.Row(i) {
			if d := find(int(j) - i); d != nil {
				d.end = i + 1
			} else if byShift[int(j)-i] = (&diagonal{shift: int(j) - i, first: i, end: i + 1}); len(byShift) > maxDiagonals {
				return nil
			}
		}
	}
	b := new(band)
	for _, shift := range slices.Sorted(maps.Keys(byShift)) {
		d := byShift[shift]
		d.at = b.len - d.first
		b.len += d.end - d.first
		b.diagonals = append(b.diagonals, *d)
	}
	if b.len > maxPadding*len(p.Col) || b.len > math.MaxInt32 || len(p.Col) < shortRun*len(b.diagonals) {
		return nil
	}
	layout := make([]int32, 0, len(p.Col))
	for i := range p.Rows {
		for _, j := range p.Row(i) {
			layout = append(layout, int32(find(int(j)-i).at+i))
		}
	}
	b.layout = g.Indexed(layout)
	return b
}

// bandMul runs ir.SparseMul of a vector, with the values laid out by findBand.
type bandMul struct {
	binary
	diagonals []diagonal
}

func (s *bandMul) run(m *Machine) {
	dst, values, x := s.vectors(m)
	for from := 0; from < len(dst); from += 2 * tileLen {
		to := min(len(dst), from+2*tileLen)
		clear(dst[from:to])
		for _, d := range s.diagonals {
			if lo, hi := max(from, d.first), min(to, d.end); lo < hi {
				kernel.MulStrongAdd(dst[lo:hi], values[d.at+lo:], x[lo+d.shift:], dst[lo:])
			}
		}
	}
}
