package vi

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/qn"
	"github.com/viji-go/viji/vi/oracle"
)

const (
	// Up to this size a dense Jacobian beats every other form.
	smallDim = 32
	// Beyond this size (128 MB a matrix) products are preferred to a dense Jacobian.
	largeDim = 4096
	// Beyond this size (2 GB a matrix) a dense Jacobian is refused.
	maxDenseDim = 16384
)

// JacobianFunc makes [VIJI.Jacobian] of a function that stores a dense
// J ≈ ∇F(x) in the n×n matrix dst, which it gets filled with zeros.
type JacobianFunc func(dst *mat.Dense, x []float64)

// Approximate implements [oracle.Approximator].
func (f JacobianFunc) Approximate(op Operator, _ *rand.Rand) (oracle.Approximation, error) {
	if f == nil {
		return nil, invalid("the JacobianFunc is nil")
	}
	return newDenseJacobian(op.Dim(), f)
}

// JVPFunc makes [VIJI.Jacobian] of a function that stores J·v in dst, for a
// J ≈ ∇F(x) that is never formed. The subproblem is solved in a Krylov space.
type JVPFunc func(dst, x, v []float64)

// Approximate implements [oracle.Approximator].
func (f JVPFunc) Approximate(Operator, *rand.Rand) (oracle.Approximation, error) {
	if f == nil {
		return nil, invalid("the JVPFunc is nil")
	}
	return &productJacobian{jvp: f}, nil
}

// firstDerivative is the Jacobian of a user's inexact derivatives.
type firstDerivative struct{ oracle.Differentiator }

func (d firstDerivative) Approximate(op Operator, _ *rand.Rand) (oracle.Approximation, error) {
	n, dirs := op.Dim(), make([][]float64, 1)
	jvp := func(dst, x, v []float64) {
		dirs[0] = v
		d.Derivative(dst, x, dirs...)
	}
	if n > smallDim {
		return &productJacobian{jvp: jvp}, nil
	}
	unit, column := make([]float64, n), make([]float64, n)
	return newDenseJacobian(n, func(dst *mat.Dense, x []float64) {
		fillColumns(dst, unit, column, func(dst, v []float64) { jvp(dst, x, v) })
	})
}

// fillColumns stores in dst the matrix that mul multiplies by. unit is all zeros.
func fillColumns(dst *mat.Dense, unit, column []float64, mul func(dst, v []float64)) {
	for j := range unit {
		unit[j] = 1
		mul(column, unit)
		unit[j] = 0
		dst.SetCol(j, column)
	}
}

// exactJacobian returns the operator's own Jacobian in its cheapest form.
func exactJacobian(run *Run, name string) (oracle.Approximation, error) {
	n := run.Dim()
	_, dense := run.F.(oracle.Jacobianer)
	_, products := run.F.(oracle.JVPer)
	_, derivatives := run.F.(oracle.Differentiator)
	_, tensors := run.F.(oracle.Tensorer)
	switch {
	case worthStructuring(run.F, dense):
		return &structuredJacobian{run: run}, nil
	case dense && (n <= largeDim || !products):
		return newDenseJacobian(n, run.Jacobian)
	case products:
		return &productJacobian{jvp: run.JVP}, nil
	case derivatives:
		return firstDerivative{run}.Approximate(run, nil)
	case tensors:
		return newDenseJacobian(n, func(dst *mat.Dense, x []float64) {
			if data := dst.RawMatrix().Data; run.FlatTensor(data, x, 1) != nil {
				data[0] = math.NaN()
			}
		})
	}
	return nil, missing("%s needs an operator with a Jacobian or JVP method; Adaptive, VIQA and Extragradient need only Eval", name)
}

func worthStructuring(f Operator, hasDense bool) bool {
	n := f.Dim()
	if _, ok := f.(oracle.StructuredJacobianer); !ok || hasDense && n <= smallDim {
		return false
	}
	teller, ok := f.(oracle.SparsityReporter)
	if !ok {
		return true
	}
	s, err := teller.Sparsity()
	return err == nil && (!hasDense || s.Nonzeros+2*s.Rank*n <= n*n/8)
}

// approximateJacobian starts a user's or a quasi-Newton Jacobian on a view of
// the operator that counts calls.
func approximateJacobian(run *Run, name string, source oracle.Approximator) (oracle.Approximation, error) {
	var counted Operator = struct{ Operator }{run}
	if _, ok := run.F.(oracle.JVPer); ok {
		counted = struct {
			Operator
			oracle.JVPer
		}{run, run}
	}
	approx, err := source.Approximate(counted, run.Rand)
	switch {
	case errors.Is(err, ErrInvalid), errors.Is(err, ErrMissing):
		return nil, err
	case errors.Is(err, qn.ErrNoJVP):
		return nil, fmt.Errorf("%w: %s: %w", ErrMissing, name, err)
	case err != nil:
		return nil, fmt.Errorf("%w: %s: %w", ErrInvalid, name, err)
	case approx == nil:
		return nil, invalid("%s.Jacobian made no approximation", name)
	}
	return approx, nil
}

type denseJacobian struct {
	fill   func(dst *mat.Dense, x []float64)
	matrix *mat.Dense
}

func newDenseJacobian(n int, fill func(dst *mat.Dense, x []float64)) (oracle.Approximation, error) {
	if n > maxDenseDim {
		return nil, missing("a dense Jacobian may have %d rows, not %d; give JVPs or a structured one", maxDenseDim, n)
	}
	return &denseJacobian{fill, mat.NewDense(n, n, nil)}, nil
}

func (j *denseJacobian) MoveTo(x []float64) {
	j.matrix.Zero()
	j.fill(j.matrix, x)
}

func (j *denseJacobian) MulVecTo(dst, v []float64) {
	m := j.matrix.RawMatrix()
	kernel.Gemv(false, m.Rows, m.Cols, 1, m.Data, m.Stride, v, 0, dst)
}

type structuredJacobian struct {
	oracle.Structured
	run *Run
}

func (j *structuredJacobian) MoveTo(x []float64) { j.run.StructuredJacobian(&j.Structured, x) }

type productJacobian struct {
	jvp func(dst, x, v []float64)
	x   []float64
}

func (j *productJacobian) MoveTo(x []float64)        { j.x = x }
func (j *productJacobian) MulVecTo(dst, v []float64) { j.jvp(dst, j.x, v) }
