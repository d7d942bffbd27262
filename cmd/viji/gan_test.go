package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/viji-go/viji/cmd/viji/internal/ganrun"
	"github.com/viji-go/viji/internal/table"
)

// inGANFolder moves to a new folder that holds data.csv. A third of its rows are
// in a far cluster, which its flag marks.
func inGANFolder(t *testing.T) {
	t.Chdir(t.TempDir())
	rng, text := rand.New(rand.NewPCG(1, 1)), "size,count,flag,unit\n"
	for i := range 300 {
		far := i % 3 / 2
		text += fmt.Sprintf("%g,%d,%d,0.1\n", 1e9*(float64(8*far)+rng.NormFloat64()), rng.IntN(100), far)
	}
	require.NoError(t, os.WriteFile("data.csv", []byte(text), 0o600))
}

func mustRunLine(t *testing.T, line string) string {
	t.Helper()
	got := viji(t.Context(), strings.Fields(line)...)
	require.Equal(t, exitSuccess, got.code, "%s: %s", line, got.stderr)
	return got.stdout
}

func runFile(t *testing.T, dir, name string) []byte {
	b, err := os.ReadFile(filepath.Join(dir, name))
	require.NoError(t, err)
	return b
}

func TestGANLearnsATable(t *testing.T) {
	inGANFolder(t)
	report := mustRunLine(t, "gan data.csv --out run --steps 2500")
	require.Regexp(t, `GAN +0\.0\d\d\n +one Gaussian +0\.[12]\d\d\n`, report)
	require.NotContains(t, report, "collapsed")
	require.Contains(t, string(runFile(t, "run", ganrun.PlotFile)), "PNG")
	require.Contains(t, string(runFile(t, "run", ganrun.LossesFile)), "\n2500,")

	text := mustRunLine(t, "sample run -n 2000 --seed 3")
	require.True(t, strings.HasPrefix(text, mustRunLine(t, "sample run -n 5 --seed 3")))
	require.False(t, strings.HasPrefix(text, mustRunLine(t, "sample run -n 5 --seed 4")))
	require.Equal(t, "size,count,flag,unit\n", mustRunLine(t, "sample run -n 0"))
	rows, err := table.ParseCSV(text, table.Options{})
	require.NoError(t, err)
	require.Equal(t, 2000, rows.Rows)
	for row := range slices.Chunk(rows.Values, 4) {
		require.Equal(t, math.Trunc(row[1]), row[1])
		require.Contains(t, []float64{0, 1}, row[2])
		require.Equal(t, 0.1, row[3])
	}
	size, flag := mat.Col(nil, 0, rows.Matrix()), mat.Col(nil, 2, rows.Matrix())
	require.InDelta(t, 1.0/3, stat.Mean(flag, nil), 0.06)
	require.InDelta(t, 8e9, floats.Dot(size, flag)/floats.Sum(flag), 1e9)
}

// stopAfter is a context that ends when it has been asked often enough.
type stopAfter struct {
	context.Context
	cancel func()
	left   int
}

func (s *stopAfter) Err() error {
	if s.left--; s.left < 0 {
		s.cancel()
	}
	return s.Context.Err()
}

func TestGANResumesToTheSameFiles(t *testing.T) {
	inGANFolder(t)
	const flags = " --steps 40 --seed 5 --hidden 8 --loss wasserstein --drop unit"
	mustRunLine(t, "gan data.csv --out whole"+flags)

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	got := viji(&stopAfter{ctx, cancel, 17}, strings.Fields("gan data.csv --out parts"+flags)...)
	require.Equal(t, exitUnfinished, got.code)
	require.Regexp(t, `stopped after step 1\d of 40.*--resume`, got.stderr)
	require.Contains(t, viji(t.Context(), "sample", "parts").stderr, "of its 40 steps")

	for range 2 { // the second time, no step is left
		mustRunLine(t, "gan data.csv --out parts --resume --seed 5")
		for _, name := range ganFiles {
			require.Equal(t, runFile(t, "whole", name), runFile(t, "parts", name), name)
		}
	}
	require.Contains(t, mustRunLine(t, "gan data.csv --out parts --resume --steps 50"), "50 of 50")
}

func TestGANTakesEveryChoice(t *testing.T) {
	inGANFolder(t)
	choices := []string{"--loss hinge", "--activation tanh", "--loss wasserstein --clip 0.1", "--critic-rate 0.01"}
	for _, method := range ganrun.Methods() {
		choices = append(choices, "--method "+method)
	}
	seen := map[string]bool{}
	for _, choice := range choices {
		mustRunLine(t, "gan data.csv --out run --overwrite --steps 4 --drop 2,3 "+choice)
		rows := mustRunLine(t, "sample run")
		require.False(t, seen[rows], "%s changes nothing", choice)
		seen[rows] = true
	}
}

func TestGANRefusals(t *testing.T) {
	inGANFolder(t)
	mustRunLine(t, "gan data.csv --out run --steps 4")
	good := runFile(t, "run", ganrun.CheckpointFile)
	require.NoError(t, os.Mkdir("cut", 0o700))
	for name, text := range map[string]string{
		"cut/" + ganrun.CheckpointFile: string(good[:len(good)/2]),
		"other.csv":                    strings.Replace(string(runFile(t, ".", "data.csv")), ",0.1\n", ",0.2\n", 1),
		"losses.csv":                   "a\n1\n",
	} {
		require.NoError(t, os.WriteFile(name, []byte(text), 0o600))
	}
	for line, want := range map[string]string{
		"gan data.csv":                                  "--out needs",
		"gan --out new":                                 "takes a CSV file",
		"gan data.csv --out run":                        "--overwrite",
		"gan data.csv --out new --resume":               "holds no run",
		"gan data.csv --out cut --resume":               "truncated",
		"gan other.csv --out run --resume":              "other data",
		"gan data.csv --out run --resume --hidden 8":    "--hidden [8]: the run began with [32,32]",
		"gan data.csv --out run --resume --steps 2":     "at step 4",
		"gan data.csv --out run --overwrite --rate -1":  "rate is -1",
		"gan losses.csv --out . --overwrite":            "its own data",
		"gan losses.csv --out new":                      "at least 2",
		"gan data.csv --out new --column size=colour":   "--column is \"size=colour\"; write NAME=KIND",
		"gan data.csv --out new --column size=date":     "but line 2 has",
		"gan data.csv --out new --holdout 0.9":          "--holdout is 0.9",
		"gan data.csv --out new --method sgd":           "choose from adam,",
		"gan data.csv --out new --hidden 100000,100000": "the limit",
		"gan data.csv --out new --steps 0":              "at least 1",
		"gan data.csv --out new --critic-rate 0":        "--critic-rate is 0",
		"gan data.csv --out new --clip -1":              "viji: --clip is -1;",
		"gan data.csv --out .":                          "losses.csv is in the way",
		"sample run/checkpoint.safetensors":             "name the folder",
		"sample new":                                    "holds no run",
		"sample cut":                                    "truncated",
		"sample run -n -1":                              "negative",
	} {
		got := viji(t.Context(), strings.Fields(line)...)
		require.Equal(t, exitBadInput, got.code, line)
		require.Contains(t, got.stderr, want, line)
		require.Empty(t, got.stdout, line)
	}
	require.NoDirExists(t, "new")
	require.Equal(t, good, runFile(t, "run", ganrun.CheckpointFile))

	got := viji(t.Context(), strings.Fields("gan data.csv --out new --rate 1e100")...)
	require.Equal(t, exitUnfinished, got.code)
	require.Regexp(t, `at step 1, F is not finite in block "generator`, got.stderr)
	mustRunLine(t, "sample new")
}

func TestGANKeepsARareFlagAndLeavesOutAnID(t *testing.T) {
	t.Chdir(t.TempDir())
	text := "id,rare\n"
	for i := range 1000 {
		text += fmt.Sprintf("%d,%d\n", i, i%100/99)
	}
	require.NoError(t, os.WriteFile("data.csv", []byte(text), 0o600))
	got := viji(t.Context(), strings.Fields("gan data.csv --out run --steps 1500")...)
	require.Equal(t, exitSuccess, got.code)
	require.Contains(t, got.stderr, `left out column "id"`)
	require.InDelta(t, 200, strings.Count(mustRunLine(t, "sample run -n 20000"), "1\n"), 50)
}

// The fixture and the rows come from the first release. It must never be written again.
func TestARunOfFormat1GoesOnInFloat64(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, os.CopyFS(dir, os.DirFS("testdata/format1")))
	t.Chdir(dir)
	sample := func() []float64 {
		rows, err := table.ParseCSV(mustRunLine(t, "sample . -n 2"), table.Options{})
		require.NoError(t, err)
		return rows.Values
	}
	require.InDeltaSlice(t, []float64{2.6817349228441443, 2.738635803761264}, sample(), 1e-12)
	mustRunLine(t, "gan data.csv --out . --resume --steps 12 --critic-steps 1")
	require.InDeltaSlice(t, []float64{2.695662101733555, 2.763316353542362}, sample(), 1e-12)

	mustRunLine(t, "gan data.csv --out new --steps 1")
	run, err := ganrun.Open("new")
	require.NoError(t, err)
	require.True(t, run.Float32)
}

func TestGANNamesTheFlagForAHeader(t *testing.T) {
	t.Chdir(t.TempDir())
	require.NoError(t, os.WriteFile("data.csv", []byte("0,1\n"+strings.Repeat("0.5,2.5\n1.5,0.25\n", 10)), 0o600))
	got := viji(t.Context(), "gan", "data.csv", "--out", "run", "--steps", "1")
	require.Contains(t, got.stderr, "as data, though it may be a header; --header changes that")
	got = viji(t.Context(), "gan", "data.csv", "--out", "other", "--steps", "1", "--header")
	require.Equal(t, exitSuccess, got.code, got.stderr)
	require.NotContains(t, got.stderr, "may be a header")
}
