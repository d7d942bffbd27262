package lower

import (
	"fmt"
	"slices"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/viji-go/viji/ad/internal/ir"
	"github.com/viji-go/viji/ad/internal/tensorop"
)

// LayerLowering is a [tensorop.Lowering] that may use the mode, update state, or bound indices.
type LayerLowering func(g *ir.Graph, in *Inputs, args []*ir.Node) *ir.Node

// SetLayer makes f the lowering of a node from [NewNode], except in gorgonia's machines.
func SetLayer(n *gorgonia.Node, f LayerLowering) {
	if own, ok := n.Op().(*ownOp); ok {
		own.layer = f
	}
}

// Dropout zeroes x where the uniform noise is below p, and divides the rest by
// 1 − p. In evaluation mode it is x.
func Dropout(g *ir.Graph, in *Inputs, x, noise *ir.Node, p float64) *ir.Node {
	mask := g.Select(g.Binary(ir.Less, noise, g.Number(p)), g.Number(0), g.Number(1/(1-p)))
	return g.Binary(ir.Mul, x, in.ByMode(g, mask, g.Number(1)))
}

// BatchNorm is the settings of a batch normalisation along axis 1 of a shape.
type BatchNorm struct {
	Shape             tensorop.Shape
	Momentum, Epsilon float64
	// Evaluating has it use the running statistics in either mode.
	Evaluating bool
}

// Lower takes x, the scale, the bias, the running mean and the running variance.
func (b BatchNorm) Lower(g *ir.Graph, in *Inputs, args []*ir.Node) *ir.Node {
	x, scale, bias, runningMean, runningVariance := args[0], args[1], args[2], args[3], args[4]
	channels := tensorop.NewGroups(g, b.Shape[0], b.Shape[1], b.Shape[2:].Len())
	stored := tensorop.Moments{Centred: channels.Centre(x, runningMean), Offset: g.Number(0), Variance: runningVariance}
	if b.Evaluating {
		return channels.Standardize(stored, scale, bias, b.Epsilon)
	}
	mean, batch := channels.Moments(x)
	if count := float64(x.Len / b.Shape[1]); count == 1 {
		in.Untrainable = fmt.Errorf("batch normalisation of the shape %v has one value a channel, and so no variance; "+
			"use a larger batch, or call SetTraining(false)", b.Shape)
	} else {
		in.Update(runningMean, mean, b.Momentum)
		in.Update(runningVariance, g.Scale(count/(count-1), batch.Variance), b.Momentum)
	}
	return channels.Standardize(tensorop.Moments{
		Centred:  in.ByMode(g, batch.Centred, stored.Centred),
		Offset:   in.ByMode(g, batch.Offset, stored.Offset),
		Variance: in.ByMode(g, batch.Variance, stored.Variance),
	}, scale, bias, b.Epsilon)
}

// lowerDropout lowers gorgonia's Dropout of x.
func lowerDropout(g *ir.Graph, in *Inputs, n *gorgonia.Node, x *ir.Node) (*ir.Node, error) {
	op := attributesOf(n.Op())
	p := op.real("probability")
	if !(0 <= p && p <= 1) {
		return nil, fmt.Errorf("the probability %v is not from 0 to 1", p)
	}
	if !op.flag("isTraining") {
		return x, nil
	}
	name := fmt.Sprintf("dropout#%d", n.ID())
	noise := in.hiddenInput(g, name, Uniform, func(own *gorgonia.ExprGraph) *gorgonia.Node { return NewInput(own, name, ShapeOf(n)) })
	return Dropout(g, in, x, noise, p), nil
}

// lowerBatchNorm lowers gorgonia's BatchNormOp of x, which has no scale and no
// bias. The inputs of its state are bound to the operation's own tensors.
func lowerBatchNorm(g *ir.Graph, in *Inputs, n *gorgonia.Node, op *gorgonia.BatchNormOp, x *ir.Node) (*ir.Node, error) {
	state := func(what string, value tensor.Tensor) *ir.Node {
		name := fmt.Sprintf("batchnorm#%d.%s", n.ID(), what)
		return in.hiddenInput(g, name, State, func(own *gorgonia.ExprGraph) *gorgonia.Node {
			return gorgonia.NewVector(own, value.Dtype(), gorgonia.WithName(name), gorgonia.WithValue(value))
		})
	}
	mean, variance := op.Stats()
	a := attributesOf(op)
	var err error
	if a.flag("training") && isZero(mean) && isZero(variance) {
		err = op.Reset() // as gorgonia's machines do when they start: the variances begin at 1
	}
	b := BatchNorm{ShapeOf(n), a.real("momentum"), a.real("epsilon"), !a.flag("training")}
	return b.Lower(g, in, []*ir.Node{x, g.Number(1), g.Number(0), state("running_mean", mean), state("running_var", variance)}), err
}

func isZero(t tensor.Tensor) bool {
	entries, err := Floats(t)
	return err == nil && !slices.ContainsFunc(entries, func(v float64) bool { return v != 0 })
}
