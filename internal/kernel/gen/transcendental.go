package main

import "math"

// rounder, when added to a small number, rounds it to an integer, which ends up in the low bits.
func rounder() float64 { return math.Ldexp(1.5, element.mantissa) }

func bias() float64 { return float64(element.bias) }

// ln 2 = ln2Hi + ln2Lo. The first is so short that its product with an exponent is exact.
func ln2Hi() vec { return number(typed(0x1.62e42fefa38p-1, 0x1.62e4p-1)) }
func ln2Lo() vec { return number(typed(math.Ln2-0x1.62e42fefa38p-1, math.Ln2-0x1.62e4p-1)) }

// eˣ is 0 below expMin and +Inf above expMax.
func expMin() float64 { return typed(-746.0, -105) }
func expMax() float64 { return typed(710.0, 89) }

func transcendentals() []routine {
	return []routine{
		unary("exp", sweep{4, true}, func(x vec) vec { return exp(clamp(x, expMin(), expMax()), nil) }),
		unary("log", sweep{2, true}, logarithm),
		unary("tanh", sweep{3, true}, tanh),
		unary("sigmoid", sweep{3, true}, sigmoid),
		unary("softplus", sweep{2, true}, softplus),
		unary("sine", sweep{2, true}, func(x vec) vec { return wave(x.abs(), 0).xor(x.and(bits(signBit()))) }),
		unary("cosine", sweep{2, true}, func(x vec) vec { return wave(x.abs(), 1) }),
		elementwise("pow", "dst, x []float64, p, sign, negative float64", sweep{1, true}, func(in []vec) vec {
			return pow(in[0], in[1], in[2], in[3])
		}),
	}
}

// clamp lets NaN through.
func clamp(x vec, lo, hi float64) vec { return number(hi).min(number(lo).max(x)) }

// exp returns e^(x+tail) = 2ᵏeʳ, for x in [expMin, expMax] and a tiny or nil tail. It overwrites x.
func exp(x, tail vec) vec {
	shift := number(rounder() + 2*bias())
	biased := x.clone().mulAdd(number(math.Log2E), shift)
	k := biased.sub(shift)
	r := x.subMul(k, ln2Hi())
	if tail == nil {
		r.subMul(k, ln2Lo())
	} else {
		r = r.add(tail.subMul(k, ln2Lo()))
	}
	p := polynomial(r, append([]float64{1, 1}, expSeries()...)...)

	// 2ᵏ comes as two factors, since it may be out of range when the result is not.
	half := biased.shiftRight(1)
	rest := biased.subInt(half)
	p = p.mul(half.shiftLeft(element.mantissa))
	return p.mul(rest.shiftLeft(element.mantissa))
}

// decay returns e^-|x|.
func decay(x vec) vec { return exp(number(expMin()).max(x.or(bits(signBit()))), nil) }

func sigmoid(x vec) vec {
	e, one := decay(x), number(1)
	return x.is(less, zeros(1)).pick(e, one).div(e.add(one))
}

// tanh writes |x| = k·½ln 2 + y, and takes e²ʸ = (1+even+odd)/(1+even-odd) from the Padé approximant
// of order 6 or 3, whose division merges with that of tanh |x| = (2ᵏe²ʸ - 1)/(2ᵏe²ʸ + 1).
func tanh(x vec) vec {
	y := number(typed(20.0, 10)).min(x.abs())
	shift := number(rounder() + bias() - 1)
	biased := y.clone().mulAdd(number(2*math.Log2E), shift)
	y.subMul(biased.sub(shift), number(math.Ln2/2))
	z := y.mul(y)
	odd := polynomial(z, typed([]float64{1, 4.0 / 33, 1.0 / 495}, []float64{1, 1.0 / 15})...).mul(y)
	even := polynomial(z, typed([]float64{5.0 / 11, 2.0 / 99, 1.0 / 10395}, []float64{2.0 / 5})...).mul(z)
	h := biased.shiftLeft(element.mantissa).sub(number(0.5)) // (2ᵏ - 1)/2
	gap := even.sub(odd)
	above := even.add(odd).mulAdd(h, odd).add(h)
	// Building the denominator on the numerator keeps the quotient from exceeding 1.
	return above.div(above.add(gap).add(number(1))).or(x.and(bits(signBit())))
}

// wave returns sin(x + quarters·π/2) for a moderate x ≥ 0, which it overwrites. With x = k·π/2 + r,
// the low bits of k + quarters choose among ±sin r and ±cos r.
func wave(x vec, quarters float64) vec {
	shift := number(rounder() + quarters)
	biased := x.clone().mulAdd(number(2/math.Pi), shift)
	k := biased.sub(shift)
	halfPi := typed(
		[]float64{0x1.921fb54442d18p0, 0x1.1a62633145c07p-54, -0x1.f1976b7ed8fbcp-110},
		[]float64{0x1.921fb6p0, -0x1.777a5cp-25, -0x1.ee59dap-50})
	for _, part := range halfPi {
		x.subMul(k, number(part))
	}
	z := x.mul(x)
	sine := polynomial(z, waveSeries(3, typed(7, 4))...).mul(z).mulAdd(x, x)
	cosine := polynomial(z, waveSeries(2, typed(7, 4))...).mulAdd(z, number(1))
	top := 8*element.size - 1
	odd := biased.shiftLeft(top).or(number(1)).is(less, zeros(1))
	return odd.pick(cosine, sine).xor(biased.shiftLeft(top - 1).and(bits(signBit())))
}

// split writes a positive x as 2ᵏm, with √½ ≤ m < √2.
func split(x vec) (k, m vec) {
	lift := element.mantissa + 2 // makes subnormal numbers normal
	root := bitsOf(math.Sqrt2 / 2)
	tiny := x.is(less, number(math.Ldexp(1, 1-element.bias)))
	moved := tiny.pick(x.mul(number(math.Ldexp(1, lift))), x).addInt(bits(bitsOf(1) - root))
	k = moved.shiftRight(element.mantissa).or(number(rounder())).sub(number(rounder() + bias())).sub(tiny.keep(number(float64(lift))))
	return k, moved.and(bits(1<<element.mantissa - 1)).addInt(bits(root))
}

// logReduced returns k·ln 2 + ln(1+f) for √½ ≤ 1+f ≤ √2. With s = f/(2+f),
// ln(1+f) = 2 atanh s = 2s + sR = f - s(f - R), in which the leading term is exact.
func logReduced(k, f vec) vec {
	s := f.div(f.add(number(2)))
	z := s.mul(s)
	small := polynomial(z, atanhSeries(1, typed(7, 3))...).mulSub(z, f).mulAdd(s, k.mul(ln2Lo()))
	return small.add(f).addMul(k, ln2Hi())
}

// logEnds corrects y = ln x where x is 0, +Inf or NaN.
func logEnds(x, y vec) vec {
	y = x.is(less, number(math.Inf(1))).pick(y, x)
	return x.is(equal, zeros(1)).pick(number(math.Inf(-1)), y)
}

func logarithm(x vec) vec {
	k, m := split(x)
	y := logEnds(x, logReduced(k, m.sub(number(1))))
	return y.or(x.is(less, zeros(1)).keep(number(math.NaN())))
}

// softplus is max(x, 0) + ln(1+e) with e = e^-|x|. Where 1+e > √2 it takes 1+e = 2(1 + (e-1)/2).
func softplus(x vec) vec {
	e := decay(x)
	large := number(math.Sqrt2-1).is(less, e)
	f := large.pick(e.clone().mulSub(number(0.5), number(0.5)), e)
	return logReduced(large.keep(number(1)), f).add(x.max(zeros(1)))
}

// exactProduct returns a*b and its rounding error.
func exactProduct(a, b vec) (hi, lo vec) {
	hi = a.mul(b)
	return hi, a.clone().mulSub(b, hi)
}

// exactSum returns a+b and its rounding error, for |a| ≥ |b| or a = 0.
func exactSum(a, b vec) (hi, lo vec) {
	hi = a.add(b)
	return hi, a.sub(hi).add(b)
}

// logExtended returns ln x = hi + lo to about 64 bits, as k·ln 2 + 2s + s³(⅔ + ⅖s² + …).
func logExtended(x vec) (hi, lo vec) {
	const twoThirds = 0x1.5555555555555p-1
	k, m := split(x)
	f := m.sub(number(1))
	d, dLo := exactSum(number(2), f)
	inverse := number(1).div(d)
	s := f.mul(inverse)
	sLo := f.subMul(s, d).subMul(s, dLo).mul(inverse)

	z, zLo := exactProduct(s, s)
	lo = polynomial(z, 2, 2, 2).mul(sLo).addMul(k, ln2Lo()) // d(2 atanh s) = 2ds/(1-z)
	cube, cubeLo := exactProduct(z, s)
	cubeLo.addMul(zLo, s)
	g, gLo := exactSum(number(twoThirds), polynomial(z, atanhSeries(2, 8)...).mul(z))
	lo.addMul(cubeLo, g).addMul(cube, gLo.add(number(2.0/3-twoThirds)))
	t, tLo := exactProduct(cube, g)
	lo = lo.add(tLo)

	hi, first := exactSum(k.mul(ln2Hi()), s.add(s))
	hi, second := exactSum(hi, t)
	return hi, lo.add(first).add(second)
}

// pow returns e^(p·ln|x|) for a finite p ≠ 0. The result takes the bits of x that are set in
// sign, and negative is added to it where x is finite and below 0.
func pow(x, p, sign, negative vec) vec {
	hi, lo := logExtended(x.abs())
	y, tail := exactProduct(logEnds(x.abs(), hi), p)
	// The tail is large or NaN only where y is out of range, and must not bring it back.
	tail = tail.addMul(lo, p).abs().is(less, number(0x1p-20)).keep(tail)
	result := exp(clamp(y, expMin(), expMax()), tail)
	finite := number(math.Inf(-1)).is(less, x).keep(negative)
	return result.add(x.is(less, zeros(1)).keep(finite)).or(x.and(sign))
}
