package exec

import (
	"slices"
	"unsafe"

	"github.com/viji-go/viji/ad/internal/ir"
	"github.com/viji-go/viji/internal/kernel"
)

const (
	// tileLen entries of float64, or twice as many of float32, keep a few
	// temporaries and operands in the first-level cache.
	tileLen    = 512
	maxTileLen = 2 * tileLen
	// A loop is shared between cores, partLen entries at a time, once its
	// length times its cost per entry reaches sharedWork.
	partLen    = 8 * tileLen
	sharedWork = 48 << 10
)

// loop runs its instructions on one tile after another.
type loop[T kernel.Float] struct {
	len      int
	code     []instruction[T]
	tileLen  int
	tilesLen int
	shared   bool
}

// loader fills dst with a value's entries, starting at from, given all of its operands.
type loader[T kernel.Float] func(dst, a, b []T, from int)

// instruction applies a kernel to a tile, or loads the tile.
type instruction[T kernel.Float] struct {
	apply        vectorOp[T]
	load         loader[T]
	dst, a, b, c operand
}

// operand is a place that may move with the tile or with the worker.
type operand struct {
	place
	perEntry, perWorker int // 0 or 1
	period              int // of a pattern
}

// at returns the offset of the tile that starts at an entry, for a worker whose tiles start at own.
func (o *operand) at(entry, own int) int {
	if o.period > 0 {
		entry %= o.period
	}
	return o.offset + entry*o.perEntry + own*o.perWorker
}

func (l *loop[T]) run(m *Machine[T]) {
	if !l.shared {
		l.runRange(m, 0, 0, l.len)
		return
	}
	m.share(l, (l.len+partLen-1)/partLen)
}

func (l *loop[T]) runPart(m *Machine[T], worker, part int) {
	l.runRange(m, worker, part*partLen, min(l.len, (part+1)*partLen))
}

func (l *loop[T]) runRange(m *Machine[T], worker, from, to int) {
	slots, own := m.slots, worker*m.program.tilesLen
	for ; from < to; from += l.tileLen {
		at := func(o *operand) []T { return slots[o.slot][o.at(from, own):] }
		n := min(l.tileLen, to-from)
		for i := range l.code {
			in := &l.code[i]
			if in.load != nil {
				in.load(at(&in.dst)[:n], at(&in.a), at(&in.b), from)
			} else {
				in.apply(at(&in.dst)[:n], at(&in.a), at(&in.b), at(&in.c))
			}
		}
	}
}

// loopBuilder turns the members of a loop into instructions, and lends them tiles.
type loopBuilder[T kernel.Float] struct {
	*loop[T]
	compiler *compiler[T]
	tiles    map[*value]operand
	unread   map[*value]int // users still to come
	free     []operand
}

// newLoop returns the step that runs the loop which ends in result.
func (c *compiler[T]) newLoop(result *value) step[T] {
	l := &loop[T]{len: result.span(), tileLen: tileLen * 8 / int(unsafe.Sizeof(T(0)))}
	b := loopBuilder[T]{loop: l, compiler: c, tiles: map[*value]operand{}, unread: map[*value]int{}}
	cost, safe, absorbed := 0, true, absorbedIn(result.members)
	for _, v := range result.members {
		cost += costOf(v.Node)
		safe = safe && (v.Op != ir.Apply || v.Func.Builtin) // a user's function may not be safe on other goroutines
		if !v.isSum() && !absorbed[v] {
			b.emit(v)
		}
	}
	l.shared = safe && l.len > partLen && l.len*cost >= sharedWork
	c.tilesLen = max(c.tilesLen, l.tilesLen)
	if result.isSum() {
		return &sumLoop[T]{l, b.vector(result.args[0]), result.Maps[0], result.place(), result.Len}
	}
	return l
}

// vector returns where the tiles of an operand are.
func (b *loopBuilder[T]) vector(a *value) operand {
	if a.store == nil {
		return b.tiles[a]
	}
	return operand{place: a.place(), perEntry: 1, period: a.period}
}

// repeated returns where a constant lies at least length times.
func (c *compiler[T]) repeated(constant *ir.Node, length int) place {
	slot, known := c.repeats[constant]
	if !known {
		slot = len(c.slots)
		c.repeats[constant], c.slots = slot, append(c.slots, nil)
	}
	if len(c.slots[slot]) < length {
		c.slots[slot] = slices.Repeat([]T{T(constant.Value)}, length)
	}
	return place{slot: slot}
}

func (b *loopBuilder[T]) emit(v *value) {
	var in instruction[T]
	args, takesScalars := v.args, true
	slope, factors := tanhSlopeIn(v)
	switch product := productIn(v); {
	case v.isLoaded():
		in.load = b.compiler.loaderOf(v.Node)
	case slope != nil:
		args, takesScalars = factors, false
		in.apply = func(dst, a, y, _ []T) { kernel.MulTanhSlope(dst, a, y) }
	case product != nil:
		other := v.args[0]
		if other == product {
			other = v.args[1]
		}
		args = []*value{product.args[0], product.args[1], other}
		in.apply = multiplyAdd[T](product.Op, args[0].Len == 1, other.Len == 1)
	default:
		in.apply, takesScalars = vectorOpOf[T](v.Node)
	}

	var operands [3]operand
	var spent []operand
	for i, a := range args {
		switch {
		case a.store == nil:
			operands[i] = b.tiles[a]
			b.unread[a]--
			if b.unread[a] == 0 {
				spent = append(spent, operands[i])
			}
		case a.Len > 1 && in.load == nil:
			operands[i] = b.vector(a)
		case takesScalars:
			operands[i] = operand{place: a.place()}
		case a.Op == ir.Const:
			operands[i] = operand{place: b.compiler.repeated(a.Node, min(b.len, b.tileLen))}
		default:
			operands[i] = b.borrow()
			spent = append(spent, operands[i])
			b.code = append(b.code, instruction[T]{apply: fill[T], dst: operands[i], a: operand{place: a.place()}})
		}
	}
	in.a, in.b, in.c = operands[0], operands[1], operands[2]
	b.free = append(b.free, spent...) // kernels may write over an operand
	if v.store != nil {
		in.dst = operand{place: v.place(), perEntry: 1}
	} else {
		in.dst = b.borrow()
		b.tiles[v], b.unread[v] = in.dst, len(v.users)
	}
	b.code = append(b.code, in)
}

func (b *loopBuilder[T]) borrow() operand {
	if last := len(b.free) - 1; last >= 0 {
		tile := b.free[last]
		b.free = b.free[:last]
		return tile
	}
	tile := operand{place: place{tileSlot, b.tilesLen}, perWorker: 1}
	b.tilesLen += (min(b.len, b.tileLen)/lineLen + 1) * lineLen
	return tile
}
