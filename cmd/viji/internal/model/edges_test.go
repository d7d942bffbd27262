package model

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestAnInfiniteLimitNeverBinds(t *testing.T) {
	const plain = "params: {cap: [1, .inf], all: .inf}\nvariables: {x: {size: 2}}\noperator: {x: x - 3}\nconstraints:\n  c: "
	const indexed = "version: 2\nsets: {s: [a, b]}\nparams:\n  cap[s]: [1, .inf]\nvariables:\n  x[s]: {}\n"
	const family = indexed + "players:\n  - for: i in s\n    controls: x[i]\n    minimize: (x[i] - 3)^2/2\n    constraints:\n      c: "
	for text, want := range map[string][]float64{ // x, and then the multipliers
		plain + "x <= cap":        {1, 3, 2, 0},
		plain + "-x >= -cap":      {1, 3, 2, 0},
		plain + "x <= all":        {3, 3, 0, 0},
		plain + "sum(x) <= all":   {3, 3, 0},
		family + "x[i] <= cap[i]": {1, 3, 2, 0},
		family + "x[i] <= inf":    {3, 3, 0, 0},
		indexed + "operator: {x: x - 3}\nconstraints:\n  c[i in s]: sum(x) <= inf": {3, 3, 0, 0},
	} {
		a := mustSolve(t, mustParse(t, text))
		got := byName(a)
		require.InDeltaSlice(t, want, slices.Concat(got["x"], got["c"]), 1e-9, text)
		slack := a.Quantities[1].Operator
		require.Equal(t, math.Inf(1), slack[len(slack)-1], text)
	}

	f := mustParse(t, plain+"x <= all")
	list := Scenarios{{Name: "base", File: f}, {Name: "tight", File: mustSet(t, f, "all=2")}}
	require.NoError(t, list.Run(t.Context(), Options{}, nil))
	require.InDeltaSlice(t, []float64{2, 2}, byName(list[1].Answer)["x"], 1e-6)
}

func TestASimplexNeedsAnEntry(t *testing.T) {
	const text = `version: 2
sets: {zone: [near, far], route: [bus, rail]}
params:
  trips[zone]: [2, FAR]
  km[zone, route]: [[1, 2], [8, 9]]
variables:
  x[z in zone, r in route]: {where: "WHERE", set: SET}
operator:
  x[z, r]: km[z, r]
`
	const byZone = `{simplex: "trips[z]", over: r}`
	for _, c := range []struct{ far, where, set, want string }{
		{"5", "km[z, r] < 5", byZone, `simplex of x for z = far, so it cannot add up to 5`},
		{"5", "km[z, r] < 5", "{simplex: 1, over: r}", `simplex of x for z = far, so it cannot add up to 1`},
		{"0", "km[z, r] < 5", byZone, ""},
		{"5", "km[z, r] < 5 and z != 'far'", byZone, ""},
		{"5", "km[z, r] < 5", "{simplex: 2}", ""},
	} {
		f := mustParse(t, strings.NewReplacer("FAR", c.far, "WHERE", c.where, "SET", c.set).Replace(text))
		if c.want == "" {
			require.InDeltaSlice(t, []float64{2, 0}, byName(mustSolve(t, f))["x"], 1e-9, c)
			continue
		}
		_, err := f.Build()
		require.ErrorContains(t, err, c.want)
	}
	_, err := mustParse(t, "version: 2\nsets: {s: [1, 2]}\nvariables:\n  y: {}\n  x[i in s]: {where: i > 2, set: simplex}\noperator: {y: y, x: x}").Build()
	require.ErrorContains(t, err, "simplex of x, so it cannot add up to 1")
}
