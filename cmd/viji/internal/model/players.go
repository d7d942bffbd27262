package model

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/cmd/viji/internal/model/index"
	"github.com/viji-go/viji/cmd/viji/internal/model/syntax"
)

func joinNames(columns []index.Column) string { return strings.Join(columnNames(columns), ", ") }

func (f *form) readMinMax() error {
	d := f.file.MinMax
	if d == nil {
		return nil
	}
	x, errX := f.takeAll(d.Min)
	y, errY := f.takeAll(d.Max)
	if errX != nil || errY != nil {
		return cmp.Or(errX, errY)
	}
	objective, err := f.readObjective(index.Unit, d.Objective, "minmax objective")
	if err == nil {
		err = f.addSide(x, objective, false)
	}
	if err == nil {
		err = f.addSide(y, objective, true)
	}
	return err
}

// loss returns what a player minimises.
func (g *graph) loss(objective *value, maximize bool) (*value, error) {
	if maximize {
		return g.negate(objective)
	}
	return objective, nil
}

// addSide adds one player, who controls whole variables.
func (f *form) addSide(own []*variable, objective *value, maximize bool) error {
	if len(own) == 0 {
		return nil
	}
	loss, err := f.scope.loss(objective, maximize)
	if err != nil {
		return err
	}
	for _, v := range own {
		v.players = []int{f.players}
	}
	f.sides = append(f.sides, ad.Player{Loss: f.scope.use(loss), Vars: inputsOf(own)})
	f.losses, f.players = append(f.losses, loss), f.players+1
	return nil
}

// members gathers the players of all families, and those who control a part of a
// variable. To package ad they are one side, whose loss comes from a [view].
type members struct {
	variables   []*variable
	losses      []*value
	constraints []*constraint
	lossOwners  [][]int // the player of each entry
	rowOwners   [][]int
}

func (f *form) readPlayers() error {
	var all members
	for _, p := range f.file.Players {
		var err error
		if p.IsPlain() {
			err = f.readPlayer(p)
		} else {
			err = f.readFamily(p, &all)
		}
		if err != nil {
			return err
		}
	}
	if all.variables == nil {
		return nil
	}
	return f.addMembers(&all)
}

func (f *form) readPlayer(p *syntax.PlayerDecl) error {
	own, err := f.takeAll(p.Controls)
	if err != nil || len(own) == 0 {
		return err
	}
	objective, err := f.readObjective(index.Unit, p.Objective, "player of "+own[0].Name)
	if err != nil {
		return err
	}
	for _, r := range p.Constraints {
		c, _, err := f.readConstraint(index.Unit, r)
		if err != nil {
			return err
		}
		if c != nil {
			c.binds = []int{f.players}
			f.own = append(f.own, c.on(f.scope.use(c.g)).For(len(f.sides)))
		}
	}
	return f.addSide(own, objective, p.Maximize)
}

// familyOf returns a frame with a row for each player.
func (f *form) familyOf(p *syntax.PlayerDecl) (index.Frame, error) {
	if p.Family == nil {
		return index.Unit, nil
	}
	e := f.scope.in(index.Unit, p.RangeAt)
	columns, err := e.bind(p.Family.Indices)
	if err != nil {
		return index.Unit, err
	}
	frame, err := e.extend(columns, nil, &syntax.Expr{At: p.RangeAt, Tree: p.Family.If})
	return frame.Root(), err
}

func (f *form) readFamily(p *syntax.PlayerDecl, all *members) error {
	frame, err := f.familyOf(p)
	if err != nil {
		return err
	}
	numbered := func(rows []int) []int { return index.Take(index.Count(f.players + frame.Len())[f.players:], rows) }
	for _, h := range p.Controls {
		picked, err := f.takePart(frame, h)
		if err != nil {
			return err
		}
		if v := picked.variable; v.players == nil && !v.isEmpty() {
			v.players, all.variables = slices.Repeat([]int{nobody}, v.shape.len()), append(all.variables, v)
		}
		for row, player := range numbered(picked.frame.From) {
			picked.players[picked.entries[row]] = player
		}
	}
	if frame.Len() == 0 {
		return nil
	}
	name := p.Controls[0].Name
	if first := p.Controls[0]; slices.ContainsFunc(f.outputs, func(o output) bool { return o.name == "player of "+name }) || p.Family == nil {
		name = first.Key.Value
	}
	objective, err := f.readObjective(frame, p.Objective, "player of "+name)
	if err == nil {
		objective, err = f.scope.loss(objective, p.Maximize)
	}
	if err != nil {
		return err
	}
	loss := f.scope.spread(objective, frame.Len())
	f.losses, all.losses, all.lossOwners = append(f.losses, loss), append(all.losses, loss), append(all.lossOwners, numbered(frame.From))
	for _, r := range p.Constraints {
		c, rows, err := f.readConstraint(frame, r)
		if err != nil {
			return err
		}
		if c != nil {
			all.constraints, all.rowOwners = append(all.constraints, c), append(all.rowOwners, numbered(rows))
		}
	}
	f.players += frame.Len()
	return nil
}

func (f *form) addMembers(all *members) error {
	s, owners, values := f.scope, map[*value][]int{}, slices.Clone(all.losses)
	for _, v := range all.variables {
		owners[v.symbol] = v.players
		if err := v.checkRowsHaveOneOwner(); err != nil {
			return s.Place(v.Set.At, err)
		}
	}
	for _, c := range all.constraints {
		values = append(values, c.g)
	}
	seen, err := newView(&s.graph, max(f.players, 1), owners).see(values, slices.Concat(all.lossOwners, all.rowOwners))
	if err != nil {
		return err
	}
	loss := s.use(number(0))
	for _, v := range seen[:len(all.losses)] {
		loss = loss.Add(s.use(v).Sum())
	}
	for k, c := range all.constraints {
		f.own = append(f.own, c.on(s.use(seen[len(all.losses)+k])).For(len(f.sides)))
	}
	f.sides, f.hasRoster = append(f.sides, ad.Player{Loss: loss, Vars: inputsOf(all.variables)}), true
	return nil
}

func (v *variable) checkRowsHaveOneOwner() error {
	k := 0
	for _, n := range v.rows {
		for i := k + 1; i < k+n; i++ {
			if v.players[v.entryAt(i)] != v.players[v.entryAt(k)] {
				return errors.New(v.entryName(v.entryAt(k)) + " and " + v.entryName(v.entryAt(i)) + " are in one " + v.kind +
					", but have different players; give each its own with over, or write a shared constraint")
			}
		}
		k += n
	}
	return nil
}

// readObjective returns a scalar, or in a family's frame an entry for each player.
func (f *form) readObjective(frame index.Frame, x *syntax.Expr, name string) (*value, error) {
	s := f.scope
	if frame.Columns != nil && x.Tree != nil {
		v, err := s.in(frame, x.At).eval(x.Tree)
		if err != nil {
			return nil, err
		}
		table, err := s.tabulate(frame, v, float64(frame.Len()) < index.Size(frame.Columns))
		f.outputs = append(f.outputs, output{name, Objective, table})
		return v, s.Place(x.At, err)
	}
	v, err := s.read(x, nil)
	switch {
	case err != nil:
		return nil, err
	case v.shape.len() != 1:
		return nil, s.ErrorAt(x.At, "shapes do not fit: an objective is a scalar, and this is %v; give each player its own entry, since a sum is one player's joint objective", v.shape)
	case len(v.shape) > 0:
		if v, err = s.reduce(ad.Expr.Sum, []*value{v}); err != nil {
			return nil, s.Place(x.At, err)
		}
	}
	f.outputs = append(f.outputs, output{name, Objective, v})
	return v, nil
}
