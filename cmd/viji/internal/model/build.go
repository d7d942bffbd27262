package model

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/vi"
)

// Model is a file made into a problem. It is not safe for concurrent use.
type Model struct {
	// Problem and Start are what [vi.Solve] takes.
	Problem vi.Problem
	Start   []float64

	file        *File
	op          *ad.Operator
	variables   []*variable // in the file's order, which need not be that of x
	constraints []*constraint
	outputs     []output
	wrt         []Ref
	live        []string // the params of wrt, each once
	symbolic    bool     // dense params are named inputs of the graph, for Formulas
	scope       *scope
	shared      *sharedFunctions // nil unless the graph also serves other values of the live params
}

// An output is a value that is reported beside the solution.
type output struct {
	name string
	kind Kind
	*value
}

// Build makes the model. Its answers will have their derivatives with respect
// to wrt; all other params are constants of the graph.
func (f *File) Build(wrt ...Ref) (*Model, error) {
	m := &Model{file: f, wrt: wrt}
	for _, ref := range wrt {
		if !slices.Contains(m.live, ref.name) {
			m.live = append(m.live, ref.name)
		}
	}
	if err := m.build(); err != nil {
		return nil, err
	}
	return m, nil
}

func (m *Model) build() error {
	m.declare()
	for _, step := range []func() error{m.defineNames, m.readDomains, m.readForm, m.readConstraints} {
		if err := step(); err != nil {
			return err
		}
	}
	m.layOut()
	return nil
}

func (m *Model) declare() {
	f := m.file
	s := &scope{graph: graph{ExprGraph: gorgonia.NewGraph()}, source: f.source, define: map[string]func() (*value, error){}, values: map[string]*value{}}
	s.unknown = func(name string) error {
		advice := suggest(name, maps.Keys(f.declared))
		if _, ok := functions[name]; ok {
			advice = fmt.Sprintf("; the function is called as %s(…)", name)
		} else if name == "inf" || name == "Inf" {
			advice = "; for no bound write .inf or null"
		}
		return fmt.Errorf("unknown name %s%s", quote(name), advice)
	}
	for name := range f.params {
		s.define[name] = func() (*value, error) { return m.defineParam(name) }
	}
	unknowns := 0
	for _, e := range f.variables {
		v := &variable{entry: e}
		m.variables = append(m.variables, v)
		s.define[e.name()] = func() (*value, error) { return v.define(s, &unknowns) }
	}
	for _, e := range f.lets {
		s.define[e.name()] = func() (*value, error) { return s.read(e.value, nil) }
	}
	m.scope = s
}

func (m *Model) defineParam(name string) (*value, error) {
	a, g := m.file.params[name], m.scope.ExprGraph
	v := &value{shape: a.shape, labels: a.labels}
	switch {
	case slices.Contains(m.live, name):
		a, err := a.expanded()
		if err != nil {
			return nil, fmt.Errorf("there is no derivative with respect to %s: %w", name, err)
		}
		v.param, v.node = name, a.input(g, name)
	case a.sparse != nil:
		v.node, v.sparse = ad.Sparse(g, a.sparse), true
	case m.symbolic:
		v.node = a.input(g, name)
	default:
		v.known = a.entries
		return v, nil
	}
	return v, errors.Unwrap(v.node.Err())
}

// input adds a dense array to g as data.
func (a *array) input(g *gorgonia.ExprGraph, name string) ad.Expr {
	if len(a.shape) == 0 {
		return ad.Scalar(g, name, a.entries[0])
	}
	return ad.Data(g, name, a.entries, a.shape...)
}

// defineNames also defines what nothing uses, so that its mistakes are found.
func (m *Model) defineNames() error {
	names := slices.Clone(m.live)
	for _, e := range slices.Concat(m.file.variables, m.file.lets) {
		names = append(names, e.name())
	}
	for _, name := range names {
		if _, err := m.scope.lookup(name); err != nil {
			return m.scope.place(m.file.declared[name], err)
		}
	}
	for _, e := range m.file.lets {
		m.outputs = append(m.outputs, output{e.name(), Let, m.scope.values[e.name()]})
	}
	return nil
}

func (m *Model) readDomains() error {
	for _, v := range m.variables {
		if err := v.readDomain(m.scope); err != nil {
			return err
		}
	}
	return nil
}

// variablesInOrder returns the variables in the order of x.
func (m *Model) variablesInOrder() []*variable {
	return slices.SortedFunc(slices.Values(m.variables), func(a, b *variable) int { return a.offset - b.offset })
}

// layOut finds each block in x, and makes the set and the start.
func (m *Model) layOut() {
	offsets := map[string]int{}
	for _, b := range m.op.Blocks() {
		offsets[b.Name] = b.Offset
	}
	for _, v := range m.variables {
		v.offset = offsets[v.name()]
	}
	for _, c := range m.constraints {
		c.offset = offsets[c.name()]
	}
	ordered := m.variablesInOrder()
	for _, v := range ordered {
		for i := range v.shape.len() {
			m.Start = append(m.Start, v.start.at(i))
		}
	}
	m.Problem = vi.Problem{F: m.op, Set: productOf(ordered)}
}
