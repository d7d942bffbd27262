package report

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/viji-go/viji/cmd/viji/internal/model"
)

const maxSweepColumns = 10

// A column is one entry of a quantity, through a sweep.
type column struct {
	quantity int             // its place in every answer
	largest  *model.Quantity // sizes may change with the param
	entry    int             // in largest
}

func columns(s *model.Sweep) (list []column) {
	for k := range s.Answers[0].Quantities {
		largest := *s.Answers[0].Quantities[k]
		largest.Shape = slices.Clone(largest.Shape)
		for _, a := range s.Answers {
			for axis, n := range a.Quantities[k].Shape {
				if n > largest.Shape[axis] {
					largest.Shape[axis], largest.Labels = n, nil
				}
			}
			if !slices.EqualFunc(largest.Labels, a.Quantities[k].Labels, slices.Equal) {
				largest.Labels = nil
			}
		}
		entries := 1
		for _, n := range largest.Shape {
			entries *= n
		}
		for i := range entries {
			list = append(list, column{k, &largest, i})
		}
	}
	return list
}

func (c column) name() string {
	if c.largest.Kind == model.Multiplier {
		return "multiplier " + c.largest.Entry(c.entry)
	}
	return c.largest.Entry(c.entry)
}

// in returns the column's value in one answer, if the quantity is that large there.
func (c column) in(a *model.Answer) (float64, bool) {
	q, i := a.Quantities[c.quantity], c.entry
	if len(q.Shape) == 2 {
		row, col := i/c.largest.Shape[1], i%c.largest.Shape[1]
		if col >= q.Shape[1] {
			return 0, false
		}
		i = row*q.Shape[1] + col
	}
	if i >= len(q.Values) {
		return 0, false
	}
	return q.Values[i], true
}

// abridge keeps the quantities that fit whole, and the first few entries of
// other variables and multipliers.
func abridge(list []column) (chosen []column) {
	for len(list) > 0 {
		n := 1
		for n < len(list) && list[n].entry > 0 {
			n++
		}
		room := maxSweepColumns - len(chosen)
		if kind := list[0].largest.Kind; n <= room {
			chosen = append(chosen, list[:n]...)
		} else if kind == model.Variable || kind == model.Multiplier || len(chosen) == 0 {
			chosen = append(chosen, list[:min(room, lastShown)]...)
		}
		list = list[n:]
	}
	return chosen
}

// SweepTable writes a sweep for reading. A row that is not solved has no values.
func SweepTable(out io.Writer, s *model.Sweep, all bool) error {
	list := columns(s)
	total := len(list)
	if !all {
		list = abridge(list)
	}
	rows := grid{{s.Param.String()}}
	for _, c := range list {
		rows[0] = append(rows[0], c.name())
	}
	rows[0] = append(rows[0], "iterations", "not solved")
	for i, a := range s.Answers {
		row := []string{short(s.Values[i])}
		for _, c := range list {
			cell := ""
			if v, ok := c.in(a); ok && a.Err == nil {
				cell = short(v)
			}
			row = append(row, cell)
		}
		if row = append(row, strconv.Itoa(a.Stats.Iterations)); a.Err != nil {
			row = append(row, a.Status.String())
		}
		rows = append(rows, row)
	}
	w := bufio.NewWriter(out)
	rows.write(w)
	if len(list) < total {
		fmt.Fprintf(w, "\n%d of %d columns; choose with --show NAME, or see them all with --all, --json or --out.\n", len(list), total)
	}
	return w.Flush()
}
