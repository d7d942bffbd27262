package kernel

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

// The references work in 128-bit arithmetic, since package math is no more exact than the kernels.

func wide(x float64) *big.Float { return new(big.Float).SetPrec(128).SetFloat64(x) }

// wideExpm1 sums the series at x/2ᵏ, and doubles back by e²ˣ - 1 = (eˣ - 1)(eˣ + 1).
func wideExpm1(x *big.Float) *big.Float {
	halvings := max(x.MantExp(nil)+10, 0)
	r, sum, one, two := wide(0).SetMantExp(x, -halvings), wide(0), wide(1), wide(2)
	for i := 11.0; i > 0; i-- {
		sum.Quo(sum.Mul(sum.Add(sum, one), r), big.NewFloat(i))
	}
	for range halvings {
		sum.Mul(sum, wide(0).Add(sum, two))
	}
	return sum
}

func plus(x *big.Float, y float64) *big.Float { return wide(0).Add(x, wide(y)) }

func wideExp(x *big.Float) *big.Float {
	if x.Sign() < 0 {
		return wide(0).Quo(wide(1), wideExp(wide(0).Neg(x)))
	}
	return plus(wideExpm1(x), 1)
}

// wideLog refines a float64 guess by a step of Newton's method.
func wideLog(x *big.Float) *big.Float {
	mantissa := wide(0)
	e := x.MantExp(mantissa)
	m, _ := mantissa.Float64()
	guess := math.Log(m) + float64(e)*math.Ln2
	return plus(plus(wide(0).Quo(x, wideExp(wide(guess))), -1), guess)
}

func wideSoftplus(x float64) *big.Float {
	e := wideExp(wide(x))
	if x < -45 {
		return e // ln(1+e) = e(1 - e/2 + …)
	}
	return wideLog(plus(e, 1))
}

// wideWave returns sin(x + quarters·π/2), by the series at what is left of x after whole turns.
func wideWave(x float64, quarters float64) *big.Float {
	number := func(x float64) *big.Float { return big.NewFloat(x).SetPrec(200) }
	halfPi, _ := number(0).SetString("1.57079632679489661923132169163975144209858469968755291048747229615")
	r := number(quarters - 4*math.Round(x/(2*math.Pi)))
	r.Add(r.Mul(r, halfPi), number(x))
	sum, term := number(0), number(0).Set(r)
	for i := 2.0; i < 50; i += 2 {
		sum.Add(sum, term)
		term.Quo(term.Mul(term.Mul(term, r), r), big.NewFloat(-i*(i+1)))
	}
	return sum
}

// angle draws at all scales, and next to the zeros of the sine and cosine.
func angle(r *rand.Rand) float64 {
	return [...]float64{spread(r, 0x1p29), spread(r, 1000), float64(r.IntN(1<<r.IntN(28))) * (math.Pi / 2)}[r.IntN(3)]
}

// ulpsOff measures got against the exact value. Beyond the largest float64 only Inf is right.
func ulpsOff(got float64, exact *big.Float) float64 {
	rounded, _ := exact.Float64()
	switch {
	case math.IsInf(rounded, 0) && got == rounded:
		return 0
	case math.IsInf(rounded, 0) || math.IsNaN(got):
		return inf
	}
	off, _ := wide(0).Quo(plus(exact, -got), wide(ulp(rounded))).Float64()
	return math.Abs(off)
}

func samples() int {
	if long() {
		return 100_000
	}
	return 3000
}

// spread draws from [-limit, limit] at all scales.
func spread(r *rand.Rand, limit float64) float64 {
	u := 2*r.Float64() - 1
	return [...]float64{u * limit, u * min(limit, 40), 3 * u, u, math.Ldexp(u, -r.IntN(60)), math.Ldexp(u, -r.IntN(1075))}[r.IntN(6)]
}

func positive(r *rand.Rand) float64 {
	return [...]float64{math.Ldexp(1+r.Float64(), r.IntN(2098)-1074), 0.5 + 1.5*r.Float64(), 1 + spread(r, 1)/4}[r.IntN(3)]
}

// checkErrors holds every set to a bound on the error of f at x.
func checkErrors(t *testing.T, bound float64, f func(dst, x []float64), x []float64, exact func(i int) *big.Float) {
	want := make([]*big.Float, len(x))
	for i := range want {
		want[i] = exact(i)
	}
	eachSet(t, func(t *testing.T) {
		got := make([]float64, len(x))
		f(got, x)
		var worst, where float64
		for i := range got {
			if off := ulpsOff(got[i], want[i]); off > worst {
				worst, where = off, x[i]
			}
		}
		t.Logf("worst error %.2f ulps, at %v", worst, where)
		require.LessOrEqual(t, worst, bound)
	})
}

func TestErrorInUlps(t *testing.T) {
	signed := func(r *rand.Rand) float64 { return spread(r, 760) }
	ends := []float64{709.5, 709.782712893384, 709.7827128933841, -708.4, -744.4, -745.1, -745.2, 18.7, 19.1, 36.8}
	for _, c := range []struct {
		name  string
		bound float64
		f     func(dst, x []float64)
		draw  func(*rand.Rand) float64
		ends  []float64
		exact func(x float64) *big.Float
	}{
		{"Exp", 1.5, Exp[float64], signed, ends, func(x float64) *big.Float { return wideExp(wide(x)) }},
		{"Log", 1.5, Log[float64], positive, []float64{5e-324, 0x1p-1022, math.MaxFloat64, math.Sqrt2}, func(x float64) *big.Float {
			if math.Abs(x-1) < 0x1p-30 {
				return plus(wide(-(x-1)*(x-1)/2), x-1)
			}
			return wideLog(wide(x))
		}},
		{"Tanh", 4, Tanh[float64], signed, ends, func(x float64) *big.Float {
			e := wideExpm1(wide(2 * x))
			return e.Quo(e, plus(e, 2))
		}},
		{"Sigmoid", 3, Sigmoid[float64], signed, ends, func(x float64) *big.Float { return wide(0).Quo(wide(1), plus(wideExp(wide(-x)), 1)) }},
		{"Softplus", 3, Softplus[float64], signed, ends, wideSoftplus},
		{"Sin", 2, Sin[float64], angle, ends, func(x float64) *big.Float { return wideWave(x, 0) }},
		{"Cos", 2, Cos[float64], angle, ends, func(x float64) *big.Float { return wideWave(x, 1) }},
	} {
		t.Run(c.name, func(t *testing.T) {
			r, x := newRand(), slices.Clone(c.ends)
			for range samples() {
				x = append(x, c.draw(r))
			}
			checkErrors(t, c.bound, c.f, x, func(i int) *big.Float { return c.exact(x[i]) })
		})
	}
}

// Next to float32, the float64 kernels are exact.
func TestFloat32ErrorInUlps(t *testing.T) {
	r := newRand()
	x := []float32{88.72283, 88.72284, -87.3, -103.2, -103.9, -104.1, 8.3, 9.1, 17, 0x1p-149, 0x1p-126, math.MaxFloat32}
	for range 10 * samples() {
		x = append(x, float32(spread(r, 110)), math.Float32frombits(r.Uint32()), float32(1+spread(r, 1)/2), float32(r.IntN(30000))*(math.Pi/2))
	}
	bounds := map[string]float64{"Exp": 1.5, "Log": 1.5, "Tanh": 4, "Sigmoid": 3, "Softplus": 3, "Sin": 2, "Cos": 2, "Pow1.5": 0.51, "Pow-3": 0.51}
	wide, exact, got := make([]float64, len(x)), make([]float64, len(x)), make([]float32, len(x))
	Convert(wide, x)
	for k, e := range elementwiseKernels[float32]() {
		if bounds[e.name] == 0 {
			continue
		}
		elementwiseKernels[float64]()[k].run(exact, [][]float64{wide})
		eachSet(t, func(t *testing.T) {
			e.run(got, [][]float32{x})
			var worst float64
			for i, v := range got {
				if rounded := float32(exact[i]); !same(v, rounded) || Finite(float64(v)) {
					worst = max(worst, math.Abs(float64(v)-exact[i])/ulp(rounded))
				}
			}
			t.Logf("%s: worst error %.2f ulps", e.name, worst)
			require.True(t, worst <= bounds[e.name])
			require.False(t, (e.name == "Tanh" || e.name == "Sigmoid") && slices.ContainsFunc(got, func(v float32) bool { return v > 1 }))
		})
	}
}

func TestPowErrorInUlps(t *testing.T) {
	r := newRand()
	var x, p []float64
	for len(x) < samples() {
		base := positive(r)
		// The last choice spreads the results over the whole range, whatever the base.
		choices := [...]float64{float64(r.IntN(17)-8) / 2, 3 * r.NormFloat64(), (1500*r.Float64() - 770) / math.Log(base)}
		if power := choices[r.IntN(3)]; base != 1 {
			x, p = append(x, base), append(p, power)
		}
	}
	each := func(dst, x []float64) {
		for i := range dst {
			Pow(dst[i:i+1], x[i:], p[i])
		}
	}
	checkErrors(t, 2, each, x, func(i int) *big.Float { return wideExp(wide(0).Mul(wide(p[i]), wideLog(wide(x[i])))) })
}

func TestPowSpecialCases(t *testing.T) {
	bases := []float64{0, negZero, 1, -1, inf, -inf, nan, 4, -4, 0.25, -0.25}
	powers := []float64{0, 1, 2, 3, 4, 5, -1, -2, -3, 0.5, -0.5, 1.5, 5e-324, 1<<53 - 1, 1 << 53, 1e308, -1e308, inf, -inf, nan}
	eachSet(t, func(t *testing.T) {
		got := make([]float64, len(bases))
		for _, p := range powers {
			Pow(got, bases, p)
			for i, x := range bases {
				want := math.Pow(x, p)
				require.True(t, same(got[i], want) || want != 0 && math.Abs(got[i]/want-1) < 3e-16, "%v^%v = %v", x, p, got[i])
			}
		}
	})
}

func TestLimitsOfFunctions(t *testing.T) {
	x := []float64{-inf, -1e308, negZero, 0, 1e308, inf, nan}
	eachSet(t, func(t *testing.T) {
		check := func(f func(dst, x []float64), want ...float64) {
			t.Helper()
			got := make([]float64, len(x))
			f(got, x)
			require.True(t, slices.EqualFunc(got, want, same), "got %v", got)
		}
		check(Exp, 0, 0, 1, 1, inf, inf, nan)
		check(Log, nan, nan, -inf, -inf, 308*math.Ln10, inf, nan)
		check(Tanh, -1, -1, negZero, 0, 1, 1, nan)
		check(Sigmoid, 0, 0, 0.5, 0.5, 1, 1, nan)
		check(Sin, nan, math.Sin(-1e308), negZero, 0, math.Sin(1e308), nan, nan)
		check(Cos, nan, math.Cos(1e308), 1, 1, math.Cos(1e308), nan, nan)
		check(Softplus, 0, 0, math.Ln2, math.Ln2, 1e308, inf, nan)

		// Derivatives such as 1 - tanh² must not change sign where the function levels off.
		rising, y := make([]float64, 20000), make([]float64, 20000)
		for i := range rising {
			rising[i] = 15 + float64(i)/800
		}
		for _, f := range []func(dst, x []float64){Tanh[float64], Sigmoid[float64]} {
			f(y, rising)
			require.LessOrEqual(t, slices.Max(y), 1.0)
		}
	})
}
