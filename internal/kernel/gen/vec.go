package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/ir"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A vec is a bundle of vector registers that go through the same steps side by side, which
// hides the latency of long formulas. A bundle of one, such as a constant, pairs with any other.
type vec []reg.VecVirtual

func newVector() reg.VecVirtual {
	switch target {
	case avx512:
		return ZMM()
	case avx2:
		return YMM()
	default:
		return XMM()
	}
}

func (v vec) at(i int) reg.VecVirtual { return v[i%len(v)] }

// bundle returns n new registers, each set by fill.
func bundle(n int, fill func(i int, r reg.VecVirtual)) vec {
	v := make(vec, n)
	for i := range v {
		v[i] = newVector()
		fill(i, v[i])
	}
	return v
}

func zeros(n int) vec { return bundle(n, func(_ int, r reg.VecVirtual) { VXORPD(r, r, r) }) }

func broadcast(m Mem) vec {
	pairs := VBROADCASTSD
	if target == neon {
		pairs = VMOVDDUP
	}
	return bundle(1, func(_ int, r reg.VecVirtual) { typed(pairs, VBROADCASTSS)(m, r) })
}

var constants = map[string]Mem{}

func bits(b uint64) vec {
	name := fmt.Sprintf("x%0*x", 2*element.size, b)
	if _, ok := constants[name]; !ok {
		constants[name] = ConstData(name, integer(b))
	}
	return broadcast(constants[name])
}

// integer returns a constant as wide as an element.
func integer(b uint64) Constant { return typed[Constant](U64(b), U32(b)) }

func number(x float64) vec { return bits(bitsOf(x)) }

// spread returns a copy of w, as large as v, that may be overwritten.
func (v vec) spread(w vec) vec {
	return bundle(len(v), func(i int, r reg.VecVirtual) { VMOVAPD(w.at(i), r) })
}

func (v vec) clone() vec { return v.spread(v) }

func (v vec) binary(op func(...Op), w vec) vec {
	return bundle(max(len(v), len(w)), func(i int, r reg.VecVirtual) { op(w.at(i), v.at(i), r) })
}

func (v vec) add(w vec) vec    { return v.binary(addLanes, w) }
func (v vec) sub(w vec) vec    { return v.binary(typed(VSUBPD, VSUBPS), w) }
func (v vec) mul(w vec) vec    { return v.binary(mulLanes, w) }
func (v vec) div(w vec) vec    { return v.binary(typed(VDIVPD, VDIVPS), w) }
func (v vec) and(w vec) vec    { return v.binary(VANDPD, w) }
func (v vec) or(w vec) vec     { return v.binary(VORPD, w) }
func (v vec) xor(w vec) vec    { return v.binary(VXORPD, w) }
func (v vec) addInt(w vec) vec { return v.binary(typed(VPADDQ, VPADDD), w) }
func (v vec) subInt(w vec) vec { return v.binary(typed(VPSUBQ, VPSUBD), w) }

// max and min return w where either side is NaN, or both are zero. On NEON they are as in Go.
func (v vec) max(w vec) vec { return v.binary(maxLanes, w) }
func (v vec) min(w vec) vec { return v.binary(typed(VMINPD, VMINPS), w) }

func (v vec) abs() vec { return v.and(bits(signBit() - 1)) }

func (v vec) sqrt() vec {
	return bundle(len(v), func(i int, r reg.VecVirtual) { typed(VSQRTPD, VSQRTPS)(v[i], r) })
}

func (v vec) shiftLeft(n int) vec {
	return bundle(len(v), func(i int, r reg.VecVirtual) { typed(VPSLLQ, VPSLLD)(U8(n), v[i], r) })
}

func (v vec) shiftRight(n int) vec {
	return bundle(len(v), func(i int, r reg.VecVirtual) { typed(VPSRLQ, VPSRLD)(U8(n), v[i], r) })
}

func (v vec) update(op func(...Op), a, b vec) vec {
	for i, r := range v {
		op(b.at(i), a.at(i), r)
	}
	return v
}

// The fused operations round once, and overwrite v.
func (v vec) addMul(a, b vec) vec { return v.update(typed(VFMADD231PD, VFMADD231PS), a, b) }   // v + a*b
func (v vec) subMul(a, b vec) vec { return v.update(typed(VFNMADD231PD, VFNMADD231PS), a, b) } // v - a*b

// mulAdd sets v = v*a + b. NEON can overwrite only the addend, so there v gets new registers.
func (v vec) mulAdd(a, b vec) vec {
	if target == neon {
		copy(v, v.spread(b).addMul(v, a))
		return v
	}
	return v.update(typed(VFMADD213PD, VFMADD213PS), a, b)
}

// mulSub sets v = v*a - b.
func (v vec) mulSub(a, b vec) vec {
	if target == neon {
		return v.mulAdd(a, b.xor(bits(signBit())))
	}
	return v.update(typed(VFMSUB213PD, VFMSUB213PS), a, b)
}

// addScaled adds to v the product of w and the one value at m.
func (v vec) addScaled(m Mem, w vec) {
	if target != neon {
		v.addMul(broadcast(m), w)
		return
	}
	factor := span{bytes: element.size}.load(m)[0]
	for i, r := range v {
		operands := []Op{factor, w[i], r}
		Instruction(&ir.Instruction{Opcode: scaledAdd + typed("D", "S"), Operands: operands, Inputs: operands, Outputs: []Op{r}})
	}
}

// A condition holds the outcome of a comparison in each lane of a bundle.
type condition []reg.Register

// Predicates of VCMPPD. Only unordered and notEqual hold for NaN.
const (
	equal     = 0x00
	unordered = 0x03
	notEqual  = 0x04
	less      = 0x11
	lessEq    = 0x12
)

func newMask() reg.Register {
	if target.opmasks {
		return K()
	}
	return newVector()
}

func (v vec) is(predicate uint8, w vec) condition {
	c := make(condition, max(len(v), len(w)))
	for i := range c {
		c[i] = newMask()
		typed(VCMPPD, VCMPPS)(U8(predicate), w.at(i), v.at(i), c[i])
	}
	return c
}

// pick returns yes where c holds and no elsewhere.
func (c condition) pick(yes, no vec) vec {
	return bundle(len(c), func(i int, r reg.VecVirtual) {
		if target.opmasks {
			typed(VBLENDMPD, VBLENDMPS)(yes.at(i), no.at(i), c[i], r)
		} else {
			typed(VBLENDVPD, VBLENDVPS)(c[i], yes.at(i), no.at(i), r)
		}
	})
}

// keep returns v where c holds and 0 elsewhere.
func (c condition) keep(v vec) vec {
	return bundle(len(c), func(i int, r reg.VecVirtual) {
		if target.opmasks {
			typed(VMOVAPD_Z, VMOVAPS_Z)(v.at(i), c[i], r)
		} else {
			VANDPD(c[i], v.at(i), r)
		}
	})
}
