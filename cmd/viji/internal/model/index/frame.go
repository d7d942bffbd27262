package index

import (
	"math"
	"slices"
	"strings"
)

// Column is an index, with the position of its label in each row of a [Frame].
type Column struct {
	Name string
	Set  *Set
	At   []int
}

// Frame is a table with a column for each index. A formula has one value in each
// of its rows. A frame does not change, and may share its columns.
type Frame struct {
	Columns []Column
	// From has an entry for each row: the row of the root that it came from.
	From []int
}

// Unit is the frame of a formula without indices: one row, and no column.
var Unit = Frame{From: []int{0}}

// Len returns the number of rows.
func (f Frame) Len() int { return len(f.From) }

// Root returns f as the root of the frames that are made from it.
func (f Frame) Root() Frame { return Frame{f.Columns, Count(f.Len())} }

// Column returns the index of that name.
func (f Frame) Column(name string) (Column, bool) {
	for _, c := range f.Columns {
		if c.Name == name {
			return c, true
		}
	}
	return Column{}, false
}

// Size returns the product of the columns' sets, as a float so as not to overflow.
func Size(columns []Column) float64 {
	size := 1.0
	for _, c := range columns {
		size *= float64(c.Set.Len())
	}
	return size
}

// Product returns every combination of the columns' labels, the last running fastest.
func Product(columns []Column) Frame {
	return Decode(columns, Count(int(Size(columns))))
}

// Decode returns the rows of the columns' [Product] that keys lists.
func Decode(columns []Column, keys []int) Frame {
	f, stride := Frame{slices.Clone(columns), make([]int, len(keys))}, 1
	for k, c := range slices.Backward(columns) {
		at, n := make([]int, len(keys)), c.Set.Len()
		for row, key := range keys {
			at[row] = key / stride % n
		}
		f.Columns[k].At, stride = at, stride*n
	}
	return f
}

// Encode returns a key for each of the rows, which sorts as they do. It is the
// inverse of [Decode] unless the product of the sets overflows.
func Encode(columns []Column, rows int) []int {
	keys, bound := make([]int, rows), 1
	for _, c := range columns {
		n := max(c.Set.Len(), 1)
		if bound > math.MaxInt/n {
			_, keys = Rank(keys)
			bound = rows
		}
		for row, i := range c.At {
			keys[row] = keys[row]*n + i
		}
		bound *= n
	}
	return keys
}

// Take returns the listed rows.
func (f Frame) Take(rows []int) Frame {
	if IsCount(rows, f.Len()) {
		return f
	}
	taken := Frame{slices.Clone(f.Columns), Take(f.From, rows)}
	for k, c := range f.Columns {
		taken.Columns[k].At = Take(c.At, rows)
	}
	return taken
}

// Join puts the matching rows of f and right side by side.
func (f Frame) Join(right Frame, m Match) Frame {
	i, j := m.Pairs()
	left := f.Take(i)
	return Frame{slices.Concat(left.Columns, right.Take(j).Columns), left.From}
}

// Cross puts every row of right beside every row of f.
func (f Frame) Cross(right Frame) Frame {
	return f.Join(right, NewMatch(make([]int, f.Len()), make([]int, right.Len())))
}

// Select returns the named columns that f has, in the order of the names.
func (f Frame) Select(names []string) Frame {
	selected := Frame{From: f.From}
	for _, name := range names {
		if c, ok := f.Column(name); ok {
			selected.Columns = append(selected.Columns, c)
		}
	}
	return selected
}

// Project keeps the columns that are named and their distinct rows, in order, as
// a root. It also returns the row that each row of f has become.
func (f Frame) Project(names []string) (projected Frame, rows []int) {
	f.Columns = slices.DeleteFunc(slices.Clone(f.Columns), func(c Column) bool { return !slices.Contains(names, c.Name) })
	projected, rows = f.distinct(Encode(f.Columns, f.Len()))
	return projected.Root(), rows
}

func (f Frame) distinct(keys []int) (Frame, []int) {
	distinct, ranks := Rank(keys)
	kept := make([]int, len(distinct))
	for row, rank := range ranks {
		kept[rank] = row
	}
	return f.Take(kept), ranks
}

// Union returns the distinct rows of frames that have the same columns and the
// same root, in the order of the root's rows and then of the columns.
func Union(frames ...Frame) Frame {
	all := Frame{slices.Clone(frames[0].Columns), frames[0].From}
	for _, f := range frames[1:] {
		all.From = slices.Concat(all.From, f.From)
		for k, c := range f.Columns {
			all.Columns[k].At = slices.Concat(all.Columns[k].At, c.At)
		}
	}
	_, ranks := Rank(Encode(all.Columns, all.Len()))
	for row, from := range all.From {
		ranks[row] += from * all.Len()
	}
	all, _ = all.distinct(ranks)
	return all
}

// Describe names a row, as in "f = Ash, h = 3".
func (f Frame) Describe(row int) string {
	parts := make([]string, len(f.Columns))
	for k, c := range f.Columns {
		parts[k] = c.Name + " = " + c.Set.Labels[c.At[row]]
	}
	return strings.Join(parts, ", ")
}
