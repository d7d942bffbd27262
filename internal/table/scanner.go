package table

import (
	"fmt"
	"slices"
	"strings"
)

// Two separators stand for more than a character.
const (
	blanks      = ' '  // any run of spaces and tabs
	noSeparator = '\n' // one column
)

// A record is one row of a file.
type record struct {
	cells []string // trimmed, and without the empty ones at the end
	place
	afterBlank bool
	divided    bool // it has a separator, if only at its end
	padded     bool // it ends in an empty cell
	quoted     bool // its first cell is in quotes
	bare       bool // its last cell is not
}

func (r record) cell(j int) string {
	if j < len(r.cells) {
		return r.cells[j]
	}
	return ""
}

// margin counts the empty cells at the start.
func (r record) margin() int {
	return slices.IndexFunc(r.cells, func(s string) bool { return s != "" })
}

// isRemark reports whether r is one cell of text, as a title or a footnote is.
func (r record) isRemark() bool {
	return len(r.cells) > 0 && r.margin() == len(r.cells)-1 && isName(r.cells[r.margin()])
}

// findIndent counts the columns that are empty in all records but remarks, as
// when a sheet's table does not start in its first column. It takes a row of
// names to tell that from missing values.
func findIndent(records []record) int {
	indent, named := MaxColumns, false
	for _, r := range records {
		if len(r.cells) > 0 && !r.isRemark() {
			indent, named = min(indent, r.margin()), named || count(r.cells, isName) > 1
		}
	}
	if !named {
		return 0
	}
	return indent
}

// A scanner goes through a grid's records. Unlike encoding/csv it allows padding
// round quotes and runs of blanks as a separator, and copies nothing.
type scanner struct {
	rest      string
	separator byte
	doubt     string // about the separator
	sheet     *Sheet // in place of the text
	lines     int    // already read
	single    bool   // the table has one column
	indent    int    // empty columns to the left of the table
	record
	gap      place // the first blank record before this one that may be a row of missing values
	comments tally // skipped lines that may be rows
	err      error
}

// next moves to the next record that is not blank, and reuses the last one's cells.
func (s *scanner) next() bool {
	s.afterBlank, s.gap = false, place{}
	for s.more() && s.err == nil {
		if strings.HasPrefix(s.rest, "```") || strings.HasPrefix(s.rest, "# ") {
			s.skipComment()
			continue
		}
		loneEmptyCell := strings.HasPrefix(s.rest, "\"\"\n")
		s.split()
		if len(s.cells) > 0 || loneEmptyCell {
			return s.err == nil
		}
		s.afterBlank = true
		if s.gap.line == 0 && (s.divided || s.sheet != nil || s.single) {
			s.gap = s.place
		}
	}
	return false
}

func (s *scanner) more() bool {
	return s.rest != "" || s.sheet != nil && s.lines < s.sheet.Top+len(s.sheet.Rows)
}

func (s *scanner) skipComment() {
	var line string
	line, s.rest, _ = strings.Cut(s.rest, "\n")
	s.lines++
	if i := strings.LastIndexByte(line, s.separator); i >= 0 && s.separator != blanks && isNumber(strings.TrimSpace(line[i+1:])) {
		s.comments.add(place{line: s.lines})
	}
}

// split reads the next record, blank or not.
func (s *scanner) split() {
	s.lines++
	s.place, s.cells = place{s.lines, s.sheet != nil}, s.cells[:0]
	if s.sheet != nil {
		s.cells = append(s.cells, s.sheet.Rows[s.lines-1-s.sheet.Top]...)
	} else {
		s.splitText()
	}
	s.divided = len(s.cells) > 1
	s.padded = s.divided && s.cells[len(s.cells)-1] == ""
	for len(s.cells) > 0 && s.cells[len(s.cells)-1] == "" {
		s.cells = s.cells[:len(s.cells)-1]
	}
	if s.indent > 0 && len(s.cells) > 0 {
		if s.margin() < s.indent && len(s.cells) > s.indent {
			s.err = fmt.Errorf("%v has a cell to the left of the table", s.place)
		}
		s.cells = slices.Delete(s.cells, 0, min(s.margin(), s.indent))
	}
}

// address names the cell in column j of a sheet's record, and is empty for text.
func (s *scanner) address(r record, j int) string {
	if s.sheet == nil {
		return ""
	}
	return address(r.line, s.sheet.Left+s.indent+j+1)
}

func (s *scanner) splitText() {
	for more := true; more && s.err == nil; {
		if len(s.cells) > MaxColumns {
			s.err = fmt.Errorf("line %d: %w: the limit is %d columns", s.line, ErrTooLarge, MaxColumns)
		}
		s.skipPadding()
		quoted, opens := "", strings.HasPrefix(s.rest, `"`)
		if opens {
			quoted = s.unquote()
		}
		if len(s.cells) == 0 {
			s.quoted = opens
		}
		s.bare = !opens
		end := 0
		for end < len(s.rest) && !s.endsCell(s.rest[end]) {
			end++
		}
		s.cells = append(s.cells, strings.TrimSpace(quoted+s.rest[:end]))
		more = end < len(s.rest) && s.rest[end] != '\n'
		s.rest = s.rest[min(end+1, len(s.rest)):]
	}
}

func (s *scanner) endsCell(c byte) bool {
	return c == s.separator || c == '\n' || c == '\t' && s.separator == blanks
}

func (s *scanner) skipPadding() {
	for s.rest != "" && (s.rest[0] == ' ' || s.rest[0] == '\t' && s.separator != '\t') {
		s.rest = s.rest[1:]
	}
}

// unquote reads from an opening quote to its closing one.
func (s *scanner) unquote() string {
	for end := 1; ; end++ {
		i := strings.IndexByte(s.rest[end:], '"')
		if i < 0 {
			s.err = fmt.Errorf("line %d: a quote is opened and never closed", s.lines)
			return ""
		}
		end += i + 1
		if end == len(s.rest) || s.rest[end] != '"' {
			text := s.rest[1 : end-1]
			s.rest = s.rest[end:]
			s.lines += strings.Count(text, "\n")
			return strings.ReplaceAll(text, `""`, `"`)
		}
	}
}

// sample returns the next records, enough to tell a layout by, and leaves the
// caller's scanner where it was.
func (s scanner) sample() ([]record, error) {
	const maxRecords, maxCells = 200, 4 * MaxColumns
	var records []record
	for cells := 0; len(records) < maxRecords && cells < maxCells && s.next(); cells += len(s.cells) {
		afterEmpty := len(records) > 0 && len(records[len(records)-1].cells) == 0
		r := s.record
		r.cells, r.afterBlank = slices.Clone(r.cells), r.afterBlank || afterEmpty
		records = append(records, r)
	}
	return records, s.err
}

// sampleTable is sample without the empty columns to the left of the table,
// which the scanner skips from then on.
func (s *scanner) sampleTable() ([]record, error) {
	records, err := s.sample()
	s.indent = findIndent(records)
	if err == nil && s.indent > 0 {
		return s.sample()
	}
	return records, err
}

// onlyFootnotes reports whether the file ends with a few remarks, from the
// present record on. A single word is more likely a label without its numbers.
func (s scanner) onlyFootnotes() bool {
	const most = 20
	s.cells = slices.Clone(s.cells)
	for range most {
		if !s.isRemark() || !strings.ContainsAny(s.cells[s.margin()], " :") {
			return false
		}
		if !s.next() {
			return s.err == nil
		}
	}
	return false
}
