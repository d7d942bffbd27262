package vi_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/set"
)

// At a solution in a corner no step is too long, so γ would grow until it overflows.
func TestStepSizeStaysFiniteInACorner(t *testing.T) {
	f := vi.Func(2, func(dst, x []float64) { dst[0], dst[1] = x[0]-1, x[1]+3 })
	for _, m := range []vi.Method{vi.Extragradient{}, vi.Optimistic{}, vi.GoldenRatio{}, vi.Anchored{}, vi.MirrorProx{}} {
		follow(t, vi.Problem{F: f, Set: set.Simplex(2, 1)}, []float64{0.5, 0.5}, m, 10_000, func(it *vi.Iteration) {
			if it.Stats.Iterations%1000 == 0 {
				require.InDeltaSlice(t, []float64{1, 0}, it.X, 1e-12, "%T", m)
			}
		})
	}
}
