package ad

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/ad/internal/ir"
	"github.com/viji-go/viji/ad/internal/tensorop"
)

// compress returns a matrix's non-zeros in compressed rows.
func compress(m mat.Matrix) (ir.Pattern, []float64, error) {
	rows, cols := m.Dims()
	each, err := nonZerosOf(m)
	if err != nil {
		return ir.Pattern{}, nil, err
	}
	ends, count := make([]int, rows+1), 0
	each(func(i, j int, v float64) {
		switch {
		case i < 0 || i >= rows || j < 0 || j >= cols:
			err = fmt.Errorf("entry (%d, %d) is outside the %d×%d matrix", i, j, rows, cols)
		case math.IsNaN(v) || math.IsInf(v, 0):
			err = fmt.Errorf("entry (%d, %d) is %v", i, j, v)
		default:
			ends[i+1]++
			count++
		}
	})
	if err == nil && count > ir.MaxLen {
		err = fmt.Errorf("%d non-zeros are more than the limit of %d", count, ir.MaxLen)
	}
	if err != nil {
		return ir.Pattern{}, nil, err
	}
	for i := range rows {
		ends[i+1] += ends[i]
	}
	type entry struct {
		col   int32
		value float64
	}
	entries := make([]entry, count)
	each(func(i, j int, v float64) { entries[ends[i]] = entry{int32(j), v}; ends[i]++ })

	p := ir.Pattern{Rows: rows, Cols: cols, Start: make([]int32, rows+1), Col: make([]int32, 0, count)}
	values, start := make([]float64, 0, count), 0
	for i, end := range ends[:rows] {
		row := entries[start:end]
		slices.SortStableFunc(row, func(a, b entry) int { return cmp.Compare(a.col, b.col) })
		for k, e := range row {
			if k > 0 && e.col == row[k-1].col {
				values[len(values)-1] += e.value
			} else {
				p.Col, values = append(p.Col, e.col), append(values, e.value)
			}
		}
		p.Start[i+1], start = int32(len(values)), end
	}
	return p, values, nil
}

// nonZerosOf returns a function that visits the non-zeros of m.
func nonZerosOf(m mat.Matrix) (func(visit func(i, j int, v float64)), error) {
	rows, cols := m.Dims()
	if min(rows, cols) < 1 || max(rows, cols) > ir.MaxLen {
		return nil, fmt.Errorf("a %d×%d matrix is empty or has a side over the limit of %d", rows, cols, ir.MaxLen)
	}
	if sparse, ok := m.(mat.NonZeroDoer); ok {
		return sparse.DoNonZero, nil
	}
	if err := (tensorop.Shape{rows, cols}).Validate(ir.MaxLen); err != nil {
		return nil, fmt.Errorf("the matrix is no mat.NonZeroDoer, and its %w", err)
	}
	return func(visit func(i, j int, v float64)) {
		for i := range rows {
			for j := range cols {
				if v := m.At(i, j); v != 0 {
					visit(i, j, v)
				}
			}
		}
	}, nil
}
