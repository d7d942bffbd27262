package main

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"
)

type failingWriter struct{ err error }

func (w failingWriter) Write([]byte) (int, error) { return 0, w.err }

func writeFiles(t *testing.T, files map[string]string) {
	t.Chdir(t.TempDir())
	for name, text := range files {
		require.NoError(t, os.WriteFile(name, []byte(text), 0o600))
	}
}

func TestAFailedWriteToStandardOutputIsAnError(t *testing.T) {
	writeFiles(t, map[string]string{"m.yaml": "variables: {x: {}}\noperator: {x: x - 2}"})
	for _, line := range []string{"--help", "--version", "check m.yaml", "solve m.yaml", "solve m.yaml --json"} {
		var stderr strings.Builder
		code := run(t.Context(), strings.Fields(line), failingWriter{errors.New("disk full")}, &stderr)
		require.Equal(t, exitBadInput, code, line)
		require.Equal(t, 1, strings.Count(stderr.String(), "disk full"), line)
	}
}

func TestOutIsWrittenAfterTheReaderLeft(t *testing.T) {
	writeFiles(t, map[string]string{"m.yaml": "variables: {x: {}}\noperator: {x: x - 2}", "x.csv": "old"})
	var stderr strings.Builder
	code := run(t.Context(), strings.Fields("solve m.yaml --out x.csv"), failingWriter{syscall.EPIPE}, &stderr)
	require.Equal(t, exitBrokenPipe, code)
	require.Empty(t, stderr.String())
	text, err := os.ReadFile("x.csv")
	require.NoError(t, err)
	require.Contains(t, string(text), "\nx,")
}

func TestNamesCannotCommandTheTerminal(t *testing.T) {
	writeFiles(t, map[string]string{
		"m.yaml": "params: {c: {file: c.csv}}\nvariables: {x: {size: c}}\noperator: {x: x - c}",
		"c.csv":  "name,c\na\x1b[2J,1\nb\u202e\u009b,2\n",
	})
	for _, line := range []string{"solve m.yaml", "solve --json m.yaml", "check m.yaml", "solve no\x1b\u202e.yaml", "sample no\x1b\u202e"} {
		got := viji(t.Context(), strings.Fields(line)...)
		require.Equal(t, strings.HasSuffix(line, "m.yaml"), got.code == exitSuccess, got.stderr)
		require.False(t, strings.ContainsAny(got.stdout+got.stderr, "\x1b\u202e\u009b"), line)
	}
}

func TestOverwriteKeepsTheOldRunUntilTheNewIsSaved(t *testing.T) {
	writeFiles(t, map[string]string{"data.csv": "a,b\n1.5,2\n3,4.5\n5,1\n"})
	train := func(flags string) int {
		return run(t.Context(), strings.Fields("gan data.csv --out run --hidden 4 --overwrite "+flags), io.Discard, io.Discard)
	}
	folder := func() (contents []string) {
		paths, _ := filepath.Glob("run/*")
		require.Len(t, paths, len(ganFiles))
		for _, path := range paths {
			text, err := os.ReadFile(path)
			require.NoError(t, err)
			contents = append(contents, string(text))
		}
		return contents
	}
	require.Equal(t, exitSuccess, train("--steps 4"))
	old := folder()
	require.NotEqual(t, exitSuccess, train("--steps 40 --rate 1e300"))
	require.Equal(t, old, folder())
	require.Equal(t, exitSuccess, train("--steps 6"))
	for i, text := range folder() {
		require.NotEqual(t, old[i], text)
	}
}
