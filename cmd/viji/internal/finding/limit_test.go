package finding

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/viji-go/viji/vi"
)

func TestASearchEndsAfterACountOfSteps(t *testing.T) {
	steps := func(unknowns, calls int) (n int) {
		ctx, cancel := Limit(t.Context(), &vi.Result{Point: make([]float64, unknowns), Stats: vi.Stats{Evals: calls}})
		defer cancel()
		for ctx.Err() == nil {
			n++
		}
		<-ctx.Done()
		return n
	}
	require.Equal(t, steps(10, 0)+100, steps(10, 400))
	require.Less(t, 10*steps(10_000, 0), steps(10, 0))
}
