package ad_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
)

// term is an expression, and its value by the plain evaluator.
type term struct {
	ad.Expr
	value array
}

// randomGraph grows a graph in which any earlier node may be used again.
type randomGraph struct {
	*rand.Rand
	g       *gorgonia.ExprGraph
	terms   []term
	longest int // axis
}

func (r *randomGraph) pick() term {
	if r.IntN(2) == 0 {
		return r.terms[len(r.terms)-1]
	}
	return r.terms[r.IntN(len(r.terms))]
}

func (r *randomGraph) shape() []int {
	shape := make([]int, r.IntN(4))
	for i := range shape {
		shape[i] = 1 + r.IntN(r.longest)
	}
	return shape
}

// partner returns a term that fits, or else new data of the given shape, which
// may be mostly zeros.
func (r *randomGraph) partner(fits func(shape []int) bool, shape ...int) term {
	for range 6 {
		if t := r.pick(); fits(t.value.shape) {
			return t
		}
	}
	density := []float64{1, 0.1}[r.IntN(2)]
	value := tabulate(shape, func([]int) float64 { return r.NormFloat64() * math.Floor(density+r.Float64()) })
	if len(shape) > 0 && r.IntN(2) == 0 {
		return term{ad.Data(r.g, "data", value.data, shape...), value}
	}
	return term{ad.Const(r.g, value.data).Reshape(shape...), value}
}

func (r *randomGraph) elementwise(a term) term {
	b := r.partner(func(s []int) bool { return common(s, a.value.shape) != nil }, a.value.shape[r.IntN(len(a.value.shape)+1):]...)
	one := func(e ad.Expr, f func(float64) float64) term { return term{e, a.value.each(f)} }
	two := func(e ad.Expr, f func(x, y float64) float64) term { return term{e, a.value.zip(b.value, f)} }
	switch r.IntN(11) {
	case 0:
		return one(a.Tanh(), math.Tanh)
	case 1:
		return one(a.Sin(), math.Sin)
	case 2:
		return one(a.Scale(-0.5).Shift(1), func(x float64) float64 { return 1 - x/2 })
	case 3:
		return one(a.Square().Shift(1).Sqrt(), func(x float64) float64 { return math.Sqrt(x*x + 1) })
	case 4:
		return one(a.Softplus(), func(x float64) float64 { return math.Log1p(math.Exp(x)) })
	case 5:
		return two(a.Add(b), func(x, y float64) float64 { return x + y })
	case 6:
		return two(a.Sub(b), func(x, y float64) float64 { return x - y })
	case 7:
		return two(a.Div(b.Cos().Shift(2)), func(x, y float64) float64 { return x / (math.Cos(y) + 2) })
	case 8:
		return two(a.Maximum(b), math.Max)
	}
	return two(a.Mul(b), func(x, y float64) float64 { return x * y })
}

func (r *randomGraph) rearrange(a term) term {
	shape := a.value.shape
	axis := r.IntN(len(shape))
	indices := func(count, n int) []int {
		list := make([]int, count)
		for i := range list {
			list[i] = r.IntN(n)
		}
		return list
	}
	switch r.IntN(11) {
	case 0:
		return term{a.Sum(axis), a.value.reduce(axis, floats.Sum)}
	case 1:
		return term{a.Max(axis), a.value.reduce(axis, floats.Max)}
	case 2:
		return term{a.LogSumExp(axis), a.value.reduce(axis, floats.LogSumExp)}
	case 3:
		return term{a.Mean(), a.value.reshape(len(a.value.data)).reduce(0, mean)}
	case 4:
		order := r.Perm(len(shape))
		return term{a.Transpose(order...), a.value.transpose(order...)}
	case 5:
		to := []int{shape[axis], len(a.value.data) / shape[axis]}
		return term{a.Reshape(to...), a.value.reshape(to...)}
	case 6:
		list := indices(1+r.IntN(r.longest), shape[axis])
		return term{a.Gather(axis, list), a.value.gather(axis, list...)}
	case 7:
		n := 1 + r.IntN(r.longest)
		list := indices(shape[axis], n)
		return term{a.ScatterAdd(axis, list, n), a.value.scatter(axis, n, list...)}
	case 8:
		b := r.partner(func(s []int) bool { return len(s) == len(shape) && slices.Equal(with(s, axis, shape[axis]), shape) }, shape...)
		return term{ad.Concat(axis, a.Expr, b.Expr), a.value.concat(axis, b.value)}
	}
	from, step := r.IntN(shape[axis]), 1+r.IntN(2)
	to := from + 1 + r.IntN(shape[axis]-from)
	var kept []int
	for i := from; i < to; i += step {
		kept = append(kept, i)
	}
	return term{a.SliceStep(axis, from, to, step), a.value.gather(axis, kept...)}
}

func (r *randomGraph) grow() {
	var t term
	switch a, kind := r.pick(), r.IntN(5); {
	case kind == 0 && len(a.value.shape) >= 2:
		k := a.value.shape[len(a.value.shape)-1]
		b := r.partner(func(s []int) bool { return len(s) == 2 && s[0] == k }, k, 1+r.IntN(r.longest))
		t = term{a.MatMul(b), a.value.times(b.value)}
	case kind <= 2 && len(a.value.shape) > 0:
		t = r.rearrange(a)
	default:
		t = r.elementwise(a)
	}
	if len(t.value.data) <= 8*r.longest*r.longest*r.longest && floats.Norm(t.value.data, math.Inf(1)) < 50 {
		r.terms = append(r.terms, t)
	}
}

// randomOperator returns an operator, a point, and the plain evaluator's value there.
func randomOperator(t *testing.T, seed uint64, longest int) (op *ad.Operator, x, want []float64) {
	t.Helper()
	r := randomGraph{Rand: seeded(seed), g: gorgonia.NewGraph(), longest: longest}
	var vars []ad.Expr
	for range 1 + r.IntN(3) {
		value := tabulate(r.shape(), func([]int) float64 { return r.NormFloat64() })
		vars, x = append(vars, ad.Input(r.g, "x", value.shape...)), append(x, value.data...)
		r.terms = append(r.terms, term{vars[len(vars)-1], value})
	}
	for range 2 + r.IntN(24) {
		r.grow()
	}
	var outputs []ad.Expr
	for i := len(r.terms) - 1; len(want) < len(x); i-- { // the variables themselves come last
		n := min(len(r.terms[i].value.data), len(x)-len(want))
		outputs, want = append(outputs, r.terms[i].Reshape(-1).Slice(0, 0, n)), append(want, r.terms[i].value.data[:n]...)
	}
	total := ad.Number(0)
	for _, term := range r.terms[len(r.terms)/2:] {
		if r.IntN(3) == 0 {
			total = total.Add(term.Mean())
			floats.AddConst(mean(term.value.data), want)
		}
	}
	return built(t)(ad.New(ad.Concat(0, ad.Exprs(outputs)).Add(total), ad.Exprs(vars))), x, want
}

func TestRandomGraphs(t *testing.T) {
	// Long axes reach the tiles, the sparse formats and the work shared between cores.
	for longest, count := range map[int]int{3: 500, 6: 200, 12: 60, 40: 15} {
		for seed := range uint64(count) {
			op, x, want := randomOperator(t, seed, longest)
			r, n := seeded(seed), len(x)
			what := func(s string) string { return s + " of graph " + strconv.Itoa(longest) + "/" + strconv.Itoa(int(seed)) }
			requireClose(t, want, eval(op, x), 1e-11, what("value"))

			u, v, w := normals(r, n), normals(r, n), normals(r, n)
			a, b := make([]float64, n), make([]float64, n)
			op.JVP(a, x, v)
			op.VJP(b, x, u)
			require.InDelta(t, floats.Dot(u, a), floats.Dot(b, v), 1e-11*(1+norm(u)*norm(a)), what("adjoint"))

			op.Derivative(a, x, u, v, w)
			op.Derivative(b, x, w, u, v)
			requireClose(t, a, b, 1e-9, what("symmetry"))
			op.Derivative(a, x, u, v, u)
			op.Derivative(b, x, v, u, slices.Clone(u))
			requireClose(t, a, b, 1e-9, what("repeated direction"))
			if n <= 400 {
				require.NoError(t, ad.Check(op, x, 2), what("differences"))
				requireStructure(t, op, x)
			}
		}
	}
}
