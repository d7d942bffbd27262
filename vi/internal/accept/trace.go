package accept

import (
	"math"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
)

// traceShare is the share of a simplex's largest entry below which an error that
// is small for the simplex may be large for the entry.
const traceShare = 1e-3

// traceFails looks at the tiny entries of a simplex whose rows answer to their
// relative size, as a trace species' logarithm does. It reports whether such a row
// differs from that of the largest entry, as it would not at a solution.
func (t *Test) traceFails(p Point) bool {
	if len(t.coupled) == 0 {
		return false
	}
	excess := t.vector()
	clear(t.move)
	for _, normal := range face.Hull(t.Set, t.Dim).Normals {
		x, f := normal.Of(p.X), normal.Of(p.F)
		largest := slices.Index(x, slices.Max(x))
		for i := range x {
			if 0 < x[i] && x[i] < traceShare*x[largest] {
				normal.Of(t.move)[i] = x[i]
				normal.Of(excess)[i] = math.Abs(f[i] - f[largest]*normal.Values[i]/normal.Values[largest])
			}
		}
	}
	if kernel.MaxAbs(excess) == 0 {
		return false
	}
	t.product(p)
	for i, response := range t.change {
		if response > traceShare*t.terms[i] && maxError*response+rounding*math.Abs(p.F[i]) < excess[i] {
			return true
		}
	}
	return false
}
