package qn

import (
	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/oracle"
)

// staleFactor is how many times worse than J⁰ alone J may foresee a step.
const staleFactor = 2

// corrected is J on the user's J⁰. It hides the methods of a Matrix that take J⁰
// to be diagonal.
type corrected struct {
	matrix *Matrix
	base   oracle.Approximation
	fed    oracle.Approximation // the matrix with its source of pairs
	work   []float64
	terms  oracle.Structured // of J − J⁰
}

// correct returns fed in the form that its base has.
func correct(j *Matrix, fed, base oracle.Approximation) oracle.Approximation {
	c := &corrected{matrix: j, base: base, fed: fed}
	switch base.(type) {
	case oracle.StructuredApproximation:
		return correctedStructured{c}
	case oracle.DenseApproximation:
		return correctedDense{c}
	}
	return c
}

// MoveTo measures the pairs against the new J⁰. Against the J⁰ of their own
// time, they take several times the calls.
func (c *corrected) MoveTo(x []float64) {
	c.base.MoveTo(x)
	c.matrix.factors.Rebase()
	c.fed.MoveTo(x)
}

func (c *corrected) MulVecTo(dst, v []float64) { c.matrix.MulVecTo(dst, v) }

// Observe first forgets the pairs if J⁰ alone would have foreseen y clearly
// better. They are then from too far away.
func (c *corrected) Observe(s, y []float64) {
	learner, ok := c.fed.(oracle.Observer)
	if !ok {
		return
	}
	if c.miss(c.matrix, s, y) > staleFactor*c.miss(c.base, s, y) {
		c.matrix.Reset()
	}
	learner.Observe(s, y)
}

// miss returns ‖y − J·s‖.
func (c *corrected) miss(j interface{ MulVecTo(dst, v []float64) }, s, y []float64) float64 {
	c.work = kernel.Resize(c.work, len(s))
	j.MulVecTo(c.work, s)
	kernel.Sub(c.work, c.work, y)
	return kernel.Norm(c.work)
}

func (c *corrected) Refine(h []float64, tol float64) bool {
	d, ok := c.fed.(*directed)
	return ok && d.Refine(h, tol)
}

type correctedDense struct{ *corrected }

func (c correctedDense) DenseTo(dst *mat.Dense) {
	c.base.(oracle.DenseApproximation).DenseTo(dst)
	c.matrix.StructuredTo(&c.terms)
	if t, raw := &c.terms, dst.RawMatrix(); t.Rank > 0 {
		kernel.Gemm(true, false, t.N, t.N, t.Rank, 1, t.U, t.N, t.V, t.N, 1, raw.Data, raw.Stride)
	}
}

type correctedStructured struct{ *corrected }

func (c correctedStructured) StructuredTo(dst *oracle.Structured) {
	c.base.(oracle.StructuredApproximation).StructuredTo(dst)
	c.matrix.StructuredTo(&c.terms)
	size := dst.Rank * dst.N
	dst.U, dst.V = append(dst.U[:size], c.terms.U...), append(dst.V[:size], c.terms.V...)
	dst.Rank += c.terms.Rank
}
