package sparse

import (
	"math"
	"slices"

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

	// The entries of M below its diagonal, supernode by supernode:
	below      []float64
	slot       []int32 // in values
	belowStart []int32

	// For each pivot:
	onDiagonal []int32   // where A has it, or none
	largest    []float64 // of the other entries in its row of M
	scale      []float64 // S·T

	// regularization is the least pivot, as a share of the largest other entry in its row.
	regularization float64

	values []float64 // of L, whose diagonal is not read
	pivots []float64 // D
	floor  []float64 // the least that each pivot may be, with its sign

	elimination elimination
	x, tail     []float64
}

func (e *ldl) analyse(t *tree, g *pattern, s *symmetry, limit limits) error {
	if err := e.build(t, g, limit); err != nil {
		return err
	}
	e.symmetry, e.belowStart = s, e.belowStart[:0]
	return nil
}

// prepare does the part of the analysis that an estimate has no need of.
func (e *ldl) prepare() {
	a, n := e.symmetry.a, len(e.order)
	e.schedule.build(&e.supernodes)
	e.values, e.onDiagonal = kernel.Resize(e.values, e.entries()), filled(n, none)
	for _, v := range []*[]float64{&e.pivots, &e.floor, &e.scale, &e.largest, &e.x} {
		*v = kernel.Resize(*v, n)
	}
	e.tail = kernel.Resize(e.tail, e.tallest)
	e.slot, e.belowStart = slices.Grow(e.slot[:0], len(a.col)/2), append(slices.Grow(e.belowStart, len(e.nodes)), 0)
	at := make([]int32, n)
	for node := range e.count() {
		rows, column := e.rowsOf(node), e.nodes[node].values
		for k, v := range rows {
			at[v] = int32(k)
		}
		for _, pivot := range rows[:e.width(node)] {
			i := e.order[pivot]
			for p := a.start[i]; p < a.start[i+1]; p++ {
				if v := e.place[a.col[p]]; v > pivot {
					e.slot = append(e.slot, column+at[v])
				} else if v == pivot {
					e.onDiagonal[pivot] = p
				}
			}
			column += int32(len(rows))
		}
		e.belowStart = append(e.belowStart, int32(len(e.slot)))
	}
	e.below = kernel.Resize(e.below, len(e.slot))
}

// factor needs the weights that fit val.
func (e *ldl) factor(val []float64, limit limits) error {
	if e.entries() > limit.entries {
		return tooLarge(limit.entries)
	}
	if len(e.belowStart) == 0 {
		e.prepare()
	}
	e.read(val)
	return e.refactor(val, limit)
}

// read works out M off its diagonal.
func (e *ldl) read(val []float64) {
	a, next := e.symmetry.a, 0
	for pivot, i := range e.order {
		w := e.symmetry.weight[i]
		e.scale[pivot] = math.Copysign(math.Sqrt(math.Abs(w)), w)
	}
	clear(e.largest)
	for pivot, i := range e.order {
		for p := a.start[i]; p < a.start[i+1]; p++ {
			if v := e.place[a.col[p]]; int(v) > pivot {
				entry := e.scale[pivot] * val[p] / math.Abs(e.scale[v])
				e.below[next] = entry
				next++
				e.largest[pivot], e.largest[v] = larger(e.largest[pivot], math.Abs(entry)), larger(e.largest[v], math.Abs(entry))
			}
		}
	}
}

// refactor is factor for a matrix that differs from the last on its diagonal alone.
func (e *ldl) refactor(val []float64, limit limits) error {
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
	block, m, first := e.block(node), len(e.rowsOf(node)), int(e.nodes[node].first)
	clear(block)
	from, to := e.belowStart[node], e.belowStart[node+1]
	values, below := e.values, e.below[from:to]
	for k, slot := range e.slot[from:to] {
		values[slot] = below[k]
	}
	for t := range e.width(node) {
		block[t*m+t] = e.startPivot(first+t, val)
	}
}

// startPivot returns a diagonal entry of M, raised if it is too small, and sets its floor.
func (e *ldl) startPivot(pivot int, val []float64) float64 {
	diagonal, largest := 0.0, e.largest[pivot]
	if p := e.onDiagonal[pivot]; p != none {
		diagonal = math.Abs(val[p])
	}
	floor := e.regularization * largest
	if largest == 0 && diagonal == 0 { // an empty row has no size of its own
		floor = e.regularization
	}
	e.floor[pivot] = math.Copysign(larger(floor, kernel.Epsilon*diagonal), e.scale[pivot])
	return math.Copysign(larger(diagonal, floor), e.scale[pivot])
}

// solve spells out the substitutions with a supernode of one column, as most are, which takes less time than a call.
func (e *ldl) solve(b []float64) {
	x, nodes, rows, values := e.x, e.nodes, e.rows, e.values
	for k, i := range e.order {
		x[k] = b[i] * e.scale[k]
	}
	for node := range e.count() {
		this, next := &nodes[node], &nodes[node+1]
		if next.first-this.first > 1 {
			e.forward(node)
			continue
		}
		known, column := x[this.first], values[this.values+1:next.values]
		for r, v := range rows[this.rows+1 : next.rows][:len(column)] {
			x[v] -= column[r] * known
		}
	}
	kernel.Div(x, x, e.pivots)
	for node := e.count() - 1; node >= 0; node-- {
		this, next := &nodes[node], &nodes[node+1]
		if next.first-this.first > 1 {
			e.backward(node)
			continue
		}
		sum, column := x[this.first], values[this.values+1:next.values]
		for r, v := range rows[this.rows+1 : next.rows][:len(column)] {
			sum -= column[r] * x[v]
		}
		x[this.first] = sum
	}
	for k, i := range e.order {
		b[i] = x[k] / math.Abs(e.scale[k])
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
