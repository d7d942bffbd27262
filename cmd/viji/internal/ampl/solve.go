package ampl

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/system"
)

// A Code is AMPL's solve_result_num, whose hundreds say how a solve ended.
type Code int

// The codes that Solve gives. None says "infeasible", which a solve cannot prove.
const (
	Solved         Code = 0
	Doubtful       Code = 100 // solved but for a pair whose variable is fixed, or held by a bound of its own
	IterationLimit Code = 400
	TimeLimit      Code = 401
	Interrupted    Code = 402
	RoundingLimit  Code = 403
	Failed         Code = 500
	NotFinite      Code = 501
	Stalled        Code = 510
	Diverged       Code = 511
	Violated       Code = 512 // the pairs are solved, but an equation or an inequality does not hold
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
	Message string    // a line, and one more for each note
	X       []float64 // in the file's order
	Stats   vi.Stats
}

// Solve solves the model. It returns an error only if it cannot begin.
func (m *File) Solve(ctx context.Context, settings vi.Settings) (*Solution, error) {
	var notes []string
	switch freedom, counts := m.freedom(); {
	case freedom > 0 && m.hasObjective:
		return nil, fmt.Errorf("an objective is not supported unless the model is square, and %s; "+
			"viji does not optimise, so write the optimality conditions", counts)
	case freedom > 0:
		notes = append(notes, "note: the answer may be one of many: "+counts)
	case m.hasObjective:
		notes = append(notes, "note: the objective was ignored, since the model has an equation or a pair for each variable")
	}
	p, err := newProblem(m)
	if err != nil {
		return nil, err
	}
	result, err := p.System.Solve(ctx, p.start, &settings, nil)
	if result == nil {
		return nil, err
	}
	s := &Solution{X: p.expand(result.X), Stats: result.Stats}
	conflict, warnings := p.doubts(ctx, result)
	s.Code, s.Message = p.describe(result, err, conflict)
	s.Message = strings.Join(slices.Concat([]string{s.Message}, warnings, notes), "\n")
	for j, x := range s.X {
		if !kernel.Finite(x) { // no reader takes a NaN
			s.X[j] = 0
		}
	}
	return s, nil
}

func (p *problem) describe(result *system.Result, err error, conflict string) (Code, string) {
	progress := fmt.Sprintf("%d iterations, residual %.3g", result.Stats.Iterations, result.Residual)
	failure, failed := errors.AsType[*vi.Error](err)
	code, where := codes[result.Status], p.where(result, result.Worst.Index)
	switch {
	case !failed:
		return code, "solved; " + progress
	case len(result.Violations) > 0:
		return p.describeViolation(result)
	case result.Status == vi.NotFinite:
		return code, "not solved: the value is not finite in " + where + "; try another start, or bounds that keep it defined"
	case result.Status == vi.CallLimit: // stands for an iteration limit of 0
		return code, fmt.Sprintf("not solved: the start is no solution; %s, largest in %s", progress, where)
	}
	cause := failure.Cause.Error()
	if len(result.Warnings) > 0 { // the cause repeats one, without the user's names
		cause = result.Status.String()
	}
	return code, fmt.Sprintf("not solved: %s; %s, largest in %s", cmp.Or(conflict, cause), progress, where)
}

func (p *problem) describeViolation(result *system.Result) (Code, string) {
	k := slices.IndexFunc(result.Violations, func(v system.Violation) bool { return v.Row >= len(p.pairs) })
	v := result.Violations[max(k, 0)]
	fault := fmt.Sprintf("%s is off by %.3g", p.rowName(p.rowIndex[v.Row]), v.Amount)
	j := slices.Index(result.Row, v.Row)
	held := j != none && (result.X[j] == p.Lower[j] || result.X[j] == p.Upper[j])
	if held {
		fault += fmt.Sprintf(", with %s at its bound %.6g", p.variableName(p.variableIndex[j]), result.X[j])
	}
	switch {
	case k >= 0 || j != none && (!held || p.pairs[v.Row].hasStandIn()):
		return Violated, "not solved: no point was found at which every row holds: " + fault
	case j == none:
		return Doubtful, "solved only without the pair of a fixed variable: " + fault
	}
	return Doubtful, "solved only if a variable's own bounds belong to its pair: " + fault
}

// where names component k of the matched problem.
func (p *problem) where(result *system.Result, k int) string {
	var names []string
	if i := result.Row[k]; i != none && p.rowIndex[i] != none {
		names = append(names, p.rowName(p.rowIndex[i]))
	}
	if j := p.variableIndex[k]; j != none {
		names = append(names, p.variableName(j))
	}
	return strings.Join(names, ", which goes with ")
}
