package adaptive

import (
	"math"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/affine"
	"github.com/viji-go/viji/vi/internal/face"
)

// smoothed is a point of the smoothed and anchored normal map
//
//	H(z) = F(y) + σ(y − anchor) + (c + σ)(z − y),  y = P_width(z),
//
// whose zeros solve the problem once σ and the width are zero. As y stays off
// the boundary, H is smooth, and blind to poles there.
type smoothed struct {
	point
	z, value     []float64
	width, sigma float64
}

// smoothing evaluates and differentiates that map.
type smoothing struct {
	*workspace
	anchor []float64
	face   face.Face
}

func (s *smoothing) newSmoothed() smoothed {
	return smoothed{point: point{y: s.NewVector(), f: s.NewVector()}, z: s.NewVector(), value: s.NewVector()}
}

// complete fills in p from its z, width and σ, and reports whether H is finite.
func (s *smoothing) complete(p *smoothed) bool {
	face.Smooth(nil, face.Step(s.Set, 1/s.slope), 0, p.y, p.z, p.width)
	if !s.evaluate(&p.point) {
		return false
	}
	for i, z := range p.z {
		p.value[i] = p.f[i] + s.slope*(z-p.y[i]) + p.sigma*(z-s.anchor[i])
	}
	return kernel.AllFinite(p.value)
}

// differentiateAt prepares solve for p, and stores ∂H/∂log(width) in dst.
func (s *smoothing) differentiateAt(dst []float64, p *smoothed) {
	drift, y := s.work[0], s.work[1]
	s.jac.Linearize(p.y, p.f)
	s.face.At(nil, p.z, p.y)
	face.Smooth(&s.face, face.Step(s.Set, 1/s.slope), 0, y, p.z, p.width)
	const step = 1e-4 // of the difference quotient in log(width)
	face.Smooth(nil, face.Step(s.Set, 1/s.slope), 0, drift, p.z, p.width*(1+step))
	kernel.Sub(drift, drift, y)
	kernel.Scale(drift, 1/step, drift)
	s.jac.B.MulVec(dst, drift)
	kernel.Axpy(dst, -s.slope, drift)
}

// solve stores in dst the solution of ∂H/∂z·dst = b, for the given σ.
func (s *smoothing) solve(dst, b []float64, sigma float64) bool {
	const accuracy = 1e-6 // far below pathTolerance, so that the tangent is sound
	tol := accuracy * kernel.Norm(b)
	system := affine.Problem{B: &s.jac.B, Shift: sigma, Scale: s.slope + sigma}
	return s.affine.Direction(dst, b, &s.face, &system, func(float64) float64 { return tol }) && kernel.AllFinite(dst)
}

// typical returns the root mean square of y, or 1 if that is all but zero.
func typical(y []float64) float64 {
	const negligible = 1e-8 // the default tolerance
	if size := kernel.Norm(y) / math.Sqrt(float64(len(y))); size > negligible {
		return size
	}
	return 1
}
