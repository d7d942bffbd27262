package table

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
)

// A Frame is the rows of a grid as text, under a header. It is for tables whose
// rows are found by label, so that nothing has to be guessed from the numbers.
type Frame struct {
	Header []string
	Notes  []string // what was skipped, for the user to see

	scanner scanner
	decimal byte
	cells   []string // row by row, the header first
	rows    []frameRow
}

type frameRow struct {
	line  int32
	cells int32 // that the line has, with the empty ones
}

// Frame reads g under the first row that has all the given names, or else under
// its first row that is no title. A decimal mark of 0 is found from the file.
func (g *Grid) Frame(names []string, decimal byte) (*Frame, error) {
	s, err := g.scanText(decimal)
	if err != nil {
		return nil, err
	}
	records, err := s.sampleTable()
	if err != nil {
		return nil, err
	}
	if len(records) == 0 {
		return nil, errors.New("the file is empty")
	}
	restoreCorner(records)
	top := findNames(records, names)
	f := &Frame{scanner: s, decimal: decimal}
	for _, name := range records[top].cells {
		f.Header = append(f.Header, headerName(name))
	}
	if g.sheet != nil {
		f.Notes = slices.Clone(g.sheet.Notes)
	}
	if top > 0 {
		f.Notes = append(f.Notes, fmt.Sprintf("skipped the text above %v", records[top].place))
	}
	for range top + 1 {
		s.next()
	}
	f.cells, f.rows = slices.Clone(f.Header), []frameRow{{int32(s.line), int32(len(f.Header))}}
	return f, f.read(s)
}

// scanText is scan for a table that may have no numbers. Its separator is the one
// that divides the most rows.
func (g *Grid) scanText(mark byte) (scanner, error) {
	s, err := g.scan(mark)
	if g.sheet != nil || s.rest == "" || s.lines > 0 { // a sheet, a fault, or a "sep=" line
		return s, err
	}
	best, most := byte(noSeparator), 0
	if s.separator == blanks && s.doubt == "" {
		best = blanks
	}
	for _, separator := range []byte{'\t', ';', '|', ','} { // the earlier wins a tie
		records, _ := scanner{rest: s.rest, separator: separator}.sample()
		divided := count(records, func(r record) bool { return r.divided })
		if divided > most && (divided > 1 || len(records) == 1) && (2*divided > len(records) || separator == s.separator) {
			best, most = separator, divided
		}
	}
	return scanner{rest: s.rest, separator: best}, nil
}

// findNames returns the index of the header among the records.
func findNames(records []record, names []string) int {
	named := slices.IndexFunc(records, func(r record) bool {
		return !slices.ContainsFunc(names, func(name string) bool { return len(columnsNamed(r.cells, name)) == 0 })
	})
	if len(names) > 0 && named >= 0 {
		return named
	}
	widest := len(slices.MaxFunc(records, func(a, b record) int { return len(a.cells) - len(b.cells) }).cells)
	for i, r := range records[:len(records)-1] {
		alone := len(r.cells) == 1 || widest > 2 && r.isRemark()
		endsParagraph := records[i+1].afterBlank && (len(r.cells) < widest || widest == 1 && i+2 < len(records))
		if len(r.cells) > 0 && !endsParagraph && (!alone || widest == 1) {
			return i
		}
	}
	return 0
}

// columnsNamed lists the columns of that name, or else those that differ from it only in case.
func columnsNamed(header []string, name string) (columns []int) {
	exact := slices.Contains(header, name)
	for j, h := range header {
		if h == name || !exact && strings.EqualFold(h, name) {
			columns = append(columns, j)
		}
	}
	return columns
}

// Columns lists those of the given name. Case counts only if some match in it.
func (f *Frame) Columns(name string) []int { return columnsNamed(f.Header, name) }

func (f *Frame) read(s scanner) error {
	width := len(f.Header)
	for s.next() {
		if f.Len() > 0 && s.afterBlank && width > 1 && s.onlyFootnotes() {
			f.Notes = append(f.Notes, fmt.Sprintf("skipped the text from %v on", s.place))
			break
		}
		switch {
		case len(s.cells) > width:
			return fmt.Errorf("%v has %d cells, and the header on %v has %d", s.place, len(s.cells), f.place(HeaderRow), width)
		case len(f.cells)+width > MaxValues/4: // a cell takes the room of several numbers
			return fmt.Errorf("%v: %w: the limit is %d cells", s.place, ErrTooLarge, MaxValues/4)
		}
		present := len(s.cells)
		if s.padded || s.inSheet {
			present = width
		}
		f.rows = append(f.rows, frameRow{int32(s.line), int32(present)})
		for j := range width {
			f.cells = append(f.cells, s.cell(j))
		}
	}
	if s.comments.n > 0 {
		f.Notes = append(f.Notes, fmt.Sprintf("skipped %v as a comment; if it is a row, put its first cell in quotes", s.comments))
	}
	return s.err
}

// HeaderRow is the number of the header as a row. Those below it count from 0.
const HeaderRow = -1

// Len returns the number of rows below the header.
func (f *Frame) Len() int { return len(f.rows) - 1 }

// Text returns the cell in row i and column j.
func (f *Frame) Text(i, j int) string { return unescapeText(f.cells[(i+1)*len(f.Header)+j]) }

// IsNumber reports whether a cell could be read as a number.
func (f *Frame) IsNumber(i, j int) bool { return isNumber(f.Text(i, j)) }

// HeaderMayBeData reports whether the header is a lone name, or a name and then
// numbers that do not rise as years do.
func (f *Frame) HeaderMayBeData() bool {
	return f.Header[0] != "" && (len(f.Header) == 1 || isNumber(f.Header[1]) && !areRising(f.Header[1:]))
}

// IsTotal reports whether a cell is the usual name of a row of totals.
func (f *Frame) IsTotal(i, j int) bool { return isSummary(f.Text(i, j)) }

func (f *Frame) place(i int) place { return place{int(f.rows[i+1].line), f.scanner.sheet != nil} }

// Place names a cell, as in "cell B7" or "line 7, column 2".
func (f *Frame) Place(i, j int) string {
	if at := f.scanner.address(record{place: f.place(i)}, j); at != "" {
		return "cell " + at
	}
	return fmt.Sprintf("%v, column %d", f.place(i), j+1)
}

// Numbers returns the cells in the given rows and columns, row by row, with NaN
// for a missing value. The other rows only help to find the decimal mark.
func (f *Frame) Numbers(rows, columns []int) ([]float64, error) {
	r := &reader{Options: Options{AllowInf: true, Decimal: f.decimal}, mark: '.'}
	if f.decimal != 0 {
		r.mark = f.decimal
	}
	values, err := f.numbers(r, rows, columns)
	if errors.Is(err, errDecimalComma) {
		r.mark = ','
		values, err = f.numbers(r, rows, columns)
	}
	if err == nil && r.proof.line == 0 && r.ambiguous.line > 0 {
		err = &AmbiguousError{r.ambiguous.line, r.ambiguous.value}
	}
	return values, err
}

func (f *Frame) numbers(r *reader, rows, columns []int) ([]float64, error) {
	values, s := make([]float64, 0, len(rows)*len(columns)), f.scanner
	for i := HeaderRow; i < f.Len(); i++ {
		wanted := len(rows) > 0 && rows[0] == i
		if wanted {
			rows = rows[1:]
		} else if i == HeaderRow {
			continue
		}
		s.place = f.place(i)
		for _, j := range columns {
			cell := f.Text(i, j)
			x, ok, err := r.number(cell, &s)
			switch {
			case err != nil:
				return nil, err
			case !wanted:
			case ok:
				values = append(values, x)
			case j >= int(f.rows[i+1].cells):
				return nil, fmt.Errorf("%v has only %d of the header's %d cells", s.place, f.rows[i+1].cells, len(f.Header))
			case IsMissing(cell) && (!strings.HasPrefix(cell, "#") || strings.EqualFold(cell, "#n/a")): // #DIV/0! is a fault, not a gap
				values = append(values, math.NaN())
			default:
				return nil, &CellError{Row: i + 1, Line: s.line, Column: j + 1, Address: s.address(s.record, j), Name: f.Header[j], Value: cell}
			}
		}
	}
	return values, nil
}
