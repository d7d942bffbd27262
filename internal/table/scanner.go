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
	cells      []string // trimmed, and without the empty ones at the end
	line       int
	afterBlank bool
	divided    bool // it has a separator, if only at its end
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

// A scanner splits text into records. Unlike encoding/csv it allows padding
// round quotes and runs of blanks as a separator, and copies nothing.
type scanner struct {
	rest      string
	separator byte
	lines     int // already read
	indent    int // empty columns to the left of the table
	record
	err error
}

// next moves to the next record that is not blank, and reuses the last one's cells.
func (s *scanner) next() bool {
	s.afterBlank = false
	for s.rest != "" && s.err == nil {
		if strings.HasPrefix(s.rest, "```") || strings.HasPrefix(s.rest, "# ") {
			_, s.rest, _ = strings.Cut(s.rest, "\n")
			s.lines++
			continue
		}
		loneEmptyCell := strings.HasPrefix(s.rest, "\"\"\n")
		s.split()
		if len(s.cells) > 0 || loneEmptyCell {
			return s.err == nil
		}
		s.afterBlank = true
	}
	return false
}

func (s *scanner) split() {
	s.lines++
	s.line, s.cells = s.lines, s.cells[:0]
	for more := true; more && s.err == nil; {
		if len(s.cells) > MaxColumns {
			s.err = fmt.Errorf("line %d: %w: the limit is %d columns", s.line, ErrTooLarge, MaxColumns)
		}
		s.skipPadding()
		quoted := ""
		if s.rest != "" && s.rest[0] == '"' {
			quoted = s.quoted()
		}
		end := 0
		for end < len(s.rest) && !s.endsCell(s.rest[end]) {
			end++
		}
		s.cells = append(s.cells, strings.TrimSpace(quoted+s.rest[:end]))
		more = end < len(s.rest) && s.rest[end] != '\n'
		s.rest = s.rest[min(end+1, len(s.rest)):]
	}
	s.divided = len(s.cells) > 1
	for len(s.cells) > 0 && s.cells[len(s.cells)-1] == "" {
		s.cells = s.cells[:len(s.cells)-1]
	}
	if s.indent > 0 && len(s.cells) > 0 {
		if s.margin() < s.indent && len(s.cells) > s.indent {
			s.err = fmt.Errorf("line %d has a cell to the left of the table", s.line)
		}
		s.cells = slices.Delete(s.cells, 0, min(s.margin(), s.indent))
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

// quoted reads from an opening quote to its closing one.
func (s *scanner) quoted() string {
	for end := 1; ; end++ {
		i := strings.IndexByte(s.rest[end:], '"')
		if i < 0 {
			s.err = fmt.Errorf("line %d: a quote is opened and never closed", s.lines)
			return ""
		}
		if end += i + 1; end == len(s.rest) || s.rest[end] != '"' {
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
		records = append(records, record{slices.Clone(s.cells), s.line, s.afterBlank || afterEmpty, s.divided})
	}
	return records, s.err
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
