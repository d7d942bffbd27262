package exec

import (
	"slices"

	"github.com/viji-go/viji/ad/internal/ir"
	"github.com/viji-go/viji/internal/kernel"
)

// Stage is a group of inputs that change together, and what is computed when
// they do. A node belongs to the last stage on whose inputs it depends.
type Stage struct {
	Inputs []*ir.Node
	// Output may be nil. If it is not, no later stage may use these Inputs.
	Output *ir.Node
}

// Compile returns the program that computes the stages' outputs. Every input
// that they need must be in a stage, and work on constants alone joins the
// first. Mark and StopGrad nodes must have been released.
func Compile[T kernel.Float](g *ir.Graph, stages ...Stage) *Program[T] {
	c := compiler[T]{
		Program: &Program[T]{stages: make([][]step[T], len(stages)), inputs: make([][]int, len(stages)), slots: make([][]T, firstInputSlot)},
		repeats: map[*ir.Node]int{},
		laidOut: map[matrix]*ir.Node{},
		bands:   map[*ir.Node][]diagonal{},
	}
	stageOf, slotOf := map[*ir.Node]int{}, map[*ir.Node]int{}
	var outputs []*ir.Node
	for i, stage := range stages {
		for _, in := range stage.Inputs {
			stageOf[in], slotOf[in] = i, len(c.slots)
			c.inputs[i], c.slots = append(c.inputs[i], len(c.slots)), append(c.slots, nil)
		}
		if stage.Output != nil {
			outputs = append(outputs, stage.Output)
		}
	}
	outputs = c.chooseFormats(g, g.Vectorize(outputs, stageOf))
	order := g.Sort(outputs...)

	// An output is delivered by a concatenation of one part, which costs
	// nothing if that part can be computed in place.
	computed := len(order)
	for i, stage := range stages {
		if out := stage.Output; out != nil {
			delivery := &ir.Node{Op: ir.Scatter, Len: out.Len, Tiled: true, Args: outputs[:1], Maps: []*ir.Map{g.Range(0, out.Len)}}
			order, outputs, stageOf[delivery] = append(order, delivery), outputs[1:], i
		}
	}
	values := analyse(order, stageOf)
	for _, v := range values[computed:] {
		v.store = &store{place: place{slot: outputSlot}, fixed: true}
	}
	c.placeLeaves(values, slotOf)
	sumProducts(values)
	values = fuse(values)
	share(values)
	steps := slices.DeleteFunc(values, func(v *value) bool { return !v.isStep() })
	slices.SortStableFunc(steps, func(a, b *value) int { return a.stage - b.stage })
	c.arenaLen = allocate(steps)
	for _, v := range steps {
		c.emit(v)
	}
	return c.Program
}

type compiler[T kernel.Float] struct {
	*Program[T]
	laidOut map[matrix]*ir.Node     // the values by diagonals; nil for a matrix that stays in compressed rows
	bands   map[*ir.Node][]diagonal // by those values
	repeats map[*ir.Node]int        // the slot in which a number fills a tile
}

func (c *compiler[T]) placeLeaves(values []*value, slotOf map[*ir.Node]int) {
	for _, v := range values {
		var at place
		switch {
		case v.Op == ir.Input:
			slot, known := slotOf[v.Node]
			if !known {
				panic("exec: an input is in no stage")
			}
			at.slot = slot
		case v.Op != ir.Const:
			continue
		case v.Len == 1:
			at = place{numberSlot, len(c.slots[numberSlot])}
			c.slots[numberSlot] = append(c.slots[numberSlot], T(v.Value))
		default:
			at.slot = len(c.slots)
			c.slots = append(c.slots, kernel.Converted(new([]T), v.Data))
		}
		v.store = &store{place: at, fixed: true}
	}
}

// emit appends the step that ends in v to its stage.
func (c *compiler[T]) emit(v *value) {
	steps := &c.stages[v.stage]
	var s step[T]
	switch {
	case v.Op == ir.View && len(v.members) == 1 && isFlip(v.Maps[0]):
		s = newFlip[T](v)
	case v.products != nil:
		s = newProductSum[T](v)
	case v.loop != nil:
		s = c.newLoop(v)
	case v.Op.Elementwise():
		if n := len(*steps); n > 0 {
			if run, ok := (*steps)[n-1].(*scalarRun[T]); ok {
				run.add(v)
				return
			}
		}
		run := new(scalarRun[T])
		run.add(v)
		s = run
	case v.Op == ir.Scatter:
		scatter := newScatter[T](v)
		if v.Tiled && len(scatter.parts) == 0 {
			return
		}
		s = scatter
	case v.Op == ir.Conv:
		s = newConvolution[T](v)
	case v.Op == ir.Take:
		s = new(take[T](newByRows(v)))
	case v.Op == ir.Put:
		s = new(put[T](newByRows(v)))
	case v.Op == ir.ReduceMax:
		s = &reduceMax[T]{v.place(), v.args[0].place(), v.Dims}
	default:
		panic("exec: cannot run " + v.Op.String())
	}
	*steps = append(*steps, s)
}
