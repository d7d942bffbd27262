package datafile

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"image"
	"io"
	"regexp"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/viji-go/viji/internal/table"
)

// A survey is what a sheet's XML says of a block, beyond the cells' values.
// excelize's row reader omits this and passes over damage, and its other methods
// fill every gap in the sheet first, at a cost that no limit bounds.
type survey struct {
	*workbook
	block        image.Rectangle
	dates, flags []image.Point // cells whose numbers stand for dates, and for TRUE or FALSE
	long         []longNumber
	merged       []image.Rectangle
	hidden       []image.Rectangle // whole rows or columns
	lastText     image.Point       // the last cell that holds text, if only an empty one

	at    image.Point // the present cell
	cells int         // that the row reader will make
}

// A longNumber may have more digits than those to which excelize rounds.
type longNumber struct {
	at    image.Point
	value string
}

const roundedDigits = 15

// A cell is the element c of ECMA-376, part 1, section 18.3.1.4.
type cell struct {
	kind, value string
	style       int
	hasFormula  bool
}

func (w *workbook) survey(sheet string, block image.Rectangle) (*survey, error) {
	data, err := w.sheetXML(sheet)
	if err != nil {
		return nil, err
	}
	s, decoder := &survey{workbook: w, block: block}, xml.NewDecoder(bytes.NewReader(data))
	decoder.CharsetReader = w.CharsetReader
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return s, nil
		} else if err != nil {
			return nil, damaged(err)
		}
		if element, ok := token.(xml.StartElement); ok {
			if err := s.visit(decoder, element); err != nil {
				return nil, err
			}
		}
	}
}

func attribute(e xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

// number returns a whole attribute, or otherwise if there is none.
func number(e xml.StartElement, name string, otherwise int) int {
	if n, err := strconv.Atoi(attribute(e, name)); err == nil {
		return n
	}
	return otherwise
}

func (s *survey) visit(decoder *xml.Decoder, e xml.StartElement) error {
	hidden, _ := strconv.ParseBool(attribute(e, "hidden"))
	switch e.Name.Local {
	case "col":
		if hidden {
			s.hidden = s.addInside(s.hidden, image.Rect(number(e, "min", 0), 1, number(e, "max", 0)+1, wholeSheet.Max.Y))
		}
	case "row":
		row := number(e, "r", s.at.Y+1)
		if row <= s.at.Y || row >= wholeSheet.Max.Y {
			return damaged(fmt.Errorf("row %d follows row %d", row, s.at.Y))
		}
		if hidden {
			s.hidden = s.addInside(s.hidden, image.Rect(1, row, wholeSheet.Max.X, row+1))
		}
		s.at = image.Pt(0, row)
	case "mergeCell":
		if merged, ok := parseBlock(attribute(e, "ref")); ok {
			s.merged = s.addInside(s.merged, merged)
		}
	case "c":
		return s.visitCell(decoder, e)
	}
	return nil
}

func (s *survey) addInside(blocks []image.Rectangle, block image.Rectangle) []image.Rectangle {
	if block.Overlaps(s.block) {
		return append(blocks, block)
	}
	return blocks
}

func (s *survey) visitCell(decoder *xml.Decoder, e xml.StartElement) error {
	column := s.at.X + 1
	if name := attribute(e, "r"); name != "" {
		column, _, _ = excelize.CellNameToCoordinates(name)
	}
	if column <= s.at.X || column >= wholeSheet.Max.X {
		return damaged(fmt.Errorf("the cells of row %d are out of order", s.at.Y))
	}
	c, err := readCell(decoder, e)
	if err != nil {
		return damaged(err)
	}
	if s.at.Y >= s.block.Min.Y && s.at.Y < s.block.Max.Y && (c.value != "" || c.hasFormula || c.kind == "inlineStr") {
		s.cells += column - s.at.X
	}
	s.at.X = column
	switch {
	case s.cells > maxCells:
		return errTooManyCells
	case !s.at.In(s.block):
	case c.hasFormula && s.isUncalculated(c):
		return fmt.Errorf("cell %s has a formula that was never calculated: recalculate the workbook in a spreadsheet program "+
			"and save it, or give a range without the cell", cellName(s.at))
	case c.kind == "b":
		s.flags = append(s.flags, s.at)
	case c.kind == "s" || c.kind == "str" || c.kind == "inlineStr":
		s.lastText = s.at
	case c.kind != "" && c.kind != "n" || c.value == "":
	case s.isDateStyle(c.style):
		s.dates = append(s.dates, s.at)
	case len(c.value) > roundedDigits:
		s.long = append(s.long, longNumber{s.at, strings.TrimSpace(c.value)})
	}
	return nil
}

var errTooManyCells = fmt.Errorf("%w: the limit is %d cells; give a smaller range, or save the table as CSV", table.ErrTooLarge, maxCells)

// readCell reads to the end of the element.
func readCell(decoder *xml.Decoder, e xml.StartElement) (cell, error) {
	c, inValue := cell{kind: attribute(e, "t"), style: number(e, "s", 0)}, false
	for depth := 1; depth > 0; {
		token, err := decoder.Token()
		if err != nil {
			return c, err
		}
		switch t := token.(type) {
		case xml.StartElement:
			depth, inValue, c.hasFormula = depth+1, t.Name.Local == "v", c.hasFormula || t.Name.Local == "f"
		case xml.EndElement:
			depth, inValue = depth-1, false
		case xml.CharData:
			if inValue {
				c.value = string(t)
			}
		}
	}
	return c, nil
}

// isUncalculated reports whether a formula's value is absent, as openpyxl leaves
// it, or is the 0 that XlsxWriter stores while it asks for a calculation.
func (w *workbook) isUncalculated(c cell) bool {
	calculation := w.WorkBook.CalcPr
	return c.value == "" && c.kind != "str" || c.value == "0" && calculation != nil && calculation.FullCalcOnLoad != nil && *calculation.FullCalcOnLoad
}

// literals matches the parts of a number format that are no placeholders: quoted
// or escaped text, padding, colours, conditions and currencies.
var literals = regexp.MustCompile(`"[^"]*"|[\\_*].|\[[^\]]*\]|(?i:general)`)

func (w *workbook) isDateStyle(index int) bool {
	formats := w.Styles
	if formats == nil || formats.CellXfs == nil || index < 0 || index >= len(formats.CellXfs.Xf) || formats.CellXfs.Xf[index].NumFmtID == nil {
		return false
	}
	id := *formats.CellXfs.Xf[index].NumFmtID
	if is, known := w.dateFormats[id]; known {
		return is
	}
	// The built-in formats of dates and times: ECMA-376, part 1, section 18.8.30.
	return 14 <= id && id <= 22 || 27 <= id && id <= 36 || 45 <= id && id <= 47 || 50 <= id && id <= 58
}

// findDateFormats tells, for each number format that the workbook defines, whether it shows a date or a time.
func findDateFormats(f *excelize.File) map[int]bool {
	formats := map[int]bool{}
	if f.Styles != nil && f.Styles.NumFmts != nil {
		for _, format := range f.Styles.NumFmts.NumFmt {
			formats[format.NumFmtID] = strings.ContainsAny(literals.ReplaceAllString(format.FormatCode, ""), "ymdhsYMDHS")
		}
	}
	return formats
}
