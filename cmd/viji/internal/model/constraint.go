package model

import (
	"slices"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/cmd/viji/internal/model/formula"
	"github.com/viji-go/viji/cmd/viji/internal/model/index"
	"github.com/viji-go/viji/cmd/viji/internal/model/syntax"
	"github.com/viji-go/viji/cmd/viji/internal/spelling"
)

// A constraint is g ≤ 0 or g = 0.
type constraint struct {
	syntax.Relation
	g      *value
	offset int   // of its multipliers; for an equation, among the equations' rows
	binds  []int // the one player whose own it is, if that is no family
}

func (c *constraint) isEquality() bool { return c.Comparison.Text == "==" }

// on returns the constraint, with the given node for g.
func (c *constraint) on(g ad.Expr) ad.Constraint {
	if c.isEquality() {
		return ad.Zero(c.Name, g)
	}
	return ad.AtMostZero(c.Name, g)
}

// readConstraints adds the shared constraints, and the players' own, to the operator.
func (f *form) readConstraints() (err error) {
	s, list := f.scope, f.own
	for _, r := range f.file.Constraints {
		if f.file.Paired() == nil {
			return s.ErrorAt(r.Key, "a constraint binds players or an operator, and this model has only equations; write an equation, or a bound")
		}
		c, _, err := f.readConstraint(index.Unit, r)
		if err != nil {
			return err
		}
		if c != nil {
			list = append(list, c.on(s.use(c.g)))
		}
	}
	unknowns := f.op.Dim()
	for _, c := range f.constraints {
		unknowns += min(c.g.shape.len(), maxUnknowns)
		if unknowns > maxUnknowns {
			return s.ErrorAt(c.Key, "with these multipliers the model is past the limit of %d unknowns", maxUnknowns)
		}
	}
	if list == nil {
		return nil
	}
	f.op, err = f.op.Constrain(list...)
	return s.Place(f.constraints[0].Key, err)
}

// readConstraint adds a constraint for each row of the frame, and returns the row
// that each of its entries is for. It returns nil if there is no entry.
func (f *form) readConstraint(outer index.Frame, r syntax.Relation) (*constraint, []int, error) {
	s := f.scope
	if f.byName[r.Name] != nil {
		return nil, nil, s.ErrorAt(r.Key, "a constraint cannot have the name of the variable %s", r.Name)
	}
	if other := f.named[r.Name]; other != nil {
		return nil, nil, s.ErrorAt(r.Key, "the constraint %s is also given on line %d; give each its own name", spelling.Quote(r.Name), other.Line)
	}
	f.named[r.Name] = r.Key
	g, rows, err := s.readRelation(outer, r)
	if err != nil || len(rows) == 0 {
		return nil, nil, err
	}
	if g.variable == "" {
		return nil, nil, s.ErrorAt(r.At, "the constraint has no variable in it")
	}
	c := &constraint{Relation: r, g: g}
	f.constraints = append(f.constraints, c)
	return c, rows, nil
}

// readRelation returns the difference of the two sides, as an array over the
// frame's indices and then its own, and the frame's row for each entry.
func (s *scope) readRelation(outer index.Frame, r syntax.Relation) (g *value, rows []int, err error) {
	h := r.Head
	h.Subscripts = slices.DeleteFunc(slices.Clone(h.Subscripts), func(sub *formula.Node) bool {
		_, isOuter := outer.Column(sub.Text)
		return isOuter && sub.Kind == formula.Name
	})
	columns, err := s.columns(h)
	if err != nil {
		return nil, nil, err
	}
	for _, c := range columns {
		if _, isOuter := outer.Column(c.Name); isOuter {
			return nil, nil, s.ErrorAt(r.Key, "%s is the family's index, which each of its constraints has already; leave it out, or for only some players write %s[%[1]s if CONDITION]", c.Name, r.Name)
		}
	}
	frame, err := s.in(outer, r.Key).extend(columns, nil, r.Condition())
	if err != nil {
		return nil, nil, err
	}
	e, n := s.in(frame, r.At), r.Comparison
	sides, err := e.evalArgs(n)
	if err != nil || frame.Len() == 0 {
		return nil, nil, err
	}
	if !broadcasts(sides[0].shape, sides[1].shape) {
		return nil, nil, e.within(n, mismatch(n.Text, sides[0].shape, sides[1].shape))
	}
	if n.Text == ">=" {
		slices.Reverse(sides)
	}
	if g, err = e.binary("-", sides[0], sides[1]); err != nil {
		return nil, nil, e.within(n, err)
	}
	if !e.hasIndices() {
		return g, make([]int, g.shape.len()), nil
	}
	g, err = s.tabulate(frame, g, r.If != nil || float64(outer.Len()) < index.Size(outer.Columns))
	return g, frame.From, s.Place(r.Key, err)
}
