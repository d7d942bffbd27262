package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/xuri/excelize/v2"
)

func TestStartFromASavedResult(t *testing.T) {
	saved, model := filepath.Join(t.TempDir(), "saved.json"), exampleModel("river_basin")
	require.NoError(t, os.WriteFile(saved, []byte(viji(t.Context(), "solve", model, "--json").stdout), 0o600))
	got := viji(t.Context(), "solve", model, "--start", saved, "--max-iterations", "0")
	require.Equal(t, outcome{exitSuccess, got.stdout, ""}, got)

	got = viji(t.Context(), "solve", exampleModel("cge"), "--start", saved)
	require.Equal(t, exitBadInput, got.code)
	require.Contains(t, got.stderr, "none of the model's variables, such as Y[AGR]")
}

func sheetsOf(t *testing.T, args ...string) (*excelize.File, map[string][][]string) {
	t.Helper()
	out := filepath.Join(t.TempDir(), "out.xlsx")
	got := viji(t.Context(), append([]string{"solve", "--out", out}, args...)...)
	require.Equal(t, exitSuccess, got.code, got.stderr)
	book, err := excelize.OpenFile(out)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, book.Close()) })
	sheets := map[string][][]string{}
	for _, name := range book.GetSheetList() {
		sheets[name], err = book.GetRows(name)
		require.NoError(t, err)
	}
	return book, sheets
}

func TestWorkbookKeepsNamesAsText(t *testing.T) {
	book, sheets := sheetsOf(t, modelFile(t, `
variables:
  x: {labels: ["=1+1", "007", "1-Mar"], lower: [1, 2, 3]}
  X: {lower: 4}
  a_name_that_is_longer_than_a_sheet_allows: {lower: 5}
  history: {lower: 6}
operator: {x: 1, X: 1, a_name_that_is_longer_than_a_sheet_allows: 1, history: 1}`))
	require.Equal(t, []string{"summary", "x", "X (2)", "a_name_that_is_longer_than_a_sh", "history (2)"}, book.GetSheetList())
	require.Equal(t, [][]string{
		{"variable", "row", "value", "bound", "operator"},
		{"x", "=1+1", "1", "lower", "1"}, {"x", "007", "2", "lower", "1"}, {"x", "1-Mar", "3", "lower", "1"},
	}, sheets["x"])
	for _, cell := range []string{"B2", "B3", "B4"} {
		kind, err := book.GetCellType("x", cell)
		require.NoError(t, err)
		require.Equal(t, excelize.CellTypeInlineString, kind)
	}
}

func TestSweepWithDerivatives(t *testing.T) {
	model := modelFile(t, "params: {p: 1}\nvariables: {x: {lower: p^2}}\noperator: {x: 1}")
	got := viji(t.Context(), "solve", model, "--sweep", "p=2,3", "--derivative", "p")
	require.Regexp(t, `^p +x +d x/d p +iterations\n2 +4 +4 +\d\n3 +9 +6 +\d\n$`, got.stdout)
	_, sheets := sheetsOf(t, model, "--sweep", "p=2,3", "--derivative", "p")
	require.Equal(t, [][]string{{"variable", "p = 2", "d/d p", "p = 3", "d/d p"}, {"x", "4", "4", "9", "6"}}, sheets["x"])
}
