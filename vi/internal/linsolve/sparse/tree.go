package sparse

import "github.com/viji-go/viji/internal/kernel"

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
	merged         bool // into its parent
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

func (t *tree) build(a *pattern, m *minDegree) {
	cliques, cliqueOf := cliquesOf(m)
	amalgamate(cliques)
	frontOf := t.postorder(cliques)
	place := t.renumber(cliqueOf, frontOf)
	for i, c := range cliqueOf {
		cliqueOf[i] = frontOf[c]
	}
	t.distribute(a, place, cliqueOf)
}

// cliquesOf returns the elements as one tree, children before parents, and the
// clique that eliminates each variable. The root holds the dense variables.
// Unconnected parts are chained, so that the small ones can share a front.
func cliquesOf(m *minDegree) (cliques []clique, cliqueOf []int32) {
	root, dense := int32(len(m.pivots)), int32(len(m.dense))
	cliques, cliqueOf = make([]clique, root+1), filled(len(m.vertices), none)
	cliques[root] = clique{pivots: dense, parent: none}
	for _, i := range m.dense {
		cliqueOf[i] = root
	}
	nextPart := root
	for c := root - 1; c >= 0; c-- {
		v := &m.vertices[m.pivots[c]]
		cliqueOf[m.pivots[c]] = c
		cliques[c] = clique{pivots: v.weight, border: v.degree + dense, parent: nextPart}
		if v.parent == none {
			nextPart = c
		} else {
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
		if 4*zeros <= (border+overhead)*(border+overhead) {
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
// elimination. It returns the new index of each.
func (t *tree) renumber(cliqueOf, frontOf []int32) (place []int32) {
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
	t.order, place = kernel.Resize(t.order, len(cliqueOf)), make([]int32, len(cliqueOf))
	for i, c := range cliqueOf {
		place[i], t.order[next[c]] = next[c], int32(i)
		next[c]++
	}
	return place
}

// distribute gives each entry to the earlier of its row's and column's fronts.
func (t *tree) distribute(a *pattern, place, frontOf []int32) {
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
