package face

import "math"

// Complementarity returns a function that is zero exactly where x solves its row
// of a problem with bounds, and its derivatives by x and by the row's value f. Its
// arguments are x − lower and upper − x, which may be infinite. It is the
// Fischer-Burmeister function, nested once for each bound (Billups).
func Complementarity(aboveLower, belowUpper, f float64) (phi, byX, byF float64) {
	inner, byUpper, byValue := fischerBurmeister(belowUpper, -f)
	phi, byLower, byInner := fischerBurmeister(aboveLower, -inner)
	return phi, byLower + byInner*byUpper, byInner * byValue
}

// fischerBurmeister returns a + b − √(a² + b²), which is zero exactly where
// min(a, b) is, and its derivatives. a is not negative, and may be infinite.
func fischerBurmeister(a, b float64) (value, byA, byB float64) {
	length := math.Hypot(a, b)
	switch {
	case math.IsInf(a, 1):
		return b, 0, 1
	case length == 0:
		return 0, 1, 1
	case a+b > 0: // without the cancellation
		value = 2 * a / (a + b + length) * b
	default:
		value = a + b - length
	}
	return value, 1 - a/length, 1 - b/length
}
