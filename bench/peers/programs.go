package main

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/problems"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/oracle"
	"github.com/viji-go/viji/vi/set"
)

// program is to minimise cost·x + xᵀPx/2 between bounds, with Ax ≤ limit. The first rows
// of that may be equations.
type program struct {
	cost, lower, upper, limit []float64
	p, a                      columns
	equations                 int
}

// columns is a sparse matrix. Column j has value[k] in row[k], for start[j] ≤ k < start[j+1]. Its rows increase.
type columns struct {
	start, row []int
	value      []float64
}

func (c *columns) add(rows []int, values []float64) {
	c.row, c.value = append(c.row, rows...), append(c.value, values...)
	c.start = append(c.start, len(c.row))
}

func newProgram(limit []float64) *program {
	return &program{limit: limit, p: columns{start: []int{0}}, a: columns{start: []int{0}}}
}

// addVariable adds an x ≥ 0 that costs cost·x + curvature·x²/2, with its column of A.
func (p *program) addVariable(cost, curvature float64, rows []int, values ...float64) {
	p.p.add([]int{len(p.cost)}, []float64{curvature})
	p.a.add(rows, values)
	p.cost, p.lower, p.upper = append(p.cost, cost), append(p.lower, 0), append(p.upper, math.Inf(1))
}

// packing has n goods, each of which uses up to three of n/2 resources.
func packing(n int, curvature float64) *program {
	rng := seeded()
	p := newProgram(slices.Repeat([]float64{1}, n/2))
	for range n {
		rows := slices.Compact(slices.Sorted(slices.Values([]int{rng.IntN(n / 2), rng.IntN(n / 2), rng.IntN(n / 2)})))
		uses := make([]float64, len(rows))
		for k := range uses {
			uses[k] = 0.1 + 0.9*rng.Float64()
		}
		p.addVariable(-1-rng.Float64(), curvature, rows, uses...)
	}
	return p
}

// transport ships from n supplies to n demands.
func transport(n int) *program {
	rng, p := seeded(), newProgram(make([]float64, 2*n))
	for i := range n {
		p.limit[i], p.limit[n+i] = 60+80*rng.Float64(), -50-60*rng.Float64()
		for j := range n {
			p.addVariable(1+9*rng.Float64(), 0, []int{i, n + j}, 1, -1)
		}
	}
	return p
}

// affineMap is Mx + q.
type affineMap struct {
	m oracle.Structured
	q []float64
}

func (a *affineMap) Dim() int { return a.m.N }

func (a *affineMap) Eval(dst, x []float64) {
	a.m.MulVecTo(dst, x)
	kernel.Add(dst, dst, a.q)
}

func (a *affineMap) StructuredJacobian(dst *oracle.Structured, _ []float64) {
	*dst = oracle.Structured{N: a.m.N, RowStart: a.m.RowStart, Col: a.m.Col, Val: append(dst.Val[:0], a.m.Val...)}
}

// conditions returns the map of x and the multipliers y: cost + Px + Aᵀy, and limit − Ax.
func (p *program) conditions() *affineMap {
	n := len(p.cost)
	m := oracle.Structured{N: n + len(p.limit), RowStart: []int{0}}
	for j := range n {
		from, to := p.p.start[j], p.p.start[j+1]
		m.Col, m.Val = append(m.Col, p.p.row[from:to]...), append(m.Val, p.p.value[from:to]...)
		for q := p.a.start[j]; q < p.a.start[j+1]; q++ {
			m.Col, m.Val = append(m.Col, n+p.a.row[q]), append(m.Val, p.a.value[q])
		}
		m.RowStart = append(m.RowStart, len(m.Col))
	}
	rowStart, col, source := kernel.TransposePattern(p.a.start, p.a.row, len(p.limit), true)
	for _, end := range rowStart[1:] {
		m.RowStart = append(m.RowStart, len(m.Col)+end)
	}
	m.Col = append(m.Col, col...)
	for _, q := range source {
		m.Val = append(m.Val, -p.a.value[q])
	}
	return &affineMap{m, slices.Concat(p.cost, p.limit)}
}

// bounds returns those of x and y.
func (p *program) bounds() (lower, upper []float64) {
	m := len(p.limit)
	lower = slices.Concat(p.lower, slices.Repeat([]float64{math.Inf(-1)}, p.equations), make([]float64, m-p.equations))
	return lower, slices.Concat(p.upper, slices.Repeat([]float64{math.Inf(1)}, m))
}

func (p *program) objective(z []float64) (sum float64) {
	for j, cost := range p.cost {
		for k := p.p.start[j]; k < p.p.start[j+1]; k++ {
			cost += p.p.value[k] * z[p.p.row[k]] / 2
		}
		sum += cost * z[j]
	}
	return sum
}

func (p *program) task(action string) task {
	return task{Model: "program", Action: action, Inputs: map[string]array{
		"cost": flat(p.cost), "lower": flat(p.lower), "upper": flat(p.upper), "limit": flat(p.limit), "equations": scalar(float64(p.equations)),
		"P.start": flat(p.p.start), "P.row": flat(p.p.row), "P.value": flat(p.p.value),
		"A.start": flat(p.a.start), "A.row": flat(p.a.row), "A.value": flat(p.a.value),
	}}
}

// work has the least cost as its value.
func (p *program) work() *work {
	f := p.conditions()
	return optimum(p.task("solve"), vi.Problem{F: f, Set: set.Box(p.bounds())}, make([]float64, f.Dim()), p.objective)
}

// matrixGame has the value of a dense zero-sum game as its cost, or NaN if a player could gain more than a millionth of that.
func matrixGame(n int) (*work, error) {
	a := normal(seeded(), 1, n, n)
	kernel.Abs(a.Values, a.Values)
	payoff := mat.NewDense(n, n, a.Values)
	p, err := problems.MatrixGame(payoff)
	if err != nil {
		return nil, err
	}
	return optimum(task{Model: "game", Action: "solve", Inputs: map[string]array{"A": a}}, p.Problem, p.Start, func(z []float64) float64 {
		var gains, losses mat.VecDense
		gains.MulVec(payoff.T(), mat.NewVecDense(n, z[:n]))
		losses.MulVec(payoff, mat.NewVecDense(n, z[n:]))
		if most := mat.Max(&gains); math.Abs(most-mat.Min(&losses)) <= 1e-6*most {
			return most
		}
		return math.NaN()
	}), nil
}

func optimum(t task, p vi.Problem, start []float64, cost func(solution []float64) float64) *work {
	return solving(t, tolerance{ofEach: 1e-6}, func() ([]float64, error) {
		res, err := vi.Solve(context.Background(), p, start, nil, nil)
		if err != nil {
			return nil, err
		}
		least := cost(res.Point)
		if math.IsNaN(least) {
			return nil, errors.New("viji's answer fails its check")
		}
		return []float64{least}, nil
	})
}

func flat[T int | float64](x []T) array {
	a := array{[]int{len(x)}, make(vector, len(x))}
	for i, v := range x {
		a.Values[i] = float64(v)
	}
	return a
}
