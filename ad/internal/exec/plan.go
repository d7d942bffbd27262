package exec

import (
	"slices"

	"github.com/viji-go/viji/ad/internal/ir"
)

// value is what the compiler knows of a node.
type value struct {
	*ir.Node
	args  []*value
	stage int
	users []*value

	// loop is the value whose fused loop computes this one. That is itself for
	// the loop's result, and nil outside loops.
	loop    *value
	members []*value // of the loop that ends here, in order
	period  int      // of a view that is stored as the pattern which it repeats, and else 0

	products []*value // the matrix products that add up to this value
	absorbed bool     // into a longer sum of products

	store  *store // nil for a temporary of a loop
	offset int    // within store
}

// store is a block of memory that one or more values share.
type store struct {
	place
	len     int
	fixed   bool // has its place, and keeps it
	stage   int
	lastUse *value // the last step to read it; nil if it must outlive its stage
}

// analyse returns the values in order, each with its users and stage.
func analyse(order []*ir.Node, stageOf map[*ir.Node]int) []*value {
	values := make([]*value, len(order))
	slab := make([]value, len(order))
	of := make(map[*ir.Node]*value, len(order))
	for i, n := range order {
		v := &slab[i]
		v.Node, v.stage, v.args = n, stageOf[n], make([]*value, len(n.Args))
		for k, a := range n.Args {
			arg := of[a]
			v.args[k], arg.users = arg, append(arg.users, v)
			v.stage = max(v.stage, arg.stage)
		}
		values[i], of[n] = v, v
	}
	return values
}

// isAlias reports whether v is a range of its operand, and so costs nothing.
func (v *value) isAlias() bool {
	return v.Op == ir.Frozen || v.Op == ir.Mark || v.Op == ir.View && v.Maps[0].Contiguous()
}

// isStep reports whether a step of the program ends in v.
func (v *value) isStep() bool {
	return v.Op != ir.Input && v.Op != ir.Const && !v.isAlias() && !v.absorbed && (v.loop == nil || v.loop == v)
}

// maxProducts bounds the terms of one sum of products, whose operands all stay alive.
const maxProducts = 8

// sumProducts lets matrix products that are only added up write to one result.
func sumProducts(values []*value) {
	for _, v := range values {
		if v.Op == ir.MatMul {
			v.products = []*value{v}
		}
		apart := func(a *value) bool {
			return a.products == nil || len(a.users) > 1 || a.stage != v.stage || a.Len != v.Len
		}
		if v.Op != ir.Add || slices.ContainsFunc(v.args, apart) {
			continue
		}
		if a, b := v.args[0], v.args[1]; a.products[0].Dims.Batch == b.products[0].Dims.Batch && len(a.products)+len(b.products) <= maxProducts {
			v.products, a.absorbed, b.absorbed = slices.Concat(a.products, b.products), true, true
		}
	}
}

// share gives every stored value its store. The parts of a concatenation are
// computed where the whole wants them.
func share(values []*value) {
	for _, v := range slices.Backward(values) {
		if !v.isStep() {
			continue
		}
		if v.store == nil {
			v.store = &store{len: v.storeLen(), stage: v.stage}
		}
		for k, part := range v.args {
			if v.Tiled && part.isStep() && !part.isSum() && part.store == nil && part.stage == v.stage {
				part.store, part.offset = v.store, v.offset+v.Maps[k].Offset
			}
		}
	}
	for _, v := range values {
		if v.isAlias() {
			v.store, v.offset = v.args[0].store, v.args[0].offset
			if v.Op == ir.View {
				v.offset += v.Maps[0].Offset
			}
		}
	}
}

// reads calls f for the store of each stored operand of the step that ends in v.
func (v *value) reads(f func(*store)) {
	members := v.members
	switch {
	case v.products != nil:
		members = v.products
	case members == nil:
		members = []*value{v}
	}
	for _, m := range members {
		for _, a := range m.args {
			if a.store != nil {
				f(a.store)
			}
		}
	}
}

// allocate places the stores of the steps in the arena, and returns its length.
func allocate(steps []*value) int {
	for _, v := range steps {
		v.reads(func(s *store) {
			s.lastUse = v
			if s.stage < v.stage {
				s.lastUse = nil
			}
		})
	}
	free := map[int][]int{}
	end := 0
	for _, v := range steps {
		if s := v.store; !s.fixed {
			s.fixed, s.slot = true, arenaSlot
			if spent := v.overwritable(); spent != nil {
				s.offset, spent.lastUse = spent.offset, nil
			} else if spare := free[s.len]; len(spare) > 0 {
				s.offset, free[s.len] = spare[len(spare)-1], spare[:len(spare)-1]
			} else {
				s.offset, end = reserve(end, s.len)
			}
		}
		v.reads(func(s *store) {
			if s.slot == arenaSlot && s.lastUse == v && s != v.store {
				free[s.len], s.lastUse = append(free[s.len], s.offset), nil
			}
		})
	}
	return end
}

// lineLen entries fill whole cache lines in either precision.
const lineLen = 16

// reserve returns the start and end of a new block. Vectors start on a cache
// line, and a gap keeps those of equal length from meeting in one cache set.
func reserve(end, length int) (start, newEnd int) {
	if length < lineLen {
		return end, end + length
	}
	start = (end + lineLen - 1) / lineLen * lineLen
	if length >= tileLen {
		length += 5 * lineLen
	}
	return start, start + length
}

func (v *value) place() place { return place{v.store.slot, v.store.offset + v.offset} }
