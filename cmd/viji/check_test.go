package main

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestCheck(t *testing.T) {
	path := modelFile(t, "params: {k: 1, spare: 0}\nvariables: {x: {size: 2, lower: 0}}\noperator: {x: k*x - 1}")
	require.Equal(t, outcome{exitSuccess, `The model is valid: operator, with 2 unknowns and 0 multipliers.

variable  size      set
x            2  bounded

worst rows  start  operator  residual
x[0]            0        -1         1
x[1]            0        -1         1

unused    1 param: spare
start     residual 1
Jacobian  2×2, with 2 non-zeros (50%); 1 product to fill
monotone  no: the least v'Jv/v'v is -2, at 24 points around the start
L0        at least 2 (Lipschitz constant of the operator)
L1        at least 0 (Lipschitz constant of its Jacobian)
`, ""}, viji(t.Context(), "check", path, "--set", "k=-2", "--time-limit", "1m"))

	require.JSONEq(t, `{"form": "operator", "unknowns": 2, "multipliers": 0, "unused": ["spare"], "residual": 1,
		"variables": [{"name": "x", "shape": [2], "entries": 2, "kind": "bounded"}], "constraints": [],
		"worst_rows": [{"name": "x[0]", "start": 0, "operator": -1, "residual": 1}, {"name": "x[1]", "start": 0, "operator": -1, "residual": 1}],
		"jacobian": {"nonzeros": 0, "rank": 0, "products": 0}, "points": 24, "monotone": true, "curvature": 0, "L0": 0, "L1": 0}`,
		viji(t.Context(), "check", path, "--set", "k=0", "--time-limit", "1m", "--json").stdout)
}

func TestCheckGivesSizesBySetInJSON(t *testing.T) {
	path := modelFile(t, `version: 2
sets: {town: [a, b], hour: {from: 1, to: 3}}
variables: {"x[town, h in hour if h > 1]": {}}
operator: {x: x}
constraints: {cap: sum(x) <= 1}`)
	require.Contains(t, viji(t.Context(), "check", path, "--json").stdout, `"sets":{"hour":3,"town":2},`+
		`"variables":[{"name":"x","over":["town","hour"],"shape":[2,3],"entries":4,"kind":"free"}],`+
		`"constraints":[{"name":"cap","shape":[],"entries":1,"kind":"inequality"}]`)
}
