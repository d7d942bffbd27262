package sensitivity

import (
	"cmp"
	"math"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
	"github.com/viji-go/viji/vi/internal/linsolve"
)

// Where solutions are not unique, the matrix M on the face is singular. Iterated
// Tikhonov regularisation, x ← x + (M + δI)⁻¹(b − Mx), still solves Mx = b if
// anything does. Each round divides the error along an eigenvalue λ by 1 + λ/δ,
// and leaves x as it is along the null space. That needs the eigenvalue 0 to
// have no Jordan block, which holds for every monotone F.
const (
	// relativeShift is δ/‖B‖. Near √ε, it keeps both δ and the rounding error ε/δ small.
	relativeShift = 1e-9
	rounds        = 6
	// nullResidual is the largest ‖Mv‖/(‖B‖‖v‖) of a null vector.
	nullResidual = 1e-12
	// negligible is the size, beside the whole, of what is taken for rounding error.
	negligible = 1e-9
)

// settleSingular starts again from the point x with the value f, as one of many
// solutions. It returns refusal if that is not what is wrong with the point.
func (r *Response) settleSingular(x, f []float64, refusal error) error {
	if r.face.Opaque() || r.jac.Differenced() {
		return refusal // differences cannot tell a zero from a small number
	}
	r.at.y, r.at.f = x, f
	r.jac.Linearize(x, f)
	r.GuessNormal(r.at.normal, x, f, r.c, r.a)
	r.regularize()
	if !r.polish() {
		return refusal
	}
	weak, kink := r.checkKink()
	if kink != nil && !r.leaveKink(weak) {
		return kink
	}
	r.null = r.nullVector(&r.jac.B)
	if r.null == nil {
		return refusal
	}
	return nil
}

func (r *Response) regularize() {
	r.shift = relativeShift * cmp.Or(r.jac.B.Norm(), 1)
}

// refine changes x along the face so that bx = rhs there, and returns the norm
// of what is left of that equation.
func (r *Response) refine(b *linsolve.Solver, x, rhs []float64) (left float64) {
	residual := r.NewVector()
	for round := 0; ; round++ {
		b.MulVec(residual, x)
		for i, k := range r.face.Curvature {
			residual[i] += r.c * k * x[i]
		}
		kernel.Sub(residual, rhs, residual)
		r.face.Tangent(residual)
		left = kernel.Norm(residual)
		if round == rounds || left <= kernel.Epsilon*b.Norm()*kernel.Norm(x) {
			return left
		}
		if !r.solve(b, residual) {
			return math.Inf(1)
		}
		kernel.Add(x, x, residual)
	}
}

// solveSingular overwrites u with one solution of bx = u on the face, and reports
// whether there is any.
func (r *Response) solveSingular(b *linsolve.Solver, u []float64) bool {
	rhs := slices.Clone(u)
	clear(u)
	return r.refine(b, u, rhs) <= negligible*kernel.Norm(rhs)
}

// nullVector returns a random null vector of b on the face, with exact zeros
// where all of them vanish; or nil.
func (r *Response) nullVector(b *linsolve.Solver) []float64 {
	v := r.NewVector()
	r.signs(v)
	r.face.Tangent(v)
	left := r.refine(b, v, r.NewVector())
	size := kernel.MaxAbs(v)
	if !(size > negligible && left <= nullResidual*b.Norm()*kernel.Norm(v)) {
		return nil
	}
	for i := range v {
		v[i] /= size
		if math.Abs(v[i]) < negligible {
			v[i] = 0
		}
	}
	return v
}

// Null returns a random direction, in the user's units, along which the solutions
// extend. It is nil if the solution is unique.
func (r *Response) Null() []float64 { return times(r.null, r.Units.Col) }

// LeftNull returns a random vector to which a change in F must be orthogonal if
// a solution is to stay near; or nil. It may follow only ApplyTransposed.
func (r *Response) LeftNull() []float64 {
	if r.null == nil {
		return nil
	}
	return times(r.nullVector(r.transposed), r.Units.Row)
}

// times returns a copy of v, multiplied by the units if there are any.
func times(v, units []float64) []float64 {
	v = slices.Clone(v)
	if v != nil && units != nil {
		kernel.Mul(v, v, units)
	}
	return v
}

// A weakBound holds a coordinate with no force. The coordinate leaves it when z
// moves by inward.
type weakBound struct {
	index  int
	inward float64
}

// leaveKink looks for other solutions at which the weak bounds are all slack, or
// all push. The solver then merely stopped at the edge of the set of solutions,
// as with an unused route that is as short as the rest. If it finds them, it
// leaves r.face as theirs.
func (r *Response) leaveKink(weak []weakBound) bool {
	if len(weak) == 0 {
		return false
	}
	coupled := slices.ContainsFunc(weak, func(w weakBound) bool {
		return slices.ContainsFunc(r.Coupled, func(run face.Run) bool { return run.Start <= w.index && w.index < run.End })
	})
	return r.canShift(weak, false) || !coupled && r.canShift(weak, true)
}

// maxNullVectors limits the part of the null space in which canShift searches.
const maxNullVectors = 32

// canShift reports whether a move along the solutions makes every weak bound
// push, or else makes every one slack.
func (r *Response) canShift(weak []weakBound, push bool) bool {
	z := slices.Clone(r.z)
	for _, w := range weak {
		if push {
			z[w.index] -= w.inward
		} else {
			z[w.index] += w.inward
		}
	}
	r.steps().Project(r.b, z)
	r.face.At(r.steps(), z, r.b)
	if slices.ContainsFunc(weak, func(w weakBound) bool { return r.face.IsFixed(w.index) != push }) {
		return false
	}
	gains := make([][]float64, len(weak)) // of each bound's slack or force, along each null vector
	for range min(2*len(weak), maxNullVectors) {
		v := r.nullVector(&r.jac.B)
		if v == nil {
			return false
		}
		if push {
			r.jac.B.MulVec(r.a, v)
			kernel.Scale(v, 1/r.jac.B.Norm(), r.a)
		}
		for k, w := range weak {
			gains[k] = append(gains[k], math.Copysign(1, w.inward)*v[w.index])
		}
	}
	return inOneHalfSpace(gains)
}

// maxPasses ends the perceptron, which does not end by itself if the answer is no.
const maxPasses = 1000

// inOneHalfSpace reports whether the perceptron finds a vector that makes an
// acute angle with every row.
func inOneHalfSpace(rows [][]float64) bool {
	const margin = 1e-6 // the least cosine that is no rounding error
	for _, row := range rows {
		if kernel.Norm(row) <= negligible {
			return false
		}
		kernel.Scale(row, 1/kernel.Norm(row), row)
	}
	normal := make([]float64, len(rows[0]))
	for range maxPasses {
		separates := true
		for _, row := range rows {
			if kernel.Dot(row, normal) <= margin*max(1, kernel.Norm(normal)) {
				kernel.Add(normal, normal, row)
				separates = false
			}
		}
		if separates {
			return true
		}
	}
	return false
}
