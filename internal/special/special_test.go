package special

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mathext"
)

func TestDigitsThatMathLoses(t *testing.T) {
	const h = 0x1p-40
	angle := math.Sqrt(2*h) * (1 + h/12) // acos(1 − h)
	require.InEpsilon(t, angle, Acos(1-h), 1e-15)
	require.InEpsilon(t, math.Pi/2-angle, Asin(1-h), 1e-15)
	require.InEpsilon(t, h*(1-h/2)/math.Ln2, Log2(1+h), 1e-15)
	require.InEpsilon(t, 7.619853024160527e-24, NormCDF(-10), 1e-13)
	for k := -20; k <= 22; k++ {
		require.EqualValues(t, k, Log10(math.Pow10(k)))
		require.EqualValues(t, k, Log2(math.Ldexp(1, k)))
	}
}

func TestPolygamma(t *testing.T) {
	const euler = 0.57721566490153286
	require.InEpsilon(t, -euler, Polygamma(0, 1), 1e-14)
	require.InEpsilon(t, 2-euler-2*math.Ln2, Polygamma(0, -0.5), 1e-13)
	for k := 1; k <= 8; k++ {
		for _, x := range []float64{-30.2, -1.7, 0.01, 1, 7.5, 40, 1e6} {
			want := math.Pow(-1, float64(k+1)) * math.Gamma(float64(k+1)) * mathext.Zeta(float64(k+1), x)
			require.InEpsilon(t, want, Polygamma(k, x), 1e-12, "order %d at %v", k, x)
		}
	}
}

func TestRelativeFunctionsAreTheirIntegrals(t *testing.T) {
	integral := func(f func(float64) float64) float64 { return quad.Fixed(f, 0, 1, 200, nil, 0) }
	for k := range 7 {
		order := float64(k)
		for _, x := range []float64{-30, -6.1, -3, -0.7, -1e-9, 0, 1e-14, 0.3, 1.01, 2.9, 3.1, 6, 30} {
			want := integral(func(t float64) float64 { return math.Pow(t, order) * math.Exp(x*t) })
			require.InEpsilon(t, want, Exprel(k, x), 1e-12, "exprel, order %d at %v", k, x)
			if x > -1 {
				want = math.Gamma(order+1) * integral(func(t float64) float64 { return math.Pow(-t, order) / math.Pow(1+x*t, order+1) })
				require.InEpsilon(t, want, Logrel(k, x), 1e-12, "logrel, order %d at %v", k, x)
			}
		}
	}
}
