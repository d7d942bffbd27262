package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// block is the number of columns that the LU factorization eliminates at a time.
const block = 4

func eliminations() []routine {
	return []routine{
		{name: "eliminate", params: "n int, a []float64, lda, j int, pivots []int", result: "bool", narrow: true, amd64: true, emit: eliminate},
		{name: "substitute", params: "l, b []float64, ld, cols int", emit: substitute},
	}
}

// A search finds the entry of largest magnitude in a column. It compares bits without the sign,
// so that NaN beats all else.
type search struct{ magnitude, row reg.Register }

func (s search) start(row reg.Register) {
	XORQ(s.magnitude, s.magnitude)
	MOVQ(row, s.row)
}

func (s search) consider(entry Mem, row reg.Register) {
	magnitude := copyOf(entry)
	ADDQ(magnitude, magnitude)
	CMPQ(magnitude, s.magnitude)
	CMOVQHI(row, s.row)
	CMOVQHI(magnitude, s.magnitude)
}

// eliminate factors columns j to j+3 of an n×n matrix, from row j down, swapping whole rows.
// Each row of that panel is one vector, and each pass over it also finds the next pivot.
func eliminate() {
	lda, j := stride("lda"), argument("j")
	rowStart := func(i reg.Register) reg.Register {
		p := copyOf(i)
		IMULQ(lda, p)
		ADDQ(slot("a"), p)
		return p
	}
	corner := rowStart(j) // the panel's part of row j
	LEAQ(Mem{Base: corner, Index: j, Scale: 8}, corner)
	downward := func(body func(p, i reg.Register)) {
		p, i := copyOf(corner), copyOf(j)
		top, test := newLabel("row"), newLabel("test")
		JMP(test)
		place(top)
		body(p, i)
		ADDQ(lda, p)
		INCQ(i)
		place(test)
		CMPQ(i, slot("n"))
		JLT(top)
	}

	best, singular := search{GP64(), GP64()}, newLabel("singular")
	best.start(j)
	downward(func(p, i reg.Register) { best.consider(at(p), i) })
	for c := range block {
		MOVQ(best.row, Mem{Base: argument("pivots"), Index: j, Scale: 8})
		limit := GP64()
		MOVQ(U64(0x7ff<<53-1), limit)
		DECQ(best.magnitude) // wraps 0 round, so that one test finds 0, Inf and NaN
		CMPQ(best.magnitude, limit)
		JCC(singular)

		upper, lower, first := rowStart(j), rowStart(best.row), argument("j")
		pivotRow := span{}.load(Mem{Base: lower, Index: first, Scale: 8})
		pivot := broadcast(Mem{Base: lower, Index: first, Scale: 8, Disp: 8 * c})
		sweep{unroll: 1}.over(argument("n"), func(w window) {
			u, l := w.read(upper), w.read(lower)
			w.write(upper, l)
			w.write(lower, u)
		})

		INCQ(j)
		ADDQ(lda, corner)
		best.start(j)
		downward(func(p, i reg.Register) {
			multiplier, row := broadcast(at(p).Offset(8*c)).div(pivot), span{}.load(at(p))
			if c < block-1 {
				reduced := row.clone().subMul(multiplier, pivotRow)
				VBLENDPD(U8(0xf<<(c+1)&0xf), reduced[0], row[0], row[0])
			}
			VBLENDPD(U8(1<<c), multiplier[0], row[0], row[0])
			VMOVUPD(row[0], at(p))
			if c < block-1 {
				best.consider(at(p).Offset(8*(c+1)), i)
			}
		})
	}
	answer := func(ok uint8) {
		r := GP8()
		MOVB(U8(ok), r)
		Store(r, ReturnIndex(0))
		finish()
	}
	answer(1)
	place(singular)
	answer(0)
}

// substitute sets B = L⁻¹B for a unit lower triangular 4×4 matrix L.
func substitute() {
	ld := stride("ld")
	l := newComb(slot("l"), ld, block)
	var factors [block][]vec
	rows := []reg.Register{argument("b")}
	for i := 1; i < block; i++ {
		for p := range i {
			factors[i] = append(factors[i], broadcast(l.at(i).Offset(8*p)))
		}
		rows = append(rows, copyOf(rows[i-1]))
		ADDQ(ld, rows[i])
	}
	sweep{unroll: 1}.over(argument("cols"), func(w window) {
		solved := []vec{w.read(rows[0])}
		for i := 1; i < block; i++ {
			row := w.read(rows[i])
			for p, factor := range factors[i] {
				row.subMul(factor, solved[p])
			}
			w.write(rows[i], row)
			solved = append(solved, row)
		}
	})
	finish()
}
