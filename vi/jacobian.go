package vi

import (
	"errors"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/qn"
	"github.com/viji-go/viji/vi/internal/jacobian"
	"github.com/viji-go/viji/vi/internal/scaling"
	"github.com/viji-go/viji/vi/oracle"
)

// JacobianFunc makes [VIJI.Jacobian] of a function that stores a dense
// J ≈ ∇F(x) in the n×n matrix dst, which it gets filled with zeros.
type JacobianFunc func(dst *mat.Dense, x []float64)

// Approximate implements [oracle.Approximator].
func (f JacobianFunc) Approximate(op Operator, _ *rand.Rand) (oracle.Approximation, error) {
	if f == nil {
		return nil, invalid("the JacobianFunc is nil")
	}
	return &denseJacobian{fill: f, n: op.Dim()}, nil
}

func (f JacobianFunc) store(dst *mat.Dense, x []float64) {
	dst.Zero()
	f(dst, x)
}

// denseJacobian serves those who wrap a JacobianFunc. A solve calls fill itself.
type denseJacobian struct {
	fill   JacobianFunc
	n      int
	matrix *mat.Dense
}

func (j *denseJacobian) MoveTo(x []float64) {
	if j.matrix == nil {
		j.matrix = mat.NewDense(j.n, j.n, nil)
	}
	j.fill.store(j.matrix, x)
}

func (j *denseJacobian) MulVecTo(dst, v []float64) {
	kernel.Gemv(false, j.n, j.n, 1, j.matrix.RawMatrix().Data, j.n, v, 0, dst)
}

func (j *denseJacobian) DenseTo(dst *mat.Dense) { dst.Copy(j.matrix) }

// StructuredFunc is a function that can serve as [VIJI.Jacobian]. It stores a sparse
// plus low-rank J ≈ ∇F(x) in dst, as an [oracle.StructuredJacobianer] does.
type StructuredFunc func(dst *oracle.Structured, x []float64)

// Approximate implements [oracle.Approximator].
func (f StructuredFunc) Approximate(Operator, *rand.Rand) (oracle.Approximation, error) {
	if f == nil {
		return nil, invalid("the StructuredFunc is nil")
	}
	return &structuredJacobian{fill: f}, nil
}

type structuredJacobian struct {
	fill   StructuredFunc
	matrix oracle.Structured
}

func (j *structuredJacobian) MoveTo(x []float64)        { j.fill(&j.matrix, x) }
func (j *structuredJacobian) MulVecTo(dst, v []float64) { j.matrix.MulVecTo(dst, v) }

func (j *structuredJacobian) StructuredTo(dst *oracle.Structured) {
	s := &j.matrix
	*dst = oracle.Structured{
		N: s.N, RowStart: s.RowStart, Col: s.Col, Val: append(dst.Val[:0], s.Val...),
		Rank: s.Rank, U: append(dst.U[:0], s.U...), V: append(dst.V[:0], s.V...),
	}
}

// JacobianOf returns the Jacobian of another operator g, for use as [VIJI.Jacobian] or
// [VIQA.Base]. Take a g that is like F but cheaper, such as F on a sample of its data.
// The Jacobian comes in the cheapest form that g offers, and calls of g are not
// counted.
func JacobianOf(g Operator) oracle.Approximator { return otherJacobian{g} }

type otherJacobian struct{ g Operator }

func (o otherJacobian) Approximate(f Operator, rng *rand.Rand) (oracle.Approximation, error) {
	if o.g == nil {
		return nil, invalid("JacobianOf has no operator")
	}
	if v, ok := o.g.(oracle.Validator); ok {
		if err := v.Validate(); err != nil {
			return nil, invalid("JacobianOf: %w", err)
		}
	}
	if o.g.Dim() != f.Dim() {
		return nil, invalid("JacobianOf has an operator of dimension %d, but F has %d", o.g.Dim(), f.Dim())
	}
	source := jacobian.Of(o.g, &Run{F: o.g}) // a run of its own takes the counts
	j, err := jacobian.New(scaling.NewProblem(o.g, nil), source, jacobian.Automatic, nil)
	switch {
	case err != nil:
		return nil, missing("JacobianOf: %w", err)
	case j.Form() == jacobian.Sparse:
		return StructuredFunc(source.Structured).Approximate(f, rng)
	case j.Form() == jacobian.Dense && source.Dense != nil:
		return JacobianFunc(source.Dense).Approximate(f, rng)
	}
	return JVPFunc(source.JVP).Approximate(f, rng)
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

type productJacobian struct {
	jvp JVPFunc
	x   []float64
}

func (j *productJacobian) MoveTo(x []float64)        { j.x = x }
func (j *productJacobian) MulVecTo(dst, v []float64) { j.jvp(dst, j.x, v) }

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
	case errors.Is(err, qn.ErrNoJVP):
		return nil, missing("%s: %w", name, err)
	case errors.Is(err, ErrInvalid), errors.Is(err, ErrMissing):
		return nil, err
	case err != nil:
		return nil, invalid("%s: %w", name, err)
	case approx == nil:
		return nil, invalid("%s.Jacobian made no approximation", name)
	}
	return approx, nil
}
