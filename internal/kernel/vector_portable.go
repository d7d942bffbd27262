package kernel

import "math"

// The portable twins of the elementwise kernels.

// head cuts x to the length of dst, which spares the loops their bounds checks. Unlike plain
// slicing, it panics rather than reach into spare capacity.
func head[T Float](x, dst []T) []T { return x[:len(dst):len(x)] }

func addGo[T Float](dst, a, b []T) {
	a, b = head(a, dst), head(b, dst)
	for i := range dst {
		dst[i] = a[i] + b[i]
	}
}

func subGo[T Float](dst, a, b []T) {
	a, b = head(a, dst), head(b, dst)
	for i := range dst {
		dst[i] = a[i] - b[i]
	}
}

func mulGo[T Float](dst, a, b []T) {
	a, b = head(a, dst), head(b, dst)
	for i := range dst {
		dst[i] = a[i] * b[i]
	}
}

func divGo[T Float](dst, a, b []T) {
	a, b = head(a, dst), head(b, dst)
	for i := range dst {
		dst[i] = a[i] / b[i]
	}
}

func maximumGo[T Float](dst, a, b []T) {
	a, b = head(a, dst), head(b, dst)
	for i := range dst {
		dst[i] = max(a[i], b[i])
	}
}

func minimumGo[T Float](dst, a, b []T) {
	a, b = head(a, dst), head(b, dst)
	for i := range dst {
		dst[i] = min(a[i], b[i])
	}
}

func lessGo[T Float](dst, a, b []T) {
	a, b = head(a, dst), head(b, dst)
	for i := range dst {
		dst[i] = indicator[T](a[i] < b[i])
	}
}

func lessEqGo[T Float](dst, a, b []T) {
	a, b = head(a, dst), head(b, dst)
	for i := range dst {
		dst[i] = indicator[T](a[i] <= b[i])
	}
}

func equalGo[T Float](dst, a, b []T) {
	a, b = head(a, dst), head(b, dst)
	for i := range dst {
		dst[i] = indicator[T](a[i] == b[i])
	}
}

func mulStrongGo[T Float](dst, a, b []T) {
	a, b = head(a, dst), head(b, dst)
	for i := range dst {
		dst[i] = strong(a[i], b[i])
	}
}

func mulAddGo[T Float](dst, a, b, c []T) {
	a, b, c = head(a, dst), head(b, dst), head(c, dst)
	for i := range dst {
		dst[i] = roundedProduct(a[i], b[i]) + c[i]
	}
}

func mulStrongAddGo[T Float](dst, a, b, c []T) {
	a, b, c = head(a, dst), head(b, dst), head(c, dst)
	for i := range dst {
		dst[i] = strong(a[i], b[i]) + c[i]
	}
}

func mulTanhSlopeGo[T Float](dst, a, b []T) {
	a, b = head(a, dst), head(b, dst)
	for i := range dst {
		dst[i] = strong(a[i], 1-roundedProduct(b[i], b[i]))
	}
}

func fillGo[T Float](dst []T, a T) {
	for i := range dst {
		dst[i] = a
	}
}

func scaleGo[T Float](dst []T, a T, x []T) {
	x = head(x, dst)
	for i := range dst {
		dst[i] = a * x[i]
	}
}

func affineGo[T Float](dst []T, a T, x []T, b T) {
	x = head(x, dst)
	for i := range dst {
		dst[i] = roundedProduct(a, x[i]) + b
	}
}

func axpyToGo[T Float](dst []T, a T, x, y []T) {
	x, y = head(x, dst), head(y, dst)
	for i := range dst {
		dst[i] = roundedProduct(a, x[i]) + y[i]
	}
}

func absGo[T Float](dst, x []T) {
	x = head(x, dst)
	for i := range dst {
		dst[i] = T(math.Abs(float64(x[i])))
	}
}

func sqrtGo[T Float](dst, x []T) {
	x = head(x, dst)
	for i := range dst {
		dst[i] = T(math.Sqrt(float64(x[i])))
	}
}

func cubeGo[T Float](dst, x []T) {
	x = head(x, dst)
	for i := range dst {
		dst[i] = x[i] * x[i] * x[i]
	}
}

func reciprocalGo[T Float](dst, x []T) {
	x = head(x, dst)
	for i := range dst {
		dst[i] = 1 / x[i]
	}
}

func chooseGo[T Float](dst, cond, a, b []T) {
	cond, a, b = head(cond, dst), head(a, dst), head(b, dst)
	for i := range dst {
		if cond[i] != 0 {
			dst[i] = a[i]
		} else {
			dst[i] = b[i]
		}
	}
}

func indicator[T Float](b bool) T {
	if b {
		return 1
	}
	return 0
}

func strong[T Float](a, b T) T {
	if a == 0 || b == 0 {
		return 0
	}
	return roundedProduct(a, b)
}

func roundedProduct[T Float](a, b T) T {
	return T(a * b) //nolint:unconvert // the conversion forbids fusing it with a sum
}
