package lower

import (
	"maps"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad/internal/ir"
)

// Inputs pairs the inputs of gorgonia graphs with those of an IR graph, and
// keeps what the operations ask of them.
type Inputs struct {
	// Nodes is in the order of first use.
	Nodes gorgonia.Nodes
	IR    map[*gorgonia.Node]*ir.Node

	// Applied lists where users' functions are applied to the inputs.
	Applied []*ir.Node

	// Training stands for 1 in training mode and 0 in evaluation mode. If it is
	// nil, only the training mode is built.
	Training *ir.Node
	// Untrainable is why only the evaluation mode makes sense, or nil.
	Untrainable error
	// Updates is in the order in which the graph was built.
	Updates []Update
	// Bounds has, for each input that holds indices, the number that they must be below.
	Bounds map[*ir.Node]int

	updating map[*gorgonia.Node]bool   // the nodes that Updates came from
	hidden   map[string]*gorgonia.Node // inputs for what gorgonia keeps inside its operations
}

// Update moves an input of state by the share Rate of its way to Target.
type Update struct {
	State, Target *ir.Node
	Rate          float64
}

// Add makes to stand for the input n.
func (in *Inputs) Add(n *gorgonia.Node, to *ir.Node) {
	in.Nodes, in.IR = append(in.Nodes, n), with(in.IR, n, to)
}

// Clone returns a copy that can grow apart.
func (in *Inputs) Clone() *Inputs {
	c := *in
	c.Nodes, c.Applied, c.Updates = slices.Clone(in.Nodes), slices.Clone(in.Applied), slices.Clone(in.Updates)
	c.IR, c.Bounds, c.updating, c.hidden = maps.Clone(in.IR), maps.Clone(in.Bounds), maps.Clone(in.updating), maps.Clone(in.hidden)
	return &c
}

// ByMode returns the value that goes with the mode.
func (in *Inputs) ByMode(g *ir.Graph, training, evaluation *ir.Node) *ir.Node {
	if in.Training == nil {
		return training
	}
	return g.Select(in.Training, training, evaluation)
}

// Update notes an update of the state.
func (in *Inputs) Update(state, target *ir.Node, rate float64) {
	in.Updates = append(in.Updates, Update{unmarked(state), target, rate})
}

// Bound notes that the indices, if they are an input, must be below n.
func (in *Inputs) Bound(indices *ir.Node, n int) {
	indices = unmarked(indices)
	if known, ok := in.Bounds[indices]; indices.Op == ir.Input && (!ok || n < known) {
		in.Bounds = with(in.Bounds, indices, n)
	}
}

// DropUpdates forgets the updates from the given index on.
func (in *Inputs) DropUpdates(from int) { in.Updates = in.Updates[:from] }

// keepUpdatesOnce drops the updates from the given index on, if n has made them before.
func (in *Inputs) keepUpdatesOnce(n *gorgonia.Node, from int) {
	switch {
	case from == len(in.Updates):
	case in.updating[n]:
		in.DropUpdates(from)
	default:
		in.updating = with(in.updating, n, true)
	}
}

// hiddenInput returns the input with the given name that is in none of the
// user's graphs. At its first use, declare makes it in a graph of its own.
func (in *Inputs) hiddenInput(g *ir.Graph, name string, role Role, declare func(*gorgonia.ExprGraph) *gorgonia.Node) *ir.Node {
	if in.hidden[name] == nil {
		n := declare(gorgonia.NewGraph())
		SetRole(n, role)
		in.hidden = with(in.hidden, name, n)
		in.Add(n, g.Input(ShapeOf(n).Len()))
	}
	return in.IR[in.hidden[name]]
}

// Counterpart returns the node that stands in these inputs for n, which is one of
// other's. That is n, unless each has made its own for the same operation.
func (in *Inputs) Counterpart(other *Inputs, n *gorgonia.Node) *gorgonia.Node {
	if name := GivenName(n); other.hidden[name] == n {
		return in.hidden[name]
	}
	return n
}

func unmarked(n *ir.Node) *ir.Node {
	for n.Op == ir.Mark {
		n = n.Args[0]
	}
	return n
}

// with stores a value in a map that may be nil.
func with[K comparable, V any](m map[K]V, key K, value V) map[K]V {
	if m == nil {
		m = map[K]V{}
	}
	m[key] = value
	return m
}

// Role is what an input was made for. It is kept as the name of the node's
// group, which gorgonia uses only to draw graphs.
type Role string

// The roles. Any other input is plain data, or a variable.
const (
	Weight  Role = "viji weights"
	State   Role = "viji state"
	Uniform Role = "viji uniform noise"
	Normal  Role = "viji normal noise"
)

// SetRole gives a new input its role.
func SetRole(n *gorgonia.Node, role Role) { gorgonia.WithGroupName(string(role))(n) }
