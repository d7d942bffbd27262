package kernel

import "math"

// Add sets dst[i] = a[i] + b[i].
func Add(dst, a, b []float64) {
	for i := range dst {
		dst[i] = a[i] + b[i]
	}
}

// Sub sets dst[i] = a[i] - b[i].
func Sub(dst, a, b []float64) {
	for i := range dst {
		dst[i] = a[i] - b[i]
	}
}

// Mul sets dst[i] = a[i] * b[i].
func Mul(dst, a, b []float64) {
	for i := range dst {
		dst[i] = a[i] * b[i]
	}
}

// Div sets dst[i] = a[i] / b[i].
func Div(dst, a, b []float64) {
	for i := range dst {
		dst[i] = a[i] / b[i]
	}
}

// Max sets dst[i] = max(a[i], b[i]).
func Max(dst, a, b []float64) {
	for i := range dst {
		dst[i] = max(a[i], b[i])
	}
}

// Min sets dst[i] = min(a[i], b[i]).
func Min(dst, a, b []float64) {
	for i := range dst {
		dst[i] = min(a[i], b[i])
	}
}

// Less sets dst[i] = indicator(a[i] < b[i]).
func Less(dst, a, b []float64) {
	for i := range dst {
		dst[i] = indicator(a[i] < b[i])
	}
}

// LessEq sets dst[i] = indicator(a[i] <= b[i]).
func LessEq(dst, a, b []float64) {
	for i := range dst {
		dst[i] = indicator(a[i] <= b[i])
	}
}

// Equal sets dst[i] = indicator(a[i] == b[i]).
func Equal(dst, a, b []float64) {
	for i := range dst {
		dst[i] = indicator(a[i] == b[i])
	}
}

// MulStrong sets dst[i] = strong(a[i], b[i]).
func MulStrong(dst, a, b []float64) {
	for i := range dst {
		dst[i] = strong(a[i], b[i])
	}
}

// MulAdd sets dst[i] = a[i]*b[i] + c[i].
func MulAdd(dst, a, b, c []float64) {
	for i := range dst {
		dst[i] = a[i]*b[i] + c[i]
	}
}

// MulStrongAdd sets dst[i] = strong(a[i], b[i]) + c[i].
func MulStrongAdd(dst, a, b, c []float64) {
	for i := range dst {
		dst[i] = strong(a[i], b[i]) + c[i]
	}
}

// Fill sets dst[i] = a.
func Fill(dst []float64, a float64) {
	for i := range dst {
		dst[i] = a
	}
}

// Scale sets dst[i] = a * x[i].
func Scale(dst []float64, a float64, x []float64) {
	for i := range dst {
		dst[i] = a * x[i]
	}
}

// Affine sets dst[i] = a*x[i] + b.
func Affine(dst []float64, a float64, x []float64, b float64) {
	for i := range dst {
		dst[i] = a*x[i] + b
	}
}

// Axpy sets dst[i] = a*x[i] + dst[i].
func Axpy(dst []float64, a float64, x []float64) {
	for i := range dst {
		dst[i] = a*x[i] + dst[i]
	}
}

// AxpyTo sets dst[i] = a*x[i] + y[i].
func AxpyTo(dst []float64, a float64, x, y []float64) {
	for i := range dst {
		dst[i] = a*x[i] + y[i]
	}
}

// Pow sets dst[i] = math.Pow(x[i], p).
func Pow(dst, x []float64, p float64) {
	for i := range dst {
		dst[i] = math.Pow(x[i], p)
	}
}

// Abs sets dst[i] = math.Abs(x[i]).
func Abs(dst, x []float64) {
	for i := range dst {
		dst[i] = math.Abs(x[i])
	}
}

// Sqrt sets dst[i] = math.Sqrt(x[i]).
func Sqrt(dst, x []float64) {
	for i := range dst {
		dst[i] = math.Sqrt(x[i])
	}
}

// Exp sets dst[i] = math.Exp(x[i]).
func Exp(dst, x []float64) {
	for i := range dst {
		dst[i] = math.Exp(x[i])
	}
}

// Log sets dst[i] = math.Log(x[i]).
func Log(dst, x []float64) {
	for i := range dst {
		dst[i] = math.Log(x[i])
	}
}

// Tanh sets dst[i] = math.Tanh(x[i]).
func Tanh(dst, x []float64) {
	for i := range dst {
		dst[i] = math.Tanh(x[i])
	}
}

// Sigmoid sets dst[i] = math.Exp(min(x[i], 0)) / (1 + math.Exp(-math.Abs(x[i]))).
func Sigmoid(dst, x []float64) {
	for i := range dst {
		dst[i] = math.Exp(min(x[i], 0)) / (1 + math.Exp(-math.Abs(x[i])))
	}
}

// Softplus sets dst[i] = max(x[i], 0) + math.Log1p(math.Exp(-math.Abs(x[i]))).
func Softplus(dst, x []float64) {
	for i := range dst {
		dst[i] = max(x[i], 0) + math.Log1p(math.Exp(-math.Abs(x[i])))
	}
}

// Select sets dst[i] to a[i] where cond[i] != 0, and to b[i] elsewhere.
func Select(dst, cond, a, b []float64) {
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
	return a * b
}

// Dot returns the sum of x[i]*y[i].
func Dot(x, y []float64) (s float64) {
	for i, v := range x {
		s += v * y[i]
	}
	return s
}

// Sum returns the sum of x.
func Sum(x []float64) (s float64) {
	for _, v := range x {
		s += v
	}
	return s
}

// MaxAbs returns the largest magnitude in x, or NaN if x holds one.
func MaxAbs(x []float64) (s float64) {
	for _, v := range x {
		s = max(s, math.Abs(v))
	}
	return s
}

// HasNaN reports whether x holds a NaN.
func HasNaN(x []float64) bool { return math.IsNaN(MaxAbs(x)) }

// AllFinite reports whether x is free of NaN and infinities.
func AllFinite(x []float64) bool { return MaxAbs(x) <= math.MaxFloat64 }

// Norm returns the Euclidean norm of x, without overflow or underflow on the way.
func Norm(x []float64) float64 {
	s := Dot(x, x)
	if s > 0x1p-900 && s <= math.MaxFloat64 {
		return math.Sqrt(s)
	}
	m := MaxAbs(x)
	if m == 0 || !(m <= math.MaxFloat64) {
		return m
	}
	s = 0
	for _, v := range x {
		s += (v / m) * (v / m)
	}
	return m * math.Sqrt(s)
}
