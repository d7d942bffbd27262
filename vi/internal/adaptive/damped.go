package adaptive

import (
	"math"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
)

// damped is Newton's method with a line search on the smoothed normal map, with
// the width as one more unknown that it drives to zero. It does not care about
// the signs or the order of equations, but can stop at a local minimum of ‖H‖.
type damped struct {
	smoothing
	now, trial smoothed
	rhs, move  []float64
	first      float64   // the merit at the start
	recent     []float64 // merits, of which a step must beat the largest
	steps      int
	reach      float64 // the longest step, relative to z
}

// newDamped lets the merit rise for a few steps, which gets round corners.
func newDamped(w *workspace, y, f []float64) phase { return startDamped(w, y, f, 4, 10) }

// newCautious takes short steps that all descend, which keeps out of flat regions.
func newCautious(w *workspace, y, f []float64) phase { return startDamped(w, y, f, 1, 0.5) }

func startDamped(w *workspace, y, f []float64, memory int, reach float64) phase {
	d := &damped{smoothing: smoothing{workspace: w, anchor: y}, rhs: w.NewVector(), move: w.NewVector()}
	d.recent, d.reach = make([]float64, memory), reach
	d.now, d.trial = d.newSmoothed(), d.newSmoothed()
	copy(d.now.z, y)
	d.now.width = max(min(w.measure(y, f)/d.weight(), typical(y)), 1e-100)
	if !d.complete(&d.now) {
		return nil
	}
	d.first = d.merit(&d.now)
	d.recent[0] = d.first
	return d
}

// weight turns a width into the units of ‖H‖.
func (d *damped) weight() float64 { return d.c * math.Sqrt(float64(d.N)) }

func (d *damped) merit(p *smoothed) float64 {
	if d.Set == nil {
		return kernel.Norm(p.value)
	}
	return math.Hypot(kernel.Norm(p.value), d.weight()*p.width)
}

func (d *damped) step() (*point, bool) {
	merit := d.merit(&d.now)
	target := min(d.now.width, max(0.2*merit/d.weight()*min(1, math.Sqrt(merit/d.first)), 1e-100))
	d.differentiateAt(d.rhs, &d.now)
	kernel.AxpyTo(d.rhs, target/d.now.width-1, d.rhs, d.now.value)
	for _, shift := range []float64{1e-12, 1e-3} { // the second, for a singular Jacobian
		if d.solve(d.move, d.rhs, shift*d.c) && d.search(merit, target) {
			d.now.residual = d.merit(&d.now) // the better measure of its progress
			return &d.now.point, true
		}
	}
	return &d.now.point, false
}

func (d *damped) search(merit, target float64) bool {
	t := min(1, d.reach*max(kernel.MaxAbs(d.now.z), 1)/kernel.MaxAbs(d.move))
	for trial := 0; trial < 10; trial, t = trial+1, t/3 {
		kernel.AxpyTo(d.trial.z, -t, d.move, d.now.z)
		d.trial.width = (1-t)*d.now.width + t*target
		if d.complete(&d.trial) && d.merit(&d.trial) <= slices.Max(d.recent)-0.1*t*merit {
			d.now, d.trial = d.trial, d.now
			d.steps++
			d.recent[d.steps%len(d.recent)] = d.merit(&d.now)
			return true
		}
		d.rejected++
	}
	return false
}
