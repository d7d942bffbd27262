package nn

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/viji-go/viji/ad"
)

// Initializer draws one initial weight of a layer. fanIn is the number of weights that
// lead to each output, and fanOut the number that leave each input.
type Initializer func(rng *rand.Rand, fanIn, fanOut int) float64

// Glorot returns the initializer that is uniform within ±√(6/(fanIn + fanOut)),
// with which layers start.
func Glorot() Initializer {
	return func(rng *rand.Rand, fanIn, fanOut int) float64 {
		return math.Sqrt(6/float64(fanIn+fanOut)) * (2*rng.Float64() - 1)
	}
}

// He returns the initializer that is normal with the variance
// 2/((1 + slope²)·fanIn), for layers before a leaky ReLU of that slope.
func He(slope float64) Initializer {
	return func(rng *rand.Rand, fanIn, _ int) float64 {
		return math.Sqrt(2/((1+slope*slope)*float64(fanIn))) * rng.NormFloat64()
	}
}

// FanInUniform returns the initializer that is uniform within ±1/√fanIn, with
// which the weights of PyTorch's dense and convolutional layers start.
func FanInUniform() Initializer {
	return func(rng *rand.Rand, fanIn, _ int) float64 { return (2*rng.Float64() - 1) / math.Sqrt(float64(fanIn)) }
}

// Normal returns the initializer that is normal about 0. DCGAN's deviation is 0.02.
func Normal(deviation float64) Initializer {
	return func(rng *rand.Rand, _, _ int) float64 { return deviation * rng.NormFloat64() }
}

// Init draws new initial values for the weight W of each dense, convolutional or
// embedding layer in a network. It looks inside each [Sequence], [Residual] and
// [SpectralNorm]. Biases and normalisations stay as they are. Call it before the
// operator is built.
//
// If a layer of your own holds other layers, give it a method Layers() []Layer that
// returns them. A layer with weights and no such method is an error.
func Init(network Layer, rng *rand.Rand, init Initializer) error {
	if network == nil || rng == nil || init == nil {
		return errors.New("nn: Init: the network, the random source or the initializer is nil")
	}
	if err := network.Weights().Err(); err != nil {
		return err
	}
	switch layer := network.(type) {
	case linear:
		p := layer.parts()
		if w := matrixOf(p); w.Err() != nil {
			return w.Err()
		}
		return rebind(p.w, draw(rng, init, p.outputs, p.w.Shape()))
	case SpectralNorm:
		if err := Init(layer.Layer, rng, init); err != nil {
			return err
		}
		return layer.settle(rng)
	case BatchNorm, LayerNorm, GroupNorm:
	case Residual:
		return Init(layer.layers(), rng, init)
	case interface{ Layers() []Layer }:
		return Init(Sequence(layer.Layers()), rng, init)
	case Sequence:
		for _, each := range layer {
			if err := Init(each, rng, init); err != nil {
				return err
			}
		}
	default:
		if len(layer.Weights().Nodes()) > 0 {
			return fmt.Errorf("nn: Init: %T has weights, but no method Layers() []nn.Layer", layer)
		}
	}
	return nil
}

func rebind(input ad.Expr, values []float64) error {
	return gorgonia.Let(input.Node(), tensor.New(tensor.WithShape(input.Shape()...), tensor.WithBacking(values)))
}

// draw returns the entries of a weight, of whose first two axes the given one counts the outputs.
func draw(rng *rand.Rand, init Initializer, outputs int, shape []int) []float64 {
	values := make([]float64, tensor.Shape(shape).TotalSize())
	fanIn, fanOut := len(values)/shape[outputs], len(values)/shape[1-outputs]
	for i := range values {
		values[i] = init(rng, fanIn, fanOut)
	}
	return values
}

// drawn adds the input name.weight to g.
func drawn(g *gorgonia.ExprGraph, name string, rng *rand.Rand, init Initializer, outputs int, shape ...int) ad.Expr {
	if _, ok := sizeOf(shape); !ok {
		return badShape(name, shape)
	}
	if rng == nil {
		return fail("layer %q has no random source", name)
	}
	return ad.Weight(g, name+".weight", draw(rng, init, outputs, shape), shape...)
}

// glorot makes a layer's weight, and a bias of so many zeros.
func glorot(g *gorgonia.ExprGraph, name string, rng *rand.Rand, outputs, biases int, shape ...int) (weight, bias ad.Expr) {
	weight = drawn(g, name, rng, Glorot(), outputs, shape...)
	if weight.Err() != nil {
		return weight, weight
	}
	return weight, filled(ad.Weight, g, name+".bias", 0, biases)
}

// filled makes an input whose entries are all the same.
func filled(input func(*gorgonia.ExprGraph, string, []float64, ...int) ad.Expr, g *gorgonia.ExprGraph, name string, value float64, shape ...int) ad.Expr {
	size, ok := sizeOf(shape)
	if !ok {
		return badShape(name, shape)
	}
	values := make([]float64, size)
	for i := range values {
		values[i] = value
	}
	return input(g, name, values, shape...)
}

// sizeOf returns the entries of a shape, and whether a layer may have it.
func sizeOf(shape []int) (size int, ok bool) {
	size = 1
	for _, n := range shape {
		if n < 1 || n > maxWeights/size {
			return 0, false
		}
		size *= n
	}
	return size, len(shape) > 0
}

func badShape(name string, shape []int) ad.Expr {
	return fail("layer %q has the shape %v; it must hold from 1 to %d weights", name, shape, maxWeights)
}
