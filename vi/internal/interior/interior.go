// Package interior is Mehrotra's predictor-corrector method, with Gondzio's centrality
// correctors, for the variational inequality of a map Ω on intervals and simplices. It solves
//
//	Ω(x) = Σ sign·dual,  gap·dual = τ,  gap = sign·(x − bound),
//
// over the finite bounds and along the simplices, while τ falls to zero. The caller
// evaluates Ω and decides when to stop. A [Crossover] then gives exact bounds.
package interior

import (
	"math"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
	"github.com/viji-go/viji/vi/internal/linsolve"
)

const (
	// toBoundary is the share of the way to the nearest bound that a step may go.
	toBoundary = 0.995
	// forcing is the share of the infeasibility that a linear solve may leave.
	forcing = 1e-2
	// The solves do not drive the infeasibility more than this far ahead of τ.
	ahead = 1e-3
	// A centrality corrector aims at a step longer by stretch, with every gap·dual within
	// a factor spread of the target. It is kept if it gains leastGain of that (Gondzio, 1996).
	stretch, spread, leastGain = 0.2, 10, 0.1
	// The regularisation of unstable factors grows by this factor, up to a limit.
	regularizationGrowth, maxRegularization = 100, 1e-5
)

// Method is an iterate and its scratch space. The zero value is ready for [Method.Use].
type Method struct {
	// X is the iterate.
	X []float64

	lower, upper []float64
	simplices    []face.Simplex
	face         face.Face // the set's affine hull, with the barrier's curvature
	side         []uint8   // of each variable; nil if all are on one

	// One entry for each finite bound:
	index           []int32
	sign            []float64 // 1 for a lower bound and −1 for an upper
	gap, dual       []float64
	target, scratch []float64 // the first for gap·dual

	step, other direction
	krylov      conjugateResidual
	correctors  int // the most in a step
	// perTau is the ratio of the infeasibility to τ at the first step, or 0 before that.
	perTau float64

	keptX, keptGap, keptDual []float64
}

// direction is a step, with the length at which each side's part of it meets a bound.
// Side 0 has the gaps of its own variables, and the duals of the other side's.
type direction struct {
	x, gap, dual []float64
	reach        [2]float64
}

// lengths returns how far each side goes, if it may go the given share of its reach.
func (d *direction) lengths(share float64) [2]float64 {
	return [2]float64{min(share*d.reach[0], 1), min(share*d.reach[1], 1)}
}

func (d *direction) shortest() float64 { return min(d.reach[0], d.reach[1], 1) }

// Use prepares for the set s in Rⁿ, and reports whether it is made of intervals and
// simplices. It keeps the known variables, which are in no simplex, as near as it can to their values. If side is not nil, the variables that it
// marks with 1 are the multipliers of the others, and take steps of their own length.
func (m *Method) Use(s face.Set, n int, side []uint8, known map[int]float64) bool {
	var ok bool
	m.lower, m.upper, ok = face.Bounds(s, n)
	if !ok || face.IsComposite(s) {
		return false
	}
	m.face, m.simplices, m.side = *face.Hull(s, n), face.AppendSimplices(nil, s, 0), side
	m.face.Stiffness = 1
	for i, x := range known {
		x = min(max(x, m.lower[i]), m.upper[i])
		m.lower[i], m.upper[i], m.face.Fix(0, n)[i] = x, x, true
	}
	m.index, m.sign = make([]int32, 0, n), make([]float64, 0, n)
	for i, lo := range m.lower {
		if !math.IsInf(lo, 0) && lo < m.upper[i] {
			m.index, m.sign = append(m.index, int32(i)), append(m.sign, 1)
		}
		if !math.IsInf(m.upper[i], 0) && lo < m.upper[i] {
			m.index, m.sign = append(m.index, int32(i)), append(m.sign, -1)
		}
	}
	for _, v := range []*[]float64{&m.gap, &m.dual, &m.target, &m.step.gap, &m.step.dual} {
		*v = kernel.Resize(*v, len(m.index))
	}
	m.X, m.step.x = kernel.Resize(m.X, n), kernel.Resize(m.step.x, n)
	m.Forget()
	return true
}

// HasBounds reports whether a variable that can move has a finite bound. A step needs one.
func (m *Method) HasBounds() bool { return len(m.index) > 0 }

// bound returns the value of bound k.
func (m *Method) bound(k int) float64 {
	if m.sign[k] > 0 {
		return m.lower[m.index[k]]
	}
	return m.upper[m.index[k]]
}

func (m *Method) sideOf(i int32) uint8 {
	if m.side == nil {
		return 0
	}
	return m.side[i] & 1 // which spares the checks of an index
}

// Keep saves the iterate, for a nearby problem on the same set to resume from.
func (m *Method) Keep() {
	m.keptX, m.keptGap, m.keptDual = append(m.keptX[:0], m.X...), append(m.keptGap[:0], m.gap...), append(m.keptDual[:0], m.dual...)
}

// Forget drops the kept iterate.
func (m *Method) Forget() { m.keptX, m.perTau = m.keptX[:0], 0 }

// HasKept reports whether there is a kept iterate.
func (m *Method) HasKept() bool { return len(m.keptX) > 0 }

// Resume goes back to the kept iterate.
func (m *Method) Resume() {
	copy(m.X, m.keptX)
	copy(m.gap, m.keptGap)
	copy(m.dual, m.keptDual)
	m.perTau = 0
}

// Tau returns the mean of gap·dual.
func (m *Method) Tau() float64 { return kernel.Dot(m.gap, m.dual) / float64(len(m.gap)) }

// tauAfter returns Tau after the longest step that the bounds allow.
func (m *Method) tauAfter(d *direction) float64 {
	sum, length := 0.0, d.lengths(1)
	for k, i := range m.index {
		side := m.sideOf(i)
		sum += (m.gap[k] + length[side]*d.gap[k]) * (m.dual[k] + length[1-side]*d.dual[k])
	}
	return sum / float64(len(m.gap))
}

// infeasibility returns ‖Ω(X) − Σ sign·dual‖ along the set, where Ω(X) is omega.
func (m *Method) infeasibility(omega []float64) float64 {
	m.scratch = append(m.scratch[:0], omega...)
	for k, i := range m.index {
		m.scratch[i] -= m.sign[k] * m.dual[k]
	}
	m.face.Tangent(m.scratch)
	return kernel.Norm(m.scratch)
}

// selectSystem makes linear's system that of a step: its matrix plus shift·I, plus the barrier's curvature.
func (m *Method) selectSystem(linear *linsolve.Solver, shift float64) {
	curvature := m.face.Curve(0, len(m.X))
	clear(curvature)
	for k, i := range m.index {
		curvature[i] += m.dual[k] / m.gap[k]
	}
	m.krylov.choose(linear, &m.face, shift)
}

// chooseCorrectors allows a centrality corrector, which costs a solve, and one more for each
// time that the cost of a factorisation, counted in solves, quadruples.
func (m *Method) chooseCorrectors(cost linsolve.Cost) {
	const flopsPerEntry, most = 100, 4 // a solve waits for memory, where a factorisation does not
	solves := cost.Flops / (flopsPerEntry * (cost.Entries + float64(len(m.X))))
	for m.correctors = 1; m.correctors < most && solves > 2; solves /= 4 {
		m.correctors++
	}
}

// Aim finds the next step, and returns its length as a share of Newton's, or zero
// if the linear solve fails. Ω(X) is omega, and its derivative is linear's matrix plus shift·I.
func (m *Method) Aim(omega []float64, linear *linsolve.Solver, shift float64) float64 {
	m.selectSystem(linear, shift)
	tau, infeasibility := m.Tau(), m.infeasibility(omega)
	first := m.perTau == 0
	if first {
		m.perTau = infeasibility / tau
	}
	tol := forcing * max(infeasibility, ahead*m.perTau*tau)
	solve := func(d *direction) bool { return m.solve(d, omega, linear, tol) }
	clear(m.target)
	if !solve(&m.step) || first && !m.stabilize(linear, tol, solve) {
		return 0
	}
	ratio := min(m.tauAfter(&m.step)/tau, 1)
	target := ratio * ratio * ratio * tau
	kernel.Mul(m.target, m.step.gap, m.step.dual)
	kernel.Affine(m.target, -1, m.target, target)
	if !solve(&m.step) {
		return 0
	}
	correctors := m.correctors
	if m.krylov.gradients != nil { // a solve costs about as much as its factors
		correctors = 1
	}
	for range correctors {
		length := m.step.shortest()
		if length > 1-stretch/2 {
			break
		}
		m.centre(target)
		if !solve(&m.other) || m.other.shortest() < length+leastGain*stretch {
			break
		}
		m.step, m.other = m.other, m.step
	}
	return m.step.shortest()
}

// stabilize raises the regularisation δ for as long as the step misses tol and that halves the miss.
// Factors without pivoting have errors of about ε/δ where free variables meet equations, as on a
// network (Gill, Saunders and Shinnerl, 1996). It reports whether there is still a step.
func (m *Method) stabilize(linear *linsolve.Solver, tol float64, solve func(*direction) bool) bool {
	for m.krylov.left > tol && linear.Regularization > 0 && regularizationGrowth*linear.Regularization < maxRegularization {
		before, left := linear.Regularization, m.krylov.left
		linear.Regularization *= regularizationGrowth
		if !solve(&m.step) || !(m.krylov.left < left/2) {
			linear.Regularization = before
			return solve(&m.step)
		}
	}
	return true
}

// centre moves the targets of the pairs that a longer step would leave far from tau.
func (m *Method) centre(tau float64) {
	d, length := &m.step, m.step.lengths(1)
	length = [2]float64{min(length[0]+stretch, 1), min(length[1]+stretch, 1)}
	least, most := tau/spread, tau*spread
	for k, i := range m.index {
		side := m.sideOf(i)
		switch product := (m.gap[k] + length[side]*d.gap[k]) * (m.dual[k] + length[1-side]*d.dual[k]); {
		case product < least:
			m.target[k] += least - product
		case product > most:
			m.target[k] -= min(product-most, most)
		}
	}
}

// solve stores in d Newton's step to the targets, and reports whether there is one.
func (m *Method) solve(d *direction, omega []float64, linear *linsolve.Solver, tol float64) bool {
	d.x, d.gap, d.dual = kernel.Resize(d.x, len(m.X)), kernel.Resize(d.gap, len(m.gap)), kernel.Resize(d.dual, len(m.gap))
	kernel.Scale(d.x, -1, omega)
	kernel.Div(d.dual, m.target, m.gap)
	for k, i := range m.index {
		d.x[i] += m.sign[k] * d.dual[k]
	}
	if !m.krylov.solveLike(d.x, linear, &m.face, tol) {
		return false
	}
	reach := [2]float64{2, 2} // more than is ever taken
	for k, i := range m.index {
		gap, dual, side := m.gap[k], m.dual[k], m.sideOf(i)
		dGap := m.sign[k] * d.x[i]
		dDual := d.dual[k] - dual - dual*dGap/gap
		d.gap[k], d.dual[k] = dGap, dDual
		if gap+reach[side]*dGap < 0 {
			reach[side] = -gap / dGap
		}
		if dual+reach[1-side]*dDual < 0 {
			reach[1-side] = -dual / dDual
		}
	}
	if m.side == nil {
		reach[0] = min(reach[0], reach[1])
		reach[1] = reach[0]
	}
	d.reach = reach
	return kernel.AllFinite(d.dual)
}

// Halve gives both sides of the step half the length of the shorter.
func (m *Method) Halve() {
	length := m.step.shortest() / 2
	m.step.reach = [2]float64{length, length}
}

// Trial stores in dst the point of the set to which the step leads.
func (m *Method) Trial(dst []float64) {
	length := m.step.lengths(toBoundary)
	for i, x := range m.X {
		dst[i] = x + length[m.sideOf(int32(i))]*m.step.x[i]
	}
	m.mend(dst)
}

// mend brings back into the set a point that rounding has taken out of it.
func (m *Method) mend(x []float64) {
	kernel.Max(x, x, m.lower)
	kernel.Min(x, x, m.upper)
	for _, s := range m.simplices {
		part := x[s.Start:s.End]
		if sum := kernel.Sum(part); sum > 0 {
			kernel.Scale(part, s.Total/sum, part)
		}
	}
}

// Move takes the step.
func (m *Method) Move() {
	m.Trial(m.X)
	length := m.step.lengths(toBoundary)
	for k, i := range m.index {
		side := m.sideOf(i)
		m.gap[k] += length[side] * m.step.gap[k]
		m.dual[k] += length[1-side] * m.step.dual[k]
	}
}

// Snap stores x + normal/scale in z, where x is the iterate moved onto each bound
// whose dual exceeds slope·gap, and normal is the set's normal vector there. Ω(X) is omega.
func (m *Method) Snap(z, omega []float64, slope, scale float64) {
	copy(z, m.X)
	for k, i := range m.index {
		if m.dual[k] > slope*m.gap[k] {
			z[i] = m.bound(k) - m.sign[k]*m.dual[k]/scale
		}
	}
	for i, fixed := range m.face.Fixed {
		if fixed {
			z[i] -= omega[i] / scale
		}
	}
	for _, s := range m.simplices { // the multiplier of the sum is the mean of Ω under x
		part := z[s.Start:s.End]
		kernel.Affine(part, 1, part, -kernel.Dot(m.X[s.Start:s.End], omega[s.Start:s.End])/s.Total/scale)
	}
}
