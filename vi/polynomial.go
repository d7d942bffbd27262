package vi

import (
	"fmt"
	"math"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/affine"
	"github.com/viji-go/viji/vi/internal/jacobian"
	"github.com/viji-go/viji/vi/internal/scaling"
)

const (
	maxNewtonSteps = 100
	// Up to this size ∇Ω is formed at once if J is stored, as its products are cheap.
	formedDim = 128
)

// polynomialSurrogate is the surrogate of order 3 or more: Ψ(h) = F(v) + Σ Gᵢ[h]ⁱ/i!.
//
// It solves the VI of Ω by damped Newton steps from the solution of order 2.
// Where one does not lower the residual, it projects towards the hyperplane
// that the step reveals, which nears the solution if Ω is monotone.
type polynomialSurrogate struct {
	*newtonSurrogate
	terms      []term // G₂, G₃, …
	termsMoved bool   // to where J was taken, which is known once J has been used

	// The present guess u = v + step, and Ω there.
	u, step, omega []float64
	length         float64
	trial, sum     []float64 // Ω, and Ω + normal, at the trial point
	work           []float64

	slope  *jacobian.Jacobian // ∇Ω(u)
	enough func(float64) float64
	wanted float64 // of the next affine solve
}

func newPolynomialSurrogate(newton *newtonSurrogate, terms []term) (surrogate, error) {
	vector := newton.run.newVector
	m := &polynomialSurrogate{
		newtonSurrogate: newton, terms: terms,
		u: vector(), step: vector(), omega: vector(), trial: vector(), sum: vector(), work: vector(),
	}
	m.enough = func(float64) float64 { return m.wanted }
	form := jacobian.Automatic
	if m.run.Dim() <= formedDim && m.jac.Form() != jacobian.Products {
		form = jacobian.Dense
	}
	var err error
	m.slope, err = jacobian.New(scaling.NewProblem(m.run, nil), jacobian.Source{JVP: m.derivative}, form, m.run.Err)
	return m, err
}

func (m *polynomialSurrogate) moveTo(v, fv []float64) {
	m.termsMoved = false
	m.newtonSurrogate.moveTo(v, fv)
}

func (m *polynomialSurrogate) change(dst, h []float64) {
	m.jac.multiply(dst, h)
	factorial := 1.0
	for i, t := range m.terms {
		factorial *= float64(i + 2)
		t.apply(m.work, h, h)
		kernel.Axpy(dst, 1/factorial, m.work)
	}
}

// evalAt stores x − v in h and Ω(x) in dst, and returns ‖h‖.
func (m *polynomialSurrogate) evalAt(dst, h, x []float64) float64 {
	length := distance(h, x, m.v)
	m.change(dst, h)
	kernel.Add(dst, dst, m.fv)
	kernel.Axpy(dst, m.rule.shift(length), h)
	return length
}

// derivative stores ∇Ω(u)·d in dst.
func (m *polynomialSurrogate) derivative(dst, _, d []float64) {
	m.jac.multiply(dst, d)
	factorial := 1.0
	for i, t := range m.terms {
		factorial *= float64(i + 1)
		t.apply(m.work, m.step, d)
		kernel.Axpy(dst, 1/factorial, m.work)
	}
	kernel.Axpy(dst, m.rule.shift(m.length), d)
	if t := m.length; t > 0 {
		kernel.Axpy(dst, m.rule.shiftSlope(t)*(kernel.Dot(m.step, d)/t)/t, m.step)
	}
}

// linearize moves the guess to u, and loads ∇Ω there.
func (m *polynomialSurrogate) linearize() {
	m.length = m.evalAt(m.omega, m.step, m.u)
	m.slope.Linearize(m.u, nil)
}

func (m *polynomialSurrogate) solve(x, h []float64) (float64, error) {
	if length, err := m.newtonSurrogate.solve(x, h); err != nil || length == 0 {
		return 0, err
	}
	if !m.termsMoved {
		for _, t := range m.terms {
			if err := t.moveTo(m.jac.Point()); err != nil {
				return 0, err
			}
		}
		m.termsMoved = true
	}
	length, best := m.measure(x, h)
	if i := firstNotFinite(m.trial); i >= 0 {
		if m.jac.StayInside() {
			m.moveTo(m.v, m.fv)
			return m.solve(x, h)
		}
		return 0, fmt.Errorf("%w: a higher derivative is not finite for %s", ErrStalled, m.run.space.entry(i).Name)
	}
	slope := max(m.rule.shift(length), distance(m.work, m.trial, m.fv)/length)
	floor := 4 * m.roundingFloor(slope)
	if best <= max(m.tolerance(length), floor) {
		return length, nil
	}
	copy(m.u, x)
	m.linearize()
	damping := 0.0
	for range maxNewtonSteps {
		if err := m.run.Err(); err != nil {
			return 0, err
		}
		m.wanted = max(m.tolerance(m.length)/4, best/1000)
		// A model that resists is not monotone. If L is estimated, raising it is the quicker cure.
		persist := m.rule.unknown == nil
		r := m.solveOn(x, affine.Problem{B: &m.slope.B, V: m.u, G: m.omega, Shift: damping, Tol: m.enough, Persist: persist})
		length, residual := m.measure(x, h)
		// If the affine solve itself is down to rounding, so is this one.
		enough := max(m.tolerance(length), floor)
		if r.OK && r.Residual > m.wanted {
			enough = max(enough, 2*r.Residual)
		}
		switch {
		case residual <= enough:
			return length, nil
		case residual <= 0.9*best:
			copy(m.u, x)
			best, damping = residual, damping/10
		case r.OK && m.projectTowards(x):
			damping /= 2
		default:
			damping = max(4*damping, m.rule.shift(m.length)/10, 1e-6*slope)
			continue
		}
		m.linearize()
	}
	return 0, errUnsolved
}

// measure returns ‖h‖ and ‖Ω(x) + normal‖ at the trial point x.
func (m *polynomialSurrogate) measure(x, h []float64) (length, residual float64) {
	length = m.evalAt(m.trial, h, x)
	kernel.Add(m.sum, m.trial, m.normal)
	residual = kernel.Norm(m.sum)
	if math.IsNaN(residual) {
		residual = math.Inf(1)
	}
	return length, residual
}

// projectTowards moves u towards the hyperplane through x that is normal to
// Ω(x) + normal, if that separates u from the solution by a clear angle.
func (m *polynomialSurrogate) projectTowards(x []float64) bool {
	away, size := distance(m.work, m.u, x), kernel.Norm(m.sum)
	along := kernel.Dot(m.work, m.sum)
	if !(along > 0.1*away*size) {
		return false
	}
	kernel.AxpyTo(m.work, -along/size/size, m.sum, m.u) // sum holds a Prox's subgradient already
	m.run.Project(m.u, m.work)
	return true
}
