package train

import (
	"math"

	"github.com/viji-go/viji/internal/kernel"
)

// byPrecision returns the constant that suits T.
func byPrecision[T kernel.Float](double float64, single float32) T {
	if isFloat32[T]() {
		return T(single)
	}
	return T(double)
}

func isFloat32[T kernel.Float]() bool {
	_, is := any(T(0)).(float32)
	return is
}

// widen returns x itself if that is float64, and else a copy in dst's storage.
func widen[T kernel.Float](dst []float64, x []T) []float64 {
	if same, ok := any(&x).(*[]float64); ok {
		return *same
	}
	dst = kernel.Resize(dst, len(x))
	kernel.Convert(dst, x)
	return dst
}

// inward rounds bounds to T in the given direction, so that a point within the
// rounded bounds is within the true ones.
func inward[T kernel.Float](bounds []float64, direction float64) []T {
	rounded := make([]T, len(bounds))
	for i, b := range bounds {
		rounded[i] = T(b)
		if direction*float64(rounded[i]) < direction*b {
			rounded[i] = T(math.Nextafter32(float32(b), float32(math.Inf(int(direction)))))
		}
	}
	return rounded
}
