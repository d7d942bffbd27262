package model

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/viji-go/viji/vi"
)

// The names that no scenario may have.
const (
	AllScenarios = "all"
	BaseScenario = "base"
)

// A Scenario is a model with some params changed, and its answer once it is solved.
type Scenario struct {
	Name string
	File *File
	*Answer
}

// Scenarios is the base, and then the scenarios that are compared with it.
type Scenarios []Scenario

// Run solves the base, from saved unless that is nil. Then it solves the others
// side by side, each from the base solution, and from its own start if that fails.
// An error means that one could not begin. o.Recorder is called concurrently.
func (list Scenarios) Run(ctx context.Context, o Options, saved *Saved, wrt ...Ref) (err error) {
	base := &list[0]
	variants := newVariants(base.File, list.changing(), wrt)
	if base.Answer, saved, err = variants.solve(ctx, base.File, saved, o); err != nil {
		return err
	}
	var next, kept atomic.Int64
	var workers sync.WaitGroup
	kept.Add(int64(base.shrink()))
	errs := make([]error, len(list))
	for range min(runtime.GOMAXPROCS(0), len(list)-1) {
		workers.Go(func() {
			for i := int(next.Add(1)); i < len(list) && kept.Load() <= maxEntries; i = int(next.Add(1)) {
				s := &list[i]
				if s.Answer, _, errs[i] = variants.solve(ctx, s.File, saved, o); errs[i] != nil {
					errs[i] = fmt.Errorf("in the scenario %s: %w", quote(s.Name), errs[i])
					continue
				}
				kept.Add(int64(s.shrink()))
			}
		})
	}
	workers.Wait()
	if kept.Load() > maxEntries {
		return ErrTooManyResults
	}
	return cmp.Or(errs...)
}

// changing lists the params that some scenario changes.
func (list Scenarios) changing() (names []string) {
	for name, a := range list[0].File.params {
		if slices.ContainsFunc(list, func(s Scenario) bool { return s.File.params[name] != a }) {
			names = append(names, name)
		}
	}
	return names
}

// Solved reports whether the answer's values are a solution, even if it lacks derivatives.
func (a *Answer) Solved() bool { return a.Status == vi.Converged }
