package train_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/vi/train"
)

// The smallest GAN: a point θ moves to the mean of the data, against a linear critic.
func ExampleTrain() {
	g := gorgonia.NewGraph()
	theta, slope, data := ad.Input(g, "theta"), ad.Input(g, "slope"), ad.Input(g, "data", 32)
	op, err := ad.MinMax(slope.Mul(data.Mean().Sub(theta)), theta, slope)
	if err != nil {
		log.Fatal(err)
	}
	values := make([]float64, 32)
	batch := func(_ int, rng *rand.Rand) error {
		for i := range values {
			values[i] = 3 + rng.NormFloat64()
		}
		return op.SetFloats(data, values)
	}
	res, err := train.Train(context.Background(), train.Problem{F: op, Batch: batch}, op.Start(), nil, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("θ = %.1f\n", op.Part(res.Average, theta)[0])
	// Output: θ = 3.0
}

// Five rows in batches of two: the third batch ends one epoch and begins the next.
func ExampleLoader() {
	loader, err := train.NewLoader(5, 2, 1)
	if err != nil {
		log.Fatal(err)
	}
	for step := range 5 {
		fmt.Print(loader.Rows(step))
	}
	// Output: [1 0][4 3][2 1][0 4][3 2]
}

// heavyBall is descent with momentum.
type heavyBall struct{ momentum float64 }

func (m heavyBall) Start(run *train.Run) (train.Stepper, error) {
	return &heavyBallStepper{m, run, run.Vector("velocity", len(run.X)), make([]float64, len(run.X))}, nil
}

type heavyBallStepper struct {
	heavyBall
	run         *train.Run
	velocity, g []float64
}

func (s *heavyBallStepper) Step() error {
	r := s.run
	if err := r.Eval(s.g, r.X); err != nil {
		return err
	}
	for i, g := range s.g {
		s.velocity[i] = s.momentum*s.velocity[i] - r.Scale*r.Rates[i]*g
		r.X[i] += s.velocity[i]
	}
	r.Project(r.X)
	return nil
}

// A method of one's own. Its velocity is in every checkpoint, since it comes from Run.Vector.
func ExampleMethod() {
	x := ad.Input(gorgonia.NewGraph(), "x")
	op, err := ad.Gradient(x.Shift(-2).Square(), x)
	if err != nil {
		log.Fatal(err)
	}
	res, err := train.Train(context.Background(), train.Problem{F: op}, op.Start(), nil, heavyBall{0.5})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.6f\n", res.X)
	// Output: [2.000000]
}
