package datafile

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"github.com/xuri/excelize/v2"

	"github.com/viji-go/viji/internal/table"
)

const first = "Sheet1"

// book returns a workbook with a table at B2:D4 of its first sheet, after edit.
func book(t testing.TB, edit func(*excelize.File) error) []byte {
	f := excelize.NewFile()
	for i, row := range [][]any{{"plant", "a", "b"}, {"x", 0.3, 1.234}, {"y", -3, 1e-20}} {
		require.NoError(t, f.SetSheetRow(first, fmt.Sprint("B", i+2), &row))
	}
	if edit != nil {
		require.NoError(t, edit(f))
	}
	out, err := f.WriteToBuffer()
	require.NoError(t, err)
	return out.Bytes()
}

// withRows returns a workbook whose first sheet has the given XML for its rows.
func withRows(t testing.TB, rows string) []byte {
	raw := book(t, func(f *excelize.File) error {
		return f.SetCalcProps(&excelize.CalcPropsOptions{FullCalcOnLoad: new(true)})
	})
	in, err := zip.NewReader(bytes.NewReader(raw), int64(len(raw)))
	require.NoError(t, err)
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for _, f := range in.File {
		if f.Name != "xl/worksheets/sheet1.xml" {
			require.NoError(t, w.Copy(f))
		}
	}
	part, err := w.Create("xl/worksheets/sheet1.xml")
	require.NoError(t, err)
	_, err = io.WriteString(part, "<worksheet><sheetData>"+rows+"</sheetData></worksheet>")
	require.NoError(t, err)
	require.NoError(t, w.Close())
	return out.Bytes()
}

// read returns the labels, the numbers and the notes, or the error.
func read(raw []byte, part Part) string {
	grid, err := parse(raw, part)
	if err != nil {
		return err.Error()
	}
	t, err := grid.Numbers(table.Options{RowLabels: true})
	if err != nil {
		return err.Error()
	}
	return fmt.Sprint(t.Header, t.Labels, t.Values, slices.Concat(t.Notes, t.ColumnNotes))
}

const whole = "[a b] [x y] [0.3 1.234 -3 1e-20] "

func TestSheetsAndRanges(t *testing.T) {
	raw := book(t, func(f *excelize.File) error {
		for i, name := range []string{"Old", "It's new"} {
			_, err := f.NewSheet(name)
			require.NoError(t, err)
			require.NoError(t, f.SetCellValue(name, "A1", 7+i))
		}
		require.NoError(t, f.SetSheetVisible("Old", false))
		return f.SetDefinedName(&excelize.DefinedName{Name: "Fee", RefersTo: "'It''s new'!$A$1"})
	})
	for part, want := range map[Part]string{
		{}:                     whole + `[read the first of the sheets "Sheet1", "It's new";`,
		{"sheet1", ""}:         whole + "[]",
		{"1", "$b$2:$d$4"}:     whole + "[]",
		{"1", "A:XFD"}:         whole + "[]",
		{"1", "C:C"}:           "[a] [] [0.3 -3] []",
		{"1", "4:4"}:           "[] [y] [-3 1e-20] []",
		{"1", "D3:D"}:          "[] [] [1.234 1e-20] []",
		{"", "Sheet1!C4"}:      "[] [] [-3] []",
		{"1", "D3:D9"}:         "read only D3:D4",
		{"old", ""}:            "[7]",
		{"2", ""}:              "[8]",
		{"", "fee"}:            "[8]",
		{"Old", "fee"}:         `is on the sheet "It's new"`,
		{"Costs", ""}:          `no sheet "Costs"; the sheets are "Sheet1", "Old"`,
		{"", "B2-D4"}:          `or one of the names "Fee"`,
		{"", "A1:A9999999999"}: "no block",
		{"", "A1:ZZZZ1"}:       "no block",
		{"", "B2:B4"}:          "has \"y\"; note: read the first of the sheets",
		{"", "F1:G9"}:          "note: read the first of the sheets",
		{"1", "F1:G9"}:         "nothing in the cells",
	} {
		require.Contains(t, read(raw, part), want, part)
	}
}

func TestKindsOfCell(t *testing.T) {
	set := func(cell string, value any) []byte {
		return book(t, func(f *excelize.File) error { return f.SetCellValue(first, cell, value) })
	}
	format := func(code string) []byte {
		return book(t, func(f *excelize.File) error {
			style, err := f.NewStyle(&excelize.Style{CustomNumFmt: &code})
			require.NoError(t, err)
			return f.SetCellStyle(first, "D3", "D3", style)
		})
	}
	day := time.Date(2021, 3, 4, 0, 0, 0, 0, time.UTC)
	for _, c := range []struct {
		raw  []byte
		want string
	}{
		{format(`0.0%`), whole + "[]"},
		{format(`[Red]#,##0" days";[$USD]\ 0\m`), whole + "[]"},
		{format(`d/m/yy`), `cell D3, in the table's column 3 ("b"): "`},
		{set("B3", day), "[2021-03-04 y]"},
		{set("C4", day.Add(90*time.Minute)), `"2021-03-04 01:30:00" is not`},
		{set("C4", true), `"TRUE" is not`},
		{set("C4", " 5 "), "1.234 5 1e-20"},
		{set("C4", "1,500"), "stored as text"},
		{set("C4", nil), `sheet "Sheet1": cell C4, in the table's column 2 ("a"): the cell is empty`},
		{set("A1", "Costs by plant"), whole + "[skipped the text above row 2]"},
		{book(t, func(f *excelize.File) error { return f.SetRowVisible(first, 3, false) }), "hidden cells too, such as B3:D3"},
		{book(t, func(f *excelize.File) error { return f.SetColVisible(first, "D", false) }), "hidden cells too, such as D2:D4"},
		{book(t, func(f *excelize.File) error { return f.MergeCell(first, "C3", "C4") }), "cell C4"},
		{withRows(t, `<row><c><f>1+1</f><v>2</v></c><c t="str"><f>""</f><v></v></c></row>`), "[] [] [2] []"},
		{withRows(t, `<row><c><v>0.30000000000000004</v></c></row>`), "[0.30000000000000004]"},
		{withRows(t, `<row><c><f>1+1</f><v/></c></row>`), "cell A1 has a formula that was never calculated"},
		{withRows(t, `<row><c><f>1+1</f><v>0</v></c></row>`), "never calculated"},
		{withRows(t, `<row><c><v>1</v></c><c t="e"><v>#DIV/0!</v></c></row>`), `cell B1, in the table's column 2: "#DIV/0!"`},
		{withRows(t, `<row><c><v>1</v></c></row><row r="3"><c><v>2</v></c></row>`), "[1 2] [skipped the empty row 2"},
	} {
		require.Contains(t, read(c.raw, Part{}), c.want)
	}
}

func TestDamageAndLimits(t *testing.T) {
	archive := func(name string, size uint64) []byte {
		var out bytes.Buffer
		w := zip.NewWriter(&out)
		_, err := w.CreateRaw(&zip.FileHeader{Name: name, Method: zip.Deflate, UncompressedSize64: size})
		require.NoError(t, err)
		require.NoError(t, w.Close())
		return out.Bytes()
	}
	for want, raw := range map[string][]byte{
		"256 MiB unpacked":      archive("xl/workbook.xml", 1<<40),
		"16 MiB for styles.xml": archive("xl/styles.xml", 1<<25),
		"no .xlsx workbook":     archive("content.xml", 0),
		"damaged: zip":          book(t, nil)[:900],
		"damaged: XML":          withRows(t, `<row><c><v>1</v></c></row><row><c><v>2`),
		"row 1 follows row 2":   withRows(t, `<row r="2"/><row r="1"/>`),
		"16777216 cells":        withRows(t, strings.Repeat(`<row><c r="XFD1"><v>1</v></c></row>`, 2000)),
		"with no password":      []byte("\xd0\xcf\x11\xe0"),
	} {
		require.Contains(t, read(raw, Part{}), want)
	}
	require.Contains(t, read([]byte("1,2"), Part{Sheet: "a"}), "are for .xlsx")
}

func FuzzSheet(f *testing.F) {
	f.Add(`<row r="2" hidden="1"><c r="B2" t="s"><v>0</v></c><c s="0"><f>1</f><v>1</v></c><c t="b"><v>1</v></c></row><mergeCell ref="B2:C3"/>`, "B2:D4")
	f.Fuzz(func(t *testing.T, rows, block string) {
		require.NotContains(t, read(withRows(t, rows), Part{Range: block}), "runtime error")
	})
}

// The schema allows true as well as 1. Read as empty, such a first column would be dropped unseen.
func TestBooleansInWordsAreKept(t *testing.T) {
	raw := withRows(t, `<row><c t="b"><v>true</v></c><c><v>3</v></c></row><row><c t="b"><v>false</v></c><c><v>4</v></c></row>`)
	require.Equal(t, "[] [TRUE FALSE] [3 4] []", read(raw, Part{}))
}

func TestMissingValuesAtTheEndAreNoted(t *testing.T) {
	const numbers = `<row><c><v>1.5</v></c></row><row><c><v>2</v></c></row>`
	got := read(withRows(t, numbers+`<row><c t="inlineStr"/></row><row><c t="inlineStr"/></row>`), Part{})
	require.Contains(t, got, `[1.5 2] [sheet "Sheet1": skipped the empty A3:A4; if values are missing there`)
	require.Equal(t, "[] [] [1.5 2] []", read(withRows(t, numbers+`<row><c s="0"/></row>`), Part{}), "a cell with only a format")
	require.Equal(t, "[] [] [1.5 2] []", read(withRows(t, numbers+`<row><c t="inlineStr"/></row>`), Part{Range: "A1:A2"}))
}
