package main

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/viji-go/viji/cmd/viji/internal/datafile"
	"github.com/viji-go/viji/internal/table"
)

// readTable adds to the reader's errors the flag that cures them.
func (c *ganCommand) readTable(path string) (*table.Table, error) {
	s := c.config
	options := table.Options{Drop: s.Drop, DropIncomplete: s.DropIncomplete, Header: s.Header, NoHeader: !s.Header && c.flags.Changed("header")}
	switch s.Decimal {
	case "":
	case ".", ",":
		options.Decimal = s.Decimal[0]
	default:
		return nil, fmt.Errorf(`--decimal is %q; it must be "." or ","`, s.Decimal)
	}
	grid, err := datafile.Open(path, datafile.Part{Sheet: s.Sheet, Range: s.Range})
	if err != nil {
		return nil, err
	}
	t, err := grid.Numbers(options)
	if err != nil {
		err = fmt.Errorf("%s: %w", path, err)
	}
	if cell, ok := errors.AsType[*table.CellError](err); ok {
		if cell.Missing {
			return nil, fmt.Errorf("%w; leave out such rows with --drop-incomplete, or the column with --drop %s", err, dropName(cell))
		}
		return nil, fmt.Errorf("%w; leave out columns of text with --drop %s", err, strings.Join(textColumns(grid, options, cell), ","))
	}
	if errors.As(err, new(*table.AmbiguousError)) {
		return nil, fmt.Errorf("%w; name the decimal mark with --decimal . or --decimal ,", err)
	}
	if err == nil {
		t.Notes = slices.Concat(t.Notes, t.ColumnNotes, counterNotes(t))
	}
	return t, err
}

// textColumns names the column of the first cell with text, and the next few
// that the reader would refuse for the same reason.
func textColumns(grid *table.Grid, options table.Options, first *table.CellError) []string {
	const most, largestFile = 16, 64 << 20 // each column costs a reading
	names := []string{dropName(first)}
	if len(grid.Text()) > largestFile {
		return names
	}
	options.DropIncomplete = true
	for cell := first; len(names) < most; names = append(names, dropName(cell)) {
		options.Drop = append(slices.Clip(options.Drop), strconv.Itoa(cell.Column))
		if _, err := grid.Numbers(options); !errors.As(err, &cell) {
			break
		}
	}
	return names
}

// dropName is how --drop can name a cell's column.
func dropName(cell *table.CellError) string {
	if plainName(cell.Name) {
		return cell.Name
	}
	return strconv.Itoa(cell.Column)
}

// counterNotes points out the named columns that go up by 1 in nine rows of ten,
// and do not start over as a month does.
func counterNotes(t *table.Table) (notes []string) {
	const fewestRows = 10
	for j, name := range t.Header {
		rises := 0
		for i := j + t.Cols; i < len(t.Values); i += t.Cols {
			if t.Values[i]-t.Values[i-t.Cols] == 1 {
				rises++
			}
		}
		if t.Rows >= fewestRows && 10*rises >= 9*t.Rows && t.Values[(t.Rows-1)*t.Cols+j]-t.Values[j] >= float64(rises) {
			notes = append(notes, fmt.Sprintf("column %q only counts the rows; if it is an id, leave it out with --drop", name))
		}
	}
	return notes
}

// plainName reports whether a name can be typed in a shell as it is.
func plainName(name string) bool {
	const letters = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_"
	return name != "" && strings.Contains(letters, name[:1]) && strings.Trim(name, letters+"0123456789.-") == ""
}
