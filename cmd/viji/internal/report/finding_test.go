package report

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/viji-go/viji/cmd/viji/internal/model"
	"github.com/viji-go/viji/vi"
)

func solve(t *testing.T, text string, o model.Options, wrt ...string) *model.Answer {
	f := open(t, text)
	var refs []model.Ref
	for _, name := range wrt {
		ref, err := f.Ref(name)
		require.NoError(t, err)
		refs = append(refs, ref)
	}
	m, err := f.Build(refs...)
	require.NoError(t, err, text)
	a, err := m.Solve(t.Context(), o)
	require.NoError(t, err, text)
	return a
}

// exchange is an economy of one consumer, whose budget shares should add up to 1.
func exchange(bounds, shares string) string {
	return "variables: {p: {labels: [corn, iron, wine], start: 1, " + bounds + "}}\n" +
		"operator:\n  p: '[1, 2, 3] - " + shares + "*dot(p, [1, 2, 3])/p'"
}

func TestPricesGetADiagnosis(t *testing.T) {
	const (
		whole, leaking = "[0.5, 0.3, 0.2]", "[0.5, 0.3, 0.1]"
		cornFixed      = "lower: [1, 0.001, 0.001], upper: [1, null, null]"
		market         = "operator: {q: q - p, p: q - 10/p}\nvariables:\n  q: {lower: 0}\n  p: "
	)
	for text, want := range map[string]string{
		exchange("lower: 0", whole):       "p[corn], p[iron] and p[wine] can all be multiplied",
		exchange("lower: 0.001", whole):   "numeraire",
		exchange("lower: 0.001", leaking): "numeraire",
		exchange(cornFixed, whole):        "",
		exchange(cornFixed, leaking):      "p[corn] is fixed, and its row is 0.167, not 0: it only sets the scale",
		market + "{lower: 2, upper: 2}":   "p is fixed, and its row is -3, not 0: if it is a price",

		// Equal bounds that are a setting, and a linear map whose solution is 0.
		market + "{lower: 2, upper: cap}\nparams: {cap: 2}":                                                 "",
		"variables: {x: {}, k: {lower: 3, upper: 3}}\noperator: {x: x - k, k: k}":                           "",
		"variables: {x: {}, y: {lower: 0, upper: 0}}\noperator: {x: x + y - 1, y: x - 5}":                   "",
		"variables: {q: {size: 2, lower: [0, 2], upper: [null, 2]}}\noperator: {q: q + sum(q) - 10}":        "",
		"variables: {x: {}, y: {lower: 1, upper: 1}}\nplayers: [{controls: [x, y], minimize: x^2 - x*y}]":   "",
		"variables: {x: {lower: 0, start: 1}, y: {lower: 0, start: 1}}\noperator: {x: 2*x - y, y: 3*y - x}": "",
	} {
		warning := Warning(solve(t, text, model.Options{}))
		require.Contains(t, warning, want, text)
		require.Equal(t, want == "", warning == "", "%s: %s", text, warning)
	}
}

// With Cobb-Douglas costs of shares ¾ and ¼, output is (L/¾)^¾ (K/¼)^¼.
func TestAnEconomyWithoutANumeraireIsSolved(t *testing.T) {
	a := solve(t, `variables: {y: {lower: 0, start: 1}, p: {size: 3, lower: 0, start: 1}, income: {start: 1}}
let: {cost: "p[1]^0.75*p[2]^0.25"}
operator:
  y: cost - p[0]
  p: concat(y - income/p[0], 12 - 0.75*cost*y/p[1], 64 - 0.25*cost*y/p[2])
  income: income - 12*p[1] - 64*p[2]`, model.Options{})
	require.NoError(t, a.Err)
	require.InDelta(t, 32, a.X[0], 1e-6)
	require.Contains(t, Warning(a), "p[0], p[1], p[2] and income can all be multiplied")
}

func TestConstraintsThatCannotHoldAreNamed(t *testing.T) {
	const two = "players: [{controls: x, minimize: 'x[0] + x[1]^2'}]\nvariables: {x: {size: 2"
	for text, want := range map[string]string{
		two + "}}\nconstraints: {low: sum(x) <= 1, idle: 'x[0] <= 90', high: 1e6*sum(x) >= 3e6}": "the constraints low and high cannot all hold",
		two + "}}\nconstraints: {disc: sum(x^2) <= 1, line: sum(x) == 3}":                        "the constraints disc and line cannot all hold",
		two + ", upper: 1e6}}\nconstraints: {need: sum(x) >= 3e6}":                               "the constraint need cannot hold within the bounds of x[0] and x[1]",
		"variables: {q: {lower: 0, upper: 5}, p: {lower: 0}}\noperator: {q: 2 - p, p: q - 8}":    "the row of p cannot hold within the bounds of q",
		"variables: {x: {size: 4}}\noperator: {x: x}\nconstraints: {low: x <= 1, high: x >= 2}":  "low (4 entries) and high (4 entries) cannot all hold",
		two + "}}\nconstraints: {c: 'x[1] >= 1'}":                                                "", // unbounded
		two + "}}\nconstraints: {c: 'x[1]^2 >= 1'}":                                              "", // and flat at the start
	} {
		err := Failure(solve(t, text, model.Options{}))
		require.ErrorContains(t, err, want, text)
		require.Equal(t, want != "", strings.Contains(err.Error(), "cannot"), "%s: %v", text, err)
	}
}

// Any x[0] = x[1] is optimal, as it would be with `players`.
func TestALinearProgramIsNotAskedForANumeraire(t *testing.T) {
	a := solve(t, "params: {c: [1, -1]}\nvariables: {x: {size: 2, lower: 0, start: 1}}\noperator: {x: c}\nconstraints: {tie: 'x[0] == x[1]'}", model.Options{})
	require.NoError(t, a.Err)
	require.Positive(t, a.X[0])
	require.Empty(t, Warning(a))
}

func TestTheSolversOwnProofNamesConstraints(t *testing.T) {
	a := solve(t, "variables: {x: {size: 80}}\noperator: {x: x}\nconstraints: {low: x <= 1, high: x >= 2}", model.Options{})
	var unsolved *model.UnsolvedError
	require.ErrorAs(t, a.Err, &unsolved)
	require.EqualError(t, unsolved.Cause, "the constraints low (80 entries) and high (80 entries) cannot all hold")
}

func TestEvaluatingLeavesTheStart(t *testing.T) {
	a := solve(t, "variables: {x: {start: 3}}\noperator: {x: x - 1}", model.Options{EvaluateOnly: true})
	require.Equal(t, vi.IterationLimit, a.Status)
	require.Equal(t, []float64{3}, a.X)
	require.Equal(t, []float64{2}, a.Quantities[0].Operator)
	require.NoError(t, solve(t, "variables: {x: {start: 1}}\noperator: {x: x - 1}", model.Options{EvaluateOnly: true}).Err)
}

// Only x + y = 2t is determined, and z = t².
func TestOnlyWhatIsUniqueHasADerivative(t *testing.T) {
	const text = `params: {t: 3}
variables: {x: {start: 1}, y: {}, z: {}}
let: {total: x + y, gap: x - y}
players: [{controls: [x, y, z], minimize: (x + y - 2*t)^2 + (z - t^2)^2}]`
	a := solve(t, text, model.Options{}, "t")
	require.NoError(t, a.Err)
	require.Contains(t, Warning(a), "no derivative for entries of x, y, gap")
	want := map[string]float64{"z": 6, "total": 2, "player of x": 0}
	for _, q := range a.Quantities {
		slope, unique := want[q.Name]
		require.Equal(t, unique, q.NotUnique == nil, q.Name)
		if unique {
			require.InDelta(t, slope, q.Derivatives[0][0], 1e-7, q.Name)
		}
	}
	require.ErrorContains(t, solve(t, text, model.Options{Show: []string{"gap"}}, "t").Err, "gap is not unique")
}
