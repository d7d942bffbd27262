package datafile

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/viji-go/viji/internal/table"
)

var (
	firm = Axis{"firm", []string{"Ash", "Bîrch"}}
	year = Axis{"year", []string{"2016", "2017"}}
	zero = new(0.0)
)

func TestTablesAreReadByLabel(t *testing.T) {
	both, long := []Axis{firm, year}, Query{Index: []string{"f", "y"}, Column: "mw"}
	for name, c := range map[string]struct {
		text string
		axes []Axis
		q    Query
		want []float64
	}{
		"wide":               {"name,2017,2016\nBîrch,4,3\nAsh,2,1\n", both, Query{}, []float64{1, 2, 3, 4}},
		"wide, floats":       {",2016.0,2017.0\nAsh,1,2\nBi\u0302rch,3,4\n", both, Query{}, []float64{1, 2, 3, 4}},
		"wide, from R":       {"\"2016\" \"2017\"\n\"Ash\" 1 2\n\"Bîrch\" 3 4\n", both, Query{}, []float64{1, 2, 3, 4}},
		"wide, titled":       {"Output, by firm\n\nfirm;2016;2017\nAsh;1,5;2\nBîrch;3;4\n\nSource: our own\n", both, Query{}, []float64{1.5, 2, 3, 4}},
		"wide, dropped":      {"firm,note,2016,2017\nAsh,x,1,2\nBîrch,y,3,4\n", both, Query{Drop: []string{"note"}}, []float64{1, 2, 3, 4}},
		"wide, labels last":  {",2016,2017,name\n0,1,2,Ash\n1,3,4,Bîrch\n", both, Query{}, []float64{1, 2, 3, 4}},
		"wide, gaps":         {"firm,2016,2017\nAsh,NA,2\nBîrch,3,\n", both, Query{Missing: zero}, []float64{2, 3}},
		"long":               {"y,mw,f\n2017.0,4,Bîrch\n2016,3,Bîrch\n2016,1,Ash\n2017,2,Ash\n", both, long, []float64{1, 2, 3, 4}},
		"long, by set names": {",Year,Firm,v\n0,2016,Ash,1\n1,2017,Bîrch,4\n", both, Query{Missing: zero}, []float64{1, 4}},
		"where":              {"y,f,mw\n2016,Oak,text\n2017.0,Bîrch,4\n2017,Ash,2\n", both[:1], Query{Where: []Filter{{"y", []string{"2017"}}}}, []float64{2, 4}},
		"one number":         {"y,v\n2016,1\n2017,2\n", nil, Query{Where: []Filter{{"y", []string{"2017"}}}}, []float64{2}},
		"a column":           {"name,cost,cap\nBîrch,2,9\nAsh,1,8\n", both[:1], Query{Column: "cap"}, []float64{8, 9}},
		"a row":              {"Bîrch,Ash\n2,1\n", both[:1], Query{}, []float64{1, 2}},
		"no header":          {"Bîrch,2\nAsh,1\n", both[:1], Query{Missing: zero}, []float64{1, 2}},
		"three axes":         {"a,b,2016,2017\nAsh,Bîrch,1,2\n", []Axis{firm, firm, year}, Query{Index: []string{"a", "b"}, Missing: zero}, []float64{1, 2}},
	} {
		e, err := Values(table.CSVGrid(c.text), c.axes, c.q)
		require.NoError(t, err, name)
		require.Equal(t, c.want, e.Values, name)
	}
}

func TestFaultsOfLabelledTablesNameTheCell(t *testing.T) {
	for text, want := range map[string]string{
		"f,2016,2017\nAsh,1,2\nBirch,3,4\n":          `line 3, column 1: "Birch" is not in the set firm; did you mean "Bîrch"?`,
		"f,2016,2017,Total\nAsh,1,2,3\n":             `"Total" is not in the set year; choose from "2016", "2017"; to leave the column out, write drop: [4]`,
		"f,2016,2017\nAsh,1,2\nBîrch,3,4\nAsh,1,2\n": `line 4, column 2 repeats the entry for firm "Ash", year "2016" of line 2, column 2`,
		"f,2016,2016.0\nAsh,1,2\n":                   "line 2, column 3 repeats the entry",
		"f,2016,2017\nBîrch,3,4\n":                   `there is no entry for firm "Ash", year "2016"; add it, or write missing: 0`,
		"f,2016\nAsh,1\nBîrch,3\n":                   `no entry for firm "Ash", year "2017"`,
		"f,2016,2017\nAsh,1,\nBîrch,3,4\n":           `line 2, column 3 has no value for firm "Ash", year "2017"`,
		"f,2016,2017\nAsh,1,2\nBîrch,n.a.,4\n":       `line 3, column 2 says "n.a.", so there is no value for firm "Bîrch", year "2016"`,
		"f,2016,2017\nAsh,1,2\nBîrch,3":              "line 3 has only 2 of the header's 3 cells",
		"f,2016,2017\nAsh,1,2\nBîrch,3,4,5":          "line 3 has 4 cells",
		"f,2016,2017\nAsh,1,2x\nBîrch,3,4":           `"2x" is not a finite number`,
		"f,2016,2017\nAsh,1,\"2,345\"\nBîrch,3,4":    "may mean 2345 or 2.345",
		"y,Ash,Bîrch\n2016,1,2\n2017,3,4\n":          "write [year, firm]",
		"f,y,v\nAsh,2016,1\n":                        "for a long table, write index and column",
		"firm,year,a,b\nAsh,2016,1,2\n":              "say which column has the values",
		"firm,year,v\nAsh,2016,1\n,2017,2\n":         "line 3, column 1 is empty",
		"f,2016,2017\nAsh,1,#DIV/0!\nBîrch,3,4\n":    `"#DIV/0!" is not a finite number`,
	} {
		_, err := Values(table.CSVGrid(text), []Axis{firm, year}, Query{})
		require.ErrorContains(t, err, want, text)
	}
	_, err := Values(table.CSVGrid("y,v\n2016,1\n"), nil, Query{Where: []Filter{{"y", []string{"2061"}}}})
	require.ErrorContains(t, err, `no row has "2061" in the column "y"; did you mean "2016"?`)
	_, err = Values(table.CSVGrid("firm,co2,Cost (EUR/MWh)\nAsh,1,2\n"), []Axis{firm}, Query{Column: "cost"})
	require.ErrorContains(t, err, `there is no column "cost"; did you mean "Cost (EUR/MWh)"?`)
}

func TestSetsAndMapsComeFromColumns(t *testing.T) {
	for text, want := range map[string][]string{
		"name\nNew York\nWashington, DC\nNA\nNew York\n":       {"New York", "Washington, DC", "NA"},
		"name,description\nppd,Paper (322)\nres,\"a; b, c\"\n": {"ppd", "res"},
		"id;name\n1;2017.0\n2;01\n3;1e+05\n4;1.10\n5;\n":       {"2017", "01", "100000", "1.10"},
	} {
		got, _, err := Labels(table.CSVGrid(text), "id", Query{Column: "name"})
		require.NoError(t, err, text)
		require.Equal(t, want, got)
	}
	got, notes, err := Labels(table.CSVGrid(",a,b\nx,1,2\ny,3,4\n"), "firm", Query{})
	require.NoError(t, err)
	require.Equal(t, []string{"x", "y"}, got)
	require.Empty(t, notes)
	got, _, err = Labels(table.CSVGrid("cost,firm\n1,x\n3,y\n"), "firm", Query{})
	require.NoError(t, err)
	require.Equal(t, []string{"x", "y"}, got, "the column named like the set comes before the first")

	sheet := table.SheetGrid(&table.Sheet{Name: "plants", Rows: [][]string{{"name", "built"}, {"Bîrch", "2016"}, {"Ash", "2017"}}})
	e, err := Map(sheet, []Axis{firm}, year, Query{Index: []string{"name"}, Column: "built"})
	require.NoError(t, err)
	require.Equal(t, []float64{1, 0}, e.Values)
	_, err = Map(sheet, []Axis{firm}, Axis{"year", []string{"2016", "2027"}}, Query{})
	require.ErrorContains(t, err, `cell B3: "2017" is not in the set year`)
}

func TestShuffledLongTablesGiveTheSameEntries(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	axes := []Axis{firm, year, {"h", []string{"1", "2", "3", "10"}}}
	for range 50 {
		var rows []string
		var want []float64
		for k := range 16 {
			if r.IntN(3) > 0 {
				rows, want = append(rows, fmt.Sprintf("%s,%d,%s,%s", axes[2].Labels[k%4], k, firm.Labels[k/8], year.Labels[k/4%2])), append(want, float64(k))
			}
		}
		r.Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
		e, err := Values(table.CSVGrid("h,v,firm,year\n"+strings.Join(rows, "\n")), axes, Query{Missing: zero})
		require.NoError(t, err)
		require.Equal(t, want, e.Values)
		for k, v := range e.Values {
			require.EqualValues(t, v, 8*e.At[0][k]+4*e.At[1][k]+e.At[2][k])
		}
	}
}

func TestACornerThatSpeaksForAnotherLayoutIsNoted(t *testing.T) {
	axes := []Axis{{Name: "from", Labels: []string{"1", "2"}}, {Name: "to", Labels: []string{"1", "2"}}}
	for corner, want := range map[string]string{"To": "write [to, from]", "1": "give it a header", "from": "", "": ""} {
		got, err := Values(table.CSVGrid(corner+",1,2\n2,1,6\n"), axes, Query{Missing: new(0.0)})
		require.NoError(t, err)
		if want == "" {
			require.Empty(t, got.Notes, corner)
		} else {
			require.Len(t, got.Notes, 1, corner)
			require.Contains(t, got.Notes[0], want)
		}
	}
}
