package model

import (
	"fmt"
	"slices"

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
	variables   []*variable          // in the file's order, which need not be that of x
	byName      map[string]*variable // as they were built, and with those that have no entries
	constraints []*constraint
	equations   []*constraint
	players     int
	losses      []*value // with an entry for each player
	hasRoster   bool     // op does not know the players one by one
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
	wrt, err := f.follow(wrt)
	if err != nil {
		return nil, err
	}
	m := &Model{file: f.storing(wrt), wrt: wrt}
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
	for _, step := range []func() error{m.defineNames, m.readDomains, m.readFixes, m.readForms} {
		if err := step(); err != nil {
			return err
		}
	}
	m.layOut()
	return nil
}

func (m *Model) declare() {
	f := m.file
	s := f.newScope()
	s.symbolic = m.symbolic
	for name, set := range f.sets {
		s.values[name], s.define[name] = s.setValue(set), func() (*value, error) { return s.setValue(set), nil }
	}
	for name := range f.params {
		s.define[name] = func() (*value, error) { return m.defineParam(name) }
	}
	paired, unknowns := map[string]bool{}, 0
	for _, h := range f.Paired() {
		paired[h.Name] = true
	}
	for _, d := range f.Variables {
		v := &variable{VariableDecl: d, inEquations: f.Equations != nil && !paired[d.Name]}
		m.variables = append(m.variables, v)
		s.define[d.Name] = func() (*value, error) { return v.define(s, &unknowns) }
	}
	m.scope = s
}

func (m *Model) defineParam(name string) (*value, error) {
	a := m.file.params[name]
	if !slices.Contains(m.live, name) {
		return m.scope.paramValue(name, a, m.symbolic)
	}
	if a.to != nil {
		return nil, fmt.Errorf("there is no derivative with respect to %s, which is a map", name)
	}
	a, err := a.expanded()
	if err != nil {
		return nil, fmt.Errorf("there is no derivative with respect to %s: %w", name, err)
	}
	v, err := m.scope.paramValue(name, a, true)
	if len(a.entries) > 0 {
		v.param = name
	}
	return v, err
}

// defineNames also defines what nothing uses, so that its mistakes are found.
func (m *Model) defineNames() error {
	names := slices.Clone(m.live)
	for _, d := range m.file.Variables {
		names = append(names, d.Name)
	}
	for _, d := range m.file.Lets {
		names = append(names, d.Name)
	}
	for _, name := range names {
		if _, err := m.scope.lookup(name); err != nil {
			return m.scope.Place(m.file.Declared[name], err)
		}
	}
	for _, d := range m.file.Lets {
		if v := m.scope.values[d.Name]; v.shape.len() > 0 {
			m.outputs = append(m.outputs, output{d.Name, Let, v})
		}
	}
	m.byName = map[string]*variable{}
	for _, v := range m.variables {
		m.byName[v.Name] = v
	}
	m.variables = slices.DeleteFunc(m.variables, (*variable).isEmpty)
	if len(m.variables) == 0 {
		return m.scope.ErrorAt(m.file.Variables[0].Key, "no entry of any variable exists; check the conditions and the subsets")
	}
	return nil
}

func (m *Model) readDomains() error {
	for _, v := range m.variables {
		if err := v.readDomain(m.scope); err != nil {
			return err
		}
	}
	for _, d := range m.file.Variables { // with those that have no entries
		if err := m.byName[d.Name].checkEmptyRows(m.scope); err != nil {
			return err
		}
	}
	return m.checkDomains()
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
		v.offset = offsets[v.Name]
	}
	for _, c := range m.constraints {
		if c.offset != offsets[c.Name] { // variants of a model share its constraints, and must only read them
			c.offset = offsets[c.Name]
		}
	}
	ordered := m.variablesInOrder()
	for _, v := range ordered {
		for k := range v.shape.len() {
			m.Start = append(m.Start, v.start.at(v.entryAt(k)))
		}
	}
	m.Problem = vi.Problem{F: m.operator(), Set: productOf(ordered), Prox: penaltyOf(ordered)}
}
