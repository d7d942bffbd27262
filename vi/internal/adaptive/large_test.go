package adaptive_test

import (
	"context"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/oracle"
	"github.com/viji-go/viji/vi/set"
)

// sparseMap is Mx + q, plus x³ times a weight.
type sparseMap struct {
	m     oracle.Structured
	q     []float64
	cubed float64
}

func (o *sparseMap) Dim() int { return o.m.N }

func (o *sparseMap) Eval(dst, x []float64) {
	o.m.MulVecTo(dst, x)
	for i, xi := range x {
		dst[i] += o.q[i] + o.cubed*xi*xi*xi
	}
}

func (o *sparseMap) StructuredJacobian(dst *oracle.Structured, x []float64) {
	m := &o.m
	*dst = oracle.Structured{N: m.N, RowStart: m.RowStart, Col: m.Col, Val: append(dst.Val[:0], m.Val...)}
	for i := 0; i < m.N && o.cubed != 0; i++ {
		for p := m.RowStart[i]; p < m.RowStart[i+1]; p++ {
			if m.Col[p] == i {
				dst.Val[p] += 3 * o.cubed * x[i] * x[i]
			}
		}
	}
}

// laplacian is that of a grid with k points along each of its axes.
func laplacian(k, axes int) *sparseMap {
	n := int(math.Pow(float64(k), float64(axes)))
	o := &sparseMap{m: oracle.Structured{N: n, RowStart: []int{0}}, q: fill(n, -1/float64((k+1)*(k+1)))}
	add := func(j int, a float64) { o.m.Col, o.m.Val = append(o.m.Col, j), append(o.m.Val, a) }
	for i := range n {
		for stride := n / k; stride > 0; stride /= k {
			if i/stride%k > 0 {
				add(i-stride, -1)
			}
		}
		add(i, float64(2*axes))
		for stride := 1; stride < n; stride *= k {
			if i/stride%k < k-1 {
				add(i+stride, -1)
			}
		}
		o.m.RowStart = append(o.m.RowStart, len(o.m.Col))
	}
	return o
}

// obstacle is a membrane between two wavy surfaces.
func obstacle(k, axes int) vi.Problem {
	o := laplacian(k, axes)
	lower, upper := fill(o.m.N, 0), fill(o.m.N, 0)
	for i := range lower {
		s := 1.0
		for axis, rest := 0, i; axis < axes; axis, rest = axis+1, rest/k {
			s *= math.Sin((9.3 - 0.1*float64(axis)) * float64(rest%k+1) / float64(k+1))
		}
		lower[i], upper[i] = s*s*s, s*s+0.02
	}
	return vi.Problem{F: o, Set: set.Box(lower, upper)}
}

// market is a Cournot market whose Jacobian is diagonal plus rank one.
type market struct{ rows []int }

func newMarket(n int) vi.Problem {
	rows := make([]int, n+1)
	for i := range rows {
		rows[i] = i
	}
	return vi.Problem{F: market{rows}, Set: set.NonNegative(n)}
}

const inverseElasticity = 1 / 1.1

func (m market) Dim() int { return len(m.rows) - 1 }

func (m market) price(q []float64) (price, slope, total float64) {
	total = kernel.Sum(q)
	price = 5 * math.Pow(float64(len(q))/total, inverseElasticity)
	return price, inverseElasticity * price / total, total
}

func (m market) Eval(dst, q []float64) {
	price, slope, _ := m.price(q)
	for i, step := 0, 9/float64(len(q)); i < len(q); i++ {
		dst[i] = 1 + step*float64(i) + (1+slope)*q[i] - price
	}
}

func (m market) StructuredJacobian(dst *oracle.Structured, q []float64) {
	n := len(q)
	if dst.N == 0 {
		*dst = oracle.Structured{N: n, RowStart: m.rows, Col: m.rows[:n], Val: fill(n, 0), Rank: 1, U: fill(n, 0), V: fill(n, 0)}
	}
	_, slope, total := m.price(q)
	kernel.Fill(dst.Val, 1+slope)
	kernel.Fill(dst.V, 1)
	kernel.Affine(dst.U, -(inverseElasticity+1)*slope/total, q, slope)
}

func solveLarge(t testing.TB, p vi.Problem, start float64) *vi.Result {
	t.Helper()
	res, err := vi.Solve(context.Background(), p, fill(p.F.Dim(), start), nil, nil)
	require.NoError(t, err)
	return res
}

func TestLargeStructuredProblems(t *testing.T) {
	t.Parallel()
	for name, p := range map[string]vi.Problem{
		"string": obstacle(20_000, 1), "membrane": obstacle(100, 2), "solid": obstacle(20, 3), "market": newMarket(100_000),
	} {
		res := solveLarge(t, p, 1)
		f := fill(len(res.X), 0)
		p.F.Eval(f, res.X)
		p.Set.Project(f, floats.SubTo(f, res.X, f))
		assert.LessOrEqual(t, floats.Distance(f, res.X, inf), 1e-8, name)
		assert.Equal(t, "sparse LU", res.LinearSolver, name)
		assert.LessOrEqual(t, res.Stats.Factorizations, 80, "%s: the active set must not creep", name)
	}
}

func TestHeavyFillGoesToKrylov(t *testing.T) {
	t.Parallel()
	solid := laplacian(45, 3)
	solid.cubed = 1
	res := solveLarge(t, vi.Problem{F: solid}, 0)
	assert.Equal(t, "Krylov", res.LinearSolver)
	assert.Zero(t, res.Stats.Factorizations)
}

func BenchmarkLarge(b *testing.B) {
	for _, c := range []struct {
		name  string
		p     vi.Problem
		start float64
	}{
		{"string", obstacle(100_000, 1), 0}, {"membrane", obstacle(316, 2), 0}, {"solid", obstacle(46, 3), 0},
		{"market", newMarket(1_000_000), 1},
	} {
		b.Run(c.name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				stats := solveLarge(b, c.p, c.start).Stats
				b.ReportMetric(float64(stats.Evals), "evals")
				b.ReportMetric(float64(stats.Factorizations), "factorisations")
			}
		})
	}
}
