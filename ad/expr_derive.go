package ad

import (
	"errors"
	"fmt"

	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad/internal/ir"
	"github.com/viji-go/viji/ad/internal/lower"
	"github.com/viji-go/viji/ad/internal/tensorop"
)

// Grad returns the gradient of the scalar e with respect to x, with the shape
// of x. It can be differentiated again, to any depth.
//
// x is any node, an input or not, and every use of that node in e counts. For
// the derivative along some uses only, build those on x.Copy().
func (e Expr) Grad(x gorgonia.Result) Expr {
	if e.Err() != nil {
		return failed("Grad", e.Err())
	}
	wrt, err := oneNode(x)
	switch {
	case err != nil:
		return failed("Grad", err)
	case lower.ShapeOf(e.Node()).Len() != 1:
		return failed("Grad", notScalar(e.Node()))
	case wrt.Graph() == nil || wrt.Graph() != e.Node().Graph():
		return failed("Grad", errors.New("the operands are not in one graph"))
	case !wrt.IsVar() && !lower.Needs(e.Node(), wrt):
		return failed("Grad", fmt.Errorf("the function does not use %s; an expression that is built twice is two nodes", lower.Describe(wrt)))
	}
	return exprOf(lower.NewGradient(e.Node(), wrt))
}

func notScalar(n *gorgonia.Node) error {
	return fmt.Errorf("a gradient needs a scalar, but %s has the shape %v; take its Sum or Mean", lower.Describe(n), lower.ShapeOf(n))
}

// Copy returns a new node with the value and the derivatives of e. See [Expr.Grad].
func (e Expr) Copy() Expr { return elementwise("Copy", tensorop.Identity, e) }

// StopGradient returns e, hidden from the gradients that define an operator:
// those of [Gradient], [MinMax], [Game], [Operator.Constrain] and [Expr.Grad].
// It acts nowhere else, so a JVP is always the derivative of Eval.
func (e Expr) StopGradient() Expr {
	return elementwise("StopGradient", func(g *ir.Graph, x []*ir.Node) *ir.Node { return g.Detach(ir.StopGrad, x[0]) }, e)
}

// Define returns a new elementwise function, given its value f and its
// derivative as an expression in x. That expression is differentiated in turn,
// so the function has every order. It may use the function itself, or others
// made by Define, but no input other than x.
//
// Clones of an operator may call f at the same time.
func Define(name string, f func(float64) float64, derivative func(x Expr) Expr) func(x Expr) Expr {
	if f == nil || derivative == nil {
		return func(Expr) Expr { return failed(name, errors.New("the function or its derivative is nil")) }
	}
	fn := &ir.Func{Name: name, Eval: f, Slope: func(g *ir.Graph, x *ir.Node) *ir.Node {
		slope, err := lowerSlope(g, x, derivative)
		if err != nil {
			panic(slopeError{fmt.Errorf("the derivative of %s: %w", name, err)})
		}
		return slope
	}}
	return func(x Expr) Expr {
		return elementwise(name, func(g *ir.Graph, x []*ir.Node) *ir.Node { return g.Apply(fn, x[0]) }, x)
	}
}

// lowerSlope builds a user's derivative in a gorgonia graph of its own, and
// lowers it at x.
func lowerSlope(g *ir.Graph, x *ir.Node, derivative func(Expr) Expr) (*ir.Node, error) {
	arg := Input(gorgonia.NewGraph(), "x", x.Len)
	slope := derivative(arg)
	if err := slope.Err(); err != nil {
		return nil, err
	}
	var inputs lower.Inputs
	inputs.Add(arg.Node(), g.Input(x.Len))
	lowered, err := lower.Lower(g, &inputs, slope.Nodes())
	switch {
	case err != nil:
		return nil, err
	case len(inputs.Nodes) > 1:
		return nil, fmt.Errorf("it uses %s", lower.Describe(inputs.Nodes[1]))
	case lowered[0].Len != 1 && lowered[0].Len != x.Len:
		return nil, errors.New("it is not elementwise")
	}
	return g.Release(lowered[0], map[*ir.Node]*ir.Node{inputs.IR[arg.Node()]: x}), nil
}

// slopeError carries a fault in a user's derivative out of the IR's rules.
type slopeError struct{ error }

// checkedOrders is how many derivatives of a user's function are tried when an
// operator is built. A fault beyond them panics when that order is first used.
const checkedOrders = 4

// lowerChecked lowers the outputs, and tries the derivatives of the users'
// functions in them.
func lowerChecked(g *ir.Graph, inputs *lower.Inputs, outputs gorgonia.Nodes) (lowered []*ir.Node, err error) {
	defer func() {
		switch fault := recover().(type) {
		case nil:
		case slopeError:
			err = fault.error
		default:
			panic(fault)
		}
	}()
	if lowered, err = lower.Lower(g, inputs, outputs); err != nil {
		return nil, err
	}
	var trial ir.Graph
	x := trial.Input(3)
	seeds := map[*ir.Node]*ir.Node{x: trial.Input(3)}
	tried := map[*ir.Func]bool{}
	for _, n := range inputs.Applied {
		if !tried[n.Func] {
			tried[n.Func] = true
			y := trial.Apply(n.Func, x)
			for range checkedOrders {
				y = trial.Linearize(y, seeds)
			}
		}
	}
	return lowered, nil
}
