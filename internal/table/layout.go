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
	titles := findHeader(records, typical, opts.Header)
	if titles >= 0 {
		l.skip = titles + 1
		l.width = len(records[titles].cells)
		for j := range l.width {
			l.names = append(l.names, unescapeText(records[titles].cell(j)))
		}
	} else {
		for isTitle(records[l.skip], records[min(l.skip+1, len(records)-1)], typical) {
			l.skip++
		}
		titles = l.skip
	}
	if titles > 0 {
		l.notes = append(l.notes, fmt.Sprintf("skipped the text above line %d", records[titles].line))
	}
	body := records[l.skip:]
	if len(body) == 0 {
		return nil, errNoNumbers
	}
	if l.width > 1 && l.name(0) == "" && l.names != nil && isIndex(body, false) {
		l.labelled = true
		l.notes = append(l.notes, "took the first column, which has no name, for the rows' labels")
	} else if l.width > 1 && opts.RowLabels {
		l.labelled = count(body, func(r record) bool { return isNumber(r.cell(0)) }) == 0 &&
			count(body, func(r record) bool { return isName(r.cell(0)) }) > 0
	}
	return l, l.choose(opts.Drop)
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
		case header < 0 && complete && r.cell(0) == "" && isIndex(records[i+1:], true):
			return i // numbers as names, beside an empty corner
		case numbers > 0 && !isTitle(r, records[min(i+1, len(records)-1)], typical):
			if header < 0 && i > 0 && isPatchyHeader(records[i-1], r) {
				return i - 1
			}
			return header
		}
	}
	return header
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
		return count(r.cells, func(s string) bool { return s != "" && isMissing(s) }) == 0
	}
	// A detail such as "Rows,3" is narrower than the data, or ends a paragraph.
	narrow := len(r.cells) < len(typical.cells)
	return narrow && isNumber(typical.cell(0)) || next.afterBlank && (narrow || namesColumns(next, typical))
}

// isIndex reports whether the first column could label the rows: it is all text,
// or all whole numbers, which if counting must run 0, 1, … or 1, 2, ….
func isIndex(body []record, counting bool) bool {
	if count(body, func(r record) bool { return isText(r.cell(0)) }) == len(body) {
		return len(body) > 0
	}
	first, _ := strconv.Atoi(body[0].cell(0))
	for i, r := range body {
		k, err := strconv.Atoi(r.cell(0))
		if err != nil || counting && (k != first+i || first != 0 && first != 1 || len(body) < 2) {
			return false
		}
	}
	return true
}

func isName(s string) bool { return isText(s) && !dressedNumber.MatchString(s) }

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
