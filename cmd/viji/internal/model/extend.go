package model

import (
	"fmt"
	"math"
	"slices"

	"github.com/viji-go/viji/cmd/viji/internal/model/formula"
	"github.com/viji-go/viji/cmd/viji/internal/model/index"
	"github.com/viji-go/viji/cmd/viji/internal/model/syntax"
)

// extend adds indices to the frame, whose rows become the root. It keeps the rows
// that meet the conditions, and in which term, unless it is nil, can be non-zero.
//
// It plans as a database does. Each step binds some indices in the way that
// gives the fewest rows: from the stored entries of a sparse array, from an
// equality, or from all their labels. Conditions apply as soon as they can.
func (e evaluator) extend(columns []index.Column, term *formula.Node, conditions ...*syntax.Expr) (index.Frame, error) {
	all, root := slices.Concat(e.frame.Columns, columns), e.frame.Root()
	inside := e.over(index.Frame{Columns: all})
	alternatives := inside.support(term)
	var tests []*syntax.Expr
	for _, x := range conditions {
		if x.IsNull() {
			continue
		}
		if x.Tree == nil {
			return root, e.ErrorAt(x.At, "a condition is one formula; join its parts with and")
		}
		alternatives, tests = both(alternatives, inside.conditionSupport(x.Tree)), appendConjuncts(tests, x)
	}
	if alternatives == nil {
		alternatives = support{nil}
	}
	frames := make([]index.Frame, len(alternatives))
	for k, arrays := range alternatives {
		p := planner{e.over(root), slices.Clone(columns), slices.Clone(tests), slices.Clone(arrays)}
		if err := p.run(); err != nil {
			return root, e.Place(e.at, err)
		}
		frames[k] = p.frame.Select(columnNames(all))
	}
	return index.Union(frames...), nil
}

func appendConjuncts(list []*syntax.Expr, x *syntax.Expr) []*syntax.Expr {
	if x.Tree.Kind != formula.Logic || x.Tree.Text != "and" {
		return append(list, x)
	}
	for _, arg := range x.Tree.Args {
		list = appendConjuncts(list, &syntax.Expr{At: x.At, Tree: arg})
	}
	return list
}

// A planner holds what is left to do in extending a frame.
type planner struct {
	evaluator
	unbound []index.Column
	tests   []*syntax.Expr
	arrays  []reference // each must have an entry in every row
}

// A step binds the columns, and then has the given number of rows.
type step struct {
	columns []index.Column
	rows    float64
	take    func() index.Frame
}

func (p *planner) run() error {
	for {
		if err := p.applyTests(); err != nil {
			return err
		}
		p.dropAbsent()
		if len(p.unbound) == 0 {
			return nil
		}
		s := p.cheapestStep()
		if s.rows > maxEntries {
			return fmt.Errorf("this runs over %s, which makes %.3g terms, more than the limit of %d; "+
				"to visit only those that exist, put a condition on a table with missing: 0, or on a map",
				describeProduct(slices.Concat(p.frame.Columns, s.columns)), s.rows, maxEntries)
		}
		if err := p.count(shape{int(s.rows)}); err != nil {
			return err
		}
		p.frame = s.take()
		p.unbound = slices.DeleteFunc(p.unbound, func(c index.Column) bool { return slices.Contains(columnNames(s.columns), c.Name) })
	}
}

// applyTests applies the tests whose indices are bound. One that fails out of
// its turn waits, since an earlier test may rule out the rows at fault.
func (p *planner) applyTests() error {
	var waiting []*syntax.Expr
	for _, x := range p.tests {
		if p.uses(x.Tree, p.unbound) != nil {
			waiting = append(waiting, x)
			continue
		}
		kept, err := p.in(p.frame, x.At).filter(x.Tree)
		switch {
		case err == nil:
			p.frame = kept
		case len(p.unbound) == 0 && waiting == nil:
			return err
		default:
			waiting = append(waiting, x)
		}
	}
	p.tests = waiting
	return nil
}

// dropAbsent drops the rows for which an array with bound subscripts has no entry.
// A mistake in those is left to the formula, which may guard against it.
func (p *planner) dropAbsent() {
	p.arrays = slices.DeleteFunc(p.arrays, func(r reference) bool {
		if slices.ContainsFunc(r.subscripts, func(sub *formula.Node) bool { return p.uses(sub, p.unbound) != nil }) {
			return false
		}
		slots, err := p.slots(r)
		if err == nil {
			p.frame = p.frame.Take(index.Where(slots, func(slot int) bool { return slot != index.None }))
		}
		return err == nil
	})
}

func (p *planner) cheapestStep() step {
	best := p.cross(p.unbound)
	consider := func(s step) {
		if s.take != nil && s.rows <= best.rows {
			best = s
		}
	}
	if p.frame.Len() == 0 {
		return best
	}
	for _, x := range p.tests {
		if needed := p.uses(x.Tree, p.unbound); needed != nil {
			consider(p.cross(needed))
		}
		if n := x.Tree; n.Kind == formula.Comparison && n.Text == "==" {
			consider(p.equate(x, n.Args[0], n.Args[1]))
			consider(p.equate(x, n.Args[1], n.Args[0]))
		}
	}
	for _, r := range p.arrays {
		consider(p.join(r))
	}
	return best
}

// cross binds the columns to all their labels.
func (p *planner) cross(columns []index.Column) step {
	columns = slices.Clone(columns)
	rows := float64(p.frame.Len()) * index.Size(columns)
	return step{columns, rows, func() index.Frame {
		if rows == 0 {
			return p.frame.Cross(index.Decode(columns, nil))
		}
		return p.frame.Cross(index.Product(columns))
	}}
}

func (p *planner) match(right index.Frame, leftKeys, rightKeys []int) step {
	m := index.NewMatch(leftKeys, rightKeys)
	return step{right.Columns, float64(m.Len), func() index.Frame { return p.frame.Join(right, m) }}
}

// equate binds the indices of one side of an equality, if the other side has
// only bound ones, as in home[f] == m. The test itself still applies afterwards.
func (p *planner) equate(x *syntax.Expr, bound, unbound *formula.Node) step {
	columns := p.uses(unbound, p.unbound)
	if columns == nil || p.usesIndex(unbound) || p.uses(bound, p.unbound) != nil || index.Size(columns) > maxEntries {
		return step{}
	}
	right := index.Product(columns)
	left, other := p.in(p.frame, x.At), p.in(right, x.At)
	a, aIsLabel, _ := left.labelled(bound) // the test reports any mistake
	b, bIsLabel, _ := other.labelled(unbound)
	if aIsLabel && bIsLabel && (a.Set.Numbers() == nil || b.Set.Numbers() == nil) {
		if _, err := commonSet("==", a.Set, b.Set); err != nil {
			return step{}
		}
		return p.match(right, a.Set.Translate(a.At, b.Set), b.At)
	}
	u, errU := left.data(bound, "a condition")
	v, errV := other.data(unbound, "a condition")
	if errU != nil || errV != nil || slices.ContainsFunc(v, math.IsNaN) {
		return step{}
	}
	distinct := slices.Compact(slices.Sorted(slices.Values(v)))
	return p.match(right, index.Search(distinct, u), index.Search(distinct, v))
}

// join binds the indices that stand alone among an array's subscripts, to those
// of its stored entries that agree with the subscripts that are bound.
func (p *planner) join(r reference) step {
	axes := make([]index.Column, len(r.subscripts))
	for axis := range axes {
		set, err := p.axisSet(r.array, axis)
		if err != nil {
			return step{}
		}
		axes[axis] = index.Column{Name: unnamed(axis), Set: set}
	}
	stored := index.Decode(axes, r.array.part.keys)
	var left, shared, binds []index.Column
	for axis, sub := range r.subscripts {
		c := stored.Columns[axis]
		switch needs := p.uses(sub, p.unbound); {
		case needs == nil:
			if at, err := p.positions(sub, c.Set); err == nil {
				left, shared = append(left, index.Column{Set: c.Set, At: at}), append(shared, c)
			}
		case sub.Kind == formula.Name && needs[0].Set.Within(c.Set) && !slices.Contains(columnNames(binds), sub.Text):
			binds = append(binds, index.Column{Name: sub.Text, Set: needs[0].Set, At: c.Set.Translate(c.At, needs[0].Set)})
		}
	}
	if binds == nil {
		return step{}
	}
	stored.Columns = slices.Concat(shared, binds)
	for k := range binds {
		stored = stored.Take(index.Where(stored.Columns[len(shared)+k].At, func(i int) bool { return i != index.None }))
	}
	if len(stored.Columns) < len(axes) {
		stored, _ = stored.Project(columnNames(stored.Columns))
	}
	return p.match(stored.Select(columnNames(binds)), index.Encode(left, p.frame.Len()), index.Encode(stored.Columns[:len(shared)], stored.Len()))
}
