package adaptive_test

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/vi/internal/face/facetest"
	"github.com/viji-go/viji/vi/set"
)

// families are the kinds of random problem that every seed must solve.
var families = map[string]func(*rand.Rand) problem{
	"game": randomGame,
	"integer game": func(rng *rand.Rand) problem {
		return matrixGame(mat.NewDense(20, 30, generate(600, func() float64 { return float64(rng.IntN(3) - 1) })))
	},
	"lp":       degenerateLP,
	"singular": singular,
	"box":      func(rng *rand.Rand) problem { return skewCubic(rng, 100).on(cube(100)).from(normal(rng, 100, 10)...) },
	"ball":     func(rng *rand.Rand) problem { return skewCubic(rng, 100).on(ball(100)).from(normal(rng, 100, 10)...) },
	"cubic":    func(rng *rand.Rand) problem { return cubic(50, 50).from(normal(rng, 100, 10)...) },
	"cournot": func(rng *rand.Rand) problem {
		return cournot5.from(generate(5, func() float64 { return math.Pow(10, 5*rng.Float64()-2) })...)
	},
	"kojima": func(rng *rand.Rand) problem {
		return kojima.from(generate(4, func() float64 { return 10 * rng.Float64() })...)
	},
	"logistic": logistic,
	"arctan":   arctan,
}

var normal = facetest.Normal

func cube(n int) set.Set { return set.Box(fill(n, -1), fill(n, 1)) }
func ball(n int) set.Set { return set.Ball(fill(n, 0), 5) }

func gaussian(rng *rand.Rand, m, n int, scale float64) *mat.Dense {
	return mat.NewDense(m, n, normal(rng, m*n, scale))
}

func skewOf(k *mat.Dense) *mat.Dense {
	var m mat.Dense
	m.Sub(k, k.T())
	return &m
}

// saddle returns [0 A; −Aᵀ 0].
func saddle(a mat.Matrix) *mat.Dense {
	m, n := a.Dims()
	k := mat.NewDense(m+n, m+n, nil)
	k.Slice(0, m, m, m+n).(*mat.Dense).Copy(a)
	return skewOf(k)
}

// plusDiagonal adds a function of each coordinate to p.
func plusDiagonal(p problem, term func(i int, x float64) (value, slope float64)) problem {
	sum := p
	sum.f = func(dst, x []float64) {
		p.f(dst, x)
		for i, xi := range x {
			value, _ := term(i, xi)
			dst[i] += value
		}
	}
	sum.jacobian = func(dst *mat.Dense, x []float64) {
		p.jacobian(dst, x)
		for i, xi := range x {
			_, slope := term(i, xi)
			dst.RawRowView(i)[i] += slope
		}
	}
	return sum
}

func matrixGame(a *mat.Dense) problem {
	m, n := a.Dims()
	return linear(saddle(a), fill(m+n, 0), set.Product(set.Simplex(m, 1), set.Simplex(n, 1)))
}

func randomGame(rng *rand.Rand) problem {
	return matrixGame(mat.NewDense(100, 100, generate(100*100, func() float64 { return 2*rng.Float64() - 1 })))
}

// degenerateLP is the optimality system of a linear programme, with a planted
// solution at which a third of the pairs are both zero.
func degenerateLP(rng *rand.Rand) problem {
	m, x, q := saddle(gaussian(rng, 50, 30, 1)), fill(80, 0), fill(80, 0)
	slack := fill(80, 0)
	for i := range x {
		switch rng.IntN(3) {
		case 0:
			x[i] = rng.Float64()
		case 1:
			slack[i] = rng.Float64()
		}
	}
	mulVec(q, m, x)
	return linear(m, floats.SubTo(q, slack, q), set.NonNegative(80))
}

func singular(rng *rand.Rand) problem {
	var k mat.Dense
	k.Mul(gaussian(rng, 60, 10, 1), gaussian(rng, 10, 60, 1))
	m, q := skewOf(&k), fill(60, 0)
	mulVec(q, m, normal(rng, 60, 1))
	return linear(m, q, set.Reals(60))
}

// skewCubic is skew, plus semidefinite of rank 20, plus x³/10 on half of x.
func skewCubic(rng *rand.Rand, n int) problem {
	scale := 1 / math.Sqrt(float64(n))
	b := gaussian(rng, n, 20, scale)
	var m mat.Dense
	m.Mul(b, b.T())
	m.Add(&m, skewOf(gaussian(rng, n, n, scale)))
	return plusDiagonal(linear(&m, normal(rng, n, 1), nil), func(i int, x float64) (float64, float64) {
		if i >= n/2 {
			return 0, 0
		}
		return 0.1 * x * x * x, 0.3 * x * x
	})
}

func arctan(rng *rand.Rand) problem {
	p := linear(skewOf(gaussian(rng, 20, 20, 1e-3)), fill(20, 0), nil).from(normal(rng, 20, 100)...)
	return plusDiagonal(p, func(_ int, x float64) (float64, float64) { return math.Atan(x), 1 / (1 + x*x) })
}

// cubic is the saddle problem of yᵀ(Ax − b) + ρ‖x‖³/6, with A bidiagonal.
func cubic(d int, rho float64) problem {
	a, q := mat.NewDense(d, d, nil), fill(2*d, 0)
	for i := range d {
		if a.Set(i, i, 1); i > 0 {
			a.Set(i-1, i, -1)
		}
	}
	q[d] = 1
	base := linear(saddle(a.T()), q, nil)
	p := base
	p.f = func(dst, x []float64) {
		base.f(dst, x)
		floats.AddScaled(dst[:d], rho/2*floats.Norm(x[:d], 2), x[:d])
	}
	p.jacobian = func(dst *mat.Dense, x []float64) {
		base.jacobian(dst, x)
		for i, r := 0, floats.Norm(x[:d], 2); i < d && r > 0; i++ {
			floats.AddScaled(dst.RawRowView(i)[:d], rho/2*x[i]/r, x[:d])
			dst.RawRowView(i)[i] += rho / 2 * r
		}
	}
	return p
}

// logistic couples two logistic losses whose features span three orders of
// magnitude, and starts where both are saturated.
func logistic(rng *rand.Rand) problem {
	const d, samples = 50, 400
	sizes := floats.LogSpan(fill(d, 0), 1, 1e-3)
	var data [2]*mat.Dense
	for k := range data {
		data[k] = gaussian(rng, samples, d, 1)
		truth := normal(rng, d, 1/math.Sqrt(d))
		for i := range samples {
			row := data[k].RawRowView(i)
			floats.Scale(math.Copysign(1, floats.Dot(row, truth)+rng.NormFloat64()/2), row)
			floats.Mul(row, sizes)
		}
	}
	b := gaussian(rng, d, d, 0.1/math.Sqrt(d))
	b.Apply(func(i, j int, v float64) float64 { return sizes[i] * v * sizes[j] }, b)
	base := plusDiagonal(linear(saddle(b), fill(2*d, 0), nil), func(_ int, x float64) (float64, float64) { return 1e-8 * x, 1e-8 })
	eachSample := func(x []float64, visit func(offset int, row []float64, miss float64)) {
		for k, a := range data {
			for i := range samples {
				visit(k*d, a.RawRowView(i), 1/(1+math.Exp(floats.Dot(a.RawRowView(i), x[k*d:][:d]))))
			}
		}
	}
	return problem{
		start: normal(rng, 2*d, 100),
		f: func(dst, x []float64) {
			base.f(dst, x)
			eachSample(x, func(offset int, row []float64, miss float64) { floats.AddScaled(dst[offset:][:d], -miss/samples, row) })
		},
		jacobian: func(dst *mat.Dense, x []float64) {
			base.jacobian(dst, x)
			eachSample(x, func(offset int, row []float64, miss float64) {
				for i := 0; i < d && miss*(1-miss) > 1e-30; i++ {
					floats.AddScaled(dst.RawRowView(offset + i)[offset:][:d], row[i]*miss*(1-miss)/samples, row)
				}
			})
		},
	}
}
