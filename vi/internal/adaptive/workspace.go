package adaptive

import (
	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/affine"
	"github.com/viji-go/viji/vi/internal/jacobian"
	"github.com/viji-go/viji/vi/internal/scaling"
)

// maxTrials bounds the trial points of one step.
const maxTrials = 60

// A phase is one method at work.
type phase interface {
	// step returns a new point, and whether the method can go on.
	step() (p *point, more bool)
}

// unitRule is how a phase chooses its units.
type unitRule int

const (
	balancedUnits unitRule = iota // from the Jacobian
	fittedUnits                   // and then from the sizes of x and F
	userUnits
)

// workspace is what the phases share.
type workspace struct {
	*scaling.Problem
	jac    *jacobian.Jacobian
	stop   func() error // not nil once the solve is to end
	affine *affine.Solver
	a, b   []float64 // scratch

	c     float64 // a typical slope of F
	norm  float64 // of B when c was measured
	epoch int     // counts the changes of units or c, which make residuals incomparable
	rule  unitRule

	tooFar           float64     // beyond it, F is not called
	farthest         float64     // the largest ‖y‖∞ that was asked for
	exhausted        func() bool // if not nil, whether F may be called no more
	trials, rejected int
}

func (w *workspace) newPoint() point {
	p := point{y: w.NewVector(), f: w.NewVector()}
	if w.Set != nil {
		p.normal = w.NewVector()
	}
	return p
}

func (w *workspace) measure(y, f []float64) float64 { return w.Residual(y, f, w.c, w.a, w.b) }

// evaluate completes p from its y, and reports whether F is finite there.
func (w *workspace) evaluate(p *point) bool {
	w.trials++
	size := kernel.MaxAbs(w.UserPoint(p.y))
	if size > w.farthest {
		w.farthest = size
	}
	if !(size <= w.tooFar) || w.exhausted != nil && w.exhausted() || !w.Eval(p.f, p.y) {
		return false
	}
	p.residual = w.measure(p.y, p.f)
	return p.residual < 1e300
}

// calibrate chooses the units and c for the present B, at y with the value f.
func (w *workspace) calibrate(y, f []float64) {
	if w.rule != userUnits {
		w.jac.Balance(y, f)
	}
	if w.rule == fittedUnits {
		w.jac.FitUnits(y, f)
	}
	w.measureSlope(y, f)
}

// recalibrate is calibrate if B has changed much, and reports whether it has.
func (w *workspace) recalibrate(y, f []float64) bool {
	const drift = 1e3
	changed := w.rule == balancedUnits && w.jac.Balance(y, f) || w.rule == fittedUnits && w.jac.FitUnits(y, f)
	if !changed {
		if norm := w.jac.B.Norm(); w.jac.Form() == jacobian.Products || norm <= drift*w.norm && w.norm <= drift*norm {
			return false
		}
	}
	w.measureSlope(y, f)
	return true
}

func (w *workspace) measureSlope(y, f []float64) {
	w.c, w.norm = w.jac.Slope(y, f, w.a, w.b), w.jac.B.Norm()
	w.affine.Use(w.Set)
	w.epoch++
}
