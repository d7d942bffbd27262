package model

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"

	"go.yaml.in/yaml/v4"

	"github.com/viji-go/viji/cmd/viji/internal/model/syntax"
	"github.com/viji-go/viji/cmd/viji/internal/spelling"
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

// Scenarios returns the base and the named scenarios, or all that the file has.
func (f *File) Scenarios(names ...string) (Scenarios, error) {
	all, err := f.Source.Entries(f.ScenarioDecls.Value, "scenarios")
	if err != nil {
		return nil, err
	}
	known, byName := []string{}, map[string]syntax.Entry{}
	for _, e := range all {
		isEmpty := syntax.IsNull(e.Value) || e.Value.Kind == yaml.MappingNode && len(e.Value.Content) == 0
		if e.Name() == AllScenarios || e.Name() == BaseScenario && !isEmpty {
			return nil, f.ErrorAt(e.Key, "a scenario cannot be named %s: %q stands for all of them, and %q for the model as it is", spelling.Quote(e.Name()), AllScenarios, BaseScenario)
		}
		known, byName[e.Name()] = append(known, e.Name()), e
	}
	list, listed := Scenarios{{Name: BaseScenario, File: f}}, map[string]bool{BaseScenario: true}
	for _, name := range names {
		chosen := []string{name}
		if name == AllScenarios {
			chosen = known
		} else if byName[name].Key == nil && name != BaseScenario {
			return nil, fmt.Errorf("there is no scenario %s%s", spelling.Quote(name), scenarioAdvice(name, known))
		}
		for _, name := range chosen {
			if listed[name] {
				continue
			}
			changed, err := f.scenario(byName[name])
			if err != nil {
				return nil, err
			}
			list, listed[name] = append(list, Scenario{Name: name, File: changed}), true
		}
	}
	return list, nil
}

func scenarioAdvice(name string, known []string) string {
	if len(known) == 0 {
		return "; the model has none"
	}
	return choices(name, append(known, AllScenarios))
}

// scenario returns the file with a scenario's changes, made in order.
func (f *File) scenario(e syntax.Entry) (*File, error) {
	changes, err := f.Source.Entries(e.Value, "the scenario "+spelling.Quote(e.Name()))
	for i := 0; i < len(changes) && err == nil; i++ {
		f, err = f.override(changes[i].Key, changes[i].Value)
	}
	return f, err
}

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
				s.Answer, _, errs[i] = variants.solve(ctx, s.File, saved, o)
				if errs[i] != nil {
					errs[i] = fmt.Errorf("in the scenario %s: %w", spelling.Quote(s.Name), errs[i])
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

// changing lists the params that the scenarios change, but for those scenarios
// which need a model of their own in any case.
func (list Scenarios) changing() (names []string) {
	base := list[0].File
	for _, s := range list {
		var changed []string
		for name, a := range base.params {
			if s.File.params[name] != a {
				changed = append(changed, name)
			}
		}
		if (&Model{file: base, live: changed}).fits(s.File) {
			names = append(names, changed...)
		}
	}
	return names
}

// Solved reports whether the answer's values are a solution, even if it lacks derivatives.
func (a *Answer) Solved() bool { return a.Status == vi.Converged }
