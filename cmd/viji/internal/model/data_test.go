package model

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/xuri/excelize/v2"

	"github.com/viji-go/viji/cmd/viji/internal/model/syntax"
)

func TestParamsFromAWorkbook(t *testing.T) {
	book := excelize.NewFile()
	for i, row := range [][]any{{"plant", "city", "cost", "Total"}, {"a", "Ulm", 1.5, 9}, {"b", "Rom", 2.5, 8}} {
		require.NoError(t, book.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), &row))
	}
	raw, err := book.WriteToBuffer()
	require.NoError(t, err)
	f, err := Open(inFolder(t, "m.yaml", `
params:
  c: {file: d.xlsx, column: cost}
  d: {file: d.xlsx, sheet: sheet1, range: "D2:D3"}
variables: {x: {size: 2}}
operator: {x: x - c*d}`, "d.xlsx", raw.String()))
	require.NoError(t, err)
	require.Empty(t, f.Notes(), "the column of totals is not in doubt where one column is named")
	require.InDeltaSlice(t, []float64{13.5, 20}, byName(mustSolve(t, f))["x"], 1e-9)
}

func TestHeaderSettlesWhatTheFirstRowIs(t *testing.T) {
	for option, want := range map[string][2]int{"": {6, 1}, ", header: false": {6, 0}, ", header: true": {4, 0}} {
		f, err := Open(inFolder(t, "m.yaml", "params: {c: {file: d.csv"+option+"}}\nvariables: {x: {}}\noperator: {x: x}", "d.csv", "0,1\n4,5\n6,7\n"))
		require.NoError(t, err)
		require.Equal(t, want, [2]int{len(f.params["c"].entries), len(f.Notes())}, option)
	}
}

func TestNewerSpellingsOfYAML(t *testing.T) {
	for text, want := range map[string]string{
		"# a\n%YAML 1.2\n---\nk: v":           "v",
		`{"k": "a\ud83c\udf0d\uD83C\uDF0Db"}`: "a🌍🌍b",
		`{"k": "\\ud83c\\udf0d"}`:             `\ud83c\udf0d`,
		`k: '\ud83c\udf0d'`:                   `\ud83c\udf0d`,
	} {
		root, err := syntax.Source{Path: "m.yaml", Text: text}.ParseYAML()
		require.NoError(t, err, text)
		require.Equal(t, want, root.Content[1].Value)
	}
}

func TestInfiniteBoundsFromCoordinates(t *testing.T) {
	f, err := Open(inFolder(t, "m.yaml", "params: {u: {file: u.mtx}}\nvariables: {x: {size: [2, 2], upper: u}}\noperator: {x: x - 5}",
		"u.mtx", "%%MatrixMarket matrix coordinate real general\n2 2 2\n1 2 Infinity\n2 1 3\n"))
	require.NoError(t, err)
	require.InDeltaSlice(t, []float64{0, 5, 3, 0}, byName(mustSolve(t, f))["x"], 1e-9)
}
