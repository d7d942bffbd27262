package syntax

import (
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/viji-go/viji/cmd/viji/internal/model/formula"
)

// readForms reads the sections that state the problem. Format 1 has one of
// them. In format 2 they share out the variables.
func (r *reader) readForms(root *yaml.Node, top map[string]Entry) {
	keys := []string{"operator", "minmax", "players", "equations"}
	for _, key := range keys {
		if e, ok := top[key]; ok {
			r.Forms = append(r.Forms, e)
		}
	}
	switch {
	case r.Format == 1:
		r.choose(root, top, "the model", keys[:3]...)
	case r.Forms == nil:
		r.choose(root, top, "the model", keys...)
	case top["minmax"].Key != nil:
		r.choose(root, top, "the model", keys[:3]...)
	}
	r.Operator = each(r, top["operator"], r.readDefinition)
	r.Equations = each(r, top["equations"], r.readEquation)
	if e := top["minmax"]; e.Key != nil {
		r.MinMax = r.readMinMax(e)
	}
	if e := top["players"]; e.Key != nil {
		if e.Value.Kind != yaml.SequenceNode || len(e.Value.Content) == 0 {
			r.failAt(e.Key, "players must be a list, with items such as - {controls: [x], minimize: \"x^2\"}")
		}
		for i := 0; i < len(e.Value.Content) && r.err == nil; i++ {
			r.Players = append(r.Players, r.readPlayer(e.Value.Content[i]))
		}
	}
}

func (r *reader) readMinMax(e Entry) *MinMaxDecl {
	keys := []string{"min", "max", "objective"}
	fields := r.mapping(e.Value, "minmax", keys)
	for _, key := range keys {
		if fields[key].Key == nil {
			r.failAt(e.Key, "minmax needs min, max and objective, and lacks %s", key)
		}
	}
	d := &MinMaxDecl{r.readControls(fields["min"]), r.readControls(fields["max"]), r.expr(fields["objective"].Value)}
	for _, h := range append(d.Min[:len(d.Min):len(d.Min)], d.Max...) {
		if h.Subscripts != nil {
			r.failAt(h.Key, "min and max list whole variables; to share out the entries of %s, write players", h.Name)
		}
	}
	return d
}

func (r *reader) readControls(e Entry) (heads []Head) {
	for _, n := range r.names(e) {
		heads = append(heads, r.heads(n)...)
	}
	return heads
}

func (r *reader) readPlayer(n *yaml.Node) *PlayerDecl {
	fields := r.mapping(n, "a player", []string{"controls", "minimize", "maximize"}, "for", "constraints")
	controls, goal := r.choose(n, fields, "a player", "controls"), r.choose(n, fields, "a player", "minimize", "maximize")
	p := &PlayerDecl{Controls: r.readControls(controls), Maximize: goal.Name() == "maximize", Objective: r.expr(goal.Value)}
	p.RangeAt = r.name(fields["for"])
	if p.RangeAt != nil {
		var err error
		p.Family, err = formula.ParseRange(p.RangeAt.Value)
		r.failWithin(p.RangeAt, err)
	}
	p.Constraints = each(r, fields["constraints"], r.readConstraint)
	return p
}

func (r *reader) readConstraint(e Entry) Relation {
	return r.readRelation(e, "a constraint is two formulas with <=, >= or == between them", "<=", ">=", "==")
}

func (r *reader) readEquation(e Entry) Relation {
	return r.readRelation(e, "an equation is two formulas with == between them", "==")
}

func (r *reader) readRelation(e Entry, rule string, signs ...string) Relation {
	c := Relation{Head: r.head(e.Key), At: e.Value}
	r.checkBindings(c.Head)
	if !strings.ContainsAny(c.At.Value, "<>=≤≥") {
		r.failAt(c.At, "%s", rule)
	}
	c.Comparison = r.formula(c.At)
	if r.err != nil {
		return c
	}
	if c.Comparison.Kind != formula.Comparison {
		r.failAt(c.At, "the comparison must be the whole of the constraint")
	}
	for _, sign := range signs {
		if c.Comparison.Text == sign {
			return c
		}
	}
	r.fail(r.ErrorWithin(c.At, c.Comparison.At, rule))
	return c
}
