// Package report writes a model's answers, sweeps and scenarios as tables, JSON,
// CSV, workbooks and plots, in the forms that docs/command.md defines.
package report

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"slices"
	"time"

	"github.com/viji-go/viji/cmd/viji/internal/model"
)

// Unless all is asked for, a table has these limits. What passes one is cut to
// its first and last few.
const (
	maxEntryRows  = 30 // for one quantity
	maxQuantities = 40 // of one kind
	firstShown    = 8
	lastShown     = 3
)

var kinds = []model.Kind{model.Variable, model.Multiplier, model.Let, model.Objective}

var headers = map[model.Kind][]string{
	model.Variable:   {"variable", "value", "bound", "operator"},
	model.Multiplier: {"constraint", "multiplier", "state", "slack"},
	model.Let:        {"let", "value", "", ""},
	model.Objective:  {"objective", "value", "", ""},
}

// Table writes an answer for reading.
func Table(out io.Writer, a *model.Answer, all bool) error {
	w := bufio.NewWriter(out)
	fmt.Fprintln(w, statusLine(a))
	abridged := false
	for _, kind := range kinds {
		t := section{all: all, rows: grid{slices.Clone(headers[kind])}}
		for _, param := range a.Params {
			t.rows[0] = append(t.rows[0], "d/d "+param)
		}
		t.addAll(ofKind(a, kind))
		if len(t.rows) > 1 {
			fmt.Fprintln(w)
			t.rows.write(w)
		}
		abridged = abridged || t.abridged
	}
	if abridged {
		fmt.Fprintln(w, abridgedAdvice)
	}
	return w.Flush()
}

const abridgedAdvice = "\n--all prints every entry; --json and --out have them too."

func statusLine(a *model.Answer) string {
	status := "converged"
	if !a.Solved() {
		status = "NOT SOLVED (" + a.Status.String() + ")"
	}
	return fmt.Sprintf("%s: residual %.2g after %s, in %v; relative residual %.2g",
		status, a.Residual, count(a.Stats.Iterations, "iteration"), rounded(a.Stats.Runtime), a.RelativeResidual)
}

func rounded(d time.Duration) time.Duration {
	unit := time.Duration(1)
	for d/unit >= 100 {
		unit *= 10
	}
	return d.Round(unit)
}

func ofKind(a *model.Answer, kind model.Kind) []*model.Quantity {
	return slices.DeleteFunc(slices.Clone(a.Quantities), func(q *model.Quantity) bool { return q.Kind != kind })
}

// A section is the table of one kind of quantity.
type section struct {
	rows          grid
	all, abridged bool
}

func (t *section) addAll(list []*model.Quantity) {
	for i := 0; i < len(list); i++ {
		if i == firstShown && !t.all && len(list) > maxQuantities {
			var hidden summary
			for ; i < len(list)-lastShown; i++ {
				hidden.add(list[i], 0, len(list[i].Values))
			}
			t.remark(hidden)
		}
		t.add(list[i])
	}
}

func (t *section) add(q *model.Quantity) {
	for i, n := 0, len(q.Values); i < n; i++ {
		if i == firstShown && !t.all && n > maxEntryRows {
			var hidden summary
			hidden.add(q, i, n-lastShown)
			t.remark(hidden)
			i = n - lastShown
		}
		row := []string{q.Entry(i), short(q.Values[i]), "", ""}
		if q.Bounds != nil {
			bound := q.Bounds[i] // F is about zero for a free variable and for a constraint that binds
			row[2] = bound.String()
			if bound != model.Binding && (bound != model.Free || q.Kind == model.Multiplier) {
				row[3] = short(q.Operator[i])
			}
		}
		for _, slopes := range q.Derivatives {
			cell := short(slopes[i])
			if _, found := slices.BinarySearch(q.NotUnique, i); found {
				cell = "not unique"
			}
			row = append(row, cell)
		}
		t.rows = append(t.rows, row)
	}
}

func (t *section) remark(s summary) {
	text := fmt.Sprintf("… %d more, from %s to %s", s.entries, short(s.least), short(s.most))
	if s.bound > 0 {
		text += fmt.Sprintf("; %d at a bound", s.bound)
	}
	t.rows, t.abridged = append(t.rows, []string{text}), true
}

// A summary stands for entries that are left out.
type summary struct {
	entries, bound int
	least, most    float64
}

func (s *summary) add(q *model.Quantity, from, to int) {
	if s.entries == 0 {
		s.least, s.most = math.Inf(1), math.Inf(-1)
	}
	for i := from; i < to; i++ {
		s.entries, s.least, s.most = s.entries+1, min(s.least, q.Values[i]), max(s.most, q.Values[i])
		if q.Bounds != nil && q.Bounds[i] != model.Free {
			s.bound++
		}
	}
}
