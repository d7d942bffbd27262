package ad_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/viji-go/viji/ad"
)

func TestExprKeepsItsFirstError(t *testing.T) {
	g := gorgonia.NewGraph()
	x, m, image := ad.Input(g, "x", 3), ad.Input(g, "M", 2, 4), ad.Input(g, "image", 1, 1, 2, 2)
	for want, e := range map[string]ad.Expr{
		"Add: shapes [(3) (2, 4)] do not broadcast": x.Add(m),
		"MatMul: shapes (2, 4) and (3) do not fit":  m.MatMul(x),
		"shape (3) has no axis 1":                   x.Sum(1),
		"axis -2 is named twice":                    m.Sum(0, -2),
		"of 8 entries, does not fit (3, -1)":        m.Reshape(3, -1),
		"does not fit (-1, -1)":                     m.Reshape(-1, -1),
		"range 2:2 is empty":                        x.Slice(0, 2, 2),
		"index [3] is outside":                      x.At(3),
		"indices[1] is -1":                          x.Gather(0, []int{0, -1}),
		"2 indices for axis 0":                      x.ScatterAdd(0, []int{0, 1}, 2),
		"does not name every axis":                  m.Transpose(0),
		"differ on an axis":                         ad.Concat(0, x, m),
		"nothing to join":                           ad.Stack(),
		"does not fit images":                       image.MaxPool2D(3, 3, ad.Window{}),
		"must be positive":                          image.Conv2D(image, ad.Window{Stride: [2]int{-1, 1}}),
		"a gradient needs a scalar":                 x.Grad(x),
		"built twice is two nodes":                  x.Sin().Sum().Grad(x.Sin()),
		"different graphs":                          x.Add(ad.Input(gorgonia.NewGraph(), "y", 3)),
		"a node is nil":                             x.Add((*gorgonia.Node)(nil)),
		"never assigned":                            ad.Expr{}.Sin(),
		"3 values do not fill shape (2, 2)":         ad.Data(g, "c", []float64{1, 2, 3}, 2, 2),
		"value 1 is NaN":                            ad.Const(g, []float64{1, math.NaN()}),
		"shorter than 1":                            ad.Input(g, "z", 0),
		"more than the limit":                       ad.Input(g, "z", 1<<40, 1<<40),
		"entry (0, 0) is +Inf":                      ad.Sparse(g, mat.NewDiagDense(1, []float64{math.Inf(1)})),
	} {
		_, err := ad.Gradient(e.Tanh().Add(m).Sum(), x)
		require.ErrorContains(t, err, want)
		require.ErrorContains(t, err, "errors_test.go:")
	}
}

func TestConstructorsNameTheFault(t *testing.T) {
	g := gorgonia.NewGraph()
	x, y, long := ad.Input(g, "x", 3), ad.Input(g, "y", 2), ad.Input(g, "long", 1<<15)
	op := built(t)(ad.New(x, x))
	errOf := func(_ *ad.Operator, err error) error { return err }
	stray := ad.Define("stray", math.Sin, func(ad.Expr) ad.Expr { return y.Sum() })
	deep := ad.Define("deep", math.Sin, stray)
	for want, err := range map[string]error{
		"the outputs have 3 entries and the variables 2": errOf(ad.New(x, y)),
		"must be an input":                   errOf(ad.New(x, x.Sin())),
		"among the variables twice":          errOf(ad.MinMax(x.Sum(), x, x)),
		"take its Sum or Mean":               errOf(ad.Gradient(x, x)),
		"another graph":                      errOf(ad.Gradient(x.Sum(), ad.Input(gorgonia.NewGraph(), "x", 3))),
		"a node is nil":                      errOf(ad.Gradient(nil, x)),
		"no players":                         errOf(ad.Game()),
		"the loss of player 1":               errOf(ad.Game(ad.Player{Loss: x.Sum(), Vars: x}, ad.Player{Vars: y})),
		`constraint "x": its name`:           errOf(op.Constrain(ad.Zero("x", x))),
		"more than the limit of 268435456":   errOf(ad.New(long.Outer(long).Sin().Sum(0), long)),
		`derivative of stray: it uses input`: errOf(ad.New(deep(x), x)),
	} {
		require.ErrorContains(t, err, want)
	}
}

func TestSetAndCallsNameTheFault(t *testing.T) {
	g := gorgonia.NewGraph()
	x, a, c := ad.Input(g, "x", 3), ad.Input(g, "A", 2, 3), ad.Const(g, []float64{1, 2, 3})
	op := built(t)(ad.New(a.Mul(x).Sum(0).Add(c), x))
	three := make([]float64, 3)
	for want, err := range map[string]error{
		"is a variable, not data":      op.SetFloats(x, three),
		"is not an input":              op.SetFloats(c, three),
		"is not used":                  op.SetFloats(ad.Input(gorgonia.NewGraph(), "other", 3), three),
		"3 values do not fill":         op.SetFloats(a, three),
		`"A": value 4 is NaN`:          op.SetFloats(a, []float64{0, 0, 0, 0, math.NaN(), 0}),
		"(2, 3), and the value (3, 2)": op.Set(a, tensor.Ones(tensor.Float64, 3, 2)),
		"the value is nil":             op.Set(a, nil),
		`"A" has no value`:             ad.Check(op, three, 1),
	} {
		require.ErrorContains(t, err, want)
	}
	require.PanicsWithValue(t, "ad: JVP: v has length 2, want 3", func() { op.JVP(three, three, three[:2]) })
	require.PanicsWithError(t, op.Validate().Error(), func() { op.Eval(three, three) })
}

// handWritten is F = (x₀x₁, x₁³), with a JVP that is off by a relative error.
type handWritten struct{ error float64 }

func (handWritten) Dim() int              { return 2 }
func (handWritten) Eval(dst, x []float64) { dst[0], dst[1] = x[0]*x[1], x[1]*x[1]*x[1] }
func (h handWritten) JVP(dst, x, v []float64) {
	dst[0], dst[1] = x[1]*v[0]+x[0]*v[1], 3*x[1]*x[1]*v[1]*(1+h.error)
}

func TestCheck(t *testing.T) {
	at := []float64{1, 2}
	require.NoError(t, ad.Check(handWritten{}, at, 1))
	for _, wrong := range []float64{1e-4, math.NaN(), math.Inf(1)} {
		err := ad.Check(handWritten{wrong}, at, 1)
		require.ErrorIs(t, err, ad.ErrMismatch)
		require.ErrorContains(t, err, "entry 1")
	}
	require.ErrorContains(t, ad.Check(handWritten{}, at, 2), "needs a Derivative method")

	x := ad.Input(gorgonia.NewGraph(), "x", 2)
	badCos := ad.Define("cos", math.Cos, ad.Expr.Sin)
	op := built(t)(ad.New(ad.Define("sin", math.Sin, badCos)(x), x))
	require.NoError(t, ad.Check(op, at, 1))
	require.ErrorContains(t, ad.Check(op, at, 3), "order 2")
	require.ErrorContains(t, ad.Check(built(t)(ad.Gradient(badCos(x).Sum(), x)), at, 1), "made by Define")
	require.ErrorContains(t, ad.Check(built(t)(ad.New(x.Neg().Log(), x)), at, 1), "cannot be checked")
}
