package report

import (
	"io"

	"github.com/viji-go/viji/cmd/viji/internal/model"
	"github.com/viji-go/viji/internal/table"
)

// CSV writes an answer with one row for each entry. Every row has the status,
// so that no part of the file can pass for a solution that it is not.
func CSV(out io.Writer, a *model.Answer) error {
	w := table.NewWriter(out)
	w.Text("name", "row", "column", "value", "kind", "bound", "operator", "status")
	for _, param := range a.Params {
		w.Text("d/d " + param)
	}
	w.EndRow()
	for _, q := range a.Quantities {
		for i, v := range q.Values {
			index := append(q.Index(i), "", "")
			w.Text(q.Name, index[0], index[1])
			w.Number(v)
			w.Text(string(q.Kind))
			if q.Bounds == nil {
				w.Text("", "")
			} else {
				w.Text(q.Bounds[i].String())
				w.Number(q.Operator[i])
			}
			w.Text(a.Status.String())
			for _, slopes := range q.Derivatives {
				w.Number(slopes[i])
			}
			w.EndRow()
		}
	}
	return w.Flush()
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
			if v, ok := c.in(a); ok {
				w.Number(v)
			} else {
				w.Text("")
			}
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
