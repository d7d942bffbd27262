package ad

import (
	"sync/atomic"
	"time"
)

// pollInterval is how often the interrupt is polled during work that cannot poll it.
const pollInterval = 20 * time.Millisecond

// await reports whether work ended before an interrupt. If not, it is left to end in the background,
// early if it heeds stop. So it may touch only the plan, which has a lock.
func (op *Operator) await(work func(stop func() bool)) bool {
	const fewVariables = 100 // for which starting a goroutine would be a good part of a solve
	if op.interrupt == nil || op.Dim() <= fewVariables {
		work(nil)
		return true
	}
	var stopped atomic.Bool
	ended, tick := make(chan any, 1), time.NewTicker(pollInterval)
	defer tick.Stop()
	for started := false; !op.interrupt(); started = true {
		if !started {
			go func() {
				defer func() { ended <- recover() }()
				work(stopped.Load)
			}()
		}
		select {
		case fault := <-ended:
			if fault != nil {
				panic(fault) // where the caller can recover from it
			}
			return true
		case <-tick.C:
		}
	}
	stopped.Store(true)
	return false
}

// awaitProgram compiles a program, as await does.
func (op *Operator) awaitProgram(key programKey) bool {
	p, single := op.plan, op.single
	return op.await(func(func() bool) {
		if single {
			p.program(key).single()
		} else {
			p.program(key).double()
		}
	})
}
