package sparse

import (
	"slices"

	"github.com/viji-go/viji/internal/kernel"
)

// factors holds L and U as a sequence of panels. U has a unit diagonal.
type factors struct {
	shapes  []shape
	values  []float64
	indices []int32
	scratch []float64

	growth float64 // bounds the products of an entry of L and one of U
	flops  float64
}

// shape is a panel's number of pivots, and of the rows and columns after them.
type shape struct {
	pivots, rest int32
}

func (s shape) lengths() (values, indices int) {
	k, rest := int(s.pivots), int(s.rest)
	return k * (k + 2*rest), 2 * (k + rest)
}

// A panel is k columns of L and k rows of U.
type panel struct {
	k, rest      int
	rows, cols   []int32   // k + rest of each, the pivots' first
	square       []float64 // k×k: L₁₁ on and below the diagonal, U₁₁ above
	lower, upper []float64 // k×rest: L₂₁ᵀ and U₁₂
}

// set points p at the start of values and indices.
func (p *panel) set(s shape, values []float64, indices []int32) {
	k, rest := int(s.pivots), int(s.rest)
	p.k, p.rest = k, rest
	p.rows, p.cols = indices[:k+rest], indices[k+rest:2*(k+rest)]
	p.square, p.lower, p.upper = values[:k*k], values[k*k:k*(k+rest)], values[k*(k+rest):k*(k+2*rest)]
}

// reset empties f and makes room for about size values.
func (f *factors) reset(size int) {
	if cap(f.values) < size {
		f.values = make([]float64, 0, size+size/8)
	}
	f.shapes, f.values, f.indices = f.shapes[:0], f.values[:0], f.indices[:0]
	f.growth, f.flops = 0, 0
}

// add appends a panel, whose values the caller fills in.
func (f *factors) add(k int, rows, cols []int32) (p panel) {
	s := shape{pivots: int32(k), rest: int32(len(rows) - k)}
	values, indices := s.lengths()
	f.shapes = append(f.shapes, s)
	p.set(s, push(&f.values, values), push(&f.indices, indices))
	copy(p.rows, rows)
	copy(p.cols, cols)
	if len(f.scratch) < len(rows) {
		f.scratch = make([]float64, 2*len(rows))
	}
	return p
}

// measure accounts for a filled panel.
func (f *factors) measure(p panel) {
	square := kernel.MaxAbs(p.square)
	f.growth = max(f.growth, square, max(square, kernel.MaxAbs(p.lower))*max(1, kernel.MaxAbs(p.upper)))
	f.flops += eliminationFlops(p.k, p.k+p.rest)
}

// solve stores in x the solution of L·U·x = y. It overwrites y.
func (f *factors) solve(x, y []float64) {
	var p panel
	v, i := 0, 0
	for _, s := range f.shapes {
		p.set(s, f.values[v:], f.indices[i:])
		p.forward(y, f.scratch)
		values, indices := s.lengths()
		v, i = v+values, i+indices
	}
	for _, s := range slices.Backward(f.shapes) {
		values, indices := s.lengths()
		v, i = v-values, i-indices
		p.set(s, f.values[v:], f.indices[i:])
		p.backward(x, y, f.scratch)
	}
}

// forward substitutes with the panel's columns of L.
func (p *panel) forward(y, scratch []float64) {
	k, rows := p.k, p.rows
	head, tail := scratch[:k], scratch[k:k+p.rest]
	for t := range head {
		sum := y[rows[t]]
		for s, known := range head[:t] {
			sum -= p.square[t*k+s] * known
		}
		sum /= p.square[t*k+t]
		head[t], y[rows[t]] = sum, sum
	}
	if p.rest > 0 {
		kernel.Gemv(true, k, p.rest, -1, p.lower, p.rest, head, 0, tail)
		scatterAdd(y, rows[k:], tail)
	}
}

// backward substitutes with the panel's rows of U.
func (p *panel) backward(x, y, scratch []float64) {
	k, rows, cols := p.k, p.rows, p.cols
	head, tail := scratch[:k], scratch[k:k+p.rest]
	for t := range head {
		head[t] = y[rows[t]]
	}
	if p.rest > 0 {
		for j, v := range cols[k:] {
			tail[j] = x[v]
		}
		kernel.Gemv(false, k, p.rest, -1, p.upper, p.rest, tail, 1, head)
	}
	for t := k - 1; t >= 0; t-- {
		sum := head[t]
		for s := k - 1; s > t; s-- {
			sum -= p.square[t*k+s] * head[s]
		}
		head[t], x[cols[t]] = sum, sum
	}
}
