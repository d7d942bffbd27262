package table

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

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
			l.names = append(l.names, headerName(first.cell(j)))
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
		l.names[j] = headerName(r.cell(j))
	}
	l.notes = append(l.notes, fmt.Sprintf("took the columns' names from %v, and skipped the row above", r.place))
}
