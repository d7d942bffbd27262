package adaptive

import (
	"slices"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
	"github.com/viji-go/viji/vi/oracle"
)

// Inside moves x, at which F is not finite, off the boundary of the set to
// where F is finite. It reports whether it found such a point.
func Inside(f oracle.Operator, s face.Set, x []float64) bool {
	y, value := make([]float64, len(x)), make([]float64, len(x))
	for _, width := range []float64{0.1, 1e-4, 10} {
		face.Smooth(nil, s, 0, y, x, 1e-12*width)
		if slices.Equal(x, y) {
			return false
		}
		face.Smooth(nil, s, 0, y, x, width*typical(x))
		if f.Eval(value, y); kernel.AllFinite(value) {
			copy(x, y)
			return true
		}
	}
	return false
}
