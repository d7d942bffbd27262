package qn

import "github.com/viji-go/viji/internal/kernel"

const (
	// newPart is the share of a step below which its new direction is rounding error.
	newPart = 1e-8
	// missDiscount makes the error of J along the last direction, before that was
	// mended, a guess at its error along the next. A low guess costs a shorter
	// step, and a high one a JVP. With 1, solves take a tenth more calls.
	missDiscount = 1.0 / 3
)

// directed adds pairs along the step that is being made to those of the history.
type directed struct {
	history
	x       []float64
	product func(dst, v []float64) // with ∇F(x)
}

func (d *directed) MoveTo(x []float64) { d.x, d.directed = x, 0 }

func (d *directed) Refine(h []float64, tol float64) bool { return d.Direct(h, tol, d.product) }

// Direct takes one [Directed] pair, for a step h that was made with J. Its s is
// the part of h outside the directions that Direct has taken since the last
// Push or Reset, and product stores ∇F·s in dst.
//
// It takes none if the memory is full of such pairs, or if that part times the
// expected error of J is at most tol. It reports whether it took a pair; the
// step should then be made again.
func (j *Matrix) Direct(h []float64, tol float64, product func(dst, s []float64)) bool {
	j.checkLengths(h, h)
	j.direction, j.product = append(j.direction[:0], h...), kernel.Resize(j.product, j.n)
	s, y, taken := j.direction, j.product, j.directed
	for age := range taken {
		q, _ := j.pair(j.slot(j.count - 1 - age))
		kernel.Axpy(s, -kernel.Dot(q, s), q)
	}
	rest := kernel.Norm(s)
	if taken == j.memory || !(rest > newPart*kernel.Norm(h)) || taken > 0 && rest*j.miss <= tol {
		return false
	}
	kernel.Scale(s, 1/rest, s)
	product(y, s)
	j.expected = kernel.Resize(j.expected, j.n)
	j.MulVecTo(j.expected, s)
	kernel.Sub(j.expected, j.expected, y)
	stored := j.Push(s, y)
	if stored {
		j.directed, j.miss = taken+1, missDiscount*kernel.Norm(j.expected)
	}
	return stored
}
