package sensitivity

import (
	"math"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/affine"
	"github.com/viji-go/viji/vi/internal/face"
)

const (
	// dataError is the relative error that is allowed for in z and in the terms of
	// F. A kink that is nearer than this counts as reached.
	dataError = 1e-10
	// opaqueMargin takes its place on an opaque face. It is wider than a difference quotient's step.
	opaqueMargin = 1e-6
	// leastSize stands for the size of a z that is smaller, so that the margin is never 0.
	leastSize = 1e-6
	// leastJump is the change in the projection's derivative, along a vector with
	// entries of about 1, that curvature cannot explain within the margin.
	leastJump = 1e-3
	// residualSafety is the factor by which the residual may understate the error of F.
	residualSafety = 10
	// No entry is known to better than these: the first relative to the point, the second absolute.
	roundingDoubt, leastDoubt = 1e-13, 1e-16
)

// checkKink compares the projection's derivative on either side of z = y + normal/c,
// and leaves r.face at z. At a kink it lists the bounds at fault, if they are all
// that is.
func (r *Response) checkKink() ([]weakBound, error) {
	kernel.AxpyTo(r.z, 1/r.c, r.at.normal, r.at.y)
	if r.Set == nil {
		return nil, nil
	}
	r.face.At(r.steps(), r.z, r.at.y)
	margin := dataError
	if r.face.Opaque() {
		margin = opaqueMargin
	}
	margin *= max(kernel.MaxAbs(r.z), leastSize)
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
	if kernel.Norm(r.a) > leastJump {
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
	kernel.Fill(doubt, roundingDoubt*max(kernel.MaxAbs(r.at.y), min(kernel.MaxAbs(r.z), 1)))
	system := affine.Problem{B: &r.jac.B, Shift: r.shift, Scale: r.c}
	for range probes {
		r.signs(r.a)
		kernel.Mul(r.a, r.a, r.at.y)
		r.jac.B.MulVec(change, r.a)
		r.signs(r.a)
		for i, sign := range r.a {
			change[i] = dataError*sign*change[i] + residualSafety*(r.at.f[i]+r.at.normal[i])
		}
		tol := usableResidual * kernel.Norm(change)
		if !r.affine.Direction(move, change, &r.face, &system, func(float64) float64 { return tol }) {
			return
		}
		kernel.Abs(move, move)
		kernel.Max(doubt, doubt, move)
	}
	for _, run := range r.Coupled { // a projection mixes their errors
		part := func(v []float64) float64 { return kernel.MaxAbs(v[run.Start:run.End]) }
		kernel.Fill(doubt[run.Start:run.End], max(part(doubt), dataError*part(r.z)))
	}
	for i, d := range doubt {
		direction[i] *= min(max(d, leastDoubt)/margin, 1)
	}
}
