package sparse

import (
	"math"
	"sync/atomic"

	"github.com/viji-go/viji/internal/kernel"
)

// elimination is one numerical LDLᵀ factorisation. It looks left: a supernode takes
// the updates of all earlier ones, and is then factored. No two supernodes write to
// the same place, and each sums in a fixed order, so the result does not depend on
// the number of cores.
type elimination struct {
	*ldl
	val     []float64
	limit   limits
	workers []eliminator
	onTop   bool // whether the subtrees are done

	stopped atomic.Bool
}

// An eliminator is the scratch space of one core.
type eliminator struct {
	*elimination
	at, targets     []int32 // where a row is in the present supernode; and each row of an update
	scaled, product []float64
	sincePoll       int // flops
}

func (el *elimination) run(e *ldl, val []float64, limit limits) error {
	el.ldl, el.val, el.limit = e, val, limit
	el.workers = kernel.Resize(el.workers, kernel.Workers())
	el.stopped.Store(false)
	top := e.schedule.top()
	el.onTop = false
	kernel.Parallel(e.schedule.parts(), el)
	el.onTop = true
	kernel.Parallel(len(top), el)
	w := el.worker(0)
	for _, node := range top { // here the cores share each matrix product
		w.gather(node, true)
		w.factor(node)
	}
	el.val = nil
	if el.stopped.Load() {
		return ErrInterrupted
	}
	return nil
}

// Run factors one part of the schedule. Once all are done, it brings one supernode
// of the top up to date with them.
func (el *elimination) Run(worker, part int) {
	w := el.worker(worker)
	if el.onTop {
		node := el.schedule.top()[part]
		el.load(node, el.val)
		w.gather(node, false)
		return
	}
	for _, node := range el.schedule.part(part) {
		el.load(node, el.val)
		w.gather(node, false)
		w.factor(node)
	}
}

func (el *elimination) worker(id int) *eliminator {
	w := &el.workers[id]
	w.elimination = el
	w.at, w.targets = kernel.Resize(w.at, len(el.order)), kernel.Resize(w.targets, el.tallest)
	return w
}

// tally adds up work, and polls for an interruption now and then. Only the caller's
// own goroutine polls, as its function need not be safe for concurrent use.
func (w *eliminator) tally(flops int) {
	w.sincePoll += flops
	if w.sincePoll > costPerPoll {
		w.sincePoll = 0
		if w == &w.workers[0] && w.limit.stopped() {
			w.stopped.Store(true)
		}
	}
}

// gather applies to a supernode the updates from the top, or those from below it.
func (w *eliminator) gather(node int32, fromTop bool) {
	updates := w.updatesOf(node)
	if len(updates) == 0 {
		return
	}
	rows, block, end := w.rowsOf(node), w.block(node), w.nodes[node+1].first
	for k, v := range rows {
		w.at[v] = int32(k)
	}
	for _, u := range updates {
		switch {
		case w.schedule.onTop[u.node] != fromTop:
		case w.width(u.node) == 1:
			w.applyColumn(u, block, len(rows), end)
		default:
			w.apply(u, block, len(rows), end)
		}
	}
}

// applyColumn is apply for a supernode of one column.
func (w *eliminator) applyColumn(u update, block []float64, m int, end int32) {
	this, at := &w.nodes[u.node], w.at
	rows := w.rows[this.rows+u.offset : w.nodes[u.node+1].rows]
	l, pivot := w.values[this.values+u.offset:][:len(rows)], w.pivots[this.first]
	for j := 0; j < len(rows) && rows[j] < end; j++ {
		column, factor := block[int(at[rows[j]])*m:], pivot*l[j]
		for i := j; i < len(rows); i++ {
			column[at[rows[i]]] -= factor * l[i]
		}
	}
}

// apply subtracts an update from the columns of height m whose pivots end at end.
func (w *eliminator) apply(u update, block []float64, m int, end int32) {
	const smallUpdate = 96 // multiplications up to which plain loops beat a matrix product
	all, k := w.rowsOf(u.node), w.width(u.node)
	rows, stride := all[u.offset:], len(all)
	source, d := w.block(u.node)[u.offset:], w.pivots[all[0]:][:k]
	r, q := len(rows), 0
	targets := w.targets[:r]
	for i, v := range rows {
		targets[i] = w.at[v]
		if v < end {
			q++
		}
	}
	if k*q*r <= smallUpdate {
		for t, pivot := range d {
			l := source[t*stride:][:r]
			for j, at := range targets[:q] {
				column, factor := block[int(at)*m:], pivot*l[j]
				for i := j; i < r; i++ {
					column[targets[i]] -= factor * l[i]
				}
			}
		}
		return
	}
	w.tally(2 * k * q * r)
	if w.stopped.Load() {
		return
	}
	scaled := w.scaleRows(source, stride, d, q)
	if kernel.MaxAbs(scaled) == 0 { // as within a diagonal block
		return
	}
	if first := int(targets[0]); int(targets[r-1])-first == r-1 {
		kernel.Gemm(true, false, q, r, k, -1, scaled, q, source, stride, 1, block[first*m+first:], m)
		return
	}
	w.product = kernel.Resize(w.product, max(q*r, cap(w.product)))
	kernel.Gemm(true, false, q, r, k, -1, scaled, q, source, stride, 0, w.product, r)
	for j, at := range targets[:q] {
		scatterAdd(block[int(at)*m:], targets[j:], w.product[j*r+j:])
	}
}

// scaleRows returns the first q rows of L·D, which are valid until the next call.
func (w *eliminator) scaleRows(l []float64, stride int, d []float64, q int) []float64 {
	w.scaled = kernel.Resize(w.scaled, max(len(d)*q, cap(w.scaled)))
	for t, pivot := range d {
		kernel.Scale(w.scaled[t*q:][:q], pivot, l[t*stride:][:q])
	}
	return w.scaled[:len(d)*q]
}

func (w *eliminator) factor(node int32) {
	k, m := w.width(node), len(w.rowsOf(node))
	block, first := w.block(node), int(w.nodes[node].first)
	if len(block) <= smallBlock {
		w.factorSmall(block, m, first, k)
		return
	}
	w.tally(k * k * m)
	if !w.stopped.Load() {
		w.factorColumns(block, m, first, 0, k)
	}
}

// factorSmall is factorColumns for all k columns, in plain loops.
func (w *eliminator) factorSmall(block []float64, m, first, k int) {
	for t := range k {
		column := block[t*m+t : (t+1)*m]
		pivot := safePivot(column[0], w.floor[first+t])
		w.pivots[first+t] = pivot
		inverse := 1 / pivot
		for s := 1; s < k-t; s++ {
			later, factor := block[(t+s)*m+t+s:], column[s]*inverse
			for i, entry := range column[s:] {
				later[i] -= factor * entry
			}
		}
		for i := range column {
			column[i] *= inverse
		}
	}
}

// factorColumns factors the columns lo to hi of a supernode, to which all earlier
// ones have been applied. Its columns have the height m, and its pivots start at first.
func (w *eliminator) factorColumns(block []float64, m, first, lo, hi int) {
	const leaf = 4 // columns at which the recursion ends
	d := w.pivots[first:]
	if hi-lo > leaf {
		mid := lo + (hi-lo+2*leaf-1)/(2*leaf)*leaf
		w.factorColumns(block, m, first, lo, mid)
		l := block[lo*m+mid:]
		scaled := w.scaleRows(l, m, d[lo:mid], hi-mid)
		if kernel.MaxAbs(scaled) != 0 {
			kernel.Gemm(true, false, hi-mid, m-mid, mid-lo, -1, scaled, hi-mid, l, m, 1, block[mid*m+mid:], m)
		}
		w.factorColumns(block, m, first, mid, hi)
		return
	}
	for t := lo; t < hi; t++ {
		column := block[t*m+t : (t+1)*m]
		d[t] = safePivot(column[0], w.floor[first+t])
		inverse := 1 / d[t]
		for s := 1; s < hi-t; s++ {
			if column[s] != 0 {
				kernel.Axpy(block[(t+s)*m+t+s:(t+s+1)*m], -column[s]*inverse, column[s:])
			}
		}
		kernel.Scale(column, inverse, column)
	}
}

// safePivot returns the pivot, unless cancellation has brought it below its floor,
// where it cannot be in exact arithmetic. What is left of it then shows the size
// of the error, and a pivot well above that keeps the error from spreading.
func safePivot(pivot, floor float64) float64 {
	const margin = 1e3
	if pivot/floor < 0.5 {
		return math.Copysign(margin*max(math.Abs(pivot), math.Abs(floor)), floor)
	}
	return pivot
}
