package report

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestALongTraceIsThinnedEvenly(t *testing.T) {
	var trace Trace
	for i := 1; i <= 100_000; i++ {
		trace.Add(i, 1/float64(i))
	}
	require.Len(t, trace.iterations, 100_000/64)
	for k, iteration := range trace.iterations {
		require.InDelta(t, 64*(k+1), iteration, 0)
		require.InDelta(t, 1/iteration, trace.residuals[k], 0)
	}
}
