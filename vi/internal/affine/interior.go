package affine

import (
	"math"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
	"github.com/viji-go/viji/vi/set"
)

// interior is Mehrotra's predictor-corrector method on a box. Newton's method
// on the normal map frees only the variables next to free ones, so on a fine
// grid it creeps. This takes a few dozen steps at any size. It solves
//
//	Ω(x) = Σ sign·dual,  gap·dual = τ,  gap = sign·(x − bound),
//
// over the finite bounds, while τ falls to zero.
type interior struct {
	bounds      []bound
	x, omega, d []float64
	face        face.Face

	// An iterate of the last problem that is still central enough for the next.
	keptX, keptPairs []float64 // the second holds each bound's gap and dual
}

type bound struct {
	index       int
	at, sign    float64 // the sign is 1 for a lower bound and −1 for an upper
	gap, dual   float64
	dGap, dDual float64 // the step
	target      float64 // for gap·dual
}

const (
	maxInteriorSteps = 60
	keptAbove        = 10 // times the tolerance
)

// solveInterior moves s.now to the best point that the method finds, and
// reports whether that is a better one. The set must be a box.
func (s *Solver) solveInterior(p *Problem) (improved bool) {
	m := &s.interior
	if m.resume(p) {
		if improved = m.run(s, p); s.solved(p) {
			return true
		}
		m.forget()
	}
	return m.start(s, p) && m.run(s, p) || improved
}

// run iterates from the present x and duals, and reports whether s.now improved.
func (m *interior) run(s *Solver, p *Problem) (improved bool) {
	productAtBest := 0.0
	for step, short := 0, 0; step < maxInteriorSteps && short < 3 && !p.interrupted(); step++ {
		kernel.Sub(s.rest, m.x, p.V)
		p.omega(m.omega, s.rest)
		length := m.step(p)
		if !(length > 0) {
			break
		}
		if short++; length > 0.05 {
			short = 0
		}
		m.snap(s.trial.z, p)
		s.evaluate(&s.trial, p)
		if p.Resume && s.trial.norm > keptAbove*p.tolerance(s.trial.step) {
			m.keep()
		}
		if product := m.meanProduct(0); s.trial.norm < 0.9*s.now.norm {
			productAtBest = product
		} else if product < 1e-6*productAtBest { // rounding has the last word
			break
		}
		if s.trial.norm < s.now.norm {
			s.now, s.trial, improved = s.trial, s.now, true
			// Further digits are cheap, and spare the next problem the creep.
			if s.now.norm <= 1e-3*p.tolerance(s.now.step) || s.atRoundingLevel(p) {
				break
			}
		}
	}
	return improved
}

func (m *interior) keep() {
	m.keptX, m.keptPairs = append(m.keptX[:0], m.x...), m.keptPairs[:0]
	for _, b := range m.bounds {
		m.keptPairs = append(m.keptPairs, b.gap, b.dual)
	}
}

func (m *interior) forget() { m.keptX = m.keptX[:0] }

func (m *interior) canResume(p *Problem) bool { return p.Resume && len(m.keptX) > 0 }

// resume goes back to the kept iterate, and reports whether there is one.
func (m *interior) resume(p *Problem) bool {
	if !m.canResume(p) {
		return false
	}
	copy(m.x, m.keptX)
	for k := range m.bounds {
		m.bounds[k].gap, m.bounds[k].dual = m.keptPairs[2*k], m.keptPairs[2*k+1]
	}
	return true
}

// start puts x well inside the box near the present point, with duals to match.
func (m *interior) start(s *Solver, p *Problem) bool {
	lower, upper, ok := set.Bounds(s.set)
	if !ok {
		return false
	}
	if m.x == nil {
		allocate(s.n, &m.x, &m.omega, &m.d)
	}
	m.forget()
	kernel.Sub(s.rest, s.now.x, p.V)
	width := max(kernel.MaxAbs(s.rest), kernel.MaxAbs(s.now.value)/p.Scale)
	copy(m.x, s.now.x)
	m.face.At(nil, m.x, m.x)
	m.face.Stiffness, m.bounds = 1, m.bounds[:0]
	for i, lo := range lower {
		if margin := min(width, (upper[i]-lo)/4); margin > 0 {
			m.x[i] = min(max(m.x[i], lo+margin), upper[i]-margin)
		} else {
			m.face.Fix(0, s.n)[i] = true
		}
	}
	kernel.Sub(s.rest, m.x, p.V)
	p.omega(m.omega, s.rest)
	least := max(kernel.Norm(m.omega), s.now.norm) / math.Sqrt(float64(s.n))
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

// step takes one step, and returns its length as a share of Newton's.
func (m *interior) step(p *Problem) float64 {
	curvature := m.face.Curve(0, len(m.x))
	clear(curvature)
	for k := range m.bounds {
		b := &m.bounds[k]
		curvature[b.index] += b.dual / b.gap
		b.target = 0
	}
	if p.B.Factor(&m.face, p.Shift) != nil {
		return 0
	}
	now := m.meanProduct(0)
	ratio := m.meanProduct(min(m.direction(p), 1)) / now
	for k := range m.bounds {
		b := &m.bounds[k]
		b.target = ratio*ratio*ratio*now - b.dGap*b.dDual
	}
	length := min(0.995*m.direction(p), 1)
	kernel.Axpy(m.x, length, m.d)
	for k := range m.bounds {
		b := &m.bounds[k]
		b.gap, b.dual = b.gap+length*b.dGap, b.dual+length*b.dDual
	}
	return length
}

// direction finds Newton's step to the targets, and returns how far it can go.
func (m *interior) direction(p *Problem) float64 {
	kernel.Scale(m.d, -1, m.omega)
	for _, b := range m.bounds {
		m.d[b.index] += b.sign * b.target / b.gap
	}
	if singular(p.B.Solve(m.d, m.d, nil)) {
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

// meanProduct returns the mean of gap·dual after a step of the given length.
func (m *interior) meanProduct(length float64) float64 {
	sum := 0.0
	for _, b := range m.bounds {
		sum += (b.gap + length*b.dGap) * (b.dual + length*b.dDual)
	}
	return sum / float64(len(m.bounds))
}

// snap stores in z the normal map's point for x, on the bounds that it nears.
func (m *interior) snap(z []float64, p *Problem) {
	copy(z, m.x)
	slope := p.B.Norm() / 2
	for _, b := range m.bounds {
		if b.dual > slope*b.gap {
			z[b.index] = b.at - b.sign*b.dual/p.Scale
		}
	}
	for i, fixed := range m.face.Fixed {
		if fixed {
			z[i] -= m.omega[i] / p.Scale
		}
	}
}
