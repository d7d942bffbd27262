package report

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/viji-go/viji/cmd/viji/internal/model"
	"github.com/viji-go/viji/vi"
)

func open(t *testing.T, text string) *model.File {
	path := filepath.Join(t.TempDir(), "m.yaml")
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	f, err := model.Open(path)
	require.NoError(t, err, text)
	return f
}

func TestDoubtfulAnswersGetAWarning(t *testing.T) {
	const (
		goods  = "variables: {x: {size: 2, lower: 0}}\n"
		budget = "\nconstraints: {budget: sum(x) <= 10}"
		square = "variables: {x: {labels: [[A, B], [M, N]]}, y: {labels: [A, B]}, z: {labels: [M, N]}}\noperator:\n  z: z - 1\n"
	)
	for text, want := range map[string]string{
		goods + "players: [{controls: x, maximize: 'x[0]^0.3*x[1]^0.7'}]" + budget:                                         "",
		goods + "players: [{controls: x, maximize: 'x[0]*x[1]'}]" + budget:                                                 "",
		"variables: {x: {upper: 0, lower: -1}}\nplayers: [{controls: x, maximize: x^2}]":                                   "",
		goods + "players: [{controls: x, minimize: '(x[0] - x[1])^2'}]":                                                    "",
		"variables: {x: {lower: 0}, y: {lower: 0}}\nplayers: [{controls: x, maximize: x*y}, {controls: y, maximize: x*y}]": "",

		"variables: {x: {}, y: {}}\noperator: {x: y - 1/3, y: 1/7 - x}": "",
		"variables: {x: {}}\noperator: {x: 1e-5*x - 9e4}":               "",

		square + "  y: y - 1\n  x: x - y":                                `labelled "A", … are paired with "M"`,
		square + "  y: y - matmul(x, y)\n  x: x":                         `labelled "A", … are paired with "M"`,
		square + "  y: y - 1\n  x: 2*x - transpose(x)":                   "are paired with",
		square + "  y: y - matmul(x, z)\n  x: x - z - reshape(y, -1, 1)": "",
	} {
		m, err := open(t, text).Build()
		require.NoError(t, err, text)
		a, err := m.Solve(t.Context(), model.Options{})
		require.NoError(t, err, text)
		require.NoError(t, a.Err, text)
		require.Contains(t, Warning(a), want, text)
		require.Equal(t, want == "", Warning(a) == "", "%s: %s", text, Warning(a))
	}
}

func TestASweepCountsItsFailures(t *testing.T) {
	s, err := open(t, "params: {p: 1}\nvariables: {x: {}}\noperator: {x: exp(x) - p}").Sweep("p=2,-1,2")
	require.NoError(t, err)
	require.NoError(t, s.Run(t.Context(), model.Options{}, nil))
	require.ErrorContains(t, SweepFailure(s), "2 of 3 values solved; with p = -1: not solved")
}

func TestAdviceAtTheRoundingLimitNamesTheFlag(t *testing.T) {
	m, err := open(t, "variables: {x: {start: 1}}\noperator: {x: 1e12*(x^2 - 2)}").Build()
	require.NoError(t, err)
	a, err := m.Solve(t.Context(), model.Options{Settings: vi.Settings{Tol: 1e-9}})
	require.NoError(t, err)
	require.ErrorIs(t, Failure(a), vi.ErrRoundingLimit)
	require.ErrorContains(t, Failure(a), "raise --tol")
}

func TestAToleranceThatIsMetFarFromTheAnswerGetsAWarning(t *testing.T) {
	const text = "variables: {x: {labels: [only], start: 1}}\noperator: {x: 1e-9*(x - 5)}"
	a := solve(t, text, model.Options{Settings: vi.Settings{Tol: 1e-8}})
	require.NoError(t, a.Err)
	require.Contains(t, Warning(a), "the residual of x[only] is")
	a = solve(t, text, model.Options{})
	require.Empty(t, Warning(a))
	require.InDelta(t, 5, a.X[0], 1e-6)
}

func TestAFailureNamesTheEntryThatFadesByItsLabel(t *testing.T) {
	a := solve(t, "variables: {x: {labels: [only], lower: 0, start: 1}}\nplayers: [{controls: x, maximize: sum(log(x))}]", model.Options{})
	require.ErrorContains(t, Failure(a), "x[only]")
	require.NotContains(t, Failure(a).Error(), "x[0]")
}
