package adaptive_test

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/vi/internal/face/facetest"
	"github.com/viji-go/viji/vi/set"
)

// The problems here are in the manner of the classic test sets for
// complementarity problems and nonlinear equations. Their data were not checked
// against those sets, and they are judged by their residual alone.

var kojima = analytic(set.NonNegative(4), func(x []z) []z {
	a, b, c, d := x[0], x[1], x[2], x[3]
	return []z{3*a*a + 2*a*b + 2*b*b + c + 3*d - 6, 2*a*a + a + b*b + 10*c + 2*d - 2,
		3*a*a + a*b + 2*b*b + 2*c + 9*d - 9, a*a + 3*b*b + 2*c + 3*d - 3}
}, 1, 1, 1, 1)

var cournot5 = oligopoly([]float64{10, 8, 6, 4, 2}, []float64{1.2, 1.1, 1, 0.9, 0.8}, 0.2, 1.1)

func sum(x []z) (s z) {
	for _, xi := range x {
		s += xi
	}
	return s
}

func each(n int, entry func(i int) z) []z {
	f := make([]z, n)
	for i := range f {
		f[i] = entry(i)
	}
	return f
}

func oligopoly(cost, beta []float64, unit, gamma float64) problem {
	return analytic(set.NonNegative(len(cost)), func(q []z) []z {
		total := sum(q)
		price := pow(5000/total, 1/gamma)
		return each(len(q), func(i int) z {
			return re(cost[i]) + pow(re(unit)*q[i], 1/beta[i]) - price + q[i]*price/(re(gamma)*total)
		})
	}, fill(len(cost), 10)...)
}

// walras is Mathiesen's economy: one activity, three prices, Cobb-Douglas demand.
func walras(alpha, b3 float64) problem {
	return analytic(set.NonNegative(4), func(x []z) []z {
		y, p1, p2, p3 := x[0], x[1], x[2], x[3]
		income := 5*p2 + re(b3)*p3
		return []z{-p1 + p2 + p3, y - re(alpha)*income/p1, 5 - y - re(1-alpha)*income/p2, re(b3) - y}
	}, 1, 1, 1, 1)
}

// exchange is an economy of CES consumers and linear activities, with the first
// price as numeraire. Goods come in the given range of units.
func exchange(rng *rand.Rand, goods, consumers, activities int, spread float64) problem {
	draw := func(n int) []float64 { return generate(n, func() float64 { return 0.05 + rng.ExpFloat64() }) }
	unit := generate(goods, func() float64 { return math.Pow(spread, rng.Float64()) })
	taste, owned := draw(goods*consumers), draw(goods*consumers)
	elasticity := generate(consumers, func() float64 { return 0.2 + 2*rng.Float64() })
	technology := generate(goods*activities, func() float64 { return -rng.Float64() * float64(rng.IntN(2)) })
	for k := range activities {
		technology[k*goods] = -0.5 // all use up the first good, so output is bounded
		technology[k*goods+1+rng.IntN(goods-1)] = 1 + 3*rng.Float64()
	}
	n := goods + activities
	lower, upper := fill(n, 0), fill(n, inf)
	lower[0], upper[0] = 1, 1
	return analytic(set.Box(lower, upper), func(x []z) []z {
		f, p := make([]z, n), each(goods, func(i int) z { return x[i] * re(unit[i]) })
		for h, s := range elasticity {
			a, w := taste[h*goods:], owned[h*goods:]
			income := sum(each(goods, func(i int) z { return p[i] * re(w[i]) }))
			index := sum(each(goods, func(i int) z { return re(a[i]) * pow(p[i], 1-s) }))
			for i := range goods {
				f[i] += re(unit[i]) * (re(w[i]) - re(a[i])*income*pow(p[i], -s)/index)
			}
		}
		for k := range activities {
			for i, a := range technology[k*goods:][:goods] {
				f[i] += re(unit[i]*a) * x[goods+k]
				f[goods+k] -= re(a) * p[i]
			}
		}
		return f
	}, append(fill(goods, 1), fill(activities, 0)...)...)
}

// scarfCycle is Scarf's economy, around whose equilibrium prices orbit for ever.
var scarfCycle = analytic(set.Simplex(3, 1), func(p []z) []z {
	return each(3, func(i int) z { return 1 - p[i]/(p[i]+p[(i+1)%3]) - p[(i+2)%3]/(p[(i+2)%3]+p[i]) })
}, 0.7, 0.2, 0.1)

func bimatrix(rng *rand.Rand, m, n int) problem {
	k := mat.NewDense(m+n, m+n, nil)
	k.Slice(0, m, m, m+n).(*mat.Dense).Copy(gaussian(rng, m, n, 1))
	k.Slice(m, m+n, 0, m).(*mat.Dense).Copy(gaussian(rng, n, m, 1))
	return linear(k, fill(m+n, 0), set.Product(set.Simplex(m, 1), set.Simplex(n, 1)))
}

// triangular is Murty's problem, on which pivoting takes 2ⁿ steps.
func triangular(n int) *mat.Dense {
	m := mat.NewDense(n, n, nil)
	m.Apply(func(i, j int, _ float64) float64 { return float64(min(max(j-i+1, 0), 2)) }, m)
	return m
}

// spatial is a transport model with elastic demand, in tonnes and money per kg.
func spatial(rng *rand.Rand, plants, markets int) problem {
	cost := generate(plants*markets, func() float64 { return 0.05 + 0.2*rng.Float64() })
	supply := generate(plants, func() float64 { return 200 + 5000*rng.Float64() })
	demand := generate(markets, func() float64 { return 100 + 3000*rng.Float64() })
	elasticity := generate(markets, func() float64 { return 1 + rng.Float64() })
	flows := plants * markets
	return analytic(set.NonNegative(flows+plants+markets), func(x []z) []z {
		f := make([]z, len(x))
		w, p := x[flows:], x[flows+plants:]
		for k, c := range cost {
			f[k] = w[k/markets] + re(c) - p[k%markets]
			f[flows+k/markets] -= x[k]
			f[flows+plants+k%markets] += x[k]
		}
		for i, a := range supply {
			f[flows+i] += re(a)
		}
		for j, b := range demand {
			f[flows+plants+j] -= re(b) * pow(0.15/p[j], elasticity[j])
		}
		return f
	}, append(fill(flows, 0), fill(plants+markets, 1)...)...)
}

// traffic has quartic link costs on routes that share links.
func traffic(rng *rand.Rand, pairs, links int) problem {
	const routes = 4
	var sets []set.Set
	for range pairs {
		sets = append(sets, set.Simplex(routes, 500+2000*rng.Float64()))
	}
	uses := generate(pairs*routes*links, func() float64 { return float64(rng.IntN(4) / 3) })
	capacity := generate(links, func() float64 { return 500 + 3000*rng.Float64() })
	return analytic(set.Product(sets...), func(x []z) []z {
		delay := each(links, func(l int) z {
			return 5 * (1 + 0.15*pow(sum(each(len(x), func(r int) z { return re(uses[r*links+l]) * x[r] }))/re(capacity[l]), 4))
		})
		return each(len(x), func(r int) z { return sum(each(links, func(l int) z { return re(uses[r*links+l]) * delay[l] })) })
	}, fill(pairs*routes, 0)...)
}

func starts(p problem, starts ...[]float64) (all []problem) {
	for _, x := range starts {
		if len(x) == 1 {
			x = fill(p.Dim(), x[0])
		}
		all = append(all, p.from(x...))
	}
	return all
}

func seeds(count int, draw func(*rand.Rand) problem) (all []problem) {
	for seed := range count {
		all = append(all, draw(facetest.Rand(seed)))
	}
	return all
}

type v = []float64

func complementarityClassics(count int) map[string][]problem {
	orthant := set.NonNegative
	return map[string][]problem{
		"kojima": starts(kojima, v{0}, v{1}, v{100}, v{1, 0, 1, 0}, v{1, 0, 0, 0}, v{0, 1, 1, 0}, v{0, 1, 0, 1}, v{1.25, 0, 0, 0.5}),
		"josephy": starts(analytic(orthant(4), func(x []z) []z {
			a, b, c, d := x[0], x[1], x[2], x[3]
			return []z{3*a*a + 2*a*b + 2*b*b + c + 3*d - 6, 2*a*a + a + b*b + 3*c + 2*d - 2,
				3*a*a + a*b + 2*b*b + 2*c + 3*d - 1, a*a + 3*b*b + 2*c + 3*d - 3}
		}, 0, 0, 0, 0), v{0}, v{1}, v{100}, v{1, 0, 1, 0}, v{1, 0, 0, 0}, v{0, 1, 1, 0}, v{0, 1, 0, 1}, v{1.25, 0, 0, 0.5}),
		"billups": starts(analytic(orthant(1), func(x []z) []z { return []z{(x[0]-1)*(x[0]-1) - 1.01} }, 0), v{0}, v{0.5}, v{1}, v{3}),
		"cournot": starts(cournot5, v{0}, v{1e-6}, v{1}, v{1e6}, v{0, 0, 0, 0, 1}, v{100, 0, 0, 0, 0}),
		"nash": starts(oligopoly(v{5, 3, 8, 5, 1, 3, 7, 4, 6, 3}, v{1.2, 1, 0.9, 0.6, 1.5, 1, 0.7, 1.1, 0.95, 0.75}, 10, 1.2),
			v{0}, v{1}, v{10}, v{7, 4, 3, 1, 18, 4, 1, 6, 3, 2}),
		"priced out": starts(oligopoly(v{1, 2, 40, 80, 15}, v{2, 2, 2, 3, 2}, 1, 1.1), v{0}, v{1}, v{1000}),
		"mathiesen":  append(starts(walras(0.75, 0.5), v{0}, v{1}, v{10, 1, 5, 0.1}), starts(walras(0.9, 3), v{0}, v{1}, v{2, 9, 0.1, 4})...),
		"mathiesen modified": starts(analytic(orthant(4), func(x []z) []z {
			return []z{-x[1] + x[2] + x[3], x[0] - (4.5*x[2]+2.7*x[3])/(x[1]+1), 5 - x[0] - (0.5*x[2]+0.3*x[3])/(x[2]+1), 3 - x[0]}
		}, 0, 0, 0, 0), v{1}, v{100}, v{100, 1, 15, 4}),
		"watson": starts(analytic(orthant(5), func(x []z) []z {
			scale := 2 * exp(sum(each(5, func(i int) z { return pow(x[i]-re(float64(i-1)), 2) })))
			return each(5, func(i int) z { return (x[i] - re(float64(i-1))) * scale })
		}, fill(5, 0)...), v{0}, v{1}, v{2}, v{3}, v{5}, v{8}),
		"powell": starts(analytic(set.Reals(8), func(x []z) []z { // stationarity of exp(Πx) on three equations
			e := exp(x[0] * x[1] * x[2] * x[3] * x[4])
			others := func(i int) z { return e * x[(i+1)%5] * x[(i+2)%5] * x[(i+3)%5] * x[(i+4)%5] }
			a, b, c := x[5], x[6], x[7]
			return []z{others(0) + 2*a*x[0] + 3*c*x[0]*x[0], others(1) + 2*a*x[1] + b*x[2] + 3*c*x[1]*x[1],
				others(2) + 2*a*x[2] + b*x[1], others(3) + 2*a*x[3] - 5*b*x[4], others(4) + 2*a*x[4] - 5*b*x[3],
				10 - sum(each(5, func(i int) z { return x[i] * x[i] })), 5*x[3]*x[4] - x[1]*x[2], -1 - pow(x[0], 3) - pow(x[1], 3)}
		}, fill(8, 0)...), v{-2, 2, 2, -1, -1, 0, 0, 0}, v{-1, 2, 1, -2, -2, 0, 0, 0}, v{-1}, v{-2, 2, 2, -1, -1, 1, 1, 1}),
		"degenerate": starts(analytic(orthant(3), func(x []z) []z {
			return []z{pow(x[0]-1, 3), pow(x[1], 2) + x[0] - 1, pow(x[2]-x[1], 3)}
		}, 0, 0, 0), v{0}, v{2}, v{50}),
		"roots": starts(analytic(orthant(3), func(x []z) []z {
			return []z{pow(x[0], 0.5) - 0.001, pow(x[1], 0.2) + 1 - x[0], log(x[2]) + 12}
		}, 0, 0, 0), v{0}, v{1}, v{1e4}),
		"murty":    {linear(triangular(64), fill(64, -1), orthant(64)), linear(mat.DenseCopyOf(triangular(64).T()), fill(64, -1), orthant(64))},
		"scarf":    starts(scarfCycle, v{0.7, 0.2, 0.1}, v{0.05, 0.9, 0.05}, v{1, 0, 0}),
		"exchange": seeds(count, func(rng *rand.Rand) problem { return exchange(rng, 10, 5, 0, 1) }),
		"hansen":   seeds(count, func(rng *rand.Rand) problem { return exchange(rng, 14, 4, 26, 1) }),
		"units":    seeds(count, func(rng *rand.Rand) problem { return exchange(rng, 8, 3, 8, 1e3) }),
		"spatial":  seeds(count, func(rng *rand.Rand) problem { return spatial(rng, 4, 6) }),
		"traffic":  seeds(count, func(rng *rand.Rand) problem { return traffic(rng, 5, 12) }),
		"bimatrix": seeds(count, func(rng *rand.Rand) problem { return bimatrix(rng, 8, 10) }),
		"indefinite": seeds(count, func(rng *rand.Rand) problem {
			return linear(gaussian(rng, 15, 15, 1), normal(rng, 15, 1), cube(15))
		}),
		"positive lcp": seeds(count, func(rng *rand.Rand) problem {
			return linear(mat.NewDense(20, 20, generate(400, rng.Float64)), normal(rng, 20, 1), orthant(20))
		}),
		"fathi": seeds(1, func(*rand.Rand) problem {
			var m mat.Dense
			m.Mul(triangular(64).T(), triangular(64))
			return linear(&m, fill(64, -1), orthant(64))
		}),
	}
}

// farther returns p from its start, and from 10 and 100 times as far out.
func farther(p problem) []problem {
	times := func(k float64) v { return floats.ScaleTo(fill(p.Dim(), 0), k, p.start) }
	return []problem{p, p.from(times(10)...), p.from(times(100)...)}
}

func equationClassics() map[string][]problem {
	neighbour := func(x []z, i int) z {
		if i < 0 || i >= len(x) {
			return 0
		}
		return x[i]
	}
	return map[string][]problem{
		"rosenbrock": farther(analytic(nil, func(x []z) []z { return []z{10 * (x[1] - x[0]*x[0]), 1 - x[0]} }, -1.2, 1)),
		"powell singular": farther(analytic(nil, func(x []z) []z {
			return []z{x[0] + 10*x[1], 2.236 * (x[2] - x[3]), pow(x[1]-2*x[2], 2), 3.162 * pow(x[0]-x[3], 2)}
		}, 3, -1, 0, 1)),
		"powell badly scaled": farther(analytic(nil, func(x []z) []z { return []z{1e4*x[0]*x[1] - 1, exp(-x[0]) + exp(-x[1]) - 1.0001} }, 0, 1))[:2],
		"freudenstein": farther(analytic(nil, func(x []z) []z {
			return []z{-13 + x[0] + ((5-x[1])*x[1]-2)*x[1], -29 + x[0] + ((x[1]+1)*x[1]-14)*x[1]}
		}, 0.5, -2)),
		"wood": farther(analytic(nil, func(x []z) []z {
			a, b := x[1]-x[0]*x[0], x[3]-x[2]*x[2]
			return []z{-200*x[0]*a - (1 - x[0]), 200*a + 20.2*(x[1]-1) + 19.8*(x[3]-1), -180*x[2]*b - (1 - x[2]), 180*b + 20.2*(x[3]-1) + 19.8*(x[1]-1)}
		}, -3, -1, -3, -1)),
		"brown": farther(analytic(nil, func(x []z) []z {
			f := each(10, func(i int) z { return x[i] + sum(x) - 11 })
			f[9] = x[0]*x[1]*x[2]*x[3]*x[4]*x[5]*x[6]*x[7]*x[8]*x[9] - 1
			return f
		}, fill(10, 0.5)...)),
		"trigonometric": farther(analytic(nil, func(x []z) []z {
			cosines := sum(each(10, func(i int) z { return cos(x[i]) }))
			return each(10, func(i int) z { return 10 - cosines + re(float64(i+1))*(1-cos(x[i])) - sin(x[i]) })
		}, fill(10, 0.1)...)),
		"broyden": farther(analytic(nil, func(x []z) []z {
			return each(20, func(i int) z { return (3-2*x[i])*x[i] - neighbour(x, i-1) - 2*neighbour(x, i+1) + 1 })
		}, fill(20, -1)...)),
		"wrong sign": farther(analytic(nil, func(x []z) []z { return []z{-atan(x[1] - 1), -atan(x[0]) - x[0]/100} }, 3, -4)),
		"cycle":      starts(analytic(nil, func(x []z) []z { return []z{x[0]*x[0]*x[0] - 2*x[0] + 2} }, 0), v{0}, v{1}, v{0.8165}),
		"flat start": {analytic(nil, func(x []z) []z { return []z{x[0]*x[0] - 4*x[0]} }, 2)},
		"steep":      starts(analytic(nil, func(x []z) []z { return []z{exp(x[0]) - 2, pow(x[1], 9) - 1} }, 0, 0), v{0}, v{60}, v{-60}),
		"far root":   starts(analytic(nil, func(x []z) []z { return []z{x[0]/1e9 - 1, log(x[1]) - 20} }, 0, 0), v{1}),
	}
}
