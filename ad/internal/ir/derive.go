package ir

import (
	"iter"
	"maps"
	"math"
	"slices"
)

// Linearize returns the tangent of output, given those of some nodes. It is
// linear in them.
func (g *Graph) Linearize(output *Node, seeds map[*Node]*Node) *Node {
	tangents := make(map[*Node]*Node, len(seeds))
	var t []*Node
	for _, n := range g.sortSince(oldest(maps.Keys(seeds)), output) {
		if seed := seeds[n]; seed != nil {
			tangents[n] = seed
			continue
		}
		jvp := rules[n.Op].jvp
		t = t[:0]
		active := false
		for _, a := range n.Args {
			tangent := tangents[a]
			t, active = append(t, tangent), active || tangent != nil
		}
		if !active || jvp == nil {
			continue
		}
		if tangent := jvp(g, n, t); !tangent.is(0) {
			tangents[n] = g.Broadcast(tangent, n.Len)
		}
	}
	if tangent := tangents[output]; tangent != nil {
		return tangent
	}
	return g.Zeros(output.Len)
}

func oldest(nodes iter.Seq[*Node]) int32 {
	id := int32(math.MaxInt32)
	for n := range nodes {
		id = min(id, n.id)
	}
	return id
}

// Dependents returns the nodes of order, which is sorted, that are or depend
// on one of the inputs.
func Dependents(order []*Node, inputs ...*Node) map[*Node]bool {
	depends := map[*Node]bool{}
	for _, in := range inputs {
		depends[in] = true
	}
	for _, n := range order {
		if slices.ContainsFunc(n.Args, func(a *Node) bool { return depends[a] }) {
			depends[n] = true
		}
	}
	return depends
}

// IsAffine reports whether every node of order, which is sorted, is by its form affine in x.
func IsAffine(order []*Node, x *Node) bool {
	depends := Dependents(order, x)
	varies := func(a *Node) bool { return depends[a] }
	for _, n := range order {
		first := slices.IndexFunc(n.Args, varies)
		if first < 0 {
			continue
		}
		alone, affine := !slices.ContainsFunc(n.Args[first+1:], varies), false
		switch n.Op {
		case Add, View, Scatter, Mark, StopGrad, Frozen:
			affine = true
		case Mul, MulStrong, MatMul, Conv, SparseMul:
			affine = alone
		case Div, Take, Put:
			affine = alone && first == 0
		case Select:
			affine = first > 0
		}
		if !affine {
			return false
		}
	}
	return true
}

// Transpose applies the transpose of a linear function to the cotangent ct.
// The function is output, as Linearize built it from the given inputs, and
// the result has a vector for each of them.
func (g *Graph) Transpose(output, ct *Node, inputs ...*Node) []*Node {
	order := g.sortSince(oldest(slices.Values(inputs)), output)
	isLinear := Dependents(order, inputs...)
	terms := map[*Node][]Part{output: {{Value: ct}}}
	for _, n := range slices.Backward(order) {
		if !isLinear[n] || n.Op == Input {
			continue
		}
		ct := g.total(n.Len, terms[n])
		delete(terms, n)
		for i, a := range n.Args {
			if isLinear[a] {
				terms[a] = append(terms[a], rules[n.Op].transpose(g, n, i, ct))
			}
		}
	}
	results := make([]*Node, len(inputs))
	for i, in := range inputs {
		results[i] = g.total(in.Len, terms[in])
	}
	return results
}

// total adds up the terms of a cotangent. Those with a map go into a single
// Scatter, so that n slices of a vector cost n, not n², additions.
func (g *Graph) total(length int, terms []Part) *Node {
	var sum *Node
	var placed []Part
	for _, p := range terms {
		switch {
		case p.To != nil:
			placed = append(placed, p)
		case length == 1:
			sum = g.plus(sum, g.Sum(p.Value)) // the operand was broadcast
		default:
			sum = g.plus(sum, p.Value)
		}
	}
	slices.SortStableFunc(placed, func(a, b Part) int { return a.To.Offset - b.To.Offset })
	if sum == nil || placed != nil {
		sum = g.plus(sum, g.Scatter(length, placed...))
	}
	return sum
}

// Pullback returns ctᵀ·∂output/∂x for each x, which is an Input or a Mark.
func (g *Graph) Pullback(output, ct *Node, xs ...*Node) []*Node {
	seeds := make(map[*Node]*Node, len(xs))
	tangents := make([]*Node, len(xs))
	for i, x := range xs {
		tangents[i] = g.Input(x.Len)
		seeds[x] = tangents[i]
	}
	return g.Transpose(g.Linearize(output, seeds), ct, tangents...)
}
