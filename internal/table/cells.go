package table

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Cells is the text of a table whose columns may hold anything. It has at least one row.
type Cells struct {
	Columns [][]string // those that are not dropped
	Numbers []int      // of those columns in the file, from 1
	Header  []string   // nil if the file has none
	Lines   []int32    // of each row in the file, from 1
	Notes   []string   // what was skipped or guessed, for the user to see

	InSheet   bool // then a number has a decimal point
	Separator byte // of the cells, in text
}

// Place names the line of a file, or the row of a sheet, that holds row i.
func (c *Cells) Place(i int) string { return place{int(c.Lines[i]), c.InSheet}.String() }

// Cells finds the table in g, as [Grid.Numbers] does, but takes no cell for a number.
// Of the options it heeds those on the header, Drop and Decimal.
func (g *Grid) Cells(opts Options) (*Cells, error) {
	c, err := g.cells(opts)
	switch {
	case err != nil:
		return nil, g.Explain(err)
	case g.sheet != nil:
		c.Notes = slices.Concat(g.sheet.Notes, c.Notes)
	}
	return c, nil
}

func (g *Grid) cells(opts Options) (*Cells, error) {
	s, err := g.scan(opts.Decimal)
	if err != nil {
		return nil, err
	}
	find := findLayout
	if records, _ := s.sample(); !mostlyNumbers(records) {
		find = findMixedLayout
		if s, err = g.scanText(opts.Decimal); err != nil {
			return nil, err
		}
		if records, _ := s.sample(); s.separator == blanks && !haveOneWidth(records) {
			s.separator = noSeparator
		}
	}
	records, err := s.sampleTable()
	if err != nil {
		return nil, err
	}
	l, err := find(records, Options{Header: opts.Header, NoHeader: opts.NoHeader})
	if err != nil {
		return nil, err
	}
	if l.names != nil && isSecondHeader(records[l.skip:]) {
		l.skipSecondHeader(records[l.skip])
	}
	l.columns = nil // the names are only now settled
	if err := l.choose(opts.Drop); err != nil {
		return nil, err
	}
	for range l.skip {
		s.next()
	}
	s.single = l.width == 1
	return l.readCells(s)
}

// mostlyNumbers reports whether the later half of the records has next to no text.
func mostlyNumbers(records []record) bool {
	const numbersPerText = 20
	numbers, texts := 0, 0
	for _, r := range records[len(records)/2:] {
		numbers, texts = numbers+count(r.cells, isNumber), texts+count(r.cells, isText)
	}
	return numbers > numbersPerText*texts
}

func haveOneWidth(records []record) bool {
	later := records[len(records)/2:]
	return !slices.ContainsFunc(later, func(r record) bool { return len(r.cells) != len(later[0].cells) })
}

var errNoRows = errors.New("there are no rows below the header")

// findMixedLayout is findLayout for a table that has text, and maybe no numbers.
func findMixedLayout(records []record, opts Options) (*layout, error) {
	if len(records) == 0 {
		return nil, errors.New("the file is empty")
	}
	restoreCorner(records)
	top := findMixedTop(records)
	first, l := records[top], &layout{skip: top}
	if top > 0 {
		l.notes = append(l.notes, fmt.Sprintf("skipped the text above %v", first.place))
	}
	for _, r := range records[top:] {
		l.width = max(l.width, len(r.cells))
	}
	switch {
	case opts.NoHeader:
	case !opts.Header && isLikeRows(first, records[top+1:]):
		l.notes = append(l.notes, fmt.Sprintf("read %v (%s) as data%s", first.place, quote(strings.Join(first.cells, ", ")), HeaderAdvice))
	case top+1 == len(records):
		return nil, errNoRows
	default:
		l.skip++
		if !first.padded && !first.inSheet {
			l.width = len(first.cells)
		}
		for j := range l.width {
			l.names = append(l.names, strings.ReplaceAll(unescapeText(first.cell(j)), "\n", " "))
		}
		l.labelled = l.width > 1 && l.names[0] == ""
		if l.labelled {
			l.notes = append(l.notes, "took the first column, which has no name, for the rows' labels")
		}
	}
	if l.width == 0 {
		return nil, errors.New("the file is empty")
	}
	return l, nil
}

// findMixedTop returns the index of the first record that is no title, nor a detail below one.
func findMixedTop(records []record) int {
	top := findNames(records, nil)
	width := len(records[top].cells)
	for i := top + 1; i < len(records)-1 && len(records[i-1].cells) <= width; i++ {
		if r := records[i]; len(r.cells) > width && count(r.cells, isName) == len(r.cells) && (r.afterBlank || len(r.cells) > 2*width) {
			return i
		}
	}
	return top
}

// isLikeRows reports whether first is a row like the others, and so no header. A
// column speaks for that if its first cell recurs, or is in digits like those below.
// A name above digits speaks against it.
func isLikeRows(first record, body []record) bool {
	if isNumberedHeader(first, body) || isCornerHeader(first, body) || hasYearsForNames(first, body) {
		return false
	}
	body = slices.DeleteFunc(slices.Clone(body), func(r record) bool { return slices.Equal(r.cells, first.cells) })
	votes := 0
	for j, cell := range first.cells {
		digits := count(body, func(r record) bool { return inDigits(r.cell(j)) })
		words := count(body, func(r record) bool { return !IsMissing(r.cell(j)) }) - digits
		switch {
		case IsMissing(cell):
		case slices.ContainsFunc(body, func(r record) bool { return r.cell(j) == cell }), digits > words && inDigits(cell):
			votes++
		case digits > words:
			votes -= 2
		}
	}
	return votes > 0
}

// hasYearsForNames reports whether r is names and rising years, with nothing near a year below those.
func hasYearsForNames(r record, body []record) bool {
	var years []string
	for j, cell := range r.cells {
		if !inDigits(cell) {
			continue
		}
		years = append(years, cell)
		if 2*count(body, func(below record) bool { return isNearYear(below.cell(j)) }) > len(body) {
			return false
		}
	}
	return len(years) > 1 && areYears(years)
}

func inDigits(s string) bool { return isNumber(s) || isFormatted(s) || isMistyped(s) }

// isSecondHeader reports whether the first of these records has names or units: it has
// text above two or more columns of digits, or above one and nothing else. It has no digits itself, and no cell that recurs.
func isSecondHeader(records []record) bool {
	first, body, above := records[0], records[1:], 0
	for j, cell := range first.cells {
		switch {
		case IsMissing(cell) && cell != "-": // a dash is the unit of a plain number
		case inDigits(cell) || slices.ContainsFunc(body, func(r record) bool { return r.cell(j) == cell }):
			return false
		case 2*count(body, func(r record) bool { return inDigits(r.cell(j)) }) > len(body):
			above++
		}
	}
	alone := count(first.cells, func(cell string) bool { return cell != "" }) == 1 && len(body) > 0 && len(body[0].cells) > 2
	return above > 1 || above == 1 && alone
}

// skipSecondHeader takes r for the names if the row above only groups them, and else for units.
func (l *layout) skipSecondHeader(r record) {
	l.skip++
	groups := repeats(l.names) || slices.Contains(l.names[1:], "")
	if !groups || count(r.cells, isText) < l.width-1 {
		l.notes = append(l.notes, fmt.Sprintf("skipped %v, which has units or a second row of names", r.place))
		return
	}
	for j := range l.names {
		l.names[j] = strings.ReplaceAll(unescapeText(r.cell(j)), "\n", " ")
	}
	l.notes = append(l.notes, fmt.Sprintf("took the columns' names from %v, and skipped the row above", r.place))
}

func (l *layout) readCells(s scanner) (*Cells, error) {
	c := &Cells{Notes: l.notes, InSheet: s.sheet != nil, Separator: s.separator}
	rows := min(strings.Count(s.rest, "\n")+1, len(s.rest)/l.width+1, MaxValues/len(l.columns))
	for _, j := range l.columns {
		c.Columns, c.Numbers = append(c.Columns, make([]string, 0, rows)), append(c.Numbers, j+1)
		if l.names != nil {
			c.Header = append(c.Header, strings.Clone(l.names[j]))
		}
	}
	var blank, short, headers, totals tally
	var last sighting
	for s.next() {
		switch {
		case len(c.Lines) > 0 && l.width > 1 && s.afterBlank && s.onlyFootnotes():
			c.Notes = append(c.Notes, fmt.Sprintf("skipped the text from %v on", s.place))
			s.rest, s.sheet = "", nil
			continue
		case len(s.cells) > l.width:
			return nil, fmt.Errorf("%v has %d cells, and the table has %d columns", s.place, len(s.cells), l.width)
		case (len(c.Lines)+1)*len(l.columns) > MaxValues:
			return nil, fmt.Errorf("%v: %w: the limit is %d cells", s.place, ErrTooLarge, MaxValues)
		case l.width > 1 && slices.Equal(s.cells, l.names):
			headers.add(s.place)
			continue
		case len(s.cells) < l.width && !s.padded && !s.inSheet && l.width > 1:
			short.add(s.place)
		}
		if s.gap.line > 0 && (len(c.Lines) > 0 || l.names != nil) {
			blank.add(s.gap)
		}
		last = sighting{s.place, s.cell(0)}
		if len(last.value) <= len("grand total:") && isTotal(last.value) {
			totals.add(s.place)
		}
		c.Lines = append(c.Lines, int32(s.line))
		for k, j := range l.columns {
			c.Columns[k] = append(c.Columns[k], unescapeText(s.cell(j)))
		}
	}
	switch {
	case s.err != nil:
		return nil, s.err
	case len(c.Lines) == 0:
		return nil, errNoRows
	case len(c.Lines) > 1 && totals.n == 1 && totals.first == last.place:
		return nil, totalsError(last)
	}
	c.note(blank, "skipped the empty %v")
	c.note(short, "took the cells that are missing at the end of %v for gaps")
	c.note(headers, "skipped the header where it is repeated, on %v")
	c.note(totals, "read %v as data, though it is named like a row of totals")
	c.note(s.comments, "skipped %v as a comment; if it is a row, put its first cell in quotes")
	if s.doubt != "" {
		c.Notes = append(c.Notes, s.doubt)
	}
	return c, nil
}

func (c *Cells) note(t tally, format string) {
	if t.n > 0 {
		c.Notes = append(c.Notes, fmt.Sprintf(format, t))
	}
}
