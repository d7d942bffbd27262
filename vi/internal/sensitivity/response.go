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
	for range 8 {
		size, residual := kernel.Norm(r.at.y), r.Residual(r.at.y, r.at.f, r.c, r.a, r.b)
		if residual <= 16*kernel.Epsilon*r.jac.B.Norm()*size {
			return true
		}
		copy(r.next.normal, r.at.normal)
		result := r.affine.Solve(r.next.y, r.next.normal, affine.Problem{B: &r.jac.B, V: r.at.y, G: r.at.f, Shift: r.shift, Scale: r.c})
		if !(result.Residual < residual || result.OK) || !r.Eval(r.next.f, r.next.y) {
			return false
		}
		r.at, r.next = r.next, r.at
		r.jac.Linearize(r.at.y, r.at.f)
		if result.Step <= max(1e-10*size, 1e-3*previous) {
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

// checkKink compares the projection's derivative on either side of z = y + normal/c,
// and leaves r.face at z. At a kink it lists the bounds at fault, if they are all
// that is.
func (r *Response) checkKink() ([]weakBound, error) {
	kernel.AxpyTo(r.z, 1/r.c, r.at.normal, r.at.y)
	if r.Set == nil {
		return nil, nil
	}
	r.face.At(r.steps(), r.z, r.at.y)
	margin := 1e-10
	if r.face.Opaque() {
		margin = 1e-6 // wider than a difference quotient's step
	}
	margin *= max(kernel.MaxAbs(r.z), 1e-6)
	direction, probe, slopes := r.NewVector(), r.NewVector(), [2][]float64{r.NewVector(), r.NewVector()}
	r.signs(direction)
	r.signs(probe)
	if !r.face.Opaque() {
		r.narrow(direction, margin)
	}
	var nearby [2]face.Face
	for side, sign := range []float64{1, -1} {
		kernel.AxpyTo(r.a, sign*margin, direction, r.z)
		r.steps().Project(r.b, r.a)
		nearby[side].At(r.steps(), r.a, r.b)
		nearby[side].Derivative(slopes[side], probe)
	}
	kernel.Sub(r.a, slopes[0], slopes[1])
	if kernel.Norm(r.a) > 1e-3 {
		kink := &IrregularError{Kink: true, Index: largest(r.a)}
		return r.weakBounds(&nearby, direction, margin), kink
	}
	r.steps().Project(r.b, r.z)
	r.face.At(r.steps(), r.z, r.b)
	return nil, nil
}

// weakBounds lists the coordinates that are held on only one of the faces at
// z ± margin·direction. It is empty if those differ in their curvature.
func (r *Response) weakBounds(sides *[2]face.Face, direction []float64, margin float64) (weak []weakBound) {
	const beyond = 10 // of the margin, so that the other coordinates of a simplex do not decide
	if len(sides[0].Normals) != len(sides[1].Normals) {
		return nil
	}
	copy(r.a, r.z)
	for i, d := range direction {
		if sides[0].IsFixed(i) != sides[1].IsFixed(i) {
			step := beyond * margin * math.Abs(d)
			weak, r.a[i] = append(weak, weakBound{i, step}), r.a[i]+step
		}
	}
	r.steps().Project(r.b, r.a)
	sides[0].At(r.steps(), r.a, r.b)
	for k, w := range weak {
		if sides[0].IsFixed(w.index) { // an upper bound
			weak[k].inward = -w.inward
		}
	}
	return weak
}

// narrow shrinks each entry of direction that is known to better than margin, so
// that a small entry of z does not seem to be zero beside a huge one. An entry's
// doubt is how far it moves with the residual, and with relative errors in the
// terms of F.
func (r *Response) narrow(direction []float64, margin float64) {
	const probes = 3
	doubt, change, move := r.NewVector(), r.NewVector(), r.NewVector()
	kernel.Fill(doubt, 1e-13*max(kernel.MaxAbs(r.at.y), min(kernel.MaxAbs(r.z), 1)))
	system := affine.Problem{B: &r.jac.B, Shift: r.shift, Scale: r.c}
	for range probes {
		r.signs(r.a)
		kernel.Mul(r.a, r.a, r.at.y)
		r.jac.B.MulVec(change, r.a)
		r.signs(r.a)
		for i, sign := range r.a {
			change[i] = 1e-10*sign*change[i] + 10*(r.at.f[i]+r.at.normal[i])
		}
		tol := 1e-6 * kernel.Norm(change)
		if !r.affine.Direction(move, change, &r.face, &system, func(float64) float64 { return tol }) {
			return
		}
		kernel.Abs(move, move)
		kernel.Max(doubt, doubt, move)
	}
	for _, run := range r.Coupled { // a projection mixes their errors
		part := func(v []float64) float64 { return kernel.MaxAbs(v[run.Start:run.End]) }
		kernel.Fill(doubt[run.Start:run.End], max(part(doubt), 1e-10*part(r.z)))
	}
	for i, d := range doubt {
		direction[i] *= min(max(d, 1e-16)/margin, 1)
	}
}

// checkSingular estimates the condition number from one random solve.
func (r *Response) checkSingular(settled bool) error {
	limit := 1e13
	if r.face.Opaque() || r.jac.Differenced() {
		limit = 1e6 // differences blur a zero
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
		return kernel.Norm(r.a) <= 1e-6*tol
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
