package adaptive_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/oracle"
	"github.com/viji-go/viji/vi/set"
)

var inf = math.Inf(1)

// problem is a test problem with a hand-written dense Jacobian.
type problem struct {
	f        func(dst, x []float64)
	jacobian func(dst *mat.Dense, x []float64)
	set      set.Set
	start    []float64
}

func (p problem) Dim() int                             { return len(p.start) }
func (p problem) Eval(dst, x []float64)                { p.f(dst, x) }
func (p problem) Jacobian(dst *mat.Dense, x []float64) { p.jacobian(dst, x) }

func (p problem) from(start ...float64) problem { p.start = start; return p }
func (p problem) on(s set.Set) problem          { p.set = s; return p }

// An offer is the part of a problem's abilities that the solver gets to see.
type offer func(problem) vi.Operator

func dense(p problem) vi.Operator    { return p }
func evalOnly(p problem) vi.Operator { return vi.Func(p.Dim(), p.f) }
func jvpOnly(p problem) vi.Operator {
	return &products{Operator: p, p: p, j: mat.NewDense(p.Dim(), p.Dim(), nil)}
}
func sparseOnly(p problem) vi.Operator { return structured{p, p} }

var offers = map[string]offer{"dense": dense, "jvp": jvpOnly, "eval": evalOnly, "sparse": sparseOnly}

type products struct {
	vi.Operator
	p  problem
	at []float64
	j  *mat.Dense
}

func (o *products) JVP(dst, x, v []float64) {
	if !slices.Equal(x, o.at) {
		o.at = slices.Clone(x)
		o.p.jacobian(o.j, x)
	}
	mulVec(dst, o.j, v)
}

type structured struct {
	vi.Operator
	p problem
}

func (o structured) StructuredJacobian(dst *oracle.Structured, x []float64) {
	n := len(x)
	j := mat.NewDense(n, n, nil)
	o.p.jacobian(j, x)
	*dst = oracle.Structured{N: n, RowStart: []int{0}}
	for i := range n {
		for k, a := range j.RawRowView(i) {
			if a != 0 {
				dst.Col, dst.Val = append(dst.Col, k), append(dst.Val, a)
			}
		}
		dst.RowStart = append(dst.RowStart, len(dst.Col))
	}
}

func mulVec(dst []float64, m *mat.Dense, v []float64) {
	for i := range dst {
		dst[i] = floats.Dot(m.RawRowView(i), v)
	}
}

type z = complex128

// analytic makes a problem of a formula, differentiated by a complex step.
func analytic(s set.Set, f func(x []z) []z, start ...float64) problem {
	lift := func(x []float64) []z {
		c := make([]z, len(x))
		for i, xi := range x {
			c[i] = complex(xi, 0)
		}
		return c
	}
	const step = 1e-60
	return problem{
		set: s, start: start,
		f: func(dst, x []float64) {
			for i, fi := range f(lift(x)) {
				if dst[i] = real(fi); imag(fi) != 0 {
					dst[i] = math.NaN()
				}
			}
		},
		jacobian: func(dst *mat.Dense, x []float64) {
			for k := range x {
				c := lift(x)
				c[k] += step * 1i
				for i, fi := range f(c) {
					dst.Set(i, k, imag(fi)/step)
				}
			}
		},
	}
}

// chain applies a real function with the given slope to a complex step.
func chain(x z, value, slope float64) z {
	if imag(x) == 0 {
		return complex(value, 0)
	}
	return complex(value, slope*imag(x))
}

func pow(x z, p float64) z { return chain(x, math.Pow(real(x), p), p*math.Pow(real(x), p-1)) }
func exp(x z) z            { return chain(x, math.Exp(real(x)), math.Exp(real(x))) }
func log(x z) z            { return chain(x, math.Log(real(x)), 1/real(x)) }
func sin(x z) z            { return chain(x, math.Sin(real(x)), math.Cos(real(x))) }
func cos(x z) z            { return chain(x, math.Cos(real(x)), -math.Sin(real(x))) }
func atan(x z) z           { return chain(x, math.Atan(real(x)), 1/(1+real(x)*real(x))) }
func re(x float64) z       { return complex(x, 0) }

func linear(m *mat.Dense, q []float64, s set.Set) problem {
	return problem{
		f:        func(dst, x []float64) { mulVec(dst, m, x); floats.Add(dst, q) },
		jacobian: func(dst *mat.Dense, _ []float64) { dst.Copy(m) },
		set:      s, start: make([]float64, len(q)),
	}
}

// inUnits returns the box problem rows∘F(cols∘y).
func (p problem) inUnits(rows, cols []float64) problem {
	over := func(x []float64) []float64 { return floats.DivTo(slices.Clone(x), x, cols) }
	times := func(y []float64) []float64 { return floats.MulTo(slices.Clone(y), y, cols) }
	scaled := problem{
		start: over(p.start), set: p.set,
		f: func(dst, y []float64) { p.f(dst, times(y)); floats.Mul(dst, rows) },
		jacobian: func(dst *mat.Dense, y []float64) {
			p.jacobian(dst, times(y))
			for i, r := range rows {
				floats.Mul(dst.RawRowView(i), cols)
				floats.Scale(r, dst.RawRowView(i))
			}
		},
	}
	if lower, upper, ok := set.Bounds(p.set); ok {
		scaled.set = set.Box(over(lower), over(upper))
	}
	return scaled
}

func (p problem) isBox() bool {
	_, _, ok := set.Bounds(p.set)
	return ok || p.set == nil
}

func fill(n int, value float64) []float64 { return slices.Repeat([]float64{value}, n) }

func generate(n int, entry func() float64) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = entry()
	}
	return x
}

// orders returns n numbers spread over six orders of magnitude.
func orders(rng *rand.Rand, n int) []float64 {
	return generate(n, func() float64 { return math.Pow(10, 6*rng.Float64()-3) })
}

// solve runs the default solver. Whatever the outcome, it checks that F was
// called only in the set, and that a claim of convergence is true.
func solve(t testing.TB, p problem, show offer, tol float64) (*vi.Result, error) {
	t.Helper()
	project := func(x []float64) []float64 {
		y := slices.Clone(x)
		if p.set != nil {
			p.set.Project(y, x)
		}
		return y
	}
	watched := p
	watched.f = func(dst, x []float64) {
		slack := 1e-12 * max(1, floats.Norm(x, inf))
		if p.isBox() {
			slack = 0
		}
		if !(floats.Distance(x, project(x), inf) <= slack) {
			t.Fatalf("F was called outside the set, at %v", x)
		}
		p.f(dst, x)
	}
	res, err := vi.Solve(context.Background(), vi.Problem{F: show(watched), Set: p.set}, p.start, &vi.Settings{Tol: tol}, vi.Adaptive{})
	require.NotNil(t, res, "%v", err)
	require.Equal(t, err == nil, res.Status == vi.Converged)
	if err == nil && tol > 0 {
		f := make([]float64, p.Dim())
		p.f(f, res.X)
		residual := floats.Distance(res.X, project(floats.SubTo(f, res.X, f)), inf)
		require.LessOrEqual(t, residual, tol+1e-15*floats.Norm(res.X, inf))
	}
	return res, err
}

func median(x []int) int { return slices.Sorted(slices.Values(x))[len(x)/2] }
