package tablegan

import (
	"errors"
	"math/rand/v2"
	"slices"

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

	// Of the row that was drawn last:
	cells       []cell
	draws, odds []float64
}

// A cell is what was drawn for a column.
type cell struct {
	option, state int
	rank          float64
}

// Sampler returns the stream of a seed.
func (s *Saved) Sampler(seed uint64) (*Sampler, error) {
	g, err := gan.NewGenerator(s.Config.Design, s.shape.Width())
	if err != nil {
		return nil, err
	}
	x, err := s.run.Average.Vector(g)
	return &Sampler{
		Saved: s, next: g.Stream(x, seed), rng: rand.New(rand.NewPCG(seed, gan.ChoiceStream)),
		cells: make([]cell, len(s.Columns)), draws: make([]float64, len(s.shape.Choices)),
	}, err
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
	for i := range len(outputs) / width {
		output := outputs[i*width:][:width]
		if weight := s.draw(output); s.conditions != nil && weight < s.bound*s.rng.Float64() {
			continue
		}
		for j, v := range s.values(output) {
			rows.Values[j] = append(rows.Values[j], v)
		}
		noise = append(append(noise, inputs[i*latent:][:latent]...), s.draws...)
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

// draw makes the choices for a row of the generator's outputs. It returns the chance,
// up to a factor, that the row would have met the conditions by itself.
func (s *Sampler) draw(output []float64) (weight float64) {
	weight = 1
	for _, j := range s.order {
		e, chances := &s.Encodings[j], []float64{1}
		c := cell{rank: s.calibrations[j].rank(e, output)}
		if e.choice >= 0 {
			chances, s.draws[e.choice] = s.chances(j, output), s.rng.Float64()
			c.option = pick(chances, s.draws[e.choice])
		}
		for k := range s.conditions {
			if given := &s.conditions[k]; given.column == j {
				weight *= given.choose(chances, c.rank, s.rng)
				c.option = given.chosen.option
			}
		}
		c.state = e.state(c.option, c.rank)
		s.cells[j] = c
	}
	return weight
}

// chances returns the probabilities of the options of column j, whose parents are drawn.
func (s *Sampler) chances(j int, output []float64) []float64 {
	e, factors := &s.Encodings[j], s.calibrations[j].factors
	s.odds = e.odds(s.odds[:0], output, s.shape)
	reweigh(s.odds, factors)
	at := 1
	for _, k := range e.Parents {
		reweigh(s.odds, factors[(at+s.cells[k].state)*len(s.odds):])
		at += s.Encodings[k].states()
	}
	return s.odds
}

// values returns the row that was drawn last.
func (s *Sampler) values(output []float64) []float64 {
	row := slices.Repeat([]float64{mixed.Gap(0)}, len(s.Columns))
	for j, c := range s.format1 {
		row[j] = c.value(output[j])
	}
	for _, j := range s.order {
		if e, c := &s.Encodings[j], s.cells[j]; c.option < len(e.Options) {
			row[j] = e.Options[c.option]
		} else {
			row[j] = e.Rest.value(c.rank, &s.Columns[j])
		}
	}
	for _, e := range s.Encodings {
		if f := e.Function; f != nil {
			row[f.Source] = f.settle(row[f.Source])
		}
	}
	for _, c := range s.conditions {
		row[c.column] = c.chosen.value
	}
	for j, e := range s.Encodings {
		if f := e.Function; f != nil {
			row[j] = f.apply(&s.Columns[j], &s.Columns[f.Source], row[f.Source])
		}
	}
	return row
}
