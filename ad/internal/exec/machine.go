package exec

import "github.com/viji-go/viji/internal/kernel"

// The slots of a machine. Those of the inputs and of constant vectors follow.
const (
	arenaSlot  = iota // intermediate values
	tileSlot          // temporaries of fused loops, one set for each worker
	numberSlot        // constants of length 1
	outputSlot        // the caller's destination
	firstInputSlot
)

// Program computes vectors from inputs that are grouped in stages.
type Program struct {
	stages   [][]step
	slots    [][]float64 // the constants; nil where a machine has its own
	inputs   [][]int     // the slot of each input, by stage
	arenaLen int
	tilesLen int // of one worker
}

// step is one unit of a program's work.
type step interface{ run(m *Machine) }

// place is where a vector is kept.
type place struct{ slot, offset int }

// Machine is the memory in which a program runs.
type Machine struct {
	program *Program
	slots   [][]float64
	task    task
}

// NewMachine returns a machine for p, with no input bound.
func (p *Program) NewMachine() *Machine {
	m := &Machine{program: p, slots: append([][]float64(nil), p.slots...)}
	m.slots[arenaSlot] = make([]float64, p.arenaLen)
	m.slots[tileSlot] = make([]float64, p.tilesLen*kernel.Workers())
	m.task.machine = m
	return m
}

// Bind makes value the i-th input of a stage. The machine
// reads it in place and never writes to it.
func (m *Machine) Bind(stage, i int, value []float64) { m.slots[m.program.inputs[stage][i]] = value }

// Run runs one stage and stores its output, if it has one, in dst, which must
// not overlap an input. The stages that it depends on must have run, in order,
// since their inputs last changed.
func (m *Machine) Run(stage int, dst []float64) {
	m.slots[outputSlot] = dst
	for _, s := range m.program.stages[stage] {
		s.run(m)
	}
}

// divisible is a step whose parts can run on several cores at once.
type divisible interface {
	runPart(m *Machine, worker, part int)
}

// task is how workers share a machine's present step.
type task struct {
	machine *Machine
	step    divisible
}

// Run implements kernel.Task.
func (t *task) Run(worker, part int) { t.step.runPart(t.machine, worker, part) }

func (m *Machine) share(s divisible, parts int) {
	m.task.step = s
	kernel.Parallel(parts, &m.task)
}

func (m *Machine) vector(p place, length int) []float64 {
	return m.slots[p.slot][p.offset : p.offset+length]
}
