package ad_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
)

// derivativesAt returns the derivatives of orders 1 to k of a function of one
// variable, and requires that every nesting of forward and reverse mode agrees.
func derivativesAt(t *testing.T, f func(x ad.Expr) ad.Expr, at float64, k int) []float64 {
	t.Helper()
	x := ad.Input(gorgonia.NewGraph(), "x")
	var want []float64
	for reverse, y := 0, f(x); reverse <= k; reverse, y = reverse+1, y.Grad(x) {
		op, got := built(t)(ad.New(y, x)), []float64{0}
		for order := max(reverse, 1); order <= k; order++ {
			op.Derivative(got, []float64{at}, slices.Repeat([][]float64{{1}}, order-reverse)...)
			if reverse == 0 {
				want = append(want, got[0])
			}
			requireClose(t, want[order-1:order], got, 1e-13, fmt.Sprintf("order %d, %d in reverse", order, reverse))
		}
	}
	return want
}

func TestDerivativesAtAwkwardPoints(t *testing.T) {
	n, inf := ad.Number, math.Inf(1)
	data := func(x ad.Expr, values ...float64) ad.Expr { return ad.Data(x.Node().Graph(), "c", values) }
	for _, c := range []struct {
		name string
		f    func(x ad.Expr) ad.Expr
		at   float64
		want []float64
	}{
		{"x·x·x", func(x ad.Expr) ad.Expr { return x.Mul(x).Mul(x) }, 5, []float64{75, 30, 6, 0}},
		{"powers by data", func(x ad.Expr) ad.Expr { return x.PowBy(data(x, 1, 2, 3)).Sum() }, 0, []float64{1, 2, 6, 0}},
		{"powers by numbers", func(x ad.Expr) ad.Expr { return x.Pow(1).Add(x.Pow(2)).Add(x.Pow(3)) }, 0, []float64{1, 2, 6, 0}},
		{"powers of a negative", func(x ad.Expr) ad.Expr { return x.PowBy(data(x, 2, 3)).Sum() }, -1, []float64{1, -4, 6, 0}},
		{"0^y", func(y ad.Expr) ad.Expr { return n(0).PowBy(y) }, 2, []float64{0, 0, 0}},
		{"0^y by data", func(y ad.Expr) ad.Expr { return data(y, 0, 0).PowBy(y).Sum() }, 2, []float64{0, 0, 0}},
		{"x^0", func(x ad.Expr) ad.Expr { return x.PowBy(data(x, 0)).Sum() }, 0, []float64{0, 0, 0}},
		{"x^2.5", func(x ad.Expr) ad.Expr { return x.Pow(2.5) }, 0, []float64{0, 0, inf}},
		{"branch not taken", func(x ad.Expr) ad.Expr { return ad.Where(x.Greater(n(1)), x.Sqrt(), x.Square()) }, -2, []float64{-4, 2, 0, 0}},
		{"branch not taken behind a product", func(x ad.Expr) ad.Expr {
			m := x.Mul(data(x, 1, 2, 3, 4)).Reshape(2, 2)
			return ad.Where(x.Greater(n(1)), m.MatMul(m.Log()).LogSumExp().Div(x.Shift(2)), x.Square())
		}, -2, []float64{-4, 2, 0, 0}},
		{"entry not gathered", func(x ad.Expr) ad.Expr { return x.Mul(data(x, 1, 0, -1)).Log().At(0) }, 1, []float64{1, -1, 2, -6}},
		{"loser of a maximum", func(x ad.Expr) ad.Expr { return ad.Stack(x.Sqrt(), x.Shift(1)).Max().Add(x.Sqrt().Maximum(n(1))) }, 0, []float64{1, 0, 0}},
		{"zero of a matrix times an infinite slope", func(x ad.Expr) ad.Expr {
			return data(x, 0, 1, 0, 2).Reshape(2, 2).MatMul(ad.Stack(x.Sqrt(), x.Exp())).Sum()
		}, 0, []float64{3, 3, 3}},
		{"nested gradient at a copy", func(x ad.Expr) ad.Expr {
			y := x.Copy()
			return x.Square().Mul(x.Add(y.Square()).Grad(y))
		}, 2, []float64{24, 24, 12, 0}},
		{"nested gradient of all uses", func(x ad.Expr) ad.Expr { return x.Square().Mul(x.Add(x.Square()).Grad(x)) }, 2, []float64{28, 26, 12, 0}},
		{"gradient in an inner node", func(x ad.Expr) ad.Expr { y := x.Scale(2); return y.Pow(3).Scale(0.5).Grad(y) }, 1, []float64{12, 12, 0}},
		{"softplus, far right", ad.Expr.Softplus, 1000, []float64{1, 0, 0, 0}},
		{"softplus, far left", ad.Expr.Softplus, -1000, []float64{0, 0, 0, 0}},
		{"softplus, spelled out", func(x ad.Expr) ad.Expr { return x.Exp().Shift(1).Log() }, 1000, []float64{1, 0, 0, 0}},
		{"log sigmoid", func(x ad.Expr) ad.Expr { return x.Sigmoid().Log() }, -1000, []float64{1, 0, 0, 0}},
		{"log of 1 − sigmoid", func(x ad.Expr) ad.Expr { return n(1).Sub(x.Sigmoid()).Log() }, 1000, []float64{-1, 0, 0, 0}},
		{"log-sum-exp", func(x ad.Expr) ad.Expr { return ad.Stack(x, n(1000), n(-inf)).LogSumExp() }, 1000, []float64{0.5, 0.25, 0, -0.125}},
		{"log softmax", func(x ad.Expr) ad.Expr { return ad.Stack(x, n(0)).Softmax(0).Log().At(0) }, -1000, []float64{1, 0, 0}},
		{"log of a huge sum", func(x ad.Expr) ad.Expr { return x.Exp().Add(data(x, 400).Exp()).Log().Sum() }, 400, []float64{0.5, 0.25, 0, -0.125}},
		{"log of a tiny sum", func(x ad.Expr) ad.Expr { return x.Exp().Add(data(x, -400).Exp()).Log().Sum() }, -400, []float64{0.5, 0.25, 0, -0.125}},
		{"quotient of huge numbers", func(x ad.Expr) ad.Expr { return x.Exp().Div(x.Exp().Add(data(x, 400).Exp())).Sum() }, 400, []float64{0.25, 0, -0.125, 0}},
		{"log of a tiny quotient", func(x ad.Expr) ad.Expr { return n(1).Div(x.Neg().Exp().Shift(1)).Log() }, -400, []float64{1, 0, 0}},
		{"cross-entropy with two kinks", func(x ad.Expr) ad.Expr { return n(0).Maximum(x).Sub(x).Add(x.Abs().Neg().Exp().Log1p()) }, 0, []float64{-0.5, 0.25, 0, -0.125}},
		{"ELU", func(x ad.Expr) ad.Expr { return x.ReLU().Add(x.Minimum(n(0)).Expm1()) }, 0, []float64{1, 0}},
		{"norms of rows, squared", func(x ad.Expr) ad.Expr {
			r := ad.Stack(x, n(0), n(3), x.Shift(4)).Reshape(2, 2).Norm(1)
			return r.Dot(r)
		}, 0, []float64{8, 4, 0, 0}},
		{"Abs", ad.Expr.Abs, 0, []float64{1, 0}},
		{"Abs squared", func(x ad.Expr) ad.Expr { return x.Abs().Square() }, 0, []float64{0, 2}},
		{"ReLU", ad.Expr.ReLU, 0, []float64{1, 0}},
		{"LeakyReLU", func(x ad.Expr) ad.Expr { return x.LeakyReLU(0.2) }, 0, []float64{1, 0}},
		{"tie of Minimum", func(x ad.Expr) ad.Expr { return x.Scale(3).Minimum(x) }, 0, []float64{1, 0}},
		{"tie of Max", func(x ad.Expr) ad.Expr { return ad.Stack(x, x.Scale(3)).Max() }, 0, []float64{2, 0}},
		{"Sqrt", ad.Expr.Sqrt, 0, []float64{inf}},
	} {
		t.Run(c.name, func(t *testing.T) {
			requireClose(t, c.want, derivativesAt(t, c.f, c.at, len(c.want)), 1e-13, "derivatives")
		})
	}
}

func TestPowersOfANormHoweverSpelled(t *testing.T) {
	plain := func(f func(node) (node, error)) func(ad.Expr) ad.Expr {
		return func(x ad.Expr) ad.Expr { return ad.Wrap(gorgonia.Must(f(x.Node()))) }
	}
	norms := map[string]func(x ad.Expr) ad.Expr{
		"Norm":            func(x ad.Expr) ad.Expr { return x.Norm() },
		"Sqrt of Dot":     func(x ad.Expr) ad.Expr { return x.Dot(x).Sqrt() },
		"Pow of Sum":      func(x ad.Expr) ad.Expr { return x.Mul(x).Sum().PowBy(ad.Number(0.5)) },
		"scalars":         func(x ad.Expr) ad.Expr { return x.At(0).Square().Add(x.At(1).Abs().Square()).Sqrt() },
		"gorgonia's Norm": plain(func(x node) (node, error) { return gorgonia.Norm(x, 0, 2) }),
	}
	// Each is ‖x‖ᵖ, where c is data equal to 2.
	powers := []struct {
		p float64
		f func(r, x, c ad.Expr) ad.Expr
	}{
		{2, func(r, _, _ ad.Expr) ad.Expr { return r.Square() }},
		{2, func(r, _, c ad.Expr) ad.Expr { return c.Mul(r).Mul(r).Div(c) }},
		{2, func(r, _, c ad.Expr) ad.Expr { return r.Div(c).Square().Scale(4) }},
		{3, func(r, _, _ ad.Expr) ad.Expr { return r.Pow(3) }},
		{3, func(r, _, _ ad.Expr) ad.Expr { return plain(gorgonia.Cube)(r) }},
		{3, func(r, _, c ad.Expr) ad.Expr { return r.PowBy(c.Shift(1)) }},
		{3, func(r, _, _ ad.Expr) ad.Expr { return r.Scale(2).Mul(r).Mul(r.Scale(0.5)) }},
		{3, func(r, x, _ ad.Expr) ad.Expr { return x.Dot(x).Mul(r) }},
		{3, func(_, x, _ ad.Expr) ad.Expr { return x.Dot(x).Pow(1.5) }},
		{4, func(r, _, _ ad.Expr) ad.Expr { return r.Pow(3).Mul(r) }},
	}
	for name, normOf := range norms {
		for i, power := range powers {
			g := gorgonia.NewGraph()
			x, p, what := ad.Input(g, "x", 2), power.p, fmt.Sprint(name, ", spelling ", i)
			op := built(t)(ad.Gradient(power.f(normOf(x), x, ad.Scalar(g, "c", 2)), x))
			// ∇ = p·rᵖ⁻²·x and ∇² = p·rᵖ⁻²·I + p(p − 2)·rᵖ⁻⁴·xxᵀ.
			a, b := p*math.Pow(5, p-2), p*(p-2)*math.Pow(5, p-4)
			requireClose(t, []float64{3 * a, 4 * a}, eval(op, []float64{3, 4}), 1e-14, what)
			requireClose(t, []float64{a + 9*b, 12 * b, 12 * b, a + 16*b}, jacobianOf(op, []float64{3, 4}), 1e-14, what)
			a = p * math.Pow(0, p-2)
			requireClose(t, []float64{0, 0}, eval(op, []float64{0, 0}), 0, what)
			requireClose(t, []float64{a, 0, 0, a}, jacobianOf(op, []float64{0, 0}), 0, what)
		}
	}
}

func TestMergingRootsHidesNoDomainError(t *testing.T) {
	x := ad.Input(gorgonia.NewGraph(), "x")
	got := valueOf(t, ad.Group(x.Sqrt().Square(), x.Sqrt().Mul(x.Sqrt()), x.Square().Sqrt()), x, -4)
	require.True(t, math.IsNaN(got[0]) && math.IsNaN(got[1]))
	require.InDelta(t, 4, got[2], 0)
}

func TestLargeProductKeepsZeroTangents(t *testing.T) {
	const n = 150
	g := gorgonia.NewGraph()
	x, w := ad.Input(g, "x", n, n), tabulate([]int{n, n}, func(i []int) float64 { return float64(i[0] % 2) })
	op := built(t)(ad.New(x.Sqrt().MatMul(ad.Const(g, w.data, n, n)), x))
	at := tabulate([]int{n, n}, func(i []int) float64 { return float64(i[1] % 2) }).data // slope +Inf where w is 0
	got := make([]float64, n*n)
	op.JVP(got, at, slices.Repeat([]float64{1}, n*n))
	requireClose(t, slices.Repeat([]float64{n / 4.0}, n*n), got, 0, "JVP")
}

func TestGradientIsNaNOutsideTheDomain(t *testing.T) {
	x := ad.Input(gorgonia.NewGraph(), "x")
	for _, f := range []ad.Expr{x.Log(), x.Log1p(), x.Log2(), x.Sqrt(), ad.Number(0).Maximum(x.Sqrt()), x.Sqrt().Minimum(ad.Number(1))} {
		require.True(t, math.IsNaN(eval(built(t)(ad.Gradient(f, x)), []float64{-2})[0]))
	}
}

func TestStructureAtInfiniteSlopes(t *testing.T) {
	x := ad.Input(gorgonia.NewGraph(), "x", 20)
	at := make([]float64, 20)
	requireStructure(t, built(t)(ad.New(x.Add(x.Norm()), x)), at)
	at[3] = 1
	op := built(t)(ad.New(x.Slice(0, 0, 10).Sqrt().Sum().Mul(x), x))
	j := jacobianOf(op, at)
	require.Equal(t, []float64{1, math.Inf(1), 1.5, 0}, []float64{j[0], j[3*20], j[3*20+3], j[3*20+15]})
}

func TestGradientPenalty(t *testing.T) {
	g := gorgonia.NewGraph()
	w, x := ad.Input(g, "w", 2), ad.Data(g, "x", []float64{0.3, -2})
	penalty := w.Dot(x).Grad(x).Norm().Shift(-1).Square()
	op := built(t)(ad.Gradient(penalty, w))
	requireClose(t, []float64{16, 4.8, 6.4}, append(valueOf(t, penalty, w, 3, 4), eval(op, []float64{3, 4})...), 1e-15, "at (3, 4)")
	flat := []float64{0, 0}
	require.Equal(t, []float64{1, 0, 0}, append(valueOf(t, penalty, w, flat...), eval(op, flat)...))
	require.False(t, slices.ContainsFunc(jacobianOf(op, flat), math.IsNaN))

	image := ad.Data(g, "image", []float64{1, 1, 1, 1}, 1, 2, 2)
	perSample := image.Mul(ad.Const(g, []float64{3, 0, 0, 4}, 2, 2)).Sum().Grad(image).Norm(1, 2).Shift(-1).Square().Mean()
	require.Equal(t, []float64{16}, valueOf(t, perSample, nil))
}

func TestStopGradientActsOnlyOnTheDefinition(t *testing.T) {
	x := ad.Input(gorgonia.NewGraph(), "x")
	f := x.Square().StopGradient().Mul(x) // its gradient is x², not 3x²
	for _, op := range []*ad.Operator{built(t)(ad.Gradient(f, x)), built(t)(ad.New(f.Grad(x), x))} {
		require.Equal(t, []float64{9}, eval(op, []float64{3}))
		require.Equal(t, []float64{6}, jacobianOf(op, []float64{3}))
	}
}
