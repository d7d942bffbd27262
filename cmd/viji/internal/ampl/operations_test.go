package ampl

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/viji-go/viji/ad"
)

// evaluateBothWays returns the value at (a, b) of an expression in v0 and v1,
// from the compiled operator and from the plain evaluator.
func evaluateBothWays(t require.TestingT, expression string, a, b float64) (op *ad.Operator, compiled, plain float64) {
	m, err := Parse([]byte(nl(2, 2, 0, "C0|"+expression+"|C1|v1|r|4 0|4 0|b|3|3")))
	require.NoError(t, err, expression)
	op, err = m.compile([]sum{m.rows[0].body, m.rows[1].body}, []int{0, 1})
	require.NoError(t, err, expression)
	f := make([]float64, 2)
	op.Eval(f, []float64{a, b})
	return op, f[0], m.rows[0].body.value(m.evaluate([]float64{a, b}))
}

func TestEveryOperator(t *testing.T) {
	const a, b = 0.3, 1.7
	tested := map[string]bool{}
	for expression, want := range map[string]float64{
		"o0|v0|v1": a + b, "o1|v0|v1": a - b, "o2|v0|v1": a * b, "o2|n2|v1": 2 * b, "o2|v1|s3": 3 * b, "o3|v0|v1": a / b,
		"o4|o16|v1|v0": -0.2, "o5|v0|v1": math.Pow(a, b), "o5|o16|v1|n3": -b * b * b, "o5|o16|v1|l5": -math.Pow(b, 5),
		"o5|v1|n-1.5": math.Pow(b, -1.5), "o5|n2|v0": math.Pow(2, a), "o6|v0|v1": 0, "o6|v1|v0": b - a,
		"o11|3|v1|n1|v0": a, "o12|3|v0|v1|n1": b, "o13|v1": 1, "o14|v1": 2, "o15|o1|v0|v1": b - a, "o16|v0": -a,
		"o20|o22|v1|v0|n0": 0, "o20|n0|v0": 1, "o21|v0|v1": 1, "o21|v0|n0": 0, "o22|v0|v1": 1, "o23|v1|v0": 0,
		"o24|v0|v1": 0, "o28|v1|v0": 1, "o29|v0|v1": 0, "o30|v0|v1": 1, "o34|v0": 0,
		"o35|o22|v0|v1|v1|o43|o16|v0": b, "o35|o29|v0|v1|n7|v0": a,
		"o37|v0": math.Tanh(a), "o38|v1": math.Tan(b), "o39|v0": math.Sqrt(a), "o40|v0": math.Sinh(a),
		"o41|v0": math.Sin(a), "o42|v0": math.Log10(a), "o43|v0": math.Log(a), "o44|v0": math.Exp(a),
		"o45|v0": math.Cosh(a), "o46|v0": math.Cos(a), "o47|v0": math.Atanh(a), "o49|v0": math.Atan(a),
		"o48|v0|v1": math.Atan2(a, b), "o48|v1|v0": math.Atan2(b, a), "o48|v0|o16|v1": math.Atan2(a, -b),
		"o48|o16|v0|o16|v1": math.Atan2(-a, -b), "o48|o16|v1|o16|v0": math.Atan2(-b, -a), "o48|v1|o1|v0|n0.3": math.Pi / 2,
		"o50|v0": math.Asinh(a), "o51|v0": math.Asin(a), "o52|v1": math.Acosh(b), "o53|v0": math.Acos(a),
		"o54|3|v0|v1|v0": 2*a + b, "o55|o16|v1|v0": -5, "o76|v0|n3": a * a * a, "o77|v1": b * b, "o78|n3|v0": math.Pow(3, a),
	} {
		op, compiled, plain := evaluateBothWays(t, expression, a, b)
		require.InDelta(t, want, compiled, 1e-13, expression)
		require.InDelta(t, want, plain, 1e-13, expression)
		require.NoError(t, ad.Check(op, []float64{a, b}, 2), expression)
		first, _, _ := strings.Cut(expression, "|")
		tested[first] = true
	}
	for op := range operations {
		require.Contains(t, tested, fmt.Sprint("o", op))
	}
}

func TestCompiledGraphsMatchThePlainEvaluator(t *testing.T) {
	arity := map[string]int{"o0": 2, "o1": 2, "o2": 2, "o11|3": 3, "o16": 1, "o37": 1, "o41": 1, "o49": 1, "o54|4": 4}
	operators := rapid.SampledFrom(slices.Sorted(maps.Keys(arity)))
	leaves := rapid.SampledFrom([]string{"v0", "v1", "n2", "n-0.5", "n0"})
	var draw func(t *rapid.T, depth int) string
	draw = func(t *rapid.T, depth int) string {
		if depth <= 0 {
			return leaves.Draw(t, "leaf")
		}
		text := operators.Draw(t, "operator")
		for range arity[text] {
			text += "|" + draw(t, depth-rapid.IntRange(1, 2).Draw(t, "step"))
		}
		return text
	}
	rapid.Check(t, func(t *rapid.T) {
		_, compiled, plain := evaluateBothWays(t, draw(t, 6), 0.4, -1.1)
		require.InDelta(t, plain, compiled, 1e-10*(1+math.Abs(plain)))
	})
}
