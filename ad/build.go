package ad

import (
	"errors"
	"fmt"
	"sync"

	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad/internal/ir"
	"github.com/viji-go/viji/ad/internal/lower"
)

// New returns the operator whose value is the outputs, one after another, as a
// function of the variables. They must have as many entries as the variables.
//
// Here and in every constructor, variables are inputs of the graph, and are
// laid out in x in the order given, each row-major. The remaining inputs are
// data, whose first values are copied from their nodes. The graph is not changed, and
// later changes to it do not reach the operator, until [Operator.Reload].
func New(outputs, variables gorgonia.Result) (*Operator, error) {
	return newOperator("New", []gorgonia.Result{variables}, func(s *source) (*ir.Node, error) {
		parts, err := s.lower(outputs)
		if err != nil {
			return nil, err
		}
		output := s.graph.Concat(parts...)
		if output.Len != s.dim {
			return nil, fmt.Errorf("the outputs have %d entries and the variables %d; Compile takes a function that is not square", output.Len, s.dim)
		}
		return output, nil
	})
}

// Gradient returns the operator ∇f of a scalar f.
func Gradient(f, variables gorgonia.Result) (*Operator, error) {
	return newOperator("Gradient", []gorgonia.Result{variables}, func(s *source) (*ir.Node, error) {
		loss, gradients, err := s.gradients(f)
		if err != nil {
			return nil, err
		}
		s.keepLosses(loss)
		return s.graph.Concat(gradients...), nil
	})
}

// MinMax returns the operator (∇ₓf, −∇ᵧf), whose solutions are the saddle
// points of min over x, max over y, of a scalar f that is convex in x and
// concave in y. The variables x are player 0, and y player 1.
func MinMax(f, x, y gorgonia.Result) (*Operator, error) {
	return newOperator("MinMax", []gorgonia.Result{x, y}, func(s *source) (*ir.Node, error) {
		loss, gradients, err := s.gradients(f)
		if err != nil {
			return nil, err
		}
		s.keepLosses(loss, s.graph.Neg(loss))
		for i, block := range s.blocks {
			if block.Player == 1 {
				gradients[i] = s.graph.Neg(gradients[i])
			}
		}
		return s.graph.Concat(gradients...), nil
	})
}

// Player is one side of a [Game].
type Player struct {
	// Loss is the scalar that the player minimises.
	Loss gorgonia.Result
	// Vars is the variables that the player controls.
	Vars gorgonia.Result
}

// Game returns the operator of each player's gradient of their own loss in
// their own variables. Where each loss is convex in those, its solutions are
// the Nash equilibria.
func Game(players ...Player) (*Operator, error) {
	variables := make([]gorgonia.Result, len(players))
	for i, p := range players {
		variables[i] = p.Vars
	}
	return newOperator("Game", variables, func(s *source) (*ir.Node, error) {
		nodes := make(gorgonia.Nodes, len(players))
		for i, p := range players {
			var err error
			if nodes[i], err = scalarNode(p.Loss); err != nil {
				return nil, fmt.Errorf("the loss of player %d: %w", i, err)
			}
		}
		losses, err := s.lower(nodes)
		if err != nil {
			return nil, err
		}
		s.keepLosses(losses...)
		own := make([][]*ir.Node, len(players))
		for i, block := range s.blocks {
			own[block.Player] = append(own[block.Player], s.unknowns[i])
		}
		return s.graph.Concat(s.graph.OwnGradients(losses, own)...), nil
	})
}

// Compile returns the function whose value is the outputs, one after another:
// a loss to log, or a generator to sample. It need not be square, and its
// variables may be nil, which leaves it only data.
func Compile(outputs, variables gorgonia.Result) (*Function, error) {
	var players []gorgonia.Result
	if variables != nil {
		players = append(players, variables)
	}
	f, err := build(players, func(s *source) (*ir.Node, error) {
		parts, err := s.lower(outputs)
		if err != nil {
			return nil, err
		}
		return s.graph.Concat(parts...), nil
	})
	if err != nil {
		return nil, fmt.Errorf("ad.Compile: %w", err)
	}
	return &Function{*f}, nil
}

func newOperator(name string, players []gorgonia.Result, define func(*source) (*ir.Node, error)) (*Operator, error) {
	if len(players) == 0 {
		return nil, fmt.Errorf("ad.%s: there are no players", name)
	}
	f, err := build(players, define)
	if err != nil {
		return nil, fmt.Errorf("ad.%s: %w", name, err)
	}
	return &Operator{function: *f}, nil
}

func build(players []gorgonia.Result, define func(*source) (*ir.Node, error)) (*function, error) {
	s := &source{graph: new(ir.Graph), mu: new(sync.Mutex), inputs: new(lower.Inputs)}
	s.inputs.Training = s.graph.Input(1)
	for player, variables := range players {
		nodes, err := nodesOf(variables)
		if err == nil && len(nodes) == 0 {
			err = errors.New("a list of variables is empty")
		}
		for i := 0; err == nil && i < len(nodes); i++ {
			err = s.addVariable(nodes[i], player)
		}
		if err != nil {
			return nil, err
		}
	}
	output, err := define(s)
	if err == nil {
		err = s.finish(output)
	}
	if err != nil {
		return nil, err
	}
	return newFunction(s, nil)
}

func scalarNode(f gorgonia.Result) (*gorgonia.Node, error) {
	n, err := oneNode(f)
	if err == nil && lower.ShapeOf(n).Len() != 1 {
		err = notScalar(n)
	}
	return n, err
}
