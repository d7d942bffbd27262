package ampl

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/set"
)

// A Code is AMPL's solve_result_num, whose hundreds say how a solve ended.
type Code int

// The codes that Solve gives.
const (
	Solved         Code = 0
	SolvedOnBox    Code = 100 // a pair rests on a bound that its row does not mention
	Stalled        Code = 200
	Diverged       Code = 201
	Violated       Code = 202 // the pairs are solved, but a row of the model does not hold
	IterationLimit Code = 400
	TimeLimit      Code = 401
	Interrupted    Code = 402
	RoundingLimit  Code = 403
	Failed         Code = 500
	NotFinite      Code = 501
)

var codes = map[vi.Status]Code{
	vi.Converged: Solved, vi.Stalled: Stalled, vi.Diverged: Diverged,
	vi.IterationLimit: IterationLimit, vi.CallLimit: IterationLimit, vi.TimeLimit: TimeLimit,
	vi.Canceled: Interrupted, vi.Stopped: Interrupted, vi.RoundingLimit: RoundingLimit,
	vi.Failed: Failed, vi.NotFinite: NotFinite,
}

// A Solution is how a solve ended, and where.
type Solution struct {
	Code    Code
	Message string
	X       []float64 // in the file's order
	Stats   vi.Stats
}

// Solve solves the model. It returns an error only if it cannot begin.
func (m *File) Solve(ctx context.Context, settings vi.Settings) (*Solution, error) {
	p, err := newProblem(m)
	if err != nil {
		return nil, err
	}
	op, err := p.operator()
	if err != nil {
		return nil, err
	}
	settings.Tol = cmp.Or(settings.Tol, vi.DefaultTol)
	s, err := p.solve(ctx, op, settings, false)
	if err != nil || s.Code < Stalled || s.Code >= IterationLimit || !slices.ContainsFunc(p.pairs, p.boundsAnEquation) {
		return s, err
	}
	// A bound can stop a variable short of the equation that we gave it, where
	// the model has a solution all the same.
	if settings.MaxTime > 0 {
		settings.MaxTime = max(settings.MaxTime-s.Stats.Runtime, 1)
	}
	if settings.MaxIterations > 0 {
		settings.MaxIterations = max(settings.MaxIterations-s.Stats.Iterations, 1)
	}
	if again, err := p.solve(ctx, op, settings, true); err == nil && again.Code < Stalled {
		return again, nil
	}
	return s, nil
}

func (p *problem) boundsAnEquation(pr pair) bool {
	return pr.row != none && p.rows[pr.row].isEquation() && p.variables[pr.variable].interval != unbounded
}

// solve solves the pairs, if relaxed without the bounds of the variables that go
// with equations, and holds the answer against the model.
func (p *problem) solve(ctx context.Context, op vi.Operator, settings vi.Settings, relaxed bool) (*Solution, error) {
	n := len(p.pairs)
	lower, upper, start := make([]float64, n), make([]float64, n), make([]float64, n)
	for k, pr := range p.pairs {
		v := p.variables[pr.variable]
		start[k] = v.clamp(v.start)
		if relaxed && p.boundsAnEquation(pr) {
			v.interval = unbounded
		}
		lower[k], upper[k] = v.lower, v.upper
	}
	result, err := vi.Solve(ctx, vi.Problem{F: op, Set: set.Box(lower, upper)}, start, &settings, nil)
	if result == nil {
		return nil, err
	}
	for k, pr := range p.pairs {
		result.X[k] = p.variables[pr.variable].clamp(result.X[k])
	}
	values := p.expand(result.X)
	s := &Solution{Code: codes[result.Status], Message: p.describe(result, err), X: values[:len(p.variables)], Stats: result.Stats}
	if s.Code == Solved && relaxed {
		// Clamping may have moved the point.
		if r, err := vi.Residual(vi.Problem{F: op, Set: set.Box(lower, upper)}, result.X); err != nil || r > settings.Tol {
			s.Code = Violated
		}
	}
	if s.Code == Solved {
		p.verifyAside(s, values, settings.Tol)
		p.verify(s, values, settings.Tol)
	}
	for j, x := range s.X {
		if !kernel.Finite(x) { // no reader takes a NaN
			s.X[j] = 0
		}
	}
	return s, nil
}

func (b interval) clamp(x float64) float64 { return min(max(x, b.lower), b.upper) }

// verify checks the demands of the model that solving the pairs does not ensure.
func (p *problem) verify(s *Solution, values []float64, tol float64) {
	excess := func(i int) float64 {
		body := p.rows[i].body.value(values)
		return math.Abs(body - p.rows[i].clamp(body))
	}
	for _, pr := range p.pairs {
		if pr.row == none {
			continue
		}
		v, r, x := p.variables[pr.variable], p.rows[pr.row], values[pr.variable]
		// At a bound the solver lets the body leave zero; the row may not.
		held := x-v.lower <= tol && kernel.Finite(r.upper) || v.upper-x <= tol && kernel.Finite(r.lower)
		if !held || excess(pr.row) <= 2*tol {
			continue
		}
		fault := fmt.Sprintf("%s is off by %.3g, with %s at its bound %.6g",
			p.rowName(pr.row), excess(pr.row), p.variableName(pr.variable), x)
		if r.isEquation() {
			s.Code, s.Message = Violated, "not solved: "+fault
			return
		}
		s.Code, s.Message = SolvedOnBox, "solved only if a variable's own bounds belong to its pair: "+fault
	}
	for i, r := range p.rows {
		if r.partner == none && !r.isEquation() && r.interval != unbounded && !(excess(i) <= tol) {
			s.Code = Violated
			s.Message = fmt.Sprintf("not solved: the inequality %s is off by %.3g; "+
				"it is only checked, unless it complements a variable", p.rowName(i), excess(i))
			return
		}
	}
}

func (p *problem) describe(result *vi.Result, err error) string {
	progress := fmt.Sprintf("%d iterations, residual %.3g", result.Stats.Iterations, result.Residual)
	failure, failed := errors.AsType[*vi.Error](err)
	if !failed {
		return "solved; " + progress
	}
	worst := p.pairs[result.Worst.Index]
	where := p.variableName(worst.variable)
	if worst.row != none {
		where = p.rowName(worst.row) + ", which goes with " + where
	}
	if result.Status == vi.NotFinite {
		return "not solved: the value is not finite in " + where + "; try another start, or bounds that keep it defined"
	}
	return fmt.Sprintf("not solved: %v; %s, largest in %s", failure.Cause, progress, where)
}
