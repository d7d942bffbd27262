package ad_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
)

func TestIsAffine(t *testing.T) {
	g := gorgonia.NewGraph()
	x, c := ad.Input(g, "x", 3), ad.Const(g, []float64{1, 2, 3})
	a := ad.Sparse(g, mat.NewDiagDense(3, []float64{4, 5, 6}))
	isAffine := func(op *ad.Operator, err error) bool {
		require.NoError(t, err)
		return op.IsAffine()
	}
	for k, f := range []ad.Expr{x.Mul(c.Exp()), x.Div(c).Shift(1), a.MatMul(x).Add(x.Sum()), c.Outer(c).MatMul(x.CumSum(0))} {
		assert.True(t, isAffine(ad.New(f, x)), "%d", k)
		assert.True(t, isAffine(ad.Gradient(f.Dot(x), x)), "%d", k)
		assert.True(t, isAffine(ad.Gradient(f.Square().Mean(), x)), "%d", k)
		assert.True(t, isAffine(ad.Gradient(f.Pow(2).Sum(), x)), "%d", k)
	}
	for k, f := range []ad.Expr{x.Mul(x), c.Div(x), x.ReLU(), x.Floor(), x.Less(c), x.Add(x.Max()), x.Add(x.Dot(x))} {
		assert.False(t, isAffine(ad.New(f, x)), "%d", k)
	}
}
