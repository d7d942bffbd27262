package fidelity

import (
	"cmp"
	"slices"
)

// The limits of a tree are scikit-learn's.
const (
	mostLeaves     = 31
	fewestLeafRows = 20
	leastHessian   = 1e-3
	levelSmoothing = 10 // added to a level's Hessian, so that rare levels sort in the middle
)

// sums are the loss's derivatives, summed over some rows.
type sums struct{ gradient, hessian, rows float64 }

func (s sums) plus(t sums) sums {
	return sums{s.gradient + t.gradient, s.hessian + t.hessian, s.rows + t.rows}
}

func (s sums) minus(t sums) sums {
	return sums{s.gradient - t.gradient, s.hessian - t.hessian, s.rows - t.rows}
}

// worth is twice what a Newton step on these rows takes off the loss.
func (s sums) worth() float64 { return s.gradient * s.gradient / s.hessian }

type histogram [binCount]sums

// A split sends the rows in some bins of a column to the left.
type split struct {
	gain   float64
	column int
	left   [binCount]bool
}

type leaf struct {
	rows, testRows []int32
	total          sums
	histograms     []histogram // for each of the tree's columns
	best           split
}

// A grower builds regression trees, always splitting the leaf that gains most. Test rows
// go down each tree as it grows, so none is kept.
type grower struct {
	binnings []binning
	bins     [][]uint8 // by column: the training rows, and then the test rows
	terms    []sums    // of each training row
	leafRows float64   // the fewest in a leaf

	order   []int32       // the rows, leaf by leaf
	storage [][]histogram // for each leaf
}

func newGrower(binnings []binning, bins [][]uint8, trainingRows int) *grower {
	g := &grower{binnings: binnings, bins: bins, terms: make([]sums, trainingRows), order: make([]int32, len(bins[0]))}
	g.leafRows = float64(min(fewestLeafRows, 1+trainingRows/16)) // a small table still gets a few splits
	for range mostLeaves {
		g.storage = append(g.storage, make([]histogram, min(len(bins), columnsPerTree)))
	}
	return g
}

// grow returns the leaves of a tree that asks about the given columns.
func (g *grower) grow(columns []int) []*leaf {
	for i := range g.order {
		g.order[i] = int32(i)
	}
	root := &leaf{rows: g.order[:len(g.terms)], testRows: g.order[len(g.terms):], histograms: g.storage[0]}
	g.count(root, columns)
	g.findSplit(root, columns)
	leaves := []*leaf{root}
	for len(leaves) < mostLeaves {
		large := slices.MaxFunc(leaves, func(a, b *leaf) int { return cmp.Compare(a.best.gain, b.best.gain) })
		if large.best.gain == 0 {
			break
		}
		// The smaller side is counted, and the larger is what remains of its parent.
		small := &leaf{histograms: g.storage[len(leaves)]}
		small.rows, large.rows = g.partition(large.rows, &large.best)
		small.testRows, large.testRows = g.partition(large.testRows, &large.best)
		if len(small.rows) > len(large.rows) {
			small.rows, large.rows, small.testRows, large.testRows = large.rows, small.rows, large.testRows, small.testRows
		}
		g.count(small, columns)
		large.total = large.total.minus(small.total)
		for k, j := range columns {
			for bin := range g.binnings[j].size() {
				large.histograms[k][bin] = large.histograms[k][bin].minus(small.histograms[k][bin])
			}
		}
		g.findSplit(small, columns)
		g.findSplit(large, columns)
		leaves = append(leaves, small)
	}
	return leaves
}

func (g *grower) partition(rows []int32, s *split) (left, right []int32) {
	n, bins := 0, g.bins[s.column]
	for k, i := range rows {
		if s.left[bins[i]] {
			rows[k], rows[n] = rows[n], i
			n++
		}
	}
	return rows[:n], rows[n:]
}

// count fills a leaf's histograms and its total.
func (g *grower) count(l *leaf, columns []int) {
	for k, j := range columns {
		h, bins := &l.histograms[k], g.bins[j]
		clear(h[:g.binnings[j].size()])
		for _, i := range l.rows {
			h[bins[i]] = h[bins[i]].plus(g.terms[i])
		}
	}
	for _, s := range l.histograms[0][:g.binnings[columns[0]].size()] {
		l.total = l.total.plus(s)
	}
}

// findSplit tries the cuts of each column's bins in a row: numbers in their order, with
// the gaps at either end, and levels in the order of their steps (Fisher 1958).
func (g *grower) findSplit(l *leaf, columns []int) {
	l.best = split{}
	if l.total.rows < 2*g.leafRows {
		return
	}
	bins := make([]uint8, 0, binCount+1)
	for k, j := range columns {
		h := &l.histograms[k]
		bins = bins[:0]
		for bin := range g.binnings[j].size() {
			if g.binnings[j].ordered || h[bin].rows >= g.leafRows/2 {
				bins = append(bins, uint8(bin))
			}
		}
		switch step := func(bin uint8) float64 { return h[bin].gradient / (h[bin].hessian + levelSmoothing) }; {
		case !g.binnings[j].ordered:
			slices.SortFunc(bins, func(a, b uint8) int { return cmp.Compare(step(a), step(b)) })
			g.tryCuts(l, j, h, bins)
			slices.Reverse(bins) // the rare levels stay on the right
			g.tryCuts(l, j, h, bins)
		case h[gapBin].rows > 0:
			g.tryCuts(l, j, h, bins[1:])
			fallthrough
		default:
			g.tryCuts(l, j, h, bins)
		}
	}
}

// tryCuts improves a leaf's best split by those that send the first few of the bins to the left.
func (g *grower) tryCuts(l *leaf, column int, h *histogram, bins []uint8) {
	var left sums
	cut, before := 0, l.total.worth()
	for k, bin := range bins {
		if h[bin].rows == 0 {
			continue
		}
		left = left.plus(h[bin])
		right := l.total.minus(left)
		if left.rows < g.leafRows || right.rows < g.leafRows || left.hessian < leastHessian || right.hessian < leastHessian {
			continue
		}
		if gain := left.worth() + right.worth() - before; gain > l.best.gain {
			l.best.gain, cut = gain, k+1
		}
	}
	if cut > 0 {
		l.best = split{gain: l.best.gain, column: column}
		for _, bin := range bins[:cut] {
			l.best.left[bin] = true
		}
	}
}
