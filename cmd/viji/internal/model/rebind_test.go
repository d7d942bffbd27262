package model

import (
	"math/rand/v2"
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
