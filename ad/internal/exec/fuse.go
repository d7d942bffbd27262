package exec

import (
	"cmp"
	"slices"

	"github.com/viji-go/viji/ad/internal/ir"
)

// A pass over a vector of longLen entries or more costs mostly its traffic with the outer caches.
// So such a vector is not stored if it repeats a pattern, is only summed, or is cheap to compute again.
const (
	longLen = 1 << 14
	// maxPeriod keeps a few patterns in the second-level cache.
	maxPeriod = 1 << 15
	// maxRepeated is the most instructions on a tile that cost less than writing it and reading it back.
	maxRepeated = 6
	// A sum is formed in sumParts stretches, however many cores share them.
	sumParts = 16
)

// isLoaded reports whether any tile of v can be computed from its whole operands.
func (v *value) isLoaded() bool { return v.Op == ir.SparseMul || v.Op == ir.View && !v.isAlias() }

// isSum reports whether v adds a long vector up to a much shorter one, which can be done tile by tile.
func (v *value) isSum() bool {
	return v.Op == ir.Scatter && len(v.args) == 1 && v.Maps[0].Len >= max(longLen, 4*sumParts*v.Len) && hasRuns(v.Maps[0])
}

// hasRuns reports whether m is strided, with a last axis long enough for vector kernels.
func hasRuns(m *ir.Map) bool { return m.Index == nil && m.Axes[len(m.Axes)-1].N >= shortRun }

// takesTiles reports whether v can read its operands one tile at a time.
func (v *value) takesTiles() bool { return v.Op.Elementwise() || v.isSum() }

// findPeriod returns the length of the pattern that a long view repeats, as the
// bias of a batch does, or 0 if the view is better loaded as it is needed.
func (v *value) findPeriod() int {
	if v.Op != ir.View || v.Len < longLen || v.Maps[0].Index != nil {
		return 0
	}
	first := v.Maps[0].Axes[0]
	if first.Stride != 0 || first.Inner > min(maxPeriod, v.Len/4) || slices.ContainsFunc(v.users, func(u *value) bool { return !u.takesTiles() }) {
		return 0
	}
	return first.Inner
}

// span returns the number of entries over which the loop that ends in v runs.
// A pattern runs on into its next repeat, so that a tile can start anywhere in it.
func (v *value) span() int {
	switch {
	case v.period > 0:
		return v.period + maxTileLen
	case v.isSum():
		return v.args[0].Len
	}
	return v.Len
}

// storeLen returns the room that v needs. A sum has some for each of its stretches.
func (v *value) storeLen() int {
	if v.isSum() {
		return sumParts * partialLen(v.Len)
	}
	return v.span()
}

// partialLen keeps the partial sums of two cores off each other's cache lines.
func partialLen(length int) int { return (length/lineLen + 3) * lineLen }

// A recipe computes a value in a few instructions from at most one long vector, its base.
type recipe struct {
	base         *value
	instructions int
}

// findRecipes returns the values that each loop should compute again for itself.
func findRecipes(values []*value) map[*value]recipe {
	recipes := map[*value]recipe{}
	for _, v := range values {
		needsStore := func(u *value) bool { return !u.takesTiles() || u.stage != v.stage }
		if v.Len < longLen || v.products != nil || v.period > 0 || slices.ContainsFunc(v.users, needsStore) {
			continue
		}
		if r, found := v.recipe(recipes); found && r.instructions <= maxRepeated {
			recipes[v] = r
		}
	}
	return recipes
}

func (v *value) recipe(known map[*value]recipe) (r recipe, found bool) {
	r.instructions = 1
	if v.Op == ir.View {
		return r, v.isLoaded() && 4*v.args[0].Len <= v.Len && hasRuns(v.Maps[0])
	}
	if !v.Op.Elementwise() || costOf(v.Node) > 1 || v.Op == ir.Div {
		return r, false
	}
	for _, a := range v.args {
		part, computed := known[a]
		if !computed && a.Len > 1 && a.period == 0 {
			part.base = a
		}
		if r.base != nil && part.base != nil && part.base != r.base {
			return r, false
		}
		r = recipe{cmp.Or(r.base, part.base), r.instructions + part.instructions}
	}
	return r, true
}

// fuse puts each elementwise or loaded value in the loop of its users, if they
// are all in one, and otherwise starts a loop that ends in it. It returns the
// values with the copies of those that several loops compute.
func fuse(values []*value) []*value {
	for _, v := range values {
		v.period = v.findPeriod()
	}
	recipes := findRecipes(values)
	fused := make([]*value, 0, len(values))
	for _, v := range slices.Backward(values) {
		first := len(fused)
		fused = append(fused, v)
		if _, cheap := recipes[v]; cheap {
			fused = append(fused, v.copyForOtherLoops()...)
		}
		for _, each := range fused[first:] {
			each.loop = each.chooseLoop()
		}
	}
	slices.Reverse(fused)
	for _, v := range fused {
		if v.loop != nil {
			v.loop.members = append(v.loop.members, v)
		}
	}
	return fused
}

func (v *value) chooseLoop() *value {
	switch {
	case v.isSum() || v.period > 0:
		return v
	case v.products != nil || !v.isLoaded() && (v.Len == 1 || !v.Op.Elementwise()):
		return nil
	}
	loop := v.users[0].loop
	apart := func(u *value) bool { return u.loop != loop || !u.takesTiles() }
	if loop == nil || loop.stage != v.stage || loop.span() != v.Len || slices.ContainsFunc(v.users, apart) {
		return v
	}
	return loop
}

// copyForOtherLoops leaves v to the loop of its first user, and gives every other loop a copy.
func (v *value) copyForOtherLoops() (copies []*value) {
	users := v.users
	v.users = nil
	in := map[*value]*value{users[0].loop: v}
	for _, u := range users {
		own := in[u.loop]
		if own == nil {
			own = &value{Node: v.Node, args: slices.Clone(v.args), stage: v.stage}
			for _, a := range own.args {
				a.users = append(a.users, own)
			}
			in[u.loop], copies = own, append(copies, own)
		}
		own.users = append(own.users, u)
		if own != v {
			u.args[slices.Index(u.args, v)] = own
		}
	}
	return copies
}

// overwritable returns a store that the loop of v is the last to read, and only
// entry by entry, so that its result can go there. It returns nil if there is none.
func (v *value) overwritable() *store {
	if v.loop != v || !v.Op.Elementwise() || v.store.len != v.Len {
		return nil
	}
	var found *store
	v.reads(func(s *store) {
		readsAhead := func(m *value) bool {
			return slices.ContainsFunc(m.args, func(a *value) bool { return a.store == s && (m.isLoaded() || a.Len != v.Len || a.period > 0) })
		}
		if found == nil && s.slot == arenaSlot && s.lastUse == v && s != v.store && s.len == v.Len && !slices.ContainsFunc(v.members, readsAhead) {
			found = s
		}
	})
	return found
}
