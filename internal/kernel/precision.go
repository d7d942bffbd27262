package kernel

import "unsafe"

// Float is a precision in which the kernels work.
type Float interface{ float32 | float64 }

func sizeOf[T Float]() int { return int(unsafe.Sizeof(T(0))) }

// isSingle reports whether T is float32. The compiler folds it to a constant.
func isSingle[T Float]() bool { return unsafe.Sizeof(T(0)) == 4 }

// as returns x under the name D of its own type.
func as[D, S Float](x []S) []D { return *(*[]D)(unsafe.Pointer(&x)) }

// Convert sets dst = src, rounded to the nearest value if D is narrower than S.
func Convert[D, S Float](dst []D, src []S) {
	src = src[:len(dst):len(src)]
	whole := len(dst) &^ 7
	switch {
	case isSingle[D]() == isSingle[S]():
		copy(dst, as[D](src))
		return
	case isSingle[S]():
		widen(as[float64](dst), as[float32](src), whole)
	default:
		narrow(as[float32](dst), as[float64](src), whole)
	}
	convertGo(dst[whole:], src[whole:])
}

func convertGo[D, S Float](dst []D, src []S) {
	for i, v := range src[:len(dst)] {
		dst[i] = D(v)
	}
}

func widenGo(dst []float64, src []float32, n int) { convertGo(dst[:n], src) }

func narrowGo(dst []float32, src []float64, n int) { convertGo(dst[:n], src) }

// Converted returns x in the precision D. That is x itself if it can be, and otherwise a copy in
// *buffer, which grows if it must.
func Converted[D, S Float](buffer *[]D, x []S) []D {
	if isSingle[D]() == isSingle[S]() {
		return as[D](x)
	}
	*buffer = Resize(*buffer, len(x))
	Convert(*buffer, x)
	return *buffer
}
