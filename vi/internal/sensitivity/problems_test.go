package sensitivity_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/oracle"
	"github.com/viji-go/viji/vi/set"
)

type v = []float64

// problem is F(x) = Mx + q, plus a function of each coordinate.
type problem struct {
	m     *mat.Dense
	q     []float64
	terms []func(i int, x float64) (value, slope float64)
	set   set.Set
	start []float64
}

func linear(m *mat.Dense, q []float64, s set.Set) problem {
	return problem{m: m, q: q, set: s, start: fill(len(q), 0)}
}

func plusDiagonal(p problem, term func(i int, x float64) (value, slope float64)) problem {
	p.terms = append(slices.Clip(p.terms), term)
	return p
}

func (p problem) from(start ...float64) problem { p.start = start; return p }
func (p problem) on(s set.Set) problem          { p.set = s; return p }
func (p problem) Dim() int                      { return len(p.q) }

func (p problem) Eval(dst, x []float64) {
	mat.NewVecDense(len(x), dst).MulVec(p.m, mat.NewVecDense(len(x), x))
	for i := range dst {
		dst[i] += p.q[i]
		for _, term := range p.terms {
			value, _ := term(i, x[i])
			dst[i] += value
		}
	}
}

func (p problem) Jacobian(dst *mat.Dense, x []float64) {
	dst.Copy(p.m)
	for i := range x {
		for _, term := range p.terms {
			_, slope := term(i, x[i])
			dst.Set(i, i, dst.At(i, i)+slope)
		}
	}
}

// An offer is the part of a problem's abilities that a caller gets to see.
type offer func(problem) vi.Operator

func dense(p problem) vi.Operator { return p }

var offers = map[string]offer{
	"dense":  dense,
	"eval":   func(p problem) vi.Operator { return vi.Func(p.Dim(), p.Eval) },
	"jvp":    func(p problem) vi.Operator { return products{p, p} },
	"sparse": func(p problem) vi.Operator { return structured{p, p} },
}

type products struct {
	vi.Operator
	p problem
}

func (o products) JVP(dst, x, dx []float64) {
	j := mat.NewDense(len(x), len(x), nil)
	o.p.Jacobian(j, x)
	linear(j, fill(len(x), 0), nil).Eval(dst, dx)
}

type structured products

func (o structured) StructuredJacobian(dst *oracle.Structured, x []float64) {
	j := mat.NewDense(len(x), len(x), nil)
	o.p.Jacobian(j, x)
	*dst = oracle.Structured{N: len(x), RowStart: make([]int, len(x)+1)}
	for k, a := range j.RawMatrix().Data {
		if a != 0 {
			dst.Col, dst.Val = append(dst.Col, k%len(x)), append(dst.Val, a)
		}
		dst.RowStart[k/len(x)+1] = len(dst.Col)
	}
}

func fill(n int, value float64) []float64 { return slices.Repeat(v{value}, n) }
func cube(n int) set.Set                  { return set.Box(fill(n, -1), fill(n, 1)) }

func normal(rng *rand.Rand, n int) []float64 {
	x := fill(n, 0)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

// skewCubic is skew, plus x/10 + x³/10.
func skewCubic(rng *rand.Rand, n int) problem {
	k, m := mat.NewDense(n, n, normal(rng, n*n)), new(mat.Dense)
	m.Sub(k, k.T())
	m.Scale(1/math.Sqrt(float64(n)), m)
	return plusDiagonal(linear(m, normal(rng, n), nil), func(_ int, x float64) (float64, float64) { return (x + x*x*x) / 10, 0.1 + 0.3*x*x })
}

func solve(t *testing.T, p problem, show offer, tol float64) *vi.Result {
	t.Helper()
	res, err := vi.Solve(t.Context(), vi.Problem{F: show(p), Set: p.set}, p.start, &vi.Settings{Tol: tol}, nil)
	require.NoError(t, err)
	return res
}
