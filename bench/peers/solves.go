package main

import (
	"context"
	"errors"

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
	return &work{
		task: task{Model: "cubic", Action: "solve", Inputs: inputs},
		call: func() error { _, err := solve(); return err }, value: solve,
		tolerance: tolerance{ofLargest: 1e-5},
	}, nil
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
