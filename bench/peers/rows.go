package main

import (
	"fmt"
	"math/rand/v2"
)

// The names of the contestants. The other kernel sets go by their own names.
const (
	viji    = "viji"
	jax     = "JAX"
	pytorch = "PyTorch"
	casadi  = "CasADi"
	scipy   = "SciPy"
	numpy   = "NumPy"
	cSweep  = "C"
)

// A row is one piece of work, and the peers that it is held against.
type row struct {
	name    string
	prepare func() (*work, error)
	targets []target
	gauge   gauge // nil for a row that is timed
}

// A target is the least ratio of a peer's time to ours. Zero means that the peer
// is only shown.
type target struct {
	peer  string
	ratio float64
}

// work is viji's side of a row.
type work struct {
	task task
	// call is what is timed. It does units of what the row names, or one if that is 0.
	call  func() error
	units int
	close func() // may be nil
	// value returns what the peers must reproduce, to within tolerance.
	value     func() ([]float64, error)
	tolerance tolerance
}

// A task tells a peer what to compute, and holds all its inputs.
type task struct {
	Model  string           `json:"model"`
	Action string           `json:"action"`
	Inputs map[string]array `json:"inputs"`
	// Float32 has the peer round the inputs, and work in that precision.
	Float32 bool `json:"float32"`
	// ValueInFloat64 has it take the value from the form that is timed, run again in float64.
	ValueInFloat64 bool `json:"value_in_float64"`
}

func allRows() []row {
	var rows []row
	add := func(name string, prepare func() (*work, error), targets ...target) {
		rows = append(rows, row{name: name, prepare: prepare, targets: targets})
	}
	cubic := func(d int, action string, targets ...target) {
		add(fmt.Sprintf("cubic d=%d: %s", d, action), func() (*work, error) { return cubicCall(d, action) }, targets...)
	}
	network := func(name string, m gan, action string, targets ...target) {
		add(name+": "+action, func() (*work, error) { return m.prepare(action) }, targets...)
	}

	cubic(50, value, target{casadi, 1.5}, target{jax, 15})
	cubic(500, value, target{casadi, 2}, target{jax, 20})
	cubic(50, jvp, target{jax, 10})
	cubic(500, jvp, target{jax, 10})
	cubic(50, jacobian, target{casadi, 1}, target{jax, 0})
	cubic(500, jacobian, target{casadi, 1}, target{jax, 0})
	cubic(50, second, target{jax, 5})
	cubic(50, third, target{jax, 5})

	both := []target{{jax, 1}, {pytorch, 1}}
	network("tanh GAN", tanhGAN, value, target{jax, 1.5}, target{pytorch, 0})
	network("tanh GAN", tanhGAN, jvp, target{jax, 1.5})
	network("penalty GAN", penaltyGAN, value, both...)
	network("ReLU GAN", reluGAN, value, both...)
	network("conv GAN", convGAN, value, both...)
	network("tanh GAN", tanhGAN, firstValue, target{jax, 10})

	both = []target{{jax, 1.5}, {pytorch, 1.5}}
	network("tanh GAN, float32", tanhGAN.inFloat32(), value, both...)
	network("penalty GAN, float32", penaltyGAN.inFloat32(), value, both...)
	network("ReLU GAN, float32", reluGAN.inFloat32(), value, both...)
	step := func(m dcgan, action string) func() (*work, error) {
		return func() (*work, error) { return m.prepare(action) }
	}
	both = []target{{jax, 1.2}, {pytorch, 1.2}}
	add("DCGAN, float32: "+simultaneous, step(greyDCGAN, simultaneous), both...)
	add("DCGAN, float32: "+alternating, step(greyDCGAN, alternating), both...)
	add("colour DCGAN, float32: "+alternating, step(colourDCGAN, alternating), both...)
	rows = append(rows,
		row{"DCGAN, float32: peak memory", step(greyDCGAN, alternating), []target{{pytorch, 1}}, wholeProcess},
		row{"DCGAN, float32: memory beyond the libraries", step(greyDCGAN, alternating), []target{{pytorch, 1}}, beyondLibraries})

	for _, n := range []int{100, 1000} {
		add(fmt.Sprintf("dense LU n=%d", n), func() (*work, error) { return denseSolve(n), nil }, target{numpy, 0.8})
	}
	for _, d := range []int{50, 500} {
		for _, rho := range []float64{paperRho, 50} {
			add(fmt.Sprintf("solve d=%d, rho=%g", d, rho), func() (*work, error) { return cubicSolve(d, rho) }, target{scipy, 5})
		}
	}
	add("VIQA iteration d=50", viqaIterations, target{cSweep, 1})
	return append(rows, programRows()...)
}

func seeded() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }

// normal returns an array of independent normal numbers with the given deviation.
func normal(rng *rand.Rand, deviation float64, shape ...int) array {
	size := 1
	for _, length := range shape {
		size *= length
	}
	a := array{shape, make(vector, size)}
	for i := range a.Values {
		a.Values[i] = deviation * rng.NormFloat64()
	}
	return a
}

func scalar(x float64) array { return array{[]int{}, vector{x}} }
