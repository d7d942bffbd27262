package ad_test

import (
	"testing"

	"github.com/stretchr/testify/require"
	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/vi/oracle"
)

// arrow has a dense row and a dense column.
func arrow(n int) (*ad.Operator, error) {
	x := ad.Input(gorgonia.NewGraph(), "x", n)
	op, err := ad.New(x.Exp(), x)
	if err != nil {
		return nil, err
	}
	return op.Constrain(ad.AtMostZero("ball", x.Dot(x).Shift(-1)))
}

// markets has n firms in each of three markets.
func markets(n int) (*ad.Operator, error) {
	q := ad.Input(gorgonia.NewGraph(), "q", n, 3)
	return ad.New(q.Div(q.Sum(0)), q)
}

// transport couples a k×k table through its row and column totals.
func transport(k int) (*ad.Operator, error) {
	x := ad.Input(gorgonia.NewGraph(), "x", k, k)
	return ad.Gradient(x.Sum(0).Pow(3).Add(x.Sum(1).Pow(3)).Sum().Add(x.Exp().Sum()), x)
}

func TestStructure(t *testing.T) {
	for name, c := range map[string]struct {
		build        func(int) (*ad.Operator, error)
		small, large int
		want         oracle.Sparsity // at the large size
	}{
		"cubic":         {cubic, 30, 100_000, oracle.Sparsity{Nonzeros: 499_998, Rank: 1, Products: 5}},
		"stencil":       {stencil, 9, 316, oracle.Sparsity{Nonzeros: 5*316*316 - 4*316, Products: 7}},
		"Cournot":       {cournot, 30, 200_000, oracle.Sparsity{Nonzeros: 200_000, Rank: 1, Products: 3}},
		"scalar market": {scalarMarket, 30, 5000, oracle.Sparsity{Nonzeros: 5000, Rank: 1, Products: 3}},
		"arrow":         {arrow, 30, 100_000, oracle.Sparsity{Nonzeros: 300_000, Products: 3}},
		"transport":     {transport, 9, 100, oracle.Sparsity{Nonzeros: 10_000, Rank: 200, Products: 401}},
		"markets":       {markets, 30, 50_000, oracle.Sparsity{Nonzeros: 150_000, Rank: 3, Products: 7}},
	} {
		t.Run(name, func(t *testing.T) {
			op := built(t)(c.build(c.small))
			requireStructure(t, op, pointFor(op))

			op = built(t)(c.build(c.large))
			got, err := op.Sparsity()
			require.NoError(t, err)
			require.Equal(t, c.want, got)
			var j oracle.Structured
			x, v := pointFor(op), normals(seeded(3), op.Dim())
			want, product := make([]float64, len(x)), make([]float64, len(x))
			op.StructuredJacobian(&j, x)
			j.MulVecTo(product, v)
			op.JVP(want, x, v)
			requireClose(t, want, product, 1e-11, "product")
		})
	}
}

func TestDenseJacobians(t *testing.T) {
	op := built(t)(gan(6, 5))
	requireStructure(t, op, pointFor(op))
	_, err := built(t)(gan(128, 16)).Sparsity()
	require.ErrorContains(t, err, "more than the limit")
}

func TestCostGrowsWithTheGraph(t *testing.T) {
	const n = 400
	x := ad.Input(gorgonia.NewGraph(), "x", n)
	entrywise, err := ad.New(x.Exp(), x)
	require.NoError(t, err)
	require.InDelta(t, 2*n, entrywise.Cost().JVP, n)
	pairs, err := ad.New(x.Reshape(n, 1).Sub(x).Tanh().Sum(1), x)
	require.NoError(t, err)
	require.InDelta(t, 5*n*n, pairs.Cost().JVP, 4*n*n)

	pairs.SetInterrupt(func() bool { return true })
	_, err = pairs.Sparsity()
	require.ErrorContains(t, err, "interrupted")
	pairs.SetInterrupt(nil)
	size, err := pairs.Sparsity()
	require.NoError(t, err)
	require.Equal(t, n*n, size.Nonzeros)
}
