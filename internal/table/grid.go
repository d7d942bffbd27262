package table

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// A Grid is the cells of a file as text, before any is taken for a header, a
// label or a number. They come from CSV or from a sheet.
type Grid struct {
	text  string // CSV, which is split only as it is read
	sheet *Sheet
}

// A Sheet is a block of a workbook's cells. Numbers have a decimal point, and
// dates are written as in ISO 8601.
type Sheet struct {
	Name      string
	Top, Left int        // the rows above the block, and the columns to its left
	Rows      [][]string // of any lengths
	Notes     []string   // what the cells do not show
}

// Explain adds to err the sheet's name, and its notes, which may give the cause.
func (s *Sheet) Explain(err error) error {
	return fmt.Errorf("sheet %s: %w%s", quote(s.Name), err, strings.Join(append([]string{""}, s.Notes...), "; note: "))
}

// CSVGrid returns the grid of text that Decode returned.
func CSVGrid(text string) *Grid { return &Grid{text: text} }

// SheetGrid returns the grid of a sheet's cells.
func SheetGrid(s *Sheet) *Grid { return &Grid{sheet: s} }

// Text returns the whole file, or nothing if it is a workbook.
func (g *Grid) Text() string { return g.text }

// Explain is [Sheet.Explain] for a workbook, and returns err as it is for text.
func (g *Grid) Explain(err error) error {
	if g.sheet == nil {
		return err
	}
	return g.sheet.Explain(err)
}

// scan returns a scanner before the first record. The decimal mark, if known,
// helps to find the separator.
func (g *Grid) scan(mark byte) (scanner, error) {
	switch {
	case mark != 0 && mark != '.' && mark != ',':
		return scanner{}, fmt.Errorf("the decimal mark is %q, and must be '.' or ','", mark)
	case g.sheet != nil && mark == ',':
		return scanner{}, errors.New("a workbook's numbers have no decimal mark to choose: leave that option out")
	case g.sheet != nil:
		return scanner{sheet: g.sheet, lines: g.sheet.Top}, nil
	case strings.TrimSpace(g.text) == "":
		return scanner{}, errors.New("the file is empty")
	}
	return newScanner(g.text, mark)
}

// A place is a line of a file, or a row of a sheet.
type place struct {
	line    int // from 1; 0 for nowhere
	inSheet bool
}

func (p place) String() string {
	if p.inSheet {
		return "row " + strconv.Itoa(p.line)
	}
	return "line " + strconv.Itoa(p.line)
}

// address names a sheet's cell as a spreadsheet does, such as AB7. Both count from 1.
func address(row, column int) string {
	name := strconv.Itoa(row)
	for ; column > 0; column = (column - 1) / 26 {
		name = string(rune('A'+(column-1)%26)) + name
	}
	return name
}
