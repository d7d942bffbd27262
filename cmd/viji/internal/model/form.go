package model

import (
	"slices"

	"go.yaml.in/yaml/v4"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/cmd/viji/internal/model/index"
	"github.com/viji-go/viji/cmd/viji/internal/model/syntax"
	"github.com/viji-go/viji/cmd/viji/internal/spelling"
)

// claims says which key of the file has each entry of a variable. A list of one
// stands for all its entries.
type claims map[*variable][]*yaml.Node

// claim records a selection, or returns an entry that another key has, and that key.
func (c claims) claim(p selection, key *yaml.Node) (int, *yaml.Node) {
	if c[p.variable] == nil {
		c[p.variable] = make([]*yaml.Node, p.shape.len())
	}
	keys := c[p.variable]
	for _, i := range p.entries {
		if other := keys[min(i, len(keys)-1)]; other != nil {
			return i, other
		}
		keys[i] = key
	}
	return 0, nil
}

// A form builds the operator, and sees that each entry of a variable has one
// entry of the operator, or one player.
type form struct {
	*Model
	claims
	sides []ad.Player
	own   []ad.Constraint       // of single players
	named map[string]*yaml.Node // the key of each constraint

	// Those of no player, with their parts of the operator.
	inputs, rows []ad.Expr
}

func (m *Model) readForms() error {
	f := &form{Model: m, claims: claims{}, named: map[string]*yaml.Node{}}
	for _, step := range []func() error{f.readMinMax, f.readPlayers, f.readOperator, f.checkComplete, f.readEquations, f.derive, f.readConstraints} {
		if err := step(); err != nil {
			return m.scope.Place(m.file.Forms[0].Key, err)
		}
	}
	return nil
}

// take claims a whole variable.
func (f *form) take(h syntax.Head) (*variable, error) {
	v, err := f.variableOf(h)
	if err != nil {
		return nil, err
	}
	if i := slices.IndexFunc(f.claims[v], func(key *yaml.Node) bool { return key != nil }); i >= 0 {
		return nil, f.scope.ErrorAt(h.Key, "%s is already controlled, on line %d", v.Name, f.claims[v][i].Line)
	}
	f.claims[v] = []*yaml.Node{h.Key}
	return v, nil
}

// takeAll claims whole variables, and returns those that have entries.
func (f *form) takeAll(heads []syntax.Head) (list []*variable, err error) {
	for _, h := range heads {
		v, err := f.take(h)
		if err != nil {
			return nil, err
		}
		list = append(list, v)
	}
	return slices.DeleteFunc(list, (*variable).isEmpty), nil
}

// takePart claims the entries that a head names, for each row of the frame.
func (f *form) takePart(outer index.Frame, h syntax.Head) (selection, error) {
	picked, err := f.selectEntries(outer, h)
	if err != nil || picked.isEmpty() {
		return picked, err
	}
	switch i, other := f.claim(picked, h.Key); {
	case other == h.Key:
		return picked, f.scope.ErrorAt(h.Key, "%s would belong to more than one player; index it by all the family's indices, as in %s[%s]",
			picked.entryName(i), h.Name, joinNames(outer.Columns))
	case other != nil:
		return picked, f.scope.ErrorAt(h.Key, "%s is already controlled, on line %d", picked.entryName(i), other.Line)
	}
	return picked, nil
}

func inputsOf(variables []*variable) ad.Exprs {
	inputs := make(ad.Exprs, len(variables))
	for i, v := range variables {
		inputs[i] = v.input
	}
	return inputs
}

// checkComplete finds an entry that nothing determines.
func (f *form) checkComplete() error {
	message := "operator has no entry for the variable %s"
	if f.file.MinMax != nil {
		message = "the variable %s is in neither min nor max"
	} else if f.file.Players != nil {
		message = "no player controls the variable %s"
	}
	for _, v := range f.variables {
		if f.claims[v] == nil && !v.inEquations {
			return f.scope.ErrorAt(v.Key, message, spelling.Quote(v.Name))
		}
		for i, key := range f.claims[v] {
			if key == nil && !v.isFixed(i) {
				return f.scope.ErrorAt(v.Key, message+"; give it one, fix it, or leave it out with where", spelling.Quote(v.entryName(i)))
			}
		}
	}
	return nil
}

// pieces are the operator's entries for one variable.
type pieces struct {
	values  []*value
	entries [][]int // nil if one value is for the whole variable
}

func (f *form) readOperator() error {
	all := map[*variable]*pieces{}
	for _, d := range f.file.Operator {
		picked, given, err := f.readEntry(d)
		switch v := picked.variable; {
		case err != nil:
			return err
		case given == nil:
		case v.players != nil:
			return f.scope.ErrorAt(d.Key, "%s is controlled in part by players, so it cannot have an entry here; make two variables of it", v.Name)
		case d.Subscripts == nil:
			all[v] = &pieces{values: []*value{given}}
		case all[v] == nil:
			all[v] = &pieces{[]*value{number(0), given}, [][]int{nil, picked.entries}}
		default:
			all[v].values, all[v].entries = append(all[v].values, given), append(all[v].entries, picked.entries)
		}
	}
	for _, v := range f.variables {
		if all[v] == nil {
			continue
		}
		row, err := all[v].join(f.scope, v)
		if err != nil {
			return err
		}
		f.inputs, f.rows = append(f.inputs, v.input), append(f.rows, row)
	}
	return nil
}

// readEntry reads one entry of the operator. The value is nil if it is for no entries.
func (f *form) readEntry(d syntax.Definition) (picked selection, given *value, err error) {
	s := f.scope
	if d.Subscripts != nil {
		picked, err = f.takePart(index.Unit, d.Head)
		if err != nil || picked.isEmpty() {
			return picked, nil, err
		}
		given, err = picked.read(s, d)
		return picked, given, err
	}
	v, err := f.take(d.Head)
	if err != nil || v.isEmpty() {
		return picked, nil, err
	}
	given, err = v.read(s, d.Body, nil, "the operator's entry")
	if err == nil && len(given.shape) == 0 && given.variable != "" {
		err = s.Place(d.Body.At, v.checkFit(s, given, "the operator's entry"))
	}
	return selection{variable: v}, given, err
}

// join returns the variable's part of the operator, in the order of x.
func (p *pieces) join(s *scope, v *variable) (row ad.Expr, err error) {
	whole, n := p.values[0], v.shape.len()
	switch {
	case len(p.values) == 2 && index.IsCount(p.entries[1], n):
		whole = p.values[1]
	case p.entries != nil:
		whole, err = s.assemble(n, p.values, p.entries)
	}
	switch {
	case err != nil:
		return row, err
	case len(whole.shape) == 0 && len(v.shape) > 0:
		return s.use(whole).BroadcastTo(v.shape...), nil
	case v.order != nil:
		whole = s.gather(whole, v.order)
	}
	return s.use(whole), nil
}

// derive makes the operator. Beside players, the rows that are given as they are
// belong to one more, whose loss has them as its gradient.
func (f *form) derive() (err error) {
	switch {
	case f.sides == nil:
		f.op, err = ad.New(ad.Exprs(f.rows), ad.Exprs(f.inputs))
	case f.inputs == nil && f.file.MinMax != nil && len(f.sides) == 2:
		f.op, err = ad.MinMax(f.sides[0].Loss, f.sides[0].Vars, f.sides[1].Vars)
	case f.inputs == nil:
		f.op, err = ad.Game(f.sides...)
	default:
		rest := ad.Player{Loss: flatten(f.rows).StopGradient().Dot(flatten(f.inputs)), Vars: ad.Exprs(f.inputs)}
		f.op, err = ad.Game(append(f.sides, rest)...)
	}
	f.hasRoster = f.hasRoster || f.sides != nil && f.inputs != nil
	return err
}

func flatten(parts []ad.Expr) ad.Expr {
	flat := make(ad.Exprs, len(parts))
	for i, part := range parts {
		flat[i] = part.Reshape(-1)
	}
	return ad.Concat(0, flat)
}
