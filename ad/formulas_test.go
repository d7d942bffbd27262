package ad_test

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
)

// reader evaluates printed formulas, by the usual rules of precedence.
type reader struct {
	tokens []string
	values map[string]float64
	where  []ad.Formula
}

var token = regexp.MustCompile(`[\d.]+(e[-+]\d+)?|[a-zA-Z][\w#]*(\[[\d,]+\])?|<=|==|\S`)

func (r reader) read(text string) float64 {
	r.tokens = append(token.FindAllString(text, -1), "end")
	v := r.comparison()
	if len(r.tokens) != 1 {
		panic("cannot read " + text)
	}
	return v
}

func (r *reader) take(token string) bool {
	found := r.tokens[0] == token
	if found {
		r.tokens = r.tokens[1:]
	}
	return found
}

func (r *reader) comparison() float64 {
	truth := map[bool]float64{true: 1}
	switch v := r.sum(); {
	case r.take("<"):
		return truth[v < r.sum()]
	case r.take("<="):
		return truth[v <= r.sum()]
	case r.take("=="):
		return truth[v == r.sum()]
	default:
		return v
	}
}

func (r *reader) sum() float64 {
	for v := r.product(); ; {
		switch {
		case r.take("+"):
			v += r.product()
		case r.take("-"):
			v -= r.product()
		default:
			return v
		}
	}
}

func (r *reader) product() float64 {
	for v := r.power(); ; {
		switch {
		case r.take("*"):
			v *= r.power()
		case r.take("/"):
			v /= r.power()
		default:
			return v
		}
	}
}

func (r *reader) power() float64 {
	if r.take("-") {
		return -r.power()
	}
	v := r.atom()
	if r.take("^") {
		return math.Pow(v, r.power())
	}
	return v
}

func (r *reader) atom() float64 {
	name := ""
	if r.tokens[0] != "(" {
		name, r.tokens = r.tokens[0], r.tokens[1:]
	}
	if r.take("(") {
		args := []float64{r.comparison()}
		for r.take(",") {
			args = append(args, r.comparison())
		}
		r.take(")")
		return called(name, args)
	}
	if v, err := strconv.ParseFloat(name, 64); err == nil {
		return v
	}
	if _, known := r.values[name]; !known {
		r.values[name] = r.read(r.where[slices.IndexFunc(r.where, func(f ad.Formula) bool { return f.Name == name })].Text)
	}
	return r.values[name]
}

func called(name string, args []float64) float64 {
	switch {
	case name == "max":
		return slices.Max(args)
	case name == "if" && args[0] != 0:
		return args[1]
	case name == "if":
		return args[2]
	}
	return map[string]func(float64) float64{
		"": func(x float64) float64 { return x }, "sin": math.Sin, "cos": math.Cos, "tanh": math.Tanh, "exp": math.Exp, "log": math.Log, "sqrt": math.Sqrt, "abs": math.Abs,
		"sigmoid": func(x float64) float64 { return 1 / (1 + math.Exp(-x)) }, "softplus": func(x float64) float64 { return math.Log1p(math.Exp(x)) },
	}[name](args[0])
}

// bind gives the entries of an input their values, and returns their names.
func (r reader) bind(name string, shape []int, values []float64) (names []string) {
	tabulate(shape, func(index []int) float64 {
		entry := name
		if len(shape) > 0 {
			entry += strings.ReplaceAll(fmt.Sprint(index), " ", ",")
		}
		r.values[entry], names = values[len(names)], append(names, entry)
		return 0
	})
	return names
}

// requireFormulas holds the text of op's formulas to its F and its Jacobian, unless it is abridged.
func requireFormulas(t *testing.T, op *ad.Operator, g *gorgonia.ExprGraph, x []float64, names ...ad.Symbol) (compared bool) {
	t.Helper()
	f, err := op.Formulas(names...)
	require.NoError(t, err)
	if f.Abridged {
		return false
	}
	r := reader{values: map[string]float64{}, where: f.Where}
	for _, n := range g.Inputs() {
		if n.Value() != nil && !n.IsScalar() {
			r.bind(n.Name(), n.Shape(), n.Value().Data().([]float64))
		}
	}
	var unknowns []string
	for _, b := range op.Blocks() {
		unknowns = append(unknowns, r.bind(b.Name, b.Shape, b.Of(x))...)
	}
	n := len(x)
	value, slopes := make([]float64, n), make([]float64, n*n)
	for _, e := range f.F {
		value[slices.Index(unknowns, e.Name)] = r.read(e.Text)
	}
	for _, e := range f.Jacobian {
		slopes[slices.Index(unknowns, e.Name)*n+slices.Index(unknowns, e.By)] = r.read(e.Text)
	}
	var want mat.Dense
	op.Jacobian(&want, x)
	requireClose(t, eval(op, x), value, 1e-10, f.String())
	requireClose(t, want.RawMatrix().Data, slopes, 1e-9, f.String())
	return true
}

// Each graph gives F itself, or by its gradient, and every third names its parts.
func TestFormulasOfRandomGraphs(t *testing.T) {
	const graphs = 600
	compared := 0
	for seed := range uint64(graphs) {
		r := randomGraph{Rand: seeded(seed), g: gorgonia.NewGraph(), longest: 3}
		value := tabulate([]int{1 + r.IntN(3), 2}, func([]int) float64 { return r.NormFloat64() })
		x := ad.Input(r.g, "x", value.shape...)
		r.terms = []term{{x, value}}
		var names []ad.Symbol
		for i := range 2 + r.IntN(10) {
			r.grow()
			if seed%3 == 0 {
				names = append(names, ad.Symbol{Name: fmt.Sprint("t", i), Value: r.terms[len(r.terms)-1].Expr})
			}
		}
		for i, n := range r.g.Inputs() { // data of different shapes share a name
			gorgonia.WithName(fmt.Sprint("in", i))(n)
		}
		total := r.terms[len(r.terms)-1].Sum().Add(r.pick().Mean())
		op := built(t)(ad.New(x.Mul(total), x))
		if seed%2 == 0 {
			op = built(t)(ad.Gradient(total, x))
		}
		if requireFormulas(t, op, r.g, value.data, names...) {
			compared++
		}
	}
	require.Greater(t, compared, graphs*9/10)
}

func TestFormulasOfPowersSparseMatricesAndConstraints(t *testing.T) {
	g := gorgonia.NewGraph()
	x, p := ad.Input(g, "x", 2), ad.Data(g, "p", []float64{0.7, 1.3})
	m := ad.Sparse(g, mat.NewDense(2, 2, []float64{0, 2, -3, 1}))
	f := ad.Number(5).Div(x).PowBy(p).Add(p.PowBy(x)).Add(x.Log().Mul(x.Pow(1.0 / 3))).Add(m.MatMul(x).Abs().Pow(-1.5)).Sum().Add(m.Mul(x).Norm())
	op, err := built(t)(ad.Gradient(f, x)).Constrain(ad.AtMostZero("limit", x.Square().Sum().Shift(-1)))
	require.NoError(t, err)
	require.True(t, requireFormulas(t, op, g, []float64{0.8, 1.7, 0.4}))
}

func TestFormulasStaySmall(t *testing.T) {
	for name, c := range map[string]struct {
		n, depth int
		abridged bool
	}{"shared": {1, 60, false}, "deep": {1, 3000, true}, "wide": {100_000, 2, true}} {
		x := ad.Input(gorgonia.NewGraph(), "x", c.n)
		y := x
		for range c.depth {
			y = y.Sin().Mul(y.Cos().Mean()) // as a tree, it doubles
		}
		f, err := built(t)(ad.New(y, x)).Formulas()
		require.NoError(t, err)
		require.Equal(t, c.abridged, f.Abridged, name)
		require.Less(t, len(f.String()), 100_000, name)
		require.Less(t, len(y.String()), 2000, name)
	}
}

func TestExprString(t *testing.T) {
	g := gorgonia.NewGraph()
	x, y, v := ad.Input(g, "x"), ad.Input(g, "y"), ad.Input(g, "v", 100)
	erf := ad.Define("erf", math.Erf, func(x ad.Expr) ad.Expr { return x.Square().Neg().Exp().Scale(2 / math.SqrtPi) })
	for want, e := range map[string]ad.Expr{
		"x/3 - y":       x.Scale(1.0 / 3).Sub(y),
		"1 - x/(y + 2)": ad.Number(1).Sub(x.Div(y.Shift(2))),
		"(x^2)^(1/3)":   x.Square().Pow(2.0 / 6).Add(y).Sub(y),
		"v[0] + v[1] + v[2] + … + v[99] - x + v[0]^2 + v[1]^2 + v[2]^2 + … + v[99]^2": v.Sum().Sub(x).Add(v.Square().Sum()),
		"erf(x)":                         erf(x),
		"-2":                             ad.Number(-2),
		"3*x^2":                          x.Pow(3).Grad(x),
		"log(exp(v[0]) + exp(v[1]))":     v.Slice(0, 0, 2).LogSumExp(),
		"[v[0], v[1], v[2], …, v[99]]":   v,
		"v[0] + v[1] + v[2] + … + v[99]": v.Sum(),
		"a b":                            ad.Input(g, "a\nb"),
	} {
		require.Equal(t, want, fmt.Sprint(e))
	}
	require.Contains(t, fmt.Sprint(ad.Expr{}), "never assigned")
	bad := v.Reshape(7)
	require.Equal(t, "invalid Expr: "+bad.Err().Error(), bad.String())
	_, err := built(t)(ad.New(x, x)).Formulas(ad.Symbol{Name: "bad", Value: bad})
	require.ErrorIs(t, err, bad.Err())
}

func ExampleOperator_Formulas() {
	g := gorgonia.NewGraph()
	x, y := ad.Input(g, "x"), ad.Input(g, "y")
	price := ad.Scalar(g, "a", 10).Sub(x).Sub(y)
	op, err := ad.Game(
		ad.Player{Loss: x.Square().Sub(price.Mul(x)), Vars: x},
		ad.Player{Loss: y.Pow(3).Sub(price.Mul(y)), Vars: y},
	)
	if err != nil {
		panic(err)
	}
	f, err := op.Formulas(ad.Symbol{Name: "price", Value: price})
	if err != nil {
		panic(err)
	}
	fmt.Print(f)
	// Output:
	// F(x) = 3*x - price
	// F(y) = 3*y^2 + y - price
	//
	// Jacobian
	// dF(x)/d(x) = 4
	// dF(x)/d(y) = 1
	// dF(y)/d(x) = 1
	// dF(y)/d(y) = 6*y + 2
	//
	// where
	// price = a - x - y
}
