package table_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/viji-go/viji/internal/table"
)

// spellings all hold the same table.
var spellings = map[string]string{
	"plain":           "a,b\n1.5,1234.5\n-2,40000\n",
	"no last newline": "a,b\n1.5,1234.5\n-2,40000",
	"semicolons":      "a;b\n1,5;1234,5\n-2;40000\n",
	"thousand points": "a;b\n1,5;1.234,5\n-2;40.000\n",
	"thousand commas": "a,b\n1.5,\"1,234.5\"\n-2,\"40,000\"\n",
	"thousand spaces": "a;b\n1,5;1\u00a0234,5\n-2;40 000\n",
	"quoted commas":   "a,b\n\"1,5\",\"1234,5\"\n-2,40000\n",
	"tabs":            "a\tb\n1,5\t1234,5\n−2\t4e4\n",
	"blanks":          "  a   b\n 1.5  1234.5\n  -2  40000\n",
	"sep line":        "sep=|\na|b\n1.5|1234.5\n-2|40000\n",
	"padding":         " \"a\" , b \n1.5,\t1234.5\n \"-2\" , +40000 \n",
	"title":           "Results, 2024\n\na,b\n1.5,1234.5\n-2,40000\n",
	"padded title":    "Results,\n,\na,b\n1.5,1234.5\n-2,40000\n",
	"details":         "Made by,me\nRows,2\n\na,b\n1.5,1234.5\n-2,40000\n",
	"blank rows":      "\n\na,b,\n\n1.5,1234.5,\n  \n-2,40000,\n,,\n,,\n",
	"comments":        "```csv\n# measured, twice\na,b\n1.5,1234.5\n# again\n-2,40000\n```\n",
	"indented":        "Costs,,,\n,,,\n,city,a,b\n,x,1.5,1234.5\n,y,-2,40000\n",
	"footnotes":       "city,a,b\nx,1.5,1234.5\ny,-2,40000\n,,\nSource: a survey,,\nIn euros,,\n",
	"index":           ",a,b\n0,1.5,1234.5\n1,-2,40000\n",
	"labels":          "city,a,b\n\"New\nYork, \"\"NY\"\"\",1.5,1234.5\nSan Diego,-2,40000\n",
}

func TestSpellingsOfOneTable(t *testing.T) {
	for name, text := range spellings {
		got, err := table.ParseCSV(text, table.Options{RowLabels: true})
		require.NoError(t, err, name)
		require.Equal(t, []string{"a", "b"}, got.Header, name)
		require.Equal(t, []float64{1.5, 1234.5, -2, 40000}, got.Values, name)
	}
}

func TestShapes(t *testing.T) {
	for text, want := range map[string]string{
		"7":                                  "1×1 [7]",
		"１０\n８．５":                            "2×1 [10 8.5]",
		"Title\n\"\"\nx\n1\n2":               "2×1 [1 2]",
		"1,2,3":                              "1×3 [1 2 3]",
		"1,2\n3,4":                           "2×2 [1 2 3 4]",
		"a,b\n1,05\n3,4":                     "2×2 [1 5 3 4]",
		"Payoffs\n\n1,2\n3,4":                "2×2 [1 2 3 4]",
		"Payoffs\n1,2,3\n4,5,6":              "2×3 [1 2 3 4 5 6]",
		"unit cost\n1\n2":                    "2×1 [1 2]",
		"x,\n1,\n2,":                         "2×1 [1 2]",
		"x;\n1,5;\n2,5;":                     "2×1 [1.5 2.5]",
		"x\n1,5\n2\n3,25":                    "3×1 [1.5 2 3.25]",
		"sep=;\n1,5\n2,5":                    "2×1 [1.5 2.5]",
		"x,1\ny,2":                           "2×1 [1 2]",
		"1.234,2.5\n3.125,4":                 "2×2 [1.234 2.5 3.125 4]",
		"1.234\t2\n3.125\t4":                 "2×2 [1.234 2 3.125 4]",
		"1,234;2\n0,125;4":                   "2×2 [1.234 2 0.125 4]",
		",2020,2021\nx,1,2\ny,3,4":           "2×2 [1 2 3 4]",
		",0,1\n0,5,6\n1,7,8":                 "2×2 [5 6 7 8]",
		"a,,c\n1,2,3":                        "1×3 [1 2 3]",
		"plant,2020,2021\nx,1,2\ny,3,4":      "2×2 [1 2 3 4]",
		"n,2020,2025,2030\nx,1500,1600,1700": "1×3 [1500 1600 1700]",
		"x,1900,2100\ny,1500,2300":           "2×2 [1900 2100 1500 2300]",
		"from/to,1,2\n1,5,6\n2,7,8":          "2×2 [5 6 7 8]",
		"EU,NA\n1,2":                         "1×2 [1 2]",
		"1 Jan 2020,5\n2 Jan 2020,6":         "2×1 [5 6]",
	} {
		got, err := table.ParseCSV(text, table.Options{RowLabels: true})
		require.NoError(t, err, text)
		require.Equal(t, want, fmt.Sprintf("%d×%d %v", got.Rows, got.Cols, got.Values), text)
	}
}

func TestRefusals(t *testing.T) {
	for text, want := range map[string]string{
		" \n":                        "empty",
		"a,b\n":                      "no rows of numbers",
		"a;b\n1,234;2":               `line 2: "1,234" may mean 1234 or 1.234`,
		"a;b\n1.234;2":               `line 2: "1.234" may mean 1.234 or 1234`,
		"a,b\n\"1,234\",2":           "may mean",
		"a;b\n1,5;2\n3.5;4":          `line 2 has "1,5" and line 3 has "3.5"`,
		"a;b\n1.5;2\n3,5;4":          "one decimal mark",
		"x\n1,5\n2,5":                "one number or two",
		"1,05\n2,5":                  "one number or two",
		"a,b\n1,2\n3":                `line 3 (row 2), column 2 ("b"): the cell is empty`,
		"a,b\n1,2\n3,4,5":            "line 3 has 3 cells",
		"a,b\n1,5,2,5\n3,5,4,5":      "line 2 has 4 cells",
		"x\n1\n\"\"\n2":              "the cell is empty",
		",2,3\n4,5,6\n9,8,7":         "line 1 (row 1), column 1",
		"1,2,\n4,5,6":                "line 1 (row 1), column 3",
		"about 1\n2\n3":              `"about 1" is not`,
		"a,b\n$1,2\n$3,4":            `"$1" is not`,
		"n,tax\nx,5%\ny,7.5%":        `line 2, column 2 has "5%"; give the cells a plain number format`,
		"n,open\nx,TRUE":             `line 2, column 2 has "TRUE"`,
		"n,a\nx,1\ny,2\n,3":          "line 4: the last row alone has no label",
		"n,a\nx,1\n\ny,":             "the cell is empty",
		"n,a\nx,1\n\nNew York,\ny,2": "the cell is empty",
		"5%,2,3":                     `"5%" is not`,
		"n/a\n1\n2":                  "missing value",
		"about 1,2,3\n4,5,6":         `"about 1" is not`,
		"x\nabout 1\n2\n3":           `"about 1" is not`,
		"a,b\nkg,m\n1,2":             `"kg" is not`,
		"a,b\n1,0x10":                `"0x10" is not`,
		"a,b\n1,inf":                 `"inf" is not`,
		"a,b\n1,1e999":               `"1e999" is not`,
		"a,b\n1,2-":                  `"2-" is not`,
		"a,b\n1,2\n\"3,4\n5,6":       "line 3: a quote",
		"n,a\nx,1\ny,2\nTotal,3":     "line 4: \"Total\" begins a row of totals",
		"1" + strings.Repeat(",", table.MaxColumns+1): "too large",
	} {
		_, err := table.ParseCSV(text, table.Options{RowLabels: true})
		require.ErrorContains(t, err, want, text[:min(len(text), 50)])
	}
}

func TestOptions(t *testing.T) {
	const text = "Survey\n\nid,Kind,x\n1,p,0.5\n2,q,NA\n3,r,2\n"
	var cell *table.CellError
	_, err := table.ParseCSV(text, table.Options{})
	require.ErrorAs(t, err, &cell)
	require.Equal(t, table.CellError{Row: 1, Line: 4, Column: 2, Name: "Kind", Value: "p"}, *cell)

	_, err = table.ParseCSV(text, table.Options{Drop: []string{"kind"}})
	require.ErrorAs(t, err, &cell)
	require.Equal(t, table.CellError{Row: 2, Line: 5, Column: 3, Name: "x", Value: "NA", Missing: true}, *cell)

	got, err := table.ParseCSV(text, table.Options{Drop: []string{"2"}, DropIncomplete: true})
	require.NoError(t, err)
	require.Equal(t, []float64{1, 0.5, 3, 2}, got.Values)
	require.Equal(t, []string{"id", "x"}, got.Header)
	require.Equal(t, []string{"skipped the text above line 3", "left out 1 of 3 rows for missing values"}, got.Notes)

	_, err = table.ParseCSV(text, table.Options{Drop: []string{"y"}})
	require.ErrorContains(t, err, `no column "y"`)

	got, err = table.ParseCSV("age;2020\n1,234;-inf", table.Options{Header: true, Decimal: ',', AllowInf: true})
	require.NoError(t, err)
	require.Equal(t, []float64{1.234, math.Inf(-1)}, got.Values)
}

func TestAWrappedNameIsOneLine(t *testing.T) {
	got, err := table.ParseCSV("\"Cost\n(EUR)\",b\n1,2", table.Options{})
	require.NoError(t, err)
	require.Equal(t, []string{"Cost (EUR)", "b"}, got.Header)
}

func TestWhatIsWrittenReadsBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		names := rapid.SliceOfN(rapid.StringMatching(`[-=@+#]?x[,;" \té]{0,3}y`), 1, 4).Draw(t, "names")
		rows := rapid.IntRange(1, 5).Draw(t, "rows")
		values := rapid.SliceOfN(rapid.Float64(), rows*len(names), rows*len(names)).Draw(t, "values")
		var file strings.Builder
		w := table.NewWriter(&file)
		w.Text(names...)
		w.EndRow()
		for i := range rows {
			w.Number(values[i*len(names):][:len(names)]...)
			w.EndRow()
		}
		require.NoError(t, w.Flush())
		got, err := table.ParseCSV(file.String(), table.Options{})
		require.NoError(t, err)
		require.Equal(t, names, got.Header)
		require.Equal(t, values, got.Values)
	})
}

func FuzzParseCSV(f *testing.F) {
	for _, text := range spellings {
		f.Add([]byte(text), uint8(1))
	}
	f.Fuzz(func(t *testing.T, raw []byte, flags uint8) {
		text, err := table.Decode(raw)
		if err != nil {
			return
		}
		got, err := table.ParseCSV(text, table.Options{RowLabels: flags&1 != 0, DropIncomplete: flags&2 != 0, Header: flags&4 != 0})
		if err != nil {
			return
		}
		require.Len(t, got.Matrix().RawMatrix().Data, got.Rows*got.Cols)
		require.Contains(t, []int{0, got.Cols}, len(got.Header))
		require.Contains(t, []int{0, got.Rows}, len(got.Labels))
		for _, x := range got.Values {
			require.Zero(t, x-x)
		}
	})
}

func BenchmarkMillionRows(b *testing.B) {
	text := "a,b,c,d\n" + strings.Repeat("3.14159265,-271.828,42,1.5e-3\n", 1e6)
	b.SetBytes(int64(len(text)))
	for b.Loop() {
		_, err := table.ParseCSV(text, table.Options{})
		require.NoError(b, err)
	}
}
