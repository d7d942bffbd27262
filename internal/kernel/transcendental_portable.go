package kernel

import "math"

// The portable twins of the transcendental kernels. They avoid math.Exp, which on amd64
// overflows before 709.78, and math.Pow, whose error grows with p and with the exponent of x.
// They work in float64, and round at the end.

const (
	// ln2Hi has 42 bits, so that its product with an exponent is exact.
	ln2Hi = 0x1.62e42fefa38p-1
	ln2Lo = math.Ln2 - ln2Hi
)

func powerOfTwo(k int) float64 { return math.Float64frombits(uint64(k+1023) << 52) }

// expOf returns e^(x+tail) = 2ᵏeʳ for a tiny tail.
func expOf(x, tail float64) float64 {
	switch {
	case x < -746:
		return 0
	case x > 710:
		return math.Inf(1)
	case math.IsNaN(x):
		return x
	}
	k := int(x*math.Log2E+2048.5) - 2048
	r := (x - float64(k)*ln2Hi) + (tail - float64(k)*ln2Lo)
	z := r * r
	even := 1.0/2 + z*(1.0/24+z*(1.0/720+z*(1.0/40320+z*(1.0/3628800+z*(1.0/479001600)))))
	odd := 1.0/6 + z*(1.0/120+z*(1.0/5040+z*(1.0/362880+z*(1.0/39916800+z*(1.0/6227020800)))))
	return (1 + (r + z*(even+r*odd))) * powerOfTwo(k/2) * powerOfTwo(k-k/2)
}

func expGo[T Float](dst, x []T) {
	for i, v := range head(x, dst) {
		dst[i] = T(expOf(float64(v), 0))
	}
}

func logGo[T Float](dst, x []T) {
	for i, v := range head(x, dst) {
		if v := float64(v); 0 < v && v < 0x1p-1022 { // math.Log mistakes the exponent of these on amd64
			dst[i] = T(math.Log(v*0x1p54) - 54*math.Ln2)
		} else {
			dst[i] = T(math.Log(v))
		}
	}
}

func tanhGo[T Float](dst, x []T) {
	for i, v := range head(x, dst) {
		dst[i] = T(math.Tanh(float64(v)))
	}
}

func sigmoidGo[T Float](dst, x []T) {
	for i, v := range head(x, dst) {
		if e := expOf(-math.Abs(float64(v)), 0); v < 0 {
			dst[i] = T(e / (1 + e))
		} else {
			dst[i] = T(1 / (1 + e))
		}
	}
}

func softplusGo[T Float](dst, x []T) {
	for i, v := range head(x, dst) {
		dst[i] = T(max(float64(v), 0) + math.Log1p(expOf(-math.Abs(float64(v)), 0)))
	}
}

func sineGo[T Float](dst, x []T) {
	for i, v := range head(x, dst) {
		dst[i] = T(wave(float64(v), 0))
	}
}

func cosineGo[T Float](dst, x []T) {
	for i, v := range head(x, dst) {
		dst[i] = T(wave(float64(v), 1))
	}
}

// wave returns sin(x + quarters·π/2), for 0 or 1 quarters. It reduces x itself up to 2²⁹, where
// package math loses digits near the zeros.
func wave(x float64, quarters int) float64 {
	if k := math.RoundToEven(x * (2 / math.Pi)); k != 0 && math.Abs(x) <= 0x1p29 {
		for _, part := range [...]float64{0x1.921fb54442d18p0, 0x1.1a62633145c07p-54, -0x1.f1976b7ed8fbcp-110} {
			x = math.FMA(-k, part, x)
		}
		quarters += int(k)
	}
	sign := float64(1 - quarters&2)
	if quarters&1 == 0 {
		return sign * math.Sin(x)
	}
	return sign * math.Cos(x)
}

func powHalfGo[T Float](dst, x []T) {
	for i, v := range head(x, dst) {
		dst[i] = T(math.Pow(float64(v), 0.5))
	}
}

// powGo sets dst = |x|ᵖ for a finite p ≠ 0. It gives the result those bits of x that are set in
// sign, and adds negative to it where x is finite and below 0.
func powGo(dst, x []float64, p, sign, negative float64) {
	for i, v := range head(x, dst) {
		size := math.Abs(v)
		if size == 0 || !(size <= math.MaxFloat64) {
			dst[i] = math.Pow(v, p)
			continue
		}
		hi, lo := logExtended(size)
		y, tail := exactProduct(p, hi)
		result := expOf(y, tail+p*lo)
		if v < 0 {
			result = math.Copysign(result+negative, sign)
		}
		dst[i] = result
	}
}

// exactProduct returns a*b and its rounding error.
func exactProduct(a, b float64) (hi, lo float64) {
	hi = float64(a * b)
	return hi, math.FMA(a, b, -hi)
}

// exactSum returns a+b and its rounding error, for |a| ≥ |b| or a = 0.
func exactSum(a, b float64) (hi, lo float64) {
	hi = a + b
	return hi, (a - hi) + b
}

// logExtended returns ln x = hi + lo to about 64 bits. With x = 2ᵏ(1+s)/(1-s),
// ln x = k·ln 2 + 2s + s³(⅔ + ⅖s² + …).
func logExtended(x float64) (hi, lo float64) {
	const twoThirds = 0x1.5555555555555p-1
	m, k := math.Frexp(x)
	if m < math.Sqrt2/2 {
		m, k = 2*m, k-1
	}
	f := m - 1
	d, dLo := exactSum(2, f)
	s := f / d
	sLo := (math.FMA(-s, d, f) - s*dLo) / d

	z, zLo := exactProduct(s, s)
	cube, cubeLo := exactProduct(z, s)
	var rest float64
	for _, c := range [...]float64{2.0 / 25, 2.0 / 23, 2.0 / 21, 2.0 / 19, 2.0 / 17, 2.0 / 15, 2.0 / 13, 2.0 / 11, 2.0 / 9, 2.0 / 7, 2.0 / 5} {
		rest = float64((rest + c) * z)
	}
	g, gLo := exactSum(twoThirds, rest)
	t, tLo := exactProduct(cube, g)
	tLo += (cubeLo+zLo*s)*g + cube*(gLo+(2.0/3-twoThirds))

	hi, first := exactSum(float64(k)*ln2Hi, 2*s)
	hi, second := exactSum(hi, t)
	return hi, float64(k)*ln2Lo + 2*sLo/(1-z) + tLo + first + second
}
