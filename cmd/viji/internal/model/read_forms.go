package model

import (
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/viji-go/viji/cmd/viji/internal/model/formula"
)

// readForms reads the sections that state the problem. Format 1 has one of
// them. In format 2 they share out the variables.
func (r *reader) readForms(root *yaml.Node, top map[string]entry) {
	keys := []string{"operator", "minmax", "players", "equations"}
	for _, key := range keys {
		if e, ok := top[key]; ok {
			r.forms = append(r.forms, e)
		}
	}
	switch {
	case r.format == 1:
		r.choose(root, top, "the model", keys[:3]...)
	case r.forms == nil:
		r.choose(root, top, "the model", keys...)
	case top["minmax"].key != nil:
		r.choose(root, top, "the model", keys[:3]...)
	}
	r.operator = each(r, top["operator"], r.readDefinition)
	r.equations = each(r, top["equations"], r.readEquation)
	if e := top["minmax"]; e.key != nil {
		r.minmax = r.readMinMax(e)
	}
	if e := top["players"]; e.key != nil {
		if e.value.Kind != yaml.SequenceNode || len(e.value.Content) == 0 {
			r.failAt(e.key, "players must be a list, with items such as - {controls: [x], minimize: \"x^2\"}")
		}
		for i := 0; i < len(e.value.Content) && r.err == nil; i++ {
			r.players = append(r.players, r.readPlayer(e.value.Content[i]))
		}
	}
}

func (r *reader) readMinMax(e entry) *minmaxDecl {
	keys := []string{"min", "max", "objective"}
	fields := r.mapping(e.value, "minmax", keys)
	for _, key := range keys {
		if fields[key].key == nil {
			r.failAt(e.key, "minmax needs min, max and objective, and lacks %s", key)
		}
	}
	d := &minmaxDecl{r.readControls(fields["min"]), r.readControls(fields["max"]), r.expr(fields["objective"].value)}
	for _, h := range append(d.min[:len(d.min):len(d.min)], d.max...) {
		if h.Subscripts != nil {
			r.failAt(h.key, "min and max list whole variables; to share out the entries of %s, write players", h.name())
		}
	}
	return d
}

func (r *reader) readControls(e entry) (heads []head) {
	for _, n := range r.names(e) {
		heads = append(heads, r.heads(n)...)
	}
	return heads
}

func (r *reader) readPlayer(n *yaml.Node) *playerDecl {
	fields := r.mapping(n, "a player", []string{"controls", "minimize", "maximize"}, "for", "constraints")
	controls, goal := r.choose(n, fields, "a player", "controls"), r.choose(n, fields, "a player", "minimize", "maximize")
	p := &playerDecl{controls: r.readControls(controls), maximize: goal.name() == "maximize", objective: r.expr(goal.value)}
	if p.rangeAt = r.name(fields["for"]); p.rangeAt != nil {
		var err error
		p.family, err = formula.ParseRange(p.rangeAt.Value)
		r.failWithin(p.rangeAt, err)
	}
	p.constraints = each(r, fields["constraints"], r.readConstraint)
	return p
}

func (r *reader) readConstraint(e entry) relation {
	return r.readRelation(e, "a constraint is two formulas with <=, >= or == between them", "<=", ">=", "==")
}

func (r *reader) readEquation(e entry) relation {
	return r.readRelation(e, "an equation is two formulas with == between them", "==")
}

func (r *reader) readRelation(e entry, rule string, signs ...string) relation {
	c := relation{head: r.head(e.key), at: e.value}
	r.checkBindings(c.head)
	if !strings.ContainsAny(c.at.Value, "<>=≤≥") {
		r.failAt(c.at, "%s", rule)
	}
	if c.comparison = r.formula(c.at); r.err != nil {
		return c
	}
	if c.comparison.Kind != formula.Comparison {
		r.failAt(c.at, "the comparison must be the whole of the constraint")
	}
	for _, sign := range signs {
		if c.comparison.Text == sign {
			return c
		}
	}
	r.fail(r.errorWithin(c.at, c.comparison.At, rule))
	return c
}
