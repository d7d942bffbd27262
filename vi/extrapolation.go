package vi

import (
	"errors"
	"fmt"
	"math"

	"github.com/viji-go/viji/internal/kernel"
)

// surrogate is a method's picture of F around a point v: a polynomial Ψ(h) with
// Ψ(0) = F(v), to which the rule adds shift(‖h‖)·h to give Ω.
type surrogate interface {
	// moveTo builds the surrogate at v, where F is fv. It keeps both slices.
	moveTo(v, fv []float64)
	// solve stores in x a solution of the VI of Ω, and in h the step x − v.
	// It returns ‖h‖.
	solve(x, h []float64) (float64, error)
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
	output    chosen

	z         []float64 // x₀ + s; on Rⁿ it is v itself
	v, fv     []float64
	x, fx, h  []float64
	lambda    float64 // of the last step, whose dual update is still due
	length    float64 // ‖h‖ of the last step
	evaluated bool    // fv is F(v) for the coming step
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
	if run.Set != nil {
		e.z = append([]float64(nil), run.X0...)
	}
	if r.unknown != nil {
		e.estimator = newEstimator(run, r)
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
	weight := e.rule.weight(e.length)
	if e.estimator != nil {
		weight = max(weight, e.estimator.leastWeight)
	}
	e.lambda = e.rule.c / weight
	if e.still = e.length == 0 || math.IsInf(e.lambda, 0); e.still {
		e.lambda = 0
	}
	step.Lambda = e.lambda
	e.output.add(e.x, e.lambda, e.length)
	if e.estimator != nil {
		e.estimator.relax()
	}
	return step, nil
}

// moveV takes the dual step s ← s − λF(x), and builds the surrogate at v = P(x₀ + s).
func (e *extrapolation) moveV() error {
	if e.lambda != 0 {
		if e.run.Set != nil && e.normalIsABurden() {
			copy(e.z, e.v)
		}
		kernel.Axpy(e.z, -e.lambda, e.fx)
		if e.run.Set != nil {
			e.run.Project(e.v, e.z)
		}
	}
	if !e.evaluated {
		e.run.Eval(e.fv, e.v)
		if err := e.checkFinite(e.fv, e.v); err != nil {
			return err
		}
	}
	e.evaluated = false
	e.surrogate.moveTo(e.v, e.fv)
	return nil
}

// normalIsABurden reports whether to drop the part of s that is normal to the
// set at v. Dropping it only lowers the proofs' Lyapunov function.
//
// At an active constraint that part grows without bound. It slows v along a
// curved boundary, and in the end its rounding drowns the steps. With given
// constants the paper's iterates are kept until it dwarfs the step.
func (e *extrapolation) normalIsABurden() bool {
	const dwarfs = 1e6
	return e.estimator != nil || distance(e.run.scratch, e.z, e.v) > dwarfs*e.length
}

// findX solves the subproblem and evaluates F there. If a constant is being
// estimated, it raises that and tries again until the surrogate proves right.
func (e *extrapolation) findX() error {
	for retries := 0; ; retries++ {
		var err error
		if e.length, err = e.surrogate.solve(e.x, e.h); err == nil {
			e.run.Eval(e.fx, e.x)
			err = e.checkFinite(e.fx, e.x)
		}
		switch {
		case err == nil:
			verdict := held
			if e.estimator != nil {
				verdict = e.estimator.judge(e)
			}
			if verdict != wild {
				e.surrogate.observe(e.h, e.fx)
			}
			if verdict == held {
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
	e.lambda = 0
}

func (e *extrapolation) Output() []float64 {
	if e.still {
		return nil // a solution, which outweighs all before it
	}
	return e.output.get(e.run)
}

// constantSurrogate is the surrogate of order 1: Ψ(h) = F(v).
type constantSurrogate struct {
	run   *Run
	rule  *rule
	v, fv []float64
}

func (m *constantSurrogate) moveTo(v, fv []float64) { m.v, m.fv = v, fv }

func (m *constantSurrogate) solve(x, h []float64) (float64, error) {
	m.run.ProjectStep(x, m.v, 1/m.rule.shift(0), m.fv)
	return distance(h, x, m.v), nil
}

func (m *constantSurrogate) change(dst, _ []float64) { clear(dst) }

func (m *constantSurrogate) observe(_, _ []float64) {}
