package sparsity

import "slices"

// set names a set of columns: none, the single column of that number, or from
// the number of columns on, one that is kept in a pool.
type set = int32

const empty set = -1

// largeSet is the size from which equal sets are kept once and unions are
// remembered, which makes dense layers cheap to follow.
const largeSet = 32

// maxPool is the most members that all sets may have together.
const maxPool = 1 << 28

// pool holds sets, and gives up when their unions take too much work.
type pool struct {
	columns int32
	members []int32
	ends    []int32 // pooled set i is members[ends[i]:ends[i+1]]
	seen    []int32 // for each column, the last union that met it
	unions  int32
	budget  int // members that may still be visited
	large   map[uint64]set
	pairs   map[[2]set]set
	single  [1]int32
}

func newPool(columns, budget int) *pool {
	return &pool{
		columns: int32(columns), ends: []int32{0}, seen: make([]int32, columns), budget: budget,
		large: map[uint64]set{}, pairs: map[[2]set]set{},
	}
}

func (p *pool) exhausted() bool { return p.budget < 0 || len(p.members) > maxPool }

// of returns the members of s, which are valid until the next call.
func (p *pool) of(s set) []int32 {
	switch {
	case s == empty:
		return nil
	case s < p.columns:
		p.single[0] = s
		return p.single[:]
	}
	return p.members[p.ends[s-p.columns]:p.ends[s-p.columns+1]]
}

// union returns the union of the sets. It may reorder them.
func (p *pool) union(sets []set) set {
	kept := sets[:0]
	for _, s := range sets {
		if s != empty && (len(kept) == 0 || s != kept[len(kept)-1]) {
			kept = append(kept, s)
		}
	}
	if len(kept) > 2 && slices.Max(kept) >= p.columns {
		slices.Sort(kept)
		kept = slices.Compact(kept)
	}
	switch {
	case len(kept) == 0 || p.exhausted():
		return empty
	case len(kept) == 1:
		return kept[0]
	case len(kept) > 2 || len(p.of(kept[0]))+len(p.of(kept[1])) < largeSet:
		return p.merge(kept)
	}
	pair := [2]set(kept)
	both, known := p.pairs[pair]
	if !known {
		both = p.merge(kept)
		p.pairs[pair] = both
	}
	return both
}

func (p *pool) merge(sets []set) set {
	p.unions++
	start := len(p.members)
	largest, largestSize := empty, 0
	for _, s := range sets {
		columns := p.of(s)
		if len(columns) > largestSize {
			largest, largestSize = s, len(columns)
		}
		p.budget -= len(columns)
		if p.exhausted() {
			return empty
		}
		if cap(p.members)-len(p.members) < len(columns) {
			p.members = slices.Grow(p.members, max(len(columns), len(p.members)))
		}
		for _, j := range columns {
			if p.seen[j] != p.unions {
				p.seen[j], p.members = p.unions, append(p.members, j)
			}
		}
	}
	merged := p.members[start:]
	if len(merged) == largestSize {
		p.members = p.members[:start]
		return largest
	}
	id := p.columns + int32(len(p.ends)-1)
	if len(merged) >= largeSet {
		hash := hashOf(merged)
		unseen := func(j int32) bool { return p.seen[j] != p.unions }
		if twin, ok := p.large[hash]; ok && len(p.of(twin)) == len(merged) && !slices.ContainsFunc(p.of(twin), unseen) {
			p.members = p.members[:start]
			return twin
		}
		p.large[hash] = id
	}
	p.ends = append(p.ends, int32(len(p.members)))
	return id
}

// hashOf does not depend on the order of the columns.
func hashOf(columns []int32) uint64 {
	var sum uint64
	for _, j := range columns {
		mixed := uint64(j+1) * 0x9e3779b97f4a7c15
		sum += (mixed ^ mixed>>29) * 0xbf58476d1ce4e5b9
	}
	return sum
}
