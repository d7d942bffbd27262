package affine

import (
	"math"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/interior"
)

const (
	maxInteriorSteps = 60
	keptAbove        = 10 // times the tolerance
)

// interiorPoint is the method for intervals and simplices where Newton's creeps: that frees only the
// variables next to free ones. This takes a few dozen steps on a grid of any size.
type interiorPoint struct {
	path *interior.Method // made when it is first needed, as few solves get here
}

func (ip *interiorPoint) canResume(p *Problem) bool {
	return p.Resume && ip.path != nil && ip.path.HasKept()
}

// advance moves to the best point that the method finds, if that is a better one.
func (ip *interiorPoint) advance(m *normalMap, p *Problem, h *history) (moved bool) {
	h.canInterior, h.costly = false, m.n >= largeProblem
	before := m.now.norm
	if ip.canResume(p) {
		ip.path.Resume()
		moved = ip.run(m, p)
	}
	if !moved || !m.solved(p) {
		moved = ip.restart(m, p) || moved
	}
	if moved {
		h.count(before)
	}
	return moved
}

// restart is run from a new point near m.now.
func (ip *interiorPoint) restart(m *normalMap, p *Problem) bool {
	if ip.path == nil {
		ip.path = new(interior.Method)
	}
	if !ip.path.Use(m.set, m.n, nil, nil) || !ip.path.HasBounds() {
		return false
	}
	kernel.Sub(m.rest, m.now.x, p.V)
	width := max(kernel.MaxAbs(m.rest), kernel.MaxAbs(m.now.value)/p.Scale)
	ip.path.Place(m.now.x, [2]float64{width})
	omega := ip.omega(m, p)
	least := max(kernel.Norm(omega), m.now.norm) / math.Sqrt(float64(m.n))
	ip.path.Match(omega, [2]float64{width}, [2]float64{least})
	return ip.run(m, p)
}

// omega returns Ω at the iterate, in m.step.
func (ip *interiorPoint) omega(m *normalMap, p *Problem) []float64 {
	p.omegaAt(m.step, ip.path.X, m.rest)
	return m.step
}

// run takes steps for as long as they help, and reports whether m.now improved.
func (ip *interiorPoint) run(m *normalMap, p *Problem) (improved bool) {
	defer func(reuse bool) { p.B.Reuse = reuse }(p.B.Reuse)
	p.B.Reuse = false // the barrier changes too fast for old factors to help
	omega, gapAtBest := ip.omega(m, p), 0.0
	for step, short := 0, 0; step < maxInteriorSteps && short < 3 && !p.B.Stopped(); step++ {
		length := ip.path.Aim(omega, p.B, p.Shift)
		if !(length > 0) {
			break
		}
		ip.path.Move()
		omega = ip.omega(m, p)
		short++
		if length > 0.05 {
			short = 0
		}
		ip.path.Snap(m.trial.z, omega, p.B.Norm()/2, p.Scale)
		m.evaluate(&m.trial, p)
		if p.Resume && m.trial.norm > keptAbove*p.tolerance(m.trial.step) {
			ip.path.Keep() // still central enough for the next problem
		}
		if gap := ip.path.Tau(); m.trial.norm < 0.9*m.now.norm {
			gapAtBest = gap
		} else if gap < 1e-6*gapAtBest { // rounding has the last word
			break
		}
		if m.trial.norm < m.now.norm {
			m.now, m.trial, improved = m.trial, m.now, true
			// Further digits are cheap, and spare the next problem the creep.
			if m.now.norm <= 1e-3*p.tolerance(m.now.step) || m.atRoundingLevel(p) {
				break
			}
		}
	}
	return improved
}
