package ad

import (
	"fmt"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad/internal/lower"
	"github.com/viji-go/viji/vi/oracle"
)

// Blocks returns the name, offset, shape, player and kind of each variable, and
// of each constraint's multipliers. Their names are distinct.
func (f *function) Blocks() []oracle.Block {
	blocks := slices.Clone(f.source.blocks)
	for i := range blocks {
		blocks[i].Shape, blocks[i].Binds = slices.Clone(blocks[i].Shape), slices.Clone(blocks[i].Binds)
	}
	return blocks
}

// Variables returns the variables' nodes, in the order in which x holds them.
func (f *function) Variables() gorgonia.Nodes {
	return slices.Clone(f.source.inputs.Nodes[:f.source.variables])
}

// variablesLen returns the entries of x that are not multipliers.
func (f *function) variablesLen() int {
	if s := f.source; s.variables < len(s.blocks) {
		return s.blocks[s.variables].Offset
	}
	return f.Dim()
}

// Start returns the values now bound to the variables' nodes, with zeros for a
// node that has none. It leaves out any multipliers, as vi.Solve expects.
func (f *function) Start() []float64 {
	x := make([]float64, f.variablesLen())
	for i, n := range f.source.inputs.Nodes[:f.source.variables] {
		values, _ := lower.Values(n) // its type was checked when the function was built
		copy(f.source.blocks[i].Of(x), values)
	}
	return x
}

// Store binds a copy of x, with or without multipliers, to the variables' nodes,
// and one of the state to its nodes.
func (f *function) Store(x []float64) error {
	f.needVariables("Store", x)
	for i, n := range f.source.inputs.Nodes[:f.source.variables] {
		block := f.source.blocks[i]
		if err := gorgonia.Let(n, lower.NewValue(block.Of(x), block.Shape, n.Dtype())); err != nil {
			return fmt.Errorf("ad: Store: %s: %w", lower.Describe(n), err)
		}
	}
	for _, b := range f.source.state {
		if err := lower.Overwrite(f.source.data()[b.data], f.values[b.data]); err != nil {
			return fmt.Errorf("ad: Store: %s: %w", b.Name, err)
		}
	}
	return nil
}

// Part returns the entries of x that belong to a variable, or to several that
// follow each other in x, such as a network's weights. It shares the storage of
// x, which may be with or without multipliers. It panics on any other nodes.
func (f *function) Part(x []float64, variables gorgonia.Result) []float64 {
	f.needVariables("Part", x)
	nodes, err := nodesOf(variables)
	if err != nil {
		panic(fmt.Sprintf("ad: Part: %v", err))
	}
	var from, to int
	for k, n := range nodes {
		i, known := f.source.index[n]
		if !known || i >= f.source.variables {
			panic(fmt.Sprintf("ad: Part: %s is not a variable", lower.Describe(n)))
		}
		block := f.source.blocks[i]
		if k == 0 {
			from = block.Offset
		} else if block.Offset != to {
			panic(fmt.Sprintf("ad: Part: %s does not follow %s in x", lower.Describe(n), lower.Describe(nodes[k-1])))
		}
		to = block.Offset + block.Len()
	}
	return x[from:to:to]
}

func (f *function) needVariables(method string, x []float64) {
	if len(x) != f.Dim() {
		needLen(method, "x", x, f.variablesLen())
	}
}
