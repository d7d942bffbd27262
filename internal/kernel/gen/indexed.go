package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// pairBytes is the size of an entry in a table of offsets.
const pairBytes = 8

func indexed() []routine {
	const params = "m, n, k int, a []T, rows, terms []int32, b, c []T"
	return []routine{
		{name: "indexedProducts", params: params, emit: func() { indexedProducts(false) }},
		{name: "lanewiseProducts", params: params, emit: func() { indexedProducts(true) }},
	}
}

// indexedProducts is the product of a convolution, whose operands lie where two tables say.
// If it is lanewise, A holds a vector where it would hold a number.
func indexedProducts(lanewise bool) {
	flushSubnormals()
	strips := func(vectors int) {
		byRows(target.tileRows, func(rows int) { indexedTile(rows, vectors, lanewise) }, func() {
			ADDQ(I32(pairBytes*target.tileRows), slot("rows"))
		})
	}
	CMPQ(slot("n"), U8(target.panel/2*lanes()))
	unless(JNE, func() { strips(target.panel / 2) })
	strips(target.panel)
}

// offset loads one of the two offsets of a table's i-th entry.
func offset(table reg.Register, i, which int) reg.Register {
	r := GP64()
	MOVLQSX(at(table).Offset(pairBytes*i+pairBytes/2*which), r)
	return r
}

func entry(base, index reg.Register) Mem {
	return Mem{Base: base, Index: index, Scale: uint8(element.size)}
}

func indexedTile(rows, vectors int, lanewise bool) {
	load := func(m Mem) (v vec) {
		for j := range vectors {
			v = append(v, span{}.load(m.Offset(j*target.bytes))...)
		}
		return v
	}
	sums, left := make([]vec, rows), make([]reg.Register, rows)
	table, a, c := argument("rows"), argument("a"), argument("c")
	for i := range rows {
		sums[i], left[i] = load(entry(c, offset(table, i, 1))), GP64()
		LEAQ(entry(a, offset(table, i, 0)), left[i])
	}
	terms, b, k := argument("terms"), argument("b"), argument("k")
	repeat(k, func() {
		row, inA := load(entry(b, offset(terms, 0, 1))), offset(terms, 0, 0)
		for i := range rows {
			if !lanewise {
				sums[i].addScaled(entry(left[i], inA), row)
				continue
			}
			for j := range vectors {
				sums[i][j:j+1].addMul(span{}.load(entry(left[i], inA).Offset(j*target.bytes)), row[j:j+1])
			}
		}
		ADDQ(U8(pairBytes), terms)
	})
	table, c = argument("rows"), argument("c")
	for i, row := range sums {
		out := entry(c, offset(table, i, 1))
		for j, sum := range row {
			span{}.store(sum, out.Offset(j*target.bytes))
		}
	}
}
