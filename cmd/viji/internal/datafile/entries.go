package datafile

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/viji-go/viji/internal/table"
)

// Entries are the values of a param that a table gives, in row-major order.
type Entries struct {
	At      [][]int32 // At[axis][k] is a position in that axis
	Values  []float64
	Missing float64 // the value of all other entries
	Notes   []string
}

// Values reads numbers by label, from a long table or a wide one.
func Values(grid *table.Grid, axes []Axis, q Query) (*Entries, error) {
	l, err := findLayout(grid, axes, q)
	if err != nil {
		return nil, err
	}
	values, err := l.Numbers(l.rows, l.values)
	if err != nil {
		return nil, err
	}
	return l.entries(values, q.Missing)
}

// Map is [Values] for a table of labels. The values are their positions in to.
func Map(grid *table.Grid, axes []Axis, to Axis, q Query) (*Entries, error) {
	l, err := findLayout(grid, axes, q)
	if err != nil {
		return nil, err
	}
	target, values := to.finder(), make([]float64, 0, len(l.rows)*len(l.values))
	for _, i := range l.rows {
		for _, j := range l.values {
			if q.Missing != nil && l.Text(i, j) == "" {
				values = append(values, math.NaN())
				continue
			}
			at, err := target.find(l.Frame, i, j)
			if err != nil {
				return nil, err
			}
			values = append(values, float64(at))
		}
	}
	return l.entries(values, q.Missing)
}

// A layout gives the columns of a table their roles. If there is one axis more
// than there are columns of labels, the table is wide: that axis runs along the header.
type layout struct {
	*selection
	axes          []finder
	index, values []int
	at            [][]int32 // the labels of each value, in the table's order
}

func (l *layout) isWide() bool { return len(l.index) < len(l.axes) }

func findLayout(grid *table.Grid, axes []Axis, q Query) (*layout, error) {
	t, err := selectRows(grid, q)
	if err != nil {
		return nil, err
	}
	l := &layout{selection: t}
	for _, axis := range axes {
		l.axes = append(l.axes, axis.finder())
	}
	if q.Column != "" {
		j, err := t.column(q.Column)
		if err != nil {
			return nil, err
		}
		l.values = []int{j}
	}
	if err := l.findIndex(q); err != nil {
		return nil, err
	}
	if l.values == nil {
		if err := l.findValues(q); err != nil {
			return nil, err
		}
	}
	if len(l.rows) == 0 {
		l.note("there are no rows below the header")
	}
	if q.Index == nil && l.isWide() && len(l.axes) == 2 {
		l.doubtCorner()
	}
	l.at, err = l.positions()
	return l, err
}

// doubtCorner notes a wide table whose first cell speaks for another layout. Where
// two sets have the same labels, nothing else would show the mistake.
func (l *layout) doubtCorner() {
	rows, columns, corner := l.axes[0], l.axes[1], l.Header[l.index[0]]
	switch {
	case rows.Name != columns.Name && slices.Contains(l.Columns(columns.Name), l.index[0]):
		l.note("took the rows for labels of %s, though their column is named %.60q; if they are those of %s, write [%[3]s, %[1]s]", rows.Name, corner, columns.Name)
	case rows.has(corner):
		l.note("took the first row for a header, though it starts with the label %.60q; if the table is long, give it a header", corner)
	}
}

// findValues takes the columns that are left.
func (l *layout) findValues(q Query) error {
	l.values = l.unused()
	if len(l.values) > 1 && l.Header[l.values[0]] == "" && l.values[0] == 0 { // the row numbers that pandas and R write
		l.values = l.values[1:]
	}
	switch {
	case len(l.values) == 0:
		return fmt.Errorf("there is no column of values beside %s", list(l.Header))
	case !l.isWide() && len(l.values) > 1:
		return fmt.Errorf("say which column has the values, with column beside file; the columns are %s", list(l.Header))
	case q.Index == nil && q.Where == nil && l.headerIsData():
		l.rows = slices.Insert(l.rows, 0, table.HeaderRow)
	}
	return nil
}

// findIndex takes the columns that the query names, or else those that are named
// like the sets, or else the first.
func (l *layout) findIndex(q Query) error {
	names, rank := q.Index, len(l.axes)
	if names == nil {
		for _, axis := range l.axes {
			if slices.Contains(names, axis.Name) || l.Columns(axis.Name) == nil {
				break
			}
			names = append(names, axis.Name)
		}
		if len(names) < rank && (names == nil || len(names) < rank-1 || q.Column != "") {
			return l.takeFirst(q)
		}
	}
	if len(names) != rank && (len(names) != rank-1 || q.Column != "") {
		return fmt.Errorf("index names %d columns, and the param has %d sets", len(names), rank)
	}
	for _, name := range names {
		j, err := l.column(name)
		if err != nil {
			return err
		}
		if slices.Contains(l.index, j) || slices.Contains(l.values, j) {
			return fmt.Errorf("the column %.60q is named twice", name)
		}
		l.index = append(l.index, j)
	}
	return nil
}

func (l *layout) takeFirst(q Query) error {
	free, rank := l.unused(), len(l.axes)
	if rank > 2 || rank == 2 && q.Column != "" || len(free) == 0 {
		return fmt.Errorf("say which columns have the labels, with index beside file; the columns are %s", list(l.Header))
	}
	j := free[0]
	if rank == 1 && q.Column == "" && len(l.rows) == 1 && l.axes[0].has(l.Header[free[len(free)-1]]) { // one row under the labels
		l.used[j] = !l.axes[0].has(l.Header[j])
		return nil
	}
	hasLabel := func(j int) bool {
		return slices.ContainsFunc(l.rows, func(i int) bool { return l.axes[0].has(l.Text(i, j)) })
	}
	holdsLabels := func(j int) bool { return !l.axes[rank-1].has(l.Header[j]) && hasLabel(j) && !l.IsNumber(l.rows[0], j) }
	if k := slices.IndexFunc(free, holdsLabels); k >= 0 && !hasLabel(j) { // as after the row numbers that pandas and R write
		j = free[k]
	}
	l.index, l.used[j] = []int{j}, true
	return nil
}

// headerIsData reports whether a long table has no header.
func (l *layout) headerIsData() bool {
	for axis, j := range l.index {
		if !l.axes[axis].has(l.Header[j]) {
			return false
		}
	}
	return !l.isWide() && (len(l.index) > 0 || l.IsNumber(table.HeaderRow, l.values[0]))
}

// positions finds the labels of each value, in the table's order.
func (l *layout) positions() ([][]int32, error) {
	at := make([][]int32, len(l.axes))
	if l.isWide() {
		last := len(l.axes) - 1
		header, err := l.headerPositions()
		if err != nil {
			return nil, err
		}
		at[last] = slices.Repeat(header, len(l.rows))
	}
	for _, i := range l.rows {
		for axis, j := range l.index {
			position, err := l.axes[axis].find(l.Frame, i, j)
			if err != nil {
				return nil, err
			}
			for range l.values {
				at[axis] = append(at[axis], position)
			}
		}
	}
	return at, nil
}

func (l *layout) headerPositions() ([]int32, error) {
	last := l.axes[len(l.axes)-1]
	positions := make([]int32, len(l.values))
	for k, j := range l.values {
		var err error
		positions[k], err = last.find(l.Frame, table.HeaderRow, j)
		switch {
		case err == nil:
		case k == 0 && len(l.axes) == 2 && l.axes[0].has(l.Header[j]):
			return nil, fmt.Errorf("the header has labels of %s, but the param's first set runs down the table and its second along the header; write [%s, %[1]s]", l.axes[0].Name, last.Name)
		case k == 0 && len(l.rows) > 0 && last.has(l.Text(l.rows[0], j)):
			return nil, fmt.Errorf("the header has no labels of %s; for a long table, write index and column beside file; the columns are %s", last.Name, list(l.Header))
		default:
			return nil, err
		}
	}
	return positions, nil
}

// cell returns the row and column of the k-th value.
func (l *layout) cell(k int) (i, j int) { return l.rows[k/len(l.values)], l.values[k%len(l.values)] }

// place names the cell of the k-th value.
func (l *layout) place(k int) string { return l.Place(l.cell(k)) }

// entryName lists the labels at some positions.
func (l *layout) entryName(position func(axis int) int32) string {
	var labels []string
	for axis, a := range l.axes {
		labels = append(labels, fmt.Sprintf("%s %.60q", a.Name, a.Labels[position(axis)]))
	}
	return cmp.Or(strings.Join(labels, ", "), "the param")
}

// entries sorts the values, of which NaN is a missing one.
func (l *layout) entries(values []float64, missing *float64) (*Entries, error) {
	at := l.at
	compare := func(a, b int) int {
		for _, axis := range at {
			if axis[a] != axis[b] {
				return int(axis[a] - axis[b])
			}
		}
		return 0
	}
	order := make([]int, len(values))
	for k := range order {
		order[k] = k
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Or(compare(a, b), a-b) })
	e := &Entries{At: make([][]int32, len(at)), Notes: l.Notes}
	for n, k := range order {
		name := func() string { return l.entryName(func(axis int) int32 { return at[axis][k] }) }
		switch {
		case n > 0 && compare(order[n-1], k) == 0:
			return nil, fmt.Errorf("%s repeats the entry for %s of %s; delete one, or choose rows with where", l.place(k), name(), l.place(order[n-1]))
		case !math.IsNaN(values[k]):
			e.Values = append(e.Values, values[k])
			for axis := range at {
				e.At[axis] = append(e.At[axis], at[axis][k])
			}
		case missing == nil:
			if text := l.Text(l.cell(k)); text != "" {
				return nil, fmt.Errorf("%s says %q, so there is no value for %s%s", l.place(k), text, name(), missingAdvice)
			}
			return nil, fmt.Errorf("%s has no value for %s%s", l.place(k), name(), missingAdvice)
		}
	}
	if missing != nil {
		e.Missing = *missing
		return e, nil
	}
	return e, l.checkComplete(e)
}

const missingAdvice = "; add it, or write missing: 0 beside file if that is its value"

// checkComplete names the first entry that the table lacks.
func (l *layout) checkComplete(e *Entries) error {
	if slices.ContainsFunc(l.axes, func(a finder) bool { return len(a.Labels) == 0 }) {
		return nil
	}
	next := make([]int32, len(l.axes))
	for k := range e.Values {
		if !slices.EqualFunc(e.At, next, func(at []int32, want int32) bool { return at[k] == want }) {
			break
		}
		axis := len(next) - 1
		for ; axis >= 0 && int(next[axis]) == len(l.axes[axis].Labels)-1; axis-- {
			next[axis] = 0
		}
		if axis < 0 {
			return nil
		}
		next[axis]++
	}
	return errors.New("there is no entry for " + l.entryName(func(axis int) int32 { return next[axis] }) + missingAdvice)
}
