package mixed

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/viji-go/viji/internal/table"
)

// Reread returns the columns that [Read] once found in a table, with the values that it gave them.
// It infers no kind and no format, so its result does not change when Read learns to infer better.
func Reread(grid *table.Grid, opts table.Options, columns []Column) (*Table, error) {
	cells, err := grid.Cells(opts)
	if err != nil {
		return nil, err
	}
	t := &Table{Columns: columns, Lines: cells.Lines}
	for j := range columns {
		c, name := &columns[j], Label(columns, j)
		at := slices.Index(cells.Numbers, c.Position)
		if c.Name != "" && (at < 0 || cells.Header == nil || cells.Header[at] != c.Name) {
			at = slices.Index(cells.Header, c.Name)
		}
		if at < 0 {
			return nil, fmt.Errorf("the run has the column %.40q, and this table has not", name)
		}
		values, stray := c.readCells(cells.Columns[at])
		if stray >= 0 {
			return nil, fmt.Errorf("%s has %.40q, which the run's column %.40q cannot hold", cells.Place(stray), cells.Columns[at][stray], name)
		}
		t.Values = append(t.Values, values)
	}
	if opts.DropIncomplete {
		return t.complete()
	}
	return t, nil
}

// readCells returns the values of the cells, and the first cell that has none, or −1.
func (c *Column) readCells(cells []string) (values []float64, stray int) {
	read, values := c.cellReader(), make([]float64, len(cells))
	for i, cell := range cells {
		var ok bool
		if k := slices.Index(c.Gaps, cell); k >= 0 {
			values[i], ok = Gap(k), true
		} else {
			values[i], ok = read(cell)
		}
		if !ok {
			return nil, i
		}
	}
	return values, -1
}

// cellReader returns a function that reads a cell which is no gap.
func (c *Column) cellReader() func(cell string) (float64, bool) {
	switch c.Kind {
	case Number:
		other := NumberFormat{Comma: !c.Number.Comma} // the file may have been saved again, in another locale
		return func(cell string) (float64, bool) {
			if c.Number.isZero(cell) {
				return 0, true
			}
			n := splitNumeral(cell)
			if v, ok := n.value(c.Number.mark()); ok {
				return c.Number.withoutRoundoff(v), true
			}
			v, ok := n.value(other.mark())
			return c.Number.withoutRoundoff(v), ok
		}
	case Date:
		day, between, clock := splitClock(c.Date.Layout)
		return func(cell string) (float64, bool) {
			t, ok := layout{day: day, clock: between + clock}.parse(cell)
			if days, err := strconv.ParseFloat(strings.Replace(cell, ",", ".", 1), 64); !ok && err == nil && math.Abs(days) < maxSerial {
				t, ok = serialDate(days), true
			}
			return secondsOf(t), ok
		}
	}
	levels := make(map[string]int, len(c.Levels))
	for k, level := range c.Levels {
		levels[level] = k
	}
	return func(cell string) (float64, bool) {
		k, ok := levels[norm.NFC.String(cell)]
		return float64(k), ok
	}
}
