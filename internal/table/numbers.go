package table

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"
)

// Options say what a reader cannot tell from the file. The zero value reads
// every column, and wants a finite number in every cell.
type Options struct {
	Drop           []string // columns to leave out, by name or by number from 1
	DropIncomplete bool     // leave out rows with a missing value
	RowLabels      bool     // a first column of text labels the rows
	Header         bool     // the first full row is the header, even if it holds numbers
	NoHeader       bool     // there is no header
	AllowInf       bool     // accept inf and -inf
	Decimal        byte     // '.' or ','; 0 finds it from the file
}

// A Table is the numbers of a grid. It has at least one.
type Table struct {
	Rows, Cols  int
	Values      []float64 // row by row
	Header      []string  // nil if the file has none
	Labels      []string  // nil if the rows have none
	Notes       []string  // what was skipped or guessed, for the user to see
	ColumnNotes []string  // on columns that may be no data
}

// Matrix returns the values as a matrix, without copying them.
func (t *Table) Matrix() *mat.Dense { return mat.NewDense(t.Rows, t.Cols, t.Values) }

// ReadCSV reads a file of numbers.
func ReadCSV(path string, opts Options) (*Table, error) {
	text, err := ReadText(path, MaxFileBytes)
	if err != nil {
		return nil, err
	}
	t, err := ParseCSV(text, opts)
	return t, inFile(path, err)
}

// ParseCSV is ReadCSV for text that Decode returned.
func ParseCSV(text string, opts Options) (*Table, error) { return CSVGrid(text).Numbers(opts) }

// Numbers finds the table of numbers in g.
func (g *Grid) Numbers(opts Options) (*Table, error) {
	t, err := g.numbers(opts)
	switch {
	case g.sheet == nil:
	case err != nil:
		err = g.sheet.Explain(err)
	default:
		t.Notes = slices.Concat(g.sheet.Notes, t.Notes)
	}
	return t, err
}

func (g *Grid) numbers(opts Options) (*Table, error) {
	s, err := g.scan(opts.Decimal)
	if err != nil {
		return nil, err
	}
	records, err := s.sampleTable()
	if err != nil {
		return nil, err
	}
	l, err := findLayout(records, opts)
	if errors.Is(err, errNoNumbers) {
		return nil, explainNoNumbers(s)
	} else if err != nil {
		return nil, err
	}
	for range l.skip {
		s.next()
	}
	s.single = l.width == 1
	r := &reader{Options: opts, layout: l, mark: opts.Decimal}
	if r.mark == 0 {
		r.mark = '.'
	}
	t, err := r.read(s)
	if errors.Is(err, errDecimalComma) {
		r.mark = ','
		t, err = r.read(s)
	}
	if err != nil {
		return nil, err
	}
	t.Notes = append(t.Notes, slices.DeleteFunc([]string{s.doubt, rowDoubt(t)}, func(note string) bool { return note == "" })...)
	t.ColumnNotes = l.columnDoubts(t, records[l.skip:])
	return t, nil
}

// errDecimalComma asks for the file to be read again, with that mark.
var errDecimalComma = errors.New("decimal comma")

// A reader turns the records below the header into numbers.
type reader struct {
	Options
	*layout
	mark      byte
	proof     sighting // the first number that only this mark explains
	ambiguous sighting // the first that the other would give another value
}

type sighting struct {
	place
	value string
}

func (r *reader) read(s scanner) (*Table, error) {
	t := &Table{Cols: len(r.columns), Notes: r.notes}
	for _, j := range r.columns {
		if r.names != nil {
			t.Header = append(t.Header, strings.Clone(r.names[j]))
		}
	}
	// A number takes two bytes with its separator.
	t.Values = make([]float64, 0, min((strings.Count(s.rest, "\n")+1)*t.Cols, len(s.rest)/2+1, MaxValues))
	rows := 0
	var total sighting
	var gaps tally
	for s.next() {
		if rows > 0 && r.width > 1 && s.afterBlank && s.onlyFootnotes() {
			t.Notes = append(t.Notes, fmt.Sprintf("skipped the text from %v on", s.place))
			break
		}
		if s.gap.line > 0 && (rows > 0 || r.names != nil) {
			gaps.add(s.gap)
		}
		rows++
		if len(t.Values)+t.Cols > MaxValues {
			return nil, fmt.Errorf("%v: %w: the limit is %d numbers", s.place, ErrTooLarge, MaxValues)
		}
		if err := r.addRow(t, &s, rows); err != nil {
			return nil, err
		}
		total = sighting{s.place, s.cell(0)}
	}
	switch {
	case s.err != nil:
		return nil, s.err
	case rows > 1 && isTotal(total.value):
		return nil, totalsError(total)
	case r.labelled && total.value == "" && t.Rows > 1 && !slices.Contains(t.Labels[:t.Rows-1], ""):
		return nil, fmt.Errorf("%v: the last row alone has no label: delete it if it holds totals, or label it", total.place)
	case r.Decimal == 0 && r.proof.line == 0 && r.ambiguous.line > 0:
		return nil, &AmbiguousError{r.ambiguous.line, r.ambiguous.value}
	case t.Rows == 0:
		return nil, errors.New("every row has a missing value")
	case t.Rows < rows:
		t.Notes = append(t.Notes, fmt.Sprintf("left out %d of %d rows for missing values", rows-t.Rows, rows))
	}
	if gaps.n > 0 {
		t.Notes = append(t.Notes, fmt.Sprintf("skipped the empty %v; if values are missing there, those below have moved up", gaps))
	}
	if s.comments.n > 0 {
		t.Notes = append(t.Notes, fmt.Sprintf("skipped %v as a comment; if it is a row, put its first cell in quotes", s.comments))
	}
	return t, nil
}

func (r *reader) addRow(t *Table, s *scanner, row int) error {
	if len(s.cells) > r.width {
		return fmt.Errorf("%v has %d cells, and the table has %d columns", s.place, len(s.cells), r.width)
	}
	complete := true
	for _, j := range r.columns {
		cell := s.cell(j)
		x, ok, err := r.number(cell, s)
		if err != nil {
			return err
		}
		if !ok {
			if row > 1 && isTotal(s.cell(0)) {
				return totalsError(sighting{s.place, s.cell(0)})
			}
			missing := IsMissing(cell)
			if !missing || !r.DropIncomplete {
				return &CellError{Row: row, Line: s.line, Column: j + 1, Address: s.address(s.record, j), Name: r.name(j), Value: cell, Missing: missing}
			}
			complete = false
			break
		}
		t.Values = append(t.Values, x)
	}
	if !complete {
		t.Values = t.Values[:t.Rows*t.Cols]
		return nil
	}
	t.Rows++
	if r.labelled {
		t.Labels = append(t.Labels, strings.Clone(unescapeText(s.cell(0))))
	}
	return nil
}

// number reads a cell, and weighs what it says about the decimal mark.
func (r *reader) number(cell string, s *scanner) (x float64, ok bool, err error) {
	if s.inSheet && strings.Contains(cell, ",") {
		return 0, false, nil // text, and a sheet's true numbers do not show what its comma means
	}
	x, ok = ParseNumber(cell, r.mark)
	if ok && (r.proof.line > 0 || s.inSheet || !strings.ContainsAny(cell, ".,")) {
		return x, true, nil
	}
	if infinity, is := parseInfinity(cell); is {
		return infinity, r.AllowInf, nil
	}
	_, either := ParseNumber(cell, otherMark(r.mark))
	switch {
	case r.Decimal != 0 || s.inSheet || !ok && !either:
	case ok && !either:
		r.proof = sighting{s.place, cell}
	case ok:
		// 1.234 is in doubt only among semicolons, which go with decimal commas.
		if r.ambiguous.line == 0 && (s.separator == ';' || strings.Contains(cell, ",")) {
			r.ambiguous = sighting{s.place, cell}
		}
	case r.proof.line == 0:
		r.proof = sighting{s.place, cell}
		err = errDecimalComma
	default:
		err = fmt.Errorf("line %d has %s and line %d has %s: use one decimal mark throughout",
			r.proof.line, quote(r.proof.value), s.line, quote(cell))
	}
	return x, ok, err
}

func isTotal(label string) bool {
	return slices.Contains([]string{"total", "totals", "grand total", "sum", "summe", "gesamt", "totale", "totaal"},
		strings.TrimSuffix(strings.ToLower(label), ":"))
}

func totalsError(at sighting) error {
	return fmt.Errorf("%v: %s begins a row of totals: delete the row, or rename it if it is data", at.place, quote(at.value))
}
