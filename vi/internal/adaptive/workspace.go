package adaptive

import (
	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/affine"
	"github.com/viji-go/viji/vi/internal/jacobian"
	"github.com/viji-go/viji/vi/internal/scaling"
)

const (
	maxTrials = 60 // trial points in one step
	// slopeDrift is the factor by which ‖B‖ may change before the slope is measured again.
	slopeDrift = 1e3
	// largestResidual leaves room for sums of residuals.
	largestResidual = 1e300
)

// A method is the state of one stage.
type method interface {
	// step returns a new point, and whether the method can go on.
	step() (p *point, more bool)
}

// point is a point y of the set with F(y), a normal vector and the residual.
type point struct {
	y, f, normal []float64
	residual     float64
}

// relativeResidual returns the slope at which the residual would vanish over the length of y.
func (p *point) relativeResidual() float64 { return p.residual / max(1, kernel.Norm(p.y)) }

// unitRule is how a stage chooses its units.
type unitRule int

const (
	balancedUnits unitRule = iota // from the Jacobian
	fittedUnits                   // and then from the sizes of x and F
	saddleUnits                   // in which the Jacobian is symmetric up to signs, with entries up to 1
	userUnits
)

// workspace is what the methods share.
type workspace struct {
	*scaling.Problem
	jac    *jacobian.Jacobian
	stop   func() error // not nil once the solve is to end
	affine *affine.Solver
	game   *Game        // or nil
	work   [2][]float64 // scratch, which no function expects to last through a call

	saddle scaling.Saddle // found at the start, if the plan has a stage that needs it

	units unitRule
	slope float64 // a typical one of F
	norm  float64 // of B when the slope was measured
	epoch int     // counts the changes of units or slope, which make residuals incomparable

	monotone         bool    // whether F has looked so in this stage
	tooFar           float64 // beyond it, F is not called
	trials, rejected int
}

func (w *workspace) newPoint() point {
	p := point{y: w.NewVector(), f: w.NewVector()}
	if w.Set != nil {
		p.normal = w.NewVector()
	}
	return p
}

func (w *workspace) residual(y, f []float64) float64 {
	return w.Residual(y, f, w.slope, w.work[0], w.work[1])
}

// evaluate completes p from its y, and reports whether F is finite there.
func (w *workspace) evaluate(p *point) bool {
	w.trials++
	if !(kernel.MaxAbs(w.UserPoint(p.y)) <= w.tooFar) {
		return false
	}
	if !w.Eval(p.f, p.y) {
		return false
	}
	p.residual = w.residual(p.y, p.f)
	return p.residual < largestResidual
}

// calibrate chooses the units and the slope for the present B, and restates y and its value f.
func (w *workspace) calibrate(y, f []float64) {
	switch w.units {
	case balancedUnits:
		w.jac.Balance(y, f)
	case fittedUnits:
		w.jac.Balance(y, f)
		w.jac.FitUnits(y, f)
	case saddleUnits:
		w.jac.Rescale(w.saddle.Units, y, f)
		w.slope = 1
		w.epoch++
		return
	case userUnits:
	}
	w.measureSlope(y, f)
}

// recalibrate is calibrate if B has changed much, and reports whether it has.
func (w *workspace) recalibrate(y, f []float64) (changed bool) {
	switch w.units {
	case balancedUnits:
		changed = w.jac.Balance(y, f)
	case fittedUnits:
		changed = w.jac.FitUnits(y, f)
	case saddleUnits, userUnits:
	}
	if !changed && w.jac.Form() != jacobian.Products {
		norm := w.jac.B.Norm()
		changed = norm > slopeDrift*w.norm || w.norm > slopeDrift*norm
	}
	if changed {
		w.measureSlope(y, f)
	}
	return changed
}

func (w *workspace) measureSlope(y, f []float64) {
	w.slope, w.norm = w.jac.Slope(y, f, w.work[0], w.work[1]), w.jac.B.Norm()
	w.affine.Use(w.Set)
	w.epoch++
}
