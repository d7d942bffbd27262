package table_test

import (
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/internal/table"
)

const banner = "%%MatrixMarket matrix "

var marketFiles = map[string]*mat.Dense{
	"coordinate real general\n% note\n\n2 3 3\n2 3 -1.5D+1\n1 1 1\n 1\t1 .5": mat.NewDense(2, 3, []float64{1.5, 0, 0, 0, 0, -15}),
	"Coordinate INTEGER Symmetric\n2 2 2\n1 1 4\n2 1 3\n":                    mat.NewDense(2, 2, []float64{4, 3, 3, 0}),
	"coordinate real skew-symmetric\n2 2 1\n2 1 3\n":                         mat.NewDense(2, 2, []float64{0, -3, 3, 0}),
	"coordinate pattern symmetric\n2 2 2\n2 2\n2 1\n":                        mat.NewDense(2, 2, []float64{0, 1, 1, 1}),
	"coordinate real general\n1 2 0\n":                                       mat.NewDense(1, 2, nil),
	"array real general\n2 3\n1\n2\n3\n4\n5\n6":                              mat.NewDense(2, 3, []float64{1, 3, 5, 2, 4, 6}),
	"array real symmetric\n3 3\n1\n2\n3\n4\n5\n6\n":                          mat.NewDense(3, 3, []float64{1, 2, 3, 2, 4, 5, 3, 5, 6}),
	"array integer skew-symmetric\n3 3\n1\n2\n3\n":                           mat.NewDense(3, 3, []float64{0, -1, -2, 1, 0, -3, 2, 3, 0}),
}

func TestMatrixMarket(t *testing.T) {
	for text, want := range marketFiles {
		got, err := table.ParseMatrixMarket(banner + text)
		require.NoError(t, err, text)
		require.True(t, mat.Equal(want, got), text)
		require.True(t, mat.Equal(want.T(), got.T()), text)
	}
}

func TestSparseStaysSparse(t *testing.T) {
	m, err := table.ParseMatrixMarket(banner + "coordinate real symmetric\n1000000 1000000 2\n1000000 1 2\n5 5 0\n")
	require.NoError(t, err)
	var got [][3]float64
	m.(mat.NonZeroDoer).DoNonZero(func(i, j int, x float64) { got = append(got, [3]float64{float64(i), float64(j), x}) })
	require.Equal(t, [][3]float64{{0, 999999, 2}, {999999, 0, 2}}, got)
}

func TestLabelledCSVIsAMatrix(t *testing.T) {
	m, err := table.ReadCSV(tempFile(t, "m.csv", "to,a,b\nx,1,2\ny,3,4\n"), table.Options{RowLabels: true})
	require.NoError(t, err)
	require.Equal(t, mat.NewDense(2, 2, []float64{1, 2, 3, 4}), m.Matrix())
}

func TestMatrixMarketRefusals(t *testing.T) {
	for text, want := range map[string]string{
		"coordinate real\n":                                   "line 1: a Matrix Market file begins",
		"coordinate complex general\n":                        `"complex" is not supported`,
		"array pattern general\n":                             "a pattern",
		"array real general\n2 2 4\n":                         "line 2: expected the numbers of rows and columns",
		"array real symmetric\n2 3\n":                         "cannot be symmetric",
		"array real general\n100000 100000\n":                 "too large",
		"array real general\n10000 10000\n1\n":                "too short",
		"coordinate real general\n99999999999999999999 1 0\n": "too large",
		"coordinate real general\n2 2 2\n1 1 1\n":             "ends after 1 of the 2",
		"coordinate real general\n2 2 1\n1 1 1\n2 2 1\n":      "line 4: there are more entries",
		"coordinate real general\n2 2 1\n0 1 1\n":             "counts from 1",
		"coordinate real general\n2 2 1\n1 1 1,5\n":           `line 3: "1,5" is not`,
		"coordinate real general\n2 2 1\n1 1 nan\n":           `"nan" is not`,
		"coordinate real general\n2 2 1\n1 1\n":               "expected a row, a column and a value",
		"coordinate real symmetric\n2 2 2\n1 2 1\n2 1 1\n":    "both sides",
		"coordinate real skew-symmetric\n2 2 1\n1 1 1\n":      "zeros on its diagonal",
	} {
		_, err := table.ParseMatrixMarket(banner + text)
		require.ErrorContains(t, err, want, text)
	}
}

func FuzzParseMatrixMarket(f *testing.F) {
	for text := range marketFiles {
		f.Add(banner + text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		m, err := table.ParseMatrixMarket(text)
		if err != nil {
			return
		}
		rows, cols := m.Dims()
		require.Positive(t, min(rows, cols))
		if sparse, ok := m.(*table.Sparse); ok {
			sparse.DoNonZero(func(i, j int, x float64) { require.Equal(t, x, m.At(i, j)) })
		}
	})
}
