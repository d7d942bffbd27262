package mixed

import (
	"fmt"
	"math"
	"slices"
)

// A Table is rows of values, with the description of their columns.
type Table struct {
	Columns []Column
	Values  [][]float64 // by column, and then by row
	Lines   []int32     // of each row in its file, from 1; nil for generated rows
}

// Len returns the number of rows.
func (t *Table) Len() int { return len(t.Values[0]) }

// Pick returns a copy of the given rows.
func (t *Table) Pick(rows []int) *Table {
	picked := &Table{Columns: t.Columns}
	for _, values := range t.Values {
		picked.Values = append(picked.Values, pick(values, rows))
	}
	if t.Lines != nil {
		picked.Lines = pick(t.Lines, rows)
	}
	return picked
}

func pick[T any](values []T, rows []int) []T {
	picked := make([]T, len(rows))
	for k, i := range rows {
		picked[k] = values[i]
	}
	return picked
}

// Label names column j for a reader, also if the table has no header.
func Label(columns []Column, j int) string {
	if columns[j].Name == "" {
		return fmt.Sprint("column ", j+1)
	}
	return columns[j].Name
}

// HasHeader reports whether any column has a name.
func HasHeader(columns []Column) bool {
	return slices.ContainsFunc(columns, func(c Column) bool { return c.Name != "" })
}

// WithoutGaps returns a copy of the values that are no gaps.
func WithoutGaps(values []float64) []float64 {
	return slices.DeleteFunc(slices.Clone(values), math.IsNaN)
}

// Sorted returns the values that are no gaps, in rising order.
func Sorted(values []float64) []float64 {
	sorted := WithoutGaps(values)
	slices.Sort(sorted)
	return sorted
}

// Counts returns how often each value stands that is no gap.
func Counts(values []float64) map[float64]int {
	counts := map[float64]int{}
	for _, v := range values {
		if !math.IsNaN(v) {
			counts[v]++
		}
	}
	return counts
}
