package model

import (
	"encoding/csv"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/viji-go/viji/cmd/viji/internal/model/syntax"
)

func openFixture(t *testing.T, name string) *File {
	f, err := Open(filepath.Join("testdata", "format2", name))
	require.NoError(t, err)
	return f
}

// byEntry returns every reported entry.
func byEntry(a *Answer) map[string]float64 {
	values := map[string]float64{}
	for _, q := range a.Quantities {
		for i, v := range q.Values {
			values[q.Entry(i)] = v
		}
	}
	return values
}

func TestFormat2StaysReadable(t *testing.T) {
	for name, want := range map[string]map[string]float64{
		"market.yaml": {
			"q[Oak,Port]": 4, "q[Pine,Port]": 4, "q[Pine,Mill]": 3, "plant[Oak]": 3, "plant[Pine]": 0,
			"price[Port]": 8, "price[Mill]": 7, "index": 112.0 / 15, "player of q[Oak]": 28, "player of q[Pine]": 25,
			"share[high,Oak]": 0, "share[low,Oak]": 1, "share[high,Pine]": 1, "share[low,Pine]": 3,
			"k[2024]": 8, "k[2025]": 4, "k[2026]": -1,
		},
		"equations.yaml": {"p[corn]": 1, "p[iron]": 2, "income": 8},
		"penalty.yaml":   {"x[0]": -2, "x[1]": 0, "x[2]": 2, "player of x": 25.125},
	} {
		require.InDeltaMapValues(t, want, byEntry(mustSolve(t, openFixture(t, name))), 1e-8, name)
	}
}

func TestIndexedDerivativesMatchDifferences(t *testing.T) {
	const step = 1e-5
	sparse := mustParse(t, "version: 2\nsets: {a: [u, v, w]}\nparams:\n  c[a]: {values: {w: 2}, missing: 0}\nvariables: {x: {}}\noperator:\n  x: x - sum(c[i]*2 for i in a)")
	for _, c := range []struct {
		f     *File
		param string
		at    float64
	}{
		{openFixture(t, "market.yaml"), "cost['Pine']", 4}, {openFixture(t, "market.yaml"), "freight[Pine,Mill]", 0},
		{openFixture(t, "equations.yaml"), "stock[iron]", 3}, {openFixture(t, "equations.yaml"), "stock[corn]", 2}, {sparse, "c['v']", 0},
	} {
		ref, err := c.f.Ref(c.param)
		require.NoError(t, err)
		moved := func(by float64) map[string]float64 {
			f, err := c.f.Set(fmt.Sprintf("%s=%v", c.param, c.at+by))
			require.NoError(t, err)
			return byEntry(mustSolve(t, f))
		}
		above, below := moved(step), moved(-step)
		for _, q := range mustSolve(t, c.f, ref).Quantities {
			for i, slope := range q.Derivatives[0] {
				require.InDelta(t, (above[q.Entry(i)]-below[q.Entry(i)])/(2*step), slope, 1e-5, "%s by %s", q.Entry(i), c.param)
			}
		}
	}
}

func TestSetsFollowTheirParams(t *testing.T) {
	f, err := openFixture(t, "market.yaml").Set("last=2027")
	require.NoError(t, err)
	require.InDeltaSlice(t, []float64{8, 4, 2, -1}, byName(mustSolve(t, f))["k"], 1e-9)
}

const firms = "version: 2\nsets: {firm: [Ash, Birch], big: [Ash], t: {from: 1, to: 3}}\nparams:\n  c[firm]: {values: {Ash: 1, Birch: 0}}\nvariables:\n  q[firm]: {lower: 0}\n"

// The Cournot answer is q = (11 + Σc)/3 − c, for a price of 11 − Σq.
func TestEveryWayToStateTheFirmsAgrees(t *testing.T) {
	const family = "players:\n  - for: f in firm\n    controls: q[f]\n    maximize: q[f]*(11 - c[f] - %s)"
	for _, text := range []string{
		fmt.Sprintf(family, "sum(q)"), fmt.Sprintf(family, "2*mean(q)"), fmt.Sprintf(family, "dot(q, [1, 1])"),
		fmt.Sprintf(family, "matmul([[1, 1], [0, 0]], q)[0]"), fmt.Sprintf(family, "sum(concat(q[0:1], q['Birch']))"),
		fmt.Sprintf(family, "q[f] - sum(q[g] for g in firm if g != f)"), fmt.Sprintf(family, "2*ces(q[g] + 1, 1, 0 for g in firm) + 2"),
		fmt.Sprintf(family, "sum(transpose(reshape(q, 1, 2))*[1, 1], 0)[1]"),
		"players:\n  - {for: f in big, controls: 'q[f]', maximize: 'q[f]*(10 - sum(q))'}\n  - controls: q['Birch']\n    maximize: q['Birch']*(11 - sum(q))",
		"  p: {}\nplayers:\n  - {for: f in firm, controls: 'q[f]', maximize: 'q[f]*(p - c[f]) - q[f]^2/2'}\nequations:\n  demand: 11 - p == sum(q)\nconstraints:\n  loose: sum(q) <= p + 9",
		"operator:\n  q: c + q + sum(q) - 11", "equations:\n  best[f in firm]: 11 - sum(q) == c[f] + q[f]",
	} {
		require.InDeltaSlice(t, []float64{3, 4}, byName(mustSolve(t, mustParse(t, firms+text)))["q"], 1e-8, text)
	}
}

func TestAFamilyThatCanGainIsNotSolved(t *testing.T) {
	m, err := buildText(strings.Replace(firms, "lower: 0", "start: 0.5", 1) + "players:\n  - for: f in firm\n    controls: q[f]\n    minimize: q[f]*(11 - c[f] - sum(q))")
	require.NoError(t, err)
	a, err := m.Solve(t.Context(), Options{})
	require.NoError(t, err)
	require.Error(t, a.Err)
}

func TestEquationsThatDoNotDetermineTheAnswer(t *testing.T) {
	text, err := os.ReadFile(filepath.Join("testdata", "format2", "equations.yaml"))
	require.NoError(t, err)
	require.NotNil(t, mustSolve(t, mustParse(t, strings.Replace(string(text), "fix:", "#", 1))).Doubts.FreeScale)

	m, err := buildText(strings.Replace(string(text), "3/4", "0.7", 1)) // some income is not spent
	require.NoError(t, err)
	a, err := m.Solve(t.Context(), Options{})
	require.NoError(t, err)
	require.ErrorContains(t, a.Err, "every equation holds")
	require.Greater(t, a.RelativeResidual, 1e-3)
}

func TestMistakesInFormat2(t *testing.T) {
	const row, huge = firms + "operator:\n  q[f]: ", "version: 2\nsets: {a: {from: 1, to: 20000}}\nvariables:\n  "
	for marked, cause := range map[string]string{
		"‸sets: {a: [u]}\n" + scalarX:                             "needs version: 2",
		row + "q[f] - ‸c":                                         "write c[f]",
		row + "q[‸'Brich']":                                       `did you mean "Birch"?`,
		row + "q[‸Ash]":                                           "as in 'Ash'",
		row + "q‸[f, f]":                                          "takes 1 index",
		row + "q[f ‸- 1]":                                         "off the start of the set firm for f = Ash",
		row + "q[f]‸/c[f]":                                        "division by zero for f = Birch",
		row + "q[f] ‸>= 1":                                        "under operator, write a - b",
		row + "q[f] ‸=g= 1":                                       "under operator, write a - b",
		row + "q[f] - ‸f":                                         "f is no number",
		row + "sum(q[‸i] for i in t)":                             `firm has no label "1"`,
		row + "sum(q[g] for g in ‸frim)":                          `did you mean "firm"?`,
		row + "sum(1 for g in firm if q[g] ‸> 0)":                 "cannot depend on the variable q",
		row + "‸max(q[g] for g in big if g != f)":                 "no terms for f = Ash",
		row + "q[f] - (‸cc if 1 > 2 else 0)":                      `unknown name "cc"`,
		row + "‸gamma(q[f])":                                      "unknown function",
		firms + "operator:\n  q[f in big]: q[f]\n  ‸q: q":         "already controlled",
		firms + "‸equations:\n  e[f in big]: q[f] == 1":           "1 equation for 2 unknowns",
		firms + "players:\n- {for: t, controls: ‸q, minimize: t}": "more than one player",
		strings.Replace(firms, "{Ash: 1, Birch: 0}", "‸{Ash: 1}", 1) + "operator: {q: q}":   "no value for c[Birch]",
		strings.Replace(firms, "q[firm]", "‸q[firm]", 1) + "operator:\n  q[f in big]: q[f]": `"q[Birch]"`,
		huge + "‸x[i in a, j in a, k in a]: {}" + plainF:                                    "a × a × a = 20000 × 20000 × 20000",
		huge + "x[a]: {}\noperator:\n  x[i]: ‸sum(x[j]*x[k] for j in a, k in a if j < k)":   "more than the limit",
	} {
		before, after, _ := strings.Cut(marked, "‸")
		lines := strings.Split(before, "\n")
		_, err := buildText(before + after)
		if e, ok := errors.AsType[*Error](err); !ok || e.Line != len(lines) || e.Column != len(lines[len(lines)-1])+1 || !strings.Contains(e.Message, cause) {
			t.Errorf("%s\nwant %q, got: %v", marked, cause, err)
		}
	}
}

// The WiNDC national model, on its data as published, against the answers of GAMS.
func TestWiNDC(t *testing.T) {
	folder := filepath.Join("..", "..", "..", "..", "..", "shared", "library", "windc")
	results, err := os.ReadFile(filepath.Join(folder, "results.csv"))
	if err != nil {
		t.Skip("the WiNDC data is absent")
	}
	rows, err := csv.NewReader(strings.NewReader(string(results))).ReadAll()
	require.NoError(t, err)
	text, err := os.ReadFile(filepath.Join("testdata", "windc.yaml"))
	require.NoError(t, err)
	for k, settings := range [][]string{{}, {"cut=1", "income=12453.896315446877"}} { // GAMS fixes income, as the numeraire
		f, err := parse(syntax.Source{Path: filepath.Join(folder, "long", "m.yaml"), Text: string(text)})
		for _, setting := range settings {
			require.NoError(t, err)
			f, err = f.Set(setting)
		}
		require.NoError(t, err)
		got, compared := byEntry(mustSolve(t, f)), 0
		for _, row := range rows[1:] {
			if v, ok := got[strings.TrimSuffix(row[0]+"["+row[1]+"]", "[]")]; ok {
				want, err := strconv.ParseFloat(row[2+k], 64)
				require.NoError(t, err)
				require.InEpsilon(t, want, v, 1e-7, "%v", row)
				compared++
			}
		}
		require.Equal(t, 2*71+2*68+3*2+2, compared)
	}
}

func TestLabelsAreLimitedInAll(t *testing.T) {
	f := mustParse(t, "version: 2\nsets: {a: {from: 1, to: 3}, b: [x, y, z]}\nvariables: {x: {}}\noperator: {x: x}")
	for _, d := range f.SetDecls {
		l := f.newLoader()
		l.labels = maxAllLabels - 3 // as if earlier sets had taken them
		_, err := l.defineSet(d)
		require.NoError(t, err)
		_, err = l.defineSet(d)
		require.ErrorContains(t, err, "labels in all")
	}
}
