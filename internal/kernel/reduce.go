package kernel

import "math"

// Epsilon is the spacing of float64 numbers at 1.
const Epsilon = 0x1p-52

// Dot returns the sum of x[i]*y[i].
func Dot[T Float](x, y []T) T { return dot(x, y) }

// Sum returns the sum of x.
func Sum[T Float](x []T) T { return sum(x) }

// MaxAbs returns the largest magnitude in x: 0 if x is empty, and NaN if it holds one.
func MaxAbs[T Float](x []T) T { return maxAbs(x) }

// HasNaN reports whether x holds a NaN.
func HasNaN[T Float](x []T) bool { return math.IsNaN(float64(dot(x, x))) }

// Finite reports whether x is neither NaN nor infinite.
func Finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// AllFinite reports whether x is free of NaN and infinities.
func AllFinite[T Float](x []T) bool { return Finite(float64(maxAbs(x))) }

// Norm returns the Euclidean norm of x, without overflow or underflow on the way.
func Norm[T Float](x []T) T {
	tiny, lift := 0x1p-900, 0x1p600
	if isSingle[T]() {
		tiny, lift = 0x1p-70, 0x1p90
	}
	switch squares := float64(dot(x, x)); {
	case squares < tiny: // squares that underflowed might have counted
		return scaledNorm(x, T(lift))
	case squares > math.MaxFloat64:
		return scaledNorm(x, T(1/lift))
	default:
		return T(math.Sqrt(squares))
	}
}

func scaledNorm[T Float](x []T, factor T) T {
	var scaled [64]T
	var squares float64
	for len(x) > 0 {
		part := scaled[:min(len(x), len(scaled))]
		scale(part, factor, x)
		squares += float64(dot(part, part))
		x = x[len(part):]
	}
	return T(math.Sqrt(squares) / float64(factor))
}

func dotGo[T Float](x, y []T) T {
	y = head(y, x)
	var s0, s1, s2, s3 T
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

func sumGo[T Float](x []T) T {
	var s0, s1, s2, s3 T
	for ; len(x) >= 4; x = x[4:] {
		s0, s1, s2, s3 = s0+x[0], s1+x[1], s2+x[2], s3+x[3]
	}
	for _, v := range x {
		s0 += v
	}
	return (s0 + s1) + (s2 + s3)
}

func maxAbsGo[T Float](x []T) T {
	var peak uint64
	for _, v := range x {
		peak = max(peak, magnitude(float64(v)))
	}
	return T(math.Float64frombits(peak))
}

const signBit = 1 << 63

// magnitude returns the bits of |x|, which are ordered like |x| and put NaN above Inf.
func magnitude(x float64) uint64 { return math.Float64bits(x) &^ signBit }
