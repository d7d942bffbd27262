package main

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/problems"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/oracle"
	"github.com/viji-go/viji/vi/set"
)

const (
	highs    = "HiGHS"
	clarabel = "Clarabel"
)

// programRows are linear and quadratic programs. The sides must agree on the least cost.
func programRows() []row {
	within2 := []target{{highs, 0.5}}
	rows := []row{
		{name: "packing LP n=10000", prepare: func() (*work, error) { return packing(10_000, 0).work(), nil }, targets: within2},
		{name: "packing QP n=2000", prepare: func() (*work, error) { return packing(2000, 1).work(), nil }, targets: []target{{clarabel, 1}}},
		{name: "matrix game n=300", prepare: func() (*work, error) { return matrixGame(300) }, targets: within2},
	}
	for _, n := range []int{316, 1000} {
		prepare := func() (*work, error) { return transport(n).work(), nil }
		rows = append(rows, row{name: fmt.Sprintf("transport LP %d by %d", n, n), prepare: prepare, targets: within2})
	}
	return rows
}

// program is to minimise cost·x + curvature·‖x‖²/2 over x ≥ 0 with Ax ≤ limit.
type program struct {
	cost, limit []float64
	curvature   float64
	// Column j of A has value[p] in row[p], for start[j] ≤ p < start[j+1]. Its rows increase.
	start, row []int
	value      []float64
}

func (p *program) addColumn(cost float64, rows []int, values ...float64) {
	p.cost, p.row, p.value = append(p.cost, cost), append(p.row, rows...), append(p.value, values...)
	p.start = append(p.start, len(p.row))
}

// packing has n goods, each of which uses up to three of n/2 resources.
func packing(n int, curvature float64) *program {
	rng := seeded()
	p := &program{limit: slices.Repeat([]float64{1}, n/2), curvature: curvature, start: []int{0}}
	for range n {
		rows := slices.Compact(slices.Sorted(slices.Values([]int{rng.IntN(n / 2), rng.IntN(n / 2), rng.IntN(n / 2)})))
		uses := make([]float64, len(rows))
		for k := range uses {
			uses[k] = 0.1 + 0.9*rng.Float64()
		}
		p.addColumn(-1-rng.Float64(), rows, uses...)
	}
	return p
}

// transport ships from n supplies to n demands.
func transport(n int) *program {
	rng, p := seeded(), &program{limit: make([]float64, 2*n), start: []int{0}}
	for i := range n {
		p.limit[i], p.limit[n+i] = 60+80*rng.Float64(), -50-60*rng.Float64()
		for j := range n {
			p.addColumn(1+9*rng.Float64(), []int{i, n + j}, 1, -1)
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

// conditions returns the map of x and the multipliers y: cost + curvature·x + Aᵀy, and limit − Ax.
func (p *program) conditions() *affineMap {
	n := len(p.cost)
	m := oracle.Structured{N: n + len(p.limit), RowStart: []int{0}}
	for j := range n {
		m.Col, m.Val = append(m.Col, j), append(m.Val, p.curvature)
		for q := p.start[j]; q < p.start[j+1]; q++ {
			m.Col, m.Val = append(m.Col, n+p.row[q]), append(m.Val, p.value[q])
		}
		m.RowStart = append(m.RowStart, len(m.Col))
	}
	rowStart, col, source := kernel.TransposePattern(p.start, p.row, len(p.limit), true)
	for _, end := range rowStart[1:] {
		m.RowStart = append(m.RowStart, len(m.Col)+end)
	}
	m.Col = append(m.Col, col...)
	for _, q := range source {
		m.Val = append(m.Val, -p.value[q])
	}
	return &affineMap{m, slices.Concat(p.cost, p.limit)}
}

func (p *program) work() *work {
	f := p.conditions()
	inputs := map[string]array{
		"cost": flat(p.cost), "limit": flat(p.limit), "curvature": scalar(p.curvature),
		"start": flat(p.start), "row": flat(p.row), "value": flat(p.value),
	}
	return optimum(task{Model: "program", Action: "solve", Inputs: inputs}, vi.Problem{F: f, Set: set.NonNegative(f.Dim())}, make([]float64, f.Dim()),
		func(z []float64) float64 {
			x := z[:len(p.cost)]
			return kernel.Dot(p.cost, x) + p.curvature*kernel.Dot(x, x)/2
		})
}

// matrixGame has the value of a dense zero-sum game as its cost.
func matrixGame(n int) (*work, error) {
	a := normal(seeded(), 1, n, n)
	kernel.Abs(a.Values, a.Values)
	payoff := mat.NewDense(n, n, a.Values)
	p, err := problems.MatrixGame(payoff)
	if err != nil {
		return nil, err
	}
	return optimum(task{Model: "game", Action: "solve", Inputs: map[string]array{"A": a}}, p.Problem, p.Start, func(z []float64) float64 {
		return mat.Inner(mat.NewVecDense(n, z[:n]), payoff, mat.NewVecDense(n, z[n:]))
	}), nil
}

func optimum(t task, p vi.Problem, start []float64, cost func(solution []float64) float64) *work {
	solve := func() ([]float64, error) {
		res, err := vi.Solve(context.Background(), p, start, nil, nil)
		if err != nil {
			return nil, err
		}
		return []float64{cost(res.Point)}, nil
	}
	return &work{task: t, call: func() error { _, err := solve(); return err }, value: solve, tolerance: tolerance{ofEach: 1e-6}}
}

func flat[T int | float64](x []T) array {
	a := array{[]int{len(x)}, make(vector, len(x))}
	for i, v := range x {
		a.Values[i] = float64(v)
	}
	return a
}
