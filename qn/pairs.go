package qn

import (
	"math/rand/v2"

	"github.com/viji-go/viji/vi/oracle"
)

// Approximate returns a [Matrix] that feeds itself with the chosen pairs as a
// solver goes. It implements [oracle.Approximator].
func (o Options) Approximate(f oracle.Operator, rng *rand.Rand) (oracle.Approximation, error) {
	j, err := New(f.Dim(), o)
	if err != nil {
		return nil, err
	}
	if o.Pairs == History {
		return history{j}, nil
	}
	jvp, ok := f.(oracle.JVPer)
	if !ok {
		return nil, ErrNoJVP
	}
	return &sampled{Matrix: j, f: jvp, rng: rng, product: make([]float64, j.n)}, nil
}

// history learns from the solver's steps.
type history struct{ *Matrix }

func (history) MoveTo([]float64) {}

func (h history) Observe(s, y []float64) { h.Push(s, y) }

// sampled starts afresh at each point, from products in random directions.
type sampled struct {
	*Matrix
	f       oracle.JVPer
	rng     *rand.Rand
	product []float64
}

func (p *sampled) MoveTo(x []float64) {
	p.Reset()
	// A normal vector points uniformly, and store scales it to length 1.
	fillNormal(p.s, p.rng)
	for k := range p.memory {
		direction, _ := p.pair(k)
		p.f.JVP(p.product, x, direction)
		p.store(direction, p.product)
	}
	p.multiplyPairs()
}
