package affine

import (
	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
	"github.com/viji-go/viji/vi/internal/jacobian"
	"github.com/viji-go/viji/vi/internal/linsolve"
)

// opaqueStep takes Newton's step on a set that does not know its faces, from
// products with the normal map's derivative (B + μI)P′ + c(I − P′).
type opaqueStep struct {
	linear  linsolve.Solver
	dense   *mat.Dense
	moved   []float64
	columns jacobian.Columns
}

// maxOpaqueDense is the largest size at which that derivative is written out.
const maxOpaqueDense = 200

// Kind names the linear algebra with which s has solved problems with b.
func (s *Solver) Kind(b *linsolve.Solver) string {
	if s.opaque.moved != nil {
		return s.opaque.linear.Kind()
	}
	return b.Kind()
}

func (o *opaqueStep) solve(dst, value []float64, f *face.Face, p *Problem, tol float64) bool {
	n := len(dst)
	if o.moved == nil {
		o.moved = make([]float64, n)
	}
	product := func(dst, u []float64) {
		f.Derivative(o.moved, u)
		p.B.MulVec(dst, o.moved)
		kernel.Axpy(dst, p.Shift-p.Scale, o.moved)
		kernel.Axpy(dst, p.Scale, u)
	}
	if n > maxOpaqueDense || p.B.Kind() == linsolve.Krylov {
		o.linear.Interrupted = p.B.Interrupted
		o.linear.SetProduct(n, product)
	} else {
		if o.dense == nil {
			o.dense = mat.NewDense(n, n, nil)
		}
		o.columns.Fill(o.dense, product, nil)
		o.linear.SetDense(o.dense)
		p.B.Factorizations++
	}
	tol = max(tol, 1e-6*kernel.Norm(value)) // P′ may be a difference quotient
	return !linsolve.Failed(o.linear.Solve(dst, value, func(float64) float64 { return tol }))
}
