package syntax

import (
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/viji-go/viji/cmd/viji/internal/spelling"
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

// rangeOfLabels matches the ranges of other languages: 1..24 and t1*t24.
var rangeOfLabels = regexp.MustCompile(`^\pL*\d+ *(\.\.+|\*) *\pL*\d+$`)

func (r *reader) readSet(e Entry) *SetDecl {
	d := &SetDecl{Head: r.declare(e.Key)}
	what := "the set " + d.Name
	switch n := e.Value; {
	case d.Subscripts != nil:
		r.failAt(e.Key, "a set has no indices; for pairs, give a variable or a sum a condition")
	case n.Kind == yaml.SequenceNode:
		d.Labels = r.names(e)
		for _, label := range d.Labels {
			if label.Style == 0 && rangeOfLabels.MatchString(label.Value) {
				r.failAt(label, "%s would be one label; a range is written {from: 1, to: 24}, and such a label in quotes", label.Value)
			}
		}
	case hasKey(n, "file"):
		d.File = e
	case hasKey(n, "of"):
		fields := r.mapping(n, what, []string{"of", "where"})
		d.Of, d.Where = r.name(fields["of"]), r.expr(r.choose(n, fields, what, "where").Value)
	case n.Kind == yaml.MappingNode:
		fields := r.mapping(n, what, []string{"from", "to", "of", "file"})
		d.From, d.To = r.expr(r.choose(n, fields, what, "from").Value), r.expr(r.choose(n, fields, what, "to").Value)
	default:
		r.failAt(n, "a set is a list of labels, {from: 1, to: 24}, {file: NAME, column: NAME} or {of: SET, where: CONDITION}")
	}
	return d
}

func (r *reader) readParam(e Entry) *ParamDecl {
	h := r.declare(e.Key)
	if h.If != nil {
		r.fail(r.ErrorWithin(e.Key, h.If.At, "a param has no condition; give missing a value, or index it by a subset"))
	}
	return r.readData(h, e.Value)
}

// readData reads what a param is set to.
func (r *reader) readData(h Head, n *yaml.Node) *ParamDecl {
	d := &ParamDecl{Head: h}
	switch ext := strings.ToLower(n.Value); {
	case strings.HasSuffix(ext, ".csv") || strings.HasSuffix(ext, ".mtx") || strings.HasSuffix(ext, ".xlsx"):
		r.failAt(n, "a file is given as {file: %s}", n.Value)
	case n.Kind != yaml.MappingNode:
		d.Inline = r.expr(n)
	case r.Format == 1 || hasKey(n, "file"):
		d.File = Entry{&yaml.Node{Value: h.Name, Line: h.Key.Line, Column: h.Key.Column}, n}
		d.ByLabel = r.Format > 1 && (h.Subscripts != nil || hasKey(n, "index", "where", "in"))
		entries, err := r.Entries(n, "the param "+h.Name)
		r.fail(err)
		if i := slices.IndexFunc(entries, func(e Entry) bool { return e.Name() == "in" }); i >= 0 && d.ByLabel {
			d.In = r.name(entries[i])
		}
	case !hasKey(n, "values", "value", "in", "missing", "column", "index"):
		r.failAt(n, "the param %s needs a file or values, as in {values: {Ash: 10, Birch: 12}}", h.Name)
	default:
		fields := r.mapping(n, "the param "+h.Name, []string{"values", "missing", "in", "file"})
		d.Values, d.Missing, d.In = r.choose(n, fields, "the param "+h.Name, "values", "file").Value, r.expr(fields["missing"].Value), r.name(fields["in"])
	}
	return d
}

func (r *reader) readVariable(e Entry) *VariableDecl {
	d := &VariableDecl{Head: r.declare(e.Key)}
	if !IsNull(e.Value) && e.Value.Kind != yaml.MappingNode {
		r.failAt(e.Value, "a variable is described by a mapping, such as {size: 3, lower: 0, start: 1}, or {} for a free scalar")
	}
	fields := r.mapping(e.Value, "the variable "+d.Name, []string{"size", "labels", "lower", "upper", "start", "set"}, "where", "penalty")
	read := func(key string) *Expr { return r.expr(fields[key].Value) }
	d.Size, d.Given.Lower, d.Given.Upper, d.Given.Start, d.Where = read("size"), read("lower"), read("upper"), read("start"), read("where")
	for _, key := range []string{"size", "labels"} {
		if f := fields[key]; d.Subscripts != nil && !IsNull(f.Value) {
			r.failAt(f.Key, "%s has indices, whose sets give its size and labels; leave out %s", d.Name, key)
		}
	}
	if d.Subscripts == nil && !d.Where.IsNull() {
		r.failAt(fields["where"].Key, "where picks entries by their indices, so declare them, as in %s[i in good]", d.Name)
	}
	if f := fields["labels"]; !IsNull(f.Value) {
		d.LabelsAt, d.Names = f.Value, r.readLabels(f)
	}
	if n := fields["penalty"].Value; !IsNull(n) {
		d.L1 = r.expr(r.choose(n, r.mapping(n, "penalty", []string{"l1"}), "penalty", "l1").Value)
	}
	if n := fields["set"].Value; !IsNull(n) {
		for _, key := range []string{"lower", "upper"} {
			if f := fields[key]; !IsNull(f.Value) {
				r.failAt(f.Key, "%s has both %s and set; keep the set, and write any further bound under constraints", d.Name, key)
			}
		}
		d.Set = r.readRegion(n)
	}
	return d
}

func (r *reader) readLabels(e Entry) (all [][]string) {
	axes := []*yaml.Node{e.Value}
	if n := e.Value; n.Kind == yaml.SequenceNode && len(n.Content) > 0 && n.Content[0].Kind == yaml.SequenceNode {
		axes = n.Content
	}
	for _, axis := range axes {
		if axis.Kind != yaml.SequenceNode || len(axes) > 2 {
			r.failAt(axis, "labels are a list of names, or two such lists for a matrix")
		}
		names, seen := []string{}, map[string]bool{}
		for _, item := range r.names(Entry{e.Key, axis}) {
			if seen[item.Value] {
				r.failAt(item, "duplicate label %s", spelling.Quote(item.Value))
			}
			names, seen[item.Value] = append(names, item.Value), true
		}
		all = append(all, names)
	}
	return all
}

func (r *reader) readRegion(n *yaml.Node) *RegionDecl {
	if n.Kind != yaml.MappingNode {
		if n.Value != "simplex" {
			r.failAt(n, "a set is simplex, {simplex: TOTAL} or {ball: RADIUS}")
		}
		return &RegionDecl{At: n, Kind: n.Value}
	}
	fields := r.mapping(n, "set", []string{"simplex", "ball"}, "over")
	e := r.choose(n, fields, "set", "simplex", "ball")
	return &RegionDecl{n, e.Name(), r.expr(e.Value), r.names(fields["over"])}
}
