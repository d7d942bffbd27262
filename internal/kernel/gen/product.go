package main

import (
	"slices"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func products() []routine {
	return []routine{
		{
			name:   "outerProducts",
			params: "m, n, k int, alpha T, a []T, aRow, aCol int, b []T, ldb, panel int, beta T, c []T, ldc int",
			emit:   outerProducts,
		},
		{
			name:   "innerProducts",
			params: "m, n, k int, alpha T, a []T, lda int, b []T, ldb int, beta T, c []T, cRow, cCol int",
			emit:   innerProducts,
		},
		{name: "saturate", params: "rounds int, one T", result: "T", emit: saturate},
	}
}

// saturate does nothing but independent multiply-adds, which shows the core's peak to the
// benchmarks. It returns the number of operations.
func saturate() {
	sums, one := zeros(12), scalar("one")
	repeat(argument("rounds"), func() { sums.addMul(one, one) })
	all := sums[:8].fold(addLanes).add(sums[8:].fold(addLanes))
	yield(all.add(all).total(addLanes))
}

// A comb addresses up to eight equally spaced places through one pointer for every three.
type comb struct {
	bases []reg.Register
	step  reg.Register
}

func newComb(first Op, step reg.Register, places int) comb {
	c := comb{[]reg.Register{copyOf(first)}, step}
	for i := 3; i < places; i += 3 {
		next := GP64()
		LEAQ(c.at(i-1), next)
		ADDQ(step, next)
		c.bases = append(c.bases, next)
	}
	return c
}

func (c comb) at(i int) Mem {
	if i%3 == 0 {
		return at(c.bases[i/3])
	}
	return Mem{Base: c.bases[i/3], Index: c.step, Scale: uint8(i % 3)}
}

func (c comb) advance(by Op) {
	for _, p := range c.bases {
		ADDQ(by, p)
	}
}

// byRows emits strip for as many groups of most rows as the argument m holds, with next after
// each, and then strip for the rows left over. Like next, it updates the arguments in place.
func byRows(most int, strip func(rows int), next func()) {
	top, rest, done := newLabel("strip"), newLabel("rest"), newLabel("done")
	place(top)
	CMPQ(slot("m"), U8(most))
	JLT(rest)
	strip(most)
	SUBQ(U8(most), slot("m"))
	JEQ(done)
	next()
	JMP(top)
	place(rest)
	for rows := 1; rows < most; rows++ {
		CMPQ(slot("m"), U8(rows))
		unless(JNE, func() {
			strip(rows)
			JMP(done)
		})
	}
	place(done)
	finish()
}

// skipRows moves a pointer argument on by rows times a stride argument.
func skipRows(pointer, step string, rows int) {
	bytes := GP64()
	IMUL3Q(U8(element.size*rows), argument(step), bytes)
	ADDQ(bytes, slot(pointer))
}

// ifBeta emits body for when beta is not ±0.
func ifBeta(body func()) {
	beta := typed[Op](GP64(), GP32())
	typed(MOVQ, MOVL)(slot("beta"), beta)
	typed(ADDQ, ADDL)(beta, beta)
	unless(JEQ, body)
}

// outerProducts sets C = alpha*A*B + beta*C, tile by tile, as a sum of k ≥ 1 outer products.
// B comes in panels of target.panel vectors, which lie panel values apart.
func outerProducts() {
	flushSubnormals()
	byRows(target.tileRows, outerStrip, func() {
		skipRows("a", "aRow", target.tileRows)
		skipRows("c", "ldc", target.tileRows)
	})
}

func outerStrip(rows int) {
	n, b, c := argument("n"), argument("b"), argument("c")
	whole := func(panels int) {
		countDown(n, target.panel*panels*lanes(), func() {
			outerTile(rows, make([]span, target.panel*panels), b, c)
			step := GP64()
			IMUL3Q(U8(element.size*panels), argument("panel"), step)
			ADDQ(step, b)
			ADDQ(I32(target.panel*panels*target.bytes), c)
		})
	}
	// Few rows need wider tiles to keep eight sums in flight.
	if rows == 1 {
		whole(8 / target.panel)
	}
	if rows <= 2 && target.panel == 2 {
		whole(2)
	}
	whole(1)

	if target == neon {
		byBits(n, target.panel-1, 1, func(part span, values int) {
			outerTile(rows, slices.Repeat([]span{part}, max(values/lanes(), 1)), b, c)
			ADDQ(U8(values*element.size), b)
			ADDQ(U8(values*element.size), c)
		})
		return
	}
	done := newLabel("edged")
	JEQ(done)
	CMPQ(n, U8(lanes()))
	unless(JNE, func() {
		outerTile(rows, []span{{}}, b, c)
		JMP(done)
	})
	unless(JGT, func() {
		outerTile(rows, []span{below(n, 0)}, b, c)
		JMP(done)
	})
	outerTile(rows, []span{{}, below(n, lanes())}, b, c)
	place(done)
}

func outerTile(rows int, columns []span, b, c reg.Register) {
	sums := make([]vec, rows)
	for i := range sums {
		sums[i] = zeros(len(columns))
	}
	var panel reg.Register
	if len(columns) > target.panel {
		panel = stride("panel")
	}
	left, right := newComb(slot("a"), stride("aRow"), rows), newComb(b, panel, (len(columns)+target.panel-1)/target.panel)
	aCol, ldb, k := stride("aCol"), stride("ldb"), argument("k")
	repeat(k, func() {
		load := func(j int) vec {
			return columns[j].load(right.at(j / target.panel).Offset(j % target.panel * target.bytes))
		}
		if rows == 1 {
			factor := broadcast(left.at(0))
			for j := range columns {
				sums[0][j:j+1].addMul(factor, load(j))
			}
		} else {
			var row vec
			for j := range columns {
				row = append(row, load(j)...)
			}
			for i := range rows {
				sums[i].addScaled(left.at(i), row)
			}
		}
		left.advance(aCol)
		right.advance(ldb)
	})

	one := typed[Op](GP64(), GP32())
	typed(MOVQ, MOVL)(integer(bitsOf(1)), one)
	typed(CMPQ, CMPL)(one, slot("alpha"))
	unless(JEQ, func() {
		alpha := scalar("alpha")
		for _, row := range sums {
			row.accumulate(mulLanes, alpha)
		}
	})
	out := newComb(c, stride("ldc"), rows)
	each := func(do func(s span, sum vec, m Mem)) {
		for i, row := range sums {
			for j, s := range columns {
				do(s, row[j:j+1], out.at(i).Offset(j*target.bytes))
			}
		}
	}
	ifBeta(func() {
		beta := scalar("beta")
		each(func(s span, sum vec, m Mem) { sum.addMul(beta, s.load(m)) })
	})
	each(func(s span, sum vec, m Mem) { s.store(sum[0], m) })
}

// innerProducts sets C = alpha*A*Bᵀ + beta*C for n = 1 or 2, as dot products of rows.
func innerProducts() {
	const most = 4
	flushSubnormals()
	columns := func(n int) {
		byRows(most, func(rows int) { innerTile(rows, n) }, func() {
			skipRows("a", "lda", most)
			skipRows("c", "cRow", most)
		})
	}
	CMPQ(slot("n"), U8(1))
	unless(JNE, func() { columns(1) })
	columns(2)
}

func innerTile(rows, columns int) {
	unroll := 2 / columns // keeps eight sums in flight
	sums := make([]vec, columns)
	for j := range sums {
		sums[j] = zeros(rows * unroll)
	}
	left, right := newComb(slot("a"), stride("lda"), rows), newComb(slot("b"), stride("ldb"), columns)
	step := func(s span, u int) {
		var factors []vec
		for j := range columns {
			factors = append(factors, s.load(right.at(j).Offset(u*target.bytes)))
		}
		for i := range rows {
			row := s.load(left.at(i).Offset(u * target.bytes))
			for j, factor := range factors {
				sums[j][u*rows+i:][:1].addMul(row, factor)
			}
		}
	}
	k := argument("k")
	for vectors := unroll; vectors >= 1; vectors-- {
		countDown(k, vectors*lanes(), func() {
			for u := range vectors {
				step(span{}, u)
			}
			left.advance(I32(vectors * target.bytes))
			right.advance(I32(vectors * target.bytes))
		})
	}
	unless(JEQ, func() {
		if target != neon {
			step(below(k, 0), 0)
			return
		}
		byBits(k, 0, 1, func(part span, _ int) {
			step(part, 0)
			left.advance(U8(part.bytes))
			right.advance(U8(part.bytes))
		})
	})

	c, cRow := argument("c"), stride("cRow")
	for j, column := range sums {
		if unroll == 2 {
			column = column[:rows].add(column[rows:])
		}
		if j > 0 {
			ADDQ(stride("cCol"), c)
		}
		out := newComb(c, cRow, rows)
		for i := 0; i < rows; i += 2 {
			storeTotals(column[i:min(i+2, rows)], out, i)
		}
	}
}

// storeTotals adds up the lanes of one or two sums, and merges the totals into C from row i on.
func storeTotals(sums vec, out comb, i int) {
	first := quarter(addLanes, sums[0])
	second := first
	if len(sums) == 2 {
		second = quarter(addLanes, sums[1])
	}
	halves := YMM()
	if target == neon {
		halves = XMM()
	}
	typed(VHADDPD, VHADDPS)(second, first, halves)
	totals := halve(addLanes, halves)
	if element == single {
		VHADDPS(totals, totals, totals)
	}
	mulLanes(scalar("alpha")[0].AsX(), totals, totals)
	ifBeta(func() {
		old := XMM()
		typed(VMOVSD, VMOVSS)(out.at(i), old)
		switch {
		case len(sums) == 1:
		case element == double:
			VMOVHPD(out.at(i+1), old, old)
		default:
			VINSERTPS(U8(1<<4), out.at(i+1), old, old)
		}
		typed(VFMADD231PD, VFMADD231PS)(scalar("beta")[0].AsX(), old, totals)
	})
	typed(VMOVSD, VMOVSS)(totals, out.at(i))
	switch {
	case len(sums) == 1:
	case element == double:
		VMOVHPD(totals, out.at(i+1))
	default:
		VEXTRACTPS(U8(1), totals, out.at(i+1))
	}
}
