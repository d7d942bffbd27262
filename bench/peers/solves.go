package main

import (
	"context"
	"errors"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/problems"
	"github.com/viji-go/viji/qn"
	"github.com/viji-go/viji/vi"
)

// denseSolve copies, factors and substitutes, as numpy.linalg.solve does.
func denseSolve(n int) *work {
	rng := seeded()
	a, b := normal(rng, 1, n, n), normal(rng, 1, n)
	lu, x, pivots := make([]float64, n*n), make([]float64, n), make([]int, n)
	call := func() error {
		copy(lu, a.Values)
		copy(x, b.Values)
		if !kernel.LU(n, lu, n, pivots) {
			return errors.New("the matrix is singular")
		}
		kernel.LUSolve(n, lu, n, pivots, x)
		return nil
	}
	return &work{
		task: task{Model: "linear", Action: "solve", Inputs: map[string]array{"A": a, "b": b}},
		call: call, value: func() ([]float64, error) { return x, call() },
		tolerance: tolerance{ofLargest: 1e-9},
	}
}

func cubicSolve(d int, rho float64) (*work, error) {
	p, err := problems.Cubic(d, rho)
	if err != nil {
		return nil, err
	}
	solve := func() ([]float64, error) {
		res, err := vi.Solve(context.Background(), p.Problem, p.Start, nil, nil)
		if err != nil {
			return nil, err
		}
		return res.X, nil
	}
	inputs := map[string]array{"rho": scalar(rho), "x": {[]int{2 * d}, p.Start}, "tol": scalar(vi.DefaultTol)}
	return solving(task{Model: "cubic", Action: "solve", Inputs: inputs}, tolerance{ofLargest: 1e-5}, solve), nil
}

// solving returns the work whose every call gives its value.
func solving(t task, within tolerance, solve func() ([]float64, error)) *work {
	return &work{task: t, call: func() error { _, err := solve(); return err }, value: solve, tolerance: within}
}

// root solves F(x) = 0 from 0.
func root(f vi.Operator, method vi.Method) ([]float64, error) {
	res, err := vi.Solve(context.Background(), vi.Problem{F: f}, make([]float64, f.Dim()), nil, method)
	if err != nil {
		return nil, err
	}
	return res.X, nil
}

// pairwise builds and solves xᵢ − 1 + meanⱼ tanh(xᵢ − xⱼ) = 0, whose Jacobian takes n costly products.
func pairwise(n int) *work {
	by := func(linear vi.Linear) *work {
		return solving(task{}, tolerance{ofLargest: 1e-6}, func() ([]float64, error) {
			x := ad.Input(gorgonia.NewGraph(), "x", n)
			op, err := ad.New(x.Sub(ad.Number(1)).Add(x.Reshape(n, 1).Sub(x).Tanh().Mean(1)), x)
			if err != nil {
				return nil, err
			}
			return root(op, vi.Adaptive{Linear: linear})
		})
	}
	w := by(vi.AutoLinear)
	w.variant = by(vi.Krylov)
	return w
}

// rod is −u″ = load on points within (0, 1), with u = 0 at both ends. It offers only JVPs.
type rod struct{ load []float64 }

func (r rod) Dim() int { return len(r.load) }

func (r rod) JVP(dst, _, v []float64) {
	kernel.Scale(dst, 2, v)
	kernel.Sub(dst[1:], dst[1:], v[:len(v)-1])
	kernel.Sub(dst[:len(v)-1], dst[:len(v)-1], v[1:])
}

func (r rod) Eval(dst, u []float64) {
	r.JVP(dst, nil, u)
	kernel.Sub(dst, dst, r.load)
}

func laplacian(n int) *work {
	load := slices.Repeat([]float64{2 / float64((n+1)*(n+1))}, n)
	t := task{Model: "rod", Action: "solve", Inputs: map[string]array{"load": flat(load)}}
	return solving(t, tolerance{ofLargest: 1e-5}, func() ([]float64, error) { return root(rod{load}, nil) })
}

// The paper's damped run, cut short.
const (
	viqaDelta  = 0.22
	viqaMemory = 20
	viqaLength = 10_000
)

// viqaIterations has as its value the gaps after 100, 1,000 and 10,000 iterations.
func viqaIterations() (*work, error) {
	p, err := problems.Cubic(50, paperRho)
	if err != nil {
		return nil, err
	}
	method := vi.VIQA{L: paperRho, Delta: viqaDelta, J0: viqaDelta, Eta: 1, Memory: viqaMemory, Update: qn.Damped}
	iterate := func(recorder func(*vi.Iteration) error) error {
		settings := vi.Settings{MaxIterations: viqaLength, RunToLimit: true, Recorder: recorder}
		res, err := vi.Solve(context.Background(), p.Problem, p.Start, &settings, method)
		if res != nil && res.Stats.Iterations == viqaLength {
			return nil
		}
		return errors.Join(errors.New("the run ended early"), err)
	}
	gaps := func() (gaps []float64, err error) {
		mark := 100
		err = iterate(func(it *vi.Iteration) error {
			if it.Stats.Iterations == mark {
				gaps, mark = append(gaps, p.Gap(it.X)), 10*mark
			}
			return nil
		})
		return gaps, err
	}
	return &work{
		call: func() error { return iterate(nil) }, units: viqaLength, value: gaps,
		tolerance: tolerance{ofEach: 0.01}, // the C program prints three digits
	}, nil
}
