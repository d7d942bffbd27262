package broyden

import "github.com/viji-go/viji/internal/kernel"

// missDiscount makes the error of J along the last direction, before that was
// mended, a guess at its error along the next. A low guess costs a shorter
// step, and a high one a JVP. With 1, solves take a tenth more calls.
const missDiscount = 1.0 / 3

// newPart is the share of a step below which its new direction is rounding
// error: about the square root of the precision.
func newPart[T kernel.Float]() T {
	if _, single := any(T(0)).(float32); single {
		return 3e-4
	}
	return 1e-8
}

// Moved tells Direct that its pairs are from another point than the next will be.
func (j *Matrix[T]) Moved() { j.directed = 0 }

// Direct takes one pair for a step h that was made with J. Its s is the part of h
// outside the directions that Direct has taken since the last Push, Reset or Moved,
// and product stores ∇F·s in dst.
//
// It takes none if the memory is full of such pairs, or if that part times the
// expected error of J is at most tol. It reports whether it took a pair; the
// step should then be made again.
func (j *Matrix[T]) Direct(h []T, tol float64, product func(dst, s []T)) bool {
	j.checkLengths(h, h)
	j.direction, j.product = append(j.direction[:0], h...), kernel.Resize(j.product, j.n)
	s, y, taken := j.direction, j.product, j.directed
	for age := range taken {
		q, _ := j.pair(j.slot(j.count - 1 - age))
		kernel.Axpy(s, -kernel.Dot(q, s), q)
	}
	rest := kernel.Norm(s)
	isNew := rest > newPart[T]()*kernel.Norm(h) // false for NaN
	if taken == j.memory || !isNew || taken > 0 && float64(rest)*j.miss <= tol {
		return false
	}
	kernel.Scale(s, 1/rest, s)
	product(y, s)
	j.expected = kernel.Resize(j.expected, j.n)
	j.MulVecTo(j.expected, s)
	kernel.Sub(j.expected, j.expected, y)
	stored := j.Push(s, y)
	if stored {
		j.directed, j.miss = taken+1, missDiscount*float64(kernel.Norm(j.expected))
	}
	return stored
}
