package nn

import (
	"errors"
	"fmt"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/ad/internal/lower"
)

// Sampler computes an expression of a training graph, such as a generator's
// output, for any number of samples. It runs in evaluation mode, one batch of the
// graph's size at a time, so a sample must not depend on the rest of its batch.
type Sampler struct {
	// Seed draws the random inputs that are not fed. It grows by one with each batch.
	Seed uint64

	op     *ad.Operator
	f      *ad.Function
	batch  int
	inputs []ad.Expr
	fed    [][]float64    // a batch of each input
	unfed  *gorgonia.Node // a batch that the output needs and that is not among the inputs, or nil
}

// NewSampler returns the sampler of output, as a function of op's variables and
// of the given inputs. They and output have the batch as their first axis.
// It computes in op's precision.
func NewSampler(op *ad.Operator, output ad.Expr, inputs ...ad.Expr) (*Sampler, error) {
	if op == nil {
		return nil, errors.New("nn: NewSampler: the operator is nil")
	}
	if err := ad.Group(output, ad.Exprs(inputs)).Err(); err != nil {
		return nil, err
	}
	shape := output.Shape()
	if len(shape) == 0 {
		return nil, errors.New("nn: NewSampler: the output is a scalar, and not a batch")
	}
	f, err := ad.Compile(output, op.Variables())
	if err != nil {
		return nil, err
	}
	f.SetTraining(false)
	if op.IsFloat32() {
		f = f.Float32()
	}
	s := &Sampler{op: op, f: f, batch: shape[0], inputs: inputs}
	for i, in := range inputs {
		size, ok := sizeOf(in.Shape())
		if !ok || in.Shape()[0] != s.batch {
			return nil, fmt.Errorf("nn: NewSampler: input %d has the shape %v and the output %v; their first axes must be equal", i, in.Shape(), shape)
		}
		s.fed = append(s.fed, make([]float64, size))
	}
	s.unfed = s.findUnfed(output.Node())
	return s, nil
}

// findUnfed takes a plain input for a batch if it has that many rows, and no value of its own.
func (s *Sampler) findUnfed(output *gorgonia.Node) *gorgonia.Node {
	given := slices.Concat(s.op.Variables(), ad.Exprs(s.inputs).Nodes())
	for _, n := range output.Graph().AllNodes() {
		if role := lower.RoleOf(n); !n.IsVar() || n.Value() != nil || role == lower.Normal || role == lower.Uniform {
			continue
		}
		if shape := lower.ShapeOf(n); len(shape) > 0 && shape[0] == s.batch && !slices.Contains(given, n) && lower.Needs(output, n) {
			return n
		}
	}
	return nil
}

// Sample returns the output for the given number of samples, one after another.
// x is the weights, as the operator lays them out, and values has that many
// samples of each input. All other data, and the state, are the operator's present ones.
//
// More samples than one batch are an error if the output needs an [ad.Input] of the
// batch's length that the sampler does not feed, since its rows would repeat.
func (s *Sampler) Sample(x []float64, samples int, values ...[]float64) ([]float64, error) {
	if err := s.check(x, samples, values); err != nil {
		return nil, fmt.Errorf("nn: Sample: %w", err)
	}
	if err := s.f.CopyData(s.op); err != nil {
		return nil, err
	}
	width, batches := s.f.Len()/s.batch, (samples+s.batch-1)/s.batch
	out := make([]float64, batches*s.f.Len())
	for b := range batches {
		if err := s.feed(b, values); err != nil {
			return nil, fmt.Errorf("nn: Sample: in the batch from sample %d on: %w", b*s.batch, err)
		}
		s.f.Eval(out[b*s.f.Len():][:s.f.Len()], x[:s.f.Dim()])
	}
	return out[:samples*width], nil
}

func (s *Sampler) check(x []float64, samples int, values [][]float64) error {
	switch most := maxWeights / (s.f.Len() / s.batch); {
	case len(x) != s.f.Dim() && len(x) != s.op.Dim():
		return fmt.Errorf("x has %d entries, and the operator %d", len(x), s.op.Dim())
	case samples < 0 || samples > most:
		return fmt.Errorf("one call gives from 0 to %d samples, not %d", most, samples)
	case len(values) != len(s.inputs):
		return fmt.Errorf("there are values for %d inputs, and the sampler has %d", len(values), len(s.inputs))
	case samples > s.batch && s.unfed != nil:
		return fmt.Errorf("%s would repeat every %d samples; list it among NewSampler's inputs, or make it with ad.Data if it is no batch",
			lower.Describe(s.unfed), s.batch)
	}
	for i, v := range values {
		if width := len(s.fed[i]) / s.batch; len(v) != samples*width {
			return fmt.Errorf("input %d has %d values, and not %d for each of %d samples", i, len(v), width, samples)
		}
	}
	return nil
}

// feed sets the b-th batch. A short one is filled up with its own samples.
func (s *Sampler) feed(b int, values [][]float64) error {
	s.f.Seed(s.Seed)
	s.Seed++
	for i, fed := range s.fed {
		for done := 0; done < len(fed); {
			done += copy(fed[done:], values[i][b*len(fed):])
		}
		if err := s.f.SetFloats(s.inputs[i], fed); err != nil {
			return err
		}
	}
	return s.f.Validate()
}
