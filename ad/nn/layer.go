package nn

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
)

// maxWeights is the most entries that one layer may have.
const maxWeights = 1 << 28

// Layer is a function of a batch, with weights to train.
type Layer interface {
	// Apply returns the layer's output for the batch x.
	Apply(x ad.Expr) ad.Expr
	// Weights returns the inputs of the graph that the layer owns.
	Weights() gorgonia.Result
}

// Dense is the layer x·W + B, from (batch, in) to (batch, out).
type Dense struct {
	W ad.Expr // (in, out)
	B ad.Expr // (out)
}

// NewDense adds the inputs name.weight and name.bias to g. The weights are
// uniform within ±√(6/(in + out)), as Glorot has them, and the bias is zero.
// A layer may have 2²⁸ weights.
func NewDense(g *gorgonia.ExprGraph, name string, rng *rand.Rand, in, out int) Dense {
	w, b := glorot(g, name, rng, in+out, out, in, out)
	return Dense{w, b}
}

// Apply implements [Layer].
func (d Dense) Apply(x ad.Expr) ad.Expr { return x.MatMul(d.W).Add(d.B) }

// Weights implements [Layer].
func (d Dense) Weights() gorgonia.Result { return ad.Group(d.W, d.B) }

// Conv2D is a convolutional layer, from (batch, in, height, width) to
// (batch, out, height′, width′).
type Conv2D struct {
	W      ad.Expr // (out, in, size, size)
	B      ad.Expr // (out)
	Window ad.Window
}

// NewConv2D is [NewDense] for square filters between in and out channels.
func NewConv2D(g *gorgonia.ExprGraph, name string, rng *rand.Rand, in, out, size int, window ad.Window) Conv2D {
	w, b := glorot(g, name, rng, (in+out)*size*size, out, out, in, size, size)
	return Conv2D{w, b, window}
}

// Apply implements [Layer].
func (c Conv2D) Apply(x ad.Expr) ad.Expr {
	return x.Conv2D(c.W, c.Window).Add(c.B.Reshape(-1, 1, 1))
}

// Weights implements [Layer].
func (c Conv2D) Weights() gorgonia.Result { return ad.Group(c.W, c.B) }

// glorot makes a layer's inputs. fans is its fan-in plus its fan-out.
func glorot(g *gorgonia.ExprGraph, name string, rng *rand.Rand, fans, outputs int, shape ...int) (weight, bias ad.Expr) {
	size := 1
	for _, n := range shape {
		if n < 1 || n > maxWeights/size {
			bad := fail("layer %q has the shape %v; it must hold from 1 to %d weights", name, shape, maxWeights)
			return bad, bad
		}
		size *= n
	}
	if rng == nil {
		bad := fail("layer %q has no random source", name)
		return bad, bad
	}
	limit := math.Sqrt(6 / float64(fans))
	values := make([]float64, size)
	for i := range values {
		values[i] = limit * (2*rng.Float64() - 1)
	}
	return ad.Data(g, name+".weight", values, shape...), ad.Data(g, name+".bias", make([]float64, outputs))
}

// Sequence is layers that are applied in order.
type Sequence []Layer

// NewMLP returns dense layers between the given widths, from the input's to the
// output's, with the activation after all but the last. They are named name.0,
// name.1 and so on.
func NewMLP(g *gorgonia.ExprGraph, name string, rng *rand.Rand, activation Layer, widths ...int) Sequence {
	if len(widths) < 2 || activation == nil {
		bad := fail("network %q needs an activation, and the widths of its input and its output", name)
		return Sequence{Dense{bad, bad}}
	}
	var s Sequence
	for i, out := range widths[1:] {
		if i > 0 {
			s = append(s, activation)
		}
		s = append(s, NewDense(g, fmt.Sprintf("%s.%d", name, i), rng, widths[i], out))
	}
	return s
}

// Apply implements [Layer].
func (s Sequence) Apply(x ad.Expr) ad.Expr {
	for _, layer := range s {
		x = layer.Apply(x)
	}
	return x
}

// Weights implements [Layer]. A layer that occurs twice counts once.
func (s Sequence) Weights() gorgonia.Result {
	var all gorgonia.Nodes
	seen := map[*gorgonia.Node]bool{}
	for _, layer := range s {
		weights := layer.Weights()
		if weights.Err() != nil {
			return weights
		}
		for _, n := range weights.Nodes() {
			if !seen[n] {
				all, seen[n] = append(all, n), true
			}
		}
	}
	return all
}

func fail(format string, args ...any) ad.Expr {
	return ad.Wrap(gorgonia.Err(errors.New("nn: " + fmt.Sprintf(format, args...))))
}
