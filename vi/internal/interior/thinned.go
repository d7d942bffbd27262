package interior

import (
	"math"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/linsolve/sparse"
)

// maxPairs is the most pairs of entries, for each one, that the kept rows may have. Longer rows would fill the matrix.
const maxPairs = 64

// thinned is a preconditioner of the normal equations, after Wang and O'Leary (2000): the factors of their
// matrix with only the strongest rows of C. The others count towards the diagonal alone. Near a
// solution those are the variables at their bounds, and without them the factors are far sparser.
type thinned struct {
	lu       sparse.LU
	cost     sparse.Cost
	complete bool // whether every row is kept

	strength []float64 // of each row of C: its part of the trace
	kept     rows      // of D^−½·C

	start, col []int
	val, sums  []float64
}

// thin keeps at most count rows of C, and estimates the cost of the factors.
func (t *thinned) thin(e *normalEquations, count float64) {
	t.strength = t.strength[:0]
	for j, w := range e.weight {
		_, val := e.c.row(j)
		t.strength = append(t.strength, w*kernel.Dot(val, val))
	}
	least := 0.0
	if count < float64(len(t.strength)) {
		least = slices.Sorted(slices.Values(t.strength))[len(t.strength)-1-int(count)]
	}
	t.complete = least == 0
	kept, pairs := &t.kept, 0
	kept.start, kept.col, kept.val = append(kept.start[:0], 0), kept.col[:0], kept.val[:0]
	for j, w := range e.weight {
		if col, val := e.c.row(j); t.strength[j] > least {
			kept.col, kept.val = append(kept.col, col...), append(kept.val, val...)
			kept.start, pairs = append(kept.start, int32(len(kept.col))), pairs+len(col)*len(col)
			added := kept.val[len(kept.val)-len(val):]
			kernel.Scale(added, math.Sqrt(w), added)
		}
	}
	t.cost.Flops = math.Inf(1)
	if pairs <= maxPairs*len(kept.col) {
		t.assemble(e.diagonal)
		t.cost, _ = t.lu.Estimate(len(e.diagonal), t.start, t.col, t.val) // an error comes with an infinite cost
	}
}

// assemble writes out the product of the kept rows' transpose with them, but with the given diagonal.
func (t *thinned) assemble(diagonal []float64) {
	start, row, source := kernel.TransposePattern(t.kept.start, t.kept.col, len(diagonal), true)
	t.start, t.col, t.val, t.sums = append(t.start[:0], 0), t.col[:0], t.val[:0], kernel.Resize(t.sums, len(diagonal))
	for i, d := range diagonal {
		first := len(t.col)
		t.col = append(t.col, i)
		for p := start[i]; p < start[i+1]; p++ {
			col, val := t.kept.row(int(row[p]))
			for q, k := range col {
				t.col = append(t.col, int(k))
				t.sums[k] += t.kept.val[source[p]] * val[q]
			}
		}
		t.sums[i] = d
		slices.Sort(t.col[first:])
		t.col = t.col[:first+len(slices.Compact(t.col[first:]))]
		for _, k := range t.col[first:] {
			t.val, t.sums[k] = append(t.val, t.sums[k]), 0
		}
		t.start = append(t.start, len(t.col))
	}
}

func (t *thinned) factor() bool { return t.lu.Factor(len(t.start)-1, t.start, t.col, t.val) == nil }

// solve stores the preconditioned r in dst.
func (t *thinned) solve(dst, r []float64) {
	copy(dst, r)
	t.lu.SolveWithin(dst, unrefined(0))
}
