// Package adaptive is the default solver behind vi.Adaptive.
//
// A [Solver] runs a short plan of phases on a problem that it keeps in
// balanced units, along with its Jacobian. Nearly every problem is solved by the
// first, a regularised Newton method that measures its own regularisation and
// is safe for monotone F. If that stalls, two methods for other F take over:
// damped Newton on a smoothed normal map, and a homotopy.
package adaptive

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/affine"
	"github.com/viji-go/viji/vi/internal/face"
	"github.com/viji-go/viji/vi/internal/jacobian"
	"github.com/viji-go/viji/vi/internal/scaling"
)

// Solver takes the steps of one solve.
type Solver struct {
	workspace
	rand *rand.Rand
	tol  float64

	stages []stage
	stage  int
	phase  phase
	idle   int // steps since the best residual last halved
	mark   milestone

	// In the user's units:
	start, best, last []float64
	record, halved    float64 // the residual at best, and when it last halved
	halvedAt          int     // the calls of F by then
	halvedSize        float64 // and ‖x‖∞
	ranAway           bool    // whether the first stage did
	escapes           int     // stages that did so far beyond the last progress, with F monotone
}

// New returns a solver that starts from x, where F has the finite value f. It
// takes over both slices, and ends a step early once stop returns an error.
func New(p *scaling.Problem, jac *jacobian.Jacobian, stop func() error, x, f []float64, tol float64, rand *rand.Rand) *Solver {
	s := &Solver{rand: rand, tol: tol, start: slices.Clone(x), best: slices.Clone(x), workspace: workspace{
		Problem: p, jac: jac, stop: stop, affine: affine.New(p.N, p.Set), a: p.NewVector(), b: p.NewVector(),
		tooFar: 1e40 * max(1, kernel.MaxAbs(x)),
	}}
	jac.B.Reuse = true
	s.stages, s.exhausted = plan, s.overBudget
	s.record = s.userResidual(x, f)
	s.halved, s.halvedSize = s.record, kernel.MaxAbs(x)
	s.phase = &pending{s, x, f}
	return s
}

// pending puts off the first Jacobian, which a solved start does not need.
type pending struct {
	s    *Solver
	x, f []float64
}

func (p *pending) step() (*point, bool) {
	p.s.begin(p.x, p.f)
	return p.s.phase.step()
}

// LinearSolver names the linear algebra in use.
func (s *Solver) LinearSolver() string { return s.affine.Kind(&s.jac.B) }

// Rejected returns the number of trial steps that were thrown away.
func (s *Solver) Rejected() int { return s.rejected }

// Step returns the next point and F there, which last until the next step. Its
// error is a [*StopError], or that of stop.
func (s *Solver) Step() (x, f []float64, err error) {
	if s.overBudget() {
		return nil, nil, s.failure()
	}
	for s.phase == nil {
		if err := s.nextStage(); err != nil {
			return nil, nil, err
		}
	}
	p, more := s.phase.step()
	x, f = s.UserPoint(p.y), s.UserValue(p.f)
	improved := s.observe(p, x, f)
	if !improved && (s.idle >= 4 || !more) {
		if s.atRoundingLevel(p) {
			return nil, nil, errRounding
		}
		x, f = s.UserPoint(p.y), s.UserValue(p.f) // their scratch space was used
	}
	if !more || s.trials-s.mark.trials > s.patience() {
		if r, ok := s.phase.(*regularized); ok && r.monotone && s.isFar(kernel.MaxAbs(x)/max(1, s.halvedSize)) {
			s.escapes++
		}
		s.phase, s.last = nil, append(s.last[:0], x...)
	}
	return x, f, nil
}

// patience is longer for Krylov solves, which may be cut short.
func (s *Solver) patience() int {
	if s.jac.Form() == jacobian.Products && s.N > 1000 {
		return 20 * s.stages[s.stage].patience
	}
	return s.stages[s.stage].patience
}

// observe keeps track of progress, and reports whether x is the best point yet.
func (s *Solver) observe(p *point, x, f []float64) bool {
	s.idle++
	residual := s.userResidual(x, f)
	s.mark.update(p.residual, residual, kernel.MaxAbs(f), s.epoch, s.trials)
	if !(residual < s.record) {
		return false
	}
	s.record = residual
	copy(s.best, x)
	if residual <= s.halved/2 {
		s.idle, s.halved, s.halvedAt, s.halvedSize = 0, residual, s.Evals, kernel.MaxAbs(x)
	}
	return true
}

// nextStage begins the next stage of the plan. The phase stays nil if that one
// does not apply.
func (s *Solver) nextStage() error {
	if err := s.stop(); err != nil {
		return err
	}
	if s.stage == 0 {
		s.ranAway = s.isFar(kernel.MaxAbs(s.last))
		if s.N <= maxRandomSize {
			s.stages = slices.Concat(plan, restarts)
		}
	}
	if s.stage++; s.stage == len(s.stages) || s.overBudget() || s.hopeless() {
		return s.failure()
	}
	s.jac.PreferDense()
	s.Unscale()
	x, f := slices.Clone(s.start), s.NewVector()
	switch s.stages[s.stage].from {
	case fromBest:
		copy(x, s.best)
	case fromLast:
		copy(x, s.last)
	case fromRandom:
		size := typical(x)
		for i, xi := range x {
			s.a[i] = xi + (math.Abs(xi)+size)*s.rand.NormFloat64()
		}
		face.Smooth(nil, s.Set, 0, x, s.a, size/2)
	case fromStart:
	}
	if s.Eval(f, x) {
		s.begin(x, f)
	}
	return nil
}

func (s *Solver) begin(x, f []float64) {
	s.rule, s.idle = s.stages[s.stage].units, 0
	s.mark = milestone{user: s.userResidual(x, f), value: kernel.MaxAbs(f), trials: s.trials}
	s.jac.Linearize(x, f)
	s.calibrate(x, f)
	s.phase = s.stages[s.stage].begin(&s.workspace, x, f)
}
