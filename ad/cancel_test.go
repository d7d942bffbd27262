package ad_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
)

// With x = y and a = b, each value is zero, and so is its slope along x + y.
func TestEqualProductsCancelExactly(t *testing.T) {
	for _, n := range []int{1, 2, 37, 1100} {
		r, g := rand.New(rand.NewPCG(1, 2)), gorgonia.NewGraph()
		half, weights, tenths := make([]float64, n), make([]float64, n), make([]float64, n)
		for i := range half {
			half[i], weights[i] = 1+r.Float64(), 1+r.Float64()
			tenths[i] = 0.1 * half[i]
		}
		x, y, s := ad.Input(g, "x", n), ad.Input(g, "y", n), ad.Scalar(g, "s", 0.7)
		a, b := ad.Data(g, "a", weights, n), ad.Data(g, "b", weights, n)
		for name, value := range map[string]ad.Expr{
			"0.1x − 0.1x":   x.Scale(0.1).Sub(x.Scale(0.1)),
			"0.1x − 0.1y":   x.Scale(0.1).Sub(y.Scale(0.1)),
			"sx − sy":       x.Mul(s).Sub(y.Mul(s)),
			"ax − by":       a.Mul(x).Sub(b.Mul(y)),
			"ax + (−b)y":    a.Mul(x).Add(b.Neg().Mul(y)),
			"xy − x²":       x.Mul(y).Sub(x.Pow(2)),
			"|0.1x| − 0.1y": x.Scale(0.1).Abs().Sub(y.Scale(0.1)),
		} {
			f, err := ad.Compile(value, ad.Exprs{x, y})
			require.NoError(t, err)
			at, got, zeros := slices.Concat(half[:n], half), make([]float64, n), make([]float64, n)
			f.Eval(got, at)
			require.InDeltaSlice(t, zeros, got, 0, "%s, n = %d", name, n)
			f.JVP(got, at, append(weights[:n:n], weights...))
			require.InDeltaSlice(t, zeros, got, 0, "the slope of %s, n = %d", name, n)
		}
		f, err := ad.Compile(x.Scale(0.1).Sub(ad.Const(g, tenths, n)), x)
		require.NoError(t, err)
		got := make([]float64, n)
		f.Eval(got, half)
		require.InDeltaSlice(t, make([]float64, n), got, 0, "a product that was worked out before, n = %d", n)
	}
}
