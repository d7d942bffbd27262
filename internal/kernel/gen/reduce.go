package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// fold combines the registers of v pairwise into one.
func (v vec) fold(op func(...Op)) vec {
	for len(v) > 1 {
		v = v[:len(v)/2].binary(op, v[len(v)/2:])
	}
	return v
}

// quarter combines the lanes of r into at most 32 bytes.
func quarter(op func(...Op), r reg.VecVirtual) reg.VecVirtual {
	if target.bytes <= 32 {
		return r
	}
	high := YMM()
	VEXTRACTF64X4(U8(1), r, high)
	op(high, r.AsY(), high)
	return high
}

// halve combines the lanes of such a result into 16 bytes.
func halve(op func(...Op), r reg.VecVirtual) reg.VecVirtual {
	if target == neon {
		return r
	}
	high := XMM()
	VEXTRACTF128(U8(1), r, high)
	op(high, r.AsX(), high)
	return high
}

// total combines all lanes of v into the first.
func (v vec) total(op func(...Op)) reg.VecVirtual {
	two, one := halve(op, quarter(op, v.fold(op)[0])), XMM()
	VUNPCKHPD(two, two, one)
	op(one, two, one)
	if element == single {
		VMOVSHDUP(one, two)
		op(two, one, one)
	}
	return one
}

func yield(x reg.Register) {
	result, err := ReturnIndex(0).Resolve()
	if err != nil {
		panic(err)
	}
	typed(VMOVSD, VMOVSS)(x, result.Addr)
	finish()
}

// partials hands out running results in turn, so that the short steps at the end of a sweep
// do not wait for each other.
type partials struct {
	all  vec
	next int
}

func (p *partials) take(n int) vec {
	v := make(vec, n)
	for i := range v {
		v[i] = p.all.at(p.next)
		p.next++
	}
	return v
}

func (v vec) accumulate(op func(...Op), w vec) { v.update(op, v, w) }

func reductions() []routine {
	reduction := func(name, params string, emit func()) routine {
		return routine{name: name, params: params, result: "T", vector: true, emit: emit}
	}
	return []routine{
		reduction("dot", "x, y []T", func() {
			x, y, sums := argument("x"), argument("y"), partials{all: zeros(4)}
			cheap.over(argument("n"), func(w window) {
				sums.take(w.vectors).addMul(w.read(x), w.read(y))
			})
			yield(sums.all.total(addLanes))
		}),
		reduction("sum", "x []T", func() {
			x, sums := argument("x"), partials{all: zeros(4)}
			cheap.over(argument("n"), func(w window) {
				sums.take(w.vectors).accumulate(addLanes, w.read(x))
			})
			yield(sums.all.total(addLanes))
		}),
		// VMAXPD forgets a NaN, but the sum of the magnitudes is NaN just when one of them is.
		reduction("maxAbs", "x []T", func() {
			x, magnitude := argument("x"), bits(signBit()-1)
			sums, peaks := partials{all: zeros(4)}, partials{all: zeros(4)}
			cheap.over(argument("n"), func(w window) {
				v := w.read(x).and(magnitude)
				sums.take(w.vectors).accumulate(addLanes, v)
				peaks.take(w.vectors).accumulate(maxLanes, v)
			})
			sum, peak := sums.all.total(addLanes), peaks.all.total(maxLanes)
			typed(VMINSD, VMINSS)(sum, peak, peak) // the peak, unless the sum is NaN
			yield(peak)
		}),
	}
}
