package model

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"
)

const hours = `version: 2
sets: {firm: [A, B], hour: {from: 1, to: 3}}
params: {"load[hour]": [7, 8, 9], last: 3}
variables: {"x[f in firm, hour]": {}}
operator: {x: x - 1}
`

// Each of these has a reading that its author did not mean.
func TestLikelyMisreadingsAreRefused(t *testing.T) {
	for text, cause := range map[string]string{
		hours + `fix: {"x[A, 1]": 0}`:                 "for the label, write 'A'",
		hours + `fix: {"x[Ab, 1]": 0}`:                "fix all of firm",
		hours + `fix: {"x['A', T]": 0}`:               "fix all of hour",
		hours + `let: {s: "sum(load[1:3])"}`:          "a number is a label",
		"version: 2\nsets: {t: [1..24]}\n" + scalarX:  "would be one label",
		"version: 2\nsets: {t: [t1*t24]}\n" + scalarX: "would be one label",
	} {
		_, err := buildText(text)
		require.ErrorContains(t, err, cause, text)
	}
}

func TestFixTakesAnIndexThatIsPlainlyOne(t *testing.T) {
	for _, fix := range []string{`"x[f, last]": 9`, `"x[firm, 3]": 9`, `"x[g in firm, 3]": 9`, `"x[f, h if h > 2]": 9`, `"x[f, h if h > 2]": "load[h]"`} {
		require.InDeltaSlice(t, []float64{1, 1, 9, 1, 1, 9}, mustSolve(t, mustParse(t, hours+"fix: {"+fix+"}")).X, 1e-8, fix)
	}
}

func TestAGainBesideEquationsIsNotSolved(t *testing.T) {
	const plain = "version: 2\nsets: {f: [a, b]}\nvariables: {'x[f]': {}, y: {}}\nequations: {e: y == 1}\nplayers:\n"
	for _, player := range []string{"- {controls: x, ", "- {for: f, controls: 'x[f]', "} {
		m, err := buildText(plain + player + "maximize: sum((x - y)^2)}")
		require.NoError(t, err)
		a, err := m.Solve(t.Context(), Options{})
		require.NoError(t, err)
		require.ErrorContains(t, a.Err, "by moving alone")
		require.False(t, a.Solved())

		require.InDeltaSlice(t, []float64{1, 1, 1}, mustSolve(t, mustParse(t, plain+player+"minimize: sum((x - y)^2)}")).X, 1e-7)
	}
}

func TestUndeterminedVariablesAreNamed(t *testing.T) {
	for equations, want := range map[string][]int{
		"a: x + y == 2, b: 2*x + 2*y == 4, c: z == 1":            {0, 1},
		"a: x == 2, b: 2*x == 4, c: z == x":                      {1},
		"a: x + 1e9*y == 2, b: 1e-9*x == y, c: 1e-20*z == 1e-20": nil,
	} {
		a := mustSolve(t, mustParse(t, "version: 2\nvariables: {x: {}, y: {}, z: {}}\nequations: {"+equations+"}"))
		require.Equal(t, want, a.Doubts.Undetermined, equations)
	}
	large := "version: 2\nsets: {i: {from: 1, to: 300}}\nvariables: {'x[i]': {}}\nequations: {'e[i if i < 300]': 'x[i] == i', again: 'x[1] == 1'}"
	require.Equal(t, []int{299}, mustSolve(t, mustParse(t, large)).Doubts.Undetermined)
}

func TestAnEquationHasNoStartOfItsOwn(t *testing.T) {
	m, err := buildText("version: 2\nvariables: {x: {start: 5}}\nequations: {e: x == 1}")
	require.NoError(t, err)
	in, err := m.Inspect(t.Context(), 0)
	require.NoError(t, err)
	require.True(t, math.IsNaN(in.Worst[0].X))
}

func TestALagCrossesBetweenRangesThatOverlap(t *testing.T) {
	const model = `version: 2
sets: {hour: {from: 1, to: 3}, before: {from: 0, to: 2}}
params: {"k[before]": [1, 2, 3], plain: [10, 20, 30]}
variables: {"x[hour]": {}}
operator:
  x[t]: x[t] - `
	require.InDeltaSlice(t, []float64{11, 22, 33}, mustSolve(t, mustParse(t, model+"k[t - 1] - plain[t - 1]")).X, 1e-8)
	for lag, cause := range map[string]string{"k[t - 2]": `no label "-1"`, "plain[t - 2]": "outside the axis for t = 1"} {
		_, err := buildText(model + lag)
		require.ErrorContains(t, err, cause)
	}
}

func TestAScenarioWithSomeValuesIsNotToldToZeroTheRest(t *testing.T) {
	_, err := mustParse(t, hours+"scenarios: {s: {load: {values: {2: 1}}}}").Scenarios(AllScenarios)
	require.ErrorContains(t, err, `its own key, such as "load[2]"`)
}
