package datafile

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/viji-go/viji/internal/table"
)

// The limits on a workbook, which docs/data.md states.
const (
	maxUnpackedBytes = 256 << 20 // of all its parts; also of the text in the cells read
	maxIndexBytes    = 16 << 20  // of a part that lists sheets or styles, which takes far more once parsed
	maxCells         = 1 << 24   // down to the last row read, with the empty ones left of a filled one
	maxSharedStrings = 1 << 21
)

// tagsPerString is twice the four tags of a plain shared string, <si><t></t></si>,
// to leave room for those with formatting.
const tagsPerString = 8

var errNotWorkbook = errors.New("a zip archive, but no .xlsx workbook: save it as .xlsx or CSV, or unpack it")

// A workbook is an open .xlsx file.
type workbook struct {
	*excelize.File
	dateFormats map[int]bool
}

func readWorkbook(raw []byte, part Part) (sheet *table.Sheet, err error) {
	if err := checkArchive(raw); err != nil {
		return nil, err
	}
	defer func() { // excelize indexes by what the file says
		if cause := recover(); cause != nil {
			sheet, err = nil, damaged(fmt.Errorf("%v", cause))
		}
	}()
	// With equal limits, nothing is unpacked to temporary files.
	file, err := excelize.OpenReader(bytes.NewReader(raw),
		excelize.Options{RawCellValue: true, UnzipSizeLimit: maxUnpackedBytes, UnzipXMLSizeLimit: maxUnpackedBytes})
	if err != nil {
		return nil, damaged(err)
	}
	defer func() { _ = file.Close() }()
	w := &workbook{file, findDateFormats(file)}
	if bytes.Count(w.part("xl/sharedStrings.xml"), []byte("<")) > tagsPerString*maxSharedStrings {
		return nil, fmt.Errorf("%w: the limit is about %d different texts", table.ErrTooLarge, maxSharedStrings)
	}
	name, block, err := w.locate(part)
	if err != nil {
		return nil, err
	}
	sheet = &table.Sheet{}
	if sheet.Name, sheet.Notes, err = w.chooseSheet(name); err != nil {
		return nil, err
	}
	if err := w.readCells(sheet, block); err != nil {
		return nil, sheet.Explain(err)
	}
	return sheet, nil
}

func damaged(cause error) error { return fmt.Errorf("the workbook is damaged: %w", cause) }

// checkArchive goes by the declared sizes, to which archive/zip holds each part.
func checkArchive(raw []byte) error {
	archive, err := zip.NewReader(bytes.NewReader(raw), int64(len(raw)))
	if err != nil {
		return damaged(err)
	}
	left, isWorkbook := uint64(maxUnpackedBytes), false
	for _, f := range archive.File {
		name := strings.ToLower(path.Base(strings.ReplaceAll(f.Name, `\`, "/")))
		isWorkbook = isWorkbook || name == "workbook.xml"
		isIndex := name == "workbook.xml" || name == "styles.xml" || path.Ext(name) == ".rels"
		switch {
		case f.UncompressedSize64 > left:
			return fmt.Errorf("%w: the limit is %d MiB unpacked; save the table as CSV", table.ErrTooLarge, maxUnpackedBytes>>20)
		case isIndex && f.UncompressedSize64 > maxIndexBytes:
			return fmt.Errorf("%w: the limit is %d MiB for %s; copy the table to a new workbook", table.ErrTooLarge, maxIndexBytes>>20, name)
		}
		left -= f.UncompressedSize64
	}
	if !isWorkbook {
		return errNotWorkbook
	}
	return nil
}

// part returns a file of the archive, or nil.
func (w *workbook) part(name string) []byte {
	content, _ := w.Pkg.Load(name)
	data, _ := content.([]byte)
	return data
}

// sheetXML returns the part that holds a sheet's cells.
func (w *workbook) sheetXML(name string) ([]byte, error) {
	var links struct {
		Relationship []struct {
			ID     string `xml:"Id,attr"`
			Target string `xml:"Target,attr"`
		}
	}
	if err := xml.Unmarshal(w.part("xl/_rels/workbook.xml.rels"), &links); err != nil {
		return nil, damaged(err)
	}
	id := w.WorkBook.Sheets.Sheet[slices.Index(w.GetSheetList(), name)].ID
	for _, link := range links.Relationship {
		target, isAbsolute := strings.CutPrefix(strings.ReplaceAll(link.Target, `\`, "/"), "/")
		if !isAbsolute {
			target = path.Join("xl", target)
		}
		if data := w.part(target); link.ID == id && data != nil {
			return data, nil
		}
	}
	return nil, damaged(errors.New("the sheet is listed but absent"))
}

// chooseSheet returns the exact name of the sheet that is wanted, and notes on the choice.
func (w *workbook) chooseSheet(wanted string) (string, []string, error) {
	all := w.GetSheetList()
	var visible []string
	for i, name := range all {
		if state := w.WorkBook.Sheets.Sheet[i].State; state == "" || state == "visible" {
			visible = append(visible, name)
		}
	}
	switch {
	case wanted != "":
	case len(visible) == 0:
		return "", nil, errors.New("the workbook shows no sheet")
	case len(visible) == 1:
		return visible[0], nil, nil
	default:
		return visible[0], []string{fmt.Sprintf("read the first of the sheets %s; choose with the sheet option", list(visible))}, nil
	}
	i := slices.IndexFunc(all, func(name string) bool { return strings.EqualFold(strings.TrimSpace(name), strings.TrimSpace(wanted)) })
	if i >= 0 {
		return all[i], nil, nil
	}
	if k, err := strconv.Atoi(wanted); err == nil && k >= 1 && k <= len(visible) {
		return visible[k-1], nil, nil
	}
	return "", nil, fmt.Errorf("there is no sheet %.40q; the sheets are %s", wanted, list(all))
}

func list(names []string) string {
	const most = 12
	var quoted []string
	for _, name := range names[:min(len(names), most)] {
		quoted = append(quoted, fmt.Sprintf("%.40q", name))
	}
	if len(names) > most {
		quoted = append(quoted, "…")
	}
	return strings.Join(quoted, ", ")
}
