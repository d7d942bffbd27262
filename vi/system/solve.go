package system

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/set"
)

// ErrViolated says that the matched problem was solved, but that a row of the
// system fails there. It wraps [vi.ErrStalled].
var ErrViolated = fmt.Errorf("a row of the system does not hold: %w", vi.ErrStalled)

// Result is the outcome of [System.Solve].
type Result struct {
	// Result is that of Problem, except that Stats counts all the work, and that
	// the status is [vi.Stalled] if there are Violations.
	*vi.Result
	// Problem is the system as a variational inequality. Its component j is row
	// Row[j] of the system or the negative of that. Where Row[j] is −1, no row
	// was left for variable j, and Problem holds it fixed.
	Problem vi.Problem
	Row     []int
	// Violations are the rows that fail although X solves Problem, worst first.
	Violations []Violation
}

// restarts is how many random starts are tried for a root that meets the
// inequalities and the bounds.
const restarts = 12

// A solver holds what the attempts at one system share.
type solver struct {
	*layout
	ctx      context.Context
	settings vi.Settings
	method   vi.Method
	start    []float64
	began    time.Time
	stats    vi.Stats
	peak     []float64 // the largest size that each variable has had
}

// Solve solves the system from start, or from zeros if that is nil. The other
// arguments and the errors are those of [vi.Solve]. It may make several attempts, and
// the limits hold for all of them together.
//
// A redundant equation is allowed if it holds where the others do. With too few
// equations, the answer is one of many.
//
// A row that the matched problem leaves out must hold to a millionth of the size of
// its terms, Σⱼ|∂F/∂xⱼ||xⱼ|, or to 1,000 times a Tol that is given. If it does not,
// Solve goes on by least squares, which the recorder does not see, and from other
// starts. The error is [ErrViolated] if these fail too.
func (s System) Solve(ctx context.Context, start []float64, settings *vi.Settings, method vi.Method) (*Result, error) {
	l, err := s.layout(start)
	if err != nil {
		return nil, err
	}
	if ctx == nil {
		return nil, invalid("the context is nil; pass context.Background()")
	}
	v := &solver{layout: l, ctx: ctx, method: method, start: l.clamp(start), began: time.Now(), peak: make([]float64, len(l.bounds))}
	if settings != nil {
		v.settings = *settings
	}
	v.visit(v.start)
	a := v.search()
	if a.Result == nil {
		return nil, a.err
	}
	a.Stats = v.stats
	a.Stats.Runtime = time.Since(v.began)
	if len(a.Violations) > 0 {
		a.Status = vi.Stalled
		a.err = &vi.Error{Status: a.Status, Residual: a.Residual, Worst: a.Worst, Cause: ErrViolated}
	}
	if failure, ok := errors.AsType[*vi.Error](a.err); ok {
		failure.Iterations = v.stats.Iterations
	}
	return a.Result, a.err
}

// An attempt is one solve of a matched problem. It has no result if the input is bad.
type attempt struct {
	*Result
	err error
}

func (a attempt) solved() bool { return a.err == nil && len(a.Violations) == 0 }

// search returns the first attempt that solves the system, or else the first of all.
func (s *solver) search() attempt {
	m, square, err := s.matchAt(s.start)
	if err != nil {
		return attempt{err: err}
	}
	// Which equation is redundant shows only at the answer, so without pairs least
	// squares is the better beginning.
	fitted := !square && !slices.ContainsFunc(s.conditions, s.isLivePair)
	x := s.start
	if fitted {
		x = s.leastSquares(x)
	}
	first := s.attempt(m, x, false)
	if first.Result == nil || first.solved() || first.Status == vi.Stopped || first.Status == vi.RoundingLimit {
		return first
	}
	var retries []func() attempt
	if s.hasDomain(m) { // a bound can stop a variable short of the row that it was given
		retries = append(retries, func() attempt { return s.attempt(m, x, true) })
	}
	if !fitted && slices.ContainsFunc(s.conditions, func(c condition) bool { return !s.isLivePair(c) }) {
		retries = append(retries, func() attempt { return s.refit(s.start) })
	}
	if len(first.Violations) > 0 {
		retries = append(retries, func() attempt { return s.refit(first.X) })
	}
	if slices.ContainsFunc(first.Violations, func(v Violation) bool { return s.conditions[v.Row].variable == none }) {
		random := rand.New(rand.NewPCG(s.settings.Seed, 1))
		for k := range restarts { // a start of zero has no units, so every other one takes those of the path
			retries = append(retries, func() attempt { return s.refit(s.scatter(random, float64(1+k), [][]float64{s.start, s.peak}[k%2])) })
		}
	}
	for _, retry := range retries {
		if s.exhausted() {
			break
		}
		if a := retry(); a.Result != nil && (a.solved() || a.Status == vi.Stopped || a.Status == vi.Canceled) {
			return a
		}
	}
	return first
}

// matchAt matches by the slopes near x, and reports whether that leaves over no
// equation and no variable but those without slopes.
func (s *solver) matchAt(x []float64) (m *matching, square bool, err error) {
	if !slices.ContainsFunc(s.conditions, condition.isEquation) {
		return s.given(), true, nil
	}
	if _, err := s.f.Sparsity(); err != nil {
		return nil, false, err
	}
	slopes := s.slopesNear(x)
	s.stats.Jacobians++
	m, square = s.match(slopes), true
	for k := range x {
		if m.variable[k] == none && len(slopes.rows[k]) > 0 || m.row[k] == none && len(slopes.columns[k]) > 0 {
			square = false
		}
	}
	return m, square, nil
}

// refit looks for a solution by least squares, and has the matched problem
// confirm and refine it. The attempt has no result if it finds none.
func (s *solver) refit(start []float64) attempt {
	x := s.leastSquares(start)
	if len(s.violations(x, func(int, float64) bool { return false })) > 0 {
		return attempt{}
	}
	m, _, err := s.matchAt(x)
	if err != nil {
		return attempt{err: err}
	}
	return s.attempt(m, x, false)
}

// scatter returns a random point about the start, reflected into the bounds.
// Its distance is about spread times the variables' sizes.
func (s *solver) scatter(random *rand.Rand, spread float64, size []float64) []float64 {
	x := make([]float64, len(s.start))
	for j, b := range s.bounds {
		x[j] = s.start[j] + min(spread*(1+math.Abs(size[j])), (b.upper-b.lower)/2)*random.NormFloat64()
		x[j] = b.clamp(2*b.clamp(x[j]) - x[j])
	}
	return x
}

// excused returns the bounds at which the row of variable j may be other than zero.
func (s *solver) excused(m *matching, j int) interval {
	if c := s.conditions[m.row[j]]; c.variable != none {
		return c.interval
	}
	return unbounded
}

// hasDomain reports whether a matched variable has a bound that its row does not mention.
func (s *solver) hasDomain(m *matching) bool {
	for j, i := range m.row {
		if i != none && s.bounds[j] != s.excused(m, j) {
			return true
		}
	}
	return false
}

// attempt solves the matched problem, if relaxed within the bounds of the pairs
// alone, and holds the answer against the system.
func (s *solver) attempt(m *matching, start []float64, relaxed bool) attempt {
	lower, upper := slices.Clone(start), slices.Clone(start)
	for j, b := range s.bounds {
		if m.row[j] == none {
			continue
		}
		if relaxed {
			b = s.excused(m, j)
		}
		lower[j], upper[j] = b.lower, b.upper
	}
	problem := vi.Problem{F: m.operator(s.f), Set: set.Box(lower, upper)}
	result, err := vi.Solve(s.ctx, problem, start, s.remaining(), s.method)
	if result == nil {
		return attempt{err: err}
	}
	s.stats = plus(s.stats, result.Stats)
	a := attempt{&Result{Result: result, Problem: problem, Row: m.row}, err}
	x := s.clamp(result.X)
	moved := !slices.Equal(x, result.X)
	copy(result.X, x)
	if err == nil {
		// The solver has judged a row, unless a bound of the domain hid it.
		a.Violations = s.violations(x, func(i int, value float64) bool {
			j := m.variable[i]
			if j == none || moved {
				return false
			}
			push, own := m.sign[j]*value, s.excused(m, j)
			return (push <= x[j]-lower[j] || lower[j] == own.lower) && (-push <= upper[j]-x[j] || upper[j] == own.upper)
		})
	}
	return a
}
