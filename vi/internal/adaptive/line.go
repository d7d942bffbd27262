package adaptive

import (
	"math"

	"github.com/viji-go/viji/internal/kernel"
)

// This file holds the line search of [regularized]. The shift μ mends a step's
// direction, but far up an exponential or next to a pole it is the length that is wrong.

const (
	// A step that is cut to the share t must lower the residual by t·armijo (Armijo's rule).
	armijo = 0.1
	// backtracks is how often a failed step is cut, each time to a third.
	backtracks, firstCut, furtherCut = 2, 1.0 / 2, 1.0 / 3
	// Steps are alike if each lies along ±w to this cosine, and the shares of the
	// residual that they leave differ by less than alikeShare.
	alikeCosine, alikeShare = 0.9, 0.05
	// Newton's steps down a power or an exponential each leave between 1/4 and 1/e
	// of the residual, so any that leave over shortShare count as too short.
	shortShare = 0.2
	// So many steps alike show that they swing about the root, or fall short of it.
	swingingSteps, shortSteps = 3, 4
)

// onLine evaluates the spare point at P(v + t(x − v)), and reports whether F is finite there.
func (r *regularized) onLine(t float64) (*point, bool) {
	u, z := r.sparePoint(), r.work[0]
	kernel.Sub(z, r.x.y, r.v.y)
	kernel.AxpyTo(z, t, z, r.v.y)
	r.Project(u.y, z)
	return u, r.evaluate(u)
}

// backtrack moves to a point between v and x that lowers the residual, and reports
// whether it found one. That gets past a pole on the boundary, such as demand has at
// a price of zero, where a larger μ would hold back every variable.
func (r *regularized) backtrack() bool {
	t := firstCut
	for range backtracks {
		u, finite := r.onLine(t)
		if finite && u.residual <= (1-armijo*t)*r.reference {
			copy(u.normal, r.v.normal)
			r.accept(u)
			r.shift.afterBacktrack()
			return true
		}
		t *= furtherCut
	}
	return false
}

// linearRate follows Newton steps that each leave the same share of the residual.
type linearRate struct {
	share float64 // negative for a step that passed the root
	steps int     // alike in a row
}

// note counts a step that left the given share of the residual.
func (l *linearRate) note(t trial, share float64) {
	share = math.Copysign(share, t.descent)
	alike := math.Abs(t.descent) > alikeCosine*t.force*t.Step && math.Abs(share-l.share) < alikeShare
	if !alike {
		l.steps = 0
	}
	l.share = share
	l.steps++
}

// extrapolate moves x along its step if convergence has turned linear. Steps swing
// about a root with an infinite slope, and fall short far up an exponential or a power.
func (r *regularized) extrapolate(t trial) {
	rate := &r.rate
	rate.note(t, t.residual/r.v.residual)
	switch {
	case rate.share < -slowDecrease && rate.steps >= swingingSteps:
		r.rescaleStep(1 / (1 - rate.share)) // the secant's root
		rate.steps = 0
	case rate.share > shortShare && rate.steps >= shortSteps:
		doublings := 0
		for r.rescaleStep(2) {
			doublings++
		}
		if doublings == 0 { // wait twice as long for the next try
			rate.steps = -shortSteps
		}
	}
}

// rescaleStep multiplies the step to x by t if that clearly lowers the residual, and
// reports whether it did. A longer step must not pass the root, beyond which F may be flat.
func (r *regularized) rescaleStep(t float64) bool {
	u, finite := r.onLine(t)
	if !finite || u.residual > slowDecrease*r.x.residual {
		return false
	}
	further := r.work[0]
	kernel.Sub(further, u.y, r.x.y)
	if t > 1 && kernel.Dot(further, u.f) > 0 {
		return false
	}
	copy(u.normal, r.x.normal)
	r.x, *u = *u, r.x
	return true
}
