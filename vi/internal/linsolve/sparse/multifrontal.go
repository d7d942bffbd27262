package sparse

import (
	"math"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
)

// multifrontal is the engine for all patterns. It factors R·A·C, where the
// diagonal matrices R and C equilibrate A.
type multifrontal struct {
	a       *pattern
	tree    tree
	scale   scaling
	factors factors
	refiner refiner

	// A variable that only zeros couple to others stays out of the fronts.
	coupled  []bool
	diagonal []float64

	front        front
	rowAt, colAt []int32 // where a variable is in the front; valid only if the front agrees

	// What fronts pass on to their parents, as a stack.
	borders       []border
	borderValues  []float64
	borderIndices []int32

	x, y []float64
}

// The work between two polls for an interruption, in flops and in variables that the ordering visits.
const costPerPoll, visitsPerPoll = 1e7, 4096

// A border is the square block that a front leaves uneliminated. Its first rows
// and columns are those that found no pivot; the others are the same variables.
type border struct {
	size, waiting int
}

func (e *multifrontal) analyse(a *pattern, o *ordering) {
	const maxHanging = 8 // each such border waits on the stack until the root
	n := a.size()
	e.a = a
	e.tree.build(o, maxHanging)
	e.tree.distribute(a)
	e.rowAt, e.colAt = kernel.Resize(e.rowAt, n), kernel.Resize(e.colAt, n)
	e.x, e.y = kernel.Resize(e.x, n), kernel.Resize(e.y, n)
	e.coupled, e.diagonal = kernel.Resize(e.coupled, n), kernel.Resize(e.diagonal, n)
}

func (e *multifrontal) findCoupled(val []float64) {
	clear(e.coupled)
	for _, t := range e.tree.entries {
		if v := val[t.source]; t.row == t.col {
			e.diagonal[t.row] = e.scale.apply(t, v)
		} else if v != 0 {
			e.coupled[t.row], e.coupled[t.col] = true, true
		}
	}
}

// eliminateAll runs through the tree. It gives up with ErrTooLarge when waiting
// pivots have made the fronts exceed the budget of cost or of entries.
func (e *multifrontal) eliminateAll(val []float64, threshold, budget float64, limit limits) error {
	e.factors.reset(e.tree.size)
	e.borders, e.borderValues, e.borderIndices = e.borders[:0], e.borderValues[:0], e.borderIndices[:0]
	f := &e.front
	var last frontPlan
	polledAt := budget
	for _, plan := range e.tree.fronts {
		entries := e.tree.entries[last.lastEntry:plan.lastEntry]
		e.listVariables(val, last.lastVariable, plan.lastVariable, int(plan.children), entries)
		m := len(f.rows)
		budget -= frontCost(f.summed, m)
		if budget < 0 {
			return errFewPivots
		}
		if polledAt-budget > costPerPoll {
			polledAt = budget
			if limit.stopped() {
				return ErrInterrupted
			}
		}
		if len(e.factors.values)+len(e.borderValues)+m*m > limit.entries {
			return tooLarge(limit.entries)
		}
		e.assemble(val, int(plan.children), entries)
		row, err := f.eliminate(&e.factors, threshold, limit)
		if err != nil {
			return err
		}
		if row != none {
			if math.IsNaN(e.factors.growth) {
				return errOverflow
			}
			return noPivot(int(e.tree.order[row]))
		}
		e.pushBorder()
		last = plan
	}
	if !(e.factors.growth <= math.MaxFloat64) {
		return errOverflow
	}
	if e.factors.growth > maxGrowth {
		e.refiner.remember(e.a, val)
	}
	return nil
}

// listVariables finds the front's rows and columns: its own, from first to
// last, then those that its children left waiting, then all that these touch.
func (e *multifrontal) listVariables(val []float64, first, last int32, children int, entries []entry) {
	f := &e.front
	f.rows, f.cols = f.rows[:0], f.cols[:0]
	for v := first; v < last; v++ {
		if e.coupled[v] {
			e.include(v, v)
		}
	}
	borders := e.borders[len(e.borders)-children:]
	from := len(e.borderIndices)
	for _, b := range slices.Backward(borders) {
		from -= 2 * b.size
		for i := range b.waiting {
			e.include(e.borderIndices[from+i], e.borderIndices[from+b.size+i])
		}
	}
	f.summed = len(f.rows)
	from = len(e.borderIndices)
	for _, b := range slices.Backward(borders) {
		from -= 2 * b.size
		for _, v := range e.borderIndices[from+b.waiting : from+b.size] {
			if !e.includes(v) {
				e.include(v, v)
			}
		}
	}
	for _, entry := range entries {
		if v := max(entry.row, entry.col); v >= last && val[entry.source] != 0 && !e.includes(v) {
			e.include(v, v)
		}
	}
}

func (e *multifrontal) includes(v int32) bool {
	at := int(e.rowAt[v])
	return at < len(e.front.rows) && e.front.rows[at] == v
}

func (e *multifrontal) include(row, col int32) {
	f := &e.front
	e.rowAt[row], e.colAt[col] = int32(len(f.rows)), int32(len(f.cols))
	f.rows, f.cols = append(f.rows, row), append(f.cols, col)
}

// assemble sums the matrix's entries and the children's borders into the front.
func (e *multifrontal) assemble(val []float64, children int, entries []entry) {
	f := &e.front
	m := len(f.rows)
	f.values = slices.Grow(f.values[:0], m*m)[:m*m]
	f.done = 0
	clear(f.values)
	for _, t := range entries {
		if v := val[t.source]; v != 0 && e.coupled[t.row] {
			f.values[int(e.rowAt[t.row])*m+int(e.colAt[t.col])] = e.scale.apply(t, v)
		}
	}
	for range children {
		size := pop(&e.borders, 1)[0].size
		indices, values := pop(&e.borderIndices, 2*size), pop(&e.borderValues, size*size)
		rows, cols := indices[:size], indices[size:]
		for j, v := range cols {
			cols[j] = e.colAt[v]
		}
		for i, v := range rows {
			scatterAdd(f.row(int(e.rowAt[v])), cols, values[i*size:])
		}
	}
}

// scatterAdd is the hottest loop. On its own it keeps its values in registers.
//
//go:noinline
func scatterAdd(dst []float64, at []int32, src []float64) {
	src = src[:len(at)]
	for j, k := range at {
		dst[k] += src[j]
	}
}

func (e *multifrontal) pushBorder() {
	f := &e.front
	m := len(f.rows)
	e.borders = append(e.borders, border{size: m - f.done, waiting: f.summed - f.done})
	e.borderIndices = append(append(e.borderIndices, f.rows[f.done:]...), f.cols[f.done:]...)
	for i := f.done; i < m; i++ {
		e.borderValues = append(e.borderValues, f.row(i)[f.done:]...)
	}
}

// pop removes and returns the last n values of a stack.
func pop[T any](stack *[]T, n int) []T {
	s := *stack
	*stack = s[:len(s)-n]
	return s[len(s)-n:]
}

// push adds n arbitrary values to a stack, and returns them.
func push[T any](stack *[]T, n int) []T {
	s := slices.Grow(*stack, n)
	*stack = s[:len(s)+n]
	return s[len(s) : len(s)+n]
}

func (e *multifrontal) solve(b []float64) {
	if e.factors.growth > maxGrowth {
		e.refiner.solve(b, e.substitute, 0)
	} else {
		e.substitute(b)
	}
}

func (e *multifrontal) substitute(b []float64) {
	for k, i := range e.tree.order {
		e.y[k] = b[i] * e.scale.row[k]
	}
	e.factors.solve(e.x, e.y)
	for k, i := range e.tree.order {
		if !e.coupled[k] {
			e.x[k] = e.y[k] / e.diagonal[k]
		}
		b[i] = e.x[k] * e.scale.col[k]
	}
}

func (e *multifrontal) work() float64 { return e.factors.flops + float64(len(e.x)) }
