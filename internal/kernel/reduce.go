package kernel

import "math"

// Epsilon is the spacing of float64 numbers at 1.
const Epsilon = 0x1p-52

// Dot returns the sum of x[i]*y[i].
func Dot(x, y []float64) float64 { return dot(x, y) }

// Sum returns the sum of x.
func Sum(x []float64) float64 { return sum(x) }

// MaxAbs returns the largest magnitude in x: 0 if x is empty, and NaN if it holds one.
func MaxAbs(x []float64) float64 { return maxAbs(x) }

// HasNaN reports whether x holds a NaN.
func HasNaN(x []float64) bool { return math.IsNaN(dot(x, x)) }

// Finite reports whether x is neither NaN nor infinite.
func Finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// AllFinite reports whether x is free of NaN and infinities.
func AllFinite(x []float64) bool { return maxAbs(x) <= math.MaxFloat64 }

// Norm returns the Euclidean norm of x, without overflow or underflow on the way.
func Norm(x []float64) float64 {
	squares := dot(x, x)
	switch {
	case squares < 0x1p-900: // squares that underflowed might have counted
		return scaledNorm(x, 0x1p600)
	case squares > math.MaxFloat64:
		return scaledNorm(x, 0x1p-600)
	default:
		return math.Sqrt(squares)
	}
}

func scaledNorm(x []float64, factor float64) float64 {
	var scaled [64]float64
	var squares float64
	for len(x) > 0 {
		part := scaled[:min(len(x), len(scaled))]
		scale(part, factor, x)
		squares += dot(part, part)
		x = x[len(part):]
	}
	return math.Sqrt(squares) / factor
}

func dotGo(x, y []float64) float64 {
	y = head(y, x)
	var s0, s1, s2, s3 float64
	i := 0
	for ; i < len(x)-3; i += 4 {
		s0 += x[i] * y[i]
		s1 += x[i+1] * y[i+1]
		s2 += x[i+2] * y[i+2]
		s3 += x[i+3] * y[i+3]
	}
	for ; i < len(x); i++ {
		s0 += x[i] * y[i]
	}
	return (s0 + s1) + (s2 + s3)
}

func sumGo(x []float64) float64 {
	var s0, s1, s2, s3 float64
	for ; len(x) >= 4; x = x[4:] {
		s0, s1, s2, s3 = s0+x[0], s1+x[1], s2+x[2], s3+x[3]
	}
	for _, v := range x {
		s0 += v
	}
	return (s0 + s1) + (s2 + s3)
}

func maxAbsGo(x []float64) float64 {
	var peak uint64
	for _, v := range x {
		peak = max(peak, magnitude(v))
	}
	return math.Float64frombits(peak)
}

const signBit = 1 << 63

// magnitude returns the bits of |x|, which are ordered like |x| and put NaN above Inf.
func magnitude(x float64) uint64 { return math.Float64bits(x) &^ signBit }
