package finding

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/viji-go/viji/vi"
)

// A search asks its context whether to go on before each step, such as a product
// with the Jacobian. Counting those steps, and not the time, gives the same
// findings on a busy machine as on an idle one.
const (
	// A step on n unknowns counts as n + stepOverhead units of work.
	stepOverhead = 100
	// A search may do this much work, and a step more for every four calls of the solve.
	searchWork   = 4e6
	conflictWork = 4 * searchWork // only a failure pays it
)

// overtime is the longest that a search may take after a time limit.
const overtime = 300 * time.Millisecond

// Limit returns the context for one search after a solve.
func Limit(ctx context.Context, res *vi.Result) (context.Context, context.CancelFunc) {
	return limit(ctx, res, searchWork)
}

func limit(ctx context.Context, res *vi.Result, work int) (context.Context, context.CancelFunc) {
	if res.Status == vi.TimeLimit { // the user has asked for the clock
		extra := min(res.Stats.Runtime/4, overtime)
		if res.Stats.Runtime > overtime*time.Duration(res.Stats.Iterations+1) { // one step could take longer
			extra = 0
		}
		return context.WithTimeout(ctx, extra)
	}
	ctx, cancel := context.WithCancel(ctx)
	c := &counted{Context: ctx, cancel: cancel}
	c.steps.Store(int64(work/(len(res.Point)+stepOverhead) + res.Stats.Calls()/4))
	return c, cancel
}

// counted is a context that ends once Err has been called a number of times.
type counted struct {
	context.Context
	cancel context.CancelFunc
	steps  atomic.Int64
}

func (c *counted) Err() error {
	if c.steps.Add(-1) < 0 {
		c.cancel()
	}
	return c.Context.Err()
}
