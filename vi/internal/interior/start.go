package interior

import (
	"math"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/linsolve"
	"github.com/viji-go/viji/vi/oracle"
)

// maxFlops is the dearest factorisation, of half a minute or so, that is worth making a few dozen times
// before a Krylov method has had a try.
const maxFlops = 1e12

// Place puts the iterate near x, and up to width inside the set. Each side has its own width.
func (m *Method) Place(x []float64, width [2]float64) {
	for i, lo := range m.lower {
		margin := min(width[m.sideOf(int32(i))], (m.upper[i]-lo)/4)
		m.X[i] = min(max(x[i], lo+margin), m.upper[i]-margin)
	}
	m.mend(m.X)
	for k, i := range m.index {
		// A width can be lost in the rounding of a bound.
		m.gap[k] = max(m.sign[k]*(m.X[i]-m.bound(k)), kernel.Epsilon*math.Abs(m.X[i]))
	}
	m.Forget()
}

// Match makes the duals for an iterate that was placed with the given widths, where Ω is omega. They
// are least, for the variables of each side, more than Ω asks for, and less for a far bound.
func (m *Method) Match(omega []float64, width, least [2]float64) {
	m.scratch = append(m.scratch[:0], omega...)
	m.face.Tangent(m.scratch)
	for k, i := range m.index {
		side := m.sideOf(i)
		m.dual[k] = (max(m.sign[k]*m.scratch[i], 0) + least[side]) * min(1, width[side]/m.gap[k])
	}
}

// chooseSolver selects the system on the face, and decides by its cost how to solve the likes of it. It reports whether there is a way.
func (m *Method) chooseSolver(linear *linsolve.Solver, entries *oracle.Structured, shift float64) bool {
	linear.Select(&m.face, shift)
	cost := linear.Estimate()
	m.chooseCorrectors(cost)
	if len(m.simplices) == 0 {
		m.krylov.gradients = newConjugateGradients(entries, m.side, cost.Flops)
	}
	m.krylov.choose(linear, &m.face, shift)
	return m.krylov.gradients != nil || cost.Flops <= maxFlops
}

// Guess is Mehrotra's (1992) start, for a problem in even units. It moves x, where Ω is omega, to
// where Ω pulls each bounded variable as far as that has moved, and restates omega. It returns the widths
// by which each side has to go inside from there, or false if the factors are too dear or singular.
// The entries are linear's matrix if that is sparse, and otherwise nil.
func (m *Method) Guess(x, omega []float64, linear *linsolve.Solver, entries *oracle.Structured, shift float64) (width [2]float64, ok bool) {
	m.Place(x, width) // only the known variables move
	kernel.Sub(m.step.x, m.X, x)
	copy(x, m.X)
	linear.MulVec(m.X, m.step.x)
	kernel.Add(omega, omega, m.X)
	curvature, d := m.face.Curve(0, len(x)), m.step.x
	clear(curvature)
	for _, i := range m.index {
		curvature[i] = 1
	}
	if !m.chooseSolver(linear, entries, shift) {
		return width, false
	}
	copy(d, omega)
	if !m.krylov.solve(d, linear, &m.face, forcing*forcing*kernel.Norm(omega)) {
		return width, false
	}
	kernel.Sub(x, x, d)
	linear.MulVec(m.X, d)
	kernel.Sub(omega, omega, m.X)
	// The sizes of a side are the gaps of its variables, and the duals of the other's.
	var worst, sum [2]float64
	for k, i := range m.index {
		side := m.sideOf(i)
		m.gap[k], m.dual[k] = m.sign[k]*(x[i]-m.bound(k)), m.sign[k]*d[i]
		worst[side], worst[1-side] = max(worst[side], -m.gap[k]), max(worst[1-side], -m.dual[k])
		sum[1-side] += math.Abs(d[i])
	}
	for i, xi := range x {
		sum[m.sideOf(int32(i))] += math.Abs(xi)
	}
	const generous = 2 // too wide a start costs a step or two, and too narrow a one dozens
	for side := range width {
		width[side] = generous * (worst[side] + sum[side]/float64(len(x)))
	}
	const lopsided = 1e-6 // a side has no size of its own if, say, the objective is zero
	floor := lopsided * max(width[0], width[1])
	if floor == 0 {
		floor = 1
	}
	return [2]float64{max(width[0], floor), max(width[1], floor)}, kernel.Finite(floor)
}
