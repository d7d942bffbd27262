package sparse

import (
	"math"

	"github.com/viji-go/viji/internal/kernel"
)

const (
	// A panel is the pivots that share one matrix product. A front beyond the caches needs
	// wider ones, or each product waits for memory: one pivot for rowsPerPivot of its rows.
	narrowPanel, widePanel, rowsPerPivot = 24, 72, 16
	// diagonalShare is how small the diagonal may be beside the best pivot in its
	// row and still be preferred, which keeps rows and columns paired.
	diagonalShare = 0.1
)

// A front is a dense square block of the partly eliminated matrix.
type front struct {
	rows, cols []int32
	values     []float64 // row-major
	summed     int       // the leading rows and columns that are complete, and so may pivot
	done       int       // those of them that are eliminated
}

func (f *front) row(i int) []float64 {
	m := len(f.rows)
	return f.values[i*m : (i+1)*m]
}

// eliminate takes the pivots that pass the threshold, panel by panel, and adds
// them to out. It returns a row that proves the matrix singular, or none.
func (f *front) eliminate(out *factors, threshold float64, limit limits) (zeroRow int32, err error) {
	for untried := f.summed; f.done < untried; {
		rest := len(f.rows) - f.done
		panelRows := min(max(narrowPanel, rest/rowsPerPivot), widePanel)
		if panelRows*rest*rest > costPerPoll && limit.stopped() {
			return none, ErrInterrupted
		}
		first, end := f.done, min(f.done+panelRows, untried)
		for candidates := end; f.done < candidates; {
			col, largest := f.choosePivot(threshold)
			switch {
			case !(largest > 0):
				out.growth = max(out.growth, largest)
				return f.rows[f.done], nil
			case col == none:
				candidates--
				f.swapRows(f.done, candidates)
			default:
				f.swapCols(f.done, col, first)
				f.pivot(end)
			}
		}
		f.finishPanel(out, first, end)
		for i := end - 1; i >= f.done; i-- { // rows without a pivot make way
			untried--
			f.swapRows(i, untried)
		}
	}
	return none, nil
}

// choosePivot returns the pivot's column in the next row, or none, and the
// largest magnitude in that row.
func (f *front) choosePivot(threshold float64) (col int, largest float64) {
	row := f.row(f.done)
	largest = kernel.MaxAbs(row[f.done:])
	diagonal := math.Abs(row[f.done])
	if diagonal >= diagonalShare*largest {
		return f.done, largest
	}
	col, best := f.done, diagonal
	for j := f.done + 1; j < f.summed; j++ {
		if size := math.Abs(row[j]); size > best {
			col, best = j, size
		}
	}
	switch {
	case best == 0 || best < threshold*largest:
		return none, largest
	case diagonal >= max(diagonalShare*best, threshold*largest):
		return f.done, largest
	}
	return col, largest
}

func (f *front) swapRows(i, k int) {
	if i == k {
		return
	}
	f.rows[i], f.rows[k] = f.rows[k], f.rows[i]
	a, b := f.row(i), f.row(k)
	for j := range a {
		a[j], b[j] = b[j], a[j]
	}
}

// swapCols exchanges two columns in the rows from first on.
func (f *front) swapCols(j, k, first int) {
	if j == k {
		return
	}
	f.cols[j], f.cols[k] = f.cols[k], f.cols[j]
	for i := first; i < len(f.rows); i++ {
		row := f.row(i)
		row[j], row[k] = row[k], row[j]
	}
}

// pivot divides the next row by its diagonal, and eliminates that column from
// the rows before end.
func (f *front) pivot(end int) {
	k := f.done
	u := f.row(k)[k+1:]
	kernel.Scale(u, 1/f.row(k)[k], u)
	for i := k + 1; i < end; i++ {
		if row := f.row(i); row[k] != 0 {
			kernel.Axpy(row[k+1:], -row[k], u)
		}
	}
	f.done++
}

// finishPanel stores the pivots from first on, and applies them to the rows
// from end on, which pivot has not touched.
func (f *front) finishPanel(out *factors, first, end int) {
	m := len(f.rows)
	k, rest := f.done-first, m-f.done
	if k == 0 {
		return
	}
	p := out.add(k, f.rows[first:], f.cols[first:])
	for t := range k {
		row := f.row(first + t)
		copy(p.square[t*k:], row[first:f.done])
		copy(p.upper[t*rest:], row[f.done:])
	}
	for i := range rest {
		for t, v := range f.row(f.done + i)[first:f.done] {
			p.lower[t*rest+i] = v
		}
	}
	if below := m - end; below > 0 {
		lower := p.lower[end-f.done:]
		for t := range k { // L₂₁ = A₂₁·U₁₁⁻¹
			column := lower[t*rest:][:below]
			for s := range t {
				if u := p.square[s*k+t]; u != 0 {
					kernel.Axpy(column, -u, lower[s*rest:])
				}
			}
		}
		kernel.Gemm(true, false, below, rest, k, -1, lower, rest, p.upper, rest, 1, f.values[end*m+f.done:], m)
	}
	out.measure(p)
}
