package main

import (
	"context"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
)

func exampleModel(name string) string {
	return filepath.Join("..", "..", "problems", "models", name+".yaml")
}

func modelFile(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "model.yaml")
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

// entries is a number or nested lists of them, flattened.
type entries []float64

func (e *entries) UnmarshalJSON(text []byte) error {
	flat := strings.NewReplacer("[", "", "]", "").Replace(string(text))
	return json.Unmarshal([]byte("["+flat+"]"), (*[]float64)(e))
}

type solution struct {
	Status                      string
	Variables, Multipliers, Let map[string]entries
	Objectives                  entries
	Derivatives                 map[string]solution
}

func solveJSON(t *testing.T, args ...string) (s solution) {
	t.Helper()
	got := viji(t.Context(), append([]string{"solve", "--json"}, args...)...)
	require.Equal(t, outcome{exitSuccess, got.stdout, ""}, got, args)
	require.NoError(t, json.Unmarshal([]byte(got.stdout), &s))
	require.Equal(t, "converged", s.Status)
	return s
}

func requireNear(t *testing.T, want []float64, got entries, tol float64) {
	t.Helper()
	require.Len(t, got, len(want))
	require.InDeltaSlice(t, want, []float64(got), tol)
}

func TestExampleModels(t *testing.T) {
	checks := map[string]func(s solution){
		"cournot": func(s solution) {
			requireNear(t, []float64{36.9325, 41.8181, 43.7066, 42.6592, 39.1790}, s.Variables["q"], 1e-4)
		},
		"matrix_game": func(s solution) {
			requireNear(t, []float64{0.25, 0.5, 0.25}, s.Variables["row"], 1e-7)
			requireNear(t, []float64{0}, s.Objectives, 1e-7)
		},
		"river_basin": func(s solution) {
			requireNear(t, []float64{21.146, 16.027, 2.724}, s.Variables["x"], 3e-3)
			requireNear(t, []float64{0.574, 0}, s.Multipliers["pollution"], 1e-3)
		},
		"braess": func(s solution) { requireNear(t, []float64{92, 92, 92}, s.Let["time"], 1e-6) },
		"cubic_bilinear": func(s solution) {
			requireNear(t, append([]float64{1}, make([]float64, 49)...), s.Variables["x"], 1e-6)
			requireNear(t, slices.Repeat([]float64{-0.0005}, 50), s.Variables["y"], 1e-6)
		},
		"spatial_price": func(s solution) { // only South serves Port: 7 + 0.03·180 + 1.6 = 14
			require.InDelta(t, 180, s.Variables["ship"][5], 1e-6)
			require.InDelta(t, 14, s.Variables["price"][1], 1e-6)
			require.InDelta(t, floats.Sum(s.Let["demand"]), floats.Sum(s.Variables["ship"]), 1e-6)
		},
	}
	paths, err := filepath.Glob(exampleModel("*"))
	require.NoError(t, err)
	require.Len(t, paths, len(checks)+len([]string{"cge", "growth", "power"}), "those three have tests of their own")
	for name, check := range checks {
		check(solveJSON(t, exampleModel(name)))
		require.Contains(t, viji(t.Context(), "check", exampleModel(name)).stdout, "no violation found", name)
	}
}

// TestPublicCases needs a folder of problems that is not part of the project.
func TestPublicCases(t *testing.T) {
	paths, _ := filepath.Glob(filepath.Join("..", "..", "..", "shared", "cases", "*.json"))
	if len(paths) == 0 {
		t.Skip("../shared/cases is absent")
	}
	for _, path := range paths {
		var c struct {
			F                 []string
			Lower, Upper      []json.RawMessage
			Starts, Solutions [][]float64
		}
		text, err := os.ReadFile(path)
		require.NoError(t, err)
		require.NoError(t, json.Unmarshal(text, &c))
		for _, start := range c.Starts {
			variables, operator := "variables:\n", "operator:\n"
			for i, f := range c.F {
				variables += fmt.Sprintf("  x%d: {lower: %s, upper: %s, start: %v}\n", i+1, c.Lower[i], c.Upper[i], start[i])
				operator += fmt.Sprintf("  x%d: %s\n", i+1, f)
			}
			s, x := solveJSON(t, modelFile(t, variables+operator)), make([]float64, len(start))
			for i := range x {
				x[i] = s.Variables[fmt.Sprint("x", i+1)][0]
			}
			isNear := func(known []float64) bool { return floats.Distance(known, x, math.Inf(1)) < 1e-5 }
			require.True(t, slices.ContainsFunc(c.Solutions, isNear), "%s from %v: %v", path, start, x)
		}
	}
}

func TestEveryMethodByFlag(t *testing.T) {
	path := modelFile(t, "variables: {x: {size: 2}}\noperator:\n  x: matmul([[2, 1], [-1, 2]], x) + tanh(x - 1) - [3, 1]")
	for _, flags := range []string{
		"adaptive --linear krylov", "VIJI --L 1 --delta 0.1 --eta 5 --output last", "viji --L 1 --verified",
		"viqa --L 1 --delta 1 --J0 1 --memory 2 --update broyden --pairs sampled --seed 3", "viqa --update multisecant --pairs directed", "vihi --order 3 --L 2 --delta 0.1,0.1",
		"perseus --order 1", "restarted --mu 2 --radius 2 --L 1", "minmax", "extragradient --step 0.1", "eg",
	} {
		s := solveJSON(t, append([]string{path, "--method"}, strings.Fields(flags)...)...)
		requireNear(t, []float64{1, 1}, s.Variables["x"], 1e-7)
	}
	const oneStep = "--json --max-iterations 1 --method extragradient --step 0.5"
	got := viji(t.Context(), append([]string{"solve", modelFile(t, "variables: {x: {start: 8}}\noperator: {x: x}")}, strings.Fields(oneStep)...)...)
	require.Contains(t, got.stdout, `"variables": {"x": 6}`)
}

func TestSolveUsage(t *testing.T) {
	path := modelFile(t, "params: {p: 1}\nvariables: {x: {}}\noperator: {x: x - p}")
	for flags, want := range map[string]string{
		"other.yaml":                  "one model file",
		"--method newton":             "the methods are adaptive, viji",
		"--L 1":                       "--L is not for --method adaptive",
		"--method viji --L -1":        "L",
		"--method viji --delta 1,2":   "one number",
		"--linear lu":                 "auto, dense, krylov, sparse",
		"--tol 0":                     "positive",
		"--tol nan":                   "positive",
		"--time-limit -1":             "positive time",
		"--set q=1":                   `unknown param "q"`,
		"--show y":                    `cannot show "y"`,
		"--derivative x":              "not under params",
		"--sweep p=0:0.1:1":           "number of points",
		"--sweep p=0:1 --sweep p=1:2": "one param",
		"--plot x.gif":                ".png",
		"--out x.xls":                 "writes CSV",
		"--out " + filepath.Join(path+"s", "x.csv"): "no folder",
	} {
		got := viji(t.Context(), append([]string{"solve", path}, strings.Fields(flags)...)...)
		require.Equal(t, outcome{exitBadInput, "", got.stderr}, got, flags)
		require.Contains(t, got.stderr, want)
	}
	for _, command := range []string{"solve", "check"} {
		got := viji(t.Context(), command, modelFile(t, "variables: {x: {}}\noperator: {x: y}"))
		require.Equal(t, exitBadInput, got.code)
		require.Contains(t, got.stderr, `model.yaml:2:15: unknown name "y"`)
	}
}

func TestUnsolvedModels(t *testing.T) {
	none := modelFile(t, "variables: {x: {labels: [a], lower: 0}}\noperator: {x: -1 - 0*x}")
	got := viji(t.Context(), "solve", none)
	require.Equal(t, exitUnfinished, got.code)
	require.Contains(t, got.stdout, "NOT SOLVED")
	require.Contains(t, got.stderr, "largest at x[a]")

	got = viji(t.Context(), "solve", none, "--method", "eg", "--step", "1", "--time-limit", "0.01", "--json")
	require.Contains(t, got.stdout, `"status": "time limit"`)

	got = viji(t.Context(), "solve", modelFile(t, "variables: {x: {start: -1}}\noperator: {x: log(x)}"), "--json")
	require.Equal(t, exitUnfinished, got.code)
	require.Contains(t, got.stdout, `"residual": null`)
	require.True(t, json.Valid([]byte(got.stdout)))
	require.Contains(t, got.stderr, "give the variables a start")

	got = viji(t.Context(), "solve", modelFile(t, "variables: {x: {start: 1}}\noperator: {x: log(x) + 1}"), "--method", "eg", "--step", "5")
	require.Contains(t, got.stderr, "not finite")
	require.NotContains(t, got.stderr, "at the start", "the step is at fault")

	got = viji(t.Context(), "solve", modelFile(t, "variables: {x: {upper: 1}}\noperator: {x: -1}\nconstraints: {c: x >= 3}"), "--max-iterations", "20")
	require.Equal(t, exitUnfinished, got.code)
	require.Regexp(t, `violated +-[23]\n`, got.stdout)

	got = viji(t.Context(), "solve", exampleModel("spatial_price"), "--set", "freight[West,Port]=.inf")
	require.Contains(t, got.stderr, "the param freight[West,Port] is +Inf")

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	got = viji(ctx, "solve", exampleModel("cournot"))
	require.Equal(t, exitUnfinished, got.code)
	require.Contains(t, got.stderr, "interrupted")
}

func TestWarningsAndNotesGoToStandardError(t *testing.T) {
	path := modelFile(t, "params: {p: {file: p.csv}}\nvariables: {x: {}}\nplayers: [{controls: x, maximize: sum(p)*x^2}]")
	require.NoError(t, os.WriteFile(filepath.Join(filepath.Dir(path), "p.csv"), []byte("A title\n\na,b\n1,2\n3,4\n"), 0o600))
	got := viji(t.Context(), "solve", path, "--json")
	require.Equal(t, exitUnfinished, got.code)
	require.NotContains(t, got.stdout, "converged")
	require.Regexp(t, `^viji: note: .*\nviji: not solved: stalled; the player who controls x gains`, got.stderr)
	require.Contains(t, got.stdout, `"warnings": [{"kind": "gain", "name": "x", "value": `)
	require.Contains(t, got.stdout, `"message": "the player who controls x gains`)
}

func TestALooseAnswerStillWarnsOfTheWrongCurvature(t *testing.T) {
	path := modelFile(t, "variables: {x: {start: 1e-9}}\nplayers: [{controls: x, maximize: x^2}]")
	require.Regexp(t, `curves the wrong way|gains .* by moving alone`, viji(t.Context(), "solve", path, "--tol", "1e-8").stderr)
}

func TestModelsAsEditorsSaveThem(t *testing.T) {
	const text = "# größe\nvariables:\n  β: {}\n\noperator:\n  β: β -\n    3\n"
	wide := []byte{0xff, 0xfe}
	for _, unit := range utf16.Encode([]rune(text)) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	for _, saved := range []string{"\ufeff" + text, strings.ReplaceAll(text, "\n", "\r\n"), string(wide), "---\n" + text + "---\n", strings.ReplaceAll(text, " ", "\u00a0")} {
		requireNear(t, []float64{3}, solveJSON(t, modelFile(t, saved)).Variables["β"], 1e-8)
	}
}

func readCSV(t *testing.T, path string) [][]string {
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	rows, err := csv.NewReader(strings.NewReader(strings.TrimPrefix(string(text), "\ufeff"))).ReadAll()
	require.NoError(t, err)
	return rows
}

// pinned has every entry at a bound or on a constraint, so its answer is exact.
const pinned = `
params: {cap: 2}
variables:
  X: {labels: [["=1+1"], [b, c]], lower: 0, upper: cap}
let: {total: sum(X)}
operator: {X: "[[1, -3]]"}
constraints: {"@room": total <= 5}`

func TestOutputFormats(t *testing.T) {
	path := modelFile(t, pinned)
	out, plot := filepath.Join(filepath.Dir(path), "x.csv"), filepath.Join(filepath.Dir(path), "x.svg")
	got := viji(t.Context(), "solve", path, "--derivative", "cap", "--out", out, "--plot", plot)
	_, table, _ := strings.Cut(got.stdout, "\n")
	require.Equal(t, `
variable   value  bound  operator  d/d cap
X[=1+1,b]      0  lower         1        0
X[=1+1,c]      2  upper        -3        1

constraint  multiplier  slack  d/d cap
@room                0      3        0

let    value  d/d cap
total      2        1
`, table)
	require.Equal(t, [][]string{
		{"name", "row", "column", "value", "kind", "bound", "operator", "status", "d/d cap"},
		{"X", "'=1+1", "b", "0", "variable", "lower", "1", "converged", "0"},
		{"X", "'=1+1", "c", "2", "variable", "upper", "-3", "converged", "1"},
		{"'@room", "", "", "0", "multiplier", "", "3", "converged", "0"},
		{"total", "", "", "2", "let", "", "", "converged", "1"},
	}, readCSV(t, out))
	require.FileExists(t, plot)

	got = viji(t.Context(), "solve", path, "--derivative", "cap", "--json")
	fixed, stats, _ := strings.Cut(got.stdout, `, "stats": `)
	require.JSONEq(t, `{"status": "converged", "residual": 0, "relative_residual": 0, "variables": {"X": [[0, 2]]}, "multipliers": {"@room": 0}, "let": {"total": 2},
		"bounds": {"X": [["lower", "upper"]]}, "labels": {"X": [["=1+1"], ["b", "c"]]},
		"derivatives": {"cap": {"variables": {"X": [[0, 1]]}, "multipliers": {"@room": 0}, "let": {"total": 1}}}}`, fixed+"}")
	require.Regexp(t, `^\{"iterations": \d+, "evals": \d+, "jvps": \d+, "jacobians": \d+, "seconds": \S+\}\}\n$`, stats)
}

func TestInputsAreNotOverwritten(t *testing.T) {
	path := modelFile(t, "params: {p: {file: p.csv}}\nvariables: {x: {size: 2}}\noperator: {x: x - p}")
	data := filepath.Join(filepath.Dir(path), "p.csv")
	require.NoError(t, os.WriteFile(data, []byte("1\n2\n"), 0o600))
	require.Contains(t, viji(t.Context(), "solve", path, "--out", data).stderr, "the model reads it")
	requireNear(t, []float64{1, 2}, solveJSON(t, path).Variables["x"], 1e-8)
}

func TestLongVectorsAreAbridged(t *testing.T) {
	path := modelFile(t, "variables: {x: {size: 1000, lower: 1}}\noperator: {x: x}")
	require.Contains(t, viji(t.Context(), "solve", path).stdout, "\n… 989 more, from 1 to 1; 989 at a bound\nx[997]")
	require.Equal(t, 1000, strings.Count(viji(t.Context(), "solve", path, "--all").stdout, "lower"))
}

func TestSweepOutputs(t *testing.T) {
	path := modelFile(t, "params: {n: 1}\nvariables: {q: {size: n, upper: 1/n}}\noperator: {q: -1}")
	out, plot := filepath.Join(filepath.Dir(path), "x.csv"), filepath.Join(filepath.Dir(path), "x.png")
	got := viji(t.Context(), "solve", path, "--sweep", "n=1,2", "--out", out, "--plot", plot)
	require.Regexp(t, `^n  q\[0\]  q\[1\]  iterations\n1     1 +\d+\n2   0.5   0.5 +\d+\n$`, got.stdout)
	rows := readCSV(t, out)
	require.Equal(t, []string{"n", "q[0]", "q[1]", "status", "residual", "iterations"}, rows[0])
	require.Equal(t, []string{"1", "1", "", "converged"}, rows[1][:4])
	require.FileExists(t, plot)

	var sweep struct {
		Param string
		Sweep []struct {
			Value float64
			solution
		}
	}
	got = viji(t.Context(), "solve", exampleModel("braess"), "--sweep", "toll=0:16:3", "--json")
	require.NoError(t, json.Unmarshal([]byte(got.stdout), &sweep))
	require.Equal(t, "toll", sweep.Param)
	require.InDelta(t, 16, sweep.Sweep[2].Value, 0)
	require.InDelta(t, 83, sweep.Sweep[2].Let["time"][0], 1e-6)
}
