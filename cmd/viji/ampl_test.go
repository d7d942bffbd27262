package main

import (
	"cmp"
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// copyStub puts one of the files that Pyomo wrote in a folder of its own.
func copyStub(t *testing.T, name string) string {
	t.Helper()
	dir := t.TempDir()
	require.NoError(t, os.CopyFS(dir, os.DirFS("internal/ampl/testdata")))
	return filepath.Join(dir, name)
}

func requireSol(t *testing.T, stub, pattern string) {
	t.Helper()
	sol, err := os.ReadFile(stub + ".sol")
	require.NoError(t, err)
	require.Regexp(t, pattern, string(sol))
}

func TestVersionIsADottedNumber(t *testing.T) {
	for _, flag := range []string{"-v", "--version"} {
		got := viji(t.Context(), flag)
		require.Equal(t, exitSuccess, got.code)
		require.Regexp(t, `^viji version \d+\.\d+\.\d+`, got.stdout)
	}
}

func TestAMPLWritesASolution(t *testing.T) {
	for _, extension := range []string{"", ".nl", ".NL"} {
		stub := copyStub(t, "routes")
		require.NoError(t, os.Rename(stub+".nl", stub+cmp.Or(extension, ".nl")))
		require.Contains(t, viji(t.Context(), stub+extension).stdout, ": solved;")
		got := viji(t.Context(), stub+extension, "-AMPL", "crash_method=none", "outlev=1")
		require.Equal(t, exitSuccess, got.code, got.stderr)
		require.Contains(t, got.stderr, `ignoring the unknown option "crash_method"`)
		require.Contains(t, got.stdout, "iteration 1, residual")
		requireSol(t, stub, `(?s)^viji \S+: solved;.*\nobjno 0 0\n$`)
	}
}

func TestAMPLSucceedsWheneverItWritesAFile(t *testing.T) {
	stub := copyStub(t, "unsolvable")
	require.Equal(t, exitSuccess, viji(t.Context(), "ampl", stub).code)
	requireSol(t, stub, `(?s)not solved.*objno 0 51\d\n$`)

	stub = copyStub(t, "routes")
	interrupted, cancel := context.WithCancel(t.Context())
	cancel()
	require.Equal(t, exitSuccess, viji(interrupted, stub, "-AMPL").code)
	requireSol(t, stub, `objno 0 402\n$`)

	t.Setenv("viji_options", "max_iter=1")
	require.Equal(t, exitSuccess, viji(t.Context(), stub, "-AMPL").code)
	requireSol(t, stub, `objno 0 400\n$`)
}

func TestAMPLRefusesBadInput(t *testing.T) {
	stub := copyStub(t, "routes")
	for want, args := range map[string][]string{
		"is missing":     {"-AMPL"},
		"absent.nl":      {"absent", "-AMPL"},
		"the option tol": {stub, "-AMPL", "tol=tiny"},
	} {
		got := viji(t.Context(), args...)
		require.Equal(t, exitBadInput, got.code)
		require.Contains(t, got.stderr, want)
	}
	require.NoFileExists(t, stub+".sol")
}

func TestAMPLsOwnCommandLines(t *testing.T) {
	require.Regexp(t, `^max_iter +most`, viji(t.Context(), "-=").stdout)
	require.Contains(t, viji(t.Context(), "-?").stdout, "viji ampl STUB")
	for line, want := range map[string]struct {
		stdout string
		file   bool
	}{
		"STUB":                           {`^viji \S+: solved;.*\n$`, false},
		"-e|-s|STUB.nl":                  {`: solved;`, true},
		"STUB|wantsol=9":                 {`^$`, true},
		"STUB|wantsol=2 outlev=1":        {`(?s)^iteration 1.*\nvariable +value\n.*\ntime +[45]`, false},
		"STUB|-AMPLln|wantsol=0":         {`: solved;`, true},
		"ampl|STUB":                      {`: solved;`, true},
		"STUB|-AMPL|tol=1e-3 max_iter 0": {`the start is no solution; 0 iterations`, true},
	} {
		stub := copyStub(t, "routes")
		got := viji(t.Context(), strings.Split(strings.Replace(line, "STUB", stub, 1), "|")...)
		require.Equal(t, exitSuccess, got.code, got.stderr)
		require.Regexp(t, want.stdout, got.stdout, line)
		_, err := os.Stat(stub + ".sol")
		require.Equal(t, want.file, err == nil, line)
	}
	require.Equal(t, exitUnfinished, viji(t.Context(), copyStub(t, "unsolvable")).code)
}

func TestAMPLReadsPATHsOptionsAndThenItsOwn(t *testing.T) {
	stub := copyStub(t, "routes")
	t.Setenv("path_options", "major_iteration_limit=1")
	viji(t.Context(), stub, "-AMPL")
	requireSol(t, stub, `objno 0 400\n$`)
	t.Setenv("viji_options", "max_iter=100")
	viji(t.Context(), stub, "-AMPL")
	requireSol(t, stub, `objno 0 0\n$`)
}

func TestAMPLPrintsNamesWithoutControlCharacters(t *testing.T) {
	stub := copyStub(t, "unsolvable")
	require.NoError(t, os.WriteFile(stub+".col", []byte("a\x1b[2J\u202eb\n"), 0o600))
	got := viji(t.Context(), stub, "wantsol=3")
	require.Contains(t, got.stdout, "goes with a [2J b")
	require.NotRegexp(t, "[\x1b\u202e]", got.stdout)
	requireSol(t, stub, `a \[2J b`)
}
