package vi

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/affine"
	"github.com/viji-go/viji/vi/internal/linsolve"
)

const (
	maxNewtonSteps = 100
	// Up to this size ∇Ω is formed from its products, and beyond it they go to
	// a Krylov method.
	formedDim = 128
)

// polynomialModel is the model of order 3 or more: Ψ(h) = F(v) + Σ Gᵢ[h]ⁱ/i!.
//
// It solves the VI of Ω by damped Newton steps from the solution of order 2.
// Where one does not lower the residual, it projects towards the hyperplane
// that the step reveals, which nears the solution if Ω is monotone.
type polynomialModel struct {
	*newtonModel
	terms []term // G₂, G₃, …

	// The present guess u = v + step, and Ω there.
	u, step, omega []float64
	length         float64
	trial, sum     []float64 // Ω, and Ω + normal, at the trial point
	work           []float64

	solver       linsolve.Solver
	dense        *mat.Dense // ∇Ω(u), if it is formed
	unit, column []float64
	multiply     func(dst, v []float64)
	enough       func(float64) float64
	wanted       float64 // of the next affine solve
}

func newPolynomialModel(newton *newtonModel, terms []term) *polynomialModel {
	vector := newton.run.newVector
	m := &polynomialModel{
		newtonModel: newton, terms: terms,
		u: vector(), step: vector(), omega: vector(), trial: vector(), sum: vector(), work: vector(),
	}
	m.multiply, m.enough = m.derivative, func(float64) float64 { return m.wanted }
	if n := newton.run.Dim(); n <= formedDim && (n <= smallDim || newton.jac.dense != nil || newton.jac.structured != nil) {
		m.dense, m.unit, m.column = mat.NewDense(n, n, nil), vector(), vector()
	}
	return m
}

func (m *polynomialModel) moveTo(v, fv []float64) error {
	for _, t := range m.terms {
		if err := t.moveTo(v); err != nil {
			return err
		}
	}
	return m.newtonModel.moveTo(v, fv)
}

func (m *polynomialModel) change(dst, h []float64) {
	m.jac.MulVecTo(dst, h)
	factorial := 1.0
	for i, t := range m.terms {
		factorial *= float64(i + 2)
		t.apply(m.work, h, h)
		kernel.Axpy(dst, 1/factorial, m.work)
	}
}

// evalAt stores x − v in h and Ω(x) in dst, and returns ‖h‖.
func (m *polynomialModel) evalAt(dst, h, x []float64) float64 {
	length := distance(h, x, m.v)
	m.change(dst, h)
	kernel.Add(dst, dst, m.fv)
	kernel.Axpy(dst, m.rule.shift(length), h)
	return length
}

// derivative stores ∇Ω(u)·d in dst.
func (m *polynomialModel) derivative(dst, d []float64) {
	m.jac.MulVecTo(dst, d)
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
func (m *polynomialModel) linearize() {
	m.length = m.evalAt(m.omega, m.step, m.u)
	if m.dense == nil {
		m.solver.SetProduct(len(m.u), m.multiply)
		return
	}
	fillColumns(m.dense, m.unit, m.column, m.multiply)
	m.solver.SetDense(m.dense)
}

func (m *polynomialModel) solve(x, h []float64) (float64, error) {
	if length, err := m.newtonModel.solve(x, h); err != nil || length == 0 {
		return 0, err
	}
	length, best := m.measure(x, h)
	if i := firstNotFinite(m.trial); i >= 0 {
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
		r := m.solveOn(x, affine.Problem{B: &m.solver, V: m.u, G: m.omega, Shift: damping, Tol: m.enough, Persist: true})
		length, residual := m.measure(x, h)
		// If the affine solve itself is down to rounding, so is this one.
		if r.OK && r.Residual > m.wanted {
			floor = max(floor, 2*r.Residual)
		}
		switch {
		case residual <= max(m.tolerance(length), floor):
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
func (m *polynomialModel) measure(x, h []float64) (length, residual float64) {
	length = m.evalAt(m.trial, h, x)
	kernel.Add(m.sum, m.trial, m.normal)
	if residual = kernel.Norm(m.sum); math.IsNaN(residual) {
		residual = math.Inf(1)
	}
	return length, residual
}

// projectTowards moves u towards the hyperplane through x that is normal to
// Ω(x) + normal, if that separates u from the solution by a clear angle.
func (m *polynomialModel) projectTowards(x []float64) bool {
	away, size := distance(m.work, m.u, x), kernel.Norm(m.sum)
	along := kernel.Dot(m.work, m.sum)
	if !(along > 0.1*away*size) {
		return false
	}
	m.run.ProjectStep(m.u, m.u, along/size/size, m.sum)
	return true
}
