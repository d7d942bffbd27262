package ad

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad/internal/ir"
	"github.com/viji-go/viji/ad/internal/lower"
	"github.com/viji-go/viji/ad/internal/tensorop"
)

// Weight is [Data] that is meant to be trained, as a layer's weights are. If it is
// among no player's variables, [Operator.Unowned] lists it, and a training run warns.
func Weight(g *gorgonia.ExprGraph, name string, values []float64, shape ...int) Expr {
	return Data(g, name, values, shape...).as(lower.Weight)
}

// State is [Data] for numbers that are not trained but change during training, such as
// a running mean. [Expr.Updating] says how they change, and checkpoints save them.
func State(g *gorgonia.ExprGraph, name string, values []float64, shape ...int) Expr {
	return Data(g, name, values, shape...).as(lower.State)
}

// Normal is an [Input] of independent standard normal numbers, which
// [Operator.Seed] draws. They depend on the seed and on the input's name and shape.
func Normal(g *gorgonia.ExprGraph, name string, shape ...int) Expr {
	return Input(g, name, shape...).as(lower.Normal)
}

// Uniform is [Normal] for numbers between 0 and 1. They have 23 random bits, so
// that they are the same in float32, and are never 0 or 1.
func Uniform(g *gorgonia.ExprGraph, name string, shape ...int) Expr {
	return Input(g, name, shape...).as(lower.Uniform)
}

func (e Expr) as(role lower.Role) Expr {
	if e.Err() == nil {
		lower.SetRole(e.Node(), role)
	}
	return e
}

// ByMode returns one of two tensors of the same shape: the first in training
// mode, and the second after [Operator.SetTraining](false). The other is not computed.
func ByMode(training, evaluation gorgonia.Result) Expr {
	return applyLayer("ByMode", func(s []tensorop.Shape) (tensorop.Shape, error) { return s[0], sameShapes(s[0], s[1]) },
		func(g *ir.Graph, in *lower.Inputs, x []*ir.Node) *ir.Node { return in.ByMode(g, x[0], x[1]) }, training, evaluation)
}

// Updating returns e, and attaches to it an update of state, which is a [State]. After
// an evaluation in training mode that uses the result, [Operator.Advance] sets state
// to (1 − rate)·state + rate·target.
func (e Expr) Updating(state, target gorgonia.Result, rate float64) Expr {
	return applyLayer("Updating", func(s []tensorop.Shape) (tensorop.Shape, error) {
		if err := checkUpdate(rate, state); err != nil {
			return nil, err
		}
		return s[0], sameShapes(s[1], s[2])
	}, func(_ *ir.Graph, in *lower.Inputs, x []*ir.Node) *ir.Node {
		in.Update(x[1], x[2], rate)
		return x[0]
	}, e, state, target)
}

// Dropout zeroes each entry with probability p, and divides the others by 1 − p.
// [Operator.Seed] chooses the entries. In evaluation mode it is e.
func (e Expr) Dropout(p float64) Expr {
	if e.Err() != nil {
		return e
	}
	return applyLayer("Dropout", func(s []tensorop.Shape) (tensorop.Shape, error) { return s[0], checkShare("probability", p) },
		func(g *ir.Graph, in *lower.Inputs, x []*ir.Node) *ir.Node { return lower.Dropout(g, in, x[0], x[1], p) },
		e, Uniform(e.Node().Graph(), "dropout", e.Shape()...))
}

// Standardize returns (e − mean)/√(variance + ε), where the mean and the biased
// variance are over the given axis and all after it.
func (e Expr) Standardize(axis int, epsilon float64) Expr {
	return e.with("Standardize", func(s tensorop.Shape) (tensorop.Op, error) {
		if err := checkEpsilon(epsilon); err != nil {
			return tensorop.Op{}, err
		}
		return tensorop.Standardize(s, axis, epsilon)
	})
}

// BatchNorm returns scale·(e − μ)/√(σ² + ε) + bias for e of the shape (batch,
// channels, …). The other operands have an entry for each channel, and mean and
// variance are [State].
//
// In training mode μ and σ² are the batch's, and the state follows them at the
// rate momentum, with the variance unbiased. In evaluation mode they are the state.
func (e Expr) BatchNorm(scale, bias, mean, variance gorgonia.Result, momentum, epsilon float64) Expr {
	return applyLayer("BatchNorm", func(s []tensorop.Shape) (tensorop.Shape, error) {
		if err := checkChannels(s, epsilon); err != nil {
			return nil, err
		}
		return s[0], checkUpdate(momentum, mean, variance)
	}, lower.BatchNorm{Shape: e.Shape(), Momentum: momentum, Epsilon: epsilon}.Lower, e, scale, bias, mean, variance)
}

// GroupNorm splits the channels of e, of the shape (batch, channels, …), into
// groups, and standardises each group of each sample. Then it multiplies by scale
// and adds bias, which have an entry for each channel.
func (e Expr) GroupNorm(groups int, scale, bias gorgonia.Result, epsilon float64) Expr {
	return apply("GroupNorm", func(s []tensorop.Shape) (tensorop.Op, error) {
		if err := checkChannels(s, epsilon); err != nil {
			return tensorop.Op{}, err
		}
		return tensorop.GroupNorm(s[0], groups, epsilon)
	}, e, scale, bias)
}

// checkChannels checks a normalisation whose later operands have an entry for each channel of the first.
func checkChannels(s []tensorop.Shape, epsilon float64) error {
	for _, each := range s[1:] {
		if len(s[0]) < 2 || !slices.Equal(each, s[0][1:2]) {
			return fmt.Errorf("shape %v is not (batch, channels, …) with the channels %v", s[0], each)
		}
	}
	return checkEpsilon(epsilon)
}

// Take picks along e's first axis by indices that may change, such as a batch's
// labels. The result has their shape, followed by e's other axes.
//
// If the indices are a data input, setting it to anything but whole numbers below
// the axis's length is an error. A computed index that is out of range gives NaN.
func (e Expr) Take(indices gorgonia.Result) Expr {
	shape := e.Shape()
	return applyLayer("Take", func(s []tensorop.Shape) (tensorop.Shape, error) {
		if len(shape) == 0 {
			return nil, errors.New("a scalar has no rows")
		}
		return append(s[1], shape[1:]...), checkIndexed(shape[0])
	}, func(g *ir.Graph, in *lower.Inputs, x []*ir.Node) *ir.Node {
		in.Bound(x[1], shape[0])
		return g.Take(x[0], x[1], x[0].Len/shape[0])
	}, e, indices)
}

// OneHot adds a last axis of length n, which is 1 at the index that e gives and 0
// elsewhere. Its indices are checked as those of [Expr.Take] are.
func (e Expr) OneHot(n int) Expr {
	return applyLayer("OneHot", func(s []tensorop.Shape) (tensorop.Shape, error) { return append(s[0], n), checkIndexed(n) },
		func(g *ir.Graph, in *lower.Inputs, x []*ir.Node) *ir.Node {
			in.Bound(x[0], n)
			return oneHot(g, x[0], n)
		}, e)
}

func oneHot(g *ir.Graph, indices *ir.Node, n int) *ir.Node {
	all := make([]float64, n)
	for i := range all {
		all[i] = float64(i)
	}
	nearest := g.Binary(ir.Min, g.Binary(ir.Max, g.Unary(ir.Floor, indices), g.Number(0)), g.Number(float64(n-1)))
	each := g.Spread(indices.Len, n, 1)
	hot := g.Binary(ir.Equal, g.View(indices, each), g.View(g.Const(all), g.Spread(1, indices.Len, n)))
	return g.Select(g.View(g.Binary(ir.Equal, indices, nearest), each), hot, g.Number(math.NaN()))
}

// maxIndexed is how many things indices may choose among: float32 holds every
// whole number up to it.
const maxIndexed = 1 << 24

func checkIndexed(n int) error {
	if n < 1 || n > maxIndexed {
		return fmt.Errorf("indices may choose among 1 to %d things, not %d", maxIndexed, n)
	}
	return nil
}

func checkShare(what string, share float64) error {
	if !(0 <= share && share <= 1) {
		return fmt.Errorf("the %s %v is not from 0 to 1", what, share)
	}
	return nil
}

func checkEpsilon(epsilon float64) error {
	if !(epsilon >= 0) || math.IsInf(epsilon, 1) {
		return fmt.Errorf("ε is %v; it must be finite and at least 0", epsilon)
	}
	return nil
}

func checkUpdate(rate float64, states ...gorgonia.Result) error {
	for _, state := range states {
		if n, _ := oneNode(state); lower.RoleOf(n) != lower.State {
			return fmt.Errorf("%s is not state; make it with ad.State", lower.Describe(n))
		}
	}
	return checkShare("rate", rate)
}

func sameShapes(a, b tensorop.Shape) error {
	if !slices.Equal(a, b) {
		return fmt.Errorf("the shapes %v and %v differ", a, b)
	}
	return nil
}

// applyLayer is apply for an operation that uses the mode, updates state or
// bounds indices. shapeOf checks the operands, and gives the result's shape.
func applyLayer(name string, shapeOf func([]tensorop.Shape) (tensorop.Shape, error), f lower.LayerLowering, operands ...gorgonia.Result) Expr {
	e := apply(name, func(s []tensorop.Shape) (tensorop.Op, error) {
		shape, err := shapeOf(s)
		return tensorop.Op{Shape: shape, Lower: func(g *ir.Graph, x []*ir.Node) *ir.Node { return f(g, new(lower.Inputs), x) }}, err
	}, operands...)
	switch {
	case e.Err() != nil:
		return e
	case e.Node().Graph() == nil:
		return failed(name, errors.New("no operand is in a graph; make one with Const"))
	}
	lower.SetLayer(e.Node(), f)
	return e
}
