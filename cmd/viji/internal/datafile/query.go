package datafile

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/viji-go/viji/internal/table"
)

// A Query says where in a table the data is. Columns are given by name.
type Query struct {
	Index   []string // the column of each axis's labels; a last axis without one runs along the header
	Column  string   // that of the values
	Where   []Filter
	Drop    []string // columns to ignore, by name or by number from 1
	Missing *float64 // the value of an entry that the table lacks; if nil, that is an error
	Decimal byte     // '.' or ','; 0 finds it from the file
}

// A Filter keeps the rows that have one of the values in a column.
type Filter struct {
	Column string
	Values []string
}

// A selection is the rows of a table that a query keeps.
type selection struct {
	*table.Frame
	rows []int
	used []bool // for each column, whether it has a role
}

func selectRows(grid *table.Grid, q Query) (*selection, error) {
	names := slices.Clone(q.Index)
	if q.Column != "" {
		names = append(names, q.Column)
	}
	for _, filter := range q.Where {
		names = append(names, filter.Column)
	}
	f, err := grid.Frame(names, q.Decimal)
	if err != nil {
		return nil, err
	}
	t := &selection{Frame: f, rows: make([]int, f.Len()), used: make([]bool, len(f.Header))}
	for i := range t.rows {
		t.rows[i] = i
	}
	for _, name := range q.Drop {
		k, err := strconv.Atoi(name)
		if err == nil && 1 <= k && k <= len(t.used) && f.Columns(name) == nil {
			t.used[k-1] = true
		} else if _, err := t.column(name); err != nil {
			return nil, err
		}
	}
	for _, filter := range q.Where {
		if err := t.filter(filter); err != nil {
			return nil, err
		}
	}
	return t, nil
}

// maxNotes keeps a table with many doubts from flooding the terminal.
const maxNotes = 8

func (t *selection) note(format string, args ...any) {
	if note := fmt.Sprintf(format, args...); len(t.Notes) < maxNotes && !slices.Contains(t.Notes, note) {
		t.Notes = append(t.Notes, note)
	}
}

// column finds a column by name, and marks it as used.
func (t *selection) column(name string) (int, error) {
	found := t.Columns(name)
	if found == nil {
		for j, h := range t.Header {
			if Label(h) == Label(name) {
				found = append(found, j)
			}
		}
	}
	switch len(found) {
	case 0:
		return 0, fmt.Errorf("there is no column %.60q%s", name, nearestColumn(name, t.Header))
	case 1:
		t.used[found[0]] = true
		return found[0], nil
	}
	return 0, fmt.Errorf("columns %d and %d are both named %.60q", found[0]+1, found[1]+1, name)
}

// nearestColumn is [nearest], but prefers a header that only adds to the name, as "cost (EUR)" does.
func nearestColumn(name string, header []string) string {
	for _, h := range header {
		if strings.HasPrefix(strings.ToLower(h), strings.ToLower(name)) {
			return fmt.Sprintf("; did you mean %.60q?", h)
		}
	}
	return nearest(name, header)
}

// unused lists the columns that have no role yet.
func (t *selection) unused() (columns []int) {
	for j, used := range t.used {
		if !used {
			columns = append(columns, j)
		}
	}
	return columns
}

func (t *selection) filter(filter Filter) error {
	j, err := t.column(filter.Column)
	if err != nil {
		return err
	}
	wanted := Axis{Labels: filter.Values}.finder()
	var present []string
	keeps := map[string]bool{}
	kept := t.rows[:0]
	for _, i := range t.rows {
		text := t.Text(i, j)
		keep, seen := keeps[text]
		if !seen {
			keep = wanted.has(text)
			keeps[text], present = keep, append(present, Label(text))
			if !keep && (text == "" || slices.ContainsFunc(filter.Values, func(v string) bool { return strings.EqualFold(v, text) })) {
				t.note("%s has %.60q, so where leaves its row out", t.Place(i, j), text)
			}
		}
		if keep {
			kept = append(kept, i)
		}
	}
	t.rows = kept
	for _, value := range filter.Values {
		if !slices.Contains(present, Label(value)) {
			return fmt.Errorf("no row has %.60q in the column %.60q%s", value, t.Header[j], nearest(value, present))
		}
	}
	return nil
}
