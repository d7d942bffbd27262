package table

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// A layout says where in a file the numbers are.
type layout struct {
	skip     int      // records above the data, the header among them
	names    []string // one for each column of the file; nil without a header
	width    int
	labelled bool  // the first column names the rows
	columns  []int // those to read
	notes    []string
}

var errNoNumbers = errors.New("there are no rows of numbers")

// findLayout reads the layout from the first records of a file.
func findLayout(records []record, opts Options) (*layout, error) {
	var typical record // the first with the most numbers
	most := 0
	for _, r := range records {
		if n := count(r.cells, isNumber); n > most {
			typical, most = r, n
		}
	}
	if most == 0 {
		return nil, errNoNumbers
	}
	l := &layout{width: len(typical.cells)}
	titles := -1
	if !opts.NoHeader {
		restoreCorner(records)
		titles = findHeader(records, typical, opts.Header)
	}
	if titles >= 0 {
		l.skip = titles + 1
		l.width = len(records[titles].cells)
		for j := range l.width {
			l.names = append(l.names, headerName(records[titles].cell(j)))
		}
	} else {
		for isTitle(records[l.skip], records[min(l.skip+1, len(records)-1)], typical) {
			l.skip++
		}
		titles = l.skip
	}
	if titles > 0 {
		l.notes = append(l.notes, fmt.Sprintf("skipped the text above %v", records[titles].place))
	}
	body := records[l.skip:]
	if len(body) == 0 {
		return nil, errNoNumbers
	}
	switch {
	case l.width <= 1:
	case l.name(0) == "" && l.names != nil:
		l.labelled = true
		l.notes = append(l.notes, "took the first column, which has no name, for the rows' labels")
	case opts.RowLabels && l.names != nil && isNumberedGrid(records[titles], body):
		l.labelled = true
	case opts.RowLabels:
		l.labelled = count(body, func(r record) bool { return isNumber(r.cell(0)) }) == 0 &&
			count(body, func(r record) bool { return isName(r.cell(0)) }) > 0
	}
	if doubt := l.headerDoubt(records[titles], body, opts); doubt != "" {
		l.notes = append(l.notes, doubt)
	}
	return l, l.choose(opts.Drop)
}

// restoreCorner puts an empty cell before a header that leaves out the name of
// the rows' labels, as R's write.table does. The labels must differ, and be in
// quotes, text, or 1, 2, ….
func restoreCorner(records []record) {
	start := slices.IndexFunc(records[1:], func(r record) bool { return count(r.cells, isNumber) > 0 })
	if start < 0 {
		return
	}
	header, body := &records[start], records[start+1:]
	labels := map[string]bool{"": true}
	for _, r := range body {
		if len(r.cells) > len(header.cells)+1 || labels[r.cell(0)] {
			return
		}
		labels[r.cell(0)] = true
	}
	if header.inSheet || header.padded || header.cell(0) == "" || body[0].afterBlank || len(body[0].cells) <= len(header.cells) {
		return
	}
	// R puts no quotes round numbers.
	quoted := header.quoted && count(body, func(r record) bool { return r.quoted }) == len(body) && body[0].bare
	if quoted || len(header.cells) > 1 && count(header.cells, isNumber) == 0 && isIndex(body) {
		header.cells = slices.Insert(header.cells, 0, "")
	}
}

// findHeader returns the header's index among the records, or -1.
func findHeader(records []record, typical record, forced bool) int {
	header := -1
	for i, r := range records {
		complete := len(r.cells) >= len(typical.cells)
		numbers := count(r.cells, isNumber)
		switch {
		case forced && complete:
			return i
		case namesColumns(r, typical):
			// Of two such rows together, the second is bad data, and is reported so.
			if header < 0 || r.afterBlank {
				header = i
			}
		case header < 0 && complete && (isCornerHeader(r, records[i+1:]) || isNumberedHeader(r, records[i+1:])):
			return i
		case numbers > 0 && !isTitle(r, records[min(i+1, len(records)-1)], typical):
			if header < 0 && i > 0 && isPatchyHeader(records[i-1], r) {
				return i - 1
			}
			return header
		}
	}
	return header
}

// explainNoNumbers points at a cell that was probably meant as a number.
// With no number in the file its separator is a guess, so s tries them again.
func explainNoNumbers(s scanner) error {
	var records []record
	for _, s.separator = range []byte{'\t', ';', ',', noSeparator} {
		records, _ = s.sample()
		if slices.ContainsFunc(records, func(r record) bool { return r.divided }) {
			break
		}
	}
	cell := func(r record, j int) string {
		if r.inSheet {
			return "cell " + s.address(r, j)
		}
		return fmt.Sprintf("%v, column %d", r.place, j+1)
	}
	for _, r := range records {
		if j := slices.IndexFunc(r.cells, isFormatted); j >= 0 {
			return fmt.Errorf("%w: %s has %s%s", errNoNumbers, cell(r, j), quote(r.cells[j]), formatAdvice)
		}
	}
	if r := records[max(len(records)-1, 0):]; len(records) > 1 && len(r[0].cells) > 0 {
		j := len(r[0].cells) - 1
		return fmt.Errorf("%w: %s has %s", errNoNumbers, cell(r[0], j), quote(r[0].cells[j]))
	}
	return errNoNumbers
}

// isCornerHeader reports whether r is an empty corner and then the columns'
// names, although some of them are numbers.
func isCornerHeader(r record, body []record) bool {
	if len(r.cells) < 2 || r.cell(0) != "" || len(body) == 0 {
		return false
	}
	names, named := r.cells[1:], false
	for j, name := range names {
		named = named || isName(name) && isNumber(body[0].cell(j+1))
	}
	return isIndex(body) || r.quoted && body[0].quoted ||
		body[0].cell(0) != "" && (countsFromZero(names) || areYears(names) || named)
}

// isNumberedHeader reports whether r, a name followed by numbers, heads the body:
// they are rising years and nothing below is near a year, or they number a grid.
func isNumberedHeader(r record, body []record) bool {
	if len(r.cells) < 2 || len(body) == 0 || !isName(r.cell(0)) {
		return false
	}
	if countsFromZero(r.cells[1:]) && isNumber(body[0].cell(0)) {
		return true // pandas' default names, beside that of an index
	}
	if !areYears(r.cells[1:]) {
		return isNumberedGrid(r, body)
	}
	// Evenly spaced, or else unlike every row below.
	return isProgression(r.cells[1:]) && len(r.cells) > 3 || !slices.ContainsFunc(body, func(below record) bool {
		return count(below.cells, isNearYear) >= len(r.cells)-1
	})
}

func isNearYear(s string) bool {
	k, err := strconv.Atoi(s)
	return err == nil && k >= 1000 && k < 4000
}

// isProgression reports whether two or more cells are whole numbers that rise evenly.
func isProgression(cells []string) bool {
	first, _ := strconv.Atoi(cells[0])
	second, _ := strconv.Atoi(cells[1])
	for i, cell := range cells {
		if cell != strconv.Itoa(first+i*(second-first)) {
			return false
		}
	}
	return second > first
}

// isNumberedGrid reports whether both r, after its corner, and the body's first
// column count 1, 2, ….
func isNumberedGrid(r record, body []record) bool {
	return r.cell(1) == "1" && r.cell(2) == "2" && isProgression(r.cells[1:]) && len(body) > 0 && isIndex(body)
}

// namesColumns reports whether r has a name over each of typical's numbers,
// the corner aside.
func namesColumns(r, typical record) bool {
	named := false
	for j, cell := range typical.cells {
		name := r.cell(j)
		if isNumber(cell) && (isNumber(name) || name == "" && j > 0) {
			return false
		}
		named = named || isNumber(cell) && (isName(name) || isText(name) && len(typical.cells) > 1)
	}
	return named
}

// isPatchyHeader reports whether r is a header with too few names for the row
// below it.
func isPatchyHeader(r, below record) bool {
	return !below.afterBlank && count(r.cells, isNumber) == 0 && count(r.cells, isText) > 1
}

// isTitle reports whether r, which stands above the data, is no part of it.
func isTitle(r, next, typical record) bool {
	if r.line >= typical.line || !isName(r.cell(0)) {
		return false
	}
	if count(r.cells, isNumber) == 0 {
		return count(r.cells, func(s string) bool { return s != "" && IsMissing(s) }) == 0
	}
	// A detail such as "Rows,3" is narrower than the data, or ends a paragraph.
	narrow := len(r.cells) < len(typical.cells)
	return narrow && isNumber(typical.cell(0)) || next.afterBlank && (narrow || namesColumns(next, typical))
}

// isIndex reports whether the first column could label the rows: it is all text,
// or runs 0, 1, … or 1, 2, ….
func isIndex(body []record) bool {
	if count(body, func(r record) bool { return isText(r.cell(0)) }) == len(body) {
		return len(body) > 0
	}
	first, _ := strconv.Atoi(body[0].cell(0))
	for i, r := range body {
		k, err := strconv.Atoi(r.cell(0))
		if err != nil || k != first+i || first != 0 && first != 1 || len(body) < 2 {
			return false
		}
	}
	return true
}

func isName(s string) bool { return isText(s) && !dressedNumber.MatchString(s) }

// headerName returns a header's cell as a name of one line.
func headerName(cell string) string { return strings.ReplaceAll(unescapeText(cell), "\n", " ") }

func (l *layout) name(j int) string {
	if l.names == nil {
		return ""
	}
	return l.names[j]
}

// choose lists the columns that remain once those named in drop are left out.
func (l *layout) choose(drop []string) error {
	dropped := make([]bool, l.width)
	dropped[0] = l.labelled
	for _, name := range drop {
		name = strings.TrimSpace(name)
		j := slices.Index(l.names, name)
		if j < 0 {
			j = slices.IndexFunc(l.names, func(s string) bool { return strings.EqualFold(s, name) })
		}
		if k, err := strconv.Atoi(name); j < 0 && err == nil && k >= 1 && k <= l.width {
			j = k - 1
		}
		if j < 0 {
			return fmt.Errorf("there is no column %s to leave out: give a name from the header, or a number from 1 to %d",
				quote(name), l.width)
		}
		dropped[j] = true
	}
	for j, out := range dropped {
		if !out {
			l.columns = append(l.columns, j)
		}
	}
	if len(l.columns) == 0 {
		return errors.New("every column is left out")
	}
	return nil
}
