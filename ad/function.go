package ad

import (
	"fmt"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
)

// Function is a compiled map from Dim variables to Len values, with exact
// derivatives. It is not safe for concurrent use, but its clones are independent.
type Function struct{ function }

// Clone returns a function that shares f's compiled programs, and has its own
// data and scratch space.
func (f *Function) Clone() *Function { return &Function{*f.clone()} }

// Len returns the number of entries of the function's value.
func (f *Function) Len() int { return f.plan.value.Len }

// function is what a Function and an Operator have in common.
type function struct {
	source   *source
	plan     *plan
	values   [][]float64 // of the data; nil until given
	escapes  []int       // how often each has left its pattern of zeros
	revision int         // grows with every change to the data
	runners  map[programKey]*runner

	sides  sideValues
	random *generator

	single  bool        // it computes in float32
	rounded [][]float32 // the values, for that; empty where one has changed since

	// The runners of the most frequent calls, found without a lookup.
	eval, jvp *runner
}

func (f *function) clone() *function {
	c := &function{values: make([][]float64, len(f.values)), escapes: slices.Clone(f.escapes), single: f.single}
	for i, value := range f.values {
		c.values[i] = slices.Clone(value)
	}
	c.adopt(f.plan)
	return c
}

// adopt makes p the function's plan.
func (f *function) adopt(p *plan) {
	if f.source != p.source {
		f.sides = newSideValues(p.source)
	}
	f.source, f.plan, f.runners, f.eval, f.jvp = p.source, p, map[programKey]*runner{}, nil, nil
	f.revision++
}

// changed must follow every change to the i-th of the values.
func (f *function) changed(i int) {
	f.revision++
	if i < len(f.rounded) {
		f.rounded[i] = f.rounded[i][:0]
	}
}

func (f *function) roundedValues() [][]float32 {
	if len(f.rounded) != len(f.values) {
		f.rounded = make([][]float32, len(f.values))
	}
	for i, value := range f.values {
		if len(f.rounded[i]) == 0 {
			kernel.Converted(&f.rounded[i], value)
		}
	}
	return f.rounded
}

// Dim returns the number of entries of x.
func (f *function) Dim() int { return f.source.dim }

// Eval stores F(x) in dst. Here and in every method, dst may overlap the arguments.
func (f *function) Eval(dst, x []float64) { evaluate(f, dst, x) }

func evaluate[T kernel.Float](f *function, dst, x []T) {
	needPoint(f, "Eval", dst, x)
	if f.eval == nil {
		f.eval = f.runner(programKey{kind: valueProgram})
	}
	f.eval.refresh()
	applyTo(f.eval, pointStage, dst, x)
	f.noteSides(f.eval)
}

// JVP stores ∇F(x)·v in dst. While x and the data stay the same, later calls
// reuse all the work that does not depend on v.
func (f *function) JVP(dst, x, v []float64) { multiplyByJacobian(f, dst, x, v) }

func multiplyByJacobian[T kernel.Float](f *function, dst, x, v []T) {
	needPoint(f, "JVP", dst, x)
	needLen("JVP", "v", v, len(x))
	if len(x) == 0 {
		clear(dst)
		return
	}
	if f.jvp == nil {
		f.jvp = f.runner(programKey{kind: derivativeProgram, orders: multiIndex{1}})
	}
	moveTo(f.jvp, x)
	applyTo(f.jvp, productStage, dst, v)
}

// VJP stores ∇F(x)ᵀ·u in dst, and reuses work as JVP does.
func (f *function) VJP(dst, x, u []float64) {
	needLen("VJP", "dst", dst, f.Dim())
	needLen("VJP", "x", x, f.Dim())
	needLen("VJP", "u", u, f.plan.value.Len)
	if len(x) == 0 {
		return
	}
	r := f.runner(programKey{kind: transposeProgram})
	r.moveTo(x)
	r.apply(productStage, dst, u)
}

// maxDirections bounds the distinct vectors of a derivative, whose program
// has a part for every subset of them.
const maxDirections = 16

// Derivative stores ∇ᵏF(x)[v₁, …, v_k] in dst, where k is len(dirs), and reuses
// work as JVP does.
//
// The work doubles with each distinct direction, of which there may be 16. It
// grows much more slowly with directions that are the same slice.
func (f *function) Derivative(dst, x []float64, dirs ...[]float64) {
	needPoint(f, "Derivative", dst, x)
	var distinct [maxDirections][]float64
	key, count := programKey{kind: derivativeProgram}, 0
	for _, v := range dirs {
		needLen("Derivative", "a direction", v, len(x))
		if len(x) == 0 {
			clear(dst)
			return
		}
		i := slices.IndexFunc(distinct[:count], func(w []float64) bool { return &w[0] == &v[0] })
		if i < 0 {
			if count == maxDirections {
				panic(fmt.Sprintf("ad: Derivative: more than %d distinct directions", maxDirections))
			}
			i, distinct[count] = count, v
			count++
		}
		key.orders[i]++
	}
	if count == 0 {
		f.Eval(dst, x)
		return
	}
	r := f.runner(key)
	r.moveTo(x)
	r.apply(productStage, dst, distinct[:count]...)
}

func needPoint[T kernel.Float](f *function, method string, dst, x []T) {
	needLen(method, "dst", dst, f.plan.value.Len)
	needLen(method, "x", x, f.Dim())
}
