package model

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/internal/fault"
	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/oracle"
)

// maxDerivatives limits the entries of a param that are taken one by one.
const maxDerivatives = 200

// Entries returns a reference to each entry that r names.
func (f *File) Entries(r Ref) ([]Ref, error) {
	a := f.params[r.name]
	if r.entry >= 0 {
		return []Ref{r}, nil
	}
	if a.shape.len() > maxDerivatives {
		return nil, fmt.Errorf("%s is %v, with more than the limit of %d entries; name one, as in %s",
			r, a.shape, maxDerivatives, a.firstEntry(r.name))
	}
	list := make([]Ref, a.shape.len())
	for i := range list {
		list[i] = Ref{a.labels.entryName(r.name, a.shape, i), r.name, i, a}
	}
	return list, nil
}

// firstEntry names an entry as a reference does.
func (a *array) firstEntry(name string) string {
	if a.axes == nil {
		return labels(nil).entryName(name, a.shape, 0)
	}
	return a.labels.entryName(name, a.shape, 0)
}

// differentiate adds the derivatives to an answer whose quantities are the
// variables, the multipliers and the outputs.
//
// A param may move the set as well as F. If its active faces move by s, then
// z = x − s lives on a fixed set, with the operator F(z + s). So dx = s + dz,
// where dz answers the change ∂F/∂p + ∇F·s.
func (m *Model) differentiate(ctx context.Context, a *Answer, outputs []output) error {
	problem, res := m.Problem, a.Result
	if a.matched != nil {
		problem, res = a.matched.Problem, a.matched.Result
	}
	sensitivity, err := vi.Differentiate(ctx, problem, res)
	if e, ok := errors.AsType[*fault.EntryError](err); ok {
		return fmt.Errorf("solved, but %s: at %s, %w", kinds[vi.ErrNotDifferentiable], m.EntryName(e.Index), e.Err)
	}
	if sensitivity == nil {
		return fmt.Errorf("solved, but %w", reworded(err))
	}
	var edges, values []*value
	for _, v := range m.variables {
		edges = append(edges, v.edges()...)
	}
	for _, o := range outputs {
		values = append(values, o.value)
	}
	edgeSlopes, err := m.newSlopes(edges, a.X)
	if err != nil {
		return err
	}
	outputSlopes, err := m.newSlopes(values, a.X)
	if err != nil {
		return err
	}
	for _, ref := range m.wrt {
		param, err := m.op.Parameter(m.scope.values[ref.name].node)
		if err != nil { // F does not use it, though a bound or an output may
			param = nil
		}
		dx := make([]float64, len(a.Point))
		change := movedParameter{op: m.op, param: param, dp: m.direction(ref), shift: make([]float64, len(dx))}
		moves := edgeSlopes.along(dx[:len(a.X)], ref)
		for i, v := range m.variables {
			if err := v.moveFaces(change.shift[v.offset:], a.Quantities[i], moves); err != nil {
				return fmt.Errorf("no derivative with respect to %s: %w", ref, err)
			}
		}
		err = sensitivity.Forward(dx, m.matchedTo(a.matched, change), []float64{1})
		if err != nil && !errors.As(err, new(*vi.NotUniqueError)) {
			return fmt.Errorf("solved, but %s: %w", ref, reworded(err))
		}
		floats.Add(dx, change.shift)
		for i, part := range m.byQuantity(dx, values, outputSlopes.along(dx[:len(a.X)], ref)) {
			a.Quantities[i].Derivatives = append(a.Quantities[i].Derivatives, slices.Clone(part))
		}
		a.Params = append(a.Params, ref.String())
	}
	if null := sensitivity.NullDirection(); null != nil {
		for i, part := range m.byQuantity(null, values, outputSlopes.drift(null[:len(a.X)])) {
			a.Quantities[i].markNotUnique(part)
		}
	}
	return nil
}

// markNotUnique withdraws the derivatives of the entries that change from one
// solution to the next.
func (q *Quantity) markNotUnique(change []float64) {
	for i, c := range change {
		if c == 0 {
			continue
		}
		q.NotUnique = append(q.NotUnique, i)
		for _, slopes := range q.Derivatives {
			slopes[i] = math.NaN()
		}
	}
}

// checkSomeUnique returns an error if derivatives were asked for, and none of the
// reported entries has any.
func (a *Answer) checkSomeUnique() error {
	if len(a.Params) == 0 || slices.ContainsFunc(a.Quantities, func(q *Quantity) bool { return len(q.NotUnique) < len(q.Values) }) {
		return nil
	}
	return fmt.Errorf("solved, but the solution has no derivative: the Jacobian is singular on the active face, and %s is not unique", a.Quantities[0].Entry(0))
}

// byQuantity splits a change in the unknowns and the outputs as an answer does.
func (m *Model) byQuantity(dx []float64, outputs []*value, changes map[*value][]float64) (parts [][]float64) {
	for _, v := range m.variables {
		parts = append(parts, v.of(dx))
	}
	for _, c := range m.constraints {
		parts = append(parts, dx[c.offset:][:c.g.shape.len()])
	}
	for _, v := range outputs {
		parts = append(parts, changes[v])
	}
	return parts
}

// direction is 1 in the entries that ref names, and 0 in the rest of its param.
func (m *Model) direction(ref Ref) []float64 {
	dp := make([]float64, m.scope.values[ref.name].shape.len())
	kernel.Fill(ref.of(m.file.params[ref.name], dp), 1)
	return dp
}

// slopes differentiates some values in x and the params together.
type slopes struct {
	*Model
	values []*value
	f      *ad.Function
	at     []float64
}

func (m *Model) newSlopes(values []*value, x []float64) (s slopes, err error) {
	s = slopes{Model: m, values: values}
	if len(values) == 0 {
		return s, nil
	}
	if s.f, err = m.compile(values, m.live); err != nil {
		return s, err
	}
	s.at = slices.Clone(x)
	for _, name := range m.live {
		a, err := m.file.params[name].expanded()
		if err != nil {
			return s, err
		}
		s.at = append(s.at, a.entries...)
	}
	return s, nil
}

// along returns the change in each value when x moves by dx, and ref by 1.
func (s slopes) along(dx []float64, ref Ref) map[*value][]float64 {
	if s.f == nil {
		return nil
	}
	direction := append([]float64{}, dx...)
	for _, name := range s.live {
		dp := make([]float64, s.scope.values[name].shape.len())
		if name == ref.name {
			dp = s.direction(ref)
		}
		direction = append(direction, dp...)
	}
	entries, changes := make([]float64, s.f.Len()), map[*value][]float64{}
	s.f.JVP(entries, s.at, direction)
	for _, v := range s.values {
		changes[v], entries = entries[:v.shape.len()], entries[v.shape.len():]
	}
	return changes
}

// drift returns the change in each value along a null direction, with zeros where
// it is rounding error. That is judged beside the change along an uneven direction
// from a point nearby, where terms do not cancel and no gradient vanishes.
func (s slopes) drift(null []float64) map[*value][]float64 {
	const nearby, rounding = 1e-2, 1e-5
	changes, uneven := s.along(null, Ref{}), slices.Clone(null)
	if changes == nil {
		return nil
	}
	s.at = slices.Clone(s.at)
	for i := range null {
		uneven[i] *= math.Sin(float64(i + 1))
		s.at[i] *= 1 + nearby*math.Cos(float64(i+1))
	}
	for v, terms := range s.along(uneven, Ref{}) {
		for i, term := range terms {
			if math.Abs(changes[v][i]) <= rounding*math.Abs(term) {
				changes[v][i] = 0
			}
		}
	}
	return changes
}

// edges returns the values that place the variable's set and depend on a live param.
func (v *variable) edges() (values []*value) {
	for _, f := range []field{v.lower, v.upper, v.extent} {
		if f.value != nil && f.param != "" {
			values = append(values, f.value)
		}
	}
	return values
}

// moveFaces stores how far the variable's active faces move.
func (v *variable) moveFaces(shift []float64, q *Quantity, moves map[*value][]float64) error {
	move := func(f field, i int) float64 {
		if entries := moves[f.value]; entries != nil {
			return field{entries: entries}.at(i)
		}
		return 0
	}
	for i, bound := range q.Bounds {
		switch {
		case v.kind == "simplex":
			entry := v.entryAt(i)
			shift[i] = move(v.extent, entry) * q.Values[entry] / v.extent.at(entry)
		case bound == Fixed && move(v.lower, i) != move(v.upper, i):
			return fmt.Errorf("the bounds of %s are equal, and it moves them apart", q.Entry(i))
		case bound == Lower || bound == Fixed:
			shift[i] = move(v.lower, i)
		case bound == Upper:
			shift[i] = move(v.upper, i)
		}
	}
	return nil
}

// A movedParameter is one number that changes a param by dp, and x by shift.
type movedParameter struct {
	op        *ad.Operator
	param     oracle.Parameter // nil if F does not depend on it
	dp, shift []float64
}

func (p movedParameter) Dim() int { return 1 }

func (p movedParameter) JVP(dst, x, step []float64) {
	p.op.JVP(dst, x, p.shift)
	if p.param != nil {
		direct := make([]float64, len(dst))
		p.param.JVP(direct, x, p.dp)
		floats.Add(dst, direct)
	}
	floats.Scale(step[0], dst)
}

func (p movedParameter) VJP(dst, x, u []float64) {
	column := make([]float64, len(x))
	p.JVP(column, x, []float64{1})
	dst[0] = floats.Dot(column, u)
}
