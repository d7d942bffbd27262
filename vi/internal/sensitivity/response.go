// Package sensitivity differentiates a solution with respect to a change in F.
package sensitivity

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/affine"
	"github.com/viji-go/viji/vi/internal/face"
	"github.com/viji-go/viji/vi/internal/jacobian"
	"github.com/viji-go/viji/vi/internal/linsolve"
	"github.com/viji-go/viji/vi/internal/scaling"
)

// IrregularError says why a solution has no derivative.
type IrregularError struct {
	Kink  bool // a constraint is active with a zero multiplier; otherwise B is singular
	Index int  // the coordinate that shows it most, or −1
}

func (e *IrregularError) Error() string {
	if e.Kink {
		return "a constraint is active but does not push, so it binds for some changes and not for others"
	}
	return "the Jacobian is singular on the active face, so the solution is not unique or moves without bound"
}

const (
	// polishSteps is ample, as Newton's method starts at an accepted solution.
	polishSteps = 8
	// roundingResidual is the residual, relative to ‖B‖‖y‖, that rounding alone explains.
	roundingResidual = 16 * kernel.Epsilon
	// The steps have converged once one is this short beside the point, or beside
	// the step before. At a singular solution they shrink only linearly.
	settledStep, fastDecrease = 1e-10, 1e-3
	// maxCondition is the condition number above which B counts as singular. It
	// is lower where B or the face comes from differences, which blur a zero.
	maxCondition, maxDifferencedCondition = 1e13, 1e6
	// usableResidual is the relative residual of a linear solve that is good enough.
	usableResidual = 1e-6
)

// Response is the linear map from a small change in F to the change that it
// causes in a solution: −(B + cK)⁻¹ on the solution's face.
type Response struct {
	*scaling.Problem
	jac        *jacobian.Jacobian
	affine     *affine.Solver
	c          float64   // a typical slope of F
	a, b       []float64 // scratch
	at, next   point
	z          []float64
	face       face.Face
	rand       *rand.Rand
	transposed *linsolve.Solver
	shift      float64   // added to B where it is singular
	null       []float64 // a null vector of B on the face, if there is one
}

// point is a point y of the set, with F(y) and a normal vector.
type point struct{ y, f, normal []float64 }

// New returns the response at the solution x, where F has the value f.
// It takes over both slices. Its error is an [*IrregularError].
func New(p *scaling.Problem, jac *jacobian.Jacobian, x, f []float64, rand *rand.Rand) (*Response, error) {
	r := newResponse(p, jac, x, f, rand)
	x, f = slices.Clone(x), slices.Clone(f)
	settled := r.polish()
	_, err := r.checkKink()
	if err == nil {
		err = r.checkSingular(settled)
	}
	if err != nil {
		err = r.settleSingular(x, f, err)
	}
	if err != nil {
		return nil, err
	}
	return r, nil
}

func newResponse(p *scaling.Problem, jac *jacobian.Jacobian, x, f []float64, rand *rand.Rand) *Response {
	vector := p.NewVector
	r := &Response{
		Problem: p, jac: jac, rand: rand, a: vector(), b: vector(), z: vector(),
		at: point{x, f, vector()}, next: point{vector(), vector(), vector()},
	}
	jac.PreferCheapDense()
	jac.Linearize(x, f)
	jac.Balance(x, f)
	r.affine, r.c = affine.New(p.N, p.Set), jac.Slope(x, f, r.a, r.b)
	r.signs(r.a) // at a solution the projected gradient, which c goes by, is noise
	jac.B.MulVec(r.b, r.a)
	if kernel.Norm(r.b) > 0 {
		r.c = kernel.Norm(r.b) / kernel.Norm(r.a)
	}
	p.GuessNormal(r.at.normal, x, f, r.c, r.a)
	return r
}

// steps returns the set for the steps of the normal map, whose length is 1/c.
func (r *Response) steps() face.Set { return face.Step(r.Set, 1/r.c) }

// Held reports whether a bound holds entry i.
func (r *Response) Held(i int) bool { return r.face.IsFixed(i) }

// Point returns the solution to full accuracy, which lasts until the next call.
func (r *Response) Point() []float64 { return r.UserPoint(r.at.y) }

// polish takes Newton steps, so that the face does not hang on the solver's
// tolerance. It reports whether they converged as they do at a regular solution.
func (r *Response) polish() bool {
	previous := 0.0
	for range polishSteps {
		size, residual := kernel.Norm(r.at.y), r.Residual(r.at.y, r.at.f, r.c, r.a, r.b)
		if residual <= roundingResidual*r.jac.B.Norm()*size {
			return true
		}
		copy(r.next.normal, r.at.normal)
		result := r.affine.Solve(r.next.y, r.next.normal, affine.Problem{B: &r.jac.B, V: r.at.y, G: r.at.f, Shift: r.shift, Scale: r.c})
		if !(result.Residual < residual || result.OK) || !r.Eval(r.next.f, r.next.y) {
			return false
		}
		r.at, r.next = r.next, r.at
		r.jac.Linearize(r.at.y, r.at.f)
		if result.Step <= max(settledStep*size, fastDecrease*previous) {
			return true
		}
		previous = result.Step
	}
	return false
}

// signs fills u with random numbers of about unit size.
func (r *Response) signs(u []float64) {
	for i := range u {
		u[i] = math.Copysign(0.5+r.rand.Float64(), r.rand.NormFloat64())
	}
}

// checkSingular estimates the condition number from one random solve.
func (r *Response) checkSingular(settled bool) error {
	limit := maxCondition
	if r.face.Opaque() || r.jac.Differenced() {
		limit = maxDifferencedCondition
	}
	u := r.NewVector()
	r.signs(u)
	length := kernel.Norm(u)
	if !r.solve(&r.jac.B, u) {
		return &IrregularError{Index: -1}
	}
	if !settled || kernel.Norm(u)*r.jac.B.Norm() > limit*length {
		return &IrregularError{Index: largest(u)}
	}
	return nil
}

func largest(u []float64) int {
	kernel.Abs(u, u)
	return floats.MaxIdx(u)
}

// solve overwrites u with (b + cK)⁻¹u on the face, and reports whether it could.
func (r *Response) solve(b *linsolve.Solver, u []float64) bool {
	if r.face.Opaque() {
		ok := r.affine.Direction(r.a, u, &r.face, &affine.Problem{B: b, Scale: r.c}, func(float64) float64 { return 0 })
		r.face.Derivative(u, r.a)
		return ok && kernel.AllFinite(u)
	}
	r.face.Stiffness = r.c
	b.Select(&r.face, r.shift)
	tol := kernel.Norm(u)
	copy(r.a, u)
	err := b.Solve(u, u, nil)
	if errors.Is(err, linsolve.ErrInexact) { // short of full accuracy may still do
		b.Apply(r.b, u)
		kernel.Sub(r.a, r.a, r.b)
		r.face.Tangent(r.a)
		return kernel.Norm(r.a) <= usableResidual*tol
	}
	return err == nil
}

// Apply overwrites a change in F with the change in x, and reports whether there
// is a finite one. If there are many, it takes any.
func (r *Response) Apply(u []float64) bool { return r.apply(&r.jac.B, u, r.Units.Row, r.Units.Col) }

// ApplyTransposed is Apply for the transposed map.
func (r *Response) ApplyTransposed(u []float64) (bool, error) {
	if r.transposed == nil {
		b, err := r.jac.Transposed(r.at.y, r.at.f)
		if err != nil {
			return false, err
		}
		r.transposed = b
	}
	return r.apply(r.transposed, u, r.Units.Col, r.Units.Row), nil
}

func (r *Response) apply(b *linsolve.Solver, u, before, after []float64) bool {
	kernel.Scale(u, -1, u)
	if before != nil {
		kernel.Mul(u, u, before)
	}
	for i, fixed := range r.face.Fixed {
		if fixed {
			u[i] = 0 // even if it is infinite
		}
	}
	solve := r.solve
	if r.null != nil {
		solve = r.solveSingular
	}
	ok := solve(b, u)
	if after != nil {
		kernel.Mul(u, u, after)
	}
	return ok
}
