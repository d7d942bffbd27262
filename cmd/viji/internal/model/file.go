package model

import (
	"maps"
	"slices"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/viji-go/viji/cmd/viji/internal/model/formula"
	"github.com/viji-go/viji/internal/table"
)

// Version is the newest format that this package reads.
const Version = 1

// File is a model file whose outline is checked and whose data is loaded. It
// does not change, and may be built many times.
type File struct {
	source
	params      map[string]*array
	variables   []entry
	lets        []entry
	form        entry // operator, minmax or players
	constraints []entry
	declared    map[string]*yaml.Node // the key of each param, variable and let
	dataFiles   []string
	notes       []string
}

// Open reads the model file at path, and the data files that it names.
func Open(path string) (*File, error) {
	text, err := table.ReadText(path, maxFileBytes)
	if err != nil {
		return nil, err
	}
	return parse(source{path, strings.ReplaceAll(text, "\u00a0", " ")}) // web pages indent with no-break spaces
}

// Paths returns the model file and its data files.
func (f *File) Paths() []string { return append([]string{f.path}, f.dataFiles...) }

// Notes says which rows of the data files were skipped.
func (f *File) Notes() []string { return f.notes }

func parse(s source) (*File, error) {
	root, err := s.parseYAML()
	if err != nil {
		return nil, err
	}
	if err := s.checkVersion(root); err != nil {
		return nil, err
	}
	top, err := s.fields(root, "the model", "version", "params", "variables", "let", "operator", "minmax", "players", "constraints")
	if err != nil {
		return nil, err
	}
	f := &File{source: s, params: map[string]*array{}, declared: map[string]*yaml.Node{}}
	params, err := f.declare(top["params"])
	if err != nil {
		return nil, err
	}
	if f.variables, err = f.declare(top["variables"]); err != nil {
		return nil, err
	}
	if len(f.variables) == 0 {
		return nil, s.errorAt(root, "the model has no variables")
	}
	if f.lets, err = f.declare(top["let"]); err != nil {
		return nil, err
	}
	if f.constraints, err = s.entries(top["constraints"].value, "constraints"); err != nil {
		return nil, err
	}
	if f.form, err = s.oneOf(root, top, "the model", "operator", "minmax", "players"); err != nil {
		return nil, err
	}
	return f, f.readParams(params)
}

// checkVersion comes before all else, since a newer format may have newer keys.
func (s source) checkVersion(root *yaml.Node) error {
	top, err := s.entries(root, "the model")
	for _, e := range top {
		if v, _ := parseNumber(e.value.Value); e.name() == "version" && v != Version {
			return s.errorAt(e.value, "the model's version is %s, and this viji reads version %d", quote(e.value.Value), Version)
		}
	}
	return err
}

// declare returns the entries of a section that gives names to values.
func (f *File) declare(section entry) ([]entry, error) {
	if section.key == nil {
		return nil, nil
	}
	list, err := f.entries(section.value, section.name())
	if err != nil {
		return nil, err
	}
	for _, e := range list {
		if !formula.IsName(e.name()) {
			return nil, f.errorAt(e.key, "%s cannot be a name: use letters, digits and _, and start with a letter", quote(e.name()))
		}
		if other := f.declared[e.name()]; other != nil {
			return nil, f.errorAt(e.key, "the name %s is also given on line %d", quote(e.name()), other.Line)
		}
		f.declared[e.name()] = e.key
	}
	return list, nil
}

// oneOf returns the only one of the keys that a mapping has.
func (s source) oneOf(n *yaml.Node, fields map[string]entry, what string, keys ...string) (entry, error) {
	var found entry
	for _, key := range keys {
		e, ok := fields[key]
		if ok && found.key != nil {
			return found, s.errorAt(e.key, "%s has both %s and %s; keep one", what, found.name(), key)
		}
		if ok {
			found = e
		}
	}
	if found.key == nil {
		return found, s.errorAt(n, "%s needs %s", what, alternatives(keys))
	}
	return found, nil
}

func alternatives(words []string) string {
	last := len(words) - 1
	if last == 0 {
		return words[0]
	}
	return strings.Join(words[:last], ", ") + " or " + words[last]
}

// paramAdvice helps with a name that is no param.
func (f *File) paramAdvice(name string) string {
	names := slices.Sorted(maps.Keys(f.params))
	switch near := suggest(name, slices.Values(names)); {
	case len(names) == 0:
		return "; the model has no params"
	case near != "" || len(names) > 12:
		return near
	}
	return "; choose " + alternatives(names)
}
