package ir

import "slices"

// A vector operation, with the gathering of its operands, is cheaper than its
// scalars one by one if they are at least minLanes, and read at least minRun
// entries of each vector on average.
const (
	minLanes = 16
	minRun   = 16
)

// kind is what the scalars that one vector operation computes have in common.
// The zero kind is that of nodes that are no scalar operations.
type kind struct {
	op        Op
	exponent  float64
	fn        *Func
	stage     int
	constants [3]bool // which operands are
	sum       bool    // of more than two terms
}

// lane is what Vectorize knows of a node.
type lane struct {
	node                *Node
	built               *Node // its new form, or the vector of which that is an entry
	entry               int
	operands            []*lane // for the last of a chain of additions, all its terms
	users, depth, stage int
	partial             bool // within such a chain
}

// Vectorize returns the outputs with their scalar operations done as vector ones:
// those of one kind and one depth together, and a chain of additions as one sum.
// Each entry is computed as before, but a long sum may be added in another order.
//
// A node belongs to the last stage of its inputs, and stages are kept apart.
func (g *Graph) Vectorize(outputs []*Node, stageOf map[*Node]int) []*Node {
	results, levels := lanesByDepth(g.Sort(outputs...), outputs, stageOf)
	for _, level := range levels {
		var kinds []kind
		members := map[kind][]*lane{}
		for _, l := range level {
			k := l.kind()
			if members[k] == nil {
				kinds = append(kinds, k)
			}
			members[k] = append(members[k], l)
		}
		for _, k := range kinds {
			g.buildLanes(k, members[k])
		}
	}
	return g.nodesOf(results)
}

// lanesByDepth returns the lanes of the outputs, and all but the partial sums by depth.
func lanesByDepth(order, outputs []*Node, stageOf map[*Node]int) (results []*lane, levels [][]*lane) {
	lanes, of := make([]lane, len(order)), make(map[*Node]*lane, len(order))
	use := func(nodes []*Node) []*lane {
		used := make([]*lane, len(nodes))
		for i, n := range nodes {
			used[i] = of[n]
			used[i].users++
		}
		return used
	}
	for i, n := range order {
		lanes[i], of[n] = lane{node: n, operands: use(n.Args), stage: stageOf[n]}, &lanes[i]
	}
	results, deepest := use(outputs), 0
	for i := range lanes {
		l := &lanes[i]
		for _, a := range l.operands {
			l.depth, l.stage = max(l.depth, a.depth+1), max(l.stage, a.stage)
		}
		k := slices.IndexFunc(l.operands, func(a *lane) bool { return a.node.Op == Add && a.users == 1 })
		if k >= 0 && l.node.Op == Add && l.node.Len == 1 && l.operands[k].stage == l.stage {
			chain, term := l.operands[k], l.operands[1-k]
			chain.operands, chain.partial = append(chain.operands, term), true
			l.operands, l.depth = chain.operands, max(chain.depth, term.depth+1)
		}
		deepest = max(deepest, l.depth)
	}
	levels = make([][]*lane, deepest+1)
	for i := range lanes {
		if l := &lanes[i]; !l.partial {
			levels[l.depth] = append(levels[l.depth], l)
		}
	}
	return results, levels
}

func (l *lane) kind() kind {
	n := l.node
	if n.Len > 1 || !n.Op.Elementwise() {
		return kind{}
	}
	k := kind{op: n.Op, exponent: n.Value, fn: n.Func, stage: l.stage, sum: len(l.operands) > len(n.Args)}
	for i, a := range n.Args {
		k.constants[i] = a.Op == Const && !k.sum
	}
	return k
}

// nodesOf returns the new form of each lane.
func (g *Graph) nodesOf(lanes []*lane) []*Node {
	nodes := make([]*Node, len(lanes))
	for i, l := range lanes {
		nodes[i] = l.built
		if l.built.Len > l.node.Len {
			nodes[i] = g.View(l.built, g.Range(l.entry, 1))
		}
	}
	return nodes
}

// source returns the vector that a scalar is an entry of, which is nil for a constant.
func (l *lane) source() (vector *Node, entry int) {
	switch n := l.built; {
	case n.Len == 1 && n.Op == Const:
		return nil, 0
	case n.Len == 1 && n.Op == View:
		return n.Args[0], n.Maps[0].At(0)
	}
	return l.built, l.entry
}

// pays reports whether lanes of one kind are better built as a vector. Operands
// of earlier stages do not count, since they are gathered there.
func pays(k kind, lanes []*lane) bool {
	if k == (kind{}) || len(lanes) < minLanes && len(lanes[0].operands) < minLanes {
		return false
	}
	sources, reads := map[*Node]bool{}, 0
	for _, l := range lanes {
		for _, a := range l.operands {
			if vector, _ := a.source(); vector != nil && a.stage == k.stage {
				sources[vector] = true
				reads++
			}
		}
	}
	return reads >= minRun*len(sources)
}

// buildLanes builds lanes of one kind.
func (g *Graph) buildLanes(k kind, lanes []*lane) {
	var vector *Node
	switch {
	case !pays(k, lanes):
		for _, l := range lanes {
			l.built = g.buildAlone(l)
		}
		return
	case k.sum:
		var terms []*lane
		var rows []int32
		for i, l := range lanes {
			for _, term := range l.operands {
				terms, rows = append(terms, term), append(rows, int32(i))
			}
		}
		vector = g.Scatter(len(lanes), Part{g.gather(terms), g.Indexed(rows)})
	default:
		args, column := make([]*Node, len(lanes[0].operands)), make([]*lane, len(lanes))
		for j := range args {
			for i, l := range lanes {
				column[i] = l.operands[j]
			}
			args[j] = g.gather(column)
		}
		vector = g.Rebuild(lanes[0].node, args)
	}
	for i, l := range lanes {
		l.built, l.entry = vector, i
	}
}

// buildAlone builds one lane. A Scatter of many scalars takes them as a vector.
func (g *Graph) buildAlone(l *lane) *Node {
	n := l.node
	if n.Op == Scatter && len(n.Args) >= minLanes && !slices.ContainsFunc(n.Args, func(a *Node) bool { return a.Len > 1 }) {
		positions := make([]int32, len(n.Maps))
		for i, to := range n.Maps {
			positions[i] = int32(to.At(0))
		}
		return g.Scatter(n.Len, Part{g.gather(l.operands), g.Indexed(positions)})
	}
	args := g.nodesOf(l.operands)
	if slices.Equal(args, n.Args) {
		return n
	}
	if n.Op != Add {
		return g.Rebuild(n, args)
	}
	var sum *Node
	for _, term := range args {
		sum = g.plus(sum, term)
	}
	return sum
}

// gather returns the vector of the scalars, with one view of each of their sources.
func (g *Graph) gather(scalars []*lane) *Node {
	var sources []*Node
	var constants []float64
	entries, positions := map[*Node][]int32{}, map[*Node][]int{}
	for position, l := range scalars {
		source, entry := l.source()
		if source == nil {
			constants = append(constants, l.built.Value)
		}
		if entries[source] == nil {
			sources = append(sources, source)
		}
		entries[source], positions[source] = append(entries[source], int32(entry)), append(positions[source], position)
	}
	order, next := make([]int32, len(scalars)), int32(0)
	for k, source := range sources {
		if source == nil {
			sources[k] = g.Const(constants)
		} else {
			sources[k] = g.View(source, g.Indexed(entries[source]))
		}
		for _, position := range positions[source] {
			order[position] = next
			next++
		}
	}
	return g.View(g.Concat(sources...), g.Indexed(order))
}
