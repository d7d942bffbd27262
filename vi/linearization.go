package vi

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/jacobian"
	"github.com/viji-go/viji/vi/internal/linsolve"
	"github.com/viji-go/viji/vi/internal/scaling"
	"github.com/viji-go/viji/vi/oracle"
)

// insideWidth is as near to the boundary as rounding allows. A slope taken
// beyond the root is too low, and the step overshoots: that of x^0.1 − 0.1 is 1e-10.
const insideWidth = 1e-14

// linearization is the Jacobian J in the surrogate of one of the paper's methods.
type linearization struct {
	*jacobian.Jacobian
	run    *Run
	exact  bool
	v      []float64
	loaded bool // whether B is the present J

	// For a J that keeps its own state, as a quasi-Newton one does:
	approx   oracle.Approximation
	approxAt []float64
	observer oracle.Observer    // nil if J does not learn
	refiner  refiner            // nil unless J can improve along a step
	change   []float64          // in F, for the observer
	direct   oracle.ShiftSolver // nil unless J can solve by itself, on Rⁿ
}

// A refiner is an approximation that can improve along a step that it led to, as
// one with [qn.Directed] pairs can.
type refiner interface {
	// Refine works towards ‖(∇F − J)h‖ ≤ tol, and reports whether it changed J.
	// The solver then makes its step again and calls Refine on that, so at one
	// point it must report false in the end.
	Refine(h []float64, tol float64) bool
}

// newLinearization returns the Jacobian that maker makes, or the exact one for nil.
func newLinearization(run *Run, name string, maker oracle.Approximator) (*linearization, error) {
	j := &linearization{run: run, exact: maker == nil}
	if j.exact {
		return j, j.open(name, jacobian.Of(run.F, run), jacobian.Automatic)
	}
	approx, err := approximateJacobian(run, name, maker)
	if err != nil {
		return nil, err
	}
	source, form := jacobian.Source{JVP: func(dst, x, v []float64) { j.follow(x); approx.MulVecTo(dst, v) }}, jacobian.Automatic
	switch a := approx.(type) {
	case *denseJacobian:
		return j, j.open(name, jacobian.Source{Dense: a.fill.store}, jacobian.Dense)
	case oracle.StructuredApproximation:
		source.Structured = func(dst *oracle.Structured, x []float64) { j.follow(x); a.StructuredTo(dst) }
	case oracle.DenseApproximation:
		source.Dense = func(dst *mat.Dense, x []float64) { j.follow(x); a.DenseTo(dst) }
	default:
		form = jacobian.Products
	}
	j.approx = approx
	j.observer, _ = approx.(oracle.Observer)
	j.refiner, _ = approx.(refiner)
	if run.Set == nil {
		j.direct, _ = approx.(oracle.ShiftSolver)
	}
	return j, j.open(name, source, form)
}

func (j *linearization) open(name string, source jacobian.Source, form jacobian.Form) (err error) {
	j.Jacobian, err = jacobian.New(scaling.NewProblem(j.run, j.run.Set), source, form, j.run.Err)
	if errors.Is(err, jacobian.ErrNoSource) {
		return missing("%s needs an operator with a Jacobian or JVP method; Adaptive, VIQA and Extragradient need only Eval", name)
	} else if err != nil {
		return missing("%v; give JVPs or a structured one", err)
	}
	j.InsideWidth = insideWidth
	return nil
}

func (j *linearization) moveTo(v []float64) {
	j.v, j.loaded = v, false
	if j.approx != nil {
		j.approxAt = v
		j.approx.MoveTo(v)
	}
}

// follow moves the approximation to x, if that is not v but a point inside the set.
func (j *linearization) follow(x []float64) {
	if !slices.Equal(x, j.approxAt) {
		j.approxAt = slices.Clone(x)
		j.approx.MoveTo(j.approxAt)
	}
}

// multiply stores J·v in dst. Unless J is an approximation, it must be loaded.
func (j *linearization) multiply(dst, v []float64) {
	if j.approx != nil {
		j.approx.MulVecTo(dst, v)
	} else {
		j.B.MulVec(dst, v)
	}
}

// observe tells J that F went from before to after over the step h.
func (j *linearization) observe(h, before, after []float64) {
	if j.observer != nil {
		j.change, j.loaded = kernel.Resize(j.change, len(h)), false
		kernel.Sub(j.change, after, before)
		j.observer.Observe(h, j.change)
	}
}

// refine lets J improve along the step h, and reports whether it changed.
func (j *linearization) refine(h []float64, tol float64) bool {
	if j.refiner == nil || !j.refiner.Refine(h, tol) {
		return false
	}
	j.loaded = false
	return true
}

// load returns a solver that holds J.
func (j *linearization) load() (*linsolve.Solver, error) {
	if !j.loaded {
		j.Linearize(j.v, nil)
		j.loaded = true
	}
	return &j.B, cmp.Or(j.fault(), j.run.Err())
}

// fault returns an error if J, or a product with it, was not finite.
func (j *linearization) fault() error {
	if row := j.BadRow(); row >= 0 {
		return fmt.Errorf("%w: the Jacobian is not finite in the row of %s", ErrStalled, j.run.space.entry(row).Name)
	}
	return nil
}
