package affine

import (
	"math"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
	"github.com/viji-go/viji/vi/internal/linsolve"
)

const (
	maxSteps     = 100
	creepWindow  = 4    // steps over which the rate of progress is measured
	largeProblem = 1000 // from here on, Newton's method seldom recovers from a step uphill
	maxUphill    = 2    // steps that may fail to lower the residual
	// A composite problem gets more, as no interior-point method stands behind Newton's.
	maxCompositeUphill = 6
)

// A method is a way to solve the subproblem, or to get nearer to its solution.
type method interface {
	// advance moves m.now, reports whether it did, and notes its turn in h.
	advance(m *normalMap, p *Problem, h *history) (moved bool)
}

// history is what the choice of a method rests on.
type history struct {
	steps, uphill int
	residuals     [creepWindow]float64 // before the last steps, in a ring

	stuck                 bool // Newton's method found no direction
	canRelax, canInterior bool // each has one turn at most
	costly                bool // see Result
}

// count notes a step away from a point with this residual.
func (h *history) count(residual float64) {
	h.residuals[h.steps%creepWindow] = residual
	h.steps++
}

// iterate gives the methods turns, from z = V + normal/c, until none is of use.
func (s *Solver) iterate(x, normal []float64, p *Problem) Result {
	kernel.AxpyTo(s.now.z, 1/p.Scale, normal, p.V)
	s.evaluate(&s.now, p)
	s.history = history{canRelax: true, canInterior: p.B.Kind() != linsolve.Krylov}
	ok := false
	for !ok && !p.B.Stopped() {
		next := s.choose(p)
		if next == nil {
			break
		}
		moved := next.advance(&s.normalMap, p, &s.history)
		ok = moved && s.solved(p)
	}
	copy(x, s.now.x)
	kernel.Sub(normal, s.now.z, x)
	kernel.Scale(normal, p.Scale, normal)
	return Result{Residual: s.now.norm, Step: s.now.step, OK: ok || s.solved(p), Costly: s.history.costly}
}

// choose returns the method for the next turn, or nil.
func (s *Solver) choose(p *Problem) method {
	h := &s.history
	lost := s.n >= largeProblem && h.uphill > 0 && (h.uphill == maxUphill || h.steps >= creepWindow || s.interior.canResume(p))
	switch {
	case h.stuck || h.steps == maxSteps:
		return nil
	case h.canRelax && h.steps == 1: // the first step has told what a factorisation costs
		return &s.relaxation
	case h.canInterior && (lost || h.steps >= 2*creepWindow && s.creeping(p)):
		return &s.interior
	case h.uphill < maxUphill, h.uphill < maxCompositeUphill && face.IsComposite(s.set):
		return newton{}
	}
	return nil
}

// creeping reports whether, at the rate at which the residual has lately fallen,
// Newton's method would take longer than the interior-point one.
func (s *Solver) creeping(p *Problem) bool {
	const (
		windows    = 16
		enoughFall = 1e-6 // of the residual in that time, where the tolerance asks for more
	)
	earlier := s.history.residuals[s.history.steps%creepWindow]
	return s.now.norm*math.Pow(s.now.norm/earlier, windows) > max(p.tolerance(s.now.step), enoughFall*s.now.norm)
}
