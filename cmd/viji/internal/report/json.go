package report

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/viji-go/viji/cmd/viji/internal/model"
	"github.com/viji-go/viji/internal/printable"
)

// JSON writes an answer as one object.
func JSON(out io.Writer, a *model.Answer) error {
	w := jsonWriter{bufio.NewWriter(out)}
	fmt.Fprint(w, "{")
	w.answer(a)
	fmt.Fprintln(w, "}")
	return w.Flush()
}

// SweepJSON writes a sweep as one object, with an answer for each value.
func SweepJSON(out io.Writer, s *model.Sweep) error {
	w := jsonWriter{bufio.NewWriter(out)}
	fmt.Fprintf(w, `{"param": %s, "sweep": [`, jsonText(s.Param.String()))
	for i, a := range s.Answers {
		w.comma(i)
		fmt.Fprint(w, `{"value": `)
		w.number(s.Values[i])
		fmt.Fprint(w, ", ")
		w.answer(a)
		fmt.Fprint(w, "}")
	}
	fmt.Fprintln(w, "]}")
	return w.Flush()
}

// A jsonWriter streams, keeps the model's order of names, and writes null for a
// number that is not finite. Flush reports its first error.
type jsonWriter struct{ *bufio.Writer }

func jsonText(s string) []byte {
	text, _ := json.Marshal(s) // a string always has an encoding
	text = printable.JSON(text)
	return text
}

func (w jsonWriter) answer(a *model.Answer) {
	fmt.Fprintf(w, `"status": %s, "residual": `, jsonText(a.Status.String()))
	w.number(a.Residual)
	fmt.Fprint(w, `, "relative_residual": `)
	w.number(a.RelativeResidual)
	if a.Err != nil {
		fmt.Fprintf(w, `, "error": %s`, jsonText(Failure(a).Error()))
	}
	if warning := Warning(a); warning != "" {
		fmt.Fprintf(w, `, "warning": %s`, jsonText(warning))
	}
	w.warnings(a)
	fmt.Fprint(w, ", ")
	w.quantities(a, func(q *model.Quantity) []float64 { return q.Values })

	bound := slices.DeleteFunc(ofKind(a, model.Variable), func(q *model.Quantity) bool { return len(q.Bounds) == 0 || slices.Max(q.Bounds) == model.Free })
	if len(bound) > 0 {
		fmt.Fprint(w, `, "bounds": `)
		w.object(bound, w.bounds)
	}
	w.labelsOf(a, model.Variable, "labels")
	w.labelsOf(a, model.Multiplier, "multiplier_labels")
	w.labelsOf(a, model.Let, "let_labels")
	if len(a.Params) > 0 {
		fmt.Fprint(w, `, "derivatives": {`)
		for k, param := range a.Params {
			w.comma(k)
			fmt.Fprintf(w, "%s: {", jsonText(param))
			w.quantities(a, func(q *model.Quantity) []float64 { return q.Derivatives[k] })
			fmt.Fprint(w, "}")
		}
		fmt.Fprint(w, "}")
	}
	s := a.Stats
	fmt.Fprintf(w, `, "stats": {"iterations": %d, "evals": %d, "jvps": %d, "jacobians": %d, "seconds": %g}`,
		s.Iterations, s.Evals, s.JVPs, s.Jacobians, s.Runtime.Seconds())
}

// warnings writes the solver's warnings, by kind, if there are any.
func (w jsonWriter) warnings(a *model.Answer) {
	if len(a.Warnings) == 0 {
		return
	}
	fmt.Fprint(w, `, "warnings": `)
	messages := a.Names.Warnings(a.Warnings)
	w.nested([]int{len(a.Warnings)}, 0, func(i int) {
		warning := a.Warnings[i]
		fmt.Fprintf(w, `{"kind": %s, "name": %s, "value": `, jsonText(warning.Kind.String()), jsonText(a.Names(warning.Entry.Index)))
		w.number(warning.Value)
		fmt.Fprintf(w, `, "message": %s}`, jsonText(messages[i]))
	})
}

// quantities writes a member for each kind, with the numbers that pick chooses.
func (w jsonWriter) quantities(a *model.Answer, pick func(*model.Quantity) []float64) {
	numbers := func(q *model.Quantity) {
		values := pick(q)
		w.entries(q, func(i int) { w.number(values[i]) })
	}
	fmt.Fprint(w, `"variables": `)
	w.object(ofKind(a, model.Variable), numbers)
	fmt.Fprint(w, `, "multipliers": `)
	w.object(ofKind(a, model.Multiplier), numbers)
	if lets := ofKind(a, model.Let); len(lets) > 0 {
		fmt.Fprint(w, `, "let": `)
		w.object(lets, numbers)
	}
	if objectives := ofKind(a, model.Objective); len(objectives) > 0 {
		fmt.Fprint(w, `, "objectives": `)
		w.nested([]int{len(objectives)}, 0, func(i int) { numbers(objectives[i]) })
	}
}

func (w jsonWriter) bounds(q *model.Quantity) {
	w.entries(q, func(i int) {
		if q.Bounds[i] == model.Free {
			fmt.Fprint(w, "null")
		} else {
			fmt.Fprintf(w, "%q", q.Bounds[i])
		}
	})
}

// labelsOf writes the labels of one kind of quantity, if any has some.
func (w jsonWriter) labelsOf(a *model.Answer, kind model.Kind, key string) {
	labelled := slices.DeleteFunc(ofKind(a, kind), func(q *model.Quantity) bool {
		return !slices.ContainsFunc(q.Labels, func(axis []string) bool { return axis != nil })
	})
	if len(labelled) == 0 {
		return
	}
	fmt.Fprintf(w, ", %q: ", key)
	w.object(labelled, func(q *model.Quantity) {
		w.nested([]int{len(q.Labels)}, 0, func(axis int) { w.texts(q.Labels[axis]) })
	})
}

func (w jsonWriter) texts(list []string) {
	if list == nil {
		fmt.Fprint(w, "null")
		return
	}
	w.nested([]int{len(list)}, 0, func(i int) { _, _ = w.Write(jsonText(list[i])) })
}

// entries writes nested lists, or each entry with its labels if only some exist.
func (w jsonWriter) entries(q *model.Quantity, entry func(i int)) {
	if q.Keys == nil {
		w.nested(q.Shape, 0, entry)
		return
	}
	w.nested([]int{len(q.Keys)}, 0, func(i int) {
		fmt.Fprint(w, `{"at": `)
		w.texts(q.Index(i))
		fmt.Fprint(w, `, "value": `)
		entry(i)
		fmt.Fprint(w, "}")
	})
}

func (w jsonWriter) object(list []*model.Quantity, value func(*model.Quantity)) {
	fmt.Fprint(w, "{")
	for i, q := range list {
		w.comma(i)
		fmt.Fprintf(w, "%s: ", jsonText(q.Name))
		value(q)
	}
	fmt.Fprint(w, "}")
}

// nested writes the index-th block of the given shape, as lists within lists.
func (w jsonWriter) nested(shape []int, index int, entry func(i int)) {
	if len(shape) == 0 {
		entry(index)
		return
	}
	fmt.Fprint(w, "[")
	for i := range shape[0] {
		w.comma(i)
		w.nested(shape[1:], index*shape[0]+i, entry)
	}
	fmt.Fprint(w, "]")
}

func (w jsonWriter) comma(i int) {
	if i > 0 {
		_, _ = w.WriteString(", ")
	}
}

func (w jsonWriter) number(v float64) {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		_, _ = w.WriteString("null")
		return
	}
	_, _ = w.Write(strconv.AppendFloat(w.AvailableBuffer(), v+0, 'g', -1, 64)) // −0 + 0 is 0
}
