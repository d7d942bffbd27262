package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

func copies() []routine {
	return []routine{
		{name: "packPanel", params: "dst, src []float64, ld, rows, cols int", emit: packPanel},
		{name: "transposeBlocks", params: "dst []float64, ldd int, src []float64, lds, rows, cols int", narrow: true, emit: transposeBlocks},
	}
}

// packPanel copies rows ≥ 1 rows of at most two vectors to consecutive rows of exactly two.
func packPanel() {
	dst, src, ld, rows, cols := argument("dst"), argument("src"), stride("ld"), argument("rows"), argument("cols")
	copyRows := func(halves ...span) {
		repeat(rows, func() {
			for i, s := range halves {
				VMOVUPD(s.load(at(src).Offset(i * vectorBytes()))[0], at(dst).Offset(i*vectorBytes()))
			}
			ADDQ(ld, src)
			ADDQ(I32(2*vectorBytes()), dst)
		})
		finish()
	}
	CMPQ(cols, U8(2*target.lanes))
	unless(JNE, func() { copyRows(span{}, span{}) })
	copyRows(below(cols, 0), below(cols, target.lanes))
}

// transposeBlocks transposes a matrix whose sides are multiples of 4, in 4×4 blocks.
func transposeBlocks() {
	dst, ldd, src, lds := argument("dst"), stride("ldd"), argument("src"), stride("lds")
	countDown(argument("cols"), 4, func() {
		from, to := newComb(src, lds, 4), newComb(dst, ldd, 4)
		down := GP64()
		IMUL3Q(U8(4), lds, down)
		countDown(argument("rows"), 4, func() {
			for j := 0; j < 4; j += 2 {
				// Columns j and j+1 of rows 0 and 2, then of rows 1 and 3.
				pairs := vec{YMM(), YMM()}
				for i, r := range pairs {
					loadLow("VMOVUPD", from.at(i).Offset(8*j), r)
					VINSERTF128(U8(1), from.at(i+2).Offset(8*j), r, r)
				}
				VMOVUPD(pairs[:1].binary(VUNPCKLPD, pairs[1:])[0], to.at(j))
				VMOVUPD(pairs[:1].binary(VUNPCKHPD, pairs[1:])[0], to.at(j+1))
			}
			from.advance(down)
			to.advance(U8(32))
		})
		ADDQ(U8(32), src)
		LEAQ(Mem{Base: dst, Index: ldd, Scale: 4}, dst)
	})
	finish()
}
