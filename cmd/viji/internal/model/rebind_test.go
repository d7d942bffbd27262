package model

import (
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func requireSameAnswer(t *testing.T, want, got *Answer) {
	t.Helper()
	require.NoError(t, got.Err)
	require.Len(t, got.Quantities, len(want.Quantities))
	for k, q := range want.Quantities {
		require.True(t, q.SameEntries(got.Quantities[k]), q.Name)
		require.InDeltaSlice(t, q.Values, got.Quantities[k].Values, 1e-6, q.Name)
		require.Len(t, got.Quantities[k].Derivatives, len(q.Derivatives))
		for p, slopes := range q.Derivatives {
			require.InDeltaSlice(t, slopes, got.Quantities[k].Derivatives[p], 1e-5, q.Name)
		}
	}
}

func TestScenariosOfOneCompiledModelAgreeWithSeparateSolves(t *testing.T) {
	base, r := mustSet(t, mustParse(t, sensitive), "floor[1]=0.01"), rand.New(rand.NewPCG(1, 2))
	list := Scenarios{{File: base}}
	for range 6 {
		f := base
		for name, v := range map[string]float64{"a": 2, "cap": 0.5, "floor[0]": 1.5, "mass": 3, "W[1,0]": -0.3, "first": 1, "report": 4} {
			f = mustSet(t, f, "%s=%v", name, v*(0.9+float64(len(list)+r.IntN(2))/40))
		}
		list = append(list, Scenario{File: f})
	}
	mass, err := base.Ref("mass")
	require.NoError(t, err)
	require.NoError(t, list.Run(t.Context(), Options{}, nil, mass))
	compiled := newVariants(base, list.changing(), nil).compiled
	for _, s := range list {
		require.NotNil(t, compiled.rebound(s.File))
		requireSameAnswer(t, mustSolve(t, s.File, mass), s.Answer)
	}
}

func TestAVariantThatDoesNotFitIsBuilt(t *testing.T) {
	f := mustParse(t, "params: {c: [1, 2], top: 5}\nvariables: {x: {lower: 0, upper: top}}\noperator: {x: x - sum(c)}")
	list := Scenarios{{File: f}, {Name: "longer", File: mustSet(t, f, "c=[1, 2, 1.5]")}}
	require.NoError(t, list.Run(t.Context(), Options{}, nil))
	require.InDelta(t, 4.5, list[1].Quantities[0].Values[0], 1e-7)

	list = append(list, Scenario{Name: "crossed", File: mustSet(t, f, "top=-1")})
	require.ErrorContains(t, list.Run(t.Context(), Options{}, nil), `in the scenario "crossed": `)
}

func TestSavedResultsAreMatchedByLabel(t *testing.T) {
	m, err := mustParse(t, "variables: {x: {labels: [a, b, '7'], start: 9}, y: {size: [2, 2]}}\noperator: {x: x, y: y}\nconstraints: {c: sum(x) <= 1}").Build()
	require.NoError(t, err)
	for text, want := range map[string][]float64{
		`{"variables": {"x": [1, 2, 3], "y": [[4, 5], [6, null]]}, "multipliers": {"c": 8}}`: {1, 2, 3, 4, 5, 6, 0, 8},
		`{"variables": {"x": [1, 2, 3], "z": 1}, "labels": {"x": [[7, "gone", "a"]]}}`:       {3, 9, 1, 0, 0, 0, 0, 0},
		`{"base": {"variables": {"x": [{"at": ["b"], "value": 2}], "y": [[4]]}}}`:            {9, 2, 9, 4, 0, 0, 0, 0},
	} {
		s, err := parseSaved(text)
		require.NoError(t, err, text)
		point, _ := s.point(m)
		require.Equal(t, want, point, text)
	}
	for text, want := range map[string]string{
		"name,value\nx,1":                     "line 1: this is not JSON",
		"[1]":                                 "this is no result",
		`{"param": "p", "sweep": []}`:         "this is a sweep",
		`{"variables": {"y": [[1, 2], [3]]}}`: "differ in length",
		`{"variables": {"y": [[1], 2]}}`:      "differ in depth",
		`{"variables": {"x": ["1"]}}`:         "is not a finite number",
		`{"variables": {"x": {"a": 1}}}`:      "expected numbers",
		`{"variables": {"x": [1]}, "labels": {"x": [["a", "b"]]}}`: "labels do not fit",
	} {
		_, err := parseSaved(text)
		require.ErrorContains(t, err, want, text)
	}
}

// shifting has a scenario that keeps its shape, and some that change it in each way.
const shifting = `version: 2
sets:
  zone: [n, s]
  route: [a, b, c]
  year: {from: 1, to: years}
  open: {of: route, where: "toll[route] < 9"}
params:
  years: 2
  level: 1
  trips[zone]: [2, 3]
  toll[route]: [0, 0.5, 1]
  extra[zone, route]: {values: {n: {a: 0.3}}, missing: 0}
  via[zone]: {in: route, values: {n: a, s: b}}
variables:
  flow[r in open, z in zone]: {set: {simplex: "trips[z]", over: r}}
  k[t in year]: {where: t >= level, lower: 0.1*level}
  p[zone]: {}
fix: {"p['n']": level}
let:
  paid[z in zone]: toll[via[z]]*p[z]
operator:
  flow[r, z]: flow[r, z] + toll[r] + extra[z, r]
  k[t]: k[t] - t*sum(paid[z] for z in zone) - 1
  p[z]: p[z] - trips[z]
scenarios:
  fits: {"toll['b']": 0.7, trips: [3, 2.5], level: 0.5, "extra['n', 'a']": 0.1}
  subset: {"toll['c']": 10}
  longer: {years: 4}
  where: {level: 2}
  entry: {"extra['s', 'c']": 0.2}
  map: {"via['n']": c}
`

func TestScenariosThatChangeTheShapeAgreeWithSeparateSolves(t *testing.T) {
	f := mustParse(t, shifting)
	list, err := f.Scenarios(AllScenarios)
	require.NoError(t, err)
	wrt, err := f.Ref("extra[s,a]")
	require.NoError(t, err)
	require.NoError(t, list.Run(t.Context(), Options{}, nil, wrt))
	compiled := newVariants(f, list.changing(), nil).compiled
	for k, s := range list {
		require.Equal(t, k < 2, compiled.rebound(s.File) != nil, s.Name)
		requireSameAnswer(t, mustSolve(t, s.File, wrt), s.Answer)
	}
}

func TestExampleScenariosAgreeWithSeparateSolves(t *testing.T) {
	for name, param := range map[string]string{"cge": "pWe[MAN]", "growth": "beta", "cournot": "tax"} {
		f, err := Open(filepath.Join(projectRoot, "problems", "models", name+".yaml"))
		require.NoError(t, err)
		list, err := f.Scenarios(AllScenarios)
		require.NoError(t, err)
		wrt, err := f.Ref(param)
		require.NoError(t, err)
		require.NoError(t, list.Run(t.Context(), Options{}, nil, wrt))
		for _, s := range list {
			require.NotNil(t, newVariants(f, list.changing(), nil).compiled.rebound(s.File), s.Name)
			requireSameAnswer(t, mustSolve(t, s.File, wrt), s.Answer)
		}
	}
}

func TestAKinkIsNamedByItsLabels(t *testing.T) {
	f := mustParse(t, "params: {p: 1}\nvariables: {x: {labels: [a, b], lower: [0, 1]}}\noperator: {x: x - p}")
	wrt, err := f.Ref("p")
	require.NoError(t, err)
	list := Scenarios{{File: f}}
	require.NoError(t, list.Run(t.Context(), Options{}, nil, wrt))
	require.ErrorContains(t, list[0].Err, "no derivative: at x[b], a constraint")
}

func TestADerivativeFollowsItsEntryWhenSetsChange(t *testing.T) {
	f := mustParse(t, `version: 2
sets: {good: [a, b, c], sold: {of: good, where: "on[good] > 0"}, year: {from: first, to: 2}}
params: {"on[good]": 1, first: 1, "w[sold, year]": 2, "k[good]": [1, 10, 100], plain: [1, 2]}
variables: {y: {}}
operator: {y: "y - sum(k[i]*t*w[i, t] for i in sold, t in year) - sum(plain^2)"}
scenarios:
  no_a: {"on['a']": 0}
  no_c: {"on['c']": 0}
  none: {on: 0}
  longer: {first: -1, plain: [1, 3, 5]}
  shorter: {first: 2, plain: [4]}
`)
	var wrt []Ref
	for _, text := range []string{"w[b,1]", "w[c,2]", "plain[1]"} {
		ref, err := f.Ref(text)
		require.NoError(t, err)
		wrt = append(wrt, ref)
	}
	list, err := f.Scenarios(AllScenarios)
	require.NoError(t, err)
	require.NoError(t, list.Run(t.Context(), Options{}, nil, wrt...))
	for k, want := range [][]float64{{10, 200, 4}, {10, 200, 4}, {10, 0, 4}, {0, 0, 4}, {10, 200, 6}, {0, 200, 0}} {
		require.NoError(t, list[k].Err, list[k].Name)
		require.InDeltaSlice(t, want, slices.Concat(list[k].Quantities[0].Derivatives...), 1e-7, list[k].Name)
	}

	sweep, err := list[1].File.Sweep("first=0,1")
	require.NoError(t, err)
	require.NoError(t, sweep.Run(t.Context(), Options{}, nil, wrt...))
	for _, a := range sweep.Answers {
		require.InDeltaSlice(t, []float64{10, 200, 4}, slices.Concat(a.Quantities[0].Derivatives...), 1e-7)
	}

	_, err = mustSet(t, f, "plain=[[1, 2], [3, 4]]").Build(wrt...)
	require.ErrorContains(t, err, "plain has changed from a vector of 2 to a 2×2 matrix")
}

func TestANegativeShareIsRefusedHoweverItIsGiven(t *testing.T) {
	const cause = "a share cannot be -1, as it is for i = a"
	f := mustParse(t, `version: 2
sets: {good: [a, b]}
params: {"s[good]": [1, 3], "p[good]": [1, 2]}
variables: {x: {}}
operator: {x: "x - ces(p[i], s[i], 2 for i in good)"}
scenarios: {negative: {"s['a']": -1}}
`)
	list, err := f.Scenarios(AllScenarios)
	require.NoError(t, err)
	require.ErrorContains(t, list.Run(t.Context(), Options{}, nil), cause)
	require.NotNil(t, newVariants(f, []string{"s"}, nil).compiled.rebound(mustSet(t, f, "s[a]=2")))

	wrt, err := f.Ref("s[b]")
	require.NoError(t, err)
	_, err = list[1].File.Build(wrt)
	require.ErrorContains(t, err, cause)
}
