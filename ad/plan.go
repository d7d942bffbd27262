package ad

import (
	"slices"
	"sync"
	"sync/atomic"

	"github.com/viji-go/viji/ad/internal/exec"
	"github.com/viji-go/viji/ad/internal/ir"
	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/oracle"
)

// Every program has these two stages first. Later ones take the vectors of a product.
const (
	dataStage = iota
	pointStage
	productStage
)

// programKey names one of a plan's programs.
type programKey struct {
	kind   programKind
	orders multiIndex // of a derivativeProgram
	input  *ir.Node   // of a parameterProgram
	part   span       // of a partProgram
}

type programKind int

const (
	valueProgram programKind = iota
	derivativeProgram
	transposeProgram
	jacobianProgram
	parameterProgram
	lossProgram
	partProgram
)

// multiIndex says how often F is differentiated along each direction. Its zeros come last.
type multiIndex [maxDirections]int32

func (m multiIndex) directions() int { return slices.Index(append(m[:], 0), 0) }

// plan is a source whose mostly-zero matrices are stored sparse, and the
// programs compiled from it so far. Clones share it, under the source's lock.
type plan struct {
	source *source
	value  *ir.Node
	sides  []*ir.Node
	// nonZeros has, for each data input that is stored sparse, where it may be non-zero.
	nonZeros map[*ir.Node][]int32

	programs    map[programKey]*program
	directions  []*ir.Node
	derivatives map[multiIndex]*ir.Node
	colouring   *colouring
	cost        atomic.Pointer[oracle.Cost] // read without the lock, which abandoned work may hold for long
}

// newPlan makes the plan for data with the given values. A nil value stays dense.
func newPlan(s *source, values [][]float64) *plan {
	s.mu.Lock()
	defer s.mu.Unlock()
	valueOf := make(map[*ir.Node][]float64, len(values))
	for i, value := range values {
		valueOf[s.dataInput(i)] = value
	}
	p := &plan{source: s, programs: map[programKey]*program{}}
	p.sparsify(func(input *ir.Node) []float64 { return valueOf[input] })
	p.derivatives = map[multiIndex]*ir.Node{{}: p.value}
	return p
}

// program returns a program, and derives it if it is new.
func (p *plan) program(key programKey) *program {
	p.source.mu.Lock()
	defer p.source.mu.Unlock()
	if known := p.programs[key]; known != nil {
		return known
	}
	switch key.kind {
	case valueProgram:
		p.programs[key] = p.compileWithSides(p.value, key)
	case partProgram:
		p.programs[key] = p.compileWithSides(p.part(key.part), key)
	case derivativeProgram:
		output := p.derivative(key.orders)
		p.programs[key] = p.compile(nil, exec.Stage{Inputs: p.directions[:key.orders.directions()], Output: output})
	case transposeProgram:
		p.programs[key] = p.compile(nil, p.transposed(p.linearization()))
	case jacobianProgram:
		p.programs[key] = p.fillingProgram()
	case parameterProgram:
		p.programs[key] = p.parameterProgram(key.input)
	case lossProgram:
		p.programs[key] = p.lossProgram()
	}
	return p.programs[key]
}

// compile returns the program that has the given stages after those of the
// data and the point. The latter has the output atPoint, which may be nil.
func (p *plan) compile(atPoint *ir.Node, products ...exec.Stage) *program {
	s := p.source
	stages := []exec.Stage{dataStage: {}, pointStage: {Inputs: []*ir.Node{s.point}, Output: atPoint}}
	for i := range s.data() {
		stages[dataStage].Inputs = append(stages[dataStage].Inputs, s.dataInput(i))
	}
	stages = append(stages, products...)
	return &program{compileOnce[float64](s, stages), compileOnce[float32](s, stages)}
}

// program is compiled for each precision when that is first asked for.
type program struct {
	double func() *exec.Program[float64]
	single func() *exec.Program[float32]
}

func compileOnce[T kernel.Float](s *source, stages []exec.Stage) func() *exec.Program[T] {
	return sync.OnceValue(func() *exec.Program[T] {
		s.mu.Lock()
		defer s.mu.Unlock()
		return exec.Compile[T](s.graph, stages...)
	})
}

// derivative returns ∇ᵏF[v…], with p.directions[i] among the vectors orders[i] times.
// Where vectors repeat, so do subexpressions, and the graph stays small.
func (p *plan) derivative(orders multiIndex) *ir.Node {
	if known := p.derivatives[orders]; known != nil {
		return known
	}
	g, point := p.source.graph, p.source.point
	last, fewer := orders.directions()-1, orders
	fewer[last]--
	lower := p.derivative(fewer)
	if last == len(p.directions) {
		p.directions = append(p.directions, g.Input(point.Len))
	}
	p.derivatives[orders] = g.Linearize(lower, map[*ir.Node]*ir.Node{point: p.directions[last]})
	return p.derivatives[orders]
}

// linearization returns ∇F·v and its input v.
func (p *plan) linearization() (product, v *ir.Node) {
	product = p.derivative(multiIndex{1})
	return product, p.directions[0]
}

// transposed returns the stage that multiplies by the transpose of the
// function product, which is linear in v.
func (p *plan) transposed(product, v *ir.Node) exec.Stage {
	u := p.source.graph.Input(product.Len)
	return exec.Stage{Inputs: []*ir.Node{u}, Output: p.source.graph.Transpose(product, u, v)[0]}
}
