package linsolve

import (
	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/oracle"
)

// denseLU factors the free rows and columns of B, bordered by the normals.
type denseLU struct {
	free     []int
	size     int // of the bordered matrix
	lu, rhs  []float64
	pivots   []int
	expanded mat.Dense // a structured B, written out
}

// prefersDense reports whether b is faster to factor as a dense matrix, whose flops
// are about ten times cheaper than sparse ones, or three times if those are spent in
// large fronts. The sparse ones were sparseWork, if known.
func prefersDense(b *oracle.Structured, sparseWork float64) bool {
	const small, large, speedup = 16, 8000, 10
	if b.N <= small || b.N > large {
		return b.N <= small
	}
	n, stored, rank := float64(b.N), float64(len(b.Col)), float64(b.Rank)
	flops := max(sparseWork, stored*stored/n) + 2*rank*stored + rank*rank*n/2
	const largeFronts, largeSpeedup = 2e9, 3
	return speedup*min(flops, largeFronts)+largeSpeedup*max(flops-largeFronts, 0) > 2*n*n*n/3+speedup*n*n
}

func (d *denseLU) factor(s *system, interrupted func() bool) bool {
	b := &d.expanded
	switch m := s.b.(type) {
	case denseMatrix:
		b = m.entries
	case structuredMatrix:
		if b.RawMatrix().Rows != s.n {
			b.Reset()
		}
		m.DenseTo(b)
	}
	d.free = kernel.Resize(d.free, s.n)[:0]
	for i := range s.n {
		if !s.face.IsFixed(i) {
			d.free = append(d.free, i)
		}
	}
	free := len(d.free)
	m := free + len(s.face.Normals)
	if cap(d.lu) < m*m { // once, and not each time that the face grows
		most := s.n + len(s.face.Normals)
		d.lu, d.rhs, d.pivots = make([]float64, most*most), make([]float64, most), make([]int, most)
	}
	d.size, d.lu, d.rhs, d.pivots = m, d.lu[:m*m], d.rhs[:m], d.pivots[:m]
	for r, i := range d.free {
		row, source := d.lu[r*m:(r+1)*m], b.RawRowView(i)
		if free == s.n {
			copy(row, source)
		} else {
			for c, j := range d.free {
				row[c] = source[j]
			}
		}
		row[r] += s.diagonal(i)
	}
	clear(d.lu[free*m:])
	for k, a := range s.face.Normals {
		for r, i := range d.free {
			value := 0.0
			if j := i - a.Offset; j >= 0 && j < len(a.Values) {
				value = a.Values[j]
			}
			d.lu[r*m+free+k], d.lu[(free+k)*m+r] = value, value
		}
		d.lu[(free+k)*(m+1)] = s.face.Corner(a)
	}
	return m == 0 || kernel.LUUntil(m, d.lu, m, d.pivots, interrupted)
}

func (d *denseLU) solve(b []float64) {
	if d.size == 0 {
		return
	}
	for r, i := range d.free {
		d.rhs[r] = b[i]
	}
	clear(d.rhs[len(d.free):])
	kernel.LUSolve(d.size, d.lu, d.size, d.pivots, d.rhs)
	for r, i := range d.free {
		b[i] = d.rhs[r]
	}
}

// cost allows for a solve being bound by memory, where factoring is not.
func (d *denseLU) cost() float64 { return float64(d.size) / 10 }
