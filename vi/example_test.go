package vi_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/set"
)

// spiral is F(x) = [1 2; −2 1]x + (−1, 4).
var spiral = vi.Func(2, func(dst, x []float64) {
	dst[0] = x[0] + 2*x[1] - 1
	dst[1] = -2*x[0] + x[1] + 4
})

func ExampleSolve() {
	p := vi.Problem{F: spiral, Set: set.NonNegative(2)}
	res, err := vi.Solve(context.Background(), p, []float64{5, 5}, nil, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v at %.4f\n", res.Status, res.X)
	// Output: converged at [1.0000 0.0000]
}

// A rough Jacobian is enough, and its error δ is estimated.
func ExampleVIJI() {
	rough := vi.JacobianFunc(func(dst *mat.Dense, _ []float64) {
		dst.Set(0, 1, 2)
		dst.Set(1, 0, -2)
	})
	res, err := vi.Solve(context.Background(), vi.Problem{F: spiral}, []float64{0, 0}, nil, vi.VIJI{Jacobian: rough})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n", res.X)
	// Output: [1.8000 -0.4000]
}

func ExampleCertificate() {
	p := vi.Problem{F: spiral, Set: set.Ball([]float64{0, 0}, 1)}
	var c vi.Certificate
	settings := vi.Settings{MaxIterations: 100, RunToLimit: true, Recorder: c.Record}
	_, err := vi.Solve(context.Background(), p, []float64{0, 0}, &settings, vi.Perseus{Order: 1, L: 2.24, Output: vi.Average})
	if !errors.Is(err, vi.ErrIterationLimit) {
		log.Fatal(err)
	}
	gap, err := c.Gap(p)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("gap ≤ %.3f, and the theorem promises %.3f\n", gap, 2*2/(2*c.Weight()))
	// Output: gap ≤ 0.072, and the theorem promises 0.538
}

// projectedGradient is the method x ← P(x − step·F(x)).
type projectedGradient struct{ step float64 }

func (m projectedGradient) Start(run *vi.Run) (vi.Stepper, error) {
	return &gradientStepper{run: run, step: m.step, x: run.X0, fx: run.F0}, nil
}

type gradientStepper struct {
	run   *vi.Run
	step  float64
	x, fx []float64
}

func (s *gradientStepper) Step() (vi.Step, error) {
	s.run.ProjectStep(s.x, s.x, s.step, s.fx)
	s.run.Eval(s.fx, s.x)
	return vi.Step{X: s.x, FX: s.fx}, nil
}

func ExampleMethod() {
	p := vi.Problem{F: spiral, Set: set.NonNegative(2)}
	res, err := vi.Solve(context.Background(), p, []float64{5, 5}, nil, projectedGradient{step: 0.2})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n", res.X)
	// Output: [1.0000 0.0000]
}
