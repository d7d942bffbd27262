package sparse

import (
	"slices"

	"github.com/viji-go/viji/internal/kernel"
)

// maxWidth is the most pivots in a supernode: deep enough for a matrix product at
// full speed, and narrow enough that little is spent above the diagonal.
const maxWidth = 128

// A supernode is a run of pivots whose columns of L are stored with one pattern.
// Its ranges end where those of the next supernode start.
type supernode struct {
	first   int32 // pivot
	rows    int32 // in supernodes.rows: its pivots, and then the later rows in order
	values  int32 // a column for each pivot, as long as the rows
	updates int32 // in supernodes.updates
}

// An update says that the rows of an earlier supernode, from an offset on, start
// among the pivots of the one that lists it.
type update struct{ node, offset int32 }

// supernodes is the pattern of L, for the order of a tree whose fronts are cut to maxWidth.
type supernodes struct {
	order, place []int32     // place[order[k]] = k
	nodes        []supernode // and one more, for the ends
	nodeOf       []int32     // for each pivot
	rows         []int32
	updates      []update

	tallest int // the most rows in a supernode
	flops   float64
}

func (s *supernodes) count() int32 { return int32(len(s.nodes) - 1) }

func (s *supernodes) entries() int { return int(s.nodes[s.count()].values) }

func (s *supernodes) width(node int32) int { return int(s.nodes[node+1].first - s.nodes[node].first) }

func (s *supernodes) rowsOf(node int32) []int32 {
	return s.rows[s.nodes[node].rows:s.nodes[node+1].rows]
}

func (s *supernodes) updatesOf(node int32) []update {
	return s.updates[s.nodes[node].updates:s.nodes[node+1].updates]
}

// parent returns the first supernode that node updates, or none.
func (s *supernodes) parent(node int32) int32 {
	if rest := s.rowsOf(node)[s.width(node):]; len(rest) > 0 {
		return s.nodeOf[rest[0]]
	}
	return none
}

// symmetricFlops is the work of k pivots in a symmetric front of order m.
func symmetricFlops(k, m int) float64 { return eliminationFlops(k, m) / 2 }

func (s *supernodes) build(t *tree, g *pattern, limit limits) error {
	n := g.size()
	s.order, s.place, s.nodeOf = t.order, kernel.Resize(s.place, n), kernel.Resize(s.nodeOf, n)
	for k, i := range s.order {
		s.place[i] = int32(k)
	}
	s.nodes = slices.Grow(s.nodes[:0], len(t.fronts)+n/maxWidth+1)
	var first int32
	for _, f := range t.fronts {
		for first < f.lastVariable {
			s.nodes = append(s.nodes, supernode{first: first})
			for end := min(first+maxWidth, f.lastVariable); first < end; first++ {
				s.nodeOf[first] = int32(len(s.nodes) - 1)
			}
		}
	}
	s.nodes = append(s.nodes, supernode{first: first})
	if err := s.findRows(g, limit); err != nil {
		return err
	}
	s.listUpdates()
	return nil
}

// findRows gives each supernode the later rows of its columns in g and of its children.
func (s *supernodes) findRows(g *pattern, limit limits) error {
	child, sibling := filled(len(s.nodes), none), filled(len(s.nodes), none)
	listedBy := filled(len(s.order), none)
	s.rows, s.tallest, s.flops = slices.Grow(s.rows[:0], len(s.order)+len(g.col)/4), 0, 0
	entries := 0
	for node := range s.count() {
		start, first, end := len(s.rows), s.nodes[node].first, s.nodes[node+1].first
		for v := first; v < end; v++ {
			s.rows = append(s.rows, v)
		}
		for c := child[node]; c != none; c = sibling[c] {
			for _, v := range s.rowsOf(c) {
				if v >= end && listedBy[v] != node {
					listedBy[v], s.rows = node, append(s.rows, v)
				}
			}
		}
		for _, i := range s.order[first:end] {
			for _, j := range g.row(i) {
				if v := s.place[j]; v >= end && listedBy[v] != node {
					listedBy[v], s.rows = node, append(s.rows, v)
				}
			}
		}
		k, m := int(end-first), len(s.rows)-start
		slices.Sort(s.rows[start+k:])
		entries += k * m
		if entries > limit.entries {
			return tooLarge(limit.entries)
		}
		if node%visitsPerPoll == 0 && limit.stopped() {
			return ErrInterrupted
		}
		s.nodes[node+1].rows, s.nodes[node+1].values = int32(len(s.rows)), int32(entries)
		s.tallest, s.flops = max(s.tallest, m), s.flops+symmetricFlops(k, m)
		if parent := s.parent(node); parent != none {
			child[parent], sibling[node] = node, child[parent]
		}
	}
	return nil
}

func (s *supernodes) listUpdates() {
	each := func(visit func(target int32, u update)) {
		for node := range s.count() {
			last := node
			for offset, v := range s.rowsOf(node) {
				if target := s.nodeOf[v]; target != last {
					last = target
					visit(target, update{node, int32(offset)})
				}
			}
		}
	}
	next := make([]int32, len(s.nodes))
	each(func(target int32, _ update) { next[target+1]++ })
	accumulate(next)
	for node, start := range next {
		s.nodes[node].updates = start
	}
	s.updates = kernel.Resize(s.updates, int(next[s.count()]))
	each(func(target int32, u update) {
		s.updates[next[target]] = u
		next[target]++
	})
}

// A schedule shares the supernodes among the cores. Its parts are sets of whole
// subtrees, which need nothing from each other. The top is what lies above them.
type schedule struct {
	start, nodes []int32 // of each part, and last of the top
	onTop        []bool
}

const (
	scheduleParts = 32  // enough for uneven parts to even out
	parallelFlops = 2e6 // below it, a second core costs more than it saves
)

func (p *schedule) parts() int { return len(p.start) - 2 }

func (p *schedule) part(k int) []int32 { return p.nodes[p.start[k]:p.start[k+1]] }

func (p *schedule) top() []int32 { return p.part(p.parts()) }

func (p *schedule) build(s *supernodes) {
	const perNode = 200 // flops that a supernode costs, however small
	count := s.count()
	below, total := make([]float64, count), 0.0
	for node := range count {
		own := perNode + symmetricFlops(s.width(node), len(s.rowsOf(node)))
		below[node] += own
		total += own
		if parent := s.parent(node); parent != none {
			below[parent] += below[node]
		}
	}
	share := max(total/scheduleParts, parallelFlops)
	p.onTop = kernel.Resize(p.onTop, int(count))
	partOf, parts, load := make([]int32, count), int32(1), 0.0
	for node := count - 1; node >= 0; node-- {
		p.onTop[node] = below[node] > share
		switch parent := s.parent(node); {
		case p.onTop[node]:
		case parent != none && !p.onTop[parent]:
			partOf[node] = partOf[parent]
		default:
			if load > 0 && load+below[node] > share {
				parts, load = parts+1, 0
			}
			partOf[node], load = parts-1, load+below[node]
		}
	}
	p.start, p.nodes = make([]int32, parts+3), kernel.Resize(p.nodes, int(count))
	for node := range count {
		if p.onTop[node] {
			partOf[node] = parts
		}
		p.start[partOf[node]+2]++
	}
	accumulate(p.start)
	for node, k := range partOf {
		p.nodes[p.start[k+1]] = int32(node)
		p.start[k+1]++
	}
	p.start = p.start[:parts+2]
}
