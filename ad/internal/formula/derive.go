package formula

import (
	"slices"

	"github.com/viji-go/viji/ad/internal/ir"
)

// Variables returns those that occur in t, in the order of x.
func (a *Algebra) Variables(t *Term) []*Term {
	var found []*Term
	seen := map[*Term]bool{}
	var visit func(*Term)
	visit = func(t *Term) {
		if !t.varies || seen[t] {
			return
		}
		seen[t] = true
		if t.kind == symbol {
			found = append(found, t)
		}
		for _, p := range t.parts {
			visit(p.Term)
		}
	}
	visit(t)
	a.work -= len(seen)
	slices.SortFunc(found, func(x, y *Term) int { return x.column - y.column })
	return found
}

// Symbol returns the name of a variable.
func (t *Term) Symbol() string { return t.name }

// Derivative returns ∂t/∂x.
func (a *Algebra) Derivative(t, x *Term) *Term {
	switch {
	case t == x:
		return a.number(1)
	case !t.varies, t.kind == symbol:
		return a.number(0)
	}
	key := [2]*Term{t, x}
	if a.slopes[key] == nil {
		a.slopes[key] = a.chain(t, x)
	}
	return a.slopes[key]
}

// chain applies the chain rule.
func (a *Algebra) chain(t, x *Term) *Term {
	a.work -= len(t.parts)
	if t.kind == elided || a.work < 0 {
		return a.elide()
	}
	var addends []part
	for k, p := range t.parts {
		inner := a.Derivative(p.Term, x)
		switch {
		case inner.IsZero():
		case a.work < 0:
			return a.elide()
		case t.kind == product:
			addends = append(addends, part{p.weight, a.multiply(part{1, t}, part{-1, p.Term}, part{1, inner})})
		case t.kind == call:
			addends = append(addends, part{1, a.times(a.partial(t, k), inner)})
		default:
			addends = append(addends, part{p.weight, inner})
		}
	}
	return a.add(addends...)
}

// partial returns the derivative of a call in its operand k, by the IR's own rule.
func (a *Algebra) partial(t *Term, k int) *Term {
	if base := t.parts[0].Term; t.op == ir.Pow && k == 0 && base.isReciprocal() {
		// p·y/u keeps the name of y = uᵖ, and is safe where u cannot be zero.
		return a.multiply(t.parts[1], part{1, a.byName(t)}, part{-1, base})
	}
	g, args := a.graph, make([]*ir.Node, len(t.parts))
	for i, p := range t.parts {
		args[i] = g.Input(1)
		a.entries[position{args[i], 0}] = p.Term
	}
	value := g.Rebuild(&ir.Node{Op: t.op, Func: t.fn}, args)
	return a.Entry(g.Linearize(value, map[*ir.Node]*ir.Node{args[k]: g.Number(1)}), 0)
}

// isReciprocal reports whether t is a number over a product.
func (t *Term) isReciprocal() bool {
	if t.isMultiple() {
		t = t.parts[0].Term
	}
	return t.kind == product && !slices.ContainsFunc(t.parts, func(p part) bool { return p.weight > 0 })
}
