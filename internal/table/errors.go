package table

import (
	"fmt"
	"strings"
)

// A CellError is a cell that should hold a number and does not.
type CellError struct {
	Row     int    // among the rows of data, from 1
	Line    int    // in the file, from 1
	Column  int    // in the file, from 1
	Address string // in a sheet, such as B7
	Name    string // the column's, if it has one
	Value   string
	Missing bool // empty, or a mark such as NA; otherwise text
}

func (e *CellError) Error() string {
	place := fmt.Sprintf("line %d (row %d), %s", e.Line, e.Row, columnName(e.Column, e.Name))
	if e.Address != "" {
		place = fmt.Sprintf("cell %s, in the table's %s", e.Address, columnName(e.Column, e.Name))
	}
	switch {
	case e.Value == "":
		return place + ": the cell is empty"
	case e.Missing:
		return place + ": " + quote(e.Value) + " marks a missing value"
	case e.Address != "" && (isNumber(e.Value) && strings.Contains(e.Value, ",") || isFormatted(e.Value)):
		return place + ": " + quote(e.Value) + " is stored as text; enter it as a number"
	case isFormatted(e.Value):
		return place + ": " + quote(e.Value) + " is not a finite number" + formatAdvice
	}
	return place + ": " + quote(e.Value) + " is not a finite number"
}

func columnName(number int, name string) string {
	if name == "" {
		return fmt.Sprintf("column %d", number)
	}
	return fmt.Sprintf("column %d (%s)", number, quote(name))
}

// An AmbiguousError is a number such as 1,234 in a file that nowhere shows
// which mark is its decimal one.
type AmbiguousError struct {
	Line  int
	Value string
}

func (e *AmbiguousError) Error() string {
	point, _ := ParseNumber(e.Value, '.')
	comma, _ := ParseNumber(e.Value, ',')
	return fmt.Sprintf("line %d: %s may mean %v or %v: save the file without thousands separators, "+
		"or add a fourth decimal if the mark is a decimal one", e.Line, quote(e.Value), point, comma)
}

// quote keeps a message short, whatever the file holds.
func quote(s string) string {
	const longest = 40
	if len(s) > longest {
		return fmt.Sprintf("%.*q…", longest, s)
	}
	return fmt.Sprintf("%q", s)
}
