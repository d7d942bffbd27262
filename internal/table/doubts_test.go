package table_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/viji-go/viji/internal/table"
)

func TestEveryGuessHasANote(t *testing.T) {
	for _, c := range []struct{ text, values, note string }{
		// pandas
		{"0,1,2\n4.5,5,6\n", "[0 1 2 4.5 5 6]", "if it is a header"},
		{"0\n4.5\n5\n", "[0 4.5 5]", "if it is a header"},
		{"plant,0,1\nx,4,5\n", "[0 1 4 5]", "if it is a header"},
		{"2020,2021\n4,5\n", "[2020 2021 4 5]", "if it is a header"},
		{",a,b\n0.25,4,5\n0.75,6,7\n", "[4 5 6 7]", "labels"},
		{",a\nmin,4\n25%,5\n7,6\n", "[4 5 6]", "labels"},
		{",0,1\n7,4,5\n3,6,7\n", "[4 5 6 7]", "columns' names"},
		{",0\n7,4\n3,6\n", "[4 6]", "columns' names"},
		{",0,b\n7,4,5\n3,6,7\n", "[4 5 6 7]", "columns' names"},
		{"t,0,1\n7,4,5\n3,6,7\n", "[7 4 5 3 6 7]", "columns' names"},
		{"Unnamed: 0,a\n1,4\n0,5\n", "[1 4 0 5]", "like an index"},
		{",,a\n1,1,4\n1,2,5\n", "[1 4 2 5]", "column 2 as data, though it has no name"},
		{"0,4\n1,5\n2,6\n", "[0 4 1 5 2 6]", "counts the rows"},
		{"a,b\n1,2\n,\n3,4\n", "[1 2 3 4]", "empty line 3"},
		{"n,a\nx,1\ny,3\nAll,2\n", "[1 3 2]", `row "All"`},
		{"age,10,20\nx,4,5\ny,6,7\n", "[10 20 4 5 6 7]", "if it is a header"},
		{"10,20\n1.5,4.0\n", "[10 20 1.5 4]", "if it is a header"},
		{"p,p\n2020,2021\n4,5\n", "[2020 2021 4 5]", "second row of names"},
		{"p,p,q\n1,2,1\n4.0,5.5,6.0\n", "[1 2 1 4 5.5 6]", "second row of names"},
		{"2,4\n0,5\n1,6\n", "[2 4 0 5 1 6]", "counts the rows"},
		// R
		{"\"X\",\"a\"\n1,4\n2,5\n3,6\n", "[1 4 2 5 3 6]", "counts the rows"},
		{"...1,a\n1,4\n2,5\n", "[1 4 2 5]", "like an index"},
		{"\"a\" \"b\"\n\"7\" 4 5\n\"3\" 6 7\n", "[4 5 6 7]", "labels"},
		{"\"a\" \"b\"\n\"1\" 4,5 5\n\"2\" 6 7,5\n", "[4.5 5 6 7.5]", "labels"},
		{"\"x\"\n\"1\" 400\n\"2\" 500\n", "[400 500]", "labels"},
		{"\"x\"\n\"1\",4\n\"2\",5\n", "[4 5]", "labels"},
		{"\"10\" \"20\"\n\"7\" 4 5\n\"3\" 6 7\n", "[4 5 6 7]", "labels"},
		{"a\tb\n1\t4\t5\n2\t6\t7\n", "[4 5 6 7]", "labels"},
		{"a b\nx 4 5\ny 6 7\n", "[4 5 6 7]", "labels"},
		{"\"1\" 4\n\"2\" 5\n\"3\" 6\n", "[1 4 2 5 3 6]", "counts the rows"},
		// Spreadsheets and people
		{"\"Payoffs\"\n\"1\",\"4\"\n\"2\",\"5\"\n", "[1 4 2 5]", "text above"},
		{"x\n4\n\n5\n\n6\n\n", "[4 5 6]", "empty line 3 and 1 more"},
		{"x\n\n4\n5\n", "[4 5]", "empty line 2"},
		{"7.2q\n4\n5\n", "[4 5]", `"7.2q"`},
		{"7.2abc\n4\n5\n", "[4 5]", `"7.2abc"`},
		{"FY2020\n4\n5\n", "[4 5]", ""},
		{"\"Title\"\n\"\",0\n\"x\",4\n\"y\",5\n", "[4 5]", "text above"},
		{"O.5\n4\n5\n", "[4 5]", `"O.5"`},
		{"7.2q,4,5\n", "[4 5]", `"7.2q"`},
		{"x\n7 100\n8 250\n", "[7100 8250]", "as one number"},
		{"950\n7 100\n1 000 000\n", "[950 7100 1e+06]", "as one number"},
		{"x\n7 100,5\n950\n", "[7100.5 950]", ""},
		{"a b\n7 100\n8 250\n", "[7 100 8 250]", "as 2 numbers"},
		{"n,a,TOTAL\nx,1,1\n", "[1 1]", "column of totals"},
		{"a,b,合计\n1,2,3\n2,5,7\n", "[1 2 3 2 5 7]", "total of the others"},
		{"n,a,b\nx,1,2\ny,2,5\nSuma,3,7\n", "[1 2 2 5 3 7]", "total of the others"},
		{"n,a\nx,1\n# of sites,2\n", "[1]", "line 3 as a comment"},
		// No doubt
		{"x,5,4\ny,6,7\n", "[5 4 6 7]", ""},
		{"X,a\n1,4\n3,5\n7,6\n", "[1 4 3 5 7 6]", ""},
		{"a,b\n1,2\n\n3,4\n", "[1 2 3 4]", ""},
		{"x1\n4\n5\n\n", "[4 5]", ""},
		{"1 2\n3 4\n", "[1 2 3 4]", ""},
		{"1,2,3\n4,5,9\n", "[1 2 3 4 5 9]", ""},
	} {
		got, err := table.ParseCSV(c.text, table.Options{RowLabels: true})
		require.NoError(t, err, c.text)
		require.Equal(t, c.values, fmt.Sprint(got.Values), c.text)
		notes := strings.Join(slices.Concat(got.Notes, got.ColumnNotes), "\n")
		require.Contains(t, notes, c.note, c.text)
		require.Equal(t, c.note == "", notes == "", "%s: %s", c.text, notes)
	}
}

func TestTheHeaderOptionSettlesADoubt(t *testing.T) {
	for want, opts := range map[int]table.Options{1: {Header: true}, 2: {NoHeader: true}} {
		got, err := table.ParseCSV("0,1\n4,5\n", opts)
		require.NoError(t, err)
		require.Equal(t, want, got.Rows)
		require.Empty(t, got.Notes)
	}
}

func TestMatrixMarketAsSciPyWritesIt(t *testing.T) {
	for text, want := range map[string]float64{
		"array unsigned-integer general\n1 2\n1\n7\n":      7,
		"array real general\n1 2\n1\n-Infinity\n":          math.Inf(-1),
		"coordinate real hermitian\n2 2 1\n2 1 Infinity\n": math.Inf(1),
	} {
		m, err := table.ParseMatrixMarket("%%MatrixMarket matrix " + text)
		require.NoError(t, err, text)
		require.Equal(t, want, m.At(0, 1), text)
	}
	_, err := table.ParseMatrixMarket("%%MatrixMarket matrix coordinate real general\n1 1 2\n1 1 inf\n1 1 -inf\n")
	require.ErrorContains(t, err, "add up to no finite number")
}
