package adaptive_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/viji-go/viji/vi/set"
)

// Newton's step is far too long from a flat start, too short up a steep wall, and
// twice too long beside a square root.
func TestStepsOfTheWrongLength(t *testing.T) {
	signedRoot := func(x z) z {
		size := math.Sqrt(math.Abs(real(x)))
		return chain(x, math.Copysign(size, real(x)), 0.5/size)
	}
	tanh := func(x z) z { return chain(x, math.Tanh(real(x)), math.Pow(math.Cosh(real(x)), -2)) }
	for name, c := range map[string]struct {
		p     problem
		root  float64
		calls int
	}{
		"flat at the bound": {scalar(set.NonNegative(1), 0, func(x z) z { return x*x - 4 }), 2, 15},
		"below a wall":      {scalar(set.NonNegative(1), 0, func(x z) z { return exp(x) - 1e6 }), math.Log(1e6), 30},
		"up a wall":         {scalar(nil, 300, func(x z) z { return exp(x) - 2 }), math.Ln2, 100},
		"on a plateau":      {scalar(nil, 100, func(x z) z { return tanh(x) - 0.5 }), math.Atanh(0.5), 100},
		"infinite slope":    {scalar(nil, 100, signedRoot), 0, 80},
	} {
		res, err := solve(t, c.p, dense, 1e-8)
		require.NoError(t, err, name)
		assert.InDelta(t, c.root, res.X[0], 1e-7, name)
		assert.LessOrEqual(t, res.Stats.Evals, c.calls, name)
	}
}
