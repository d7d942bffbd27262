package model

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/viji-go/viji/cmd/viji/internal/model/formula"
	"github.com/viji-go/viji/cmd/viji/internal/model/index"
	"github.com/viji-go/viji/cmd/viji/internal/model/syntax"
	"github.com/viji-go/viji/internal/kernel"
)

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
	l.replacing = true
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
