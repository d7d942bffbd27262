package model

import (
	"fmt"
	"sync"

	"github.com/viji-go/viji/ad"
)

// sharedFunctions holds what the variants of a model compile after their solves.
type sharedFunctions struct {
	mu    sync.Mutex // also guards the graph
	byKey map[string]*ad.Function
}

// compile returns the values as a function of x, followed by the given params.
func (m *Model) compile(values []*value, params []string) (*ad.Function, error) {
	if m.shared == nil {
		return m.compileAnew(values, params)
	}
	key := fmt.Sprint(values, params) // the values' addresses
	m.shared.mu.Lock()
	defer m.shared.mu.Unlock()
	if m.shared.byKey[key] == nil {
		f, err := m.compileAnew(values, params)
		if err != nil {
			return nil, err
		}
		m.shared.byKey[key] = f
	}
	f := m.shared.byKey[key].Clone()
	return f, m.setParams(f.SetFloats, params)
}

func (m *Model) compileAnew(values []*value, params []string) (*ad.Function, error) {
	var inputs []ad.Expr
	for _, v := range m.variablesInOrder() {
		inputs = append(inputs, v.input)
	}
	for _, name := range params {
		inputs = append(inputs, m.scope.values[name].node)
	}
	return ad.Compile(ad.Exprs(m.scope.useAll(values)), ad.Exprs(inputs))
}
