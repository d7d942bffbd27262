package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
)

// gan is the game, with generator G and critic D,
//
//	min over G, max over D of  −mean softplus(−D(real)) − mean softplus(D(G(noise))).
//
// models.py holds the same games for the peers.
type gan struct {
	model      string
	batch      int
	generator  []int // the widths of dense layers
	filters    []int // the channels of the critic's convolutions, if it has any
	critic     []int
	activation func(ad.Expr) ad.Expr
	// penalized subtracts 10·mean (‖∇D‖ − 1)², taken between the real and the fake points.
	penalized bool
	float32   bool
}

func (m gan) inFloat32() gan {
	m.float32 = true
	return m
}

const (
	imageSide  = 28
	filterSide = 4
)

var (
	tanhGAN = gan{
		model: "tanh", batch: 256, activation: ad.Expr.Tanh,
		generator: []int{2, 128, 128, 2}, critic: []int{2, 128, 128, 1},
	}
	penaltyGAN = gan{
		model: "penalty", batch: 256, activation: ad.Expr.Tanh, penalized: true,
		generator: tanhGAN.generator, critic: tanhGAN.critic,
	}
	reluGAN = gan{
		model: "relu", batch: 256, activation: ad.Expr.ReLU,
		generator: []int{2, 512, 512, 2}, critic: []int{2, 512, 512, 1},
	}
	convGAN = gan{
		model: "conv", batch: 64, activation: leakyReLU,
		generator: []int{16, 128, imageSide * imageSide}, filters: []int{1, 8, 16}, critic: []int{16 * 7 * 7, 1},
	}
)

func (m gan) prepare(action string) (*work, error) {
	rng := seeded()
	generator := denseLayers(rng, m.generator)
	critic := slices.Concat(convLayers(rng, m.filters), denseLayers(rng, m.critic))
	inputs := map[string]array{
		"noise": normal(rng, 1, m.batch, m.generator[0]),
		"real":  normal(rng, 1, m.batch, m.generator[len(m.generator)-1]),
		"blend": {[]int{m.batch, 1}, make(vector, m.batch)},
	}
	for i := range m.batch {
		inputs["blend"].Values[i] = rng.Float64()
	}
	var x []float64
	for player, weights := range [][]array{generator, critic} {
		for i, w := range weights {
			inputs[fmt.Sprintf("%c%d", "GD"[player], i)] = w
			x = append(x, w.Values...)
		}
	}
	inputs["v"] = normal(rng, 1, len(x))

	build := func() (*ad.Operator, error) { return m.operator(generator, critic, inputs) }
	var w *work
	if action == firstValue {
		w = firstCall(build, x)
	} else {
		op, err := build()
		if err != nil {
			return nil, err
		}
		w = operatorCall(op, action, x, inputs["v"].Values)
		if m.float32 {
			w = float32Call(op.Float32(), x)
		}
	}
	w.task = task{Model: m.model, Action: action, Inputs: inputs, Float32: m.float32}
	return w, nil
}

func firstCall(build func() (*ad.Operator, error), x []float64) *work {
	dst := make([]float64, len(x))
	call := func() error {
		op, err := build()
		if err == nil {
			op.Eval(dst, x)
		}
		return err
	}
	return &work{call: call, tolerance: rounding, value: func() ([]float64, error) { return dst, call() }}
}

func (m gan) operator(generator, critic []array, inputs map[string]array) (*ad.Operator, error) {
	g := gorgonia.NewGraph()
	variables := func(weights []array) (list []ad.Expr) {
		for _, w := range weights {
			list = append(list, ad.Input(g, "w", w.Shape...))
		}
		return list
	}
	data := func(name string) ad.Expr { return ad.Data(g, name, inputs[name].Values, inputs[name].Shape...) }

	G, D := variables(generator), variables(critic)
	genuine, fake := data("real"), m.network(G, data("noise"))
	loss := m.network(D, genuine).Neg().Softplus().Mean().Add(m.network(D, fake).Softplus().Mean())
	if m.penalized {
		between := fake.Add(data("blend").Mul(genuine.Sub(fake))).StopGradient()
		slope := m.network(D, between).Sum().Grad(between).Norm(1)
		loss = loss.Add(slope.Shift(-1).Square().Mean().Scale(10))
	}
	return ad.MinMax(loss.Neg(), ad.Exprs(G), ad.Exprs(D))
}

// network applies layers, each a weight and a bias, to the rows of h.
func (m gan) network(weights []ad.Expr, h ad.Expr) ad.Expr {
	for i := 0; i < len(weights); i += 2 {
		w, b := weights[i], weights[i+1]
		if i > 0 {
			h = m.activation(h)
		}
		if len(w.Shape()) == 4 {
			if i == 0 {
				h = h.Reshape(m.batch, 1, imageSide, imageSide)
			}
			h = h.Conv2D(w, halve).Add(b.Reshape(-1, 1, 1))
		} else {
			h = h.Reshape(m.batch, -1).MatMul(w).Add(b)
		}
	}
	return h
}

func denseLayers(rng *rand.Rand, widths []int) (weights []array) {
	for i := 1; i < len(widths); i++ {
		in, out := widths[i-1], widths[i]
		weights = append(weights, normal(rng, 1/math.Sqrt(float64(in)), in, out), normal(rng, 0.1, out))
	}
	return weights
}

func convLayers(rng *rand.Rand, channels []int) (weights []array) {
	for i := 1; i < len(channels); i++ {
		in, out := channels[i-1], channels[i]
		deviation := 1 / (filterSide * math.Sqrt(float64(in)))
		weights = append(weights, normal(rng, deviation, out, in, filterSide, filterSide), normal(rng, 0.1, out))
	}
	return weights
}
