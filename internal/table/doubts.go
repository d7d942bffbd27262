package table

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// This file words the notes on cells that were read in one of two likely ways.

// HeaderAdvice ends a note that [Options.Header] answers. A caller that spells the option otherwise may replace it.
const HeaderAdvice = "; if it is a header, say so with the header option"

const dropAdvice = "; if it is no data, leave it out with the drop option"

// headerDoubt tells of a header that may be data, or a first row that may be a header.
func (l *layout) headerDoubt(header record, body []record, opts Options) string {
	first := body[0]
	values := first.cells
	if l.labelled && len(values) > 0 {
		values = values[1:]
	}
	switch {
	case opts.Header:
	case l.names != nil && slices.ContainsFunc(l.names, isNumber):
		return fmt.Sprintf("took the numbers on %v for the columns' names", header.place)
	case len(l.names) == 1 && isMistyped(l.names[0]):
		return fmt.Sprintf("took %s on %v for a header; mend it if it is a number", quote(l.names[0]), header.place)
	case l.names != nil && len(body) > 1 && repeats(l.names) && count(values, isWhole) == len(values) &&
		(count(values, isNearYear) == len(values) || onlyFractions(body[1:], l.labelled)):
		return fmt.Sprintf("read %v (%s) as data; if it is a second row of names, delete one of the two", first.place, quote(strings.Join(values, ", ")))
	case l.names != nil:
	case l.labelled && len(body) == 1 && isMistyped(first.cell(0)):
		return fmt.Sprintf("took %s on %v for a label; mend it if it is a number", quote(first.cell(0)), first.place)
	case !opts.NoHeader && len(body) > 1 && (countsFromZero(values) || areYears(values) ||
		areRising(values) && (l.labelled || onlyFractions(body[1:], false))):
		return fmt.Sprintf("read %v (%s) as data%s", first.place, quote(strings.Join(values, ", ")), HeaderAdvice)
	}
	return ""
}

// countsFromZero reports whether cells are 0, 1, …, as pandas names columns by default.
func countsFromZero(cells []string) bool {
	return len(cells) > 0 && cells[0] == "0" && (len(cells) == 1 || cells[1] == "1" && isProgression(cells))
}

// areYears reports whether cells are two or more rising years.
func areYears(cells []string) bool {
	const earliest, latest = 1800, 2200 // wide enough for long series and for forecasts
	return riseWithin(cells, earliest, latest)
}

// areRising reports whether cells are two or more rising whole numbers, as a
// pivot table names its columns.
func areRising(cells []string) bool { return riseWithin(cells, 0, math.MaxInt) }

func riseWithin(cells []string, least, most int) bool {
	last := least - 1
	for _, cell := range cells {
		k, err := strconv.Atoi(cell)
		if err != nil || k <= last || k > most {
			return false
		}
		last = k
	}
	return len(cells) > 1
}

func isWhole(s string) bool {
	_, err := strconv.Atoi(s)
	return err == nil
}

// onlyFractions reports whether no cell but a label is written as a whole number.
func onlyFractions(rows []record, labelled bool) bool {
	return !slices.ContainsFunc(rows, func(r record) bool {
		if labelled && len(r.cells) > 0 {
			r.cells = r.cells[1:]
		}
		return slices.ContainsFunc(r.cells, isWhole)
	})
}

// repeats reports whether a name stands twice in a row, as the upper of two headers has it.
func repeats(names []string) bool { return len(slices.Compact(slices.Clone(names))) < len(names) }

// numbersRows reports whether the first of t's columns has each of the three or
// more numbers from base on once, in any order.
func numbersRows(t *Table, base float64) bool {
	seen := make([]bool, t.Rows)
	for i := range seen {
		k := t.Values[i*t.Cols] - base
		if k < 0 || k >= float64(t.Rows) || k != math.Trunc(k) || seen[int(k)] {
			return false
		}
		seen[int(k)] = true
	}
	return t.Rows > 2
}

// numberedName matches x1 and FY2020, but not l5 or O7, whose letters pass for digits.
var numberedName = regexp.MustCompile(`^([^\PLlIoO]|\pL{2,})[_ ]?\d+$`)

// isMistyped reports whether s is text that starts with a digit, or is mostly digits.
func isMistyped(s string) bool {
	characters := []rune(s)
	digits := count(characters, func(r rune) bool { return '0' <= r && r <= '9' })
	others := len(characters) - digits - count(characters, func(r rune) bool { return strings.ContainsRune(".,+-", r) })
	return isText(s) && digits > 0 && (unicode.IsDigit(characters[0]) || others <= digits && !numberedName.MatchString(s))
}

// columnDoubts tells of the columns that were read as data, and look like an
// index or like totals.
func (l *layout) columnDoubts(t *Table, body []record) (notes []string) {
	const most = 5
	for k, j := range l.columns {
		name, doubt := l.name(j), ""
		switch {
		case l.width == 1 || len(notes) == most:
		case j == 0 && name == "X" && numbersRows(t, 1): // R's name for row names that it saved and read again
			doubt = "counts the rows"
		case l.names == nil:
			if j == 0 && (numbersRows(t, 0) || len(body) > 2 && isIndex(body) && (body[0].cell(0) == "0" || body[0].quoted && body[0].bare)) {
				doubt = "counts the rows"
			}
		case name == "":
			doubt = "has no name"
		case indexName.MatchString(name):
			doubt = "is named like an index"
		case isSummary(name) && t.Cols > 1:
			doubt = "is named like a column of totals"
		case k == t.Cols-1 && lastIsSum(t.Rows, t.Cols, func(i, j int) float64 { return t.Values[i*t.Cols+j] }):
			doubt = "is the total of the others"
		}
		if doubt != "" {
			notes = append(notes, fmt.Sprintf("read %s as data, though it %s%s", columnName(j+1, name), doubt, dropAdvice))
		}
	}
	return notes
}

// rowDoubt tells of a row that was read as data, and looks like totals.
func rowDoubt(t *Table) string {
	const advice = "; delete it if it is no data"
	if t.Labels == nil || t.Rows < 2 {
		return ""
	}
	if i := slices.IndexFunc(t.Labels, isSummary); i >= 0 {
		return fmt.Sprintf("read the row %s as data, though it is named like a row of totals%s", quote(t.Labels[i]), advice)
	}
	if lastIsSum(t.Cols, t.Rows, func(j, i int) float64 { return t.Values[i*t.Cols+j] }) {
		return fmt.Sprintf("read the row %s as data, though it is the total of the others%s", quote(t.Labels[t.Rows-1]), advice)
	}
	return ""
}

var (
	// indexName matches what pandas and R call an index that was saved and read again, or reset.
	indexName = regexp.MustCompile(`^(?i:unnamed: \d+(\.\d+)?|index|level_\d+|id|row\.names|\.\.\.1)$`)
	// summaryName matches what pivot tables call their margins, beyond isTotal.
	summaryName = regexp.MustCompile(`^(?i:all|\(all\)|overall|mean|average|σ|∑|sub-?totals?|totals?[ _].*|.*[ _](total|sum)):?$`)
)

func isSummary(name string) bool { return isTotal(name) || summaryName.MatchString(name) }

// lastIsSum reports whether, in each of two or more lines of three or more
// numbers, the last is the sum of the others, and not always zero.
func lastIsSum(lines, length int, at func(line, k int) float64) bool {
	const tolerance = 1e-9 // well above the rounding of a saved sum
	nonzero := false
	for line := range lines {
		sum, size, last := 0.0, 0.0, at(line, length-1)
		for k := range length - 1 {
			sum, size = sum+at(line, k), size+math.Abs(at(line, k))
		}
		if !(math.Abs(sum-last) <= tolerance*size) {
			return false
		}
		nonzero = nonzero || last != 0
	}
	return nonzero && lines > 1 && length > 2
}

// A tally counts the places where one thing was seen, and keeps the first.
type tally struct {
	first place
	n     int
}

func (t *tally) add(p place) {
	if t.n == 0 {
		t.first = p
	}
	t.n++
}

func (t tally) String() string {
	if t.n > 1 {
		return fmt.Sprintf("%v and %d more", t.first, t.n-1)
	}
	return t.first.String()
}
