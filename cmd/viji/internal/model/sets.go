package model

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/viji-go/viji/cmd/viji/internal/datafile"
	"github.com/viji-go/viji/cmd/viji/internal/model/formula"
	"github.com/viji-go/viji/cmd/viji/internal/model/index"
	"github.com/viji-go/viji/cmd/viji/internal/model/syntax"
	"github.com/viji-go/viji/cmd/viji/internal/spelling"
)

// A labelsID tells lists of labels apart by their storage. A set's own list
// follows values through formulas, and so marks the axes that run over the set.
type labelsID struct {
	first *string
	n     int
}

func idOf(names []string) labelsID {
	if len(names) == 0 {
		return labelsID{}
	}
	return labelsID{&names[0], len(names)}
}

// setValue returns what the name of a set stands for.
func (g *graph) setValue(s *index.Set) *value {
	if s.Len() > 0 {
		g.sets[idOf(s.Labels)] = s
	}
	return &value{set: s}
}

// setOf returns the declared set that has this very list of labels, or nil.
func (g *graph) setOf(names []string) *index.Set {
	if s := g.sets[idOf(names)]; s != nil && s.Name != "" {
		return s
	}
	return nil
}

// setNames returns the name of each axis's set, or nil if none has one.
func (g *graph) setNames(l labels) (names []string) {
	for axis, list := range l {
		if s := g.setOf(list); s != nil {
			if names == nil {
				names = make([]string, len(l))
			}
			names[axis] = s.Name
		}
	}
	return names
}

// axisSet returns the set along an axis of v. An axis that was declared without
// one gets a set with no name, of its labels or else of the numbers from 0.
func (g *graph) axisSet(v *value, axis int) (*index.Set, error) {
	s, l := v.layout()
	names, id := l.axis(axis), idOf(l.axis(axis))
	if names == nil {
		id.n = s[axis]
	}
	if g.sets[id] != nil {
		return g.sets[id], nil
	}
	if names == nil {
		g.sets[id] = index.NewRange("", 0, s[axis])
		return g.sets[id], nil
	}
	canonical := make([]string, len(names))
	for i, name := range names {
		canonical[i] = datafile.Label(name)
	}
	set, repeated := index.NewSet("", canonical)
	if repeated != index.None {
		return nil, fmt.Errorf("the label %s stands twice along an axis, so it names no one entry", spelling.Quote(names[repeated]))
	}
	g.sets[id] = set
	return set, nil
}

// checkSets refuses to pair by position two axes that run over different sets.
func (g *graph) checkSets(a, b []string) error {
	if s, t := g.setOf(a), g.setOf(b); s != nil && t != nil && s != t && !slices.Equal(a, b) {
		return fmt.Errorf("this pairs the sets %s and %s by position; write the indices, as in x[i]", s.Name, t.Name)
	}
	return checkOrder(a, b)
}

// set returns the set of that name.
func (s *scope) set(name string) (*index.Set, error) {
	var names []string
	for _, d := range s.file.SetDecls {
		names = append(names, d.Name)
	}
	switch key := s.file.Declared[name]; {
	case slices.Contains(names, name):
	case key != nil:
		return nil, fmt.Errorf("%s is not a set, but is declared on line %d; an index is written i in SET", name, key.Line)
	case names == nil:
		return nil, fmt.Errorf("unknown set %s; declare it under sets", spelling.Quote(name))
	default:
		return nil, fmt.Errorf("unknown set %s%s", spelling.Quote(name), choices(name, names))
	}
	v, err := s.lookup(name)
	if err != nil {
		return nil, err
	}
	return v.set, nil
}

// maxChoices is the number of names up to which advice lists them all.
const maxChoices = 12

// choices names the nearest of the names, or else all of them if they are few.
func choices(name string, names []string) string {
	if near := spelling.Suggest(name, slices.Values(names)); near != "" || len(names) == 0 || len(names) > maxChoices {
		return near
	}
	return "; choose " + spelling.Alternatives(names)
}

// findLabel returns the position of a label as a user wrote it.
func findLabel(s *index.Set, text string) (int, error) {
	if i := s.Find(datafile.Label(text)); i != index.None {
		return i, nil
	}
	return index.None, lacksLabel(s, text)
}

func lacksLabel(s *index.Set, label string) error {
	advice := choices(label, s.Labels)
	if n := s.Len(); s.Numbers() != nil && n > 0 {
		advice = fmt.Sprintf("; its labels run from %s to %s", s.Labels[0], s.Labels[n-1])
	}
	return fmt.Errorf("%s has no label %s%s", describeSet(s), spelling.Quote(label), advice)
}

func describeSet(s *index.Set) string {
	if s.Name == "" {
		return "this axis"
	}
	return "the set " + s.Name
}

// columns returns the indices that a head declares. A set's own name may stand
// twice, as in distance[city, city]; it then names neither axis.
func (s *scope) columns(h syntax.Head) ([]index.Column, error) {
	bindings := make([]formula.Binding, len(h.Subscripts))
	for k, sub := range h.Subscripts {
		bindings[k], _ = sub.Binding() // the reader has checked it
	}
	return s.in(index.Unit, h.Key).bind(bindings)
}

// bind returns a column for each binding.
func (e evaluator) bind(bindings []formula.Binding) (columns []index.Column, err error) {
	uses := map[string]int{}
	for _, b := range bindings {
		uses[b.Index.Text]++
	}
	for k, b := range bindings {
		c := index.Column{Name: b.Index.Text}
		if c.Set, err = e.set(b.Set.Text); err != nil {
			return nil, e.within(b.Set, err)
		}
		if uses[c.Name] > 1 && b.Index != b.Set {
			return nil, e.within(b.Index, fmt.Errorf("the index %s stands twice; give each its own name", c.Name))
		} else if uses[c.Name] > 1 {
			c.Name = unnamed(k)
		}
		columns = append(columns, c)
	}
	return columns, nil
}

// unnamed returns a name for the k-th index that no formula can use.
func unnamed(k int) string { return fmt.Sprintf("index %d", k+1) }

func columnNames(columns []index.Column) []string {
	names := make([]string, len(columns))
	for k, c := range columns {
		names[k] = c.Name
	}
	return names
}

func layoutOf(columns []index.Column) (s shape, l labels) {
	for _, c := range columns {
		s, l = append(s, c.Set.Len()), append(l, c.Set.Labels)
	}
	return s, l
}

// describeProduct writes "firm × hour = 3 × 24".
func describeProduct(columns []index.Column) string {
	var names, lengths []string
	for _, c := range columns {
		names, lengths = append(names, c.Set.Name), append(lengths, fmt.Sprint(c.Set.Len()))
	}
	return strings.Join(names, " × ") + " = " + strings.Join(lengths, " × ")
}

// checkAddressable tests that the entries over some sets can be numbered.
func checkAddressable(columns []index.Column) error {
	if index.Size(columns) > maxProduct {
		return fmt.Errorf("the product of the sets, %s, is past the limit of 2^62", describeProduct(columns))
	}
	return nil
}

func sortedKeys[V any](m map[int]V) []int { return slices.Sorted(maps.Keys(m)) }
