package mixed

import (
	"fmt"
	"slices"
	"strings"
)

// A Table is rows of values, with the description of their columns.
type Table struct {
	Columns []Column
	Values  [][]float64 // by column, and then by row
	Lines   []int32     // of each row in its file, from 1; nil for generated rows
	LeftOut []string    // the file's identifiers and free text, by name
}

// Len returns the number of rows.
func (t *Table) Len() int { return len(t.Values[0]) }

// Pick returns a copy of the given rows.
func (t *Table) Pick(rows []int) *Table {
	picked := &Table{Columns: t.Columns, LeftOut: t.LeftOut}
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

// Find returns the index of the column with that name, if need be in another case, or −1.
func Find(columns []Column, name string) int {
	if j := slices.IndexFunc(columns, func(c Column) bool { return c.Name == name }); j >= 0 {
		return j
	}
	return slices.IndexFunc(columns, func(c Column) bool { return strings.EqualFold(c.Name, name) })
}
