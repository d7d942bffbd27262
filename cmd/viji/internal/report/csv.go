package report

import (
	"fmt"
	"io"
	"math"

	"github.com/viji-go/viji/cmd/viji/internal/model"
	"github.com/viji-go/viji/internal/table"
)

// CSV writes an answer with one row for each entry. Every row has the status,
// so that no part of the file can pass for a solution that it is not.
func CSV(out io.Writer, a *model.Answer) error {
	w := entryWriter{table.NewWriter(out), indexColumns(a), a.Params}
	w.header()
	w.EndRow()
	for _, q := range a.Quantities {
		for i := range q.Values {
			w.entry(a, entry{q, i})
			w.EndRow()
		}
	}
	return w.Flush()
}

// An entryWriter writes the cells that describe one entry.
type entryWriter struct {
	*table.Writer
	indices int      // columns of labels
	params  []string // of the derivatives
}

// indexColumns returns the largest rank in the answers, and at least 2.
func indexColumns(answers ...*model.Answer) int {
	n := 2
	for _, a := range answers {
		for _, q := range a.Quantities {
			n = max(n, len(q.Shape))
		}
	}
	return n
}

func indexName(axis int) string {
	if axis < 2 {
		return []string{"row", "column"}[axis]
	}
	return fmt.Sprint("index", axis+1)
}

func (w entryWriter) header() {
	w.Text("name")
	for axis := range w.indices {
		w.Text(indexName(axis))
	}
	w.Text("value", "kind", "bound", "operator", "status")
	for _, param := range w.params {
		w.Text("d/d " + param)
	}
}

func (w entryWriter) entry(a *model.Answer, e entry) {
	w.Text(e.Name)
	w.Text(append(e.Index(e.i), make([]string, w.indices-len(e.Shape))...)...)
	w.Number(e.value())
	w.Text(string(e.Kind))
	if e.Bounds == nil {
		w.Text("", "")
	} else {
		w.Text(e.Bounds[e.i].String())
		w.Number(e.Operator[e.i])
	}
	w.Text(a.Status.String())
	for k := range w.params {
		w.Number(e.slope(k))
	}
}

// optional writes numbers, with an empty cell for a NaN.
func optional(w *table.Writer, values ...float64) {
	for _, v := range values {
		if math.IsNaN(v) {
			w.Text("")
		} else {
			w.Number(v)
		}
	}
}

// SweepCSV writes a sweep with one row for each value, and a column for each entry.
func SweepCSV(out io.Writer, s *model.Sweep) error {
	w, list := table.NewWriter(out), columns(s)
	w.Text(s.Param.String())
	for _, c := range list {
		w.Text(c.name())
	}
	w.Text("status", "residual", "iterations")
	doubtful := SweepWarning(s) != ""
	if doubtful {
		w.Text("relative_residual", "warning")
	}
	w.EndRow()
	for i, a := range s.Answers {
		w.Number(s.Values[i])
		for _, c := range list {
			optional(w, c.in(i))
		}
		w.Text(a.Status.String())
		w.Number(a.Residual, float64(a.Stats.Iterations))
		if doubtful {
			w.Number(a.RelativeResidual)
			w.Text(Warning(a))
		}
		w.EndRow()
	}
	return w.Flush()
}
