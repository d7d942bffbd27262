package ad

import "github.com/viji-go/viji/vi/oracle"

// Float32 returns a clone of op that computes in float32, which makes a network
// about twice as fast. That holds for F, its parts, the losses and all
// derivatives, and for the operator's own clones. Its slices stay []float64, and
// are rounded on the way in, as are the data.
//
// Results have about seven digits, and a number beyond 3.4e38 is infinite. That
// suits training. A solver cannot reach its default tolerance on it.
func (op *Operator) Float32() *Operator {
	c := op.Clone()
	c.single = true
	return c
}

// Float32 returns a clone of f that computes in float32, as [Operator.Float32] does.
func (f *Function) Float32() *Function {
	c := f.Clone()
	c.single = true
	return c
}

// IsFloat32 reports whether it computes in float32.
func (f *function) IsFloat32() bool { return f.single }

// Eval32 is Eval on []float32. After Float32 it converts nothing.
func (f *function) Eval32(dst, x []float32) { evaluate(f, dst, x) }

// JVP32 is JVP on []float32. After Float32 it converts nothing.
func (f *function) JVP32(dst, x, v []float32) { multiplyByJacobian(f, dst, x, v) }

// EvalPart32 is EvalPart on []float32. After Float32 it converts nothing.
func (op *Operator) EvalPart32(dst, x []float32, player int) { evaluatePart(op, dst, x, player) }

// inFloat64 undoes Float32, in a clone. It returns any other operator as it is.
func inFloat64(f oracle.Operator) oracle.Operator {
	if op, ok := f.(*Operator); ok && op.single {
		op = op.Clone()
		op.single = false
		return op
	}
	if function, ok := f.(*Function); ok && function.single {
		function = function.Clone()
		function.single = false
		return function
	}
	return f
}
