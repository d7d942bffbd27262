package kernel

// Add sets dst = a + b.
func Add(dst, a, b []float64) { add(dst, a, b) }

// Sub sets dst = a - b.
func Sub(dst, a, b []float64) { sub(dst, a, b) }

// Mul sets dst = a * b, element by element.
func Mul(dst, a, b []float64) { mul(dst, a, b) }

// Div sets dst = a / b, element by element.
func Div(dst, a, b []float64) { div(dst, a, b) }

// Max sets dst = max(a, b) as the built-in does: NaN if either is, and -0 < +0.
func Max(dst, a, b []float64) { maximum(dst, a, b) }

// Min sets dst = min(a, b) as the built-in does: NaN if either is, and -0 < +0.
func Min(dst, a, b []float64) { minimum(dst, a, b) }

// Less sets dst to 1 where a < b, and to 0 elsewhere.
func Less(dst, a, b []float64) { less(dst, a, b) }

// LessEq sets dst to 1 where a <= b, and to 0 elsewhere.
func LessEq(dst, a, b []float64) { lessEq(dst, a, b) }

// Equal sets dst to 1 where a == b, and to 0 elsewhere.
func Equal(dst, a, b []float64) { equal(dst, a, b) }

// MulStrong sets dst = a * b, but to +0 where either is 0, even if the other is Inf or NaN.
func MulStrong(dst, a, b []float64) { mulStrong(dst, a, b) }

// MulAdd sets dst = a*b + c. Like Affine, Axpy and AxpyTo, it rounds the product
// first on every kernel set, so that equal products cancel exactly.
func MulAdd(dst, a, b, c []float64) { mulAdd(dst, a, b, c) }

// MulStrongAdd sets dst = a*b + c, with the rounded product of MulStrong.
func MulStrongAdd(dst, a, b, c []float64) { mulStrongAdd(dst, a, b, c) }

// Select sets dst to a where cond != 0 (which holds for NaN), and to b elsewhere.
func Select(dst, cond, a, b []float64) { choose(dst, cond, a, b) }

// Fill sets every element of dst to a.
func Fill(dst []float64, a float64) { fill(dst, a) }

// Scale sets dst = a*x.
func Scale(dst []float64, a float64, x []float64) { scale(dst, a, x) }

// Affine sets dst = a*x + b.
func Affine(dst []float64, a float64, x []float64, b float64) { affine(dst, a, x, b) }

// Axpy adds a*x to dst.
func Axpy(dst []float64, a float64, x []float64) { axpyTo(dst, a, x, dst) }

// AxpyTo sets dst = a*x + y.
func AxpyTo(dst []float64, a float64, x, y []float64) { axpyTo(dst, a, x, y) }

// Abs sets dst = |x|.
func Abs(dst, x []float64) { abs(dst, x) }

// Sqrt sets dst = √x.
func Sqrt(dst, x []float64) { sqrt(dst, x) }
