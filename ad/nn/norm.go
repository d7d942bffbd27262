package nn

import (
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
)

// PyTorch's defaults.
const (
	defaultEpsilon  = 1e-5
	defaultMomentum = 0.1
)

// BatchNorm standardises each channel of (batch, channels, …) over the batch and
// the pixels, then multiplies by W and adds B. In evaluation mode it uses the
// running statistics, so that a sample does not depend on the others.
type BatchNorm struct {
	W, B           ad.Expr // (channels)
	Mean, Variance ad.Expr // the running statistics, which are state
	// Momentum is the weight of the batch's statistics when they update the running ones,
	// which happens once a step for each use of the layer.
	Momentum float64
	Epsilon  float64 // is added to the variance
}

// NewBatchNorm adds the weights name.weight and name.bias and the state
// name.running_mean and name.running_var to g. As in PyTorch they start at 1, 0,
// 0 and 1, the momentum is 0.1 and ε is 1e-5.
func NewBatchNorm(g *gorgonia.ExprGraph, name string, channels int) BatchNorm {
	w, b := scaleAndBias(g, name, channels)
	mean, variance := filled(ad.State, g, name+".running_mean", 0, channels), filled(ad.State, g, name+".running_var", 1, channels)
	return BatchNorm{w, b, mean, variance, defaultMomentum, defaultEpsilon}
}

// Apply implements [Layer].
func (n BatchNorm) Apply(x ad.Expr) ad.Expr {
	return x.BatchNorm(n.W, biasOrZeros(n.W, n.B), n.Mean, n.Variance, n.Momentum, n.Epsilon)
}

// Weights implements [Layer].
func (n BatchNorm) Weights() gorgonia.Result { return withBias(n.W, n.B) }

// LayerNorm standardises each sample over its last axes, which have the shape of
// W, then multiplies by W and adds B.
type LayerNorm struct {
	W, B    ad.Expr
	Epsilon float64 // is added to the variance
}

// NewLayerNorm adds name.weight and name.bias, of the given shape, to g. They
// start at 1 and 0, and ε is 1e-5.
func NewLayerNorm(g *gorgonia.ExprGraph, name string, shape ...int) LayerNorm {
	w, b := scaleAndBias(g, name, shape...)
	return LayerNorm{w, b, defaultEpsilon}
}

// Apply implements [Layer].
func (n LayerNorm) Apply(x ad.Expr) ad.Expr {
	if err := ad.Group(x, n.W).Err(); err != nil {
		return ad.Wrap(gorgonia.Err(err))
	}
	shape, last := x.Shape(), n.W.Shape()
	first := len(shape) - len(last)
	if first < 0 || !slices.Equal(shape[first:], last) {
		return fail("layer normalisation over the shape %v got %v, which does not end in that", last, shape)
	}
	return addBias(x.Standardize(first, n.Epsilon).Mul(n.W), n.B, 0)
}

// Weights implements [Layer].
func (n LayerNorm) Weights() gorgonia.Result { return withBias(n.W, n.B) }

// GroupNorm splits the channels of (batch, channels, …) into groups, standardises
// each group of each sample, then multiplies each channel by W and adds B. With a
// group for each channel it is instance normalisation.
type GroupNorm struct {
	W, B    ad.Expr // (channels)
	Groups  int
	Epsilon float64 // is added to the variance
}

// NewGroupNorm is [NewLayerNorm] for groups of channels.
func NewGroupNorm(g *gorgonia.ExprGraph, name string, groups, channels int) GroupNorm {
	w, b := scaleAndBias(g, name, channels)
	return GroupNorm{w, b, groups, defaultEpsilon}
}

// Apply implements [Layer].
func (n GroupNorm) Apply(x ad.Expr) ad.Expr {
	return x.GroupNorm(n.Groups, n.W, biasOrZeros(n.W, n.B), n.Epsilon)
}

// Weights implements [Layer].
func (n GroupNorm) Weights() gorgonia.Result { return withBias(n.W, n.B) }

func scaleAndBias(g *gorgonia.ExprGraph, name string, shape ...int) (scale, bias ad.Expr) {
	return filled(ad.Weight, g, name+".weight", 1, shape...), filled(ad.Weight, g, name+".bias", 0, shape...)
}

func biasOrZeros(w, b ad.Expr) ad.Expr {
	if isAbsent(b) {
		return w.Scale(0)
	}
	return b
}
