package kernel

import "math"

const (
	luBlock = 4   // columns that eliminate and rows that substitute take at a time
	luLeaf  = 16  // columns at which the recursion ends
	luPoll  = 128 // columns from which a block is worth a poll
)

// LU factors the n×n matrix A = P*L*U in place with partial pivoting, in the layout of LAPACK:
// L has a unit diagonal, and step i swapped rows i and pivots[i]. It stops and reports false at a
// pivot that is zero or not finite, which is also the fate of any NaN or Inf in A.
func LU(n int, a []float64, lda int, pivots []int) (ok bool) { return LUUntil(n, a, lda, pivots, nil) }

// LUUntil is [LU] that also reports false once stop, polled between large blocks, returns true.
func LUUntil(n int, a []float64, lda int, pivots []int, stop func() bool) (ok bool) {
	checkMatrix(n, n, a, lda)
	f := factorization{n: n, a: a, lda: lda, pivots: pivots[:n:len(pivots)], stop: stop}
	return f.factor(0, n)
}

type factorization struct {
	n       int
	a       []float64
	lda     int
	pivots  []int
	stop    func() bool // may be nil
	stopped bool
}

func (f *factorization) at(i, j int) []float64 { return f.a[i*f.lda+j:] }

func middle(lo, hi int) int { return lo + divideUp(hi-lo, 2*luLeaf)*luLeaf }

// factor factors columns lo to hi, to which all earlier columns have been applied.
func (f *factorization) factor(lo, hi int) bool {
	if hi-lo <= luLeaf {
		return f.crout(lo, hi)
	}
	mid := middle(lo, hi)
	if !f.factor(lo, mid) || hi-lo >= luPoll && f.stop != nil && f.stop() {
		return false
	}
	f.solveLower(lo, mid, mid, hi-mid)
	f.update(mid, f.n-mid, mid, hi-mid, lo)
	return !f.stopped && f.factor(mid, hi)
}

// update is subtract for large blocks. It polls between strips of rows.
func (f *factorization) update(i, rows, j, cols, lo int) {
	const stripWork, leastRows = 1 << 30, 256 // multiply-adds between polls; and rows that repay packing the rest
	strip := max(leastRows, stripWork/cols/(i-lo))
	for r := i; r < i+rows && !f.stopped; r += strip {
		Gemm(false, false, min(strip, i+rows-r), cols, i-lo, -1, f.at(r, lo), f.lda, f.at(lo, j), f.lda, 1, f.at(r, j), f.lda)
		f.stopped = i-lo >= luPoll && f.stop != nil && f.stop()
	}
}

// crout is factor for few columns. It brings each block of L, and of U, up to date just once.
func (f *factorization) crout(lo, hi int) bool {
	for j := lo; j < hi; j += luBlock {
		width := min(luBlock, hi-j)
		f.subtract(j, f.n-j, j, width, lo)
		if width < luBlock {
			return eliminateColumns(f.n, f.a, f.lda, j, width, f.pivots)
		}
		if !eliminate(f.n, f.a, f.lda, j, f.pivots) {
			return false
		}
		if right := j + luBlock; right < hi {
			f.subtract(j, luBlock, right, hi-right, lo)
			substitute(f.at(j, j), f.at(j, right), f.lda, hi-right)
		}
	}
	return true
}

// subtract applies columns lo to i of L to the rows×cols block at (i, j).
func (f *factorization) subtract(i, rows, j, cols, lo int) {
	if i > lo {
		outerProducts(rows, cols, i-lo, -1, f.at(i, lo), f.lda, 1, f.at(lo, j), f.lda, tileCols[float64](), 1, f.at(i, j), f.lda)
	}
}

// solveLower multiplies rows lo to hi of cols columns from j on by the inverse of their part of L.
func (f *factorization) solveLower(lo, hi, j, cols int) {
	if f.stopped {
		return
	}
	if hi-lo <= luLeaf {
		for i := lo; i < hi; i += luBlock {
			f.subtract(i, luBlock, j, cols, lo)
			substitute(f.at(i, i), f.at(i, j), f.lda, cols)
		}
		return
	}
	mid := middle(lo, hi)
	f.solveLower(lo, mid, j, cols)
	f.update(mid, hi-mid, j, cols, lo)
	f.solveLower(mid, hi, j, cols)
}

// eliminateColumns factors width columns from (first, first) down, and swaps whole rows.
func eliminateColumns(n int, a []float64, lda, first, width int, pivots []int) bool {
	end := first + width
	for j := first; j < end; j++ {
		best, peak := j, uint64(0)
		for i := j; i < n; i++ {
			if size := magnitude(a[i*lda+j]); size > peak {
				best, peak = i, size
			}
		}
		pivots[j] = best
		if peak == 0 || peak > magnitude(math.MaxFloat64) {
			return false
		}
		if best != j {
			upper, lower := a[j*lda:][:n], a[best*lda:][:n]
			for q := range upper {
				upper[q], lower[q] = lower[q], upper[q]
			}
		}
		pivotRow := a[j*lda+j : j*lda+end]
		for i := j + 1; i < n; i++ {
			row := a[i*lda+j:][:len(pivotRow)]
			row[0] /= pivotRow[0]
			for q := 1; q < len(row); q++ {
				row[q] -= row[0] * pivotRow[q]
			}
		}
	}
	return true
}

func eliminateGo(n int, a []float64, lda, j int, pivots []int) bool {
	return eliminateColumns(n, a, lda, j, luBlock, pivots)
}

// substituteGo sets B = L⁻¹B for a unit lower triangular matrix L of luBlock rows.
func substituteGo(l, b []float64, ld, cols int) {
	for i := 1; i < luBlock; i++ {
		row := b[i*ld:][:cols]
		for p := range i {
			axpyToGo(row, -l[i*ld+p], b[p*ld:], row)
		}
	}
}
