package ad

import (
	"github.com/viji-go/viji/ad/internal/exec"
	"github.com/viji-go/viji/ad/internal/ir"
)

// Every program has these two stages first. Later ones take the vectors of a product.
const (
	dataStage = iota
	pointStage
	productStage
)

// plan is a source whose mostly-zero matrices are stored sparse, and the
// programs compiled from it so far. Clones share it, under the source's lock.
type plan struct {
	*source
	value *ir.Node
	// nonZeros has, for each data input that is stored sparse, where it may be non-zero.
	nonZeros map[*ir.Node][]int32

	programs    map[string]*exec.Program
	directions  []*ir.Node
	derivatives map[string]*ir.Node
	colouring   *colouring
}

// newPlan makes the plan for data with the given values. A nil value stays dense.
func newPlan(s *source, values [][]float64) *plan {
	s.Lock()
	defer s.Unlock()
	valueOf := make(map[*ir.Node][]float64, len(values))
	for i, n := range s.data() {
		valueOf[s.inputs.IR[n]] = values[i]
	}
	p := &plan{source: s, programs: map[string]*exec.Program{}}
	p.value, p.nonZeros = s.Sparsify(s.output, func(input *ir.Node) []float64 { return valueOf[input] })
	p.derivatives = map[string]*ir.Node{"": p.value}
	return p
}

// program returns the program of that name, and builds it if it is new.
func (p *plan) program(name string, build func() *exec.Program) *exec.Program {
	p.Lock()
	defer p.Unlock()
	if p.programs[name] == nil {
		p.programs[name] = build()
	}
	return p.programs[name]
}

// compile returns the program that has the given stages after those of the
// data and the point. The latter has the output atPoint, which may be nil.
func (p *plan) compile(atPoint *ir.Node, products ...exec.Stage) *exec.Program {
	stages := []exec.Stage{dataStage: {}, pointStage: {Inputs: []*ir.Node{p.point}, Output: atPoint}}
	for _, n := range p.data() {
		stages[dataStage].Inputs = append(stages[dataStage].Inputs, p.inputs.IR[n])
	}
	return exec.Compile(&p.Graph, append(stages, products...)...)
}

// derivative returns ∇ᵏF[v…], where the i-th vector is p.directions[which[i]].
// Where vectors repeat, so do subexpressions, and the graph stays small.
func (p *plan) derivative(which string) *ir.Node {
	if known := p.derivatives[which]; known != nil {
		return known
	}
	last := len(which) - 1
	lower := p.derivative(which[:last])
	for int(which[last]) >= len(p.directions) {
		p.directions = append(p.directions, p.Input(p.point.Len))
	}
	p.derivatives[which] = p.Linearize(lower, map[*ir.Node]*ir.Node{p.point: p.directions[which[last]]})
	return p.derivatives[which]
}

// linearization returns ∇F·v and its input v.
func (p *plan) linearization() (product, v *ir.Node) {
	product = p.derivative("\x00")
	return product, p.directions[0]
}

// transposed returns the stage that multiplies by the transpose of the
// function product, which is linear in v.
func (p *plan) transposed(product, v *ir.Node) exec.Stage {
	u := p.Input(product.Len)
	return exec.Stage{Inputs: []*ir.Node{u}, Output: p.Transpose(product, u, v)[0]}
}
