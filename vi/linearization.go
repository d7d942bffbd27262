package vi

import (
	"fmt"
	"sort"

	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/linsolve"
	"github.com/viji-go/viji/vi/oracle"
)

// linearization is the Jacobian of a model, with the means to solve with it.
type linearization struct {
	oracle.Approximation
	run      *Run
	exact    bool
	observer oracle.Observer    // nil if J does not learn
	change   []float64          // in F, for the observer
	direct   oracle.ShiftSolver // nil unless J can solve by itself, on Rⁿ

	// J as the solver takes it: at most one of these is set, and otherwise it
	// is known by its products.
	dense      *mat.Dense
	structured *oracle.Structured
	refresh    func() // brings that form up to date, if it is a copy
	multiply   func(dst, v []float64)

	solver linsolve.Solver
	loaded bool  // solver holds the present J
	fault  error // from a product with the present J
}

// newLinearization returns the source's Jacobian, or the exact one for nil.
func newLinearization(run *Run, name string, source oracle.Approximator) (*linearization, error) {
	j := &linearization{run: run, exact: source == nil}
	var err error
	if j.exact {
		j.Approximation, err = exactJacobian(run, name)
	} else {
		j.Approximation, err = approximateJacobian(run, name, source)
	}
	if err != nil {
		return nil, err
	}
	j.multiply = j.checkedProduct
	j.observer, _ = j.Approximation.(oracle.Observer)
	if run.Set == nil {
		j.direct, _ = j.Approximation.(oracle.ShiftSolver)
	}
	switch a := j.Approximation.(type) {
	case *denseJacobian:
		j.dense = a.matrix
	case *structuredJacobian:
		j.structured = &a.Structured
	case oracle.StructuredApproximation:
		j.structured = new(oracle.Structured)
		j.refresh = func() { a.StructuredTo(j.structured) }
	case oracle.DenseApproximation:
		if n := run.Dim(); n <= largeDim {
			j.dense = mat.NewDense(n, n, nil)
			j.refresh = func() { a.DenseTo(j.dense) }
		}
	}
	return j, nil
}

func (j *linearization) moveTo(v []float64) {
	j.MoveTo(v)
	j.loaded, j.fault = false, nil
}

// observe tells J that F went from before to after over the step h.
func (j *linearization) observe(h, before, after []float64) {
	if j.observer == nil {
		return
	}
	if j.change == nil {
		j.change = j.run.newVector()
	}
	kernel.Sub(j.change, after, before)
	j.observer.Observe(h, j.change)
	j.loaded = false
}

// load returns a solver that holds J.
func (j *linearization) load() (*linsolve.Solver, error) {
	if j.loaded {
		return &j.solver, nil
	}
	if j.refresh != nil {
		j.refresh()
	}
	if row := j.firstBadRow(); row >= 0 {
		return nil, j.notFinite(row)
	}
	switch {
	case j.dense != nil:
		j.solver.SetDense(j.dense)
	case j.structured != nil:
		j.solver.SetStructured(j.structured)
	default:
		j.solver.SetProduct(j.run.Dim(), j.multiply)
	}
	j.loaded = true
	return &j.solver, nil
}

// checkedProduct stores J·v in dst, and notes a product that is not finite.
func (j *linearization) checkedProduct(dst, v []float64) {
	j.MulVecTo(dst, v)
	if row := firstNotFinite(dst); row >= 0 && j.fault == nil && kernel.MaxAbs(v) <= divergence {
		j.fault = j.notFinite(row)
	}
}

func (j *linearization) notFinite(row int) error {
	return fmt.Errorf("%w: the Jacobian is not finite in the row of %s", ErrStalled, j.run.space.entry(row).Name)
}

// firstBadRow returns a row of J with an entry that is not finite, or −1.
func (j *linearization) firstBadRow() int {
	n := j.run.Dim()
	if j.dense != nil {
		if i := firstNotFinite(j.dense.RawMatrix().Data); i >= 0 {
			return i / n
		}
	}
	if s := j.structured; s != nil {
		if i := firstNotFinite(s.Val); i >= 0 {
			return sort.SearchInts(s.RowStart, i+1) - 1
		}
		if i := max(firstNotFinite(s.U), firstNotFinite(s.V)); i >= 0 {
			return i % n
		}
	}
	return -1
}
