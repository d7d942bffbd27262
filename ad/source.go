package ad

import (
	"errors"
	"fmt"
	"sync"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/viji-go/viji/ad/internal/ir"
	"github.com/viji-go/viji/ad/internal/lower"
	"github.com/viji-go/viji/ad/internal/tensorop"
	"github.com/viji-go/viji/vi/oracle"
)

// source is a function in IR. A constructor fills it in and calls finish. After
// that it never changes, and clones share it.
type source struct {
	graph *ir.Graph   // of the function, and of all that is derived from it
	mu    *sync.Mutex // guards graph and the plans, once the function exists

	inputs    *lower.Inputs // the variables, then the data
	variables int           // how many of the inputs
	blocks    []oracle.Block
	dim       int        // entries of all blocks
	unknowns  []*ir.Node // an input for each block
	names     map[string]bool
	// definedLosses is the players' losses, in terms of the unknowns; nil if not known.
	definedLosses *ir.Node
	playersLosses []*ir.Node // each of them, even if F is not their slope
	usersWatches  []side

	evaluating bool // in evaluation mode
	watching   bool

	// Set by finish.
	point   *ir.Node // all the unknowns as one input; nil if there are none
	defined *ir.Node // the value, in terms of the unknowns
	output  *ir.Node // the value, in terms of point
	losses  *ir.Node // definedLosses, in terms of point
	// arguments is those of the users' functions in inputs.Applied, for Check.
	arguments *ir.Node
	index     map[*gorgonia.Node]int // in inputs
	shapes    []tensorop.Shape       // of the data

	state     []stateBlock
	noise     []noiseInput
	sides     []side
	withSides *ir.Node // output, and after it the sides

	stateLen, watchedLen, sidesLen int
}

func (s *source) addVariable(n *gorgonia.Node, player int) error {
	switch {
	case !n.IsVar():
		return fmt.Errorf("a variable must be an input of the graph, and %s is not", lower.Describe(n))
	case s.inputs.IR[n] != nil:
		return fmt.Errorf("%s is among the variables twice; if it was declared twice, gorgonia made the two one node: "+
			"give each a name of its own, or declare them with ad.Input", lower.Describe(n))
	case s.variables > 0 && n.Graph() != s.inputs.Nodes[0].Graph():
		return fmt.Errorf("%s is in another graph than %s", lower.Describe(n), lower.Describe(s.inputs.Nodes[0]))
	}
	err := lower.ValidateInput(n)
	if err == nil && n.Dtype() != tensor.Float64 && n.Dtype() != tensor.Float32 {
		err = fmt.Errorf("a variable must be Float64 or Float32, not %v", n.Dtype())
	}
	if err == nil {
		_, err = lower.Values(n)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", lower.Describe(n), err)
	}
	name := freeName(lower.GivenName(n), len(s.blocks), s.names)
	s.inputs.Add(n, s.addBlock(oracle.Block{Name: name, Shape: lower.ShapeOf(n), Player: player}))
	s.variables++
	return nil
}

// freeName returns given, or else it with the first number from i on that makes it free.
func freeName(given string, i int, taken map[string]bool) string {
	name := given
	for ; name == "" || taken[name]; i++ {
		name = fmt.Sprintf("%s#%d", given, i)
	}
	return name
}

func (s *source) addBlock(block oracle.Block) *ir.Node {
	if s.names == nil {
		s.names = map[string]bool{}
	}
	block.Offset, s.names[block.Name] = s.dim, true
	s.dim += block.Len()
	unknown := s.graph.Input(block.Len())
	s.blocks, s.unknowns = append(s.blocks, block), append(s.unknowns, unknown)
	return unknown
}

func (s *source) lower(outputs gorgonia.Result) ([]*ir.Node, error) {
	nodes, err := nodesOf(outputs)
	if err != nil {
		return nil, err
	}
	if len(nodes) == 0 {
		return nil, errors.New("there are no outputs")
	}
	for _, n := range nodes {
		if s.variables > 0 && n.Graph() != nil && n.Graph() != s.inputs.Nodes[0].Graph() {
			return nil, fmt.Errorf("%s is in another graph than the variables", lower.Describe(n))
		}
	}
	return lowerChecked(s.graph, s.inputs, nodes)
}

// gradients returns the scalar f, and its gradient in each unknown.
func (s *source) gradients(f gorgonia.Result) (value *ir.Node, gradients []*ir.Node, err error) {
	n, err := scalarNode(f)
	if err != nil {
		return nil, nil, err
	}
	lowered, err := s.lower(n)
	if err != nil {
		return nil, nil, err
	}
	return lowered[0], s.graph.Pullback(lowered[0], s.graph.Number(1), s.unknowns...), nil
}

// finish ends the definition of the function with the given value.
func (s *source) finish(value *ir.Node) error {
	s.defined, s.index, s.shapes = value, map[*gorgonia.Node]int{}, nil
	for i, n := range s.inputs.Nodes {
		s.index[n] = i
	}
	for _, n := range s.data() {
		s.shapes = append(s.shapes, lower.ShapeOf(n))
	}
	if s.dim > 0 {
		s.point = s.graph.Input(s.dim)
	}
	ranges := make(map[*ir.Node]*ir.Node, len(s.unknowns))
	for i, unknown := range s.unknowns {
		ranges[unknown] = s.graph.View(s.point, s.graph.Range(s.blocks[i].Offset, unknown.Len))
	}
	ranges[s.inputs.Training] = s.graph.Number(1)
	if s.evaluating {
		ranges[s.inputs.Training] = s.graph.Number(0)
	}
	s.findRoles()
	s.withSides = s.graph.Release(s.graph.Concat(append([]*ir.Node{value}, s.findSides()...)...), ranges)
	s.output = s.graph.View(s.withSides, s.graph.Range(0, value.Len))
	if s.definedLosses != nil {
		s.losses = s.graph.Release(s.definedLosses, ranges)
	}
	if len(s.inputs.Applied) > 0 {
		arguments := make([]*ir.Node, len(s.inputs.Applied))
		for i, n := range s.inputs.Applied {
			arguments[i] = n.Args[0]
		}
		s.arguments = s.graph.Release(s.graph.Concat(arguments...), ranges)
	}
	for _, n := range s.graph.Sort(s.withSides) {
		if n.Len > ir.MaxLen && (n != s.withSides || n == s.output) {
			return fmt.Errorf("an intermediate value (%v) has %d entries, more than the limit of %d", n.Op, n.Len, ir.MaxLen)
		}
	}
	return nil
}

// revise gives f a changed copy of its source, and keeps its data. After an error f is as before.
func (f *function) revise(change func(*source) error) error {
	s := *f.source
	if err := s.refinish(change); err != nil {
		return err
	}
	return f.load(&s)
}

func (s *source) refinish(change func(*source) error) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.inputs = s.inputs.Clone()
	if err := change(s); err != nil {
		return err
	}
	return s.finish(s.defined)
}

// mustRevise is revise for a change that adds no input. Only a value that is too large can fail it.
func (f *function) mustRevise(change func(*source)) {
	err := f.revise(func(s *source) error {
		change(s)
		return nil
	})
	if err != nil {
		panic(fmt.Errorf("ad: %w", err))
	}
}

// data returns the inputs that are not variables.
func (s *source) data() gorgonia.Nodes { return s.inputs.Nodes[s.variables:] }

// dataInput returns the input of the IR for the i-th of the data.
func (s *source) dataInput(i int) *ir.Node { return s.inputs.IR[s.data()[i]] }
