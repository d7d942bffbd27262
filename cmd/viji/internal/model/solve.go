package model

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/viji-go/viji/cmd/viji/internal/finding"
	"github.com/viji-go/viji/cmd/viji/internal/spelling"
	"github.com/viji-go/viji/internal/fault"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/diagnose"
)

// Solve solves the model from its start. An error means that it could not
// begin; any other trouble is in the answer.
func (m *Model) Solve(ctx context.Context, o Options) (*Answer, error) {
	return m.solveFrom(ctx, m.Start, o)
}

func (m *Model) solveFrom(ctx context.Context, start []float64, o Options) (*Answer, error) {
	shown, err := m.shown(o.Show)
	if err != nil {
		return nil, err
	}
	solve := m.solvePairs
	if m.equations != nil {
		solve = m.solveEquations
	}
	a, err := solve(ctx, start, o)
	if err != nil {
		return nil, reworded(err)
	}
	res, tol, free := a.Result, cmp.Or(o.Tol, vi.DefaultTol), a.Doubts.FreeScale
	if res.Status == vi.Converged {
		tol = max(tol, res.Residual) // in large units, rounding leaves more
	}
	a.Names, a.Quantities = m.names(), m.unknowns(res.Point, tol)
	outputs := slices.DeleteFunc(slices.Clone(m.outputs), func(o output) bool { return !shown(o.name, o.kind, o.value) })
	reported, err := m.reported(outputs, res.X)
	if err != nil {
		return nil, err
	}
	a.Quantities = append(a.Quantities, reported...)
	if a.Err == nil {
		a.Doubts, a.Err = m.doubts(ctx, a, tol)
	}
	a.Doubts.FreeScale = cmp.Or(a.Doubts.FreeScale, free)
	if a.Err == nil && len(m.wrt) > 0 {
		a.Err = m.differentiate(ctx, a, outputs)
	}
	a.Quantities = slices.DeleteFunc(a.Quantities, func(q *Quantity) bool { return q.Name == spareName || !shown(q.Name, q.Kind, nil) })
	for _, q := range a.Quantities {
		q.fillIn()
	}
	a.Err = cmp.Or(a.Err, a.checkSomeUnique())
	return a, nil
}

// solvePairs returns the outcome of a solve of a model without equations, with no quantities yet.
func (m *Model) solvePairs(ctx context.Context, start []float64, o Options) (*Answer, error) {
	res, free, err := m.run(ctx, start, o)
	if res == nil {
		return nil, err
	}
	a := &Answer{Result: res, Err: m.explain(res, cmp.Or(err, refuseGain(res)), m.EntryName), Doubts: Doubts{FreeScale: free}}
	if e, ok := errors.AsType[*UnsolvedError](a.Err); ok && !o.EvaluateOnly && m.Problem.Prox == nil {
		e.Conflict = m.names().Conflict(ctx, nil, m.op, m.Problem.Set, start, res)
	}
	return a, nil
}

// run calls the solver, and again with a numeraire if it finds that one was missing.
func (m *Model) run(ctx context.Context, start []float64, o Options) (*vi.Result, *diagnose.FreeScale, error) {
	if o.EvaluateOnly {
		o.Method = noSteps{}
	}
	res, err := vi.Solve(ctx, m.Problem, start, &o.Settings, o.Method)
	if res == nil || o.EvaluateOnly {
		return res, nil, err
	}
	free := m.lostScale(ctx, start, res)
	if free == nil || res.Status == vi.TimeLimit || res.Status == vi.IterationLimit {
		return res, free, err
	}
	dearest := slices.MaxFunc(free.Entries, func(i, j int) int { return cmp.Compare(res.X[i], res.X[j]) }) // so not a free good
	if err == nil && !hasDrifted(start[dearest], res.X[dearest]) {
		return res, free, nil
	}
	again := m.solveWithNumeraire(ctx, start, dearest, o)
	if again == nil {
		return res, free, err
	}
	addStats(&again.Stats, res.Stats)
	return again, free, nil
}

// refuseGain makes a failure of a point at which a player is known to gain. It solves
// the first-order conditions, but a model of players asks for an equilibrium.
func refuseGain(res *vi.Result) error {
	k := slices.IndexFunc(res.Warnings, func(w vi.Warning) bool { return w.Kind == vi.Gain })
	if res.Status != vi.Converged || k < 0 {
		return nil
	}
	res.Status = vi.Stalled
	return &vi.Error{Status: res.Status, Iterations: res.Stats.Iterations, Residual: res.Residual, Worst: res.Worst,
		Cause: fmt.Errorf("%w: %v", vi.ErrStalled, res.Warnings[k])}
}

// noSteps is the method that ends a solve at its start.
type noSteps struct{}

func (noSteps) Start(*vi.Run) (vi.Stepper, error) { return noSteps{}, nil }
func (noSteps) Step() (vi.Step, error)            { return vi.Step{}, vi.ErrIterationLimit }

// smallOutput is the size up to which a let entry is reported even if it is larger than x.
const smallOutput = 10_000

// shown returns the test of whether a quantity is reported.
func (m *Model) shown(names []string) (func(string, Kind, *value) bool, error) {
	if len(names) == 0 {
		return func(_ string, kind Kind, v *value) bool {
			return kind != Let || v == nil || v.variable != "" && v.reportedLen() <= max(smallOutput, m.op.Dim())
		}, nil
	}
	known := map[string]bool{}
	for name := range m.byName {
		known[name] = true
	}
	for _, c := range m.constraints {
		known[c.Name] = true
	}
	for _, d := range m.file.Lets {
		known[d.Name] = true
	}
	for _, name := range names {
		if !known[name] {
			return nil, fmt.Errorf("cannot show %s: it is no variable, constraint or let entry%s", spelling.Quote(name), spelling.Suggest(name, maps.Keys(known)))
		}
		if v := m.scope.values[name]; v != nil && v.reportedLen() > maxEntries {
			return nil, fmt.Errorf("cannot show %s: it is %s, with more than the limit of %d entries", name, m.scope.describe(v), maxEntries)
		}
	}
	return func(name string, _ Kind, _ *value) bool { return slices.Contains(names, name) }, nil
}

// unknowns returns the variables and the multipliers at a point.
func (m *Model) unknowns(point []float64, tol float64) []*Quantity {
	f := make([]float64, len(point))
	m.op.Eval(f, point)
	var list []*Quantity
	add := func(name string, kind Kind, v *value, offset int) *Quantity {
		n := v.shape.len()
		q := m.scope.quantity(name, kind, v)
		q.Values, q.Operator, q.Bounds = point[offset:][:n], f[offset:][:n], make([]Bound, n)
		list = append(list, q)
		return q
	}
	for _, v := range m.variables {
		q := add(v.Name, Variable, v.symbol, v.offset)
		q.Values, q.Operator = v.of(point), v.of(f)
		if v.inEquations { // no row is its own
			clear(q.Operator)
		}
		v.markBounds(q, tol)
	}
	for _, c := range m.constraints {
		q := add(c.Name, Multiplier, c.g, c.offset)
		for i, slack := range q.Operator {
			if math.Abs(slack) <= tol {
				q.Bounds[i] = Binding
			} else if c.isEquality() || slack < 0 {
				q.Bounds[i] = Violated
			}
		}
	}
	return list
}

// markBounds counts an entry within tol of a bound as on it, if F pushes it there.
func (v *variable) markBounds(q *Quantity, tol float64) {
	for i, x := range q.Values {
		switch lower, upper, f := v.lower.at(i), v.upper.at(i), q.Operator[i]; {
		case lower == upper:
			q.Bounds[i] = Fixed
		case x == lower || v.kind == "" && x-lower <= math.Min(tol, f):
			q.Bounds[i] = Lower
		case x == upper || upper-x <= math.Min(tol, -f):
			q.Bounds[i] = Upper
		}
	}
	for row, k := 0, 0; v.kind == "ball" && row < len(v.rows); row, k = row+1, k+v.rows[row] {
		norm := 0.0
		for j := range v.rows[row] {
			norm = math.Hypot(norm, q.Values[v.entryAt(k+j)])
		}
		for j := 0; j < v.rows[row] && norm >= v.extent.at(v.entryAt(k))*(1-1e-12); j++ {
			q.Bounds[v.entryAt(k+j)] = Ball
		}
	}
}

// reported evaluates the outputs at x.
func (m *Model) reported(outputs []output, x []float64) ([]*Quantity, error) {
	if len(outputs) == 0 {
		return nil, nil
	}
	values := make([]*value, len(outputs))
	for i, o := range outputs {
		values[i] = o.value
	}
	f, err := m.compile(values, nil)
	if err != nil {
		return nil, err
	}
	entries := make([]float64, f.Len())
	f.Eval(entries, x)
	list := make([]*Quantity, len(outputs))
	for i, o := range outputs {
		n := o.shape.len()
		list[i] = m.scope.quantity(o.name, o.kind, o.value)
		list[i].Values, entries = entries[:n], entries[n:]
	}
	return list, nil
}

// EntryName names an entry of x, or a multiplier after it, with its labels.
func (m *Model) EntryName(i int) string {
	if i >= len(m.Start) {
		return "the constraint " + m.names()(i)
	}
	return m.names()(i)
}

// names names the entries of the variables and the constraints. It does not keep
// the model alive, so a sweep's answers may hold it.
func (m *Model) names() finding.Names {
	type block struct {
		*Quantity
		offset, n int
		order     []int
	}
	var blocks []block
	for _, v := range m.variables {
		blocks = append(blocks, block{m.scope.quantity(v.Name, Variable, v.symbol), v.offset, v.shape.len(), v.order})
	}
	for _, c := range m.constraints {
		blocks = append(blocks, block{m.scope.quantity(c.Name, Multiplier, c.g), c.offset, c.g.shape.len(), nil})
	}
	return func(i int) string {
		for _, b := range blocks {
			switch k := i - b.offset; {
			case k < 0 || k >= b.n:
			case b.order != nil:
				return b.Entry(b.order[k])
			default:
				return b.Entry(k)
			}
		}
		return ""
	}
}

// kinds are the command's words for the kinds of error that package vi returns.
var kinds = map[error]string{
	vi.ErrInvalid:           "invalid input",
	vi.ErrMissing:           "missing ability",
	vi.ErrNotDifferentiable: "the solution has no derivative",
}

// reworded states an error of package vi in the command's words.
func reworded(err error) error {
	if e, ok := errors.AsType[*fault.Error](err); ok && kinds[e.Kind] != "" {
		return fmt.Errorf("%s: %w", kinds[e.Kind], e.Detail)
	}
	return err
}

// UnsolvedError says why a solve ended short of a solution, and where.
type UnsolvedError struct {
	Cause    error
	Residual float64
	Worst    string // the entry with the largest residual
	Conflict string // says which constraints cannot all hold, if that is known
}

func (e *UnsolvedError) Error() string {
	return fmt.Sprintf("not solved: %s (the residual is %.3g, largest at %s)", cmp.Or(e.Conflict, e.Cause.Error()), e.Residual, e.Worst)
}

func (e *UnsolvedError) Unwrap() error { return e.Cause }

// explain restates the solver's error in the model's names.
func (m *Model) explain(res *vi.Result, err error, rowName finding.Names) error {
	e, ok := errors.AsType[*vi.Error](err)
	if !ok {
		return err
	}
	cause := e.Cause
	if bad, ok := errors.AsType[*vi.NotFiniteError](cause); ok {
		where := ""
		if e.Iterations == 0 && math.IsInf(res.Residual, 1) { // not in a first step that was too long
			where = " at the start; give the variables a start, or bounds, where the formulas are defined" + m.file.infiniteData()
		}
		return fmt.Errorf("not solved: %w: it is %v for %s%s", vi.ErrNotFinite, bad.Value, rowName(bad.Entry.Index), where)
	}
	for _, w := range res.Warnings { // the solver adds one to its cause, without the model's labels
		if plain := errors.Unwrap(cause); plain != nil && strings.HasSuffix(cause.Error(), w.String()) {
			cause = fmt.Errorf("%w; %s", plain, m.names().Warnings([]vi.Warning{w})[0])
		}
	}
	if errors.Is(cause, context.Canceled) {
		cause = errors.New("interrupted")
	}
	return &UnsolvedError{Cause: cause, Residual: res.Residual, Worst: rowName(res.Worst.Index)}
}

// StartResidual returns the residual at the start, moved into the set. If there
// is none, it returns NaN and the reason.
func (m *Model) StartResidual() (float64, error) {
	residual, err := vi.Residual(m.rowProblem(m.Start))
	if err != nil {
		return math.NaN(), err
	}
	return residual, nil
}
