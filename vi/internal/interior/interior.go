// Package interior is Mehrotra's predictor-corrector method for the variational
// inequality of an affine map Ω on a box. It solves
//
//	Ω(x) = Σ sign·dual,  gap·dual = τ,  gap = sign·(x − bound),
//
// over the finite bounds, while τ falls to zero. The caller decides when to stop.
package interior

import (
	"math"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
	"github.com/viji-go/viji/vi/internal/linsolve"
)

// Map stores Ω(x) in dst.
type Map func(dst, x []float64)

// Method is an iterate and its scratch space. The zero value is ready for Start.
type Method struct {
	bounds      []bound
	x, omega, d []float64
	face        face.Face

	keptX, keptPairs []float64 // the second holds each bound's gap and dual
}

type bound struct {
	index       int
	at, sign    float64 // the sign is 1 for a lower bound and −1 for an upper
	gap, dual   float64
	dGap, dDual float64 // the step
	target      float64 // for gap·dual
}

// Keep saves the iterate, for a nearby problem on the same box to resume from.
func (m *Method) Keep() {
	m.keptX, m.keptPairs = append(m.keptX[:0], m.x...), m.keptPairs[:0]
	for _, b := range m.bounds {
		m.keptPairs = append(m.keptPairs, b.gap, b.dual)
	}
}

// Forget drops the kept iterate.
func (m *Method) Forget() { m.keptX = m.keptX[:0] }

// HasKept reports whether there is a kept iterate.
func (m *Method) HasKept() bool { return len(m.keptX) > 0 }

// Resume goes back to the kept iterate.
func (m *Method) Resume() {
	copy(m.x, m.keptX)
	for k := range m.bounds {
		m.bounds[k].gap, m.bounds[k].dual = m.keptPairs[2*k], m.keptPairs[2*k+1]
	}
}

// Start puts the iterate up to width inside the box, near a point x with the given
// residual, and makes duals to match. It reports whether there is a finite bound.
func (m *Method) Start(omega Map, lower, upper, x []float64, width, residual float64) bool {
	n := len(x)
	m.x, m.omega, m.d = append(m.x[:0], x...), kernel.Resize(m.omega, n), kernel.Resize(m.d, n)
	m.Forget()
	m.face.At(nil, m.x, m.x)
	m.face.Stiffness, m.bounds = 1, m.bounds[:0]
	for i, lo := range lower {
		if margin := min(width, (upper[i]-lo)/4); margin > 0 {
			m.x[i] = min(max(m.x[i], lo+margin), upper[i]-margin)
		} else {
			m.face.Fix(0, n)[i] = true
		}
	}
	omega(m.omega, m.x)
	least := max(kernel.Norm(m.omega), residual) / math.Sqrt(float64(n))
	for i, xi := range m.x {
		for _, b := range [2]bound{{at: lower[i], sign: 1}, {at: upper[i], sign: -1}} {
			if b.index, b.gap = i, b.sign*(xi-b.at); b.gap > 0 && !math.IsInf(b.gap, 0) {
				b.dual = (max(b.sign*m.omega[i], 0) + least) * min(1, width/b.gap)
				m.bounds = append(m.bounds, b)
			}
		}
	}
	return len(m.bounds) > 0
}

// Step takes one step, and returns its length as a share of Newton's, or zero if
// the linear solve fails. The derivative of omega is linear's matrix plus shift·I.
func (m *Method) Step(omega Map, linear *linsolve.Solver, shift float64) float64 {
	omega(m.omega, m.x)
	curvature := m.face.Curve(0, len(m.x))
	clear(curvature)
	for k := range m.bounds {
		b := &m.bounds[k]
		curvature[b.index] += b.dual / b.gap
		b.target = 0
	}
	linear.Select(&m.face, shift)
	predicted := m.direction(linear)
	if predicted == 0 {
		return 0
	}
	now := m.Complementarity(0)
	ratio := m.Complementarity(min(predicted, 1)) / now
	for k := range m.bounds {
		b := &m.bounds[k]
		b.target = ratio*ratio*ratio*now - b.dGap*b.dDual
	}
	length := min(0.995*m.direction(linear), 1)
	kernel.Axpy(m.x, length, m.d)
	for k := range m.bounds {
		b := &m.bounds[k]
		b.gap, b.dual = b.gap+length*b.dGap, b.dual+length*b.dDual
	}
	return length
}

// direction finds Newton's step to the targets, and returns how far it can go.
func (m *Method) direction(linear *linsolve.Solver) float64 {
	kernel.Scale(m.d, -1, m.omega)
	for _, b := range m.bounds {
		m.d[b.index] += b.sign * b.target / b.gap
	}
	if linsolve.Failed(linear.Solve(m.d, m.d, nil)) {
		return 0
	}
	steepest := 0.0
	for k := range m.bounds {
		b := &m.bounds[k]
		b.dGap = b.sign * m.d[b.index]
		b.dDual = (b.target-b.dual*b.dGap)/b.gap - b.dual
		steepest = max(steepest, -b.dGap/b.gap, -b.dDual/b.dual)
	}
	return 1 / steepest
}

// Complementarity returns the mean of gap·dual after a step of the given length.
func (m *Method) Complementarity(length float64) float64 {
	sum := 0.0
	for _, b := range m.bounds {
		sum += (b.gap + length*b.dGap) * (b.dual + length*b.dDual)
	}
	return sum / float64(len(m.bounds))
}

// Snap stores x + normal/scale in z, where x is the iterate moved onto each bound
// whose dual exceeds slope·gap, and normal is the box's normal vector there.
func (m *Method) Snap(z []float64, slope, scale float64) {
	copy(z, m.x)
	for _, b := range m.bounds {
		if b.dual > slope*b.gap {
			z[b.index] = b.at - b.sign*b.dual/scale
		}
	}
	for i, fixed := range m.face.Fixed {
		if fixed {
			z[i] -= m.omega[i] / scale
		}
	}
}
