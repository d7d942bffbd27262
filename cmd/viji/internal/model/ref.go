package model

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/viji-go/viji/cmd/viji/internal/model/formula"
	"github.com/viji-go/viji/cmd/viji/internal/model/index"
	"github.com/viji-go/viji/cmd/viji/internal/model/syntax"
	"github.com/viji-go/viji/cmd/viji/internal/spelling"
	"github.com/viji-go/viji/internal/kernel"
)

// Ref names a param, or one entry of it.
type Ref struct {
	text  string
	name  string
	entry int    // row-major in array, or wholeParam or noEntry
	array *array // the param as it was when the entry was found
}

const (
	wholeParam = -1
	noEntry    = -2 // a change of the param's sets or size has taken it away
)

// String returns the reference as it was written.
func (r Ref) String() string { return r.text }

// Ref finds "NAME", "NAME[i]" or "NAME[i,j]". An index is a label, with or
// without quotes. On an axis without a set it may also be a number from 0.
func (f *File) Ref(text string) (Ref, error) {
	text = strings.TrimSpace(text)
	name, list, indexed := strings.Cut(text, "[")
	a := f.params[name]
	switch {
	case a == nil && f.Declared[name] != nil:
		return Ref{}, fmt.Errorf("%s is not under params, but on line %d of the model", spelling.Quote(name), f.Declared[name].Line)
	case a == nil:
		return Ref{}, fmt.Errorf("unknown param %s%s", spelling.Quote(name), f.paramAdvice(name))
	case !indexed:
		return Ref{text, name, wholeParam, a}, nil
	}
	list, closed := strings.CutSuffix(list, "]")
	parts := strings.SplitN(strings.Replace(list, "][", ",", max(len(a.shape)-1, 1)), ",", max(len(a.shape), 1))
	if quoted := quotedLabels(text); quoted != nil {
		parts = quoted
	}
	if !closed || len(parts) != len(a.shape) {
		return Ref{}, fmt.Errorf("%s is %v, so %s is no entry of it", name, a.shape, spelling.Quote(text))
	}
	entry := 0
	for axis, part := range parts {
		i, err := a.position(axis, strings.TrimSpace(part))
		if err != nil {
			return Ref{}, fmt.Errorf("%s: %w", name, err)
		}
		entry = entry*a.shape[axis] + i
	}
	return Ref{text, name, entry, a}, nil
}

// in finds r's entry again in another version of its param, of the same rank: by
// label along the axes that have labels in both, and by position along the others.
func (r Ref) in(a *array) Ref {
	moved := Ref{r.text, r.name, r.entry, a}
	if r.entry < 0 {
		return moved
	}
	moved.entry = 0
	rest, stride := r.entry, 1
	for axis, length := range slices.Backward(r.array.shape) {
		i, from, to := rest%length, r.array.labels.axis(axis), a.labels.axis(axis)
		if from != nil && to != nil && (i >= len(to) || to[i] != from[i]) {
			i = slices.Index(to, from[i])
		}
		if i < 0 || i >= a.shape[axis] {
			moved.entry = noEntry
			break
		}
		moved.entry, rest, stride = moved.entry+i*stride, rest/length, stride*a.shape[axis]
	}
	return moved
}

// follow returns references that were found before some changes, as they are in f.
func (f *File) follow(refs []Ref) ([]Ref, error) {
	moved := make([]Ref, len(refs))
	for k, r := range refs {
		a := f.params[r.name]
		if r.entry >= 0 && len(a.shape) != len(r.array.shape) {
			return nil, fmt.Errorf("there is no derivative with respect to %s, since %s has changed from %v to %v", r, r.name, r.array.shape, a.shape)
		}
		moved[k] = r.in(a)
	}
	return moved, nil
}

// quotedLabels returns the subscripts of an entry that is written as in a formula, or nil.
func quotedLabels(text string) (list []string) {
	heads, err := formula.ParseHeads(text)
	if err != nil || len(heads) != 1 || heads[0].If != nil {
		return nil
	}
	for _, sub := range heads[0].Subscripts {
		if sub.Args != nil {
			return nil
		}
		list = append(list, sub.Text)
	}
	return list
}

func (a *array) position(axis int, text string) (int, error) {
	if a.axes != nil {
		return findLabel(a.axes[axis].Set, text)
	}
	return position(text, a.labels.axis(axis), a.shape[axis])
}

func position(text string, names []string, length int) (int, error) {
	labelled := slices.Index(names, text)
	i, err := strconv.Atoi(text)
	switch isPosition := err == nil && 0 <= i && i < length; {
	case isPosition && labelled >= 0 && labelled != i:
		return 0, fmt.Errorf("%s is both a label and a position; give the whole list", text)
	case isPosition:
		return i, nil
	case labelled >= 0:
		return labelled, nil
	}
	return 0, fmt.Errorf("the index %s is neither a number from 0 to %d nor a label in the param's file%s",
		spelling.Quote(text), length-1, spelling.Suggest(text, slices.Values(names)))
}

// Set returns the file with one param changed, by "NAME=VALUE". The value is a
// number, a list or {file: PATH}, and a number fills a whole vector or matrix.
func (f *File) Set(assignment string) (*File, error) {
	target, text, ok := strings.Cut(assignment, "=")
	if !ok || strings.TrimSpace(text) == "" {
		return nil, errors.New("expected NAME=VALUE")
	}
	ref, err := f.Ref(target)
	if err != nil {
		return nil, err
	}
	given := syntax.Source{Text: text} // a file is found from the working folder
	n, err := given.ParseYAML()
	if err == nil {
		f, err = f.assign(ref, given, n)
	}
	if e, ok := errors.AsType[*Error](err); ok && e.File == "" {
		return nil, errors.New(e.Message)
	}
	return f, err
}

// override is Set for a key and a value that stand in the file itself.
func (f *File) override(key, value *yaml.Node) (*File, error) {
	ref, err := f.Ref(key.Value)
	if err != nil {
		return nil, f.Place(key, err)
	}
	changed, err := f.assign(ref, f.Source, value)
	return changed, f.Place(value, err)
}

// assign returns the file with what the node of a source says in place of ref.
func (f *File) assign(ref Ref, from syntax.Source, n *yaml.Node) (*File, error) {
	old, other := f.params[ref.name], &File{Source: from, Tree: &syntax.Tree{Format: f.Format, SetDecls: f.SetDecls}}
	h, l := syntax.Head{Key: n, Head: formula.Head{Name: ref.name}}, other.newLoader()
	var axes []index.Column
	if ref.entry < 0 && n.Kind != yaml.ScalarNode && old.axes != nil {
		axes, h.Subscripts = old.axes, make([]*formula.Node, len(old.axes))
	}
	d := &syntax.ParamDecl{Head: h, Values: n}
	if old.to == nil || n.Kind != yaml.ScalarNode {
		var err error
		if d, err = from.ReadValue(f.Format, h, n); err != nil {
			return nil, err
		}
	}
	given, err := l.readParam(d, axes, old.to)
	if err != nil {
		return nil, err
	}
	changed, err := f.with(ref, given)
	if err != nil {
		return nil, err
	}
	changed.dataFiles, changed.notes = slices.Concat(changed.dataFiles, other.dataFiles), slices.Concat(changed.notes, other.notes)
	return changed, nil
}

// A change gives a value to a param, or to one of its entries.
type change struct {
	Ref
	given *array
}

// with returns the file with one change, and with the sets that follow from it.
func (f *File) with(ref Ref, given *array) (*File, error) {
	c := change{ref, given}
	a, err := c.apply(f.params[ref.name])
	if err != nil {
		return nil, err
	}
	changed := *f
	changed.params, changed.changes = maps.Clone(f.params), append(slices.Clip(f.changes), c)
	changed.params[ref.name] = a
	if !f.setInputs[ref.name] {
		return &changed, nil
	}
	changed.dataFiles, changed.notes = slices.Clip(f.dataFiles), slices.Clip(f.notes)
	return &changed, changed.load()
}

func (c change) apply(old *array) (*array, error) {
	switch a := c.given; {
	case a.to != old.to:
		return nil, fmt.Errorf("%s is a map, and its values are labels of %s", c.name, old.to.Name)
	case len(a.shape) > 0 && c.entry >= 0:
		return nil, fmt.Errorf("%s is one number, not %v", c, a.shape)
	case len(a.shape) > 0:
		if a.labels == nil && slices.Equal(a.shape, old.shape) {
			a.labels = old.labels
		}
		return a, nil
	}
	a, err := old.storing(c.entry).expanded()
	if err != nil {
		return nil, fmt.Errorf("%s cannot be changed: %w", c, err)
	}
	if c.entry < 0 && a.keys != nil {
		a.fill = c.given.entries[0]
	}
	kernel.Fill(c.of(a, a.entries), c.given.entries[0])
	return a, nil
}

// replay makes the file's changes to a param that was read again, because one of
// its sets has changed. An entry that is gone needs none.
func (f *File) replay(name string, a *array) (_ *array, err error) {
	for _, c := range f.changes {
		if c.name != name {
			continue
		}
		if len(c.given.shape) > 0 {
			return nil, fmt.Errorf("the values given for %s are for its sets as they were; change the sets first", name)
		}
		c.Ref = c.in(a)
		if c.entry == noEntry {
			continue
		}
		if a, err = c.apply(a); err != nil {
			return nil, err
		}
	}
	return a, nil
}

// of returns the part that r names, of a list with a number for each stored entry of a.
func (r Ref) of(a *array, list []float64) []float64 {
	switch r.entry {
	case wholeParam:
		return list
	case noEntry:
		return nil
	}
	return list[a.slot(r.entry):][:1]
}
