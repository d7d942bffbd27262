package mixed

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/viji-go/viji/internal/table"
)

// read also checks that the columns suffice to read the same values again.
func read(t require.TestingT, text string, opts Options) (*Table, string) {
	got, notes, err := Read(table.CSVGrid(text), opts)
	require.NoError(t, err)
	again, err := Reread(table.CSVGrid(text), opts.Options, got.Columns)
	require.NoError(t, err)
	for j, values := range got.Values {
		require.True(t, slices.EqualFunc(values, again.Values[j], func(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }))
	}
	return got, fmt.Sprint(notes)
}

// withCells returns a file whose second column has the given cells.
func withCells(name string, cells ...string) string {
	text := "kind," + name + "\n"
	for i, cell := range cells {
		text += fmt.Sprintf("%c,\"%s\"\n", 'a'+i%2, cell)
	}
	return text
}

func seconds(iso string) float64 {
	t, _ := time.Parse(time.DateTime, iso)
	return float64(t.Unix())
}

func TestColumnsKeepTheirValuesAndSpelling(t *testing.T) {
	for _, c := range []struct {
		cells string
		kind  Kind
		first float64
	}{
		{"12.50|3.00|NA||?", Number, 12.5},
		{"-$1,200.50|$3.10|$1,000,000.00", Number, -1200.5},
		{"$-4.50|$3.10", Number, -4.5},
		{"$-|$1,200.50|$3.10", Number, 0},
		{"- €|7,25 €", Number, 0},
		{"($7)|$1,200", Number, -7},
		{"1.234,5 €|7,0 €", Number, 1234.5},
		{"1 234,50|7,25", Number, 1234.5},
		{"12.5%|-3%|100%", Number, 12.5},
		{"70 kg|81.5 kg", Number, 70},
		{"1.50e-09|2.25e+03", Number, 1.5e-9},
		{"02134|10001|10001", Code, 1},
		{"TRUE|FALSE|TRUE|", Boolean, 0},
		{"M|F|M", Category, 0},
		{"1|2|3+|2", Category, 1},
		{"None|Low||Low", Category, 1},
		{"None|True|False", Boolean, math.NaN()},
		{"1.07E+12|8.60E+11", Number, 1.07e12},
		{"2024-02-29|2023-12-01|N/A", Date, seconds("2024-02-29 00:00:00")},
		{"01/02/2024|25/12/2023", Date, seconds("2024-02-01 00:00:00")},
		{"1/2/2024 9:05|12/25/2023 17:30", Date, seconds("2024-01-02 09:05:00")},
		{"01.02.2024|03.04.2024", Date, seconds("2024-02-01 00:00:00")},
		{"05-JAN-24|17-MAR-23", Date, seconds("2024-01-05 00:00:00")},
		{"March 5, 2024|May 17, 2023", Date, seconds("2024-03-05 00:00:00")},
		{"20240131|20231201", Date, seconds("2024-01-31 00:00:00")},
		{"2024-01-31T08:00:00+02:00|2024-02-01T09:30:10+02:00", Date, seconds("2024-01-31 06:00:00")},
		{"2024-01-31T08:00:00.250Z|2024-02-01T09:30:10.000Z", Date, seconds("2024-01-31 08:00:00") + 0.25},
		{"2024-01-31 08:00:00+01:00|2024-07-01 09:30:10+02:00|2024-12-01 00:00:00+01:00", Date, seconds("2024-01-31 07:00:00")},
		{"2024-01-31 08:00 EST|2024-07-01 09:30 EDT", Date, seconds("2024-01-31 08:00:00")},
		{"27:10:05|0:04:59|9:00:00", Date, 27*3600 + 605},
		{"45:30|03:10", Date, 45.5 * 3600},
		{"1 days 03:10:05|0 days 00:00:01.500000", Date, 27*3600 + 605},
		{"2:30 PM|11:05 AM", Date, 14.5 * 3600},
	} {
		cells := strings.Split(c.cells, "|")
		got, _ := read(t, withCells("x", cells...), Options{})
		require.Len(t, got.Columns, 2, c.cells)
		column, values := &got.Columns[1], got.Values[1]
		require.Equal(t, c.kind, column.Kind, c.cells)
		require.InDelta(t, c.first, values[0], 0, c.cells)
		for i, cell := range cells {
			require.Equal(t, cell, column.Format(column.Round(values[i])))
			parsed, ok := column.Parse(cell)
			require.True(t, ok, cell)
			require.Equal(t, math.Float64bits(values[i]), math.Float64bits(parsed), cell)
		}
	}
}

func TestAnyFormatOfNumbersIsReadBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		f := rapid.SampledFrom([]NumberFormat{{}, {Group: ","}, {Comma: true}, {Comma: true, Group: "."}, {Group: "'"}}).Draw(t, "marks")
		dress := rapid.SampledFrom([][2]string{{}, {"$", ""}, {"", " €"}, {"", "%"}, {"CHF ", ""}}).Draw(t, "dress")
		f.Prefix, f.Suffix, f.Brackets = dress[0], dress[1], rapid.Bool().Draw(t, "brackets")
		f.Decimals = rapid.SampledFrom([]int{1, 2, 4}).Draw(t, "decimals")
		f.MinDecimals = f.Decimals
		var want []float64
		var cells []string
		for _, units := range rapid.SliceOfN(rapid.Int32(), 2, 30).Draw(t, "units") {
			want = append(want, float64(units)/math.Pow10(f.Decimals))
			cells = append(cells, f.format(want[len(want)-1]))
		}
		got, _ := read(t, withCells("x", cells...), Options{})
		require.Equal(t, want, got.Values[1])
	})
}

func series(n int, cell func(i int) string) (cells []string) {
	for i := range n {
		cells = append(cells, cell(i))
	}
	return cells
}

func TestRoundingKeepsThePrecision(t *testing.T) {
	day := func(i, step int) time.Time { return time.Date(2024, 1, 1+i*step, 0, 0, 0, 0, time.UTC) }
	for _, c := range []struct {
		cells       []string
		typed, want string
	}{
		{[]string{"1.25", "3.10"}, "2.3456", "2.35"},
		{[]string{"0.5900000000000001", "225.4", "0.30000000000001137", "5.551115123125783e-17"}, "2.3456", "2.35"},
		{[]string{"0.3333333333333333", "225.4"}, "2.3456", "2.3456"},
		{[]string{"1.07E+12", "8.61E+11"}, "6321234567890", "6.32E+12"},
		{[]string{"122.8", "1001", "0.1184"}, "512.3456", "512.3"},
		{series(20, func(i int) string { return fmt.Sprint(3000 + 25*i) }), "3111", "3100"},
		{series(9, func(i int) string { return day(i, 7).Format(time.DateOnly) }), "2024-01-10", "2024-01-08"},
		{[]string{"2024-01-31", "2024-04-30"}, "2024-03-03", "2024-02-29"},
		{[]string{"2024-01", "2024-04"}, "2024-02-20", "2024-03"},
		{series(60, func(i int) string { return day(i/5*7+i%5, 1).Format(time.DateOnly) }), "2024-01-06", "2024-01-05"},
		{[]string{"09:15", "10:00", "10:30"}, "09:40", "09:45"},
	} {
		got, _ := read(t, withCells("x", c.cells...), Options{})
		column := &got.Columns[1]
		v, ok := column.Parse(c.typed)
		require.True(t, ok, c.typed)
		require.Equal(t, c.want, column.Format(column.Round(v)))
	}
}

func TestDoubtsAreToldAndOptionsSettleThem(t *testing.T) {
	dates := withCells("when", "01/02/2024", "03/04/2024")
	got, notes := read(t, dates, Options{})
	require.Contains(t, notes, `took "01/02/2024" for 2 January 2024, though it may be 1 February 2024 dates dmy`)
	require.Equal(t, seconds("2024-01-02 00:00:00"), got.Values[1][0])
	got, notes = read(t, dates, Options{Dates: "dmy"})
	require.Equal(t, "[]", notes)
	require.Equal(t, seconds("2024-02-01 00:00:00"), got.Values[1][0])
	got, notes = read(t, "a,b\n01/02/2024,30/01/2024\n03/04/2024,01/01/2024\n", Options{})
	require.Equal(t, "[]", notes)
	require.Equal(t, seconds("2024-02-01 00:00:00"), got.Values[0][0])

	_, _, err := Read(table.CSVGrid("k;x\na;1.234\nb;2.500\n"), Options{})
	require.ErrorAs(t, err, new(*table.AmbiguousError))
	got, _ = read(t, "k;x;y\na;1.234;0,5\nb;2.500;1,25\n", Options{})
	require.Equal(t, []float64{1234, 2500}, got.Values[1])

	_, notes = read(t, withCells("at", series(20, func(i int) string { return fmt.Sprintf("2024-01-%02d 12:00+0%d:00", 1+i, i%3) })...), Options{})
	require.Contains(t, notes, "several zones")

	ages := append(series(20, func(i int) string { return fmt.Sprint(20 + 3*i) }), "unknown")
	got, notes = read(t, withCells("age", ages...), Options{})
	require.Contains(t, notes, `"unknown" on line 22 is no number`)
	require.Equal(t, "20 to 77; 1 gap", got.Describe(1))
	require.Equal(t, "unknown", got.Columns[1].Format(got.Values[1][20]))

	got, notes = read(t, withCells("city", "Zürich", "Zu\u0308rich", "zürich"), Options{})
	require.Equal(t, []string{"Zürich", "zürich"}, got.Columns[1].Levels)
	require.Contains(t, notes, "spell them alike")
}

func TestSerialsOfDatesAreToldAndCanBeRead(t *testing.T) {
	text := withCells("x", "45322", "45351.75", "")
	got, notes := read(t, text, Options{})
	require.Equal(t, Number, got.Columns[1].Kind)
	require.Contains(t, notes, "31 January 2024 column x=date")
	got, _ = read(t, text, Options{Kinds: []string{"x=date"}})
	require.Equal(t, "2024-01-31 00:00:00 to 2024-02-29 18:00:00; 1 gap", got.Describe(1))
	_, notes = read(t, withCells("birth", "21000", "33000"), Options{})
	require.Contains(t, notes, "a spreadsheet")
	_, notes = read(t, withCells("pay", "21000", "33000"), Options{})
	require.Equal(t, "[]", notes)
}

func TestWordsThatMeanMoreThanTheySpell(t *testing.T) {
	text := withCells("country", "NA", "DE", "", "NA")
	got, _ := read(t, text, Options{})
	require.Equal(t, "always DE; 3 gaps", got.Describe(1))
	got, _ = read(t, text, Options{Kinds: []string{"country=category"}})
	require.Equal(t, "NA, DE; 1 gap", got.Describe(1))

	got, _ = read(t, withCells("gift", "False", "True", "False"), Options{})
	v, ok := got.Columns[1].Parse("yes")
	require.True(t, ok)
	require.Equal(t, "True", got.Columns[1].Format(v))
}

func TestYearsAfterSeveralNamesAreAHeader(t *testing.T) {
	got, _ := read(t, "region,unit,1960,1961,1962\nEast,t,4.8,4.6,4.4\nWest,t,1.2,,1.3\n", Options{})
	require.Equal(t, "1960", got.Columns[2].Name)
	got, _ = read(t, "East,t,1960,1961\nWest,t,1975,1980\n", Options{})
	require.Equal(t, 2, got.Len())
}

func TestIdentifiersAndFreeTextAreLeftOut(t *testing.T) {
	for name, cell := range map[string]func(i int) string{
		"n":           func(i int) string { return fmt.Sprint(5000 + i*7%30) },
		"PassengerId": func(i int) string { return fmt.Sprint(i * i) },
		"who":         func(i int) string { return fmt.Sprintf("Smith, Mr. %c%c", 'A'+i%26, 'a'+i/26) },
		"contact":     func(i int) string { return fmt.Sprintf("user%d@example.org", i%10) },
		"remark":      func(i int) string { return fmt.Sprintf("it came %d days late and was broken", min(i, 8)) },
	} {
		text := withCells(name, series(30, cell)...)
		got, notes := read(t, text, Options{})
		require.Len(t, got.Columns, 1, name)
		require.Contains(t, notes, "column "+name+"=")
		got, _ = read(t, text, Options{Kinds: []string{"2=category"}})
		require.Equal(t, Category, got.Columns[1].Kind)
	}
	got, _ := read(t, withCells("year", series(30, func(i int) string { return fmt.Sprint(1990 + i) })...), Options{})
	require.Equal(t, Number, got.Columns[1].Kind)
	got, _ = read(t, withCells("zip", series(30, func(i int) string { return fmt.Sprint(10001 + i%9) })...), Options{})
	require.Equal(t, Code, got.Columns[1].Kind)
}

func TestTheTableIsFoundInItsFile(t *testing.T) {
	const header, rows = "city,size,cost\n", "New York,1,$5\nRome,2.5,\nRome,4,$7\n"
	want, _ := read(t, header+rows, Options{})
	for name, text := range map[string]string{
		"title":           "Costs by city\n\n" + header + rows + "\nSource: our own\n",
		"units":           header + ",km,USD\n" + rows,
		"one unit":        header + ",-,$\n" + rows,
		"a unit alone":    header + ",-,\n" + rows,
		"grouped names":   "Place,Figures,\n" + header + rows,
		"header again":    header + strings.Replace(rows, "Rome", header+"Rome", 1),
		"tabs":            strings.ReplaceAll(header+rows, ",", "\t"),
		"pandas' index":   "," + header + "0,New York,1,$5\n1,Rome,2.5,\n2,Rome,4,$7\n",
		"a row cut short": header + strings.Replace(rows, "2.5,", "2.5", 1),
	} {
		got, _ := read(t, text, Options{})
		for j := range got.Columns {
			got.Columns[j].Position = j + 1 // a column of labels moves it
		}
		require.Equal(t, want.Columns, got.Columns, name)
		require.Equal(t, fmt.Sprint(want.Values), fmt.Sprint(got.Values), name)
	}
	got, notes := read(t, rows, Options{})
	require.Equal(t, 3, got.Len())
	require.Contains(t, notes, "as data")
	got, _ = read(t, "city\nNew York\nRome\nRome\n", Options{})
	require.Equal(t, []string{"Rome", "New York"}, got.Columns[0].Levels)
	got, _ = read(t, header+rows, Options{Options: table.Options{DropIncomplete: true, Drop: []string{"city"}}})
	require.Equal(t, [][]float64{{1, 4}, {5, 7}}, got.Values)
}

func TestAFormulaStaysTextAndANumberDoesNot(t *testing.T) {
	got, _ := read(t, "a,b,c\n=1+1,-$5,-\n@x,\"$1,200\",-1 to 0\n", Options{})
	var text strings.Builder
	w := NewWriter(&text, got.Columns)
	for i := range got.Len() {
		for j := range got.Columns {
			got.Columns[j].Write(w, got.Values[j][i])
		}
		w.EndRow()
	}
	require.NoError(t, w.Flush())
	require.Equal(t, "'=1+1,-$5,-\n'@x,\"$1,200\",'-1 to 0\n", text.String())
}
