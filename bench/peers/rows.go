package main

import (
	"fmt"
	"math/rand/v2"
	"time"
)

// The names of the contestants. The other kernel sets go by their own names.
const (
	viji     = "viji"
	jax      = "JAX"
	pytorch  = "PyTorch"
	casadi   = "CasADi"
	scipy    = "SciPy"
	numpy    = "NumPy"
	highs    = "HiGHS"
	clarabel = "Clarabel"
	cSweep   = "C"
)

// A row is one piece of work, and the peers that it is held against.
type row struct {
	group, name string
	prepare     func() (*work, error)
	peers       []string
	gauge       gauge // nil for a row that is timed
	// survey, if not nil, measures a whole set in place of prepare, and says what it found.
	survey func(*field, time.Duration) (seconds map[string]float64, note string, err error)
	lacks  string // the flag without which the row is skipped
}

func (r row) path() string { return r.group + "/" + r.name }

// large is the group whose rows take seconds. They are not timed on other kernel sets.
const large = "large"

// work is viji's side of a row.
type work struct {
	task task
	// call is what is timed. It does units of what the row names, or one if that is 0.
	call  func() error
	units int
	close func() // may be nil
	// clock, if not nil, returns the seconds of the last call or value, by its own account.
	clock func() float64
	// value returns what the peers must reproduce, to within tolerance.
	value     func() ([]float64, error)
	tolerance tolerance
	// variant, if not nil, is the row's one peer: viji itself, on the problem put another way.
	variant *work
}

// A task tells a peer what to compute, and holds all its inputs.
type task struct {
	Model  string           `json:"model"`
	Action string           `json:"action"`
	Inputs map[string]array `json:"inputs"`
	// Path is the file for the action "read".
	Path string `json:"path,omitempty"`
	// Float32 has the peer round the inputs, and work in that precision.
	Float32 bool `json:"float32"`
	// ValueInFloat64 has it take the value from the form that is timed, run again in float64.
	ValueInFloat64 bool `json:"value_in_float64"`
}

func allRows(o options) []row {
	var rows []row
	group := "derivatives"
	add := func(name string, prepare func() (*work, error), peers ...string) {
		rows = append(rows, row{group: group, name: name, prepare: prepare, peers: peers})
	}
	cubic := func(d int, action string, peers ...string) {
		add(fmt.Sprintf("cubic d=%d: %s", d, action), func() (*work, error) { return cubicCall(d, action) }, peers...)
	}
	network := func(name string, m gan, action string, peers ...string) {
		add(name+": "+action, func() (*work, error) { return m.prepare(action) }, peers...)
	}

	cubic(50, value, casadi, jax)
	cubic(500, value, casadi, jax)
	cubic(50, jvp, jax)
	cubic(500, jvp, jax)
	cubic(50, jacobian, casadi, jax)
	cubic(500, jacobian, casadi, jax)
	cubic(50, second, jax)
	cubic(50, third, jax)

	group = "networks"
	network("tanh GAN", tanhGAN, value, jax, pytorch)
	network("tanh GAN", tanhGAN, jvp, jax)
	network("penalty GAN", penaltyGAN, value, jax, pytorch)
	network("ReLU GAN", reluGAN, value, jax, pytorch)
	network("conv GAN", convGAN, value, jax, pytorch)
	network("tanh GAN", tanhGAN, firstValue, jax)
	network("tanh GAN, float32", tanhGAN.inFloat32(), value, jax, pytorch)
	network("penalty GAN, float32", penaltyGAN.inFloat32(), value, jax, pytorch)
	network("ReLU GAN, float32", reluGAN.inFloat32(), value, jax, pytorch)

	group = "training"
	step := func(m dcgan, action string) func() (*work, error) {
		return func() (*work, error) { return m.prepare(action) }
	}
	add("DCGAN, float32: "+simultaneous, step(greyDCGAN, simultaneous), jax, pytorch)
	add("DCGAN, float32: "+alternating, step(greyDCGAN, alternating), jax, pytorch)
	add("colour DCGAN, float32: "+alternating, step(colourDCGAN, alternating), jax, pytorch)
	add("DCGAN, float32: peak memory", step(greyDCGAN, alternating), pytorch)
	rows[len(rows)-1].gauge = wholeProcess
	add("DCGAN, float32: memory beyond the libraries", step(greyDCGAN, alternating), pytorch)
	rows[len(rows)-1].gauge = beyondLibraries

	group = "solves"
	for _, n := range []int{100, 1000} {
		add(fmt.Sprintf("dense LU n=%d", n), func() (*work, error) { return denseSolve(n), nil }, numpy)
	}
	for _, d := range []int{50, 500} {
		for _, rho := range []float64{paperRho, 50} {
			add(fmt.Sprintf("solve d=%d, rho=%g", d, rho), func() (*work, error) { return cubicSolve(d, rho) }, scipy)
		}
	}
	add("VIQA iteration d=50", viqaIterations, cSweep)

	group = large
	add("packing LP n=10000", func() (*work, error) { return packing(10_000, 0).work(), nil }, highs)
	add("packing QP n=2000", func() (*work, error) { return packing(2000, 1).work(), nil }, clarabel)
	add("transport LP 316 by 316", func() (*work, error) { return transport(316).work(), nil }, highs)
	add("transport LP 1000 by 1000", func() (*work, error) { return transport(1000).work(), nil }, highs)
	add("transport LP 1000 by 1000: peak memory", rows[len(rows)-1].prepare, highs)
	rows[len(rows)-1].gauge = wholeProcess
	for _, n := range []int{300, 2000} {
		add(fmt.Sprintf("matrix game n=%d", n), func() (*work, error) { return matrixGame(n) }, highs)
	}
	add("pairwise n=1500", func() (*work, error) { return pairwise(1500), nil }, "viji, Krylov")
	add("Laplacian by JVPs n=7000", func() (*work, error) { return laplacian(7000), nil }, scipy)
	return append(append(rows, modelRows(o.models)...), marosRow(o))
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
