package sparse

import (
	"slices"

	"github.com/viji-go/viji/internal/kernel"
)

// tree is the plan of a multifrontal factorisation. It renumbers the variables
// so that each front eliminates a range of them, right after its descendants.
type tree struct {
	order   []int32 // the old index of each variable
	fronts  []frontPlan
	entries []entry // the matrix, sorted by the front that first needs an entry

	// What the factorisation takes if no pivot has to wait.
	size int
	cost float64
}

type frontPlan struct {
	lastVariable, lastEntry int32 // exclusive; the ranges start at the last front's ends
	children                int32
}

// entry says that the matrix's value number source is at a new row and column.
type entry struct {
	row, col, source int32
}

// A clique eliminates some pivots, and passes a square border on to its parent.
type clique struct {
	pivots, border int32
	parent         int32
	dense          int32 // the part of the border that is dense rows
	chained        bool  // whether it only passes its border through its parent
	merged         bool  // into its parent
}

// frontCost estimates the time for a front of order m with k pivots, in flops.
func frontCost(k, m int) float64 {
	const assembly = 16 // flops that one moved entry is worth
	return eliminationFlops(k, m) + assembly*float64(m)*float64(m)
}

func eliminationFlops(k, m int) float64 {
	whole, rest := float64(m), float64(m-k)
	return 2 * (whole*whole*whole - rest*rest*rest) / 3
}

// An ordering is the elements of a finished [minDegree] as a forest, children before
// parents. A last clique, which is not yet the parent of any, holds the dense variables.
type ordering struct {
	cliques  []clique
	cliqueOf []int32 // which eliminates each variable
}

func newOrdering(g *pattern, limit limits) (*ordering, error) {
	m, err := orderByDegree(g, limit)
	if err != nil {
		return nil, err
	}
	o := new(ordering)
	o.cliques, o.cliqueOf = cliquesOf(m)
	return o, o.countDense(g, m.dense, limit)
}

// countDense adds each dense row to the borders that it reaches: those of its
// neighbours' cliques, and of all above them.
func (o *ordering) countDense(g *pattern, dense []int32, limit limits) error {
	root, entries := int32(len(o.cliques)-1), 0
	reachedBy := filled(len(o.cliques), none)
	for _, i := range dense {
		reachedBy[root] = i
		for _, j := range g.row(i) {
			for c := o.cliqueOf[j]; c != none && reachedBy[c] != i; c = o.cliques[c].parent {
				q := &o.cliques[c]
				reachedBy[c], q.dense, q.border = i, q.dense+1, q.border+1
				entries += int(q.pivots)
			}
		}
		if entries > limit.entries {
			return tooLarge(limit.entries)
		}
		if limit.stopped() {
			return ErrInterrupted
		}
	}
	return nil
}

// build plans the fronts. An unconnected part hangs from the dense rows if it touches
// few of them: at most maxHanging, and a small share. The other parts are chained,
// so that small ones can share a front, and their borders do not pile up.
func (t *tree) build(o *ordering, maxHanging int32) {
	cliques := slices.Clone(o.cliques)
	root := int32(len(cliques) - 1)
	dense, next := cliques[root].pivots, root
	for c := root - 1; c >= 0; c-- {
		switch q := &cliques[c]; {
		case q.parent != none:
		case q.dense <= maxHanging && fullShare*q.dense < dense:
			q.parent = root
		default:
			q.parent, q.border, q.chained, next = next, dense, true, c
		}
	}
	amalgamate(cliques)
	t.renumber(o.cliqueOf, t.postorder(cliques))
}

func cliquesOf(m *minDegree) (cliques []clique, cliqueOf []int32) {
	root := int32(len(m.pivots))
	cliques, cliqueOf = make([]clique, root+1), filled(len(m.vertices), none)
	cliques[root] = clique{pivots: int32(len(m.dense)), parent: none}
	for _, i := range m.dense {
		cliqueOf[i] = root
	}
	for c := root - 1; c >= 0; c-- {
		v := &m.vertices[m.pivots[c]]
		cliqueOf[m.pivots[c]] = c
		cliques[c] = clique{pivots: v.weight, border: v.degree, parent: none}
		if v.parent != none {
			cliques[c].parent = cliqueOf[v.parent]
		}
	}
	for i := range int32(len(cliqueOf)) {
		owner := i
		for cliqueOf[owner] == none {
			owner = m.vertices[owner].parent
		}
		for j := i; j != owner; j = m.vertices[j].parent {
			cliqueOf[j] = cliqueOf[owner]
		}
	}
	return cliques, cliqueOf
}

// amalgamate merges a clique into its parent where the zeros that this stores
// cost less than a front of its own and the passing on of its border.
func amalgamate(cliques []clique) {
	const overhead = 6 // a front costs as much as a border that is this much wider
	for c := range len(cliques) - 1 {
		child := &cliques[c]
		parent := &cliques[child.parent]
		border := int(child.border)
		zeros := 2 * int(child.pivots) * (int(parent.pivots+parent.border) - border)
		full := child.chained && child.pivots >= min(max(overhead, child.border/2), maxWidth)
		if !full && 4*zeros <= (border+overhead)*(border+overhead) {
			child.merged = true
			parent.pivots += child.pivots
		}
	}
}

// postorder numbers the fronts so that each subtree is a range that ends with
// its root, and returns the front of each clique.
func (t *tree) postorder(cliques []clique) (frontOf []int32) {
	root := len(cliques) - 1
	below := make([]int32, len(cliques)) // fronts under a clique
	for c, q := range cliques[:root] {
		below[q.parent] += below[c]
		if !q.merged {
			below[q.parent]++
		}
	}
	t.fronts = kernel.Resize(t.fronts, int(below[root])+1)
	clear(t.fronts)
	t.size, t.cost = 0, 0
	frontOf = make([]int32, len(cliques))
	free := make([]int32, len(t.fronts)) // the highest unused number under a front
	for c := root; c >= 0; c-- {
		q, f := cliques[c], below[root]
		if q.merged {
			frontOf[c] = frontOf[q.parent]
			continue
		}
		if c != root {
			parent := frontOf[q.parent]
			f = free[parent]
			free[parent] -= below[c] + 1
			t.fronts[parent].children++
		}
		frontOf[c], free[f] = f, f-1
		k, border := int(q.pivots), int(q.border)
		t.fronts[f].lastVariable = q.pivots
		t.size += k * (k + 2*border)
		t.cost += frontCost(k, k+border)
	}
	return frontOf
}

// renumber sorts the variables by front, and within one in the order of their
// elimination.
func (t *tree) renumber(cliqueOf, frontOf []int32) {
	var total int32
	for f := range t.fronts {
		count := t.fronts[f].lastVariable
		t.fronts[f].lastVariable = total
		total += count
	}
	next := make([]int32, len(frontOf))
	for _, c := range cliqueOf {
		next[c]++
	}
	for c, count := range next {
		front := &t.fronts[frontOf[c]]
		next[c] = front.lastVariable
		front.lastVariable += count
	}
	t.order = kernel.Resize(t.order, len(cliqueOf))
	for i, c := range cliqueOf {
		t.order[next[c]] = int32(i)
		next[c]++
	}
}

// distribute gives each entry to the earlier of its row's and column's fronts.
func (t *tree) distribute(a *pattern) {
	place, frontOf := make([]int32, a.size()), make([]int32, a.size())
	var f int32
	for k, i := range t.order {
		for int(t.fronts[f].lastVariable) <= k {
			f++
		}
		place[i], frontOf[i] = int32(k), f
	}
	next := make([]int32, len(t.fronts)+1)
	for i, f := range frontOf {
		for _, j := range a.row(int32(i)) {
			next[min(f, frontOf[j])+1]++
		}
	}
	accumulate(next)
	t.entries = kernel.Resize(t.entries, len(a.col))
	for i, f := range frontOf {
		for p := a.start[i]; p < a.start[i+1]; p++ {
			j := a.col[p]
			at := &next[min(f, frontOf[j])]
			t.entries[*at] = entry{row: place[i], col: place[j], source: p}
			*at++
		}
	}
	for f := range t.fronts {
		t.fronts[f].lastEntry = next[f]
	}
}
