package sparse

import "github.com/viji-go/viji/internal/kernel"

// diagonal is the engine for diagonal matrices.
type diagonal struct {
	values []float64
}

func isDiagonal(rowStart, col []int) bool {
	if len(col) != len(rowStart)-1 {
		return false
	}
	for i, j := range col {
		if j != i || rowStart[i] != i {
			return false
		}
	}
	return true
}

func (d *diagonal) factor(val []float64, _ limits) error {
	values := kernel.Resize(d.values, len(val))
	d.values = values
	for i, v := range val {
		if v == 0 {
			return noPivot(i)
		}
		values[i] = v
	}
	return nil
}

func (d *diagonal) solve(b []float64) { kernel.Div(b, b, d.values) }

func (d *diagonal) work() float64 { return float64(len(d.values)) }
