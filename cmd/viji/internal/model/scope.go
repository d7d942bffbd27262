package model

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"go.yaml.in/yaml/v4"
	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/cmd/viji/internal/model/formula"
	"github.com/viji-go/viji/cmd/viji/internal/model/index"
)

// A scope gives values to names. It defines a name on its first use, so the
// order of a file does not matter.
type scope struct {
	graph
	source
	file     *File
	define   map[string]func() (*value, error)
	values   map[string]*value
	failures map[string]error
	pending  []string // names being defined, the outermost first
	depth    int
	unknown  func(name string) error // explains a name that has no definition
	free     map[*formula.Node][]string
}

// newScope returns a scope with no names.
func newScope(f *File) *scope {
	return &scope{
		graph: graph{ExprGraph: gorgonia.NewGraph(), format: f.format, sets: map[labelsID]*index.Set{}}, source: f.source, file: f,
		define: map[string]func() (*value, error){}, values: map[string]*value{}, failures: map[string]error{}, free: map[*formula.Node][]string{},
	}
}

// newScope returns a scope with the let entries, which still lacks the names that they use.
func (f *File) newScope() *scope {
	s := newScope(f)
	s.unknown = f.unknownName
	for _, d := range f.lets {
		s.define[d.name()] = func() (*value, error) { return s.defineLet(d) }
	}
	return s
}

func (f *File) unknownName(name string) error {
	advice := suggest(name, maps.Keys(f.declared))
	if _, ok := functions[name]; ok {
		advice = fmt.Sprintf("; the function is called as %s(…)", name)
	} else if name == "inf" || name == "Inf" {
		advice = "; for no bound write .inf or null"
	} else if advice == "" && f.format > 1 {
		advice = fmt.Sprintf("; an index is declared as %s in SET, and a label stands in quotes", name)
	}
	return fmt.Errorf("unknown name %s%s", quote(name), advice)
}

// lookup returns the value of a name. The entry of a pending name is nil.
func (s *scope) lookup(name string) (*value, error) {
	v, seen := s.values[name]
	switch {
	case v != nil || s.failures[name] != nil:
		return v, s.failures[name]
	case seen:
		cycle := append(slices.Clone(s.pending[slices.Index(s.pending, name):]), name)
		if len(cycle) > 9 {
			cycle = slices.Replace(cycle, 4, len(cycle)-4, "…")
		}
		return nil, fmt.Errorf("circular definition: %s", strings.Join(cycle, " → "))
	case s.define[name] == nil:
		return s.builtIn(name)
	}
	s.values[name], s.pending = nil, append(s.pending, name)
	v, err := s.define[name]()
	if err == nil {
		v.literal = false
	} else {
		v, s.failures[name] = nil, err
	}
	s.values[name], s.pending = v, s.pending[:len(s.pending)-1]
	return v, err
}

// builtIn returns a constant that a model has unless it gives the name to something else.
func (s *scope) builtIn(name string) (*value, error) {
	switch {
	case s.file.declared[name] != nil:
	case name == "pi":
		return number(math.Pi), nil
	case name == "inf" && s.format > 1:
		return number(math.Inf(1)), nil
	}
	return nil, s.unknown(name)
}

// paramValue returns the value of a param: a constant, or else an input of the graph.
func (s *scope) paramValue(name string, a *array, isInput bool) (*value, error) {
	v := &value{shape: a.shape, labels: a.labels, to: a.to}
	if a.keys != nil {
		v.shape, v.labels, v.part = shape{len(a.keys)}, nil, &part{shape: a.shape, labels: a.labels, keys: a.keys, fill: a.fill}
	}
	switch {
	case a.sparse != nil:
		v.node, v.sparse = ad.Sparse(s.ExprGraph, a.sparse), true
	case !isInput || a.to != nil || len(a.entries) == 0:
		if v.known = a.entries; v.known == nil {
			v.known = []float64{}
		}
		return v, nil
	case len(v.shape) == 0:
		v.node = ad.Scalar(s.ExprGraph, name, a.entries[0])
	default:
		v.node = ad.Data(s.ExprGraph, name, a.entries, v.shape...)
	}
	return v, errors.Unwrap(v.node.Err())
}

// defineLet evaluates a let entry. Of a large one it keeps only the entries
// that can differ from 0.
func (s *scope) defineLet(d definition) (*value, error) {
	if d.Subscripts == nil {
		return s.read(d.body, nil)
	}
	columns, err := s.columns(d.head)
	if err != nil {
		return nil, err
	}
	var term *formula.Node
	if d.If == nil && index.Size(columns) > smallOutput {
		term = d.body.tree
	}
	frame, err := s.in(index.Unit, d.key).extend(columns, term, d.condition())
	if err != nil {
		return nil, err
	}
	v, err := s.readOver(frame, d.body, nil, d.name())
	if err != nil {
		return nil, err
	}
	v, err = s.tabulate(frame, v, d.If != nil)
	return v, s.place(d.key, err)
}

// condition returns the head's condition, or nil.
func (h head) condition() *expr {
	if h.If == nil {
		return nil
	}
	return &expr{at: h.key, tree: h.If}
}

// parseNumber reads a decimal number or one of YAML's infinities.
func parseNumber(text string) (float64, bool) {
	switch text {
	case ".inf", ".Inf", ".INF", "+.inf", "+.Inf", "+.INF":
		return math.Inf(1), true
	case "-.inf", "-.Inf", "-.INF":
		return math.Inf(-1), true
	}
	return formula.ParseNumber(text)
}

// read returns the value of an expr that has no indices. A null stands for the
// given value, and is a mistake if that is nil.
func (s *scope) read(x *expr, null *value) (*value, error) {
	switch {
	case x.isNull() && null != nil:
		return null, nil
	case x.isNull():
		return nil, s.errorAt(x.at, "a value is missing here")
	case x.tree != nil:
		return s.in(index.Unit, x.at).eval(x.tree)
	}
	parts := make([]*value, len(x.items))
	for i, item := range x.items {
		var err error
		if parts[i], err = s.read(item, null); err != nil {
			return nil, err
		}
	}
	v, err := s.stack(parts)
	if e, ok := errors.AsType[*itemError](err); ok {
		x = x.items[e.item]
	}
	return v, s.place(x.at, err)
}

// readOver returns a scalar, or a vector with an entry for each row of the
// frame. An expr that uses no index may be an array over the frame's sets.
func (s *scope) readOver(frame index.Frame, x *expr, null *value, what string) (*value, error) {
	if !x.isNull() && x.tree != nil {
		if e := s.in(frame, x.at); e.usesIndex(x.tree) {
			return e.eval(x.tree)
		}
	}
	v, err := s.read(x, null)
	if err != nil || len(v.shape) == 0 {
		return v, err
	}
	target := new(value)
	target.shape, target.labels = layoutOf(frame.Columns)
	if !slices.Equal(v.shape, target.shape) {
		return nil, s.errorAt(x.at, "shapes do not fit: this is %s, but %s is %s; write the indices", s.describe(v), what, s.describe(target))
	}
	if _, err := s.broadcastLabels(v.shape, target, v); err != nil {
		return nil, s.place(x.at, err)
	}
	return s.gather(v, index.Encode(frame.Columns, frame.Len())), nil
}

// readNumber returns the value of an expr that is one number and no variable.
func (s *scope) readNumber(x *expr, what string) (float64, error) {
	v, err := s.read(x, nil)
	if err != nil {
		return 0, err
	}
	if len(v.shape) > 0 {
		return 0, s.errorAt(x.at, "%s must be one number, not %v", what, v.shape)
	}
	entries, err := s.evaluate(v, what)
	if err != nil {
		return 0, s.place(x.at, err)
	}
	return entries[0], nil
}

// place gives an error the place of a node, unless it has one.
func (s source) place(n *yaml.Node, err error) error {
	if _, placed := errors.AsType[*Error](err); placed || err == nil {
		return err
	}
	return s.errorAt(n, "%v", err)
}
