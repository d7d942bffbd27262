package vi_test

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/oracle"
	"github.com/viji-go/viji/vi/set"
)

// textbook is a model with one solution, which was planted or has a closed form.
// F takes complex numbers, so that a complex step gives its exact Jacobian.
type textbook struct {
	answer []float64
	f      func(x []complex128, i int) complex128
	loss   func(x []float64, i int) float64 // of player i, who controls x[i]; nil if it is no game
	free   bool                             // or else x ≥ 0
}

var families = []struct {
	name string
	draw func(*rand.Rand) textbook
}{
	{"logit pricing", func(r *rand.Rand) textbook { return logitPricing(r, 1+r.IntN(4)) }},
	{"CES pricing", cesPricing},
	{"contest", contest},
	{"consumer", consumer},
	{"exchange economy", exchangeEconomy},
	{"chemical equilibrium", weakAcid},
	{"Cobb-Douglas firm", cobbDouglasFirm},
	{"Cournot market", cournotWithExit},
	{"roots at zero", rootsAtZero},
}

func between(r *rand.Rand, low, high float64) float64 { return low + (high-low)*r.Float64() }

func draws(r *rand.Rand, n int, low, high float64) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = between(r, low, high)
	}
	return x
}

func shares(r *rand.Rand, n int, total float64) []float64 {
	s := draws(r, n, 0.2, 1)
	floats.Scale(total/floats.Sum(s), s)
	return s
}

func cx(x float64) complex128 { return complex(x, 0) }

func complexes(x []float64) []complex128 {
	z := make([]complex128, len(x))
	for i, v := range x {
		z[i] = cx(v)
	}
	return z
}

// power is xᵖ by a first-order expansion, which is all that a complex step needs.
func power(x complex128, p float64) complex128 {
	if imag(x) == 0 {
		return cx(math.Pow(real(x), p))
	}
	return complex(math.Pow(real(x), p), p*math.Pow(real(x), p-1)*imag(x))
}

func total(n int, term func(j int) complex128) (sum complex128) {
	for j := range n {
		sum += term(j)
	}
	return sum
}

// logitPricing plants market shares, from which the markups 1/(1 − s) follow.
func logitPricing(r *rand.Rand, n int) textbook {
	inside := between(r, 0.3, 0.95)
	s, cost, price, quality := shares(r, n, inside), draws(r, n, 0.5, 3), make([]float64, n), make([]float64, n)
	for i := range n {
		price[i] = cost[i] + 1/(1-s[i])
		quality[i] = price[i] + math.Log(s[i]/(1-inside))
	}
	share := func(p []complex128, i int) complex128 {
		weight := func(j int) complex128 { return cmplx.Exp(cx(quality[j]) - p[j]) }
		return weight(i) / (1 + total(n, weight))
	}
	return textbook{
		answer: price,
		f: func(p []complex128, i int) complex128 {
			return -share(p, i) * (1 - (p[i]-cx(cost[i]))*(1-share(p, i)))
		},
		loss: func(p []float64, i int) float64 { return (cost[i] - p[i]) * real(share(complexes(p), i)) },
	}
}

// cesPricing plants revenue shares s. A firm's elasticity is σ − (σ − 1)s.
func cesPricing(r *rand.Rand) textbook {
	n, sigma, inside := 2+r.IntN(3), between(r, 2, 6), between(r, 0.3, 0.9)
	s, cost, price, taste := shares(r, n, inside), draws(r, n, 0.5, 3), make([]float64, n), make([]float64, n)
	for i := range n {
		elasticity := sigma - (sigma-1)*s[i]
		price[i] = cost[i] * elasticity / (elasticity - 1)
		taste[i] = s[i] / (1 - inside) * math.Pow(price[i], sigma-1)
	}
	share := func(p []complex128, i int) complex128 {
		weight := func(j int) complex128 { return cx(taste[j]) * power(p[j], 1-sigma) }
		return weight(i) / (1 + total(n, weight))
	}
	return textbook{
		answer: price,
		f: func(p []complex128, i int) complex128 {
			s := share(p, i)
			return -s / p[i] * (1 - (1-cx(cost[i])/p[i])*(cx(sigma)-cx(sigma-1)*s))
		},
		loss: func(p []float64, i int) float64 { return (cost[i]/p[i] - 1) * real(share(complexes(p), i)) },
	}
}

// contest is Tullock's, with planted efforts and returns to effort of at most 1.
func contest(r *rand.Rand) textbook {
	n, returns := 2+r.IntN(3), between(r, 0.4, 1)
	effort, prize := draws(r, n, 0.5, 3), make([]float64, n)
	chance := func(x []complex128, i int) complex128 {
		return power(x[i], returns) / total(n, func(j int) complex128 { return power(x[j], returns) })
	}
	for i := range n {
		p := real(chance(complexes(effort), i))
		prize[i] = effort[i] / (returns * p * (1 - p))
	}
	return textbook{
		answer: effort,
		f: func(x []complex128, i int) complex128 {
			return 1 - cx(prize[i]*returns)*chance(x, i)*(1-chance(x, i))/x[i]
		},
		loss: func(x []float64, i int) float64 { return x[i] - prize[i]*real(chance(complexes(x), i)) },
	}
}

// consumer has log utility. The last unknown is the budget's multiplier.
func consumer(r *rand.Rand) textbook {
	n, budget := 2+r.IntN(4), math.Pow(10, between(r, 0, 8))
	weight, price := shares(r, n, 1), draws(r, n, 0.5, 5)
	answer := make([]float64, n, n+1)
	for i := range n {
		answer[i] = weight[i] * budget / price[i]
	}
	return textbook{answer: append(answer, 1/budget), f: func(x []complex128, i int) complex128 {
		if i == n {
			return cx(budget) - total(n, func(j int) complex128 { return cx(price[j]) * x[j] })
		}
		return x[n]*cx(price[i]) - cx(weight[i])/x[i]
	}}
}

// exchangeEconomy has Cobb-Douglas traders, each endowed with one good. The last
// good is the numeraire, and the endowments are those that clear planted prices.
func exchangeEconomy(r *rand.Rand) textbook {
	n := 2 + r.IntN(4)
	price, spends := append(draws(r, n, 0.3, 3), 1), make([][]float64, n+1)
	for k := range spends {
		spends[k] = shares(r, n+1, 1)
	}
	income := slices.Repeat([]float64{1}, n+1)
	for range 200 { // the stationary distribution of spending
		next := make([]float64, n+1)
		for k := range spends {
			floats.AddScaled(next, income[k], spends[k])
		}
		income = next
	}
	return textbook{answer: price[:n], f: func(p []complex128, i int) complex128 {
		p = append(p[:n:n], 1)
		spent := total(n+1, func(k int) complex128 { return cx(spends[k][i]*income[k]/price[k]) * p[k] })
		return cx(income[i]/price[i]) - spent/p[i]
	}}
}

// weakAcid is a buffer at a planted pH: the unknowns are HA, A⁻, H⁺ and OH⁻.
func weakAcid(r *rand.Rand) textbook {
	const water = 1e-14
	h, acid := math.Pow(10, -between(r, 4, 10)), math.Pow(10, -between(r, 0, 2))
	ka := h * math.Pow(10, between(r, -1.5, 1.5))
	a := acid * ka / (ka + h)
	sodium := a + water/h - h
	return textbook{answer: []float64{acid - a, a, h, water / h}, f: func(x []complex128, i int) complex128 {
		return [...]complex128{x[0] + x[1] - cx(acid), x[2]*x[1] - cx(ka)*x[0], x[2] + cx(sodium) - x[3] - x[1], x[2]*x[3] - water}[i]
	}}
}

// cobbDouglasFirm has decreasing returns. As in package ad, 0·∞ is 0 in its slopes.
func cobbDouglasFirm(r *rand.Rand) textbook {
	n := 2 + r.IntN(2)
	exponent, input := shares(r, n, between(r, 0.5, 0.9)), draws(r, n, 0.2, 5)
	slope := func(x []complex128, i int) complex128 {
		product := cx(exponent[i]) * power(x[i], exponent[i]-1)
		for j := range n {
			if j != i && x[j] == 0 {
				return 0
			} else if j != i {
				product *= power(x[j], exponent[j])
			}
		}
		return product
	}
	return textbook{answer: input, f: func(x []complex128, i int) complex128 { return slope(complexes(input), i) - slope(x, i) }}
}

// cournotWithExit has linear demand, and a last firm that is too dear to produce.
func cournotWithExit(r *rand.Rand) textbook {
	n := 2 + r.IntN(4)
	q, price := append(draws(r, n, 0.5, 3), 0), between(r, 4, 8)
	intercept := price + floats.Sum(q)
	cost := func(i int) float64 {
		if i == n {
			return 1.2 * price
		}
		return price - q[i]
	}
	return textbook{
		answer: q,
		f: func(x []complex128, i int) complex128 {
			return cx(cost(i)-intercept) + total(n+1, func(j int) complex128 { return x[j] }) + x[i]
		},
		loss: func(x []float64, i int) float64 { return x[i] * (cost(i) - intercept + floats.Sum(x)) },
	}
}

// rootsAtZero is strongly monotone, and about half of its answer is 0.
func rootsAtZero(r *rand.Rand) textbook {
	n := 2 + r.IntN(4)
	answer, coupling := draws(r, n, 0.5, 3), draws(r, n, -1, 1)
	clear(answer[:1+r.IntN(n)])
	return textbook{answer: answer, free: true, f: func(x []complex128, i int) complex128 {
		d := func(j int) complex128 { return x[j%n] - cx(answer[j%n]) }
		return d(i) + d(i)*d(i)*d(i) + cx(coupling[i])*d(i+1) - cx(coupling[(i+n-1)%n])*d(i+n-1)
	}}
}

// restated is a textbook model in other units: its variables are x/unit, and its
// rows are multiplied by row.
type restated struct {
	textbook
	unit, row []float64
}

// restate draws units of up to the given number of decades either way.
func restate(r *rand.Rand, m textbook, decades float64) restated {
	scales := func() []float64 {
		s := draws(r, len(m.answer), -decades, decades)
		for i := range s {
			s[i] = math.Pow(10, s[i])
		}
		return s
	}
	return restated{m, scales(), scales()}
}

func (m restated) problem() vi.Problem {
	if m.free {
		return vi.Problem{F: m}
	}
	return vi.Problem{F: m, Set: set.NonNegative(m.Dim())}
}

func (m restated) original(y []float64) []float64 {
	return floats.MulTo(make([]float64, len(y)), y, m.unit)
}

func (m restated) Dim() int { return len(m.answer) }

func (m restated) Eval(dst, y []float64) {
	x := complexes(m.original(y))
	for i := range dst {
		dst[i] = m.row[i] * real(m.f(x, i))
	}
}

func (m restated) Jacobian(dst *mat.Dense, y []float64) {
	x := complexes(m.original(y))
	for j := range x {
		step := 1e-20 * max(math.Abs(real(x[j])), 1e-20)
		x[j] += complex(0, step)
		for i := range x {
			dst.Set(i, j, m.row[i]*imag(m.f(x, i))/step*m.unit[j])
		}
		x[j] = cx(real(x[j]))
	}
}

func (m restated) Players() int {
	if m.loss == nil {
		return 0
	}
	return m.Dim()
}

func (m restated) Losses(dst, y []float64) {
	for i := range dst {
		dst[i] = m.row[i] / m.unit[i] * m.loss(m.original(y), i)
	}
}

func (m restated) Blocks() []oracle.Block {
	blocks := make([]oracle.Block, m.Dim())
	for i := range blocks {
		blocks[i] = oracle.Block{Name: string(rune('a' + i)), Offset: i, Player: i}
	}
	return blocks
}

// start moves each entry of the answer, or 1 in place of 0, by up to a factor of spread.
func (m restated) start(r *rand.Rand, spread float64) []float64 {
	y := slices.Clone(m.answer)
	for i := range y {
		if y[i] == 0 {
			y[i] = 1
		}
		y[i] *= math.Pow(spread, between(r, -1, 1)) / m.unit[i]
	}
	return y
}

// isRight compares each entry with the answer to five digits; a 0 must be below 1e-6.
func (m restated) isRight(y []float64) bool {
	return slices.EqualFunc(m.original(y), m.answer, func(got, want float64) bool {
		return math.Abs(got-want) <= 1e-5*want || want == 0 && math.Abs(got) <= 1e-6
	})
}
