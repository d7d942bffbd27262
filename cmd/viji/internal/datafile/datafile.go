// Package datafile opens a data file, be it text or an Excel workbook, as a grid
// of cells. It keeps excelize out of the library's packages.
package datafile

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/viji-go/viji/internal/table"
)

// A Part says which cells of a workbook to read. The zero value means all of the
// first sheet that is not hidden.
type Part struct {
	Sheet string // a name, in any case, or a number from 1
	Range string // such as B2:D10, B:D, 2:10, Costs!B2:D10, or a name that the workbook defines
}

// Open reads the file at path, and tells a workbook from text by its contents.
func Open(path string, part Part) (*table.Grid, error) {
	raw, err := table.ReadBytes(path, table.MaxFileBytes)
	if err != nil {
		return nil, err
	}
	grid, err := parse(raw, part)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return grid, nil
}

func parse(raw []byte, part Part) (*table.Grid, error) {
	switch {
	case bytes.HasPrefix(raw, []byte("PK\x03\x04")):
		sheet, err := readWorkbook(raw, part)
		return table.SheetGrid(sheet), err
	case bytes.HasPrefix(raw, []byte("\xd0\xcf\x11\xe0")):
		return nil, errors.New("an .xls workbook, or one with a password: save it as .xlsx, with no password")
	case part != Part{}:
		return nil, errors.New("sheet and range are for .xlsx workbooks, and this is not one")
	}
	text, err := table.Decode(raw)
	return table.CSVGrid(text), err
}
