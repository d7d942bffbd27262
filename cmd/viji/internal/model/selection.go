package model

import (
	"fmt"
	"maps"
	"slices"

	"github.com/viji-go/viji/cmd/viji/internal/model/formula"
	"github.com/viji-go/viji/cmd/viji/internal/model/index"
	"github.com/viji-go/viji/cmd/viji/internal/model/syntax"
	"github.com/viji-go/viji/cmd/viji/internal/spelling"
)

// A selection is the entries of a variable that a head names, as in x[i, 'a' if i != 'b'].
type selection struct {
	*variable
	frame   index.Frame
	entries []int // one for each row
}

func (m *Model) variableOf(h syntax.Head) (*variable, error) {
	if v := m.byName[h.Name]; v != nil {
		return v, nil
	}
	return nil, m.scope.ErrorWithin(h.Key, h.At, fmt.Sprintf("%s is not a variable%s", spelling.Quote(h.Name), spelling.Suggest(h.Name, maps.Keys(m.byName))))
}

// selectEntries finds the entries for each row of a frame. A subscript is a new
// index or a formula, and those that are left off the end run over all labels.
func (m *Model) selectEntries(outer index.Frame, h syntax.Head) (selection, error) {
	v, err := m.variableOf(h)
	if err != nil || v.isEmpty() {
		return selection{variable: v}, err
	}
	e := m.scope.in(outer, h.Key)
	s, _ := v.symbol.layout()
	if len(h.Subscripts) > len(s) {
		return selection{}, e.ErrorAt(h.Key, "%s is %s, so it takes %s, and has %d here", v.Name, e.describe(v.symbol), counted(len(s), "index", "indices"), len(h.Subscripts))
	}
	if len(s) == 0 {
		return selection{v, outer.Root(), make([]int, outer.Len())}, nil
	}
	name := &formula.Node{Kind: formula.Name, At: h.At, Text: v.Name}
	entry := &formula.Node{Kind: formula.Index, At: h.At, Args: []*formula.Node{name}}
	var columns []index.Column
	for axis := range s {
		sub := &formula.Node{Kind: formula.Name, At: h.At, Text: unnamed(axis)}
		if axis < len(h.Subscripts) {
			sub = h.Subscripts[axis]
		}
		c, err := e.newIndex(v, axis, sub, columns)
		if err != nil {
			return selection{}, e.within(sub, err)
		}
		if c.Set != nil {
			columns, sub = append(columns, c), &formula.Node{Kind: formula.Name, At: sub.At, Text: c.Name}
		}
		entry.Args = append(entry.Args, sub)
	}
	frame, err := e.extend(columns, entry, h.Condition())
	if err != nil {
		return selection{}, err
	}
	entries, err := e.over(frame).slots(reference{v.Name, v.symbol, entry.Args[1:]})
	if err == nil && len(entries) == 0 && columns == nil && !e.hasIndices() {
		err = fmt.Errorf("this entry of %s does not exist, by its condition", v.Name)
	}
	return selection{v, frame, entries}, e.Place(h.Key, err)
}

// newIndex returns the index that a subscript of v declares. It has no set if
// the subscript is a formula, or an index that is bound already.
func (e evaluator) newIndex(v *variable, axis int, sub *formula.Node, earlier []index.Column) (c index.Column, err error) {
	b, isBinding := sub.Binding()
	if !isBinding {
		return c, nil
	}
	name := b.Index.Text
	_, isBound := e.frame.Column(name)
	isBound = isBound || slices.Contains(columnNames(earlier), name)
	isOwn := axis < len(v.frame.Columns) && v.frame.Columns[axis].Name == name
	isData := e.file.params[name] != nil || slices.ContainsFunc(e.file.Lets, func(d syntax.Definition) bool { return d.Name == name })
	switch {
	case isBound && b.Index != b.Set:
		return c, fmt.Errorf("the index %s is in use already; write it alone, or give this one another name", name)
	case isBound, b.Index == b.Set && isData && !isOwn && e.isScalar(name):
		return c, nil
	case b.Index != b.Set || e.file.sets[name] != nil && !isOwn:
		c.Set, err = e.set(b.Set.Text)
	default:
		c.Set, err = e.axisSet(v.symbol, axis)
		if err == nil && !isOwn && c.Set.Name != "" && c.Set.Find(name) != index.None {
			err = fmt.Errorf("%s would be an index over all of %s; for the label, write '%[1]s', and for an index %[1]s in %[2]s", name, c.Set.Name)
		}
	}
	c.Name = name
	return c, err
}

func (s *scope) isScalar(name string) bool {
	v, err := s.lookup(name)
	return err == nil && len(v.shape) == 0
}

// readFixes gives equal bounds to the entries under fix.
func (m *Model) readFixes() error {
	s, fixed := m.scope, claims{}
	for _, d := range m.file.Fixes {
		picked, err := m.selectEntries(index.Unit, d.Head)
		if err != nil {
			return err
		}
		if len(picked.entries) == 0 {
			continue
		}
		if err := picked.checkIndicesAreMeant(s, d); err != nil {
			return err
		}
		if picked.kind != "" {
			return s.ErrorAt(d.Key, "%s is on a %s, and cannot be fixed; write a constraint, or leave the entry out with where", d.Name, picked.kind)
		}
		i, other := fixed.claim(picked, d.Key)
		if other != nil {
			return s.ErrorAt(d.Key, "%s is already fixed, on line %d", picked.entryName(i), other.Line)
		}
		given, err := picked.read(s, d)
		if err != nil {
			return err
		}
		if err := picked.fix(s, given); err != nil {
			return s.Place(d.Body.At, err)
		}
	}
	return nil
}

// checkIndicesAreMeant refuses a bare name that is new, and that nothing uses. It
// is likely a misspelt label or param, and as an index would fix every entry.
func (p selection) checkIndicesAreMeant(s *scope, d syntax.Definition) error {
	for axis, sub := range d.Subscripts {
		c, isIndex := p.frame.Column(sub.Text)
		isOwn := axis < len(p.variable.frame.Columns) && p.variable.frame.Columns[axis].Name == sub.Text
		isUsed := slices.ContainsFunc(slices.Concat(d.Subscripts[axis+1:], []*formula.Node{d.If, d.Body.Tree}),
			func(n *formula.Node) bool { return slices.Contains(s.freeNames(n), sub.Text) })
		if sub.Kind == formula.Name && isIndex && c.Set.Name != "" && s.file.sets[sub.Text] == nil && !isOwn && !isUsed {
			return s.ErrorWithin(d.Key, sub.At, fmt.Sprintf("%s would be an index, and fix all of %s; write %[2]s for that, or one label in quotes%s",
				sub.Text, c.Set.Name, spelling.Suggest(sub.Text, slices.Values(c.Set.Labels))))
		}
	}
	return nil
}

// read returns a scalar, or a value with an entry for each that is selected.
func (p selection) read(s *scope, d syntax.Definition) (*value, error) {
	if d.Subscripts == nil {
		return p.variable.read(s, d.Body, nil, "the value")
	}
	return s.readOver(p.frame, d.Body, nil, d.Key.Value)
}
