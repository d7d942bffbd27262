package model

import (
	"slices"
	"strings"

	"github.com/viji-go/viji/ad"
)

// Formulas returns the operator that was derived, and its Jacobian, in the
// file's own names. Sparse params appear as their numbers. So do all params if
// the model is past a limit without folding them.
func (m *Model) Formulas() (*ad.Formulas, error) {
	symbolic := &Model{file: m.file, symbolic: true}
	if symbolic.build() == nil {
		m = symbolic
	}
	var names []ad.Symbol
	for name, a := range m.file.params {
		if v := m.scope.values[name]; v != nil && a.to == nil {
			names = append(names, ad.Symbol{Name: name, Labels: v.storedLabels()})
		}
	}
	for _, v := range m.variables {
		l := v.symbol.storedLabels()
		if v.order != nil {
			l = l.flattened(v.shape, v.order)
		}
		names = append(names, ad.Symbol{Name: v.Name, Labels: l})
	}
	for _, c := range m.constraints {
		names = append(names, ad.Symbol{Name: c.Name, Labels: c.g.storedLabels()})
	}
	lets := slices.DeleteFunc(slices.Clone(m.outputs), func(o output) bool { return o.kind != Let || o.node.Err() != nil })
	slices.SortStableFunc(lets, func(a, b output) int { return int(a.node.Node().ID() - b.node.Node().ID()) }) // each after those that it uses
	for _, o := range lets {
		names = append(names, ad.Symbol{Name: o.name, Value: o.node, Labels: o.storedLabels()})
	}
	return m.op.Formulas(names...)
}

// storedLabels returns the labels of v as it is in the graph.
func (v *value) storedLabels() labels {
	if v.part == nil {
		return v.labels
	}
	return v.part.labels.flattened(v.part.shape, v.part.keys)
}

// flattened returns the labels of a vector of the listed entries.
func (l labels) flattened(s shape, entries []int) labels {
	names := make([]string, len(entries))
	for k, i := range entries {
		names[k] = strings.Join(l.index(s, i), ",")
	}
	return labels{names}
}
