package ad_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"
	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/viji-go/viji/ad"
)

var must = gorgonia.Must

func named(g *gorgonia.ExprGraph, name string, shape ...int) node {
	return gorgonia.NewTensor(g, gorgonia.Float64, len(shape), gorgonia.WithShape(shape...), gorgonia.WithName(name), gorgonia.WithInit(gorgonia.Ones()))
}

func scalar(g *gorgonia.ExprGraph, name string, value float64) node {
	return gorgonia.NewScalar(g, gorgonia.Float64, gorgonia.WithName(name), gorgonia.WithValue(value))
}

// spike is a vector of ones but for one entry in the middle, which does not print.
func spike(value float64) *tensor.Dense {
	return tensor.New(tensor.WithBacking([]float64{1, 1, 1, 1, value, 1, 1, 1, 1}))
}

func TestHazardsInPlainGraphsAreRefused(t *testing.T) {
	type graph = *gorgonia.ExprGraph
	for _, c := range []struct {
		name, want string
		build      func(g graph) node
	}{
		{"unnamed inputs", "declared 2 times", func(g graph) node { return must(gorgonia.Add(named(g, "", 2), named(g, "", 2))) }},
		{"one name twice", `input "w" was declared 2 times`, func(g graph) node { return must(gorgonia.Add(named(g, "w", 2), named(g, "w", 2))) }},
		{"long constants", "ad.Const", func(g graph) node {
			x := named(g, "x", 9)
			return must(gorgonia.Sub(must(gorgonia.Add(x, gorgonia.NewConstant(spike(1)))), must(gorgonia.Add(x, gorgonia.NewConstant(spike(2))))))
		}},
		{"tall constants", "ad.Const", func(g graph) node {
			ones := func() node { return gorgonia.NewConstant(tensor.Ones(tensor.Float64, 50, 2)) }
			return must(gorgonia.Sub(must(gorgonia.Add(named(g, "x", 50, 2), ones())), ones()))
		}},
		{"indices", "modulo 256", func(g graph) node {
			x := named(g, "x", 300)
			return must(gorgonia.Sub(must(gorgonia.Slice(x, gorgonia.S(0))), must(gorgonia.Slice(x, gorgonia.S(256)))))
		}},
		{"ranges", "modulo 256", func(g graph) node {
			x := named(g, "x", 512)
			must(gorgonia.Slice(x, gorgonia.S(256, 512)))
			return must(gorgonia.Slice(x, gorgonia.S(0, 256)))
		}},
		{"both softmaxes", "softmax and its logarithm", func(g graph) node {
			x := named(g, "x", 2)
			must(gorgonia.SoftMax(x))
			return must(gorgonia.LogSoftMax(x))
		}},
		{"stepped slice", "its operands make it (3)", func(g graph) node { return must(gorgonia.Slice(named(g, "x", 5), gorgonia.S(0, 5, 2))) }},
		{"entropy", "softmax and its logarithm", func(g graph) node {
			p := must(gorgonia.SoftMax(named(g, "x", 2)))
			return must(gorgonia.HadamardProd(p, must(gorgonia.Log(p))))
		}},
		{"LogSumExp", "wrong formula", func(g graph) node { return must(gorgonia.LogSumExp(named(g, "x", 3), 0)) }},
		{"1-norm", "absolute value", func(g graph) node { return must(gorgonia.Norm(named(g, "x", 2), 0, 1)) }},
		{"3-norm", "absolute value", func(g graph) node { return must(gorgonia.Norm(named(g, "x", 2), 0, 3)) }},
		{"loose dot", "(3) and (2)", func(g graph) node { return must(gorgonia.Mul(named(g, "x", 3), named(g, "y", 2))) }},
		{"loose product", "do not fit", func(g graph) node { return must(gorgonia.Mul(named(g, "A", 3, 2), named(g, "y", 3))) }},
		{"hash collision", "has the hash of", func(g graph) node {
			return must(gorgonia.Sub(must(gorgonia.Sin(scalar(g, "x30858", 1))), must(gorgonia.Sin(scalar(g, "x1118326", 2)))))
		}},
		{"long chain", "32-bit hashes", func(g graph) node {
			x := scalar(g, "x", 1)
			y := x
			for range 10_000 {
				y = must(gorgonia.Sin(y))
			}
			return must(gorgonia.Add(y, must(gorgonia.Sin(x))))
		}},
		{"random", "fresh noise", func(g graph) node { return gorgonia.GaussianRandomNode(g, gorgonia.Float64, 0, 1, 3) }},
		{"two dropouts", "one node of two such layers", func(g graph) node {
			x := named(g, "x", 3)
			return must(gorgonia.Add(must(gorgonia.Dropout(x, 0.5)), must(gorgonia.Dropout(x, 0.1))))
		}},
		{"Log(1 − x) after BinaryXent", "has destroyed a node", func(g graph) node {
			p, target := named(g, "p", 3), named(g, "target", 3)
			loss := must(gorgonia.BinaryXent(p, target))
			must(gorgonia.Log(must(gorgonia.Sub(gorgonia.NewConstant(1.0), target))))
			return loss
		}},
		{"a destroyed node that has come back", "has destroyed a node", func(g graph) node {
			x := named(g, "x", 3)
			must(gorgonia.BinaryXent(named(g, "p", 3), named(g, "target", 3)))
			sum := must(gorgonia.Add(gorgonia.NewConstant(1.0), x))
			square, y := must(gorgonia.Square(sum)), must(gorgonia.Log(sum))
			for range 5 {
				y = must(gorgonia.Sin(y))
			}
			return must(gorgonia.Add(square, y))
		}},
		{"unknown operation", "sparsemaxOp", func(g graph) node { return must(gorgonia.Sparsemax(named(g, "x", 3))) }},
	} {
		t.Run(c.name, func(t *testing.T) {
			_, err := ad.Compile(c.build(gorgonia.NewGraph()), nil)
			require.ErrorContains(t, err, c.want)
		})
	}
}

func TestHarmlessPlainGraphsAreAccepted(t *testing.T) {
	g := gorgonia.NewGraph()
	long := named(g, "long", 316)
	outputs := gorgonia.Nodes{
		must(gorgonia.Sum(named(g, "", 2))), // the only unnamed input of its shape
		must(gorgonia.Sum(must(gorgonia.Slice(long, gorgonia.S(1, 315))))),
		must(gorgonia.Sum(must(gorgonia.Add(named(g, "row", 5), named(g, "column", 5, 1))))),
		must(gorgonia.Norm(must(gorgonia.Abs(long)), 0, 1)),
		must(gorgonia.Mul(named(g, "short", 3), gorgonia.NewConstant(tensor.New(tensor.WithBacking([]float64{1, 2, 3}))))),
		must(gorgonia.Sum(must(gorgonia.Slice(long, gorgonia.S(0, 10))))),
		must(gorgonia.Mul(named(g, "nine", 9), gorgonia.NewConstant(spike(2)))),
	}
	require.Equal(t, []float64{2, 314, 10, 316, 6, 10, 10}, valueOf(t, outputs, nil))
}

func TestExprFallsIntoNoTrap(t *testing.T) {
	g := gorgonia.NewGraph()
	ramp := tabulate([]int{512}, func(i []int) float64 { return float64(i[0]) })
	x, pair := ad.Data(g, "x", ramp.data), ad.Data(g, "pair", []float64{1, 2})
	nine, p := x.Slice(0, 0, 9), pair.Softmax(0)
	p1 := 1 / (1 + math.E)
	for name, c := range map[string]struct {
		got  ad.Expr
		want float64
	}{
		"unnamed inputs":      {ad.Scalar(g, "", 1).Sub(ad.Scalar(g, "", 3)), -2},
		"one name twice":      {ad.Scalar(g, "w", 1).Sub(ad.Scalar(g, "w", 3)), -2},
		"constants alike":     {ad.Const(g, spike(1).Float64s()).Sub(ad.Const(g, spike(3).Float64s())).Sum(), -2},
		"gorgonia's alike":    {nine.Add(gorgonia.NewConstant(spike(1))).Sub(nine.Add(gorgonia.NewConstant(spike(3)))).Sum(), -2},
		"constants of a name": {x.At(1).Mul(gorgonia.NewConstant(2.0, gorgonia.WithName("c"))).Mul(gorgonia.NewConstant(3.0, gorgonia.WithName("c"))), 6},
		"indices modulo 256":  {x.At(256).Sub(x.At(0)), 256},
		"ranges modulo 256":   {x.Slice(0, 256, 512).Sub(x.Slice(0, 0, 256)).Mean(), 256},
		"entropy":             {p.Dot(p.Log()), p1*math.Log(p1) + (1-p1)*math.Log(1-p1)},
		"both softmaxes":      {p.At(0).Sub(pair.LogSoftmax(0).At(0)), p1 - math.Log(p1)},
		"hash collision":      {ad.Scalar(g, "x40796", 1).Sin().Sub(ad.Scalar(g, "x49027", 2).Sin()), math.Sin(1) - math.Sin(2)},
		"LogSumExp":           {x.Slice(0, 1, 4).LogSumExp(), math.Log(math.E + math.Exp(2) + math.Exp(3))},
		"stepped slice":       {x.SliceStep(0, 0, 5, 2).Sum(), 6},
		"stepped rows":        {x.Slice(0, 0, 12).Reshape(3, 4).SliceStep(0, 0, 3, 2).Sum(), 44},
		"constants alone":     {ad.Number(1).Add(ad.Number(2)), 3},
	} {
		requireClose(t, []float64{c.want}, valueOf(t, c.got, nil), 1e-15, name)
	}
	require.Equal(t, []int{1}, x.Slice(0, 1, 2).Shape())
	require.Error(t, nine.Dot(pair).Err())
}

func TestLongChain(t *testing.T) {
	x := ad.Input(gorgonia.NewGraph(), "x")
	y, want, slope := x, 1.0, 1.0
	for range 100_000 {
		y, want, slope = y.Sin(), math.Sin(want), slope*math.Cos(want)
	}
	require.InEpsilon(t, want, valueOf(t, y, x, 1)[0], 1e-14)
	require.InEpsilon(t, slope, eval(built(t)(ad.Gradient(y, x)), []float64{1})[0], 1e-10)
}

func TestLoweringLeavesTheGraphAlone(t *testing.T) {
	g := gorgonia.NewGraph()
	x := named(g, "x", 4)
	f := must(gorgonia.Sum(must(gorgonia.Cube(must(gorgonia.Sub(must(gorgonia.Reshape(x, tensor.Shape{2, 2})), named(g, "c", 2, 2)))))))
	nodes := len(g.AllNodes())
	op := built(t)(ad.Gradient(f, x))
	for range 3 {
		require.Equal(t, []float64{0, 3, 12, 27}, eval(op, []float64{1, 2, 3, 4}))
	}
	require.Len(t, g.AllNodes(), nodes)
	require.Equal(t, []float64{1, 1, 1, 1}, x.Value().Data())
	require.Nil(t, x.Deriv())
}

func TestExprRunsOnGorgoniasMachine(t *testing.T) {
	g := gorgonia.NewGraph()
	x := ad.Data(g, "x", []float64{3, 4})
	f := must(gorgonia.Square(x.Gather(0, []int{0, 1, 1}).Dot(ad.Const(g, []float64{1, 2, 3})).Node()))
	grads, err := gorgonia.Grad(f, x.Node())
	require.NoError(t, err)
	var value, grad gorgonia.Value
	gorgonia.Read(f, &value)
	gorgonia.Read(grads[0], &grad)
	require.NoError(t, gorgonia.NewTapeMachine(g).RunAll())
	require.InDelta(t, 23*23, value.Data(), 0)
	require.Equal(t, []float64{46, 230}, grad.Data())
}

func TestGorgoniasFirstGradientLowers(t *testing.T) {
	g := gorgonia.NewGraph()
	x := named(g, "x", 3)
	grads, err := gorgonia.Grad(must(gorgonia.Sum(must(gorgonia.Cube(must(gorgonia.Slice(x, gorgonia.S(1, 3))))))), x)
	require.NoError(t, err)
	require.Equal(t, []float64{0, 12, 27}, eval(built(t)(ad.New(grads, x)), []float64{1, 2, 3}))
}
