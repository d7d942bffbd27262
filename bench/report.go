package bench

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/viji-go/viji/internal/table"
	"github.com/viji-go/viji/vi"
)

// Report is the outcome of an [Experiment].
type Report struct {
	Title   string
	Measure string   // the name of the samples' Value
	Traces  []*Trace // problem after problem, with the methods in their order
}

// Trace is the course of one method on one problem.
type Trace struct {
	Problem, Method string
	// Samples has up to 40 iterations in each decade, the powers of ten among
	// them, and the last.
	Samples []Sample
	// Result and Err are what vi.Solve returned.
	Result *vi.Result
	Err    error
}

// Sample is the state of a run after one of its iterations.
type Sample struct {
	Iteration int
	Calls     int // of F and its derivatives so far; a Jacobian counts as one a column
	Seconds   float64
	Value     float64 // of the measure
	Bound     float64 // on Value; NaN if the method has none
	// Work is Calls, but with a Jacobian counted as the JVPs and VJPs that fill
	// it, if the operator is an oracle.SparsityReporter.
	Work int
}

// At returns the sample of an iteration, and whether that was kept.
func (t *Trace) At(iteration int) (Sample, bool) {
	i := slices.IndexFunc(t.Samples, func(s Sample) bool { return s.Iteration == iteration })
	if i < 0 {
		return Sample{}, false
	}
	return t.Samples[i], true
}

func (t *Trace) last() Sample {
	if len(t.Samples) == 0 {
		return Sample{Value: math.NaN(), Bound: math.NaN()}
	}
	return t.Samples[len(t.Samples)-1]
}

// WriteTable writes a row for each run: the measure after 10, 100, 1000 …
// iterations and at the end, the work, and how the run ended.
func (r *Report) WriteTable(w io.Writer) error {
	var marks []int
	var manyProblems, bounded bool
	for _, t := range r.Traces {
		for mark := int(math.Pow10(len(marks) + 1)); mark <= t.last().Iteration; mark *= 10 {
			marks = append(marks, mark)
		}
		manyProblems = manyProblems || t.Problem != r.Traces[0].Problem
		bounded = bounded || !math.IsNaN(t.last().Bound)
	}
	columns := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	writeRow := func(problem, method string, values []string, bound string, rest ...string) {
		row := append([]string{method}, values...)
		if manyProblems {
			row = slices.Insert(row, 0, problem)
		}
		if bounded {
			row = append(row, bound)
		}
		fmt.Fprintln(columns, strings.Join(append(row, rest...), "\t"))
	}
	if r.Title != "" {
		fmt.Fprintln(columns, r.Title)
	}
	var heads []string
	for _, mark := range marks {
		heads = append(heads, strconv.Itoa(mark))
	}
	heads = append(heads, "end")
	heads[0] = r.Measure + " at " + heads[0]
	writeRow("problem", "method", heads, "bound", "iterations", "calls", "seconds", "status")
	for _, t := range r.Traces {
		end := t.last()
		writeRow(t.Problem, t.Method, append(t.cells(marks), cell(end.Value)), cell(end.Bound),
			strconv.Itoa(end.Iteration), strconv.Itoa(end.Calls), fmt.Sprintf("%.4f", end.Seconds), t.status())
	}
	return columns.Flush()
}

func (t *Trace) cells(marks []int) (cells []string) {
	for _, mark := range marks {
		s, ok := t.At(mark)
		if !ok {
			s.Value = math.NaN()
		}
		cells = append(cells, cell(s.Value))
	}
	return cells
}

func cell(value float64) string {
	if math.IsNaN(value) {
		return "-"
	}
	return fmt.Sprintf("%.2e", value)
}

func (t *Trace) status() string {
	if t.Result == nil || slices.Contains([]vi.Status{vi.Failed, vi.NotFinite, vi.Stalled, vi.Stopped}, t.Result.Status) {
		return fmt.Sprint(t.Err) // the status alone would not say why
	}
	return t.Result.Status.String()
}

// WriteCSV writes a row for each sample, under the header
// problem, method, iteration, calls, seconds, the measure's name, bound.
func (r *Report) WriteCSV(w io.Writer) error {
	out := table.NewWriter(w)
	out.Text("problem", "method", "iteration", "calls", "seconds", r.Measure, "bound")
	out.EndRow()
	for _, t := range r.Traces {
		for _, s := range t.Samples {
			out.Text(t.Problem, t.Method)
			for _, value := range []float64{float64(s.Iteration), float64(s.Calls), s.Seconds, s.Value, s.Bound} {
				if math.IsNaN(value) {
					out.Text("")
				} else {
					out.Number(value)
				}
			}
			out.EndRow()
		}
	}
	return out.Flush()
}
