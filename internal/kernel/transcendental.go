package kernel

import "math"

// Exp sets dst = eˣ, within 1.5 ulps.
func Exp[T Float](dst, x []T) { exp(dst, x) }

// Log sets dst = ln x, within 1.5 ulps.
func Log[T Float](dst, x []T) { log(dst, x) }

// Tanh sets dst = tanh x, within 4 ulps and never outside [-1, 1].
func Tanh[T Float](dst, x []T) { tanh(dst, x) }

// Sigmoid sets dst = 1/(1 + e⁻ˣ), within 3 ulps and never outside [0, 1].
func Sigmoid[T Float](dst, x []T) { sigmoid(dst, x) }

// Softplus sets dst = ln(1 + eˣ), within 3 ulps and without overflow.
func Softplus[T Float](dst, x []T) { softplus(dst, x) }

// Sin sets dst = sin x, within 2 ulps up to |x| = 2²⁹ and as math.Sin does beyond.
func Sin[T Float](dst, x []T) { periodic(dst, x, false) }

// Cos sets dst = cos x, within 2 ulps up to |x| = 2²⁹ and as math.Cos does beyond.
func Cos[T Float](dst, x []T) { periodic(dst, x, true) }

func periodic[T Float](dst, x []T, isCosine bool) {
	limit := T(0x1p29) // up to which three parts of π/2 reduce an argument
	if isSingle[T]() {
		limit = 0x1p15
	}
	x = head(x, dst)
	switch moderate := maxAbs(x) <= limit; {
	case moderate && isCosine:
		cosine(dst, x)
	case moderate:
		sine(dst, x)
	case len(x) > 1: // so that no result depends on its neighbours
		half := len(x) / 2
		periodic(dst[:half], x, isCosine)
		periodic(dst[half:], x[half:], isCosine)
	case isCosine:
		cosineGo(dst, x)
	default:
		sineGo(dst, x)
	}
}

// Pow sets dst = xᵖ, within 2 ulps and with the special cases of math.Pow.
func Pow[T Float](dst, x []T, p float64) {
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
	case isSingle[T]():
		powWidened(dst, x, p)
	default:
		powGeneral(as[float64](dst), as[float64](x), p)
	}
}

// powWidened works in float64, since a rounded p would cost up to 50 ulps.
func powWidened[T Float](dst, x []T, p float64) {
	var wide [256]float64
	for at := 0; at < len(dst); at += len(wide) {
		part := wide[:min(len(wide), len(dst)-at)]
		Convert(part, x[at:])
		powGeneral(part, part, p)
		Convert(dst[at:at+len(part)], part)
	}
}

func powGeneral(dst, x []float64, p float64) {
	switch {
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
