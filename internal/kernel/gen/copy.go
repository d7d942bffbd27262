package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func copies() []routine {
	return []routine{
		{name: "packPanel", params: "dst, src []T, ld, rows, cols int", emit: packPanel},
		{name: "transposeBlocks", params: "dst []T, ldd int, src []T, lds, rows, cols int", narrow: true, emit: transposeBlocks},
		{name: "widen", params: "dst []float64, src []float32, n int", emit: widen},
		{name: "narrow", params: "dst []float32, src []float64, n int", emit: narrow},
	}
}

// packPanel copies rows ≥ 1 rows of at most a panel's width to consecutive rows of exactly that.
func packPanel() {
	dst, src, ld, rows, cols := argument("dst"), argument("src"), stride("ld"), argument("rows"), argument("cols")
	copyRows := func(parts ...span) {
		repeat(rows, func() {
			for i, s := range parts {
				VMOVUPD(s.load(at(src).Offset(i * target.bytes))[0], at(dst).Offset(i*target.bytes))
			}
			ADDQ(ld, src)
			ADDQ(I32(target.panel*target.bytes), dst)
		})
		finish()
	}
	CMPQ(cols, U8(target.panel*lanes()))
	unless(JNE, func() { copyRows(make([]span, target.panel)...) })
	if target != neon {
		copyRows(below(cols, 0), below(cols, lanes()))
		return
	}
	repeat(rows, func() {
		sweep{unroll: target.panel}.over(copyOf(cols), func(w window) { w.write(dst, w.read(src)) })
		ADDQ(ld, src)
		ADDQ(I32(target.panel*target.bytes), dst)
	})
	finish()
}

// transposeBlocks transposes a matrix whose columns are a multiple of 4 in number, and of 32
// bytes in length. Each block is one vector high and 4 values wide.
func transposeBlocks() {
	dst, ldd, src, lds := argument("dst"), stride("ldd"), argument("src"), stride("lds")
	side := 16 / element.size // of the squares that shuffles transpose
	countDown(argument("cols"), 4, func() {
		from, to := newComb(src, lds, lanes()), newComb(dst, ldd, 4)
		down := GP64()
		IMUL3Q(U8(lanes()), lds, down)
		countDown(argument("rows"), lanes(), func() {
			for j := 0; j < 4; j += side {
				squares := bundle(side, func(i int, r reg.VecVirtual) {
					loadLow("VMOVUPD", from.at(i).Offset(element.size*j), r)
					if target == avx2 {
						VINSERTF128(U8(1), from.at(i+side).Offset(element.size*j), r, r)
					}
				})
				for i, column := range transposeSquares(squares) {
					VMOVUPD(column, to.at(j+i))
				}
			}
			from.advance(down)
			to.advance(U8(target.bytes))
		})
		ADDQ(U8(4*element.size), src)
		LEAQ(Mem{Base: dst, Index: ldd, Scale: 4}, dst)
	})
	finish()
}

// transposeSquares transposes the square that each 16 bytes of the rows form.
func transposeSquares(rows vec) vec {
	for n := len(rows); n > 1; n /= 2 { // a perfect shuffle for each bit of the index
		upper, lower := rows[:len(rows)/2], rows[len(rows)/2:]
		low, high := upper.binary(typed(VUNPCKLPD, VUNPCKLPS), lower), upper.binary(typed(VUNPCKHPD, VUNPCKHPS), lower)
		rows = nil
		for i := range low {
			rows = append(rows, low[i], high[i])
		}
	}
	return rows
}

// widen and narrow convert n values, a multiple of 8, between the precisions.
func widen() {
	dst, src := argument("dst"), argument("src")
	countDown(argument("n"), lanes(), func() {
		wide := newVector()
		VCVTPS2PD(at(src), wide)
		VMOVUPD(wide, at(dst))
		ADDQ(U8(target.bytes/2), src)
		ADDQ(U8(target.bytes), dst)
	})
	finish()
}

func narrow() {
	dst, src := argument("dst"), argument("src")
	countDown(argument("n"), lanes(), func() {
		short, part := XMM(), span{bytes: target.bytes / 2}
		switch target {
		case avx512:
			short = YMM()
			VCVTPD2PS(at(src), short)
		case avx2:
			VCVTPD2PSY(at(src), short)
		default:
			VCVTPD2PSX(at(src), short)
		}
		part.store(short, at(dst))
		ADDQ(U8(target.bytes), src)
		ADDQ(U8(target.bytes/2), dst)
	})
	finish()
}
