package main

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"math"
	"math/rand/v2"

	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/ad/nn"
	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/train"
)

// dcgan is a conditional DCGAN with the non-saturating loss. dcgan.py holds it for the peers.
type dcgan struct {
	batch, side, colours int
	channels             []int // at half the side, a quarter of it, and so on
	normalizedCritic     bool  // the generator always has batch norm
}

var (
	greyDCGAN   = dcgan{batch: 64, side: 28, colours: 1, channels: []int{32, 64}}
	colourDCGAN = dcgan{batch: 32, side: 32, colours: 3, channels: []int{48, 96, 192}, normalizedCritic: true}
)

// The kinds of step.
const (
	simultaneous = "simultaneous step"
	alternating  = "alternating step"
)

const (
	noiseLen = 64
	classes  = 10
	// The weights' change in the first step is compared. With the usual ε of 1e-8, Adam would turn
	// the rounding of a gradient near zero into a whole step; a larger one costs the same.
	adamEpsilon = 1e-3
	adamRate    = 2e-4
	adamBeta1   = 0.5
	adamBeta2   = 0.999
)

// stepTolerance holds our step in float32 to the peer's in float64, since on the colour DCGAN
// JAX's own two precisions are 1.1% apart. A simultaneous step is 39% from an alternating one.
var stepTolerance = tolerance{ofNorm: 0.01}

func (m dcgan) prepare(action string) (*work, error) {
	rng := seeded()
	inputs := map[string]array{
		"noise": normal(rng, 1, m.batch, noiseLen), "real": normal(rng, 0.5, m.batch, m.colours, m.side, m.side),
		"labels": {[]int{m.batch, classes}, make(vector, m.batch*classes)},
		"adam":   {[]int{4}, vector{adamRate, adamBeta1, adamBeta2, adamEpsilon}},
	}
	for i := range m.batch {
		inputs["labels"].Values[i*classes+rng.IntN(classes)] = 1
	}
	op, load, err := m.operator(rng, inputs)
	if err != nil {
		return nil, err
	}
	start := op.Start()
	for i, b := range op.Blocks() {
		inputs[fmt.Sprintf("%c%02d", "DG"[b.Player], i)] = array{b.Shape, b.Of(start)}
	}
	run := func(steps int, before func() error) (*train.Result, error) {
		problem := train.Problem{F: op, Batch: func(int, *rand.Rand) error { return errors.Join(before(), load()) }}
		settings := &train.Settings{Steps: steps, Rate: adamRate, Schedule: train.Constant()}
		method := train.Adam{Beta1: adamBeta1, Beta2: adamBeta2, Epsilon: adamEpsilon, Alternating: action == alternating}
		return train.Train(context.Background(), problem, start, settings, method)
	}
	w := &work{task: task{Model: "dcgan", Action: action, Inputs: inputs, Float32: true, ValueInFloat64: true}, tolerance: stepTolerance}
	w.call, w.close = stepwise(run)
	w.value = func() ([]float64, error) {
		result, err := run(1, func() error { return nil })
		if err != nil {
			return nil, err
		}
		kernel.Sub(result.X, result.X, start)
		return result.X, nil
	}
	return w, nil
}

// stepwise turns one endless run of training into calls that each take a step.
func stepwise(run func(steps int, before func() error) (*train.Result, error)) (step func() error, stop func()) {
	var failure error
	next, stop := iter.Pull(func(pause func(struct{}) bool) {
		steps := 0
		_, failure = run(math.MaxInt32, func() error {
			steps++
			if steps > 1 && !pause(struct{}{}) {
				return context.Canceled
			}
			return nil
		})
	})
	return func() error {
		next()
		return failure
	}, stop
}

// operator returns the game, in which the critic moves first, and a function that loads the batch.
func (m dcgan) operator(rng *rand.Rand, inputs map[string]array) (op *ad.Operator, load func() error, err error) {
	g := gorgonia.NewGraph()
	data := map[string]ad.Expr{}
	for _, name := range []string{"noise", "labels", "real"} {
		data[name] = ad.Data(g, name, inputs[name].Values, inputs[name].Shape...)
	}
	generator, critic := m.generator(g, rng), m.critic(g, rng)
	embedding := ad.Data(g, "embedding", normal(rng, 0.3, classes, m.side*m.side).Values, classes, m.side*m.side)
	plane := data["labels"].MatMul(embedding).Reshape(m.batch, 1, m.side, m.side)
	score := func(images ad.Expr) ad.Expr { return critic.Apply(ad.Concat(1, images, plane)) }
	genuine, fake := score(data["real"]), score(generator.Apply(ad.Concat(1, data["noise"], data["labels"])))
	op, err = ad.Game(
		ad.Player{Loss: genuine.Neg().Softplus().Mean().Add(fake.Softplus().Mean()), Vars: ad.Group(embedding, critic.Weights())},
		ad.Player{Loss: fake.Neg().Softplus().Mean(), Vars: generator.Weights()})
	if err != nil {
		return nil, nil, err
	}
	op = op.Float32()
	return op, func() (err error) {
		for name, input := range data {
			err = errors.Join(err, op.SetFloats(input, inputs[name].Values))
		}
		return err
	}, nil
}

var halve = ad.Window{Stride: [2]int{2, 2}, Pad: [2]int{1, 1}}

// smallest returns the side and the channels of the smallest images.
func (m dcgan) smallest() (side, channels int) {
	return m.side >> len(m.channels), m.channels[len(m.channels)-1]
}

func (m dcgan) generator(g *gorgonia.ExprGraph, rng *rand.Rand) nn.Sequence {
	side, channels := m.smallest()
	layers := nn.Sequence{
		nn.NewDense(g, "g", rng, noiseLen+classes, channels*side*side),
		nn.Func(func(h ad.Expr) ad.Expr { return h.Reshape(m.batch, channels, side, side) }),
	}
	widths := append([]int{m.colours}, m.channels...)
	for i := len(m.channels); i > 0; i-- {
		name := fmt.Sprint("g", i)
		layers = append(layers, nn.NewBatchNorm(g, name+".norm", widths[i]), nn.Func(ad.Expr.ReLU),
			nn.NewConvTranspose2D(g, name, rng, widths[i], widths[i-1], filterSide, halve))
	}
	return append(layers, nn.Func(ad.Expr.Tanh))
}

func (m dcgan) critic(g *gorgonia.ExprGraph, rng *rand.Rand) (layers nn.Sequence) {
	widths := append([]int{m.colours + 1}, m.channels...)
	for i := range m.channels {
		name := fmt.Sprint("d", i)
		layers = append(layers, nn.NewConv2D(g, name, rng, widths[i], widths[i+1], filterSide, halve))
		if m.normalizedCritic && i > 0 {
			layers = append(layers, nn.NewBatchNorm(g, name+".norm", widths[i+1]))
		}
		layers = append(layers, nn.Func(leakyReLU))
	}
	side, channels := m.smallest()
	flatten := nn.Func(func(h ad.Expr) ad.Expr { return h.Reshape(m.batch, -1) })
	return append(layers, flatten, nn.NewDense(g, "d", rng, channels*side*side, 1))
}

func leakyReLU(e ad.Expr) ad.Expr { return e.LeakyReLU(0.2) }
