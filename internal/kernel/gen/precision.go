package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// A precision is a floating-point format.
type precision struct {
	typ, suffix    string
	size           int // in bytes
	mantissa, bias int // the stored bits of the fraction, and what is added to the exponent
}

var (
	double = precision{"float64", "", 8, 52, 1023}
	single = precision{"float32", "Single", 4, 23, 127}

	// element is the format of the routine being generated.
	element precision
)

// typed chooses by the element's format.
func typed[T any](forDouble, forSingle T) T {
	if element == double {
		return forDouble
	}
	return forSingle
}

func bitsOf(x float64) uint64 {
	return typed(math.Float64bits(x), uint64(math.Float32bits(float32(x))))
}

func signBit() uint64 { return 1 << (8*element.size - 1) }

// either is an instruction that has a form for each format.
func either(forDouble, forSingle func(...Op)) func(...Op) {
	return func(ops ...Op) { typed(forDouble, forSingle)(ops...) }
}

// The instructions that reductions take as arguments.
var (
	addLanes = either(VADDPD, VADDPS)
	mulLanes = either(VMULPD, VMULPS)
	maxLanes = either(VMAXPD, VMAXPS)
)

// restoreMode undoes flushSubnormals before the routine returns. It is nil if there is no need.
var restoreMode func()

// flushSubnormals makes a float32 routine read and write subnormal numbers as 0. The gradients of
// saturated units are often that small, and cost an x86 core up to a hundred times as much.
func flushSubnormals() {
	const flushToZero, denormalsAreZero = 1 << 15, 1 << 6 // bits of MXCSR
	if element != single || target == neon {
		return
	}
	saved, wanted, mode := AllocLocal(4), AllocLocal(4), GP32()
	VSTMXCSR(saved)
	MOVL(saved, mode)
	ORL(U32(flushToZero|denormalsAreZero), mode)
	MOVL(mode, wanted)
	VLDMXCSR(wanted)
	restoreMode = func() { VLDMXCSR(saved) }
}
