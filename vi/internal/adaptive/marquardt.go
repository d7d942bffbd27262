package adaptive

import (
	"cmp"
	"math"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
	"github.com/viji-go/viji/vi/internal/linsolve"
	"github.com/viji-go/viji/vi/internal/scaling"
	"github.com/viji-go/viji/vi/oracle"
)

const (
	// A step is taken if it gains this share of what the model predicts, and
	// lowers the damping if it gains the second.
	acceptedGain, goodGain = 0.1, 0.7
	// The factors on the damping after a failed step and after a good one.
	dampingRise, dampingFall = 4, 1.0 / 3
	leastDamping             = 1e-20 // of λ, which keeps a singular system solvable
	// nearestApproach is the least share of its distance to a bound that a variable keeps in a step.
	nearestApproach = 1e-4
	// logarithmicGap is the distance to a bound, as a share of the variable's
	// size, from which it also moves away from the bound along its logarithm.
	logarithmicGap = 0.5
)

// marquardt is the Levenberg-Marquardt method on the Fischer-Burmeister equations
// φ = 0, with the damping λ in proportion to ‖φ‖² (Yamashita and Fukushima).
// Each variable is measured against its size, and each row against its terms, so
// no step depends on units. Nor do the signs and the order of equations matter,
// but it can stop at a local minimum of ‖φ‖.
type marquardt struct {
	*workspace
	normals      []face.Normal // of the simplices, each of which has a multiplier
	lower, upper []float64
	now, trial   lifted
	largest      []float64 // |x| so far
	damping      float64   // λ/‖φ‖²
	linear       linsolve.Solver

	// At now:
	sizes, terms []float64
	a            *oracle.Structured // ∂φ/∂d, for the step sizes∘d
}

// lifted is a point with its multipliers.
type lifted struct {
	point
	x, g, phi []float64 // (y, ν), (F − Nν, 0) and φ
}

// newMarquardt needs a set of intervals and simplices, and the Jacobian's entries.
func newMarquardt(w *workspace, y, f []float64) method {
	lower, upper, ok := face.Bounds(w.Set, w.N)
	if !ok || w.jac.Entries() == nil {
		return nil
	}
	m := &marquardt{workspace: w, normals: face.Hull(w.Set, w.N).Normals, lower: lower, upper: upper, damping: 1}
	m.now, m.trial = m.newLifted(), m.newLifted()
	m.largest = make([]float64, len(m.now.x))
	copy(m.now.y, y)
	copy(m.now.f, f)
	for k, normal := range m.normals {
		m.lower, m.upper = append(m.lower, math.Inf(-1)), append(m.upper, math.Inf(1))
		m.now.x[w.N+k] = kernel.Dot(normal.Of(y), normal.Of(f)) / kernel.Dot(normal.Of(y), normal.Values)
	}
	m.subtractNormals(&m.now)
	return m
}

func (m *marquardt) newLifted() lifted {
	size := m.N + len(m.normals)
	x := make([]float64, size)
	return lifted{point{y: x[:m.N], f: m.NewVector()}, x, make([]float64, size), make([]float64, size)}
}

func (m *marquardt) step() (*point, bool) {
	m.linearize()
	merit := kernel.Norm(m.now.phi)
	m.now.residual = merit
	for range maxTrials {
		if !(merit > kernel.Epsilon) || m.stop() != nil {
			break
		}
		d, predicted := m.direction(max(m.damping*merit*merit, leastDamping))
		if predicted >= merit*(1-negligibleGain) {
			break
		}
		gain := m.try(d, merit, predicted)
		m.steer(gain)
		if gain > acceptedGain {
			m.now, m.trial = m.trial, m.now
			m.jac.Linearize(m.now.y, m.now.f)
			return &m.now.point, true
		}
		m.rejected++
	}
	return &m.now.point, false
}

// negligibleGain is the predicted fall of ‖φ‖ at which a point counts as stationary.
const negligibleGain = 1e-10

func (m *marquardt) steer(gain float64) {
	switch {
	case gain > goodGain:
		m.damping *= dampingFall
	case !(gain > acceptedGain):
		m.damping *= dampingRise
	}
}

// linearize measures the sizes at now, and there sets up φ and its derivative.
func (m *marquardt) linearize() {
	p := &m.now
	m.a = lift(m.jac.Entries(), m.normals)
	m.sizes, m.terms = scaling.Magnitudes(m.a, p.x, p.g)
	units := scaling.Units{Row: make([]float64, m.a.N), Col: make([]float64, m.a.N)}
	diagonal := make([]float64, m.a.N)
	for i := range diagonal {
		m.settleSizes(i)
		var byRow float64
		p.phi[i], diagonal[i], byRow = m.equation(p, i)
		units.Row[i] = byRow / m.terms[i]
		if m.lower[i] < m.upper[i] {
			units.Col[i] = m.sizes[i]
		}
	}
	units.ApplyStructured(m.a)
	addDiagonal(m.a, diagonal)
	m.linear.Interrupted = m.jac.B.Interrupted
	m.linear.SetStructured(augment(m.a))
}

// settleSizes gives variable i and its row a size where nothing tells one. Where F
// is flat, a variable would have to be huge to matter; if it has no bound, it
// counts as no larger than it has been.
func (m *marquardt) settleSizes(i int) {
	m.largest[i] = max(m.largest[i], math.Abs(m.now.x[i]))
	if m.largest[i] > 0 && math.IsInf(m.lower[i], -1) && math.IsInf(m.upper[i], 1) {
		m.sizes[i] = min(m.sizes[i], m.largest[i])
	}
	m.sizes[i], m.terms[i] = cmp.Or(m.sizes[i], 1), cmp.Or(m.terms[i], 1)
}

// equation returns φᵢ, and its derivatives by the relative xᵢ and the relative gᵢ.
func (m *marquardt) equation(p *lifted, i int) (phi, byVariable, byRow float64) {
	if m.lower[i] == m.upper[i] {
		return 0, 1, 0
	}
	inner, byAbove, byValue := fischerBurmeister((m.upper[i]-p.x[i])/m.sizes[i], -p.g[i]/m.terms[i])
	phi, byBelow, byInner := fischerBurmeister((p.x[i]-m.lower[i])/m.sizes[i], -inner)
	return phi, byBelow + byInner*byAbove, byInner * byValue
}

// fischerBurmeister returns a + b − √(a² + b²), which is zero exactly where
// min(a, b) is, and its derivatives. a is not negative, and may be infinite.
func fischerBurmeister(a, b float64) (value, byA, byB float64) {
	length := math.Hypot(a, b)
	switch {
	case math.IsInf(a, 1):
		return b, 0, 1
	case length == 0:
		return 0, 1, 1
	case a+b > 0: // without the cancellation
		value = 2 * a / (a + b + length) * b
	default:
		value = a + b - length
	}
	return value, 1 - a/length, 1 - b/length
}

// direction returns the d that minimises ‖φ + Ad‖² + λ‖d‖², and ‖φ + Ad‖, which
// is NaN if the system cannot be solved.
func (m *marquardt) direction(lambda float64) (d []float64, predicted float64) {
	size := m.a.N
	d = slices.Concat(make([]float64, size), m.now.phi)
	m.linear.Select(nil, math.Sqrt(lambda))
	before := m.linear.Factorizations
	err := m.linear.Solve(d, d, nil)
	m.jac.B.Factorizations += m.linear.Factorizations - before
	if linsolve.Failed(err) {
		return nil, math.NaN()
	}
	return d[:size], math.Sqrt(lambda) * kernel.Norm(d[size:])
}

// try evaluates the step d, and returns the fall of ‖φ‖² as a share of the predicted one.
func (m *marquardt) try(d []float64, merit, predicted float64) (gain float64) {
	p := &m.trial
	for i, di := range d {
		p.x[i] = m.moved(i, di*m.sizes[i])
	}
	for _, normal := range m.normals { // back to the simplex's total, in proportion
		part := normal.Of(p.y)
		kernel.Scale(part, kernel.Sum(normal.Of(m.now.y))/kernel.Sum(part), part)
	}
	if d == nil || !m.evaluate(&p.point) {
		return 0
	}
	m.subtractNormals(p)
	for i := range p.phi {
		p.phi[i], _, _ = m.equation(p, i)
	}
	p.residual = kernel.Norm(p.phi)
	return (merit - p.residual) / (merit - predicted) * (merit + p.residual) / (merit + predicted)
}

// moved returns variable i after a step that begins as change. Products and
// powers are linear in the logarithm of the distance to the nearer bound, so the
// step follows that. It is straight to a bound that is about to bind, and from one that did.
func (m *marquardt) moved(i int, change float64) float64 {
	x := m.now.x[i]
	gap, inward := x-m.lower[i], 1.0
	if above := m.upper[i] - x; above < gap {
		gap, inward = above, -1
	}
	growth := inward * change / gap
	binds := gap/m.sizes[i] < inward*m.now.g[i]/m.terms[i]
	switch {
	case gap == 0 || math.IsInf(gap, 1):
	case growth > 0 && gap < logarithmicGap*m.sizes[i]:
	case growth < 0 && binds && gap < logarithmicGap*m.sizes[i]:
		change = inward * gap * max(growth, nearestApproach-1)
	default:
		change = inward * gap * max(math.Expm1(growth), nearestApproach-1)
	}
	return min(max(x+change, m.lower[i]), m.upper[i])
}

func (m *marquardt) subtractNormals(p *lifted) {
	copy(p.g, p.f)
	for k, normal := range m.normals {
		kernel.Axpy(normal.Of(p.g), -p.x[m.N+k], normal.Values)
	}
}
