// Package adaptive is the default solver behind vi.Adaptive; docs/adaptive.md describes it.
//
// A [Solver] runs the stages of a plan, each until it makes no more progress.
// Nearly every problem is solved by the first: an interior-point method where the structure
// suits it, and otherwise a regularised Newton method that is safe for monotone F.
// For other F there follow best replies, the
// Levenberg-Marquardt method, pseudo-transient continuation and a homotopy. The
// caller decides what is solved.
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

// farthest is how many times larger than the start a trial point may be.
const farthest = 1e40

// Settings are what a solver needs beside its problem.
type Settings struct {
	// Tol is the residual that the caller asks for. If Strict, that is not
	// enough: the caller may refuse such a point, and ask for another step.
	Tol    float64
	Strict bool
	Game   *Game // or nil
	// Variables is how many entries come before the multipliers.
	Variables int
	Rand      *rand.Rand
	// Stop ends a step early by returning an error.
	Stop func() error
}

// Solver takes the steps of one solve.
type Solver struct {
	workspace
	settings Settings

	plan     []stage // still to come
	stages   int     // taken from it so far, from the first of monotonePlan on
	restarts int
	method   method // nil between stages
	patience int
	progress progress
	fade     fade
	search   raySearch
	settled  bool      // see hasSettled
	x        []float64 // that Step last returned

	// In the user's units:
	start, best, last []float64 // best is empty after a fade, and last also after a skipped stage
	startValue        []float64 // F(start), until the first stage takes it
	atStart, record   reading   // the second at best
	idle              int       // steps since the record last halved
	halved            reading   // then
	escape            float64   // ‖x‖∞ if the first stage ran away
	escapes           int       // stages that did so with F monotone
}

// New returns a solver that starts from x, where F has the finite value f, which it takes over.
func New(p *scaling.Problem, jac *jacobian.Jacobian, x, f []float64, settings Settings) *Solver {
	s := &Solver{settings: settings, start: x, startValue: f, plan: slices.Concat(monotonePlan, generalPlan)}
	s.workspace = workspace{
		Problem: p, jac: jac, game: settings.Game, stop: settings.Stop, affine: affine.New(p.N, p.Set),
		work: [2][]float64{p.NewVector(), p.NewVector()}, tooFar: farthest * max(1, kernel.MaxAbs(x)),
	}
	s.atStart = s.read(x, f)
	s.setBest(x, s.atStart)
	return s
}

// LinearSolver names the linear algebra in use.
func (s *Solver) LinearSolver() string { return s.affine.Kind(&s.jac.B) }

// Rejected returns the number of trial steps that were thrown away.
func (s *Solver) Rejected() int { return s.rejected }

// Step returns the next point and F there, which last until the next step. Its
// error is a [*StopError], or that of Stop.
func (s *Solver) Step() (x, f []float64, err error) {
	for s.method == nil {
		if err := s.nextStage(); err != nil {
			return nil, nil, err
		}
	}
	p, more := s.method.step()
	now := s.read(s.UserPoint(p.y), s.UserValue(p.f))
	now.own = p.residual
	improved := s.observe(p, now)
	atFloor := false
	if !improved && (s.idle >= idleSteps || !more) && s.atRoundingLevel(p, now) {
		// A stale Jacobian can overstate the rounding, so a small problem gets the other stages too.
		atFloor = now.user > s.settings.Tol
		if !s.settings.Strict || atFloor && s.N > smallProblem {
			return nil, nil, errRounding
		}
		more = false // the caller sees this point, and may refuse it
	}
	s.settled = atFloor || s.hasSettled(p, now, more)
	ranAway := isFar(now.size, s.halved.size) && s.cancels(p) && s.monotone
	stageEnds := !more || ranAway || s.settled || s.trials-s.progress.trials > s.patience
	s.seekRay(p, now, stageEnds)
	if s.search.found != nil && s.N > smallProblem { // a small F gets every stage, in case it only looks affine
		return nil, nil, s.failure()
	}
	x, f = s.UserPoint(p.y), s.UserValue(p.f)
	if stageEnds {
		s.endStage(x, now)
	}
	s.x = x
	return x, f, nil
}

// BetweenStages reports whether the last step ended a stage, so that the next will
// be elsewhere, and whether that was because rounding let it get no closer.
func (s *Solver) BetweenStages() (ended, settled bool) { return s.method == nil, s.settled }

// CrossedOver reports whether the last step went from an interior point to exact bounds, and
// whether rounding lets it get no closer.
func (s *Solver) CrossedOver() (crossed, settled bool) {
	ip, ok := s.method.(*interiorPoint)
	return ok && ip.crossed, ok && ip.crossed && ip.final
}

// Inaccurate tells the solver that at its last point the given row is not small
// beside its terms. If that keeps happening further out, F is fading, and the stage ends.
func (s *Solver) Inaccurate(row int, relative float64) {
	if s.x == nil { // the start
		return
	}
	s.fade.note(s.x, row, relative)
	if s.fade.signs >= maxFading {
		s.method, s.last = nil, s.last[:0]
		s.setBest(nil, reading{user: math.Inf(1), size: kernel.MaxAbs(s.start)})
	}
}

// Resume gives up the present stage, whose point is a false answer, for a better point x with the value f.
func (s *Solver) Resume(x, f []float64) {
	s.method, s.last = nil, s.last[:0]
	s.setBest(x, s.read(x, f))
	s.plan = slices.Concat(resumePlan, s.plan)
	if s.startValue != nil { // the start itself was false
		copy(s.start, x)
		s.startValue, s.atStart = nil, s.record
	}
}

func (s *Solver) read(x, f []float64) reading {
	return reading{user: kernel.MaxAbs(s.naturalResidual(x, f)), value: kernel.MaxAbs(f), size: kernel.MaxAbs(x)}
}

func (s *Solver) setBest(x []float64, at reading) {
	s.best, s.record, s.halved = append(s.best[:0], x...), at, at
}

// observe keeps track of progress, and reports whether p is the best point yet.
func (s *Solver) observe(p *point, now reading) bool {
	s.idle++
	s.progress.update(now, s.epoch, s.trials)
	if !(now.user < s.record.user) {
		return false
	}
	s.record = now
	s.best = append(s.best[:0], s.UserPoint(p.y)...)
	if now.user <= someFall*s.halved.user {
		s.idle, s.halved = 0, now
	}
	return true
}

func (s *Solver) endStage(x []float64, now reading) {
	ip, isInterior := s.method.(*interiorPoint)
	s.method, s.last = nil, append(s.last[:0], x...)
	if isInterior && s.stages < 0 && ip.exact.y == nil && !s.settled { // its points say nothing of where a solution is
		s.last = s.last[:0]
		s.setBest(s.start, s.atStart)
		return
	}
	if s.stages == 1 && isFar(now.size, kernel.MaxAbs(s.start)) {
		s.escape = now.size
	}
	if s.monotone && isFar(now.size, s.halved.size) {
		s.escapes++
	}
}

// nextStage begins the next stage of the plan. The method stays nil if that one does not apply.
func (s *Solver) nextStage() error {
	if err := s.stop(); err != nil {
		return err
	}
	if s.startValue != nil {
		s.jac.Linearize(s.start, s.startValue)
		s.choosePlan()
		if err := s.stop(); err != nil {
			return err
		}
	}
	if len(s.plan) == 0 && s.mayRestart() {
		s.plan = restartPlan
		s.restarts++
	}
	if len(s.plan) == 0 || s.hasNoSolution() {
		return s.failure()
	}
	next := s.plan[0]
	s.plan = s.plan[1:]
	s.stages++
	s.Unscale()
	s.jac.B.Reuse, s.jac.B.Regularization = true, 0
	x, f := s.origin(next.from), s.startValue
	s.last, s.startValue = s.last[:0], nil
	if f == nil {
		s.jac.PreferDense()
		f = s.NewVector()
		if len(x) == 0 || !s.Eval(f, x) {
			return nil
		}
		s.jac.Linearize(x, f)
	}
	s.begin(next, x, f)
	return nil
}

func (s *Solver) origin(from origin) []float64 {
	switch from {
	case fromBest:
		return slices.Clone(s.best)
	case fromLast:
		return slices.Clone(s.last)
	case fromRandom:
		x, z, size := s.NewVector(), s.work[0], typical(s.start)
		for i, xi := range s.start {
			z[i] = xi + (math.Abs(xi)+size)*s.settings.Rand.NormFloat64()
		}
		face.Smooth(nil, s.Set, 0, x, z, size/2)
		return x
	default:
		return slices.Clone(s.start)
	}
}

func (s *Solver) begin(next stage, x, f []float64) {
	s.units, s.patience, s.idle, s.monotone = next.units, next.patience, 0, true
	if s.jac.Form() == jacobian.Products && s.N > largeProblem {
		s.patience *= krylovPatience
	}
	s.fade = fade{}
	s.progress = progress{milestone: s.read(x, f), trials: s.trials}
	s.calibrate(x, f)
	s.method = next.begin(&s.workspace, x, f)
}

func (s *Solver) mayRestart() bool {
	cost := float64(s.N + trialOverhead)
	return s.restarts < maxRestarts && float64(s.trials)*cost*cost < restartWork
}

// hasNoSolution reports whether to spare a large problem the general plan. Dual
// steps on a monotone F stay bounded if it has a solution, and they have run away in two sets of units.
func (s *Solver) hasNoSolution() bool {
	return s.N > largeProblem && s.stages == len(monotonePlan) && s.escapes == s.stages
}
