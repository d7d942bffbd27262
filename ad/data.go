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
	for _, n := range s.data()[len(f.values):] {
		value, err := lower.Values(n)
		if err == nil {
			err = refuseNaN(value)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", lower.Describe(n), err)
		}
		f.values, f.escapes = append(f.values, value), append(f.escapes, 0)
	}
	f.replan(s)
	return f, nil
}

// maxEscapes is how often a matrix may leave its pattern of zeros before it is
// stored dense, so that one whose pattern keeps changing is not compiled each time.
const maxEscapes = 2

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
// one, evaluating panics with that error, and vi.Solve returns it.
func (f *function) Validate() error {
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
// value has a non-zero in a new place.
func (f *function) Set(input gorgonia.Result, value tensor.Tensor) error {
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
	i, err := f.dataIndex(input)
	if err != nil {
		return fmt.Errorf("ad: Set: %w", err)
	}
	return f.set(i, values)
}

func (f *function) set(i int, values []float64) error {
	if shape := f.source.shapes[i]; len(values) != shape.Len() {
		return f.setError(i, fmt.Errorf("%d values do not fill its shape %v", len(values), shape))
	}
	if err := refuseNaN(values); err != nil {
		return f.setError(i, err)
	}
	f.values[i] = append(f.values[i][:0], values...)
	f.changed(i)
	if at := f.plan.nonZeros[f.source.dataInput(i)]; at != nil && !zeroOutside(values, at) {
		f.escapes[i]++
		f.replan(f.source)
	}
	return nil
}

func (f *function) setError(i int, err error) error {
	return fmt.Errorf("ad: Set: %s: %w", lower.Describe(f.source.data()[i]), err)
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
