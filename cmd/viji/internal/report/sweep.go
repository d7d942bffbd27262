package report

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"strconv"

	"github.com/viji-go/viji/cmd/viji/internal/model"
)

const maxSweepColumns = 10

// A column is one entry of a quantity through a sweep, or its derivative.
type column struct {
	*series
	i     int
	param int    // of the derivative; −1 for the value
	by    string // that param's name
}

// columns lists each quantity's entries, and then their derivatives.
func columns(s *model.Sweep) (list []column) {
	params := append([]string{""}, paramsOf(s.Answers)...)
	for _, q := range align(s.Answers...) {
		for k, param := range params {
			for i := range q.len() {
				list = append(list, column{q, i, k - 1, param})
			}
		}
	}
	return list
}

func (c column) name() string {
	e := c.entry(c.i)
	name := e.Entry(e.i)
	if c.Kind == model.Multiplier {
		name = "multiplier " + name
	}
	if c.param >= 0 {
		name = "d " + name + "/d " + c.by
	}
	return name
}

// in returns the column's number in one answer, or NaN if there is none.
func (c column) in(answer int) float64 {
	e := c.series.in(answer, c.i)
	if c.param >= 0 {
		return e.slope(c.param)
	}
	return e.value()
}

// abridge keeps the quantities that fit whole, and the first few entries of
// other variables and multipliers.
func abridge(list []column) (chosen []column) {
	for len(list) > 0 {
		n := 1
		for n < len(list) && list[n].i > 0 {
			n++
		}
		room := maxSweepColumns - len(chosen)
		if kind := list[0].Kind; n <= room {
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
			if v := c.in(i); a.Solved() && !math.IsNaN(v) {
				cell = short(v)
			}
			row = append(row, cell)
		}
		row = append(row, strconv.Itoa(a.Stats.Iterations))
		if !a.Solved() {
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
