package sparse

import (
	"errors"
	"fmt"
)

// A pivot that is less than the threshold times its row's largest entry waits
// for a later front. The first threshold is stable; the others are a way out
// where so many pivots would wait that the fronts become huge.
var thresholds = [...]float64{1e-2, 1e-5, 1e-8, 1e-11, 1e-20}

const (
	// maxGrowth is the size of the equilibrated factors above which solves are refined.
	maxGrowth = 64
	// roughGrowth is the size up to which they leave a preconditioner ten digits without that.
	roughGrowth = 1e6
	// maxBackwardError is what a trial solve must reach under a lowered threshold.
	maxBackwardError = 1e-8
)

var errFewPivots = fmt.Errorf("%w: too few pivots are safe to use; the matrix may be singular", ErrTooLarge)

// factor takes the first threshold that is both cheap and accurate. If there is
// none, it allows much more work.
func (e *multifrontal) factor(val []float64, limit limits) error {
	// Each budget is a multiple of the work without delayed pivots, and an allowance for small matrices.
	const (
		cheapFactor, cheapAllowance   = 16, 1e8
		costlyFactor, costlyAllowance = 200, 2e10
	)
	if e.tree.size > limit.entries {
		return tooLarge(limit.entries)
	}
	if err := e.scale.equilibrate(e.a, val, e.tree.order); err != nil {
		return err
	}
	e.findCoupled(val)
	err := e.tryThresholds(val, cheapFactor*e.tree.cost+cheapAllowance, limit)
	if !errors.Is(err, ErrTooLarge) {
		return err
	}
	return e.tryThresholds(val, costlyFactor*e.tree.cost+costlyAllowance, limit)
}

func (e *multifrontal) tryThresholds(val []float64, budget float64, limit limits) (err error) {
	for i, threshold := range thresholds {
		err = e.eliminateAll(val, threshold, budget, limit)
		if errors.Is(err, ErrTooLarge) {
			continue
		}
		if i > 0 && !errors.Is(err, ErrInterrupted) && (err != nil || !e.isAccurate()) {
			return errFewPivots
		}
		break
	}
	return err
}

func (e *multifrontal) isAccurate() bool {
	return e.factors.growth <= maxGrowth || e.refiner.trialError(e.substitute) <= maxBackwardError
}
