package model

import (
	"math"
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
	// unlimited lists the entries whose limit is infinite. In g they are −1, so they never bind.
	unlimited []int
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
	c, rows, err := s.readRelation(outer, r)
	if err != nil || len(rows) == 0 {
		return nil, nil, err
	}
	if c.g.variable == "" {
		return nil, nil, s.ErrorAt(r.At, "the constraint has no variable in it")
	}
	f.constraints = append(f.constraints, c)
	return c, rows, nil
}

// readRelation returns a constraint on the difference of the two sides, as an array
// over the frame's indices and then its own, and the frame's row for each entry.
func (s *scope) readRelation(outer index.Frame, r syntax.Relation) (*constraint, []int, error) {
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
	c := &constraint{Relation: r}
	c.g, err = e.binary("-", sides[0], sides[1])
	if err == nil && !c.isEquality() {
		err = c.releaseUnlimited(e, sides[0], sides[1])
	}
	if err != nil {
		return nil, nil, e.within(n, err)
	}
	if !e.hasIndices() {
		return c, make([]int, c.g.shape.len()), nil
	}
	c.g, err = s.tabulate(frame, c.g, r.If != nil || float64(outer.Len()) < index.Size(outer.Columns))
	return c, frame.From, s.Place(r.Key, err)
}

// releaseUnlimited finds the entries of lesser ≤ greater that hold whatever the
// variables are, as in x ≤ ∞, and keeps that infinity out of g.
func (c *constraint) releaseUnlimited(e evaluator, lesser, greater *value) error {
	limit, infinity := greater, math.Inf(1)
	if greater.variable != "" {
		limit, infinity = lesser, math.Inf(-1)
	}
	if limit.variable != "" || limit.sparse {
		return nil
	}
	entries, err := e.evaluate(limit, "a limit")
	if err != nil || !slices.Contains(entries, infinity) {
		return err
	}
	if limit.param != "" { // another value of the param may make it finite
		e.shaping = append(e.shaping, field{limit, entries})
	}
	g := c.g
	if e.hasIndices() {
		g = e.spread(g, e.frame.Len())
	}
	n := g.shape.len()
	broadcast, err := e.binary("+", &value{shape: limit.shape, known: entries}, &value{shape: g.shape, known: make([]float64, n)})
	if err != nil {
		return err
	}
	if entries, err = e.evaluate(broadcast, "a limit"); err != nil {
		return err
	}
	c.unlimited = slices.DeleteFunc(index.Count(n), func(i int) bool { return entries[i] != infinity })
	finite, err := e.assemble(n, []*value{g, number(-1)}, [][]int{index.Count(n), c.unlimited})
	if err != nil {
		return err
	}
	c.g, err = g.labels.attach(e.reshaped(finite, g.shape), nil)
	return err
}
