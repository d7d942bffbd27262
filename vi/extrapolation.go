package vi

import (
	"errors"
	"fmt"
	"math"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
)

// surrogate is a method's picture of F around a point v: a polynomial Ψ(h) with
// Ψ(0) = F(v), to which the rule adds shift(‖h‖)·h to give Ω.
type surrogate interface {
	// moveTo builds the surrogate at v, where F is fv. It keeps both slices.
	moveTo(v, fv []float64)
	// solve stores in x a solution of the VI of Ω, and in h the step x − v.
	// It returns ‖h‖.
	solve(x, h []float64) (float64, error)
	// normalVector returns the normal to the set that goes with that x, or nil for 0.
	normalVector() []float64
	// change stores Ψ(h) − F(v) in dst.
	change(dst, h []float64)
	// observe tells the surrogate that F(v + h) is fx.
	observe(h, fx []float64)
}

// errUnsolved is the error of a surrogate whose subproblem resists.
var errUnsolved = fmt.Errorf("%w: the subproblem could not be solved; the constants may be too small, or F far from monotone", ErrStalled)

// extrapolation is the loop of VIJI, VIQA, MinMax, VIHI and Perseus.
type extrapolation struct {
	run       *Run
	rule      *rule
	surrogate surrogate
	estimator *estimator // nil if all constants are given
	shortcuts *shortcuts // nil if none are taken
	output    chosen

	z         []float64 // x₀ + s; v itself on Rⁿ, or if a constant is estimated
	v, fv     []float64
	x, fx, h  []float64
	lambda    float64 // of the last step, whose dual update is still due
	weight    float64 // Σλ over the steps in s, which is the length of a Prox's step
	length    float64 // ‖h‖ of the last step
	evaluated bool    // fv is F(v) for the coming step
	shortcut  bool    // the next v is x, in place of the dual update
	still     bool    // the last step did not move
}

func newExtrapolation(run *Run, name string, r *rule, m surrogate, output Output) (*extrapolation, error) {
	if output < Best || output > SmallestStep {
		return nil, invalid("%s.Output is %d, which is no output", name, output)
	}
	e := &extrapolation{
		run: run, rule: r, surrogate: m, output: chosen{kind: output},
		z: run.X0, v: run.X0, fv: run.F0, evaluated: true,
		x: run.newVector(), fx: run.newVector(), h: run.newVector(),
	}
	if run.Set != nil && r.unknown == nil {
		e.z = append([]float64(nil), run.X0...)
	}
	if r.unknown != nil {
		e.estimator, e.shortcuts = newEstimator(run, r), newShortcuts(run)
	}
	return e, nil
}

func (e *extrapolation) Step() (Step, error) {
	if e.still {
		return Step{}, fmt.Errorf("%w: the step is zero; if the residual is large, the constants may be too", ErrRoundingLimit)
	}
	if err := e.moveV(); err != nil {
		return Step{}, err
	}
	if err := e.findX(); err != nil {
		return Step{}, err
	}
	step := Step{V: e.v, X: e.x, FX: e.fx, L: e.rule.l}
	if e.rule.order > 1 {
		step.Delta = e.rule.delta[0]
	}
	// With h = 0, v solves the problem as far as rounding shows, and λ may be infinite.
	e.still = e.length == 0 || math.IsInf(e.lambda, 0)
	if e.still {
		e.lambda = 0
	}
	step.Lambda = e.lambda
	e.output.add(e.x, e.lambda, e.length)
	if e.estimator != nil && !e.still {
		e.estimator.steer(e.length, 1/e.estimator.fall, largestRise)
	}
	return step, nil
}

// moveV moves v on from the last step, and builds the surrogate there.
func (e *extrapolation) moveV() error {
	switch {
	case e.shortcut:
		e.takeShortcut()
	case e.lambda != 0 && e.estimator != nil:
		e.takeLongStep()
	case !e.evaluated:
		e.takeDualStep()
		e.run.Eval(e.fv, e.v)
		if err := e.checkFinite(e.fv, e.v); err != nil {
			return err
		}
	}
	e.evaluated = false
	e.surrogate.moveTo(e.v, e.fv)
	return nil
}

// takeDualStep is the paper's s ← s − λF(x), v = P(x₀ + s).
//
// At an active constraint the part of s that is normal to the set grows without
// bound, and in the end its rounding drowns the steps. So it is dropped once it
// dwarfs the step, which only lowers the proofs' Lyapunov function.
func (e *extrapolation) takeDualStep() {
	const dwarfs = 1e6
	if e.lambda == 0 {
		return
	}
	if e.run.Set != nil && distance(e.run.scratch, e.z, e.v) > dwarfs*e.length {
		copy(e.z, e.v)
		e.weight = 0
	}
	kernel.Axpy(e.z, -e.lambda, e.fx)
	if e.run.Set != nil {
		e.weight += e.lambda
		face.Step(e.run.Set, e.weight).Project(e.v, e.z)
	}
}

func (e *extrapolation) takeShortcut() {
	copy(e.v, e.x)
	copy(e.fv, e.fx)
}

// takeLongStep moves v to the estimator's P(v − λF(x)). That is a pair too.
func (e *extrapolation) takeLongStep() {
	next, value := e.estimator.next, e.estimator.work
	e.run.Eval(value, next)
	// Where F is undefined there is no proof to keep, and x is the only way on.
	shortcut := !kernel.AllFinite(value)
	if !shortcut && e.shortcuts != nil {
		shortcut = e.shortcuts.takeLate(e.fx, value)
	}
	if shortcut {
		e.takeShortcut()
		return
	}
	kernel.Sub(e.h, next, e.v)
	e.surrogate.observe(e.h, value)
	copy(e.v, next)
	copy(e.fv, value)
}

// findX solves the subproblem, evaluates F there and sets λ. If a constant is
// being estimated, it raises that and tries again until a step makes progress.
func (e *extrapolation) findX() error {
	for retries := 0; ; retries++ {
		var err error
		e.length, err = e.surrogate.solve(e.x, e.h)
		if err == nil {
			e.run.Eval(e.fx, e.x)
			err = e.checkFinite(e.fx, e.x)
		}
		switch {
		case err == nil && e.estimator == nil:
			e.lambda = e.rule.c / e.rule.weight(e.length)
			e.surrogate.observe(e.h, e.fx)
			return nil
		case err == nil:
			accepted := e.judgeTrial()
			if accepted {
				return nil
			}
			err = errNoEstimate
		case e.estimator != nil && (errors.Is(err, errUnsolved) || errors.Is(err, ErrNotFinite)):
			e.estimator.raise()
		default:
			return err
		}
		if retries == maxRetries {
			return err
		}
		e.run.Stats.Rejected++
		if err := e.run.Err(); err != nil {
			return err
		}
	}
}

// judgeTrial learns from a trial step, and reports whether v can move on from it.
func (e *extrapolation) judgeTrial() bool {
	s := e.estimator
	if e.length == 0 {
		e.lambda, e.shortcut = 0, false
		return true
	}
	s.measure(e)
	e.lambda = s.longestStep(e)
	if e.lambda > 0 || !s.isOutlier(e.length) {
		e.surrogate.observe(e.h, e.fx)
	}
	if !(e.lambda > 0) {
		s.steer(e.length, smallestRaise, largestRaise)
		return false
	}
	e.run.ProjectStep(s.next, e.v, e.lambda, e.fx)
	if e.shortcuts != nil {
		e.shortcut = e.shortcuts.takeEarly(e.x, s.w, s.next)
	}
	return true
}

// checkFinite blames a bad F(x) on divergence if x itself has overflowed.
func (e *extrapolation) checkFinite(fx, x []float64) error {
	err := e.run.CheckFinite(fx)
	if err != nil && !kernel.AllFinite(x) {
		return fmt.Errorf("%w: the iterate overflowed; the constants may be too small", ErrDiverged)
	}
	return err
}

// restart begins again from x₀, which is in the set.
func (e *extrapolation) restart(x0 []float64) {
	copy(e.z, x0)
	copy(e.v, x0)
	e.lambda, e.weight = 0, 0
}

func (e *extrapolation) Output() []float64 {
	if e.still {
		return nil // a solution, which outweighs all before it
	}
	return e.output.get(e.run)
}

// constantSurrogate is the surrogate of order 1: Ψ(h) = F(v).
type constantSurrogate struct {
	run    *Run
	rule   *rule
	v, fv  []float64
	normal []float64
}

func (m *constantSurrogate) moveTo(v, fv []float64) { m.v, m.fv = v, fv }

func (m *constantSurrogate) solve(x, h []float64) (float64, error) {
	shift := m.rule.shift(0)
	m.run.ProjectStep(x, m.v, 1/shift, m.fv)
	length := distance(h, x, m.v)
	if m.run.Set != nil && m.rule.unknown != nil {
		m.normal = kernel.Resize(m.normal, len(h))
		kernel.AxpyTo(m.normal, shift, h, m.fv)
		kernel.Scale(m.normal, -1, m.normal)
	}
	return length, nil
}

func (m *constantSurrogate) normalVector() []float64 { return m.normal }

func (m *constantSurrogate) change(dst, _ []float64) { clear(dst) }

func (m *constantSurrogate) observe(_, _ []float64) {}
