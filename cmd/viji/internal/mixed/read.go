package mixed

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/viji-go/viji/internal/table"
)

// Options say what cannot be told from the file.
type Options struct {
	table.Options
	Kinds []string // each NAME=KIND; a column may also be named by its number, from 1
	Dates Order    // of the dates that could be read in several; empty finds it from the file
}

// An OptionError is a fault that one of the [Options] causes, or would cure.
type OptionError struct {
	Option string // "column" for Kinds, or "dates"
	Fault  string // the rest of a sentence about it
}

func (e *OptionError) Error() string { return e.Option + " " + e.Fault }

// A Note tells of something that was skipped or guessed.
type Note struct {
	Text   string
	Option string // with its value, if one would change that: "column zip=code"
}

// Read finds the table in a grid, and the kind of each column. It leaves out
// identifiers and free text.
func Read(grid *table.Grid, opts Options) (*Table, []Note, error) {
	if opts.Dates != "" && !slices.Contains(orders, opts.Dates) {
		return nil, nil, &OptionError{"dates", fmt.Sprintf("is %q; choose from dmy, mdy, ymd", opts.Dates)}
	}
	cells, err := grid.Cells(opts.Options)
	if err != nil {
		return nil, nil, err
	}
	r := &reader{Cells: cells, opts: opts}
	for _, text := range cells.Notes {
		note := Note{Text: text}
		if doubt, found := strings.CutSuffix(text, table.HeaderAdvice); found {
			note = Note{doubt + ", though it may be a header", "header"}
		}
		r.notes = append(r.notes, note)
	}
	kinds, err := r.givenKinds()
	if err != nil {
		return nil, nil, err
	}
	r.findConventions()
	t := &Table{Lines: cells.Lines}
	for j, kind := range kinds {
		s := r.source(j)
		if err := r.infer(s, kind); err != nil {
			return nil, nil, err
		}
		if s.Kind != "" {
			s.Position = s.number
			t.Columns, t.Values = append(t.Columns, s.Column), append(t.Values, s.values)
		}
		cells.Columns[j] = nil // the largest use of memory
	}
	if t.Columns == nil {
		return nil, r.notes, errors.New("every column is an identifier or free text")
	}
	if !opts.DropIncomplete {
		return t, r.notes, nil
	}
	complete, err := t.complete()
	if err == nil && complete.Len() < t.Len() {
		r.note("", "left out %d of %d rows for missing values", t.Len()-complete.Len(), t.Len())
	}
	return complete, r.notes, err
}

// A reader turns cells into columns.
type reader struct {
	*table.Cells
	opts  Options
	notes []Note
	mark  byte  // the decimal mark that some cell proves, or 0
	order Order // that some column of dates proves, or none
}

// A source is a column while it is read.
type source struct {
	Column
	number int // in the file, from 1
	cells  []string
	filled []int // the rows that have no gap
	values []float64
}

func (r *reader) source(j int) *source {
	s := &source{number: r.Numbers[j], cells: r.Columns[j], values: make([]float64, len(r.Lines)), filled: make([]int, 0, len(r.Lines))}
	if r.Header != nil {
		s.Name = r.Header[j]
	}
	for i, cell := range s.cells {
		if !isGap(cell) {
			s.filled = append(s.filled, i)
		}
	}
	return s
}

func isGap(cell string) bool {
	const longest = len("#div/0!")
	return len(cell) <= longest && table.IsMissing(cell)
}

func (s *source) String() string {
	if s.Name == "" {
		return fmt.Sprint("column ", s.number)
	}
	return fmt.Sprintf("column %.40q", s.Name)
}

// as is the option that would make s of that kind, as it can be typed in a shell.
func (s *source) as(kind Kind) string {
	const letters = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_"
	name := s.Name
	if name == "" || !strings.Contains(letters, name[:1]) || strings.Trim(name, letters+"0123456789.-") != "" {
		name = strconv.Itoa(s.number)
	}
	return fmt.Sprintf("column %s=%s", name, kind)
}

func (r *reader) note(option, format string, args ...any) {
	r.notes = append(r.notes, Note{fmt.Sprintf(format, args...), option})
}

// givenKinds returns each column's kind in the options, or none.
func (r *reader) givenKinds() ([]Kind, error) {
	kinds := make([]Kind, len(r.Columns))
	for _, given := range r.opts.Kinds {
		at := strings.LastIndexByte(given, '=')
		name, kind := strings.TrimSpace(given[:max(at, 0)]), Kind(strings.ToLower(strings.TrimSpace(given[at+1:])))
		if at < 0 || !slices.Contains([]Kind{Number, Date, Category, Boolean, Code}, kind) {
			return nil, &OptionError{"column", fmt.Sprintf("is %q; write NAME=KIND, with a kind from boolean, category, code, date, number", given)}
		}
		j := slices.Index(r.Header, name)
		if j < 0 {
			j = slices.IndexFunc(r.Header, func(s string) bool { return strings.EqualFold(s, name) })
		}
		if number, err := strconv.Atoi(name); j < 0 && err == nil {
			j = slices.Index(r.Numbers, number)
		}
		if j < 0 {
			return nil, &OptionError{"column", fmt.Sprintf("is %q, but the table has no column %q", given, name)}
		}
		kinds[j] = kind
	}
	return kinds, nil
}

// findConventions looks for the decimal mark and the order of dates, so that a
// column which shows them settles those which do not.
func (r *reader) findConventions() {
	for _, cells := range r.Columns {
		sample := sampleOf(cells)
		r.mark = cmp.Or(r.mark, provenMark(sample))
		if found := ordersOf(bestLayouts(sample)); len(found) == 1 {
			r.order = cmp.Or(r.order, found[0])
		}
	}
}

// sampleOf returns some cells from all over a column, with no gaps.
func sampleOf(cells []string) (sample []string) {
	const size = 200
	for i, stride := 0, len(cells)/size+1; i < len(cells); i++ {
		if !isGap(cells[i]) {
			sample, i = append(sample, cells[i]), i+stride-1
		}
	}
	return sample
}

// complete returns the rows that have no gap.
func (t *Table) complete() (*Table, error) {
	var rows []int
	for i := range t.Len() {
		if !slices.ContainsFunc(t.Values, func(values []float64) bool { return math.IsNaN(values[i]) }) {
			rows = append(rows, i)
		}
	}
	if rows == nil {
		return nil, errors.New("every row has a missing value")
	}
	return t.Pick(rows), nil
}
