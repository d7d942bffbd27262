package datafile

import (
	"errors"
	"fmt"
	"image"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/viji-go/viji/internal/table"
)

// readCells fills the rows of sheet from a block.
func (w *workbook) readCells(sheet *table.Sheet, block image.Rectangle) error {
	s, err := w.survey(sheet.Name, block)
	if err != nil {
		return err
	}
	sheet.Top, sheet.Left = block.Min.Y-1, block.Min.X-1
	if err := w.readValues(sheet, block); err != nil {
		return err
	}
	for _, n := range s.long {
		rewrite(sheet, n.at, func(string) string { return n.value })
	}
	for _, at := range s.dates {
		rewrite(sheet, at, w.date)
	}
	for _, at := range s.flags {
		rewrite(sheet, at, truth)
	}
	if err := clearMerged(sheet, s.merged, filled(sheet)); err != nil {
		return err
	}
	used := filled(sheet)
	if used.Empty() {
		return errors.New("there is nothing in the cells to read")
	}
	sheet.Notes = append(sheet.Notes, s.notes(sheet.Name, used)...)
	for i, row := range sheet.Rows {
		sheet.Rows[i] = row[min(len(row), used.Min.X-block.Min.X):]
	}
	sheet.Left = used.Min.X - 1
	return nil
}

func (w *workbook) readValues(sheet *table.Sheet, block image.Rectangle) error {
	rows, err := w.Rows(sheet.Name)
	if err != nil {
		return damaged(err)
	}
	cells, size := 0, 0
	for y := 1; y < block.Max.Y && rows.Next(); y++ {
		if y < block.Min.Y {
			continue
		}
		row, err := rows.Columns()
		if err != nil {
			return damaged(err)
		}
		cells += len(row)
		if cells > maxCells {
			return errTooManyCells
		}
		row = slices.Clone(row[min(len(row), block.Min.X-1):min(len(row), block.Max.X-1)])
		for j, text := range row {
			row[j], size = strings.TrimSpace(text), size+len(text)
		}
		if size > maxUnpackedBytes { // many cells may share one long text
			return fmt.Errorf("%w: the limit is %d MiB of text in the cells", table.ErrTooLarge, maxUnpackedBytes>>20)
		}
		sheet.Rows = append(sheet.Rows, row)
	}
	return rows.Close()
}

// rewrite changes the text of a cell, if the sheet has it.
func rewrite(sheet *table.Sheet, at image.Point, change func(string) string) {
	if i, j := at.Y-1-sheet.Top, at.X-1-sheet.Left; i < len(sheet.Rows) && j < len(sheet.Rows[i]) {
		sheet.Rows[i][j] = change(sheet.Rows[i][j])
	}
}

// truth spells a Boolean cell as a spreadsheet shows it, so that it cannot pass for a number.
func truth(value string) string {
	if is, err := strconv.ParseBool(value); err == nil {
		return strings.ToUpper(strconv.FormatBool(is))
	}
	return value
}

// date turns a count of days into ISO 8601, so that it cannot pass for a number.
func (w *workbook) date(value string) string {
	days, err := strconv.ParseFloat(value, 64)
	if err != nil {
		return value
	}
	properties := w.WorkBook.WorkbookPr
	t, err := excelize.ExcelDateToTime(days, properties != nil && properties.Date1904)
	t = t.Round(time.Second)
	switch {
	case err != nil:
		return "#NUM!"
	case days < 1:
		return t.Format(time.TimeOnly)
	case t.Equal(t.Truncate(24 * time.Hour)):
		return t.Format(time.DateOnly)
	}
	return t.Format(time.DateTime)
}

// clearMerged empties all but the first cell of each merged block, since some
// programs keep values there that nobody sees.
func clearMerged(sheet *table.Sheet, merged []image.Rectangle, used image.Rectangle) error {
	cells := 0
	for _, block := range merged {
		covered := block.Intersect(used)
		cells += covered.Dx() * covered.Dy()
		if cells > maxCells {
			return errTooManyCells
		}
		for k := range covered.Dx() * covered.Dy() {
			if at := covered.Min.Add(image.Pt(k%covered.Dx(), k/covered.Dx())); at != block.Min {
				rewrite(sheet, at, func(string) string { return "" })
			}
		}
	}
	return nil
}

// filled returns the smallest block that holds every cell with something in it.
func filled(sheet *table.Sheet) (used image.Rectangle) {
	for i, row := range sheet.Rows {
		for j, text := range row {
			if text != "" {
				used = used.Union(image.Rect(1, 1, 2, 2).Add(image.Pt(sheet.Left+j, sheet.Top+i)))
			}
		}
	}
	return used
}

// notes tells where the cells that were read differ from those that a person sees or asked for.
func (s *survey) notes(sheet string, used image.Rectangle) (notes []string) {
	add := func(format string, block image.Rectangle) {
		notes = append(notes, fmt.Sprintf("sheet %q: "+format, sheet, cellName(block.Min)+":"+cellName(block.Max.Sub(image.Pt(1, 1)))))
	}
	if i := slices.IndexFunc(s.hidden, used.Overlaps); i >= 0 {
		add("read the hidden cells too, such as %s", s.hidden[i].Intersect(used))
	}
	if i := slices.IndexFunc(s.merged, used.Overlaps); i >= 0 {
		add("read only the first of merged cells, such as %s, and took the others for empty", s.merged[i])
	}
	if s.block.Max.Y < wholeSheet.Max.Y && used.Dy() < s.block.Dy() || s.block.Max.X < wholeSheet.Max.X && used.Dx() < s.block.Dx() {
		add("read only %s, as the rest of the range is empty", used)
	}
	if s.lastText.Y >= used.Max.Y { // pandas writes NaN as empty text
		below := image.Rect(used.Min.X, used.Max.Y, used.Max.X, s.lastText.Y+1)
		add("skipped the empty %s; if values are missing there, the table is too short", below)
	}
	return notes
}
