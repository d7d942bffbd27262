package main

import (
	"encoding/json"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestCheckFormulas(t *testing.T) {
	path := modelFile(t, `version: 1
params: {n: 2, a: 10, c: [1, 2], cap: 4}
variables:
  q: {size: n, labels: [A, B], lower: 0}
let:
  price: a - sum(q)
operator:
  q: c + q - price
constraints:
  quota: sum(q^2) <= cap
`)
	text := viji(t.Context(), "check", path, "--formulas").stdout
	for _, line := range []string{"F(q[A]) = q[A] - price + c[0] + 2*quota*q[A]", "F(quota) = cap - q[A]^2 - q[B]^2", "dF(q[B])/d(q[B]) = 2*quota + 2", "price = a - q[A] - q[B]"} {
		require.Contains(t, text, "\n"+line+"\n")
	}
	var got struct {
		F, Jacobian, Where []map[string]string
	}
	require.NoError(t, json.Unmarshal([]byte(viji(t.Context(), "check", path, "--formulas", "--json").stdout), &got))
	require.Len(t, got.F, 3)
	require.Contains(t, got.Jacobian, map[string]string{"name": "quota", "by": "q[B]", "formula": "-2*q[B]"})
	require.Equal(t, []map[string]string{{"name": "price", "formula": "a - q[A] - q[B]"}}, got.Where)

	models, err := filepath.Glob(exampleModel("*"))
	require.NoError(t, err)
	require.NotEmpty(t, models)
	for _, model := range models {
		if filepath.Ext(model) == ".yaml" {
			require.Contains(t, viji(t.Context(), "check", model, "--formulas").stdout, "\ndF(", model)
		}
	}
}
