package adaptive

import (
	"slices"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
	"github.com/viji-go/viji/vi/oracle"
)

// insideDepths are the distances from the boundary to try, as multiples of the
// start's size: a modest one, then one for a narrow domain, then one for a distant domain.
var insideDepths = [...]float64{0.1, 1e-4, 10}

// touching is the share of a depth by which smoothing moves only a point on the boundary.
const touching = 1e-12

// Inside moves x, at which F is not finite, off the boundary of the set to
// where F is finite. It reports whether it found such a point.
func Inside(f oracle.Operator, s face.Set, x []float64) bool {
	y, value := make([]float64, len(x)), make([]float64, len(x))
	for _, width := range insideDepths {
		face.Smooth(nil, s, 0, y, x, touching*width)
		if slices.Equal(x, y) {
			return false
		}
		face.Smooth(nil, s, 0, y, x, width*typical(x))
		f.Eval(value, y)
		if kernel.AllFinite(value) {
			copy(x, y)
			return true
		}
	}
	return false
}
