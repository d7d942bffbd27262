package syntax

import (
	"errors"
	"slices"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/viji-go/viji/cmd/viji/internal/model/formula"
	"github.com/viji-go/viji/cmd/viji/internal/spelling"
)

// A reader makes the tree of a file. It keeps its first error, and after that
// its results are not used.
type reader struct {
	Source
	Tree
	err error
}

// Version is the newest format that this package reads.
const Version = 2

// topKeys are the keys of a model, by format.
var topKeys = map[formula.Format][]string{
	1: {"version", "params", "variables", "let", "operator", "minmax", "players", "constraints"},
	2: {"version", "sets", "params", "variables", "let", "fix", "operator", "minmax", "players", "equations", "constraints", "scenarios"},
}

// Read returns what a file says.
func Read(s Source) (*Tree, error) {
	root, err := s.ParseYAML()
	if err != nil {
		return nil, err
	}
	r := &reader{Source: s, Tree: Tree{Format: 1, Declared: map[string]*yaml.Node{}}}
	r.readVersion(root)
	top := r.mapping(root, "the model", topKeys[1], topKeys[2][1:]...)
	r.SetDecls = each(r, top["sets"], r.readSet)
	r.ParamDecls = each(r, top["params"], r.readParam)
	r.Variables = each(r, top["variables"], r.readVariable)
	if len(r.Variables) == 0 {
		r.failAt(root, "the model has no variables")
	}
	r.Lets = each(r, top["let"], func(e Entry) Definition { return Definition{r.declare(e.Key), r.expr(e.Value)} })
	r.Fixes = each(r, top["fix"], r.readDefinition)
	r.Constraints = each(r, top["constraints"], r.readConstraint)
	r.readForms(root, top)
	r.ScenarioDecls = top["scenarios"]
	return &r.Tree, r.err
}

// ReadExpr reads a number, a formula, or a list of those.
func (s Source) ReadExpr(format formula.Format, n *yaml.Node) (*Expr, error) {
	r := reader{Source: s, Tree: Tree{Format: format}}
	x := r.expr(n)
	return x, r.err
}

// ReadValue reads what the param h is set to.
func (s Source) ReadValue(format formula.Format, h Head, n *yaml.Node) (*ParamDecl, error) {
	r := reader{Source: s, Tree: Tree{Format: format}}
	d := r.readData(h, n)
	return d, r.err
}

func (r *reader) fail(err error) {
	if r.err == nil {
		r.err = err
	}
}

func (r *reader) failAt(n *yaml.Node, format string, args ...any) {
	if r.err == nil {
		r.err = r.ErrorAt(n, format, args...)
	}
}

// readVersion comes before all else, since a newer format may have newer keys.
func (r *reader) readVersion(root *yaml.Node) {
	top, err := r.Entries(root, "the model")
	r.fail(err)
	for _, e := range top {
		if e.Name() != "version" {
			continue
		}
		if v, _ := ParseNumber(e.Value.Value); v == 1 || v == Version {
			r.Format = formula.Format(v)
		} else {
			r.failAt(e.Value, "the model's version is %s, and this viji reads versions 1 to %d", spelling.Quote(e.Value.Value), Version)
		}
	}
}

// mapping returns the entries of a mapping with the given keys. Those in later
// are known from format 2 on.
func (r *reader) mapping(n *yaml.Node, what string, keys []string, later ...string) map[string]Entry {
	later = slices.DeleteFunc(slices.Clone(later), func(key string) bool { return slices.Contains(keys, key) })
	if r.Format > 1 {
		keys = slices.Concat(keys, later)
	} else {
		list, _ := r.Entries(n, what) // fields reports the error
		for _, e := range list {
			if slices.Contains(later, e.Name()) {
				r.failAt(e.Key, "unknown key %s in %s; %s", spelling.Quote(e.Name()), what, needsVersion2)
			}
		}
	}
	fields, err := r.Fields(n, what, keys...)
	r.fail(err)
	return fields
}

const needsVersion2 = "it needs version: 2 at the top of the file"

// each reads the entries of a section, up to the first error.
func each[T any](r *reader, section Entry, read func(Entry) T) (list []T) {
	if section.Key == nil || r.err != nil {
		return nil
	}
	entries, err := r.Entries(section.Value, section.Name())
	r.fail(err)
	for i := 0; i < len(entries) && r.err == nil; i++ {
		list = append(list, read(entries[i]))
	}
	return list
}

// choose returns the only one of the keys that a mapping has.
func (r *reader) choose(n *yaml.Node, fields map[string]Entry, what string, keys ...string) Entry {
	var found Entry
	for _, key := range keys {
		e, ok := fields[key]
		if ok && found.Key != nil {
			r.failAt(e.Key, "%s has both %s and %s; keep one", what, found.Name(), key)
		}
		if ok {
			found = e
		}
	}
	if found.Key == nil {
		r.failAt(n, "%s needs %s", what, spelling.Alternatives(keys))
		return Entry{n, n}
	}
	return found
}

func (r *reader) names(e Entry) []*yaml.Node {
	if e.Key == nil {
		return nil
	}
	items, err := r.Words(e)
	r.fail(err)
	return items
}

// name returns the one name that a key has, or nil if the key is absent.
func (r *reader) name(e Entry) *yaml.Node {
	_, err := r.Word(e)
	r.fail(err)
	return e.Value
}

// head reads a name, which in format 2 may have subscripts.
func (r *reader) head(key *yaml.Node) Head {
	plain := Head{key, formula.Head{Name: key.Value}}
	if r.Format == 1 || !strings.Contains(key.Value, "[") {
		return plain
	}
	heads := r.heads(key)
	if len(heads) != 1 {
		r.failAt(key, "a key holds one name")
		return plain
	}
	return heads[0]
}

func (r *reader) heads(n *yaml.Node) (heads []Head) {
	if r.Format == 1 {
		return []Head{r.head(n)}
	}
	parsed, err := formula.ParseHeads(n.Value)
	r.failWithin(n, err)
	for _, h := range parsed {
		heads = append(heads, Head{n, h})
	}
	return heads
}

// declare reads the key of a section that gives names to values.
func (r *reader) declare(key *yaml.Node) Head {
	h := r.head(key)
	switch name := h.Name; {
	case r.Format == 1 && strings.HasSuffix(name, "]"):
		r.failAt(key, "%s cannot be a name; with indices %s", spelling.Quote(name), needsVersion2)
	case !formula.IsName(name):
		r.failAt(key, "%s cannot be a name: use letters, digits and _, and start with a letter", spelling.Quote(name))
	case r.Format > 1 && formula.IsKeyword(name):
		r.failAt(key, "%s cannot be a name: it is a reserved word", spelling.Quote(name))
	case r.Declared[name] != nil:
		r.failAt(key, "the name %s is also given on line %d", spelling.Quote(name), r.Declared[name].Line)
	}
	r.Declared[h.Name] = key
	r.checkBindings(h)
	return h
}

// checkBindings tests that a head declares indices, and picks no entries.
func (r *reader) checkBindings(h Head) {
	for _, sub := range h.Subscripts {
		if _, ok := sub.Binding(); !ok {
			r.fail(r.ErrorWithin(h.Key, sub.At, "expected an index, as in i in good, or the name of a set"))
		}
	}
}

func (r *reader) readDefinition(e Entry) Definition {
	return Definition{r.head(e.Key), r.expr(e.Value)}
}

// expr reads a number, a formula, or a list of those.
func (r *reader) expr(n *yaml.Node) *Expr {
	if n == nil {
		return nil
	}
	x := &Expr{At: n}
	switch {
	case IsNull(n) || r.err != nil:
	case n.Kind == yaml.MappingNode:
		r.failAt(n, "expected a number, a formula or a list, not a mapping")
	case n.Kind == yaml.SequenceNode:
		x.Items = make([]*Expr, len(n.Content))
		for i, item := range n.Content {
			x.Items[i] = r.expr(item)
		}
	default:
		x.Tree = r.formula(n)
	}
	return x
}

func (r *reader) formula(n *yaml.Node) *formula.Node {
	if c, ok := ParseNumber(n.Value); ok {
		return &formula.Node{Kind: formula.Number, Value: c}
	}
	tree, err := r.Format.Parse(n.Value)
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
	r.err = r.ErrorWithin(n, e.At, e.Message)
}
