package model

import (
	"slices"

	"github.com/viji-go/viji/cmd/viji/internal/elementary"
	"github.com/viji-go/viji/cmd/viji/internal/model/formula"
	"github.com/viji-go/viji/cmd/viji/internal/model/index"
)

// A support says where a formula can be non-zero: in the rows for which all the
// sparse arrays of some one alternative have an entry. Nil stands for anywhere.
type support [][]reference

// maxAlternatives bounds the work on a support. A wider one is always right.
const maxAlternatives = 16

func both(a, b support) (c support) {
	if a == nil {
		return b
	}
	if b == nil || len(a)*len(b) > maxAlternatives {
		return a
	}
	for _, x := range a {
		for _, y := range b {
			c = append(c, slices.Concat(x, y))
		}
	}
	return c
}

func either(a, b support) support {
	if a == nil || b == nil || len(a)+len(b) > maxAlternatives {
		return nil
	}
	return slices.Concat(a, b)
}

// sparse returns n as a reference to an array with entries that are not stored.
// Any mistake in n is left for its evaluation to report.
func (e evaluator) sparse(n *formula.Node) (reference, bool) {
	if n.Kind != formula.Index || n.Args[0].Kind != formula.Name {
		return reference{}, false
	}
	r, err := e.reference(n)
	return r, err == nil && r.array.part != nil && r.array.to == nil && len(r.subscripts) == len(r.array.part.shape)
}

// fixed returns the value of n, if that is one number and no variable.
func (e evaluator) fixed(n *formula.Node) (float64, bool) {
	if e.usesIndex(n) || n.Kind == formula.Label {
		return 0, false
	}
	v, err := e.over(index.Unit).eval(n)
	if err != nil || v.variable != "" || len(v.shape) > 0 {
		return 0, false
	}
	entries, err := e.over(index.Unit).decide(v, "a condition")
	if err != nil {
		return 0, false
	}
	return entries[0], true
}

func (e evaluator) support(n *formula.Node) support {
	if n == nil {
		return nil
	}
	if r, ok := e.sparse(n); ok && r.array.part.fill == 0 {
		return support{{r}}
	}
	isLiteral := func(n *formula.Node) bool { return n.Kind == formula.Number }
	switch f, isElementary := elementary.Functions[n.Text]; {
	case n.Kind == formula.Negation, n.Kind == formula.Call && isElementary && len(n.Args) == 1 && f.Value(0) == 0:
		return e.support(n.Args[0])
	case n.Kind == formula.Conditional && isLiteral(n.Args[2]) && n.Args[2].Value == 0:
		return both(e.support(n.Args[0]), e.conditionSupport(n.Args[1]))
	case n.Kind != formula.Arithmetic:
		return nil
	case n.Text == "*":
		return both(e.support(n.Args[0]), e.support(n.Args[1]))
	case n.Text == "+" || n.Text == "-":
		return either(e.support(n.Args[0]), e.support(n.Args[1]))
	case n.Text == "/":
		return e.support(n.Args[0])
	}
	base := e.support(n.Args[0])
	if base == nil {
		return nil
	}
	if power, ok := e.fixed(n.Args[1]); ok && power > 0 {
		return base
	}
	return nil
}

// conditionSupport says where a condition can hold.
func (e evaluator) conditionSupport(n *formula.Node) support {
	switch {
	case n.Kind == formula.Logic && n.Text == "and":
		return both(e.conditionSupport(n.Args[0]), e.conditionSupport(n.Args[1]))
	case n.Kind == formula.Logic:
		return either(e.conditionSupport(n.Args[0]), e.conditionSupport(n.Args[1]))
	case n.Kind != formula.Comparison:
		return e.support(n)
	}
	for k, side := range n.Args {
		var elsewhere [2]float64 // the two sides, outside the support
		s := e.support(side)
		if r, ok := e.sparse(side); ok {
			s, elsewhere[k] = support{{r}}, r.array.part.fill
		}
		if s == nil {
			continue
		}
		var ok bool
		elsewhere[1-k], ok = e.fixed(n.Args[1-k])
		if ok && binaries[n.Text].fold(elsewhere[0], elsewhere[1]) == 0 {
			return s
		}
	}
	return nil
}
