package report

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/viji-go/viji/cmd/viji/internal/model"
	"github.com/viji-go/viji/internal/printable"
)

// maxSheets bounds the sheets of a workbook. With more quantities, the scalars
// of each kind share one.
const maxSheets = 200

// Workbook writes an answer as .xlsx: a summary, and a sheet for each quantity.
func Workbook(out io.Writer, a *model.Answer) error {
	return compare([]string{"value"}, []*model.Answer{a}).writeWorkbook(out)
}

// ScenarioWorkbook is [Workbook] with columns for each scenario and its change.
func ScenarioWorkbook(out io.Writer, list model.Scenarios) error {
	return compareScenarios(list).writeWorkbook(out)
}

// SweepWorkbook is [Workbook] with a column for each value.
func SweepWorkbook(out io.Writer, s *model.Sweep) error {
	titles := make([]string, len(s.Answers))
	for k := range titles {
		titles[k] = fmt.Sprintf("%s = %v", s.Param, s.Values[k])
	}
	return compare(titles, s.Answers).writeWorkbook(out)
}

func (c *comparison) writeWorkbook(out io.Writer) error {
	w := &workbook{File: excelize.NewFile(), taken: map[string]bool{"history": true}} // a name that Excel reserves
	c.writeSummary(w)
	shared := map[model.Kind][]*series{}
	for _, s := range c.series {
		if len(s.Shape) == 0 && (s.Kind == model.Objective || len(c.series) > maxSheets) {
			shared[s.Kind] = append(shared[s.Kind], s)
		} else {
			c.writeSheet(w, s.Name, s)
		}
	}
	for _, kind := range kinds {
		if shared[kind] != nil {
			c.writeSheet(w, string(kind)+"s", shared[kind]...)
		}
	}
	w.endSheet()
	if w.err == nil {
		w.err = w.Write(out)
	}
	return errors.Join(w.err, w.Close())
}

func (c *comparison) writeSummary(w *workbook) {
	w.startSheet("summary", []any{"column", "status", "residual", "relative_residual", "iterations", "error", "warning"})
	for k, a := range c.answers {
		failure := ""
		if a.Err != nil {
			failure = Failure(a).Error()
		}
		w.add([]any{c.titles[k], a.Status.String(), a.Residual, a.RelativeResidual, a.Stats.Iterations, failure, Warning(a)})
	}
}

// writeSheet writes one quantity, or several scalars.
func (c *comparison) writeSheet(w *workbook, name string, list ...*series) {
	first := list[0]
	header := []any{string(first.Kind)}
	for axis := range first.Shape {
		if axis < len(first.Sets) && first.Sets[axis] != "" {
			header = append(header, first.Sets[axis])
		} else {
			header = append(header, indexName(axis))
		}
	}
	for k, a := range c.answers {
		names := c.headers(k)
		if !a.Solved() {
			names[0] += " (NOT SOLVED)"
		}
		header = appendCells(header, names)
	}
	withBounds := len(c.answers) == 1 && first.Operator != nil
	if withBounds {
		header = append(header, "bound", "operator")
	}
	w.startSheet(name, header)
	for _, s := range list {
		for i := 0; i < s.len() && w.err == nil; i++ {
			row := appendCells([]any{s.Name}, s.entry(i).Index(s.entry(i).i))
			for k := range c.answers {
				row = appendCells(row, c.numbers(s, k, i))
			}
			if withBounds {
				row = append(row, s.Bounds[i].String(), s.Operator[i])
			}
			w.add(row)
		}
	}
}

func appendCells[T string | float64](row []any, cells []T) []any {
	for _, cell := range cells {
		row = append(row, cell)
	}
	return row
}

// A workbook is written row by row, and keeps its first error.
type workbook struct {
	*excelize.File
	taken map[string]bool // the sheets' names, in lower case
	err   error

	sheet  *excelize.StreamWriter
	name   string
	header []any
	rows   int
}

func (w *workbook) startSheet(name string, header []any) {
	isFirst := w.sheet == nil
	w.endSheet()
	w.name, w.header, w.rows = name, header, 0
	title := w.freeName(name)
	switch {
	case w.err != nil:
	case len(header) > excelize.MaxColumns:
		w.err = fmt.Errorf("%s needs %d columns, and a sheet has %d; write CSV instead", name, len(header), excelize.MaxColumns)
	case isFirst:
		w.err = w.SetSheetName(w.GetSheetName(0), title)
	default:
		_, w.err = w.NewSheet(title)
	}
	if w.err == nil {
		w.sheet, w.err = w.NewStreamWriter(title)
	}
	if w.err == nil {
		const width = 16 // characters, which show a number with ten digits
		w.err = cmp.Or(w.sheet.SetColWidth(1, len(header), width), w.sheet.SetPanes(&excelize.Panes{Freeze: true, YSplit: 1, TopLeftCell: "A2", ActivePane: "bottomLeft"}))
	}
	w.add(header)
}

func (w *workbook) endSheet() {
	if w.sheet != nil && w.err == nil {
		w.err = w.sheet.Flush()
	}
}

// freeName makes a name that Excel accepts, and that differs from the others in more than case.
func (w *workbook) freeName(name string) string {
	const longest = excelize.MaxSheetNameLength - len(" (9999)")
	title := strings.Map(func(r rune) rune {
		if strings.ContainsRune(`:\/?*[]'`, r) || r > 0xffff { // the last would count twice in the length
			return '_'
		}
		return r
	}, cmp.Or(printable.String(name), "_"))
	stem := []rune(title)
	title = string(stem[:min(len(stem), excelize.MaxSheetNameLength)])
	for k := 2; w.taken[strings.ToLower(title)]; k++ {
		title = fmt.Sprintf("%s (%d)", string(stem[:min(len(stem), longest)]), k)
	}
	w.taken[strings.ToLower(title)] = true
	return title
}

// add writes a row, on a further sheet if this one is full. Strings are stored as
// text, never as formulas or numbers.
func (w *workbook) add(row []any) {
	if w.rows == excelize.TotalRows {
		w.startSheet(w.name, w.header)
	}
	for j, cell := range row {
		switch v, isNumber := cell.(float64); {
		case cell == "" || isNumber && math.IsNaN(v):
			row[j] = nil
		case isNumber && math.IsInf(v, 0):
			row[j] = fmt.Sprint(v)
		}
	}
	w.rows++
	if w.err == nil {
		w.err = w.sheet.SetRow(fmt.Sprint("A", w.rows), row)
	}
}
