package model

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/viji-go/viji/vi/oracle"
)

func inspect(t *testing.T, text string) *Inspection {
	m, err := buildText(text)
	require.NoError(t, err)
	in, err := m.Inspect(t.Context(), time.Minute)
	require.NoError(t, err)
	return in
}

func TestInspectionOfAnAffineOperator(t *testing.T) {
	in := inspect(t, "params: {spare: 1}\nvariables: {x: {size: 2}}\noperator:\n  x: matmul([[1, 2], [-2, 1]], x) - 3")
	require.Equal(t, []string{"spare"}, in.Unused)
	require.InDelta(t, 3, in.Residual, 1e-12)
	require.Equal(t, &oracle.Sparsity{Nonzeros: 4, Products: 2}, in.Sparsity)
	require.InDelta(t, 1, in.Curvature, 1e-9)
	require.InDelta(t, math.Sqrt(5), in.L0, 1e-9)
	require.Zero(t, in.L1)
}

func TestMonotonicityIsProbedAlongTheSet(t *testing.T) {
	for text, monotone := range map[string]bool{
		"variables: {x: {size: 3}}\noperator: {x: x - sum(x)}":                     false,
		"variables: {x: {size: 3, set: simplex}}\noperator: {x: x - sum(x)}":       true,
		"variables: {x: {}, y: {}}\noperator: {x: x, y: -y}":                       false,
		"variables: {x: {}, y: {lower: 1, upper: 1}}\noperator: {x: x, y: -y}":     true,
		"variables: {x: {}}\noperator: {x: x^2}":                                   false,
		"variables: {x: {lower: 0}}\noperator: {x: x^2 + sqrt(x)}":                 true,
		"variables: {x: {}, y: {}}\nminmax: {min: x, max: y, objective: 1e6*x*y}":  true,
		"variables: {x: {}}\noperator: {x: 1}\nconstraints: {c: x^2 <= 1}":         true,
		"variables: {x: {}}\noperator: {x: 1}\nconstraints: {c: x^2 >= 1}":         false,
		"variables: {x: {size: 5000}}\noperator:\n  x: concat(x[:-1], -x[-1]/100)": false,
	} {
		in := inspect(t, text)
		require.Positive(t, in.Points)
		require.Equal(t, monotone, in.Curvature >= 0, text)
	}
}

func TestAStationaryPointThatIsNoEquilibriumIsNotSolved(t *testing.T) {
	const xy = "variables: {x: {}, y: {}}\n"
	for text, player := range map[string]string{
		xy + "players: [{controls: x, minimize: (x - 1)^2}, {controls: y, maximize: (y - x)^2}]":           "y",
		xy + "players: [{controls: x, minimize: x^2 + 9*x*y}, {controls: y, minimize: y^2 + 9*x*y}]":       "",
		xy + "minmax: {min: y, max: x, objective: x^2 + x*y}":                                              "x",
		xy + "minmax: {min: y, max: x, objective: 1e9*x*y/7}":                                              "",
		"variables: {x: {lower: 0, upper: 1, start: 1}}\nplayers: [{controls: x, maximize: x^2}]":          "",
		"variables: {x: {size: 3, set: simplex}}\nplayers: [{controls: x, maximize: sum(x^2)}]":            "x",
		"variables: {x: {size: 3, set: simplex}}\nplayers: [{controls: x, minimize: sum(x^2) - sum(x)^2}]": "",
	} {
		m, err := mustParse(t, text).Build()
		require.NoError(t, err)
		a, err := m.Solve(t.Context(), Options{})
		require.NoError(t, err)
		require.Equal(t, len(a.Warnings) > 0, a.Err != nil, text)
		name := a.Doubts.Name
		for _, w := range a.Warnings {
			name = a.Names(w.Entry.Index)
		}
		movedOnToAVertex := name == "" && len(a.X) == 3 && slices.Max(a.X) == 1
		require.True(t, name == player || movedOnToAVertex, text)
	}
}

// The Hessian of ρ‖x‖³/6 has the Lipschitz constant ρ.
func TestL1IsALowerBoundAndNear(t *testing.T) {
	in := inspect(t, "variables: {x: {size: 50}}\nplayers: [{controls: x, minimize: 3*norm(x)^3/6}]")
	require.LessOrEqual(t, in.L1, 3+1e-6)
	require.Greater(t, in.L1, 2.8)
}

func TestInspectionWhereTheOperatorIsUndefined(t *testing.T) {
	in := inspect(t, "variables: {x: {labels: [a, b], upper: -1}}\noperator: {x: log(x)}")
	require.Equal(t, "x[a]", in.Undefined)
	require.Zero(t, in.Points)
}
