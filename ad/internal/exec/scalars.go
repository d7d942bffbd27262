package exec

import "github.com/viji-go/viji/ad/internal/ir"

// scalarRun is consecutive elementwise work on vectors of length 1, which a
// kernel call would cost more than it does.
type scalarRun []scalarOp

type scalarOp struct {
	op   ir.Op
	dst  place
	args [3]place
	node *ir.Node
}

func (r *scalarRun) add(v *value) {
	s := scalarOp{op: v.Op, dst: v.place(), node: v.Node}
	for i := range s.args {
		s.args[i] = v.args[min(i, len(v.args)-1)].place()
	}
	*r = append(*r, s)
}

func (r *scalarRun) run(m *Machine) {
	slots := m.slots
	for i := range *r {
		s := &(*r)[i]
		a, b := slots[s.args[0].slot][s.args[0].offset], slots[s.args[1].slot][s.args[1].offset]
		dst := &slots[s.dst.slot][s.dst.offset]
		switch s.op {
		case ir.Add:
			*dst = a + b
		case ir.Mul:
			*dst = a * b
		case ir.MulStrong:
			*dst = ir.StrongProduct(a, b)
		default:
			*dst = s.node.Scalar(a, b, slots[s.args[2].slot][s.args[2].offset])
		}
	}
}
