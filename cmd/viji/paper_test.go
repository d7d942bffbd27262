package main

import (
	"context"
	"encoding/json"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/viji-go/viji/bench"
)

// shortenPaper cuts the runs to some iterations. Package bench tests them whole.
func shortenPaper(t *testing.T, iterations int) {
	for i, whole := range paperParts {
		t.Cleanup(func() { paperParts[i] = whole })
		paperParts[i].experiment = func() (bench.Experiment, error) {
			e, err := whole.experiment()
			e.Settings.MaxIterations = iterations
			return e, err
		}
	}
}

func TestPaperWritesTablesAndFiles(t *testing.T) {
	shortenPaper(t, 100)
	t.Chdir(t.TempDir())
	got := viji(t.Context(), "paper")
	require.Equal(t, exitSuccess, got.code, got.stderr)
	require.Empty(t, got.stderr)
	require.Regexp(t, `\neg +\S+ +4\.44e-01 `, got.stdout)
	files, err := os.ReadDir("viji-paper")
	require.NoError(t, err)
	require.Len(t, files, 7)
	for _, file := range files {
		require.Contains(t, got.stdout, file.Name())
	}
}

func TestPaperJSON(t *testing.T) {
	shortenPaper(t, 100)
	dir := filepath.Join(t.TempDir(), "new", "folder")
	got := viji(t.Context(), "paper", "--json", "--out", dir)
	require.Equal(t, exitSuccess, got.code, got.stderr)
	require.FileExists(t, filepath.Join(dir, "runs.csv"))

	var printed struct {
		Runs []struct {
			Name              string
			Iterations, Calls []int
			Gap               []float64
		}
	}
	require.NoError(t, json.Unmarshal([]byte(got.stdout), &printed))
	var names []string
	for _, r := range printed.Runs {
		names = append(names, r.Name)
		require.Len(t, r.Calls, len(r.Iterations))
		require.Len(t, r.Gap, len(r.Iterations))
	}
	require.Equal(t, []string{"eg", "perseus1", "perseus2", "viqa-broyden", "viqa-damped", "viqa-damped-jvp", "viqa-multisecant", "adaptive"}, names)
	require.Subset(t, printed.Runs[0].Iterations, []int{1, 10, 100})
}

func TestInterruptedPaperWritesNoFile(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	dir := t.TempDir()
	got := viji(ctx, "paper", "--json", "--out", dir)
	require.Equal(t, exitUnfinished, got.code)
	require.Contains(t, got.stderr, "interrupted")
	require.JSONEq(t, `{"runs": []}`, got.stdout)
	require.NoFileExists(t, filepath.Join(dir, "runs.csv"))
}

func TestPaperRefusesAFileAsItsFolder(t *testing.T) {
	path := filepath.Join(t.TempDir(), "file")
	require.NoError(t, os.WriteFile(path, nil, 0o600))
	got := viji(t.Context(), "paper", "--out", path)
	require.Equal(t, exitBadInput, got.code)
	require.Contains(t, got.stderr, path)
}
