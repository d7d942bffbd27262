package main

import (
	"math/big"
)

// economize returns the first terms coefficients of a polynomial that is nearly the best
// approximation on [lo, hi] to the power series with the given coefficients. It cancels the
// higher terms, from the top, with Chebyshev polynomials of that interval.
func economize(coefficient func(i int64) *big.Rat, lo, hi float64, terms int) []float64 {
	const taken = 24 // later terms are far below rounding, for the series used here
	series := make([]*big.Rat, taken)
	for i := range series {
		series[i] = coefficient(int64(i))
	}
	basis := chebyshev(lo, hi, taken)
	for n := taken - 1; n >= terms; n-- {
		weight := new(big.Rat).Quo(series[n], &basis[n][n])
		for i := range n {
			series[i].Sub(series[i], product(weight, &basis[n][i]))
		}
	}
	rounded := make([]float64, terms)
	for i := range rounded {
		rounded[i], _ = series[i].Float64()
	}
	return rounded
}

func product(a, b *big.Rat) *big.Rat { return new(big.Rat).Mul(a, b) }

// chebyshev returns the coefficients in x of T₀(u) … Tₙ₋₁(u), where u maps [lo, hi] to [-1, 1].
func chebyshev(lo, hi float64, n int) [][]big.Rat {
	slope, offset := new(big.Rat).SetFloat64(2/(hi-lo)), new(big.Rat).SetFloat64((lo+hi)/(lo-hi))
	t := make([][]big.Rat, n)
	for k := range t {
		t[k] = make([]big.Rat, n)
	}
	t[0][0].SetInt64(1)
	t[1][0].Set(offset)
	t[1][1].Set(slope)
	for k := 2; k < n; k++ { // Tₖ = 2u·Tₖ₋₁ - Tₖ₋₂
		for i := range k + 1 {
			c := product(offset, &t[k-1][i])
			if i > 0 {
				c.Add(c, product(slope, &t[k-1][i-1]))
			}
			t[k][i].Sub(c.Add(c, c), &t[k-2][i])
		}
	}
	return t
}

// expSeries gives (eʳ - 1 - r)/r² for |r| ≤ ½ ln 2.
func expSeries() []float64 {
	return economize(func(i int64) *big.Rat {
		return new(big.Rat).SetFrac(big.NewInt(1), new(big.Int).MulRange(1, i+2))
	}, -0.3466, 0.3466, typed(10, 5))
}

// waveSeries gives Σ (-1)ⁱ⁺¹zⁱ/(2i+first)! for z = r² and |r| ≤ π/4, with a margin. That is
// (sin r - r)/r³ from 3, and (cos r - 1)/r² from 2.
func waveSeries(first int64, terms int) []float64 {
	return economize(func(i int64) *big.Rat {
		return new(big.Rat).SetFrac(big.NewInt(i%2*2-1), new(big.Int).MulRange(1, 2*i+first))
	}, 0, 0.63, terms)
}

// atanhSeries gives the terms of 2 atanh(s)/s = Σ 2zⁱ/(2i+1) from i = first on, divided by the
// first one's power of z = s², for |s| ≤ (√2-1)/(√2+1).
func atanhSeries(first int64, terms int) []float64 {
	return economize(func(i int64) *big.Rat { return big.NewRat(2, 2*(i+first)+1) }, 0, 0.02944, terms)
}

// polynomial evaluates c[0] + c[1]x + … by Horner's rule.
func polynomial(x vec, c ...float64) vec {
	p := x.spread(number(c[len(c)-1]))
	for i := len(c) - 2; i >= 0; i-- {
		p.mulAdd(x, number(c[i]))
	}
	return p
}
