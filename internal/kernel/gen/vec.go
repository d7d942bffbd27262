package main

import (
	"fmt"
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A vec is a bundle of vector registers that go through the same steps side by side, which
// hides the latency of long formulas. A bundle of one, such as a constant, pairs with any other.
type vec []reg.VecVirtual

func newVector() reg.VecVirtual {
	if target.opmasks {
		return ZMM()
	}
	return YMM()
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

func broadcast(m Mem) vec { return bundle(1, func(_ int, r reg.VecVirtual) { VBROADCASTSD(m, r) }) }

var constants = map[uint64]Mem{}

func bits(b uint64) vec {
	if _, ok := constants[b]; !ok {
		constants[b] = ConstData(fmt.Sprintf("x%016x", b), U64(b))
	}
	return broadcast(constants[b])
}

func number(x float64) vec { return bits(math.Float64bits(x)) }

// spread returns a copy of w, as large as v, that may be overwritten.
func (v vec) spread(w vec) vec {
	return bundle(len(v), func(i int, r reg.VecVirtual) { VMOVAPD(w.at(i), r) })
}

func (v vec) clone() vec { return v.spread(v) }

func (v vec) binary(op func(...Op), w vec) vec {
	return bundle(max(len(v), len(w)), func(i int, r reg.VecVirtual) { op(w.at(i), v.at(i), r) })
}

func (v vec) add(w vec) vec    { return v.binary(VADDPD, w) }
func (v vec) sub(w vec) vec    { return v.binary(VSUBPD, w) }
func (v vec) mul(w vec) vec    { return v.binary(VMULPD, w) }
func (v vec) div(w vec) vec    { return v.binary(VDIVPD, w) }
func (v vec) and(w vec) vec    { return v.binary(VANDPD, w) }
func (v vec) or(w vec) vec     { return v.binary(VORPD, w) }
func (v vec) addInt(w vec) vec { return v.binary(VPADDQ, w) }
func (v vec) subInt(w vec) vec { return v.binary(VPSUBQ, w) }

// max and min return w where either side is NaN, or both are zero.
func (v vec) max(w vec) vec { return v.binary(VMAXPD, w) }
func (v vec) min(w vec) vec { return v.binary(VMINPD, w) }

const signBit = 1 << 63

func (v vec) abs() vec { return v.and(bits(signBit - 1)) }

func (v vec) sqrt() vec { return bundle(len(v), func(i int, r reg.VecVirtual) { VSQRTPD(v[i], r) }) }

func (v vec) shiftLeft(n uint8) vec {
	return bundle(len(v), func(i int, r reg.VecVirtual) { VPSLLQ(U8(n), v[i], r) })
}

func (v vec) shiftRight(n uint8) vec {
	return bundle(len(v), func(i int, r reg.VecVirtual) { VPSRLQ(U8(n), v[i], r) })
}

func (v vec) update(op func(...Op), a, b vec) vec {
	for i, r := range v {
		op(b.at(i), a.at(i), r)
	}
	return v
}

// The fused operations round once, and overwrite v.
func (v vec) mulAdd(a, b vec) vec { return v.update(VFMADD213PD, a, b) }  // v*a + b
func (v vec) mulSub(a, b vec) vec { return v.update(VFMSUB213PD, a, b) }  // v*a - b
func (v vec) addMul(a, b vec) vec { return v.update(VFMADD231PD, a, b) }  // v + a*b
func (v vec) subMul(a, b vec) vec { return v.update(VFNMADD231PD, a, b) } // v - a*b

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
	return YMM()
}

func (v vec) is(predicate uint8, w vec) condition {
	c := make(condition, max(len(v), len(w)))
	for i := range c {
		c[i] = newMask()
		VCMPPD(U8(predicate), w.at(i), v.at(i), c[i])
	}
	return c
}

// pick returns yes where c holds and no elsewhere.
func (c condition) pick(yes, no vec) vec {
	return bundle(len(c), func(i int, r reg.VecVirtual) {
		if target.opmasks {
			VBLENDMPD(yes.at(i), no.at(i), c[i], r)
		} else {
			VBLENDVPD(c[i], yes.at(i), no.at(i), r)
		}
	})
}

// keep returns v where c holds and 0 elsewhere.
func (c condition) keep(v vec) vec {
	return bundle(len(c), func(i int, r reg.VecVirtual) {
		if target.opmasks {
			VMOVAPD_Z(v.at(i), c[i], r)
		} else {
			VANDPD(c[i], v.at(i), r)
		}
	})
}
