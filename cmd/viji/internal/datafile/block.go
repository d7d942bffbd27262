package datafile

import (
	"cmp"
	"fmt"
	"image"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"
)

// A block of cells is an [image.Rectangle] whose X is the column and whose Y is
// the row, both from 1.
var wholeSheet = image.Rect(1, 1, excelize.MaxColumns+1, excelize.TotalRows+1)

// locate returns the sheet that part names, if it does, and the block.
func (w *workbook) locate(part Part) (string, image.Rectangle, error) {
	if part.Range == "" {
		return part.Sheet, wholeSheet, nil
	}
	reference := strings.TrimSpace(part.Range)
	var names []string
	found := ""
	for _, defined := range w.GetDefinedName() {
		names = append(names, defined.Name)
		if strings.EqualFold(defined.Name, reference) && (found == "" || strings.EqualFold(defined.Scope, part.Sheet)) {
			found = defined.RefersTo
		}
	}
	reference, sheet := strings.TrimPrefix(cmp.Or(found, reference), "="), part.Sheet
	if i := strings.LastIndexByte(reference, '!'); i >= 0 {
		sheet, reference = strings.ReplaceAll(strings.Trim(reference[:i], "'"), "''", "'"), reference[i+1:]
		if part.Sheet != "" && !strings.EqualFold(sheet, part.Sheet) {
			return "", image.Rectangle{}, fmt.Errorf("the range %.40q is on the sheet %.40q, not on %.40q", part.Range, sheet, part.Sheet)
		}
	}
	block, ok := parseBlock(reference)
	if ok {
		return sheet, block, nil
	}
	advice := ""
	if len(names) > 0 {
		advice = ", or one of the names " + list(names)
	}
	return "", block, fmt.Errorf("the range %.40q is no block of a sheet: write it as B2:D10, B:D or 2:10%s", part.Range, advice)
}

// parseBlock reads B2, B2:D10, B:D, 2:10 or B2:D.
func parseBlock(reference string) (image.Rectangle, bool) {
	from, to, isPair := strings.Cut(strings.ReplaceAll(reference, "$", ""), ":")
	if !isPair {
		column, row, err := excelize.CellNameToCoordinates(from)
		return image.Rect(column, row, column+1, row+1), err == nil
	}
	first, firstOK := parseCorner(from, wholeSheet.Min)
	last, lastOK := parseCorner(to, wholeSheet.Max.Sub(image.Pt(1, 1)))
	block := image.Rectangle{first, last}.Canon()
	block.Max = block.Max.Add(image.Pt(1, 1))
	return block, firstOK && lastOK
}

// parseCorner takes from corner the column or the row that text leaves out.
func parseCorner(text string, corner image.Point) (image.Point, bool) {
	text = strings.TrimSpace(text)
	letters := strings.TrimRight(text, "0123456789")
	var columnErr, rowErr error
	if letters != "" {
		corner.X, columnErr = excelize.ColumnNameToNumber(letters)
	}
	if letters != text {
		corner.Y, rowErr = strconv.Atoi(text[len(letters):])
	}
	return corner, text != "" && columnErr == nil && rowErr == nil && corner.In(wholeSheet)
}

func cellName(at image.Point) string {
	name, _ := excelize.CoordinatesToCellName(at.X, at.Y)
	return name
}
