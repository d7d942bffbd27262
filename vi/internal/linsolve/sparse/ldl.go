package sparse

import (
	"math"

	"github.com/viji-go/viji/internal/kernel"
)

// ldl is the engine for a matrix A that is quasi-definite once its rows are weighted.
// It factors M = S·T·A·T⁻¹ = L·D·Lᵀ, where S and T² are the signs and the sizes of
// the weights. Any order of such a matrix has these factors, and D has the signs S
// (Vanderbei, 1995), so the pivots are fixed beforehand.
type ldl struct {
	supernodes
	symmetry *symmetry
	schedule schedule
	slot     []int32 // where an entry of A goes in values; none unless it is above the diagonal of M

	// regularization is the least pivot, as a share of the largest other entry in its row.
	regularization float64

	values []float64 // of L, whose diagonal is not read
	pivots []float64 // D
	floor  []float64 // the least that each pivot may be, with its sign
	scale  []float64 // T, in the order of A

	elimination elimination
	x, tail     []float64
}

func (e *ldl) analyse(t *tree, g *pattern, s *symmetry, limit limits) error {
	if err := e.build(t, g, limit); err != nil {
		return err
	}
	e.symmetry, e.slot = s, e.slot[:0]
	return nil
}

// prepare does the part of the analysis that an estimate has no need of.
func (e *ldl) prepare() {
	a, n := e.symmetry.a, len(e.order)
	e.schedule.build(&e.supernodes)
	e.values, e.slot = kernel.Resize(e.values, e.entries()), kernel.Resize(e.slot, len(a.col))
	e.pivots, e.floor, e.scale = kernel.Resize(e.pivots, n), kernel.Resize(e.floor, n), kernel.Resize(e.scale, n)
	e.x, e.tail = kernel.Resize(e.x, n), kernel.Resize(e.tail, e.tallest)
	at := make([]int32, n)
	for node := range e.count() {
		rows, column := e.rowsOf(node), e.nodes[node].values
		for k, v := range rows {
			at[v] = int32(k)
		}
		for _, pivot := range rows[:e.width(node)] {
			i := e.order[pivot]
			for p := a.start[i]; p < a.start[i+1]; p++ {
				e.slot[p] = none
				if v := e.place[a.col[p]]; v >= pivot {
					e.slot[p] = column + at[v]
				}
			}
			column += int32(len(rows))
		}
	}
}

// factor needs the weights that fit val.
func (e *ldl) factor(val []float64, limit limits) error {
	if e.entries() > limit.entries {
		return tooLarge(limit.entries)
	}
	if len(e.slot) == 0 {
		e.prepare()
	}
	for i, w := range e.symmetry.weight {
		e.scale[i] = math.Sqrt(math.Abs(w))
	}
	if err := e.elimination.run(e, val, limit); err != nil {
		return err
	}
	if !kernel.AllFinite(e.pivots) {
		return errOverflow
	}
	return nil
}

// block returns the columns of a supernode.
func (e *ldl) block(node int32) []float64 {
	return e.values[e.nodes[node].values:e.nodes[node+1].values]
}

// load fills a supernode with its columns of M, and raises a diagonal that is too small.
func (e *ldl) load(node int32, val []float64) {
	a, block, m := e.symmetry.a, e.block(node), len(e.rowsOf(node))
	clear(block)
	for t := range e.width(node) {
		pivot := e.nodes[node].first + int32(t)
		i := e.order[pivot]
		sign := math.Copysign(1, e.symmetry.weight[i])
		factor, largest := sign*e.scale[i], 0.0
		for p := a.start[i]; p < a.start[i+1]; p++ {
			j := a.col[p]
			entry := factor * val[p] / e.scale[j]
			if slot := e.slot[p]; slot != none {
				e.values[slot] = entry
			}
			if j != i {
				largest = larger(largest, math.Abs(entry))
			}
		}
		diagonal := math.Abs(block[t*m+t])
		floor := e.regularization * largest
		if largest == 0 && diagonal == 0 { // an empty row has no size of its own
			floor = e.regularization
		}
		block[t*m+t], e.floor[pivot] = sign*max(diagonal, floor), sign*max(floor, kernel.Epsilon*diagonal)
	}
}

func (e *ldl) solve(b []float64) {
	x, weight := e.x, e.symmetry.weight
	for k, i := range e.order {
		x[k] = b[i] * math.Copysign(e.scale[i], weight[i])
	}
	for node := range e.count() {
		e.forward(node)
	}
	kernel.Div(x, x, e.pivots)
	for node := e.count() - 1; node >= 0; node-- {
		e.backward(node)
	}
	for k, i := range e.order {
		b[i] = x[k] / e.scale[i]
	}
}

// smallBlock is the most entries of a supernode for which plain loops beat the kernels.
const smallBlock = 64

// forward substitutes with a supernode's columns of L.
func (e *ldl) forward(node int32) {
	x, rows, block, k := e.x, e.rowsOf(node), e.block(node), e.width(node)
	m := len(rows)
	if len(block) <= smallBlock {
		for t := range k {
			known := x[rows[t]]
			for r := t + 1; r < m; r++ {
				x[rows[r]] -= block[t*m+r] * known
			}
		}
		return
	}
	head := x[rows[0]:][:k]
	for t := range k - 1 {
		kernel.Axpy(head[t+1:], -head[t], block[t*m+t+1:t*m+k])
	}
	kernel.Gemv(true, k, m-k, -1, block[k:], m, head, 0, e.tail)
	scatterAdd(x, rows[k:], e.tail)
}

// backward substitutes with a supernode's rows of Lᵀ.
func (e *ldl) backward(node int32) {
	x, rows, block, k := e.x, e.rowsOf(node), e.block(node), e.width(node)
	m := len(rows)
	if len(block) <= smallBlock {
		for t := k - 1; t >= 0; t-- {
			sum := x[rows[t]]
			for r := m - 1; r > t; r-- {
				sum -= block[t*m+r] * x[rows[r]]
			}
			x[rows[t]] = sum
		}
		return
	}
	head, tail := x[rows[0]:][:k], e.tail[:m-k]
	for r, v := range rows[k:] {
		tail[r] = x[v]
	}
	kernel.Gemv(false, k, m-k, -1, block[k:], m, tail, 1, head)
	for t := k - 2; t >= 0; t-- {
		head[t] -= kernel.Dot(head[t+1:], block[t*m+t+1:t*m+k])
	}
}

func (e *ldl) work() float64 { return e.flops + float64(len(e.order)) }
