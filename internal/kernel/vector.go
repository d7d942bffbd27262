package kernel

// Add sets dst = a + b.
func Add[T Float](dst, a, b []T) { add(dst, a, b) }

// Sub sets dst = a - b.
func Sub[T Float](dst, a, b []T) { sub(dst, a, b) }

// Mul sets dst = a * b, element by element.
func Mul[T Float](dst, a, b []T) { mul(dst, a, b) }

// Div sets dst = a / b, element by element.
func Div[T Float](dst, a, b []T) { div(dst, a, b) }

// Max sets dst = max(a, b) as the built-in does: NaN if either is, and -0 < +0.
func Max[T Float](dst, a, b []T) { maximum(dst, a, b) }

// Min sets dst = min(a, b) as the built-in does: NaN if either is, and -0 < +0.
func Min[T Float](dst, a, b []T) { minimum(dst, a, b) }

// Less sets dst to 1 where a < b, and to 0 elsewhere.
func Less[T Float](dst, a, b []T) { less(dst, a, b) }

// LessEq sets dst to 1 where a <= b, and to 0 elsewhere.
func LessEq[T Float](dst, a, b []T) { lessEq(dst, a, b) }

// Equal sets dst to 1 where a == b, and to 0 elsewhere.
func Equal[T Float](dst, a, b []T) { equal(dst, a, b) }

// MulStrong sets dst = a * b, but to +0 where either is 0, even if the other is Inf or NaN.
func MulStrong[T Float](dst, a, b []T) { mulStrong(dst, a, b) }

// MulAdd sets dst = a*b + c. Like Affine, Axpy and AxpyTo, it rounds the product
// first on every kernel set, so that equal products cancel exactly.
func MulAdd[T Float](dst, a, b, c []T) { mulAdd(dst, a, b, c) }

// MulStrongAdd sets dst = a*b + c, with the rounded product of MulStrong.
func MulStrongAdd[T Float](dst, a, b, c []T) { mulStrongAdd(dst, a, b, c) }

// MulTanhSlope sets dst = a * (1 - b²) as MulStrong does. That is the slope of tanh where its value is b.
func MulTanhSlope[T Float](dst, a, b []T) { mulTanhSlope(dst, a, b) }

// Select sets dst to a where cond != 0 (which holds for NaN), and to b elsewhere.
func Select[T Float](dst, cond, a, b []T) { choose(dst, cond, a, b) }

// Fill sets every element of dst to a.
func Fill[T Float](dst []T, a T) { fill(dst, a) }

// Scale sets dst = a*x.
func Scale[T Float](dst []T, a T, x []T) { scale(dst, a, x) }

// Affine sets dst = a*x + b.
func Affine[T Float](dst []T, a T, x []T, b T) { affine(dst, a, x, b) }

// Axpy adds a*x to dst.
func Axpy[T Float](dst []T, a T, x []T) { axpyTo(dst, a, x, dst) }

// AxpyTo sets dst = a*x + y.
func AxpyTo[T Float](dst []T, a T, x, y []T) { axpyTo(dst, a, x, y) }

// Abs sets dst = |x|.
func Abs[T Float](dst, x []T) { abs(dst, x) }

// Sqrt sets dst = √x.
func Sqrt[T Float](dst, x []T) { sqrt(dst, x) }
