package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// shops has the solution x = max(demand − tax, 0), where demand is positive.
const shops = `version: 2
sets: {shop: [a, "=b", c]}
params:
  demand[shop]: [4, 2, 0]
  tax: 2
variables:
  x[s in shop]: {lower: 0, where: "demand[s] > 0"}
operator:
  x[s]: x[s] - demand[s] + tax
scenarios:
  untaxed: {tax: 0}
  moved: {"demand['a']": 0, "demand['c']": 7}
`

func TestScenariosAreComparedWithTheBase(t *testing.T) {
	model, out := modelFile(t, shops), filepath.Join(t.TempDir(), "out.csv")
	got := viji(t.Context(), "solve", model, "--scenario", "all", "--set", "tax=3", "--out", out, "--tol", "1e-13")
	require.Equal(t, outcome{exitSuccess, got.stdout, ""}, got)
	_, table, _ := strings.Cut(got.stdout, "\n\n")
	require.Equal(t, `variable  base  untaxed  % change  moved  % change
x[a]         1        4  +300.000
x[=b]        0        2                0         0
x[c]                                   4
`, table)
	text, err := os.ReadFile(out)
	require.NoError(t, err)
	require.Contains(t, string(text), "scenario,name,row,column,value,kind,bound,operator,status,base,percent_change\n")
	require.Regexp(t, `\nuntaxed,x,a,,[\d.]+,variable,,[^,]+,converged,[\d.]+,(300|299\.9999)`, string(text))
	require.Regexp(t, `\nuntaxed,x,'=b,,[\d.]+,variable,,[^,]+,converged,0,\n`, string(text))

	_, sheets := sheetsOf(t, model, "--scenario", "untaxed", "--scenario", "moved")
	require.Equal(t, []string{"variable", "shop", "base", "untaxed", "% change", "moved", "% change"}, sheets["x"][0])
}

func TestOneScenarioInJSONWithDerivatives(t *testing.T) {
	type listed struct {
		Variables map[string][]struct {
			At    []string
			Value float64
		}
	}
	var got struct {
		listed
		Scenario    string
		Base        listed
		Change      listed `json:"percent_change"`
		Derivatives map[string]listed
	}
	out := viji(t.Context(), "solve", modelFile(t, shops), "--scenario", "untaxed", "--set", "tax=1", "--derivative", "tax", "--json")
	require.NoError(t, json.Unmarshal([]byte(out.stdout), &got), out.stderr)
	require.Equal(t, "untaxed", got.Scenario)
	for want, part := range map[float64]listed{2: got.listed, 1: got.Base, 100: got.Change, -1: got.Derivatives["tax"]} {
		require.Equal(t, []string{"=b"}, part.Variables["x"][1].At)
		require.InDelta(t, want, part.Variables["x"][1].Value, 1e-5)
	}
}

func TestAScenarioThatIsNotSolvedShowsNoValues(t *testing.T) {
	got := viji(t.Context(), "solve", modelFile(t, "version: 2\nparams: {a: 4}\nvariables: {x: {start: 1}}\noperator: {x: x^2 - a}\nscenarios: {none: {a: -1}}"), "--scenario", "none")
	require.Equal(t, exitUnfinished, got.code)
	require.Regexp(t, `(?s)none: NOT SOLVED.*\nx +2\n$`, got.stdout)
	require.Contains(t, got.stderr, `1 of 2 solved, counting the base; in "none": not solved`)
}

func TestMistakesInScenarios(t *testing.T) {
	for _, c := range []struct{ more, flags, want string }{
		{"", "solve --scenario untxed", `there is no scenario "untxed"; did you mean "untaxed"?`},
		{"", "solve --scenario all --sweep tax=1,2", "within one scenario"},
		{"  bad: {tx: 1}", "solve --scenario all", `:13:9: unknown param "tx"`},
		{"  bad: {tx: 1}", "check", `:13:9: unknown param "tx"`},
		{"  all: {tax: 1}", "solve", "cannot be named"},
	} {
		got := viji(t.Context(), append(strings.Fields(c.flags), modelFile(t, shops+c.more))...)
		require.Equal(t, outcome{exitBadInput, "", got.stderr}, got, c)
		require.Contains(t, got.stderr, c.want)
	}
}
