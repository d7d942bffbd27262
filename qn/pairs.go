package qn

import (
	"math/rand/v2"

	"github.com/viji-go/viji/vi/oracle"
)

// Approximate returns a [Matrix] that feeds itself with the chosen pairs as a
// solver goes. It implements [oracle.Approximator].
func (o Options) Approximate(f oracle.Operator, rng *rand.Rand) (oracle.Approximation, error) {
	j, err := newMatrix(f.Dim(), o)
	if err != nil {
		return nil, err
	}
	var jvp jvpFunc
	if exact, ok := f.(oracle.JVPer); ok {
		jvp = exact.JVP
	} else if o.Pairs != History {
		return nil, ErrNoJVP
	}
	fed := o.feed(j, jvp, rng)
	if o.Base != nil {
		return correct(j, fed, o.Base, f, rng)
	}
	return fed, nil
}

type jvpFunc func(dst, x, v []float64)

// feed joins j to its source of pairs.
func (o Options) feed(j *Matrix, jvp jvpFunc, rng *rand.Rand) oracle.Approximation {
	switch o.Pairs {
	case Sampled:
		return &sampled{Matrix: j, jvp: jvp, rng: rng, product: make([]float64, j.n)}
	case Directed:
		d := &directed{history: history{j}}
		d.product = func(dst, v []float64) { jvp(dst, d.x, v) }
		return d
	}
	return history{j}
}

// history learns from the solver's steps.
type history struct{ *Matrix }

func (history) MoveTo([]float64) {}

func (h history) Observe(s, y []float64) { h.Push(s, y) }

// sampled starts afresh at each point, from products in random directions.
type sampled struct {
	*Matrix
	jvp     jvpFunc
	rng     *rand.Rand
	product []float64
}

func (p *sampled) MoveTo(x []float64) {
	p.Reset()
	// A normal vector points uniformly, and store scales it to length 1.
	fillNormal(p.s, p.rng)
	for k := range p.memory {
		direction, _ := p.pair(k)
		p.jvp(p.product, x, direction)
		p.store(direction, p.product)
	}
	p.multiplyPairs()
}
