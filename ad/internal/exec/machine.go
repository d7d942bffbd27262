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

// Program computes vectors from inputs that are grouped in stages, in the precision T.
type Program[T kernel.Float] struct {
	stages   [][]step[T]
	slots    [][]T   // the constants; nil where a machine has its own
	inputs   [][]int // the slot of each input, by stage
	arenaLen int
	tilesLen int // of one worker
}

// step is one unit of a program's work.
type step[T kernel.Float] interface{ run(m *Machine[T]) }

// place is where a vector is kept.
type place struct{ slot, offset int }

// Machine is the memory in which a program runs.
type Machine[T kernel.Float] struct {
	program *Program[T]
	slots   [][]T
	task    task[T]

	convolver kernel.Convolver[T]
}

// NewMachine returns a machine for p, with no input bound.
func (p *Program[T]) NewMachine() *Machine[T] {
	m := &Machine[T]{program: p, slots: append([][]T(nil), p.slots...)}
	m.slots[arenaSlot] = make([]T, p.arenaLen)
	m.slots[tileSlot] = make([]T, p.tilesLen*kernel.Workers())
	m.task.machine = m
	return m
}

// Bind makes value the i-th input of a stage. The machine
// reads it in place and never writes to it.
func (m *Machine[T]) Bind(stage, i int, value []T) { m.slots[m.program.inputs[stage][i]] = value }

// Run runs one stage and stores its output, if it has one, in dst, which must
// not overlap an input. The stages that it depends on must have run, in order,
// since their inputs last changed.
func (m *Machine[T]) Run(stage int, dst []T) {
	m.slots[outputSlot] = dst
	for _, s := range m.program.stages[stage] {
		s.run(m)
	}
}

// divisible is a step whose parts can run on several cores at once.
type divisible[T kernel.Float] interface {
	runPart(m *Machine[T], worker, part int)
}

// task is how workers share a machine's present step.
type task[T kernel.Float] struct {
	machine *Machine[T]
	step    divisible[T]
}

// Run implements kernel.Task.
func (t *task[T]) Run(worker, part int) { t.step.runPart(t.machine, worker, part) }

func (m *Machine[T]) share(s divisible[T], parts int) {
	m.task.step = s
	kernel.Parallel(parts, &m.task)
}

func (m *Machine[T]) vector(p place, length int) []T {
	return m.slots[p.slot][p.offset : p.offset+length]
}
