package ad

import (
	"testing"

	"github.com/stretchr/testify/require"
	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/vi/oracle"
)

// Holding the plan's lock stands for colouring and compiling that take for ever.
func TestInterruptDoesNotWaitForTheCompiler(t *testing.T) {
	const n = 200
	x := Input(gorgonia.NewGraph(), "x", n)
	op, err := New(x.Exp(), x)
	require.NoError(t, err)
	interrupted := func(call func()) {
		polls := 0
		op.SetInterrupt(func() bool { polls++; return polls > 2 })
		op.source.mu.Lock()
		call()
		op.source.mu.Unlock()
		op.SetInterrupt(nil)
	}
	cost := op.Cost()
	interrupted(func() {
		_, err = op.Sparsity()
		require.Equal(t, cost, op.Cost()) // a solver asks again on its way out
	})
	require.ErrorContains(t, err, "interrupted")
	_, err = op.Sparsity()
	require.NoError(t, err)

	var j oracle.Structured
	interrupted(func() { op.StructuredJacobian(&j, make([]float64, n)) })
	require.Zero(t, j.Val[0])
	op.StructuredJacobian(&j, make([]float64, n))
	require.Equal(t, 1.0, j.Val[0])
}
