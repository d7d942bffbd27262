package affine

import (
	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/interior"
	"github.com/viji-go/viji/vi/set"
)

const (
	maxInteriorSteps = 60
	keptAbove        = 10 // times the tolerance
)

// interiorPoint is the method for a box where Newton's creeps: that frees only the
// variables next to free ones. This takes a few dozen steps on a grid of any size.
type interiorPoint struct{ path interior.Method }

func (ip *interiorPoint) canResume(p *Problem) bool { return p.Resume && ip.path.HasKept() }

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
	lower, upper, ok := set.Bounds(m.set)
	if !ok {
		return false
	}
	kernel.Sub(m.rest, m.now.x, p.V)
	width := max(kernel.MaxAbs(m.rest), kernel.MaxAbs(m.now.value)/p.Scale)
	omega := func(dst, x []float64) { p.omegaAt(dst, x, m.rest) }
	return ip.path.Start(omega, lower, upper, m.now.x, width, m.now.norm) && ip.run(m, p)
}

// run takes steps for as long as they help, and reports whether m.now improved.
func (ip *interiorPoint) run(m *normalMap, p *Problem) (improved bool) {
	omega := func(dst, x []float64) { p.omegaAt(dst, x, m.rest) }
	gapAtBest := 0.0
	for step, short := 0, 0; step < maxInteriorSteps && short < 3 && !p.B.Stopped(); step++ {
		length := ip.path.Step(omega, p.B, p.Shift)
		if !(length > 0) {
			break
		}
		short++
		if length > 0.05 {
			short = 0
		}
		ip.path.Snap(m.trial.z, p.B.Norm()/2, p.Scale)
		m.evaluate(&m.trial, p)
		if p.Resume && m.trial.norm > keptAbove*p.tolerance(m.trial.step) {
			ip.path.Keep() // still central enough for the next problem
		}
		if gap := ip.path.Complementarity(0); m.trial.norm < 0.9*m.now.norm {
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
