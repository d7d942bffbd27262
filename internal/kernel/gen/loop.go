package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/ir"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// labels counts the labels of the current routine.
var labels int

func newLabel(name string) LabelRef {
	labels++
	return LabelRef(fmt.Sprintf("%s%d", name, labels))
}

func place(l LabelRef) { Label(string(l)) }

// unless emits body, and before it a jump that skips it.
func unless(jump func(Op), body func()) {
	skip := newLabel("skip")
	jump(skip)
	body()
	place(skip)
}

// countDown emits: for ; n >= step; n -= step { body }.
func countDown(n reg.Register, step int, body func()) {
	SUBQ(U8(step), n)
	unless(JLT, func() {
		top := newLabel("loop")
		place(top)
		body()
		SUBQ(U8(step), n)
		JGE(top)
	})
	ADDQ(U8(step), n)
}

// repeat emits body n times, for n ≥ 1, and uses n up.
func repeat(n reg.Register, body func()) {
	top := newLabel("loop")
	place(top)
	body()
	DECQ(n)
	JNE(top)
}

func finish() {
	if restoreMode != nil {
		restoreMode()
	}
	VZEROUPPER()
	RET()
}

// slot returns the place of an argument on the stack.
func slot(name string) Mem {
	b, err := Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	return b.Addr
}

func copyOf(src Op) reg.GPVirtual {
	r := GP64()
	MOVQ(src, r)
	return r
}

func argument(name string) reg.GPVirtual { return copyOf(slot(name)) }

// stride loads an argument that counts elements, as bytes.
func stride(name string) reg.GPVirtual {
	r := argument(name)
	SHLQ(typed[U8](3, 2), r)
	return r
}

func scalar(name string) vec { return broadcast(slot(name)) }

func at(p reg.Register) Mem { return Mem{Base: p} }

func lanes() int { return target.bytes / element.size }

// A span is the part of a vector that moves to or from memory. The other lanes load as 0,
// and their memory is not touched. The zero span is the whole vector.
type span struct {
	bytes int          // 4, 8 or 16, for a short move
	mask  reg.Register // for a masked move
}

var laneNumbers = map[precision]Mem{}

// below returns the span of the lanes i for which first+i < n.
func below(n reg.GPVirtual, first int) span {
	if _, ok := laneNumbers[element]; !ok {
		laneNumbers[element] = GLOBL("laneNumbers"+element.suffix, RODATA|NOPTR)
		for i := range 2 * lanes() {
			DATA(element.size*i, integer(uint64(i)))
		}
	}
	count, mask := newVector(), newMask()
	if target.opmasks {
		typed(VPBROADCASTQ, VPBROADCASTD)(typed[Op](n, n.As32()), count)
	} else {
		VMOVQ(n, count.AsX())
		typed(VPBROADCASTQ, VPBROADCASTD)(count.AsX(), count)
	}
	typed(VPCMPGTQ, VPCMPGTD)(laneNumbers[element].Offset(element.size*first), count, mask)
	return span{mask: mask}
}

// loadLow emits a short load, and tells avo that it sets all of r. Otherwise avo would keep the
// upper lanes alive from the start of the routine.
func loadLow(opcode string, m Mem, r reg.VecVirtual) {
	Instruction(&ir.Instruction{Opcode: opcode, Operands: []Op{m, r.AsX()}, Inputs: []Op{m}, Outputs: []Op{r}})
}

func (s span) load(m Mem) vec {
	r := newVector()
	switch {
	case s.bytes == 4:
		loadLow("VMOVSS", m, r)
	case s.bytes == 8:
		loadLow("VMOVSD", m, r)
	case s.bytes == 16:
		loadLow("VMOVUPD", m, r)
	case s.mask == nil:
		VMOVUPD(m, r)
	case target.opmasks:
		typed(VMOVUPD_Z, VMOVUPS_Z)(m, s.mask, r)
	default:
		typed(VMASKMOVPD, VMASKMOVPS)(m, s.mask, r)
	}
	return vec{r}
}

func (s span) store(r reg.VecVirtual, m Mem) {
	switch {
	case s.bytes == 4:
		VMOVSS(r.AsX(), m)
	case s.bytes == 8:
		VMOVSD(r.AsX(), m)
	case s.bytes == 16:
		VMOVUPD(r.AsX(), m)
	case s.mask == nil:
		VMOVUPD(r, m)
	case target.opmasks:
		typed(VMOVUPD, VMOVUPS)(r, s.mask, m)
	default:
		typed(VMASKMOVPD, VMASKMOVPS)(r, s.mask, m)
	}
}

// A window is the stretch of each array that one step of a sweep works on.
type window struct {
	span
	offset  reg.Register
	vectors int
}

func (w window) at(p reg.Register, i int) Mem {
	return Mem{Base: p, Index: w.offset, Scale: 1, Disp: i * target.bytes}
}

func (w window) read(p reg.Register) vec {
	var v vec
	for i := range w.vectors {
		v = append(v, w.load(w.at(p, i))...)
	}
	return v
}

func (w window) write(p reg.Register, v vec) {
	for i := range w.vectors {
		w.store(v.at(i), w.at(p, i))
	}
}

// A sweep walks arrays of one length side by side.
type sweep struct {
	unroll int // vectors in a step of the main loop, at most 4
	// costly says that a step is long enough to make one masked step the best tail. Otherwise
	// AVX2 ends with ever shorter steps, since its masked stores are slow. NEON has no masks.
	costly bool
}

// over emits step for windows that cover n values, and uses n up. After the main loop, each
// bit of what is left of n gets one step.
func (s sweep) over(n reg.GPVirtual, step func(window)) {
	offset := GP64()
	XORQ(offset, offset)
	take := func(part span, values int) {
		step(window{part, offset, max(values/lanes(), 1)})
		ADDQ(I32(element.size*values), offset)
	}
	countDown(n, s.unroll*lanes(), func() { take(span{}, s.unroll*lanes()) })
	unless(JEQ, func() {
		if target.opmasks || s.costly && target != neon {
			byBits(n, s.unroll-1, lanes(), take)
			ANDQ(U8(lanes()-1), n)
			unless(JEQ, func() { step(window{below(n, 0), offset, 1}) })
		} else {
			byBits(n, s.unroll-1, 1, take)
		}
	})
}

// byBits emits a step for each bit that is set in a count n, from the values of at most the given
// number of vectors, or of half a vector, down to least.
func byBits(n reg.Register, vectors, least int, step func(part span, values int)) {
	for values := 2 * lanes(); values >= least; values /= 2 {
		var part span
		if values < lanes() {
			part.bytes = values * element.size
		} else if values > vectors*lanes() {
			continue
		}
		TESTQ(U32(values), n)
		unless(JEQ, func() { step(part, values) })
	}
}
