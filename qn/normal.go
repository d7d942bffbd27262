package qn

import (
	"math"
	"math/rand/v2"
)

// The ziggurat of Marsaglia and Tsang (2000) covers exp(−x²/2) with layers of
// equal area. The lowest includes the tail.
const (
	layers    = 256
	tailStart = 3.6541528853610088
	layerArea = 4.92867323399e-3
)

// Layer i is widths[i] wide, and lies between heights[i] and heights[i+1].
var widths, heights = ziggurat()

func ziggurat() (x, y [layers + 1]float64) {
	x[1], y[1] = tailStart, bell(tailStart)
	x[0], y[layers] = layerArea/y[1], 1
	for i := 2; i < layers; i++ {
		y[i] = y[i-1] + layerArea/x[i-1]
		x[i] = math.Sqrt(-2 * math.Log(y[i]))
	}
	return x, y
}

func bell(x float64) float64 { return math.Exp(-x * x / 2) }

// fillNormal fills dst with standard normal numbers. It is twice as
// quick as rng.NormFloat64: it takes two from each draw of an inlined generator,
// and its signs cost no branch.
func fillNormal(dst []float64, rng *rand.Rand) {
	var source rand.PCG
	source.Seed(rng.Uint64(), rng.Uint64())
	for len(dst) >= 2 {
		bits := source.Uint64()
		a, aInside := candidate(uint32(bits))
		b, bInside := candidate(uint32(bits >> 32))
		if !aInside {
			a = settle(a, uint8(bits), rng)
		}
		if !bInside {
			b = settle(b, uint8(bits>>32), rng)
		}
		dst[0], dst[1], dst = a, b, dst[2:]
	}
	if len(dst) == 1 {
		dst[0] = rng.NormFloat64()
	}
}

// candidate takes a layer from the low byte, and a place in it from the rest.
// It reports whether the place is surely under the curve.
func candidate(bits uint32) (x float64, inside bool) {
	layer := int(bits % layers)
	x = float64(int32(bits)>>7|1) * 0x1p-24 * widths[layer]
	return x, x*x < widths[layer+1]*widths[layer+1]
}

// settle decides the one candidate in 67 that lies at the edge of its layer.
func settle(x float64, layer uint8, rng *rand.Rand) float64 {
	if layer == 0 {
		for {
			if beyond := rng.ExpFloat64() / tailStart; beyond*beyond < 2*rng.ExpFloat64() {
				return math.Copysign(tailStart+beyond, x)
			}
		}
	}
	low, high := heights[layer], heights[int(layer)+1]
	if low+rng.Float64()*(high-low) < bell(x) {
		return x
	}
	return rng.NormFloat64()
}
