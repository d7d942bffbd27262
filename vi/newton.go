package vi

import (
	"math"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/affine"
	"github.com/viji-go/viji/vi/internal/linsolve"
)

const (
	// subproblemShare is the paper's τ: the share of the surrogate's own error
	// that an inexact solution of the subproblem may add.
	subproblemShare = 0.25
	maxLengthTrials = 60
	guessCut        = 1e3 // of a length whose shift left no step to measure
	// maxFailures bounds the affine problems that go unsolved below a length
	// that is known to be too large. The surrogate is then not monotone.
	maxFailures = 3
)

// newtonSurrogate is the surrogate of order 2: Ψ(h) = F(v) + Jh. For a fixed t, its VI
// with the shift taken at t is affine. It searches for the t that equals ‖h(t)‖.
type newtonSurrogate struct {
	run      *Run
	rule     *rule
	jac      *linearization
	diameter float64
	hasty    bool // give up on a hard subproblem, as a better J is at hand

	v, fv    []float64
	residual float64 // ‖v − P(v − F(v))‖₂
	guess    float64 // for the next ‖h‖
	last     float64 // the last ‖h‖

	affine *affine.Solver // made at its first use
	normal []float64      // to the set at x
	enough func(length float64) float64
}

func newNewtonSurrogate(run *Run, r *rule, jac *linearization) *newtonSurrogate {
	m := &newtonSurrogate{run: run, rule: r, jac: jac, diameter: diameter(run.Set)}
	m.enough = func(length float64) float64 { return m.tolerance(length) / 4 }
	return m
}

func (m *newtonSurrogate) moveTo(v, fv []float64) {
	m.v, m.fv = v, fv
	m.residual = kernel.Norm(m.run.space.residual(m.run.scratch, v, fv))
	m.jac.moveTo(v)
}

func (m *newtonSurrogate) change(dst, h []float64) { m.jac.multiply(dst, h) }

func (m *newtonSurrogate) observe(h, fx []float64) { m.jac.observe(h, m.fv, fx) }

// tolerance bounds ‖Ω(x) + normal‖ for a step of length t. On a bounded set it
// also gives the paper's sup⟨Ω(x), x − z⟩ ≤ t²w(t), which only given constants need.
func (m *newtonSurrogate) tolerance(t float64) float64 {
	surrogateError := t * m.rule.weight(t)
	tol := subproblemShare * min(surrogateError, m.residual)
	if d := m.diameter; d > 0 && kernel.Finite(d) && m.rule.unknown == nil {
		tol = min(tol, surrogateError*t/d)
	}
	return tol
}

func (m *newtonSurrogate) normalVector() []float64 { return m.normal }

func (m *newtonSurrogate) solve(x, h []float64) (float64, error) {
	for {
		length, err := m.solveOnce(x, h)
		if err != nil {
			return length, err
		}
		refined := m.jac.refine(h, length*m.rule.weight(length))
		if !refined {
			return length, nil
		}
		if err := m.run.Err(); err != nil {
			return 0, err
		}
	}
}

func (m *newtonSurrogate) solveOnce(x, h []float64) (float64, error) {
	if m.jac.direct != nil {
		return m.search(nil, x, h)
	}
	solver, err := m.jac.load()
	if err != nil {
		return 0, err
	}
	return m.search(solver, x, h)
}

// search solves the subproblem for the matrix in solver, or by the Jacobian's
// own solver if that is nil.
func (m *newtonSurrogate) search(solver *linsolve.Solver, x, h []float64) (float64, error) {
	if m.residual == 0 {
		copy(x, m.v)
		clear(h)
		return 0, nil
	}
	root := lengthSearch{t: m.firstLength(), high: math.Inf(1)}
	failures := 0
	for range maxLengthTrials {
		shift := m.rule.shift(root.t)
		length, residual, ok := m.solveAffine(solver, x, h, shift)
		if err := m.jac.fault(); err != nil {
			return 0, err
		}
		if ok && length == 0 && m.guessIsTooLong(root.t) {
			length = root.t / guessCut
		} else if ok && m.settled(length, residual, shift) {
			m.remember(length)
			return length, nil
		}
		if !ok {
			length = math.Inf(1) // a larger shift makes the problem easier
			if kernel.Finite(root.high) {
				failures++
			}
		}
		if err := m.run.Err(); err != nil {
			return 0, err
		}
		if failures == maxFailures || m.rule.shiftSlope(root.t) == 0 || !root.next(length) {
			break
		}
	}
	return 0, errUnsolved
}

// guessIsTooLong reports whether a step that was lost in rounding, with the
// shift taken at t, may show with a shorter t. An estimate of L can be that large.
func (m *newtonSurrogate) guessIsTooLong(t float64) bool {
	return m.rule.unknown == &m.rule.l && t > kernel.Epsilon*kernel.Norm(m.v)
}

// settled reports whether a step, which solves the affine VI with this shift
// up to this residual, also solves the VI of Ω well enough.
func (m *newtonSurrogate) settled(length, residual, shift float64) bool {
	mismatch := math.Abs(m.rule.shift(length)-shift) * length
	if mismatch+residual <= m.tolerance(length) || mismatch <= residual {
		return true
	}
	return mismatch <= m.roundingFloor(shift)
}

func (m *newtonSurrogate) roundingFloor(slope float64) float64 {
	return 8 * kernel.Epsilon * (kernel.Norm(m.fv) + slope*kernel.Norm(m.v))
}

// firstLength guesses ‖h‖: from the last steps, or else as if J were zero.
func (m *newtonSurrogate) firstLength() float64 {
	if m.guess > 0 {
		return m.guess
	}
	root := lengthSearch{t: max(1, kernel.Norm(m.v)), high: math.Inf(1)}
	for range 4 {
		root.next(m.residual / m.rule.shift(root.t))
	}
	return root.t
}

func (m *newtonSurrogate) remember(length float64) {
	m.guess = length
	if length < m.last {
		m.guess *= max(length/m.last, 0.5)
	}
	m.last = length
}

// solveAffine solves the VI of F(v) + (J + shift·I)h, and returns ‖h‖ and the
// residual that is left.
func (m *newtonSurrogate) solveAffine(solver *linsolve.Solver, x, h []float64, shift float64) (length, residual float64, ok bool) {
	if solver == nil {
		m.run.Stats.Factorizations++
		m.run.LinearSolver = "low rank"
		if m.jac.direct.SolveShifted(h, m.fv, shift) != nil {
			return 0, 0, false
		}
		// Going through x makes h the step that rounding lets us take.
		kernel.Sub(x, m.v, h)
		length = distance(h, x, m.v)
		return length, 0, kernel.Finite(length)
	}
	r := m.solveOn(x, affine.Problem{B: solver, V: m.v, G: m.fv, Shift: shift, Tol: m.enough, Persist: !m.hasty})
	kernel.Sub(h, x, m.v)
	return r.Step, r.Residual, r.OK
}

// solveOn solves an affine VI on the set, and counts the work.
func (m *newtonSurrogate) solveOn(x []float64, p affine.Problem) affine.Result {
	if m.affine == nil {
		m.affine, m.normal = affine.New(m.run.Dim(), m.run.Set), m.run.newVector()
	}
	before := p.B.Factorizations
	r := m.affine.Solve(x, m.normal, p)
	m.run.Stats.Factorizations += p.B.Factorizations - before
	m.run.LinearSolver = p.B.Kind()
	if !r.OK {
		clear(m.normal)
	}
	return r
}

// lengthSearch finds a root of f = log(‖h(t)‖/t) as a function of log t, by
// secant steps inside a bracket. For a monotone surrogate of order p the slope of f
// lies between −p and −1, so a few steps do.
type lengthSearch struct {
	t            float64
	low, high    float64
	lastT, lastF float64
}

// next moves t on, given ‖h(t)‖. It reports false once the bracket has closed.
func (s *lengthSearch) next(length float64) bool {
	t, f := s.t, math.Log(length/s.t)
	if f > 0 {
		s.low = t
	} else {
		s.high = t
	}
	slope := -1.0
	if secant := (f - s.lastF) / math.Log(t/s.lastT); s.lastT > 0 && secant < -1 {
		slope = secant
	}
	slow := s.lastT > 0 && math.Abs(f) > math.Abs(s.lastF)/2
	s.lastT, s.lastF = t, f
	s.t = t * math.Exp(-f/slope)
	switch inside := s.t > s.low && s.t < s.high; {
	case s.low > 0 && kernel.Finite(s.high) && (slow || !inside):
		s.t = math.Sqrt(s.low) * math.Sqrt(s.high)
	case inside:
	case f > 0:
		s.t = 8 * t
	default:
		s.t = t / 8
	}
	return s.high > s.low*(1+1e-12)
}
