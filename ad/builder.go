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

// workshop is the IR graph of a function and all that is derived from it.
// Once the function exists, its clones hold the lock to build in the graph.
type workshop struct {
	sync.Mutex
	ir.Graph
}

// builder collects the variables of a function while it is defined.
type builder struct {
	*workshop
	inputs    *lower.Inputs // the variables, then the data
	variables int           // how many of the inputs
	blocks    []oracle.Block
	dim       int        // entries of all blocks
	unknowns  []*ir.Node // an input for each block
	names     map[string]bool
}

// source is a function in IR. It never changes, and clones share it.
type source struct {
	builder
	point   *ir.Node // all the unknowns as one input; nil if there are none
	defined *ir.Node // the value, in terms of the unknowns
	output  *ir.Node // the value, in terms of point
	// arguments is those of the users' functions in inputs.Applied, for Check.
	arguments *ir.Node
	index     map[*gorgonia.Node]int // in inputs
	shapes    []tensorop.Shape       // of the data
}

func (b *builder) addVariable(n *gorgonia.Node, player int) error {
	switch {
	case !n.IsVar():
		return fmt.Errorf("a variable must be an input of the graph, and %s is not", lower.Describe(n))
	case b.inputs.IR[n] != nil:
		return fmt.Errorf("%s is among the variables twice; if it was declared twice, gorgonia made the two one node: "+
			"give each a name of its own, or declare them with ad.Input", lower.Describe(n))
	case b.variables > 0 && n.Graph() != b.inputs.Nodes[0].Graph():
		return fmt.Errorf("%s is in another graph than %s", lower.Describe(n), lower.Describe(b.inputs.Nodes[0]))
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
	name := lower.GivenName(n)
	for i := len(b.blocks); name == "" || b.names[name]; i++ {
		name = fmt.Sprintf("%s#%d", lower.GivenName(n), i)
	}
	b.inputs.Add(n, b.addBlock(oracle.Block{Name: name, Shape: lower.ShapeOf(n), Player: player}))
	b.variables++
	return nil
}

func (b *builder) addBlock(block oracle.Block) *ir.Node {
	if b.names == nil {
		b.names = map[string]bool{}
	}
	block.Offset, b.names[block.Name] = b.dim, true
	b.dim += block.Len()
	unknown := b.Input(block.Len())
	b.blocks, b.unknowns = append(b.blocks, block), append(b.unknowns, unknown)
	return unknown
}

func (b *builder) lower(outputs gorgonia.Result) ([]*ir.Node, error) {
	nodes, err := nodesOf(outputs)
	if err != nil {
		return nil, err
	}
	if len(nodes) == 0 {
		return nil, errors.New("there are no outputs")
	}
	for _, n := range nodes {
		if b.variables > 0 && n.Graph() != nil && n.Graph() != b.inputs.Nodes[0].Graph() {
			return nil, fmt.Errorf("%s is in another graph than the variables", lower.Describe(n))
		}
	}
	return lowerChecked(&b.Graph, b.inputs, nodes)
}

// gradients returns the gradient of f in each unknown.
func (b *builder) gradients(f gorgonia.Result) ([]*ir.Node, error) {
	n, err := scalarNode(f)
	if err != nil {
		return nil, err
	}
	lowered, err := b.lower(n)
	if err != nil {
		return nil, err
	}
	return b.Pullback(lowered[0], b.Number(1), b.unknowns...), nil
}

// finish ends the definition of the function with the given value.
func (b *builder) finish(value *ir.Node) (*source, error) {
	s := &source{builder: *b, defined: value, index: map[*gorgonia.Node]int{}}
	for i, n := range b.inputs.Nodes {
		s.index[n] = i
	}
	for _, n := range s.data() {
		s.shapes = append(s.shapes, lower.ShapeOf(n))
	}
	if b.dim > 0 {
		s.point = b.Input(b.dim)
	}
	ranges := make(map[*ir.Node]*ir.Node, len(b.unknowns))
	for i, unknown := range b.unknowns {
		ranges[unknown] = b.View(s.point, b.Range(b.blocks[i].Offset, unknown.Len))
	}
	s.output = b.Release(value, ranges)
	if len(b.inputs.Applied) > 0 {
		arguments := make([]*ir.Node, len(b.inputs.Applied))
		for i, n := range b.inputs.Applied {
			arguments[i] = n.Args[0]
		}
		s.arguments = b.Release(b.Concat(arguments...), ranges)
	}
	for _, n := range b.Sort(s.output) {
		if n.Len > ir.MaxLen {
			return nil, fmt.Errorf("an intermediate value (%v) has %d entries, more than the limit of %d", n.Op, n.Len, ir.MaxLen)
		}
	}
	return s, nil
}

// data returns the inputs that are not variables.
func (s *source) data() gorgonia.Nodes { return s.inputs.Nodes[s.variables:] }
