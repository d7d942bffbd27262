package model

import (
	"errors"
	"slices"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/viji-go/viji/cmd/viji/internal/model/formula"
)

// A reader makes the tree of a file. It keeps its first error, and after that
// its results are not used.
type reader struct {
	source
	tree
	err error
}

// topKeys are the keys of a model, by format.
var topKeys = map[formula.Format][]string{
	1: {"version", "params", "variables", "let", "operator", "minmax", "players", "constraints"},
	2: {"version", "sets", "params", "variables", "let", "fix", "operator", "minmax", "players", "equations", "constraints", "scenarios"},
}

func readTree(s source) (*tree, error) {
	root, err := s.parseYAML()
	if err != nil {
		return nil, err
	}
	r := &reader{source: s, tree: tree{format: 1, declared: map[string]*yaml.Node{}}}
	r.readVersion(root)
	top := r.mapping(root, "the model", topKeys[1], topKeys[2][1:]...)
	r.setDecls = each(r, top["sets"], r.readSet)
	r.paramDecls = each(r, top["params"], r.readParam)
	r.variables = each(r, top["variables"], r.readVariable)
	if len(r.variables) == 0 {
		r.failAt(root, "the model has no variables")
	}
	r.lets = each(r, top["let"], func(e entry) definition { return definition{r.declare(e.key), r.expr(e.value)} })
	r.fixes = each(r, top["fix"], r.readDefinition)
	r.constraints = each(r, top["constraints"], r.readConstraint)
	r.readForms(root, top)
	r.scenarios = top["scenarios"]
	return &r.tree, r.err
}

func (r *reader) fail(err error) {
	if r.err == nil {
		r.err = err
	}
}

func (r *reader) failAt(n *yaml.Node, format string, args ...any) {
	if r.err == nil {
		r.err = r.errorAt(n, format, args...)
	}
}

// readVersion comes before all else, since a newer format may have newer keys.
func (r *reader) readVersion(root *yaml.Node) {
	top, err := r.entries(root, "the model")
	r.fail(err)
	for _, e := range top {
		if e.name() != "version" {
			continue
		}
		if v, _ := parseNumber(e.value.Value); v == 1 || v == Version {
			r.format = formula.Format(v)
		} else {
			r.failAt(e.value, "the model's version is %s, and this viji reads versions 1 to %d", quote(e.value.Value), Version)
		}
	}
}

// mapping returns the entries of a mapping with the given keys. Those in later
// are known from format 2 on.
func (r *reader) mapping(n *yaml.Node, what string, keys []string, later ...string) map[string]entry {
	later = slices.DeleteFunc(slices.Clone(later), func(key string) bool { return slices.Contains(keys, key) })
	if r.format > 1 {
		keys = slices.Concat(keys, later)
	} else {
		list, _ := r.entries(n, what) // fields reports the error
		for _, e := range list {
			if slices.Contains(later, e.name()) {
				r.failAt(e.key, "unknown key %s in %s; %s", quote(e.name()), what, needsVersion2)
			}
		}
	}
	fields, err := r.fields(n, what, keys...)
	r.fail(err)
	return fields
}

const needsVersion2 = "it needs version: 2 at the top of the file"

// each reads the entries of a section, up to the first error.
func each[T any](r *reader, section entry, read func(entry) T) (list []T) {
	if section.key == nil || r.err != nil {
		return nil
	}
	entries, err := r.entries(section.value, section.name())
	r.fail(err)
	for i := 0; i < len(entries) && r.err == nil; i++ {
		list = append(list, read(entries[i]))
	}
	return list
}

// choose returns the only one of the keys that a mapping has.
func (r *reader) choose(n *yaml.Node, fields map[string]entry, what string, keys ...string) entry {
	var found entry
	for _, key := range keys {
		e, ok := fields[key]
		if ok && found.key != nil {
			r.failAt(e.key, "%s has both %s and %s; keep one", what, found.name(), key)
		}
		if ok {
			found = e
		}
	}
	if found.key == nil {
		r.failAt(n, "%s needs %s", what, alternatives(keys))
		return entry{n, n}
	}
	return found
}

func (r *reader) names(e entry) []*yaml.Node {
	if e.key == nil {
		return nil
	}
	items, err := r.words(e)
	r.fail(err)
	return items
}

// name returns the one name that a key has, or nil if the key is absent.
func (r *reader) name(e entry) *yaml.Node {
	_, err := r.word(e)
	r.fail(err)
	return e.value
}

// head reads a name, which in format 2 may have subscripts.
func (r *reader) head(key *yaml.Node) head {
	plain := head{key, formula.Head{Name: key.Value}}
	if r.format == 1 || !strings.Contains(key.Value, "[") {
		return plain
	}
	heads := r.heads(key)
	if len(heads) != 1 {
		r.failAt(key, "a key holds one name")
		return plain
	}
	return heads[0]
}

func (r *reader) heads(n *yaml.Node) (heads []head) {
	if r.format == 1 {
		return []head{r.head(n)}
	}
	parsed, err := formula.ParseHeads(n.Value)
	r.failWithin(n, err)
	for _, h := range parsed {
		heads = append(heads, head{n, h})
	}
	return heads
}

// declare reads the key of a section that gives names to values.
func (r *reader) declare(key *yaml.Node) head {
	h := r.head(key)
	switch name := h.name(); {
	case r.format == 1 && strings.HasSuffix(name, "]"):
		r.failAt(key, "%s cannot be a name; with indices %s", quote(name), needsVersion2)
	case !formula.IsName(name):
		r.failAt(key, "%s cannot be a name: use letters, digits and _, and start with a letter", quote(name))
	case r.format > 1 && formula.IsKeyword(name):
		r.failAt(key, "%s cannot be a name: it is a reserved word", quote(name))
	case r.declared[name] != nil:
		r.failAt(key, "the name %s is also given on line %d", quote(name), r.declared[name].Line)
	}
	r.declared[h.name()] = key
	r.checkBindings(h)
	return h
}

// checkBindings tests that a head declares indices, and picks no entries.
func (r *reader) checkBindings(h head) {
	for _, sub := range h.Subscripts {
		if _, ok := sub.Binding(); !ok {
			r.fail(r.errorWithin(h.key, sub.At, "expected an index, as in i in good, or the name of a set"))
		}
	}
}

func (r *reader) readDefinition(e entry) definition {
	return definition{r.head(e.key), r.expr(e.value)}
}

// expr reads a number, a formula, or a list of those.
func (r *reader) expr(n *yaml.Node) *expr {
	if n == nil {
		return nil
	}
	x := &expr{at: n}
	switch {
	case isNull(n) || r.err != nil:
	case n.Kind == yaml.MappingNode:
		r.failAt(n, "expected a number, a formula or a list, not a mapping")
	case n.Kind == yaml.SequenceNode:
		x.items = make([]*expr, len(n.Content))
		for i, item := range n.Content {
			x.items[i] = r.expr(item)
		}
	default:
		x.tree = r.formula(n)
	}
	return x
}

func (r *reader) formula(n *yaml.Node) *formula.Node {
	if c, ok := parseNumber(n.Value); ok {
		return &formula.Node{Kind: formula.Number, Value: c}
	}
	tree, err := r.format.Parse(n.Value)
	r.failWithin(n, err)
	return tree
}

// failWithin places the parser's error, if any, in the scalar n.
func (r *reader) failWithin(n *yaml.Node, err error) {
	e, ok := errors.AsType[*formula.Error](err)
	if !ok || r.err != nil {
		return
	}
	if line, _, _ := strings.Cut(r.from(n.Line), "\n"); e.Unclosed && n.Style == 0 && strings.Contains(line, n.Value+",") {
		e.Message += "; " + quoteAdvice
	}
	r.err = r.errorWithin(n, e.At, e.Message)
}
