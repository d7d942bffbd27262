package report

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/viji-go/viji/cmd/viji/internal/model"
	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/internal/printable"
	"github.com/viji-go/viji/internal/table"
	"github.com/viji-go/viji/vi"
)

// scenariosPerTable keeps the lines of a table within a wide terminal.
const scenariosPerTable = 4

// A comparison is several answers side by side. If it has a base, that is the first.
type comparison struct {
	titles  []string
	answers []*model.Answer
	params  []string // of the derivatives
	series  []*series
	noise   map[*series]float64 // the size up to which a value counts as 0; nil without a base
}

func compare(titles []string, answers []*model.Answer) *comparison {
	return &comparison{titles: titles, answers: answers, params: paramsOf(answers), series: align(answers...)}
}

func compareScenarios(list model.Scenarios) *comparison {
	var titles []string
	var answers []*model.Answer
	residual := 0.0
	for _, s := range list {
		titles, answers = append(titles, s.Name), append(answers, s.Answer)
		if s.Solved() {
			residual = max(residual, s.Residual)
		}
	}
	c := compare(titles, answers)
	c.noise = map[*series]float64{}
	for _, s := range c.series {
		const rounding, residuals = 1e-12, 10 // an error is a few residuals, or rounding beside the other entries
		c.noise[s] = residuals * min(residual, vi.DefaultTol)
		if base := s.parts[0]; base != nil && len(base.Values) > 0 && kernel.AllFinite(base.Values) {
			c.noise[s] = max(c.noise[s], rounding*kernel.MaxAbs(base.Values))
		}
	}
	return c
}

// change returns by how many per cent of the base's size the i-th entry is larger
// in answer k. It is NaN from 0 to another value, and where either is not solved.
func (c *comparison) change(s *series, k, i int) float64 {
	base, v := s.in(0, i).value(), s.in(k, i).value()
	switch noise := c.noise[s]; {
	case !c.answers[0].Solved() || !c.answers[k].Solved():
	case math.Abs(base) > noise:
		return 100 * (v - base) / math.Abs(base)
	case math.Abs(base) <= noise && math.Abs(v) <= noise:
		return 0
	}
	return math.NaN()
}

// beside returns the base values and the changes, for each quantity of answer k.
func (c *comparison) beside(k int) (base, change map[*model.Quantity][]float64) {
	base, change = map[*model.Quantity][]float64{}, map[*model.Quantity][]float64{}
	for _, s := range c.series {
		q := s.parts[k]
		if q == nil {
			continue
		}
		base[q], change[q] = make([]float64, len(q.Values)), make([]float64, len(q.Values))
		for i := range s.len() {
			if e := s.in(k, i); e.Quantity != nil {
				base[q][e.i], change[q][e.i] = s.in(0, i).value(), c.change(s, k, i)
			}
		}
	}
	return base, change
}

// ScenarioTable writes the scenarios beside the base, for reading. One that is not solved has no values.
func ScenarioTable(out io.Writer, list model.Scenarios, all bool) error {
	w, c := bufio.NewWriter(out), compareScenarios(list)
	for _, s := range list {
		fmt.Fprintf(w, "%s: %s\n", printable.String(s.Name), statusLine(s.Answer))
	}
	abridged := false
	for from := 1; from < max(len(list), 2); from += scenariosPerTable {
		shown := []int{0}
		for k := from; k < min(from+scenariosPerTable, len(list)); k++ {
			shown = append(shown, k)
		}
		for _, kind := range kinds {
			rows, cut := c.rows(kind, shown, all)
			abridged = abridged || cut
			if len(rows) > 1 {
				fmt.Fprintln(w)
				rows.write(w)
			}
		}
	}
	if abridged {
		fmt.Fprintln(w, abridgedAdvice)
	}
	return w.Flush()
}

// rows returns the table of one kind of quantity, with the given answers.
func (c *comparison) rows(kind model.Kind, answers []int, all bool) (rows grid, abridged bool) {
	rows = grid{{string(kind)}}
	for _, k := range answers {
		rows[0] = append(rows[0], c.headers(k)...)
	}
	list := slices.DeleteFunc(slices.Clone(c.series), func(s *series) bool { return s.Kind != kind })
	skip := func(i, n, limit int, what string) int {
		if all || i != firstShown || n <= limit {
			return i
		}
		rows, abridged = append(rows, []string{fmt.Sprintf("… %d more %s", n-lastShown-i, what)}), true
		return n - lastShown
	}
	for j := 0; j < len(list); j++ {
		j = skip(j, len(list), maxQuantities, "quantities")
		for s, i := list[j], 0; i < s.len(); i++ {
			i = skip(i, s.len(), maxEntryRows, "entries")
			rows = append(rows, c.row(s, i, answers))
		}
	}
	return rows, abridged
}

func (c *comparison) row(s *series, i int, answers []int) []string {
	row := []string{s.entry(i).Entry(s.entry(i).i)}
	for _, k := range answers {
		for j, v := range c.numbers(s, k, i) {
			switch {
			case math.IsNaN(v) || !c.answers[k].Solved():
				row = append(row, "")
			case j == 1 && c.hasChange(k):
				row = append(row, percent(v))
			default:
				row = append(row, short(v))
			}
		}
	}
	return row
}

func (c *comparison) hasChange(k int) bool { return k > 0 && c.noise != nil }

// headers names the columns of answer k, and numbers fills them.
func (c *comparison) headers(k int) []string {
	names := []string{c.titles[k]}
	if c.hasChange(k) {
		names = append(names, "% change")
	}
	for _, param := range c.params {
		names = append(names, "d/d "+param)
	}
	return names
}

func (c *comparison) numbers(s *series, k, i int) []float64 {
	e := s.in(k, i)
	numbers := []float64{e.value()}
	if c.hasChange(k) {
		numbers = append(numbers, c.change(s, k, i))
	}
	for p := range c.params {
		numbers = append(numbers, e.slope(p))
	}
	return numbers
}

func percent(v float64) string {
	const decimals, least, most = 3, 0.0005, 1e7
	switch size := math.Abs(v); {
	case size < least:
		return "0"
	case size >= most:
		return fmt.Sprintf("%+.3g", v)
	}
	return fmt.Sprintf("%+.*f", decimals, v)
}

// ScenarioJSON writes the base and a list of the others. If single is set, the
// one other scenario is the top level, and holds the base.
func ScenarioJSON(out io.Writer, list model.Scenarios, single bool) error {
	w, c := jsonWriter{bufio.NewWriter(out)}, compareScenarios(list)
	scenario := func(k int) {
		_, change := c.beside(k)
		fmt.Fprintf(w, `"scenario": %s, `, jsonText(list[k].Name))
		w.answer(list[k].Answer)
		fmt.Fprint(w, `, "percent_change": {`)
		w.quantities(list[k].Answer, func(q *model.Quantity) []float64 { return change[q] })
		fmt.Fprint(w, "}")
	}
	fmt.Fprint(w, "{")
	if single {
		scenario(len(list) - 1)
	} else {
		fmt.Fprint(w, `"scenarios": `)
		w.nested([]int{len(list) - 1}, 0, func(i int) {
			fmt.Fprint(w, "{")
			scenario(i + 1)
			fmt.Fprint(w, "}")
		})
	}
	fmt.Fprint(w, `, "base": {`)
	w.answer(list[0].Answer)
	fmt.Fprintln(w, "}}")
	return w.Flush()
}

// ScenarioCSV is [CSV] for the base and each scenario in turn, with the change from the base.
func ScenarioCSV(out io.Writer, list model.Scenarios) error {
	c := compareScenarios(list)
	w := entryWriter{table.NewWriter(out), indexColumns(c.answers...), c.params}
	w.Text("scenario")
	w.header()
	w.Text("base", "percent_change")
	w.EndRow()
	for k, s := range list {
		base, change := c.beside(k)
		for _, q := range s.Quantities {
			for i := range q.Values {
				w.Text(s.Name)
				w.entry(s.Answer, entry{q, i})
				optional(w.Writer, base[q][i], change[q][i])
				w.EndRow()
			}
		}
	}
	return w.Flush()
}

// ScenarioWarnings returns the warning of each scenario that has one.
func ScenarioWarnings(list model.Scenarios) (warnings []string) {
	for _, s := range list {
		if warning := Warning(s.Answer); warning != "" {
			warnings = append(warnings, "in "+strconv.Quote(s.Name)+", "+warning)
		}
	}
	return warnings
}

// ScenarioFailure says how many were solved, and why the first of the others was not.
func ScenarioFailure(list model.Scenarios) error {
	var first error
	solved := 0
	for _, s := range list {
		if s.Solved() {
			solved++
		}
		if s.Err != nil {
			first = cmp.Or(first, fmt.Errorf("in %q: %w", s.Name, Failure(s.Answer)))
		}
	}
	if first == nil || solved == len(list) {
		return first
	}
	return fmt.Errorf("%d of %d solved, counting the base; %w", solved, len(list), first)
}
