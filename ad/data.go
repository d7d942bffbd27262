package ad

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/viji-go/viji/ad/internal/lower"
	"github.com/viji-go/viji/internal/kernel"
)

// newFunction gives a source its data: those of parent, whose inputs it starts
// with, and for the rest the values bound to their nodes.
func newFunction(s *source, parent *function) (*function, error) {
	f := new(function)
	if parent != nil {
		f = parent.clone()
	}
	if err := f.load(s); err != nil {
		return nil, err
	}
	return f, nil
}

// load makes s the source of f, which has the first of its data. After an error f is as before.
func (f *function) load(s *source) error {
	values, known := slices.Clone(f.values), len(f.values)
	for i, n := range s.data() {
		var err error
		if i >= known {
			values = append(values, nil)
			values[i], err = lower.Values(n)
		}
		if err == nil && values[i] != nil {
			err = s.check(i, values[i])
		}
		if err != nil {
			return fmt.Errorf("%s: %w", lower.Describe(n), err)
		}
	}
	f.values, f.escapes = values, append(f.escapes, make([]int, len(values)-known)...)
	for _, b := range s.state {
		f.escapes[b.data] = alwaysDense
	}
	for _, in := range s.noise {
		f.escapes[in.data] = alwaysDense
		if f.values[in.data] == nil {
			f.values[in.data] = make([]float64, s.shapes[in.data].Len())
			f.draw(in, 0)
		}
	}
	f.replan(s)
	return nil
}

// maxEscapes is how often a matrix may leave its pattern of zeros before it is
// stored dense, so that one whose pattern keeps changing is not compiled each time.
const (
	maxEscapes  = 2
	alwaysDense = maxEscapes + 1
)

func (f *function) replan(s *source) {
	candidates := slices.Clone(f.values)
	for i, escapes := range f.escapes {
		if escapes > maxEscapes {
			candidates[i] = nil
		}
	}
	f.adopt(newPlan(s, candidates))
}

// Validate returns an error if a data input has no value yet. Until all have
// one, evaluating panics with that error, and vi.Solve returns it. The same goes
// for a batch normalisation of single values in training mode.
func (f *function) Validate() error {
	if err := f.source.inputs.Untrainable; err != nil && !f.source.evaluating {
		return fmt.Errorf("ad: %w", err)
	}
	for i, value := range f.values {
		if value == nil {
			return fmt.Errorf("ad: %s has no value: list it among the variables, or give it one with the operator's Set", lower.Describe(f.source.data()[i]))
		}
	}
	return nil
}

// Set copies a new value for a data input, such as a parameter or a minibatch.
// It must have the input's shape, apart from axes of length 1, and no NaN.
//
// Nothing is compiled again, unless the input is a mostly-zero matrix and the
// value has a non-zero in a new place. Nothing happens if the function does not
// use the input, so a penalty can be taken out of a loss and its data still be set.
func (f *function) Set(input gorgonia.Result, value tensor.Tensor) error {
	if f.source.ignores(input) {
		return nil
	}
	i, err := f.dataIndex(input)
	if err != nil {
		return fmt.Errorf("ad: Set: %w", err)
	}
	if dense, ok := value.(*tensor.Dense); value == nil || ok && dense == nil {
		return f.setError(i, errors.New("the value is nil"))
	}
	if !sameButForOnes(value.Shape(), f.source.shapes[i]) {
		return f.setError(i, fmt.Errorf("it has the shape %v, and the value %v", f.source.shapes[i], value.Shape()))
	}
	entries, err := lower.Floats(value)
	if err != nil {
		return f.setError(i, err)
	}
	return f.set(i, entries)
}

// SetFloats is Set for the entries in row-major order.
func (f *function) SetFloats(input gorgonia.Result, values []float64) error {
	if f.source.ignores(input) {
		return nil
	}
	i, err := f.dataIndex(input)
	if err != nil {
		return fmt.Errorf("ad: Set: %w", err)
	}
	return f.set(i, values)
}

func (f *function) set(i int, values []float64) error {
	if err := f.source.check(i, values); err != nil {
		return f.setError(i, err)
	}
	f.assign(i, values)
	return nil
}

// Reload reads the data inputs again from their nodes; call it after gorgonia.Let. It
// replaces what Set gave those inputs. It leaves alone the state, the random inputs,
// and inputs whose nodes have no value. After an error, nothing has changed.
func (f *function) Reload() error {
	s := f.source
	fresh := make([][]float64, len(f.values))
	for i, n := range s.data() {
		if role := lower.RoleOf(n); role == lower.State || role == lower.Uniform || role == lower.Normal || n.Value() == nil {
			continue
		}
		var err error
		fresh[i], err = lower.Floats(n.Value())
		if err == nil {
			err = s.check(i, fresh[i])
		}
		if err != nil {
			return fmt.Errorf("ad: Reload: %s: %w", lower.Describe(n), err)
		}
	}
	f.assignAll(fresh)
	return nil
}

// Revision returns a number that grows whenever data are set, even to the same values.
// A training run uses it to notice that its batches do not reach this operator.
func (op *Operator) Revision() int { return op.revision }

// CopyData copies from op to f the present value of each data input, state included,
// that they share. Use it to evaluate a function of a graph on which op is being
// trained. After an error, nothing has changed.
func (f *Function) CopyData(op *Operator) error {
	fresh := make([][]float64, len(f.values))
	for i, n := range f.source.data() {
		if k, shared := op.source.index[op.source.inputs.Counterpart(f.source.inputs, n)]; shared && k >= op.source.variables {
			fresh[i] = op.values[k-op.source.variables]
		}
		if fresh[i] == nil {
			continue
		}
		if err := f.source.check(i, fresh[i]); err != nil {
			return fmt.Errorf("ad: CopyData: %s: %w", lower.Describe(n), err)
		}
	}
	f.assignAll(fresh)
	return nil
}

// check refuses values that the i-th of the data cannot take.
func (s *source) check(i int, values []float64) error {
	if shape := s.shapes[i]; len(values) != shape.Len() {
		return fmt.Errorf("%d values do not fill its shape %v", len(values), shape)
	}
	if bound, holdsIndices := s.inputs.Bounds[s.dataInput(i)]; holdsIndices {
		for k, v := range values {
			if v != math.Floor(v) || v < 0 || v >= float64(bound) {
				return fmt.Errorf("value %d is %v, which is not an index from 0 to %d", k, v, bound-1)
			}
		}
	}
	return refuseNaN(values)
}

// assign copies checked values to the i-th of the data.
func (f *function) assign(i int, values []float64) {
	f.values[i] = append(f.values[i][:0], values...)
	f.changed(i)
	if at := f.plan.nonZeros[f.source.dataInput(i)]; at != nil && !zeroOutside(values, at) {
		f.escapes[i]++
		f.replan(f.source)
	}
}

// assignAll is assign for each of the data whose values are not nil.
func (f *function) assignAll(all [][]float64) {
	for i, values := range all {
		if values != nil {
			f.assign(i, values)
		}
	}
}

func (f *function) setError(i int, err error) error {
	return fmt.Errorf("ad: Set: %s: %w", lower.Describe(f.source.data()[i]), err)
}

// ignores reports whether it is an input of the function's graph that the function does not use.
func (s *source) ignores(input gorgonia.Result) bool {
	n, err := oneNode(input)
	if _, used := s.index[n]; err != nil || used || !n.IsVar() {
		return false
	}
	return len(s.inputs.Nodes) == 0 || slices.ContainsFunc(s.inputs.Nodes, func(in *gorgonia.Node) bool { return in.Graph() == n.Graph() })
}

// dataIndex returns the place of an input among the data.
func (f *function) dataIndex(input gorgonia.Result) (int, error) {
	n, err := oneNode(input)
	if err != nil {
		return 0, err
	}
	switch i, known := f.source.index[n]; {
	case !n.IsVar():
		return 0, fmt.Errorf("%s is not an input; make it with Data or Scalar", lower.Describe(n))
	case !known:
		return 0, fmt.Errorf("%s is not used by this function", lower.Describe(n))
	case i < f.source.variables:
		return 0, fmt.Errorf("%s is a variable, not data", lower.Describe(n))
	default:
		return i - f.source.variables, nil
	}
}

func refuseNaN(values []float64) error {
	if kernel.HasNaN(values) {
		return fmt.Errorf("value %d is NaN", slices.IndexFunc(values, math.IsNaN))
	}
	return nil
}

// zeroOutside reports whether values is zero but at the increasing positions.
func zeroOutside(values []float64, positions []int32) bool {
	for i, v := range values {
		if len(positions) > 0 && int(positions[0]) == i {
			positions = positions[1:]
		} else if v != 0 {
			return false
		}
	}
	return true
}

func sameButForOnes(a, b []int) bool {
	for {
		switch {
		case len(a) > 0 && a[0] == 1:
			a = a[1:]
		case len(b) > 0 && b[0] == 1:
			b = b[1:]
		case len(a) > 0 && len(b) > 0 && a[0] == b[0]:
			a, b = a[1:], b[1:]
		default:
			return len(a)+len(b) == 0
		}
	}
}
