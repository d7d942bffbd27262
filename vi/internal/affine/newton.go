package affine

import (
	"math"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
	"github.com/viji-go/viji/vi/internal/linsolve"
)

// normalMap is Ω(P(z)) + c(z − P(z)) on one set, with the iterate that all methods move.
type normalMap struct {
	n          int
	set        face.Set // for steps of length 1/c
	now, trial point
	step, rest []float64 // Newton's step in z, and a spare vector
	face       face.Face
	opaque     opaqueStep
}

type point struct {
	z, x, value []float64 // x = P(z), and the normal map at z
	norm, step  float64   // ‖value‖ and ‖x − V‖
}

func (m *normalMap) solved(p *Problem) bool {
	return m.now.norm <= p.tolerance(m.now.step) || m.atRoundingLevel(p)
}

func (m *normalMap) atRoundingLevel(p *Problem) bool {
	size := kernel.Norm(m.now.x)
	return m.now.norm <= p.roundingLevel(size)+8*kernel.Epsilon*p.Scale*size
}

// evaluate completes a point from its z.
func (m *normalMap) evaluate(at *point, p *Problem) {
	m.set.Project(at.x, at.z)
	h := m.rest
	kernel.Sub(h, at.x, p.V)
	p.B.MulVec(at.value, h)
	value, g, z, x := at.value[:len(h)], p.G[:len(h)], at.z[:len(h)], at.x[:len(h)]
	for i, hi := range h {
		value[i] += g[i] + p.Shift*hi + p.Scale*(z[i]-x[i])
	}
	at.norm, at.step = kernel.Norm(value), kernel.Norm(h)
}

func (m *normalMap) direction(p *Problem) bool {
	m.face.At(m.set, m.now.z, m.now.x)
	return m.Direction(m.step, m.now.value, &m.face, p, p.enough(m.now.step, m.now.norm))
}

// Direction solves a linear system with the normal map's derivative on the
// face f, ((B + μI)P′ + c(I − P′))·dst = value, and reports whether it could.
// Along the face that is a shifted solve. Across it, the normal vector takes up
// what is left. Of p it needs only B, Shift and Scale.
func (m *normalMap) Direction(dst, value []float64, f *face.Face, p *Problem, enough func(float64) float64) bool {
	dx, rest := dst, m.rest
	f.Stiffness = p.Scale
	// A group near zero has a huge curvature, which slows a Krylov solve along the
	// face. In the normal map's own derivative it is bounded.
	if f.Opaque() || p.B.IsProduct() && slices.ContainsFunc(f.Normals, face.Normal.IsRay) {
		return m.opaque.solve(dx, value, f, p, enough(0))
	}
	copy(dx, value)
	f.Tangent(dx)
	if kernel.MaxAbs(dx) != 0 {
		p.B.Select(f, p.Shift)
		if linsolve.Failed(p.B.Solve(dx, dx, enough)) {
			return false
		}
	}
	if len(f.Fixed) == 0 && len(f.Normals) == 0 && len(f.Curvature) == 0 {
		return true
	}
	p.B.MulVec(rest, dx)
	kernel.Sub(rest, value, rest)
	kernel.Scale(rest, 1/p.Scale, rest)
	for i, k := range f.Curvature {
		rest[i] -= k * dx[i] // cancels the normal part of K·dx below
		dx[i] += k * dx[i]
	}
	for i, fixed := range f.Fixed {
		if fixed {
			dx[i] = rest[i]
		}
	}
	for _, a := range f.Normals {
		if a.IsRay() {
			a.AddAlong(dx, -a.Relief/(1+a.Relief), dx)
		} else {
			a.AddAlong(dx, 1, rest)
		}
	}
	return true
}

// newton is semismooth Newton's method.
type newton struct{}

// advance takes one step, halved a few times at most until the residual falls.
func (newton) advance(m *normalMap, p *Problem, h *history) (moved bool) {
	const maxHalvings = 3
	if !m.direction(p) {
		h.stuck = true
		return false
	}
	h.count(m.now.norm)
	fell := false
	for halving, t := 0, 1.0; !fell && halving <= maxHalvings; halving, t = halving+1, t/2 {
		kernel.AxpyTo(m.trial.z, -t, m.step, m.now.z)
		if c, ok := m.set.(face.Composite); ok {
			c.StopAtKinks(m.trial.z, m.now.x) // as a bound would; steps that jump them cycle
		}
		m.evaluate(&m.trial, p)
		fell = m.trial.norm < m.now.norm
	}
	if m.trial.norm <= math.MaxFloat64 {
		m.now, m.trial = m.trial, m.now
	}
	if !fell {
		h.uphill++
	}
	return true
}
