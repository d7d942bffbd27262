package model

import (
	"slices"
	"strings"

	"go.yaml.in/yaml/v4"
)

// hasKey reports whether n is a mapping with one of the keys.
func hasKey(n *yaml.Node, keys ...string) bool {
	for i := 0; n.Kind == yaml.MappingNode && i < len(n.Content); i += 2 {
		if slices.Contains(keys, n.Content[i].Value) {
			return true
		}
	}
	return false
}

func (r *reader) readSet(e entry) *setDecl {
	d := &setDecl{head: r.declare(e.key)}
	what := "the set " + d.name()
	switch n := e.value; {
	case d.Subscripts != nil:
		r.failAt(e.key, "a set has no indices; for pairs, give a variable or a sum a condition")
	case n.Kind == yaml.SequenceNode:
		d.labels = r.names(e)
	case hasKey(n, "file"):
		d.file = e
	case hasKey(n, "of"):
		fields := r.mapping(n, what, []string{"of", "where"})
		d.of, d.where = r.name(fields["of"]), r.expr(r.choose(n, fields, what, "where").value)
	case n.Kind == yaml.MappingNode:
		fields := r.mapping(n, what, []string{"from", "to", "of", "file"})
		d.from, d.to = r.expr(r.choose(n, fields, what, "from").value), r.expr(r.choose(n, fields, what, "to").value)
	default:
		r.failAt(n, "a set is a list of labels, {from: 1, to: 24}, {file: NAME, column: NAME} or {of: SET, where: CONDITION}")
	}
	return d
}

func (r *reader) readParam(e entry) *paramDecl {
	h := r.declare(e.key)
	if h.If != nil {
		r.fail(r.errorWithin(e.key, h.If.At, "a param has no condition; give missing a value, or index it by a subset"))
	}
	return r.readData(h, e.value)
}

// readData reads what a param is set to.
func (r *reader) readData(h head, n *yaml.Node) *paramDecl {
	d := &paramDecl{head: h}
	switch ext := strings.ToLower(n.Value); {
	case strings.HasSuffix(ext, ".csv") || strings.HasSuffix(ext, ".mtx") || strings.HasSuffix(ext, ".xlsx"):
		r.failAt(n, "a file is given as {file: %s}", n.Value)
	case n.Kind != yaml.MappingNode:
		d.inline = r.expr(n)
	case r.format == 1 || hasKey(n, "file"):
		d.file = entry{&yaml.Node{Value: h.name(), Line: h.key.Line, Column: h.key.Column}, n}
		d.byLabel = r.format > 1 && (h.Subscripts != nil || hasKey(n, "index", "where", "in"))
		entries, err := r.entries(n, "the param "+h.name())
		r.fail(err)
		if i := slices.IndexFunc(entries, func(e entry) bool { return e.name() == "in" }); i >= 0 && d.byLabel {
			d.in = r.name(entries[i])
		}
	case !hasKey(n, "values", "value", "in", "missing", "column", "index"):
		r.failAt(n, "the param %s needs a file or values, as in {values: {Ash: 10, Birch: 12}}", h.name())
	default:
		fields := r.mapping(n, "the param "+h.name(), []string{"values", "missing", "in", "file"})
		d.values, d.missing, d.in = r.choose(n, fields, "the param "+h.name(), "values", "file").value, r.expr(fields["missing"].value), r.name(fields["in"])
	}
	return d
}

func (r *reader) readVariable(e entry) *variableDecl {
	d := &variableDecl{head: r.declare(e.key)}
	if !isNull(e.value) && e.value.Kind != yaml.MappingNode {
		r.failAt(e.value, "a variable is described by a mapping, such as {size: 3, lower: 0, start: 1}, or {} for a free scalar")
	}
	fields := r.mapping(e.value, "the variable "+d.name(), []string{"size", "labels", "lower", "upper", "start", "set"}, "where", "penalty")
	read := func(key string) *expr { return r.expr(fields[key].value) }
	d.size, d.given.lower, d.given.upper, d.given.start, d.where = read("size"), read("lower"), read("upper"), read("start"), read("where")
	for _, key := range []string{"size", "labels"} {
		if f := fields[key]; d.Subscripts != nil && !isNull(f.value) {
			r.failAt(f.key, "%s has indices, whose sets give its size and labels; leave out %s", d.name(), key)
		}
	}
	if d.Subscripts == nil && !d.where.isNull() {
		r.failAt(fields["where"].key, "where picks entries by their indices, so declare them, as in %s[i in good]", d.name())
	}
	if f := fields["labels"]; !isNull(f.value) {
		d.labelsAt, d.names = f.value, r.readLabels(f)
	}
	if n := fields["penalty"].value; !isNull(n) {
		d.l1 = r.expr(r.choose(n, r.mapping(n, "penalty", []string{"l1"}), "penalty", "l1").value)
	}
	if n := fields["set"].value; !isNull(n) {
		for _, key := range []string{"lower", "upper"} {
			if f := fields[key]; !isNull(f.value) {
				r.failAt(f.key, "%s has both %s and set; keep the set, and write any further bound under constraints", d.name(), key)
			}
		}
		d.set = r.readRegion(n)
	}
	return d
}

func (r *reader) readLabels(e entry) (all labels) {
	axes := []*yaml.Node{e.value}
	if n := e.value; n.Kind == yaml.SequenceNode && len(n.Content) > 0 && n.Content[0].Kind == yaml.SequenceNode {
		axes = n.Content
	}
	for _, axis := range axes {
		if axis.Kind != yaml.SequenceNode || len(axes) > 2 {
			r.failAt(axis, "labels are a list of names, or two such lists for a matrix")
		}
		names, seen := []string{}, map[string]bool{}
		for _, item := range r.names(entry{e.key, axis}) {
			if seen[item.Value] {
				r.failAt(item, "duplicate label %s", quote(item.Value))
			}
			names, seen[item.Value] = append(names, item.Value), true
		}
		all = append(all, names)
	}
	return all
}

func (r *reader) readRegion(n *yaml.Node) *regionDecl {
	if n.Kind != yaml.MappingNode {
		if n.Value != "simplex" {
			r.failAt(n, "a set is simplex, {simplex: TOTAL} or {ball: RADIUS}")
		}
		return &regionDecl{at: n, kind: n.Value}
	}
	fields := r.mapping(n, "set", []string{"simplex", "ball"}, "over")
	e := r.choose(n, fields, "set", "simplex", "ball")
	return &regionDecl{n, e.name(), r.expr(e.value), r.names(fields["over"])}
}
