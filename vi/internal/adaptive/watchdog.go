package adaptive

const (
	slowDecrease    = 0.7  // a step that leaves more of the residual is slow
	relaxedSteps    = 3    // in one try
	relaxedShift    = 1e-3 // their share of μ
	relaxedRise     = 3    // the residual may rise by this factor on the way,
	relaxedDecrease = 0.5  // and must end below this share
)

// watchdog says when to try steps that need not lower the residual one by one:
// the watchdog technique of Chamberlain, Powell, Lemaréchal and Pedersen.
type watchdog struct {
	slow int // steps in a row
	wait int // how many of them call for a try
}

func (w *watchdog) due() bool { return w.slow >= w.wait }

// note counts a step that left the given share of the residual.
func (w *watchdog) note(decrease float64) {
	w.slow++
	if decrease <= slowDecrease {
		w.slow = 0
	}
}

// relaxedSteps takes a few almost undamped steps, and keeps them only if they
// halve the residual. After a failure, the watchdog waits twice as long.
func (r *regularized) relaxedSteps() bool {
	mu := relaxedShift * r.shift
	mu.keepAbove(r.slope)
	from, to, next := &r.v, &r.x, r.sparePoint()
	for step := range relaxedSteps {
		if step > 0 {
			r.jac.Linearize(from.y, from.f)
			r.linearized = false
		}
		model := r.solveModel(to, from, float64(mu))
		finite := model.OK && r.evaluate(to)
		if !finite || step > 0 && to.residual > relaxedRise*r.v.residual {
			break
		}
		if to.residual <= relaxedDecrease*min(r.reference, r.v.residual) {
			r.accept(to)
			r.shift, r.watchdog = mu, watchdog{wait: 1}
			return true
		}
		from, to, next = to, next, to
	}
	r.watchdog = watchdog{wait: 2 * r.watchdog.wait}
	r.rejected++
	return false
}
