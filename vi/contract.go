package vi

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
	"github.com/viji-go/viji/vi/set"
)

// The checks here catch slips in a user's own operator or set that would end in
// a wrong answer, or in an error that blames something else.

// unsetBits are those of a NaN that arithmetic passes on but never makes.
const unsetBits = 0x7ff8_0000_dead_beef

// newUnset returns a vector in which firstUnset finds what was not overwritten.
func newUnset(n int) []float64 {
	return slices.Repeat([]float64{math.Float64frombits(unsetBits)}, n)
}

func firstUnset(x []float64) int {
	return slices.IndexFunc(x, func(v float64) bool { return math.Float64bits(v) == unsetBits })
}

// checkOverwritten reports a function that did not fill a vector from newUnset.
func checkOverwritten(function string, dst []float64) error {
	if i := firstUnset(dst); i >= 0 {
		return invalid("%s leaves dst[%d] unset or adds to it; it must overwrite all of dst", function, i)
	}
	return nil
}

// checkNearest looks for a point of the set that is nearer to y = x − F(x) than
// P(y) is. If P only maps into the set, as clipping and rescaling does for a
// simplex, or if the set is not convex, a zero residual proves nothing.
func (r *Run) checkNearest(x, fx []float64) error {
	const (
		probes = 8
		slack  = 1e-3 // relative, for a projection that is itself computed by iteration
	)
	var known face.Face
	known.At(r.Set, x, x)
	if !known.Opaque() {
		return nil
	}
	normal, p, moved, z := r.newVector(), r.newVector(), r.newVector(), r.newVector()
	kernel.Sub(normal, x, fx)
	r.Project(p, normal)
	kernel.Sub(normal, normal, p)
	reach := kernel.Norm(p)
	allowed := slack*kernel.Norm(normal) + math.Sqrt(float64(len(x)))*r.Settings.Tol + negligible*reach

	rng := rand.New(rand.NewPCG(0, 0))
	for range probes {
		for i := range moved {
			moved[i] = rng.NormFloat64()
		}
		kernel.AxpyTo(moved, reach/2/kernel.Norm(moved), moved, p)
		r.Project(z, moved)
		// For a true projection ⟨y − p, z − p⟩ ≤ 0.
		if away := distance(z, z, p); away > slack*reach && kernel.Dot(normal, z) > allowed*away {
			return fmt.Errorf("%w: Project does not give the nearest point of a convex set, so a small residual proves nothing", set.ErrInvalid)
		}
	}
	return nil
}
