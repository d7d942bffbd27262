// Package special computes the functions of one number that package math lacks,
// or in which it loses digits.
package special

import "math"

// Sign is −1, 0 or 1.
func Sign(x float64) float64 {
	if x == 0 || math.IsNaN(x) {
		return x
	}
	return math.Copysign(1, x)
}

// Sigmoid is 1/(1 + e⁻ˣ), without overflow.
func Sigmoid(x float64) float64 {
	e := math.Exp(-math.Abs(x))
	if x < 0 {
		return e / (1 + e)
	}
	return 1 / (1 + e)
}

// Softplus is log(1 + eˣ), without overflow.
func Softplus(x float64) float64 { return max(x, 0) + math.Log1p(math.Exp(-math.Abs(x))) }

// Asin is the arcsine. math.Asin rounds 1 − x² near ±1.
func Asin(x float64) float64 { return math.Atan2(x, math.Sqrt((1-x)*(1+x))) }

// Acos is the arccosine. math.Acos subtracts from π/2, which cancels near 1.
func Acos(x float64) float64 { return 2 * math.Atan2(math.Sqrt(1-x), math.Sqrt(1+x)) }

// Log2 is the binary logarithm, exact at powers of two. math.Log2 cancels just above 1.
func Log2(x float64) float64 {
	if fraction, exponent := math.Frexp(x); fraction == 0.5 {
		return float64(exponent - 1)
	}
	return math.Log(x) / math.Ln2
}

// Log10 is the decimal logarithm, exact at powers of ten.
func Log10(x float64) float64 {
	y := math.Log(x) * math.Log10E
	if whole := math.Round(y); math.Abs(whole) < 300 && math.Pow10(int(whole)) == x {
		return whole
	}
	return y
}

// NormCDF is the distribution function of the standard normal, with all its digits in the left tail.
func NormCDF(x float64) float64 { return math.Erfc(-x/math.Sqrt2) / 2 }

// Lgamma is log |Γ(x)|.
func Lgamma(x float64) float64 {
	y, _ := math.Lgamma(x)
	return y
}

// bernoulli is B₂, B₄, …, B₁₆.
var bernoulli = [...]float64{1. / 6, -1. / 30, 1. / 42, -1. / 30, 5. / 66, -691. / 2730, 7. / 6, -3617. / 510}

// Polygamma is derivative k+1 of Lgamma: the digamma function for k = 0. It raises
// x by the recurrence, and then sums the asymptotic series (DLMF 5.15.5, 5.15.9).
func Polygamma(k int, x float64) float64 {
	const asymptotic = 15 // from here on the first omitted term is below rounding, at order 0
	order, sign := float64(k), float64(1-2*(k%2))
	if x < 0 { // reflection, DLMF 5.15.6
		return sign*Polygamma(k, 1-x) - math.Pow(math.Pi, order+1)*cotDerivative(k, math.Pi*math.Remainder(x, 1))
	}
	sum := 0.0 // the result over −(−1)ᵏk!
	for ; x < asymptotic+2*order; x++ {
		sum += math.Pow(x, -order-1)
	}
	power := math.Pow(x, -order)
	if k == 0 {
		sum -= math.Log(x)
	} else {
		sum += power / order
	}
	sum += power / (2 * x)
	term := power * (order + 1) / (2 * x * x)
	for j, b := range bernoulli {
		sum += b * term
		n := float64(2*j + 2)
		term *= (order + n) * (order + n + 1) / ((n + 1) * (n + 2) * x * x)
	}
	return -sign * math.Gamma(order+1) * sum
}

// cotDerivative is derivative k of cot, a polynomial in cot x since cot′ = −1 − cot².
func cotDerivative(k int, x float64) float64 {
	p := []float64{0, 1}
	for range k {
		next := make([]float64, len(p)+1)
		for i := 1; i < len(p); i++ {
			next[i-1] -= float64(i) * p[i]
			next[i+1] -= float64(i) * p[i]
		}
		p = next
	}
	cot, y := 1/math.Tan(x), p[len(p)-1]
	for i := len(p) - 2; i >= 0; i-- {
		y = y*cot + p[i]
	}
	return y
}

// negligible is the size of a series' term, beside the sum, that no longer changes it.
const negligible = 0x1p-56

// Exprel is derivative k of (eˣ − 1)/x, which is ∫₀¹ tᵏ eˣᵗ dt.
func Exprel(k int, x float64) float64 {
	order := float64(k)
	switch {
	case math.IsInf(x, 1):
		return x
	case math.Abs(x) <= order: // the recurrence would amplify rounding
		sum := 0.0
		for n, term := order+2, 1/(order+1); math.Abs(term) > negligible*math.Abs(sum); n++ {
			sum, term = sum+term, -term*x/n
		}
		return math.Exp(x) * sum
	}
	y := math.Expm1(x) / x
	for j := 1.0; j <= order; j++ {
		y = (math.Exp(x) - j*y) / x
	}
	return y
}

// Logrel is derivative k of log(1 + x)/x. With v = x/(1 + x) it is
// (−1)ᵏk! Σ vʲ/j over j > k, divided by xᵏ⁺¹.
func Logrel(k int, x float64) float64 {
	const seriesRadius = 0.75 // beyond it, taking the first terms from the logarithm cancels little
	order, v, sum := float64(k), x/(1+x), 0.0
	factor := float64(1-2*(k%2)) * math.Gamma(order+1)
	switch {
	case k == 0 && x != 0:
		return math.Log1p(x) / x
	case math.Abs(v) <= seriesRadius:
		for j, power := order+1, 1.0; math.Abs(power) > negligible; j++ {
			sum, power = sum+power/j, power*v
		}
		return factor * sum / math.Pow(1+x, order+1)
	}
	for j := 1.0; j <= order; j++ {
		sum += math.Pow(v, j) / j
	}
	return factor * (math.Log1p(x) - sum) / math.Pow(x, order+1)
}
