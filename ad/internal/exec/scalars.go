package exec

import (
	"math"

	"github.com/viji-go/viji/ad/internal/ir"
	"github.com/viji-go/viji/internal/kernel"
)

// scalarRun is consecutive elementwise work on vectors of length 1, which a
// kernel call would cost more than it does.
type scalarRun[T kernel.Float] []scalarOp

type scalarOp struct {
	op   ir.Op
	dst  place
	args [3]place
	node *ir.Node
}

func (r *scalarRun[T]) add(v *value) {
	s := scalarOp{op: v.Op, dst: v.place(), node: v.Node}
	for i := range s.args {
		s.args[i] = v.args[min(i, len(v.args)-1)].place()
	}
	*r = append(*r, s)
}

func (r *scalarRun[T]) run(m *Machine[T]) {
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
			*dst = strongProduct(a, b)
		default:
			*dst = scalarOf(s.node, a, b, slots[s.args[2].slot][s.args[2].offset])
		}
	}
}

// scalarOf returns one entry of an elementwise node. It is computed in float64, and then rounded.
func scalarOf[T kernel.Float](n *ir.Node, a, b, c T) T {
	return T(n.Scalar(float64(a), float64(b), float64(c)))
}

func strongProduct[T kernel.Float](a, b T) T { return T(ir.StrongProduct(float64(a), float64(b))) }

func isNaN[T kernel.Float](x T) bool { return math.IsNaN(float64(x)) }
