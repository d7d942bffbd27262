package model

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/viji-go/viji/cmd/viji/internal/model/syntax"
	"github.com/viji-go/viji/vi"
)

const (
	scalarX = "variables: {x: {}}\n"
	vectorX = "variables: {x: {size: 3}}\n"
	plainF  = "\noperator: {x: x}"
)

// mistakes maps a model, with ‸ before the place at fault, to a part of its message.
var mistakes = map[string]string{
	"‸```yaml\n" + scalarX:                               "Markdown",
	vectorX + "constraints:\n  c: x ‸>= [1, 2]" + plainF: ">= of a vector of 3 and a vector of 2",
	"‸":                                    "the file is empty",
	"‸- x":                                 "the model must be a mapping",
	"‸let: {a: 1}":                         "no variables",
	"‸" + scalarX:                          "needs operator, minmax or players",
	"future: 1\nversion: ‸3":               `version is "3"`,
	scalarX + "‸operater: {x: x}":          `unknown key "operater" in the model; did you mean "operator"?`,
	scalarX + "operator: {x: x, ‸x: 1}":    `duplicate key "x" in operator`,
	scalarX + "‸variables: {y: {}}":        `duplicate key "variables"`,
	scalarX + "operator: {x: x}\n‸minmax:": "both operator and minmax",
	scalarX + "let: {‸x: 1}" + plainF:      "also given on line 1",
	scalarX + "let: {‸a b: 1}" + plainF:    "cannot be a name",
	scalarX + "operator:\n‸\tx: x":         "indent with spaces",
	scalarX + "operator: {x: x‸[0]}":       "needs quotes",
	scalarX + "operator: {x: x}\n‸---\na:": "second YAML document",
	scalarX + "let: {a: ‸!!str 1}":         "YAML tags",
	scalarX + "let: &a {b: ‸*a}":           "inside its own value",
	scalarX + "let: {‸<<: {a: 1}}":         "merge key",
	scalarX + "let: {é: ‸\x01}":            "not valid YAML",

	scalarX + "operator:\n  x: ‸- 1 + x":            "a leading minus",
	scalarX + "operator:\n  x: ‸pow(x, 2)":          "write a^b",
	vectorX + "operator:\n  x: x - sum(x, axis‸=0)": "arguments have no names",
	scalarX + "operator:\n  x: x - 5‸%":             "0.05 for 5%",
	scalarX + "params: {a: ‸inf}" + plainF:          "written .inf",

	"variables: {x: {‸lowr: 0}}" + plainF:                                               `did you mean "lower"?`,
	"variables: {x: {‸size:3}}" + plainF:                                                "a colon and a space",
	"variables: {x: {start: 1,‸5}}" + plainF:                                            "decimals are written with a point",
	"variables: {x: ‸3}" + plainF:                                                       "described by a mapping",
	"variables: {x: {size: ‸0}}" + plainF:                                               "at least 1",
	"variables: {x: {size: ‸2.5}}" + plainF:                                             "whole number",
	"variables: {x: {size: ‸[2, 2, 2]}}" + plainF:                                       "a size cannot be a vector of 3",
	"variables: {x: {size: ‸1e18}}" + plainF:                                            "past the limit",
	"variables: {‸x: {size: [60000000, 60000000]}}" + plainF:                            "past the limit of 20000000 unknowns",
	"variables: {x: {size: 2, lower: ‸[0, 3], upper: 2}}" + plainF:                      "lower bound of x[1] is above its upper bound: 3 > 2",
	"variables: {x: {size: 3, upper: ‸[0]}}" + plainF:                                   "upper is a vector of 1, but x is a vector of 3",
	"variables: {x: {lower: ‸.inf}}" + plainF:                                           "lower cannot be +Inf",
	"variables: {x: {upper: ‸inf}}" + plainF:                                            "write .inf or null",
	"variables: {x: {lower: ‸x - 1}}" + plainF:                                          "cannot depend on the variable x",
	"variables: {x: {size: 3, labels: ‸[a, b]}}" + plainF:                               "labels are for a vector of 2",
	"variables: {x: {labels: [a, ‸a]}}" + plainF:                                        "duplicate label",
	"variables: {x: {size: 2, ‸upper: 1, set: simplex}}" + plainF:                       "both upper and set",
	"variables: {x: {size: 2, set: ‸ball}}" + plainF:                                    "{ball: RADIUS}",
	"variables: {x: {size: 2, set: ‸{ball: -1}}}" + plainF:                              "one positive number",
	"variables: {x: {}, ‸y: {}}" + plainF:                                               `no entry for the variable "y"`,
	"variables: {x: {labels: [a, b]}, y: {labels: [b, a]}}\nlet:\n  z: x ‸+ y" + plainF: `"a" would be paired with "b"`,

	scalarX + "params: {a: [[1, 2], ‸[3]]}" + plainF:    "item 1 of the list is a vector of 1",
	scalarX + "params: {a: [1, ‸null]}" + plainF:        "a value is missing",
	scalarX + "params: {a: 1, b: 2*‸a}" + plainF:        "belongs under let",
	scalarX + "params:\n  a: 1‸,5" + plainF:             "decimals are written with a point",
	scalarX + "params: {a: ‸.nan}" + plainF:             "unexpected",
	scalarX + "params: {a: ‸a.csv}" + plainF:            "{file: a.csv}",
	scalarX + "params: {a: {file: ‸none.csv}}" + plainF: "there is no file none.csv",
	scalarX + "params: {a: {file: ‸testdata}}" + plainF: "not a regular file",

	scalarX + "let: {a: b + x, b: c, c: 2*‸a}" + plainF:                  "circular definition: a → b → c → a",
	scalarX + "let: {price: 1}\noperator: {x: 'x - ‸pirce'}":             `unknown name "pirce"; did you mean "price"?`,
	scalarX + "operator:\n  x: x +\n    x * ‸y":                          `unknown name "y"`,
	scalarX + "operator:\n  x: >- # x + y\n    x +\n\n    ‸y":            `unknown name "y"`,
	scalarX + "operator:\n  x: &yy \"‸y\"":                               `unknown name "y"`,
	scalarX + "operator: {‸y: x}":                                        `"y" is not a variable`,
	scalarX + "operator: {x: ‸sqrtt(x)}":                                 `did you mean "sqrt"?`,
	scalarX + "operator: {x: ‸x(1 - x)}":                                 "x is not a function",
	scalarX + "operator: {x: max‸(x, 1)}":                                "needs quotes",
	scalarX + "operator: {x: x + 1‸/0}":                                  "division by zero",
	scalarX + "operator: {x: x + ‸log(-1)}":                              "no finite value",
	scalarX + "operator: {x: x ‸>= 0}":                                   "whole of a constraint",
	vectorX + "operator:\n  x: x ‸* [1, 2]":                              "shapes do not fit: * of a vector of 3 and a vector of 2",
	vectorX + "operator:\n  x: ‸sum(x)":                                  "entry is a scalar, but x is a vector of 3",
	vectorX + "operator:\n  x: ‸matmul([[1, 2]], x)":                     "matmul of a 1×2 matrix and a vector of 3",
	vectorX + "operator:\n  x: ‸dot(x)":                                  "dot takes (x, y)",
	vectorX + "operator:\n  x: x + x‸[3]":                                "indices run from 0 to 2",
	vectorX + "operator:\n  x: x‸[1:4]":                                  "empty or outside",
	vectorX + "operator:\n  x: x‸[x[0]]":                                 "cannot depend on the variable x",
	vectorX + "operator:\n  x: x + ‸sum(x, 1)":                           "has no axis 1",
	vectorX + "operator:\n  x: x + ‸max(x, 0)":                           "max(0, x) to compare each entry",
	vectorX + "operator:\n  x: ‸reshape(x, 2, -1)":                       "cannot be reshaped",
	"variables: {x: {size: 100000}}\noperator:\n  x: reshape(x,-1,1)‸*x": "more than the limit",

	vectorX + "players: [{controls: x, minimize: ‸x}]":                    "an objective is a scalar",
	scalarX + "players: [{controls: x, ‸minimise: x}]":                    `did you mean "minimize"?`,
	scalarX + "players: [‸{controls: x}]":                                 "needs minimize or maximize",
	scalarX + "‸players: {controls: x, minimize: x}":                      "must be a list",
	scalarX + "minmax: {min: x, max: [‸x], objective: x}":                 "already controlled",
	scalarX + "‸minmax: {min: x, objective: x}":                           "lacks max",
	"variables: {x: , ‸y: }\nplayers: [{controls: x, minimize: x}]":       `no player controls the variable "y"`,
	"variables: {x: , y: , ‸z: }\nminmax: {min: x, max: y, objective: x}": "neither min nor max",
	scalarX + "constraints: {c: ‸x}" + plainF:                             "two formulas",
	scalarX + "constraints: {c: x ‸< 1}" + plainF:                         "<=, >= or ==",
	scalarX + "constraints: {c: 0 <= x ‸<= 1}" + plainF:                   "write two constraints",
	scalarX + "constraints: {c: ‸0 <= 1}" + plainF:                        "no variable",
	scalarX + "constraints: {‸x: x <= 1}" + plainF:                        "name of the variable",
}

func buildText(text string) (*Model, error) {
	f, err := parse(syntax.Source{Path: "m.yaml", Text: text})
	if err != nil {
		return nil, err
	}
	return f.Build()
}

func TestMistakesHaveAPlaceAndACause(t *testing.T) {
	for marked, cause := range mistakes {
		before, after, _ := strings.Cut(marked, "‸")
		lines := strings.Split(before, "\n")
		_, err := buildText(before + after)
		if e, ok := errors.AsType[*Error](err); !ok || e.Line != len(lines) || e.Column != len([]rune(lines[len(lines)-1]))+1 || !strings.Contains(e.Message, cause) {
			t.Errorf("%s\nwant %q, got: %v", marked, cause, err)
		}
	}
}

func TestAnErrorShowsItsLine(t *testing.T) {
	_, err := buildText(scalarX + "operator: {x: é}")
	var e *Error
	require.ErrorAs(t, err, &e)
	require.Equal(t, "m.yaml:2:15: unknown name \"é\"\n    operator: {x: é}\n                  ^", e.Error()+e.Excerpt())
}

func TestLimits(t *testing.T) {
	aliases, doubling := "params:\n  a0: &a0 [1, 1]\n", scalarX+"let:\n  a0: [1, 2]\n"
	for i := range 60 {
		aliases += fmt.Sprintf("  a%d: &a%[1]d [*a%d, *a%[2]d]\n", i+1, i)
		doubling += fmt.Sprintf("  a%d: concat(a%d, a%[2]d)\n", i+1, i)
	}
	for text, cause := range map[string]string{
		aliases:                                "with its aliases expanded",
		doubling + plainF:                      "more than the limit of 67108864 entries",
		"a: [" + strings.Repeat("1,", 1<<21):   "commas and lines",
		strings.Repeat("- ", 40) + "1":         "nested deeper than the limit of 32",
		"a: " + strings.Repeat("[", 1_000_000): "depth",
		"variables: {x: {size: 10000000}}\noperator: {x: x" + strings.Repeat("+x", 60) + "}": "entries in all",
	} {
		_, err := buildText(text)
		require.ErrorContains(t, err, cause)
	}
	path := inFolder(t, "m.yaml", "")
	require.NoError(t, os.Truncate(path, syntax.MaxFileBytes+1))
	_, err := Open(path)
	require.ErrorContains(t, err, "too large")
}

func TestMistakesInData(t *testing.T) {
	const table = "plant,cost,slope\nb,1,2\na,3,4\n"
	for _, c := range []struct{ param, data, want string }{
		{"{file: d.csv}", "1,2\n3,\n", "row 2"},
		{"{file: d.csv}", "1,2\n3,four\n", "column 2"},
		{"{file: d.csv, column: cost}", "cost,note\n1,x\n,y\n", `("cost"): the cell is empty`},
		{"{file: D.cvs}", table, `did you mean "d.csv"?`},
		{"{file: d.csv, column: cots}", table, `did you mean "cost"?`},
		{"{file: d.csv, column: cost}", table, `"a" would be paired with "b"`},
		{"{file: d.csv}", "\"1,234\"\n\"2,345\"\n", `decimal: ","`},
	} {
		f, err := Open(inFolder(t, "m.yaml", "params: {p: "+c.param+"}\nvariables: {x: {labels: [a, b]}}\noperator: {x: x - p}", "d.csv", c.data))
		if err == nil {
			_, err = f.Build()
		}
		require.ErrorContains(t, err, c.want)
		require.ErrorAs(t, err, new(*Error))
	}
}

// FuzzModel wants every text either refused with a place, or built and solvable without a crash.
func FuzzModel(f *testing.F) {
	for marked := range mistakes {
		f.Add(strings.Replace(marked, "‸", "", 1))
	}
	for _, name := range []string{"operator.yaml", "minmax.json", "players.yaml"} {
		text, err := os.ReadFile(filepath.Join("testdata", "format1", name))
		require.NoError(f, err)
		f.Add(string(text))
	}
	f.Add(sensitive)
	f.Add(newWorld(1).head() + "players:\n  - for: i in a\n    controls: x[i], y[i]\n    minimize: " + newWorld(1).formula(3, []binding{{"i", "a"}}).text)
	f.Add(firms + "  k[t]: {set: {simplex: 1, over: t}}\nfix: {\"q['Ash']\": 1}\noperator:\n  k[t]: k[t - 1] if t > 1 else ces(q[f], c[f], 2 for f in firm)\n  q: q - c")
	f.Add(firms + "let:\n  z[f in big if c[f] > 5]: q[f]\nequations:\n  e[f in firm]: q[f] + sum(z) == max(t for t if t != 2)")
	f.Fuzz(func(t *testing.T, text string) {
		if strings.Contains(text, "..") || strings.Contains(text, "file: /") {
			t.Skip("reads only the fixtures")
		}
		file, err := parse(syntax.Source{Path: filepath.Join("testdata", "format1", "m.yaml"), Text: text})
		var m *Model
		if err == nil {
			m, err = file.Build()
		}
		if err != nil {
			var e *Error
			require.ErrorAs(t, err, &e)
			require.NotEmpty(t, e.Message+e.Excerpt())
		} else if m.scope.allEntries < 1e5 && m.op.Dim() < 200 {
			_, err := m.Solve(t.Context(), Options{Settings: vi.Settings{MaxIterations: 2}})
			require.NoError(t, err)
		}
	})
}

func TestAScenarioThatScalesAParamIsToldHow(t *testing.T) {
	f, err := Open(inFolder(t, "m.yaml", "version: 2\nparams: {a: 1}\nvariables: {x: {}}\noperator: {x: x - a}\nscenarios: {more: {a: a*1.1}}"))
	require.NoError(t, err)
	_, err = f.Scenarios("more")
	require.ErrorContains(t, err, "to scale a param, multiply it by another")
}
