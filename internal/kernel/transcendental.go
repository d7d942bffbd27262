package kernel

import "math"

// Exp sets dst = eˣ, within 1.5 ulps.
func Exp(dst, x []float64) { exp(dst, x) }

// Log sets dst = ln x, within 1.5 ulps.
func Log(dst, x []float64) { log(dst, x) }

// Tanh sets dst = tanh x, within 4 ulps and never outside [-1, 1].
func Tanh(dst, x []float64) { tanh(dst, x) }

// Sigmoid sets dst = 1/(1 + e⁻ˣ), within 3 ulps and never outside [0, 1].
func Sigmoid(dst, x []float64) { sigmoid(dst, x) }

// Softplus sets dst = ln(1 + eˣ), within 3 ulps and without overflow.
func Softplus(dst, x []float64) { softplus(dst, x) }

// Pow sets dst = xᵖ, within 2 ulps and with the special cases of math.Pow.
func Pow(dst, x []float64, p float64) {
	x = head(x, dst)
	switch {
	case p == 0:
		fill(dst, 1)
	case p == 1:
		copy(dst, x)
	case p == 2:
		mul(dst, x, x)
	case p == 3:
		cube(dst, x)
	case p == -1:
		reciprocal(dst, x)
	case p == 0.5:
		powHalf(dst, x)
	case math.IsNaN(p) || math.IsInf(p, 0):
		for i, v := range x {
			dst[i] = math.Pow(v, p)
		}
	case p != math.Floor(p):
		pow(dst, x, p, 0, math.NaN())
	case p/2 != math.Floor(p/2):
		pow(dst, x, p, math.Float64frombits(signBit), 0)
	default:
		pow(dst, x, p, 0, 0)
	}
}
