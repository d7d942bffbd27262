package vi

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/linsolve"
	"github.com/viji-go/viji/vi/oracle"
)

// maxCorrections bounds the JVPs that go into one J before it is made exact.
const maxCorrections = 16

// verifiedSurrogate tests each step of an inexact J against ∇F. Where the test
// fails, it makes J exact in the step's direction, and solves again:
//
//	J ← J + (∇F − J)qqᵀ,
//
// with q the unit part of h that is orthogonal to the directions before. Those
// stay exact, and on Rⁿ the directions build a Krylov space.
type verifiedSurrogate struct {
	*newtonSurrogate
	inexact *linearization
	exact   *linearization
	allowed float64

	corrections int
	q, e        []float64 // the directions and (∇F − J)q, one in each row
	weights     []float64
	work        []float64

	// The corrected J, in the form of the inexact one.
	solver     linsolve.Solver
	dense      mat.Dense
	structured oracle.Structured
	multiply   func(dst, v []float64)
}

func newVerifiedSurrogate(newton *newtonSurrogate, name string, allowed float64) (surrogate, error) {
	if newton.jac.exact {
		return newton, nil
	}
	run := newton.run
	if _, ok := run.F.(oracle.JVPer); !ok {
		return nil, missing("verified %s needs an operator with a JVP method", name)
	}
	exact, err := newLinearization(run, name, nil)
	if err != nil {
		return nil, err
	}
	m := &verifiedSurrogate{
		newtonSurrogate: newton, inexact: newton.jac, exact: exact, allowed: allowed,
		weights: make([]float64, maxCorrections), work: run.newVector(),
	}
	m.multiply, m.solver.Interrupted = m.change, exact.B.Interrupted
	return m, nil
}

func (m *verifiedSurrogate) moveTo(v, fv []float64) {
	m.jac, m.corrections, m.hasty = m.inexact, 0, true
	m.newtonSurrogate.moveTo(v, fv)
}

func (m *verifiedSurrogate) solve(x, h []float64) (float64, error) {
	for m.jac != m.exact {
		length, err := m.solveCorrected(x, h)
		if err == nil && (length == 0 || m.passes(h, length)) {
			return length, nil
		}
		m.run.Stats.Rejected++
		if err := m.run.Err(); err != nil {
			return 0, err
		}
		if err != nil || m.corrections == maxCorrections {
			m.jac, m.corrections, m.hasty = m.exact, 0, false
			m.exact.moveTo(m.v)
		}
	}
	return m.newtonSurrogate.solve(x, h)
}

// passes tests ‖(∇F − J)h‖ ≤ allowed·L‖h‖² with one JVP, which it keeps as a
// correction if the test fails.
func (m *verifiedSurrogate) passes(h []float64, length float64) bool {
	n, k := m.run.Dim(), m.corrections
	m.q, m.e = slices.Grow(m.q[:k*n], n)[:(k+1)*n], slices.Grow(m.e[:k*n], n)[:(k+1)*n]
	q, e := m.q[k*n:], m.e[k*n:]
	copy(q, h)
	for range 2 { // once more, against cancellation
		m.addCorrections(q, -1, m.q, q)
	}
	untested := kernel.Norm(q)
	if untested <= 16*kernel.Epsilon*length {
		return true
	}
	kernel.Scale(q, 1/untested, q)
	m.run.JVP(e, m.v, q)
	slope := kernel.Norm(e)
	m.inexact.multiply(m.work, q)
	miss := untested * distance(e, e, m.work)
	if miss <= m.allowed*m.rule.l*length*length+16*kernel.Epsilon*slope*length {
		return true
	}
	m.corrections++
	return false
}

// addCorrections adds a·Σ rowᵢ⟨qᵢ, v⟩ to dst, which may be v.
func (m *verifiedSurrogate) addCorrections(dst []float64, a float64, rows, v []float64) {
	if n, k := len(dst), m.corrections; k > 0 {
		kernel.Gemv(false, k, n, 1, m.q, n, v, 0, m.weights[:k])
		kernel.Gemv(true, k, n, a, rows, n, m.weights[:k], 1, dst)
	}
}

func (m *verifiedSurrogate) change(dst, h []float64) {
	m.jac.multiply(dst, h)
	m.addCorrections(dst, 1, m.e, h)
}

func (m *verifiedSurrogate) solveCorrected(x, h []float64) (float64, error) {
	n, k, base := m.run.Dim(), m.corrections, m.inexact
	if k == 0 {
		return m.newtonSurrogate.solve(x, h)
	}
	if _, err := base.load(); err != nil {
		return 0, err
	}
	switch s := &m.structured; {
	case base.Dense != nil:
		if m.dense.IsEmpty() {
			m.dense.ReuseAs(n, n)
		}
		m.dense.Copy(base.Dense)
		kernel.Gemm(true, false, n, n, k, 1, m.e, n, m.q, n, 1, m.dense.RawMatrix().Data, n)
		m.solver.SetDense(&m.dense)
	case base.Structured != nil:
		u, v := s.U[:0], s.V[:0]
		*s = *base.Structured
		s.U = append(append(u, s.U[:s.Rank*n]...), m.e[:k*n]...)
		s.V = append(append(v, s.V[:s.Rank*n]...), m.q[:k*n]...)
		s.Rank += k
		m.solver.SetStructured(s)
	default:
		m.solver.SetProduct(n, m.multiply)
	}
	return m.search(&m.solver, x, h)
}

// observe teaches the inexact J, whichever J took the step. The corrections
// were made for the J that was, so they go.
func (m *verifiedSurrogate) observe(h, fx []float64) {
	if m.inexact.observer != nil {
		m.corrections = 0
		m.inexact.observe(h, m.fv, fx)
	}
}
