package model

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/cmd/viji/internal/model/formula"
	"github.com/viji-go/viji/cmd/viji/internal/model/index"
	"github.com/viji-go/viji/cmd/viji/internal/model/syntax"
	"github.com/viji-go/viji/cmd/viji/internal/spelling"
)

// A scope gives values to names. It defines a name on its first use, so the
// order of a file does not matter.
type scope struct {
	graph
	syntax.Source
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
		graph: graph{ExprGraph: gorgonia.NewGraph(), format: f.Format, sets: map[labelsID]*index.Set{}}, Source: f.Source, file: f,
		define: map[string]func() (*value, error){}, values: map[string]*value{}, failures: map[string]error{}, free: map[*formula.Node][]string{},
	}
}

// newScope returns a scope with the let entries, which still lacks the names that they use.
func (f *File) newScope() *scope {
	s := newScope(f)
	s.unknown = f.unknownName
	for _, d := range f.Lets {
		s.define[d.Name] = func() (*value, error) { return s.defineLet(d) }
	}
	return s
}

func (f *File) unknownName(name string) error {
	advice := spelling.Suggest(name, maps.Keys(f.Declared))
	if _, ok := functions[name]; ok {
		advice = fmt.Sprintf("; the function is called as %s(…)", name)
	} else if name == "inf" || name == "Inf" {
		advice = "; for no bound write .inf or null"
	} else if advice == "" && f.Format > 1 {
		advice = fmt.Sprintf("; an index is declared as %s in SET, and a label stands in quotes", name)
	}
	return fmt.Errorf("unknown name %s%s", spelling.Quote(name), advice)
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
	case s.file.Declared[name] != nil:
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
		v.known = a.entries
		if v.known == nil {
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
func (s *scope) defineLet(d syntax.Definition) (*value, error) {
	if d.Subscripts == nil {
		return s.read(d.Body, nil)
	}
	columns, err := s.columns(d.Head)
	if err != nil {
		return nil, err
	}
	var term *formula.Node
	if d.If == nil && index.Size(columns) > smallOutput {
		term = d.Body.Tree
	}
	frame, err := s.in(index.Unit, d.Key).extend(columns, term, d.Condition())
	if err != nil {
		return nil, err
	}
	v, err := s.readOver(frame, d.Body, nil, d.Name)
	if err != nil {
		return nil, err
	}
	v, err = s.tabulate(frame, v, d.If != nil)
	return v, s.Place(d.Key, err)
}

// read returns the value of an expr that has no indices. A null stands for the
// given value, and is a mistake if that is nil.
func (s *scope) read(x *syntax.Expr, null *value) (*value, error) {
	switch {
	case x.IsNull() && null != nil:
		return null, nil
	case x.IsNull():
		return nil, s.ErrorAt(x.At, "a value is missing here")
	case x.Tree != nil:
		return s.in(index.Unit, x.At).eval(x.Tree)
	}
	parts := make([]*value, len(x.Items))
	for i, item := range x.Items {
		var err error
		if parts[i], err = s.read(item, null); err != nil {
			return nil, err
		}
	}
	v, err := s.stack(parts)
	if e, ok := errors.AsType[*itemError](err); ok {
		x = x.Items[e.item]
	}
	return v, s.Place(x.At, err)
}

// readOver returns a scalar, or a vector with an entry for each row of the
// frame. An expr that uses no index may be an array over the frame's sets.
func (s *scope) readOver(frame index.Frame, x *syntax.Expr, null *value, what string) (*value, error) {
	if !x.IsNull() && x.Tree != nil {
		if e := s.in(frame, x.At); e.usesIndex(x.Tree) {
			return e.eval(x.Tree)
		}
	}
	v, err := s.read(x, null)
	if err != nil || len(v.shape) == 0 {
		return v, err
	}
	target := new(value)
	target.shape, target.labels = layoutOf(frame.Columns)
	if !slices.Equal(v.shape, target.shape) {
		return nil, s.ErrorAt(x.At, "shapes do not fit: this is %s, but %s is %s; write the indices", s.describe(v), what, s.describe(target))
	}
	if _, err := s.broadcastLabels(v.shape, target, v); err != nil {
		return nil, s.Place(x.At, err)
	}
	return s.gather(v, index.Encode(frame.Columns, frame.Len())), nil
}

// readNumber returns the value of an expr that is one number and no variable.
func (s *scope) readNumber(x *syntax.Expr, what string) (float64, error) {
	v, err := s.read(x, nil)
	if err != nil {
		return 0, err
	}
	if len(v.shape) > 0 {
		return 0, s.ErrorAt(x.At, "%s must be one number, not %v", what, v.shape)
	}
	entries, err := s.evaluate(v, what)
	if err != nil {
		return 0, s.Place(x.At, err)
	}
	return entries[0], nil
}
