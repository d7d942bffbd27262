package bench

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/problems"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/oracle"
)

// Experiment runs every method on every problem.
type Experiment struct {
	Title    string // of the table and the plots
	Problems []*problems.Problem
	Methods  []Method
	// Settings apply to every run. Their Recorder, if any, is called too.
	Settings vi.Settings
	// Measure says what is recorded. The zero value is the gap if all the
	// problems have one, and else the residual.
	Measure Measure

	// Workers is how many runs go on at once; zero means one. With more, sets
	// and recorders must be safe for concurrent use, and so must operators other
	// than an *ad.Operator, which is cloned.
	Workers int
	// Progress, if not nil, is told now and then how far a run has come. Its
	// calls do not overlap.
	Progress func(problem, method string, iteration int)
}

// Method is a named entry of an [Experiment].
type Method struct {
	Name   string
	Method vi.Method // nil is the default solver
	// Settings, if not nil, replace the experiment's.
	Settings *vi.Settings
	// Bound, if not nil, is what a theorem promises of the measure after some
	// iterations. It is reported beside the run.
	Bound func(iterations int) float64
}

// Measure is a number that falls to zero as a run nears a solution.
type Measure struct {
	Name string
	// Start returns a function for one run, which is called after each of its
	// iterations, and so may accumulate. Its time counts as the run's.
	Start func(*problems.Problem) func(*vi.Iteration) float64
}

// Run runs the experiment. A run that fails, or that a method refuses, is no
// error: its trace says what happened. If ctx ends, Run returns the runs that
// had begun, with the context's error.
func (e Experiment) Run(ctx context.Context) (*Report, error) {
	if err := e.check(); err != nil {
		return nil, err
	}
	if e.Measure.Start == nil {
		e.Measure = defaultMeasure(e.Problems)
	}
	if tell := e.Progress; tell != nil {
		var one sync.Mutex
		e.Progress = func(problem, method string, iteration int) {
			one.Lock()
			defer one.Unlock()
			tell(problem, method, iteration)
		}
	}
	traces := make([]*Trace, len(e.Problems)*len(e.Methods))
	var running sync.WaitGroup
	seats := make(chan struct{}, max(e.Workers, 1))
	for i := range traces {
		seats <- struct{}{}
		if ctx.Err() != nil {
			break
		}
		p, m := *e.Problems[i/len(e.Methods)], e.Methods[i%len(e.Methods)]
		if op, ok := p.F.(*ad.Operator); ok {
			p.F = op.Clone()
		}
		running.Go(func() {
			traces[i] = e.trace(ctx, &p, m)
			<-seats
		})
	}
	running.Wait()
	traces = slices.DeleteFunc(traces, func(t *Trace) bool { return t == nil })
	return &Report{Title: e.Title, Measure: e.Measure.Name, Traces: traces}, ctx.Err()
}

func (e Experiment) check() error {
	if len(e.Problems) == 0 || len(e.Methods) == 0 {
		return errors.New("bench: an experiment needs a problem and a method")
	}
	for i, p := range e.Problems {
		if p == nil || p.F == nil {
			return fmt.Errorf("bench: problem %d has no operator", i)
		}
		if slices.ContainsFunc(e.Problems[:i], func(q *problems.Problem) bool { return q.Name == p.Name }) {
			return fmt.Errorf("bench: two problems have the name %q", p.Name)
		}
	}
	for i, m := range e.Methods {
		if slices.ContainsFunc(e.Methods[:i], func(other Method) bool { return other.Name == m.Name }) {
			return fmt.Errorf("bench: two methods have the name %q", m.Name)
		}
	}
	if e.Measure.Name != "" && e.Measure.Start == nil {
		return fmt.Errorf("bench: the measure %q has no Start", e.Measure.Name)
	}
	return nil
}

func defaultMeasure(all []*problems.Problem) Measure {
	if slices.ContainsFunc(all, func(p *problems.Problem) bool { return p.Gap == nil }) {
		return Measure{"residual", func(*problems.Problem) func(*vi.Iteration) float64 {
			return func(it *vi.Iteration) float64 { return it.Residual }
		}}
	}
	return Measure{"gap", func(p *problems.Problem) func(*vi.Iteration) float64 {
		// An iterate ends with the multipliers, if there are any.
		return func(it *vi.Iteration) float64 { return p.Gap(it.X[:len(p.Start)]) }
	}}
}

// trace runs one method on one problem.
func (e Experiment) trace(ctx context.Context, p *problems.Problem, m Method) *Trace {
	const progressInterval = 256 // iterations
	t := &Trace{Problem: p.Name, Method: m.Name}
	settings := e.Settings
	if m.Settings != nil {
		settings = *m.Settings
	}
	var latest Sample
	keep := func() {
		latest.Bound = math.NaN()
		if m.Bound != nil {
			latest.Bound = m.Bound(latest.Iteration)
		}
		t.Samples = append(t.Samples, latest)
	}
	products := sync.OnceValue(func() int { return jacobianProducts(p.F) })
	measure, record, next := e.Measure.Start(p), settings.Recorder, 1
	settings.Recorder = func(it *vi.Iteration) error {
		k := it.Stats.Iterations
		latest = Sample{Iteration: k, Calls: calls(it.Stats, len(it.X)), Seconds: it.Stats.Runtime.Seconds(), Value: measure(it)}
		latest.Work = latest.Calls
		if it.Stats.Jacobians > 0 {
			latest.Work = calls(it.Stats, cmp.Or(products(), len(it.X)))
		}
		if e.Progress != nil && (k == next || k%progressInterval == 0) {
			e.Progress(p.Name, m.Name, k)
		}
		if k == next {
			keep()
			next = nextSample(k)
		}
		if record != nil {
			return record(it)
		}
		return nil
	}
	t.Result, t.Err = vi.Solve(ctx, p.Problem, p.Start, &settings, m.Method)
	if latest.Iteration > t.last().Iteration {
		keep()
	}
	return t
}

// jacobianProducts returns how many fill a Jacobian of f, or 0 if f does not say.
func jacobianProducts(f vi.Operator) int {
	if reporter, ok := f.(oracle.SparsityReporter); ok {
		if s, err := reporter.Sparsity(); err == nil {
			return max(s.Products, 1)
		}
	}
	return 0
}

// calls counts a Jacobian as n products.
func calls(s vi.Stats, n int) int { return s.Calls() + (n-1)*s.Jacobians }

// nextSample returns the iteration after k that is kept. They are evenly spaced
// on a logarithmic axis, and include the powers of ten.
func nextSample(k int) int {
	const perDecade = 40
	for step := math.Floor(perDecade * math.Log10(float64(k))); ; step++ {
		if next := int(math.Round(math.Pow(10, step/perDecade))); next > k {
			return next
		}
	}
}
