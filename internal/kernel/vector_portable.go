package kernel

import "math"

// The portable twins of the elementwise kernels.

// head cuts x to the length of dst, which spares the loops their bounds checks. Unlike plain
// slicing, it panics rather than reach into spare capacity.
func head(x, dst []float64) []float64 { return x[:len(dst):len(x)] }

func addGo(dst, a, b []float64) {
	a, b = head(a, dst), head(b, dst)
	for i := range dst {
		dst[i] = a[i] + b[i]
	}
}

func subGo(dst, a, b []float64) {
	a, b = head(a, dst), head(b, dst)
	for i := range dst {
		dst[i] = a[i] - b[i]
	}
}

func mulGo(dst, a, b []float64) {
	a, b = head(a, dst), head(b, dst)
	for i := range dst {
		dst[i] = a[i] * b[i]
	}
}

func divGo(dst, a, b []float64) {
	a, b = head(a, dst), head(b, dst)
	for i := range dst {
		dst[i] = a[i] / b[i]
	}
}

func maximumGo(dst, a, b []float64) {
	a, b = head(a, dst), head(b, dst)
	for i := range dst {
		dst[i] = max(a[i], b[i])
	}
}

func minimumGo(dst, a, b []float64) {
	a, b = head(a, dst), head(b, dst)
	for i := range dst {
		dst[i] = min(a[i], b[i])
	}
}

func lessGo(dst, a, b []float64) {
	a, b = head(a, dst), head(b, dst)
	for i := range dst {
		dst[i] = indicator(a[i] < b[i])
	}
}

func lessEqGo(dst, a, b []float64) {
	a, b = head(a, dst), head(b, dst)
	for i := range dst {
		dst[i] = indicator(a[i] <= b[i])
	}
}

func equalGo(dst, a, b []float64) {
	a, b = head(a, dst), head(b, dst)
	for i := range dst {
		dst[i] = indicator(a[i] == b[i])
	}
}

func mulStrongGo(dst, a, b []float64) {
	a, b = head(a, dst), head(b, dst)
	for i := range dst {
		dst[i] = strong(a[i], b[i])
	}
}

func mulAddGo(dst, a, b, c []float64) {
	a, b, c = head(a, dst), head(b, dst), head(c, dst)
	for i := range dst {
		dst[i] = float64(a[i]*b[i]) + c[i] // the conversion forbids an FMA
	}
}

func mulStrongAddGo(dst, a, b, c []float64) {
	a, b, c = head(a, dst), head(b, dst), head(c, dst)
	for i := range dst {
		dst[i] = float64(strong(a[i], b[i])) + c[i]
	}
}

func fillGo(dst []float64, a float64) {
	for i := range dst {
		dst[i] = a
	}
}

func scaleGo(dst []float64, a float64, x []float64) {
	x = head(x, dst)
	for i := range dst {
		dst[i] = a * x[i]
	}
}

func affineGo(dst []float64, a float64, x []float64, b float64) {
	x = head(x, dst)
	for i := range dst {
		dst[i] = float64(a*x[i]) + b
	}
}

func axpyToGo(dst []float64, a float64, x, y []float64) {
	x, y = head(x, dst), head(y, dst)
	for i := range dst {
		dst[i] = float64(a*x[i]) + y[i]
	}
}

func absGo(dst, x []float64) {
	x = head(x, dst)
	for i := range dst {
		dst[i] = math.Abs(x[i])
	}
}

func sqrtGo(dst, x []float64) {
	x = head(x, dst)
	for i := range dst {
		dst[i] = math.Sqrt(x[i])
	}
}

func cubeGo(dst, x []float64) {
	x = head(x, dst)
	for i := range dst {
		dst[i] = x[i] * x[i] * x[i]
	}
}

func reciprocalGo(dst, x []float64) {
	x = head(x, dst)
	for i := range dst {
		dst[i] = 1 / x[i]
	}
}

func chooseGo(dst, cond, a, b []float64) {
	cond, a, b = head(cond, dst), head(a, dst), head(b, dst)
	for i := range dst {
		if cond[i] != 0 {
			dst[i] = a[i]
		} else {
			dst[i] = b[i]
		}
	}
}

func indicator(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

func strong(a, b float64) float64 {
	if a == 0 || b == 0 {
		return 0
	}
	return float64(a * b) // the conversion forbids fusing
}
