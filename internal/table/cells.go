package table

import (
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
