package ir

import "slices"

// OwnGradients returns the gradient of each scalar loss in the inputs that go
// with it, all in one list.
//
// A total that n losses share would be differentiated n times, in n² steps. So
// it is differentiated once, and each loss treats it as an input of its own.
func (g *Graph) OwnGradients(losses []*Node, inputs [][]*Node) []*Node {
	all := slices.Concat(inputs...)
	totals := g.sharedTotals(losses)
	standIns, slopes := make([]*Node, len(totals)), make([][]*Node, len(totals))
	standIn, original := map[*Node]*Node{}, map[*Node]*Node{}
	for k, total := range totals {
		standIns[k], slopes[k] = g.Input(1), g.Pullback(total, g.Number(1), all...)
		standIn[total], original[standIns[k]] = standIns[k], total
	}
	var gradients []*Node
	for i, loss := range g.substitute(losses, standIn) {
		partials := g.Pullback(loss, g.Number(1), slices.Concat(inputs[i], standIns)...)
		own, inTotals := partials[:len(inputs[i])], partials[len(inputs[i]):]
		for _, gradient := range own {
			for k, partial := range inTotals {
				gradient = g.Binary(Add, gradient, g.Binary(MulStrong, partial, slopes[k][len(gradients)]))
			}
			gradients = append(gradients, gradient)
		}
	}
	return g.substitute(gradients, original)
}

func (g *Graph) substitute(outputs []*Node, substitutes map[*Node]*Node) []*Node {
	return g.RewriteAll(outputs, func(n *Node, _ []*Node) *Node { return substitutes[n] })
}

// A scalar is worth differentiating apart if the parts of at least minSharers
// single losses use it. Each costs a term in every gradient, hence maxTotals.
const (
	minSharers = 32
	maxTotals  = 32
)

// sharedTotals returns the computed scalars that many of the losses use.
func (g *Graph) sharedTotals(losses []*Node) []*Node {
	const shared = -1
	owner, sharers := map[*Node]int{}, map[*Node]int{}
	claim := func(n *Node, by int) {
		if earlier, claimed := owner[n]; claimed && earlier != by {
			by = shared
		}
		owner[n] = by
	}
	for i, loss := range losses {
		claim(loss, i)
	}
	var totals []*Node
	for _, n := range slices.Backward(g.Sort(losses...)) {
		if owner[n] == shared && sharers[n] >= minSharers && n.Len == 1 && n.Args != nil && len(totals) < maxTotals {
			totals = append(totals, n)
		}
		for _, a := range n.Args {
			claim(a, owner[n])
			if owner[n] != shared {
				sharers[a]++
			}
		}
	}
	return totals
}
