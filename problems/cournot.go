package problems

import (
	"math"

	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/set"
)

// elasticity is that of the demand in both markets.
const elasticity = 1.1

// NashCournot is the market of five firms of Murphy, Sherali and Soyster (1982).
// Firm i chooses its output qᵢ ≥ 0 at the marginal cost cᵢ + (qᵢ/5)^(1/βᵢ), and
// the price is (5000/Σq)^(1/1.1). F is not defined at q = 0.
func NashCournot() (*Problem, error) {
	const n = 5
	g := gorgonia.NewGraph()
	q, c := ad.Input(g, "q", n), ad.Const(g, []float64{10, 8, 6, 4, 2}, n)
	exponent := ad.Const(g, []float64{1 / 1.2, 1 / 1.1, 1, 1 / 0.9, 1 / 0.8}, n)
	p, err := market("nash-cournot", q, c.Add(q.Scale(0.2).PowBy(exponent)), 1, 5000, constant(n, 10))
	if err != nil {
		return nil, err
	}
	p.Solutions = [][]float64{{36.93251081573577, 41.81814166043763, 43.70657852227421, 42.65923974330512, 39.17895251662502}}
	return p, nil
}

// Cournot is a market of n firms. Firm i, counted from 0, chooses its output
// qᵢ ≥ 0 at the marginal cost 1 + 9i/n + qᵢ, and the price is 5(n/Σq)^(1/1.1).
// The dearest firms produce nothing. The Jacobian is diagonal plus rank one.
func Cournot(n int) (*Problem, error) {
	if err := checkSize("the number of firms", n, 2, maxSparseSize); err != nil {
		return nil, err
	}
	g := gorgonia.NewGraph()
	firms := float64(n)
	costs := tabulate(n, func(i int) float64 { return 1 + 9*float64(i)/firms })
	q := ad.Input(g, "q", n)
	p, err := market("cournot", q, ad.Const(g, costs, n).Add(q), 5, firms, constant(n, 1))
	if err != nil {
		return nil, err
	}
	price, slope := clearingPrice(firms)
	p.Solutions = [][]float64{tabulate(n, func(i int) float64 { return max(0, price-costs[i]) / slope })}
	return p, nil
}

// market sets each firm's marginal cost against its marginal revenue, at the
// price level·(demand/Σq)^(1/elasticity).
func market(name string, q, marginalCost ad.Expr, level, demand float64, start []float64) (*Problem, error) {
	total := q.Sum()
	price := total.Scale(1 / demand).Pow(-1 / elasticity).Scale(level)
	op, err := ad.New(marginalCost.Sub(price).Add(q.Mul(price.Div(total).Scale(1/elasticity))), q)
	if err != nil {
		return nil, err
	}
	return &Problem{
		Name:      name,
		Problem:   vi.Problem{F: op, Set: set.NonNegative(len(start))},
		Start:     start,
		Lipschitz: [3]float64{unknown, unknown, unknown},
	}, nil
}

// clearingPrice solves [Cournot] by bisection on the price, at which firm i
// offers max(0, price − cᵢ)/slope.
func clearingPrice(firms float64) (price, slope float64) {
	low, high := 1.0, 100.0
	for range 64 {
		price = (low + high) / 2
		demand := firms * math.Pow(5/price, elasticity)
		slope = 1 + price/(elasticity*demand)
		active := min(firms, math.Ceil((price-1)*firms/9))
		if supply := active * (price - 1 - 4.5*(active-1)/firms) / slope; supply < demand {
			low = price
		} else {
			high = price
		}
	}
	return price, slope
}
