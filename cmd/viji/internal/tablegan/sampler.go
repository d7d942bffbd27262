package tablegan

import (
	"errors"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/viji-go/viji/cmd/viji/internal/mixed"
	"github.com/viji-go/viji/internal/gan"
	"github.com/viji-go/viji/internal/kernel"
)

// A Sampler is an endless stream of the averaged generator's rows, fixed by its seed.
type Sampler struct {
	*Saved

	next       func() (outputs, noise []float64, err error)
	rng        *rand.Rand
	conditions []condition
	bound      float64 // on a row's weight under the conditions; zero until it is needed
}

// Sampler returns the stream of a seed.
func (s *Saved) Sampler(seed uint64) (*Sampler, error) {
	g, err := gan.NewGenerator(s.Config.Design, s.shape.Width())
	if err != nil {
		return nil, err
	}
	x, err := s.Average.Vector(g)
	return &Sampler{Saved: s, next: g.Stream(x, seed), rng: rand.New(rand.NewPCG(seed, gan.ChoiceStream))}, err
}

// NoiseWidth returns how many random numbers make a row: the generator's normal inputs,
// and then a uniform one for each choice.
func (s *Saved) NoiseWidth() int { return s.Config.Latent + len(s.shape.Choices) }

// Next returns some more rows, and their noise, row by row. Under a condition they may be none.
func (s *Sampler) Next() (rows *mixed.Table, noise []float64, err error) {
	if s.conditions != nil && s.bound == 0 {
		if err := s.findBound(); err != nil {
			return nil, nil, err
		}
	}
	outputs, inputs, err := s.outputs()
	if err != nil {
		return nil, nil, err
	}
	width, latent := s.shape.Width(), s.Config.Latent
	rows = &mixed.Table{Columns: s.Columns, Values: make([][]float64, len(s.Columns))}
	row, draws := make([]float64, len(s.Columns)), make([]float64, len(s.shape.Choices))
	for i := range len(outputs) / width {
		output := outputs[i*width:][:width]
		if s.conditions != nil && s.weight(output) < s.bound*s.rng.Float64() {
			continue
		}
		for k := range draws {
			draws[k] = s.rng.Float64()
		}
		s.decodeRow(row, output, draws)
		for j, v := range row {
			rows.Values[j] = append(rows.Values[j], v)
		}
		noise = append(append(noise, inputs[i*latent:][:latent]...), draws...)
	}
	return rows, noise, nil
}

func (s *Sampler) outputs() (outputs, noise []float64, err error) {
	outputs, noise, err = s.next()
	if err == nil && kernel.HasNaN(outputs) {
		err = errors.New("the generator's weights are so large that it gives NaN")
	}
	return outputs, noise, err
}

// chances returns the probability of each of a column's options, in one row of outputs.
func (s *Saved) chances(dst []float64, e *encoding, output []float64) []float64 {
	p := append(dst[:0], output[e.option:][:e.options()]...)
	odds(p, s.shape.Choices[e.choice])
	floats.Mul(p, s.calibration.weights[e.option-len(s.shape.Scores):][:len(p)])
	floats.Scale(1/floats.Sum(p), p)
	return p
}

func (s *Sampler) decodeRow(row, output, draws []float64) {
	for j, c := range s.format1 {
		row[j] = c.value(output[j])
	}
	var buffer [2 * maxOptions]float64
	for j := range s.Encodings {
		e, option := &s.Encodings[j], 0
		if e.choice >= 0 {
			p := s.chances(buffer[:], e, output)
			for left := draws[e.choice] - p[0]; left >= 0 && option < len(p)-1; left -= p[option] {
				option++
			}
		}
		switch {
		case option < len(e.Options):
			row[j] = e.Options[option]
		case e.Rest != nil:
			row[j] = e.Rest.value(s.calibration.rank(e.score, output[e.score]), &s.Columns[j])
		default:
			row[j] = mixed.Gap(0)
		}
	}
	for _, e := range s.Encodings {
		if f := e.Function; f != nil {
			row[f.Source] = f.settle(row[f.Source])
		}
	}
	for _, c := range s.conditions {
		row[c.column] = c.value
	}
	for j, e := range s.Encodings {
		if f := e.Function; f != nil {
			row[j] = f.apply(&s.Columns[j], &s.Columns[f.Source], row[f.Source])
		}
	}
}
