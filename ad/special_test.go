package ad_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/set"
)

func specialOperations() []operation {
	lgamma := func(x float64) float64 { return math.Log(math.Abs(math.Gamma(x))) }
	moved := func(name string, expr func(ad.Expr) ad.Expr, want func(float64) float64, by float64) operation {
		return unary(name, func(x ad.Expr) ad.Expr { return expr(x.Scale(0.5).Shift(by)) }, nil, func(x float64) float64 { return want(x/2 + by) })
	}
	segments := []int{2, 0, 2, 2, 1, 2, 0, 2}
	bySegment := func(f func([]float64) float64) func(x, _ array) array {
		return func(x, _ array) array {
			parts := make([][]float64, 3)
			for i, s := range segments {
				parts[s] = append(parts[s], x.data[i])
			}
			return tabulate([]int{3}, func(i []int) float64 { return f(parts[i[0]]) })
		}
	}
	return slices.Concat([]operation{
		signed(unary("Tan", ad.Expr.Tan, nil, math.Tan)), signed(unary("Atan", ad.Expr.Atan, nil, math.Atan)),
		// sin(asin x) would have no higher derivatives to check.
		signed(unary("Asin", func(x ad.Expr) ad.Expr { return x.Asin().Shift(1) }, nil, func(x float64) float64 { return math.Asin(x) + 1 })),
		signed(unary("Acos", ad.Expr.Acos, nil, math.Acos)),
		signed(unary("Sinh", ad.Expr.Sinh, nil, math.Sinh)), signed(unary("Cosh", ad.Expr.Cosh, nil, math.Cosh)),
		signed(unary("Asinh", ad.Expr.Asinh, nil, math.Asinh)), signed(unary("Atanh", ad.Expr.Atanh, nil, math.Atanh)),
		signed(unary("Erf", ad.Expr.Erf, nil, math.Erf)), signed(unary("Erfc", ad.Expr.Erfc, nil, math.Erfc)),
		signed(unary("NormCDF", ad.Expr.NormCDF, nil, func(x float64) float64 { return (1 + math.Erf(x/math.Sqrt2)) / 2 })),
		moved("Acosh", ad.Expr.Acosh, math.Acosh, 1.2), moved("Lgamma below 0", ad.Expr.Lgamma, lgamma, -2),
		unary("Log10", ad.Expr.Log10, nil, math.Log10), unary("Lgamma", ad.Expr.Lgamma, nil, lgamma),
		{"Atan2", []int{3, 4}, []int{4}, func(x, y ad.Expr) ad.Expr { return x.Shift(-2).Atan2(y.Shift(-1)) }, nil,
			func(x, y array) array { return x.zip(y, func(a, b float64) float64 { return math.Atan2(a-2, b-1) }) }},
		{"CumSum", []int{2, 7, 3}, nil, func(x, _ ad.Expr) ad.Expr { return x.CumSum(1) }, nil, func(x, _ array) array {
			return tabulate(x.shape, func(i []int) (sum float64) {
				for k := range i[1] + 1 {
					sum += x.data[i[0]*21+k*3+i[2]]
				}
				return sum
			})
		}},
		{"Diag of a matrix", []int{2, 3}, nil, func(x, _ ad.Expr) ad.Expr { return x.Diag() }, nil,
			func(x, _ array) array { return array{[]int{2}, []float64{x.data[0], x.data[4]}} }},
		{"Diag of a vector", []int{2}, nil, func(x, _ ad.Expr) ad.Expr { return x.Diag() }, nil,
			func(x, _ array) array { return array{[]int{2, 2}, []float64{x.data[0], 0, 0, x.data[1]}} }},
		{"SegmentProd", []int{8}, nil, func(x, _ ad.Expr) ad.Expr { return x.SegmentProd(segments, 3) }, nil, bySegment(floats.Prod)},
		{"SegmentMax", []int{8}, nil, func(x, _ ad.Expr) ad.Expr { return x.SegmentMax(segments, 3) }, nil, bySegment(floats.Max)},
	}, reduction("Prod", ad.Expr.Prod, nil, floats.Prod)[6:])
}

func TestSpecialOperationsAtEveryOrder(t *testing.T) {
	for _, op := range specialOperations() {
		t.Run(op.name, func(t *testing.T) {
			xs, ys := op.operands()
			g := gorgonia.NewGraph()
			x, y := ad.Input(g, "x", op.x...), ad.Input(g, "y", op.y...)
			checkOrders(t, op.expr(x, y), x, y, slices.Concat(xs.data, ys.data), op.want(xs, ys).data)
		})
	}
}

func TestProductsHaveSlopesAtZero(t *testing.T) {
	x := ad.Input(gorgonia.NewGraph(), "x", 5)
	for _, product := range []ad.Expr{x.Prod(), x.SegmentProd([]int{1, 1, 1, 1, 1}, 2).Prod()} {
		require.Equal(t, []float64{0, 120, 0, 0, 0}, valueOf(t, product.Grad(x), x, 2, 0, 3, 4, 5))
	}
}

func TestArangeEndsBeforeStop(t *testing.T) {
	g := gorgonia.NewGraph()
	require.Equal(t, []float64{5, 3, 1}, valueOf(t, ad.Arange(g, 5, 0, -2), nil))
	require.Len(t, valueOf(t, ad.Arange(g, 1, 1.3, 0.1), nil), 3)
	require.ErrorContains(t, ad.Arange(g, 0, 1, 0).Err(), "no entries")
}

// The logarithm of a CES is K(r)/r, where K generates the cumulants of log p.
func TestCESIsRightAtAndNearOne(t *testing.T) {
	price, share := []float64{2, 0.5, 7}, []float64{1, 3, 4}
	var mean, second, third float64
	for i, p := range price {
		mean += share[i] / 8 * math.Log(p)
	}
	for i, p := range price {
		second += share[i] / 8 * math.Pow(math.Log(p)-mean, 2)
		third += share[i] / 8 * math.Pow(math.Log(p)-mean, 3)
	}
	g := gorgonia.NewGraph()
	sigma := ad.Input(g, "sigma")
	index := ad.CES(ad.Const(g, price), ad.Const(g, share), sigma, []int{0, 0, 0}, 1).Log().Sum()
	for _, r := range []float64{0, 1e-15, -1e-12, 1e-9} {
		got := valueOf(t, ad.Stack(index, index.Grad(sigma), index.Grad(sigma).Grad(sigma)), sigma, 1-r)
		requireClose(t, []float64{mean + second*r/2, -second/2 - third*r/3}, got[:2], 1e-14, fmt.Sprint("r = ", r))
		requireClose(t, []float64{third / 3}, got[2:], 1e-14+2*math.Abs(r), fmt.Sprint("curvature, r = ", r))
	}
}

func TestCESAtEveryOrder(t *testing.T) {
	segments, at := []int{0, 1, 0, 1, 1}, []float64{2, 0.5, 1.2, 0.8, 1.5, 1, 3, 2, 0.7, 0.4}
	for _, sigmas := range [][]float64{{1, 2.5}, {0.95, 0}, {0.875, 1.125}} {
		want, totals := make([]float64, 2), []float64{3, 4.1}
		for i, s := range segments {
			if r := 1 - sigmas[s]; r == 0 {
				want[s] += at[5+i] / totals[s] * math.Log(at[i])
			} else {
				want[s] += at[5+i] / totals[s] * math.Pow(at[i], r)
			}
		}
		for s, sigma := range sigmas {
			want[s] = map[bool]float64{true: math.Exp(want[s]), false: math.Pow(want[s], 1/(1-sigma))}[sigma == 1]
		}
		g := gorgonia.NewGraph()
		x, y := ad.Input(g, "x", 10), ad.Input(g, "y", 2)
		f, err := ad.Compile(ad.CES(x.Slice(0, 0, 5), x.Slice(0, 5, 10), y, segments, 2), ad.Group(x, y))
		require.NoError(t, err)
		got := make([]float64, 2)
		f.Eval(got, slices.Concat(at, sigmas))
		requireClose(t, want, got, 1e-14, fmt.Sprint(sigmas))
		require.NoError(t, ad.Check(f, slices.Concat(at, sigmas), 3), sigmas)
	}
}

func TestCESAtTheEdges(t *testing.T) {
	for _, c := range []struct{ p, q, share, sigma, want float64 }{
		{0, 4, 1, 0.5, 1}, {0, 4, 1, 0.9375, 4 * math.Pow(0.5, 16)}, {0, 4, 1, 1, 0}, {0, 4, 1, 3, 0}, // a free good
		{0, 4, 0, 1, 4}, {0, 4, 0, 1.01, 4}, {0, 4, 0, 3, 4}, // without a share
		{1e-9, 1, 1, 101, 1e-9 * math.Pow(2, 0.01)}, // whose power overflows
	} {
		g := gorgonia.NewGraph()
		p, data := ad.Input(g, "p", 2), ad.Scalar(g, "sigma", c.sigma)
		for _, sigma := range []ad.Expr{ad.Number(c.sigma), data} {
			index := ad.CES(p, ad.Const(g, []float64{c.share, 1}), sigma, []int{0, 0}, 1)
			require.InDelta(t, c.want, valueOf(t, index, p, c.p, c.q)[0], 1e-14*c.want, "%+v", c)
			if c.share == 0 {
				requireClose(t, []float64{0, 1}, valueOf(t, index.Grad(p), p, c.p, c.q), 1e-14, fmt.Sprint(c))
			}
		}
	}
}

func TestOwnConstraintBindsOnePlayer(t *testing.T) {
	g := gorgonia.NewGraph()
	x, y := ad.Input(g, "x"), ad.Input(g, "y")
	game := built(t)(ad.Game(ad.Player{Loss: x.Shift(-2).Square(), Vars: x}, ad.Player{Loss: y.Shift(-2).Square(), Vars: y}))
	sum := ad.AtMostZero("sum", x.Add(y).Shift(-3))
	res, err := vi.Solve(context.Background(), vi.Problem{F: built(t)(game.Constrain(sum.For(1), ad.AtMostZero("cap", x.Shift(-1.75))))}, []float64{0, 0}, nil, nil)
	require.NoError(t, err)
	requireClose(t, []float64{1.75, 1.25, 1.5, 0.5}, res.Point, 1e-7, "x, y and the multipliers")
	_, err = game.Constrain(sum.For(2))
	require.ErrorContains(t, err, "there is no player 2")
}

// Player 0 is at its worst at x = 0. Only a constraint x = 0 of its own keeps it there.
func TestGainRespectsOnlyThePlayersOwnConstraints(t *testing.T) {
	for owner := range 2 {
		g := gorgonia.NewGraph()
		x, y := ad.Input(g, "x"), ad.Input(g, "y")
		game := built(t)(ad.Game(ad.Player{Loss: x.Square().Neg(), Vars: x}, ad.Player{Loss: y.Square(), Vars: y}))
		op := built(t)(game.Constrain(ad.Zero("tie", x.Sub(y)).For(owner)))
		res, err := vi.Solve(context.Background(), vi.Problem{F: op, Set: set.Box([]float64{-1, -2}, []float64{1, 2})}, []float64{0, 0}, nil, nil)
		require.NoError(t, err)
		require.Empty(t, res.Warnings)
		require.InDelta(t, owner, math.Abs(res.X[0]), 1e-7)
	}
}

func TestSpecialOperationsInFloat32(t *testing.T) {
	ces := operation{name: "CES", x: []int{4}, y: []int{4}, expr: func(x, y ad.Expr) ad.Expr {
		return ad.CES(x, y, y.Slice(0, 0, 2).Scale(0.1).Add(ad.Const(x.Node().Graph(), []float64{0.9, 3})), []int{0, 1, 1, 0}, 2)
	}}
	for _, op := range append(specialOperations(), ces) {
		xs, ys := op.operands()
		g := gorgonia.NewGraph()
		x, y := ad.Input(g, "x", op.x...), ad.Input(g, "y", op.y...)
		wide, at := built(t)(ad.Gradient(op.expr(x, y).Square().Sum(), ad.Group(x, y))), slices.Concat(xs.data, ys.data)
		requireClose(t, eval(wide, at), eval(wide.Float32(), at), 1e-5, op.name)
	}
}
