package sparse

import (
	"math"

	"github.com/viji-go/viji/internal/kernel"
)

// maxSweeps bounds the equilibration. Each sweep halves the spread of exponents.
const maxSweeps = 8

// scaling holds powers of two for the rows and columns, in the tree's order.
// They make the pivot test independent of the problem's units.
type scaling struct {
	row, col     []float64
	r, c, colMax []float64 // in the matrix's order
}

// equilibrate brings the largest entry of every row and column near 1, by
// Ruiz's iteration: divide each by the square root of its largest entry.
func (s *scaling) equilibrate(a *pattern, val []float64, order []int32) error {
	n := a.size()
	s.row, s.col = kernel.Resize(s.row, n), kernel.Resize(s.col, n)
	s.r, s.c, s.colMax = kernel.Resize(s.r, n), kernel.Resize(s.c, n), kernel.Resize(s.colMax, n)
	r, c, colMax := s.r, s.c, s.colMax
	for i := range n {
		r[i], c[i] = 1, 1
	}
	for range maxSweeps {
		clear(colMax)
		var spread extremes
		for i := range n {
			rowMax := 0.0
			for p := a.start[i]; p < a.start[i+1]; p++ {
				j := a.col[p]
				size := math.Abs(val[p]) * r[i] * c[j]
				rowMax, colMax[j] = larger(rowMax, size), larger(colMax[j], size)
			}
			if rowMax == 0 {
				return noPivot(i)
			}
			r[i] *= spread.inverseRoot(rowMax)
		}
		for j, size := range colMax {
			if size == 0 {
				return noPivot(j)
			}
			c[j] *= spread.inverseRoot(size)
		}
		if spread.high-spread.low <= 1 {
			break
		}
	}
	for k, i := range order {
		s.row[k], s.col[k] = r[i], c[i]
	}
	return nil
}

// apply returns the scaled value of an entry.
func (s *scaling) apply(t entry, value float64) float64 {
	return value * s.row[t.row] * s.col[t.col]
}

// larger is max for numbers that are not negative, without a branch.
func larger(a, b float64) float64 {
	return math.Float64frombits(max(math.Float64bits(a), math.Float64bits(b)))
}

// extremes is the range of the exponents of one sweep's corrections.
type extremes struct {
	low, high int
	started   bool
}

// inverseRoot returns a power of two near 1/√x, and records it.
func (e *extremes) inverseRoot(x float64) float64 {
	const mantissaBits, bias = 52, 1023
	half := (int(math.Float64bits(x)>>mantissaBits) - bias + 1) >> 1
	if !e.started {
		*e = extremes{low: half, high: half, started: true}
	}
	e.low, e.high = min(e.low, half), max(e.high, half)
	return math.Float64frombits(uint64(bias-half) << mantissaBits)
}
