package model

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/viji-go/viji/cmd/viji/internal/finding"
	"github.com/viji-go/viji/cmd/viji/internal/spelling"
)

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
		for _, i := range c.unlimited {
			q.Operator[i] = math.Inf(1)
		}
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
	const onSphere = 1 - 1e-12 // of the radius; a projection reaches it only to rounding
	for row, k := 0, 0; v.kind == "ball" && row < len(v.rows); row, k = row+1, k+v.rows[row] {
		norm := 0.0
		for j := range v.rows[row] {
			norm = math.Hypot(norm, q.Values[v.entryAt(k+j)])
		}
		for j := 0; j < v.rows[row] && norm >= v.extent.at(v.entryAt(k))*onSphere; j++ {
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

const constraintPrefix = "the constraint "

// EntryName names an entry of x, or a multiplier after it, with its labels.
func (m *Model) EntryName(i int) string {
	if i >= len(m.Start) {
		return constraintPrefix + m.names()(i)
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
