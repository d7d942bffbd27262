package model

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/cmd/viji/internal/model/formula"
)

// readForm builds the operator from whichever of its three forms the file has.
func (m *Model) readForm() (err error) {
	form := m.file.form
	a := assignment{m.scope, map[string]*variable{}, map[*variable]*yaml.Node{}}
	for _, v := range m.variables {
		a.variables[v.name()] = v
	}
	switch form.name() {
	case "operator":
		m.op, err = m.readOperator(form, a)
	case "minmax":
		m.op, err = m.readMinMax(form, a)
	default:
		m.op, err = m.readPlayers(form, a)
	}
	return m.scope.place(form.key, err)
}

// An assignment sees that each variable has one operator entry, or one player.
type assignment struct {
	*scope
	variables map[string]*variable
	taken     map[*variable]*yaml.Node
}

func (a assignment) take(name *yaml.Node) (*variable, error) {
	v := a.variables[name.Value]
	switch {
	case v == nil:
		return nil, a.errorAt(name, "%s is not a variable%s", quote(name.Value), suggest(name.Value, maps.Keys(a.variables)))
	case a.taken[v] != nil:
		return nil, a.errorAt(name, "%s is already controlled, on line %d", v.name(), a.taken[v].Line)
	}
	a.taken[v] = name
	return v, nil
}

// takeAll returns the nodes of a list of variables.
func (a assignment) takeAll(list entry) ([]ad.Expr, error) {
	names, err := a.words(list)
	nodes := make([]ad.Expr, len(names))
	for i, name := range names {
		v, err := a.take(name)
		if err != nil {
			return nil, err
		}
		nodes[i] = v.symbol.node
	}
	return nodes, err
}

func (a assignment) checkComplete(all []*variable, format string) error {
	for _, v := range all {
		if a.taken[v] == nil {
			return a.errorAt(v.key, format, quote(v.name()))
		}
	}
	return nil
}

func (m *Model) readOperator(form entry, a assignment) (*ad.Operator, error) {
	s := m.scope
	entries, err := s.entries(form.value, "operator")
	if err != nil {
		return nil, err
	}
	values := map[*variable]ad.Expr{}
	for _, e := range entries {
		v, err := a.take(e.key)
		if err != nil {
			return nil, err
		}
		given, err := s.read(e.value, nil)
		if err != nil {
			return nil, err
		}
		if len(given.shape) == 0 && given.variable == "" && len(v.shape) > 0 {
			values[v] = s.use(given).BroadcastTo(v.shape...)
			continue
		}
		if err := v.checkFit(given, "the operator's entry"); err != nil {
			return nil, s.place(e.value, err)
		}
		values[v] = s.use(given)
	}
	if err := a.checkComplete(m.variables, "operator has no entry for the variable %s"); err != nil {
		return nil, err
	}
	outputs, inputs := make([]ad.Expr, len(values)), make([]ad.Expr, len(values))
	for i, v := range m.variables {
		outputs[i], inputs[i] = values[v], v.symbol.node
	}
	return ad.New(ad.Exprs(outputs), ad.Exprs(inputs))
}

func (m *Model) readMinMax(form entry, a assignment) (*ad.Operator, error) {
	keys := []string{"min", "max", "objective"}
	fields, err := m.scope.fields(form.value, "minmax", keys...)
	if err != nil {
		return nil, err
	}
	for _, key := range keys {
		if fields[key].key == nil {
			return nil, fmt.Errorf("minmax needs min, max and objective, and lacks %s", key)
		}
	}
	x, err := a.takeAll(fields["min"])
	if err != nil {
		return nil, err
	}
	y, err := a.takeAll(fields["max"])
	if err != nil {
		return nil, err
	}
	objective, err := m.readObjective(fields["objective"].value, "minmax objective")
	if err != nil {
		return nil, err
	}
	if err := a.checkComplete(m.variables, "the variable %s is in neither min nor max"); err != nil {
		return nil, err
	}
	return ad.MinMax(objective, ad.Exprs(x), ad.Exprs(y))
}

func (m *Model) readPlayers(form entry, a assignment) (*ad.Operator, error) {
	s := m.scope
	if form.value.Kind != yaml.SequenceNode {
		return nil, errors.New("players must be a list, with items such as - {controls: [x], minimize: \"x^2\"}")
	}
	var players []ad.Player
	for _, item := range form.value.Content {
		fields, err := s.fields(item, "a player", "controls", "minimize", "maximize")
		if err != nil {
			return nil, err
		}
		controls, err := s.oneOf(item, fields, "a player", "controls")
		if err != nil {
			return nil, err
		}
		goal, err := s.oneOf(item, fields, "a player", "minimize", "maximize")
		if err != nil {
			return nil, err
		}
		own, err := a.takeAll(controls)
		if err != nil {
			return nil, err
		}
		loss, err := m.readObjective(goal.value, "player of "+own[0].Node().Name())
		if err != nil {
			return nil, err
		}
		if goal.name() == "maximize" {
			loss = loss.Neg()
		}
		players = append(players, ad.Player{Loss: loss, Vars: ad.Exprs(own)})
	}
	if err := a.checkComplete(m.variables, "no player controls the variable %s"); err != nil {
		return nil, err
	}
	return ad.Game(players...)
}

func (m *Model) readObjective(n *yaml.Node, name string) (ad.Expr, error) {
	s := m.scope
	v, err := s.read(n, nil)
	switch {
	case err != nil:
		return ad.Expr{}, err
	case v.shape.len() > 1:
		return ad.Expr{}, s.errorAt(n, "shapes do not fit: an objective is a scalar, and this is %v; give each player its own entry, since a sum is one player's joint objective", v.shape)
	case len(v.shape) > 0:
		if v, err = s.reduce(ad.Expr.Sum, []*value{v}); err != nil {
			return ad.Expr{}, s.place(n, err)
		}
	}
	m.outputs = append(m.outputs, output{name, Objective, v})
	return s.use(v), nil
}

// A constraint is g ≤ 0 or g = 0.
type constraint struct {
	entry
	g        *value
	equality bool
	offset   int // of its multipliers
}

func (m *Model) readConstraints() (err error) {
	if len(m.file.constraints) == 0 {
		return nil
	}
	s, unknowns := m.scope, m.op.Dim()
	var list []ad.Constraint
	for _, e := range m.file.constraints {
		if v := s.values[e.name()]; v != nil && v.variable == e.name() {
			return s.errorAt(e.key, "a constraint cannot have the name of the variable %s", e.name())
		}
		c, err := readConstraint(s, e)
		if err != nil {
			return err
		}
		if unknowns += min(c.g.shape.len(), maxUnknowns); unknowns > maxUnknowns {
			return s.errorAt(e.key, "with these multipliers the model is past the limit of %d unknowns", maxUnknowns)
		}
		m.constraints = append(m.constraints, c)
		if c.equality {
			list = append(list, ad.Zero(e.name(), s.use(c.g)))
		} else {
			list = append(list, ad.AtMostZero(e.name(), s.use(c.g)))
		}
	}
	m.op, err = m.op.Constrain(list...)
	return s.place(m.file.constraints[0].key, err)
}

func readConstraint(s *scope, e entry) (*constraint, error) {
	n := e.value
	if !strings.ContainsAny(n.Value, "<>=≤≥") {
		return nil, s.errorAt(n, "a constraint is two formulas with <=, >= or == between them")
	}
	tree, err := s.parseFormula(n)
	if err != nil {
		return nil, err
	}
	if tree.Kind != formula.Comparison {
		return nil, s.errorAt(n, "the comparison must be the whole of the constraint")
	}
	sides, err := s.evalArgs(n, tree)
	if err != nil {
		return nil, err
	}
	if !broadcasts(sides[0].shape, sides[1].shape) {
		return nil, s.errorWithin(n, tree.At, mismatch(tree.Text, sides[0].shape, sides[1].shape).Error())
	}
	if tree.Text == ">=" {
		slices.Reverse(sides)
	}
	g, err := s.arithmetic("-", sides[0], sides[1])
	if err != nil {
		return nil, s.errorWithin(n, tree.At, err.Error())
	}
	if g.variable == "" {
		return nil, s.errorAt(n, "the constraint has no variable in it")
	}
	return &constraint{entry: e, g: g, equality: tree.Text == "=="}, nil
}
