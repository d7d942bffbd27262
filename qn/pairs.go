package qn

import (
	"fmt"
	"math/rand/v2"

	"github.com/viji-go/viji/internal/broyden"
	"github.com/viji-go/viji/vi/oracle"
)

// Approximate returns a [Matrix] that feeds itself with the chosen pairs as a
// solver goes. It implements [oracle.Approximator].
func (o Options) Approximate(f oracle.Operator, rng *rand.Rand) (oracle.Approximation, error) {
	if err := o.check(f.Dim()); err != nil {
		return nil, err
	}
	var jvp jvpFunc
	if exact, ok := f.(oracle.JVPer); ok {
		jvp = exact.JVP
	} else if o.Pairs != History {
		return nil, ErrNoJVP
	}
	if o.Base == nil {
		return o.feed(newMatrix(f.Dim(), o, nil), jvp, rng), nil
	}
	base, err := o.Base.Approximate(f, rng)
	if err != nil {
		return nil, err
	}
	if base == nil {
		return nil, fmt.Errorf("%w: Base made no approximation", ErrInvalid)
	}
	j := newMatrix(f.Dim(), o, base)
	return correct(j, o.feed(j, jvp, rng), base), nil
}

type jvpFunc func(dst, x, v []float64)

// feed joins j to its source of pairs.
func (o Options) feed(j *Matrix, jvp jvpFunc, rng *rand.Rand) oracle.Approximation {
	switch o.Pairs {
	case Sampled:
		return &sampled{Matrix: j, jvp: jvp, rng: rng}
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
	jvp jvpFunc
	rng *rand.Rand
}

func (p *sampled) MoveTo(x []float64) {
	// A normal vector points uniformly, and the matrix scales it to length 1.
	broyden.Sample(p.factors, func(directions []float64) { fillNormal(directions, p.rng) }, func(dst, s []float64) { p.jvp(dst, x, s) })
}

// directed adds pairs along the step that is being made to those of the history.
type directed struct {
	history
	x       []float64
	product func(dst, v []float64) // with ∇F(x)
}

func (d *directed) MoveTo(x []float64) {
	d.x = x
	d.factors.Moved()
}

// Refine takes one pair along the step h, and reports whether it did. Package vi
// looks for this method, and then makes its step again.
func (d *directed) Refine(h []float64, tol float64) bool { return d.factors.Direct(h, tol, d.product) }
