package jacobian

import (
	"context"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/vi/internal/scaling"
	"github.com/viji-go/viji/vi/oracle"
	"github.com/viji-go/viji/vi/set"
)

// roots is Fᵢ = √xᵢ, plus 3x₁ in row 0.
type roots int

func (n roots) Dim() int { return int(n) }

func (roots) Eval(dst, x []float64) {
	for i := range dst {
		dst[i] = math.Sqrt(x[i])
	}
	dst[0] += 3 * x[1]
}

func rootsStructured(dst *oracle.Structured, x []float64) {
	*dst = oracle.Structured{N: 2, RowStart: []int{0, 2, 3}, Col: []int{0, 1, 1}, Val: []float64{0.5 / math.Sqrt(x[0]), 3, 0.5 / math.Sqrt(x[1])}}
}

func rootsAt(x []float64) *oracle.Structured {
	s := new(oracle.Structured)
	rootsStructured(s, x)
	return s
}

func rootsDense(dst *mat.Dense, x []float64) { rootsAt(x).DenseTo(dst) }
func rootsJVP(dst, x, v []float64)           { rootsAt(x).MulVecTo(dst, v) }
func never() error                           { return nil }

type nonzeros int

func (n nonzeros) Sparsity() (oracle.Sparsity, error) { return oracle.Sparsity{Nonzeros: int(n)}, nil }

func TestCheapestForm(t *testing.T) {
	all := func(n nonzeros) Source {
		return Source{Dense: rootsDense, Structured: rootsStructured, JVP: rootsJVP, Sparsity: n}
	}
	for name, c := range map[string]struct {
		source Source
		n      int
		want   Form
	}{
		"tiny":             {all(1), 12, Dense},
		"sparse":           {all(2499), 100, Sparse},
		"a quarter full":   {all(2500), 100, Dense},
		"large and full":   {all(4e6), 2000, Products},
		"only dense":       {Source{Dense: rootsDense}, 2000, Dense},
		"only structured":  {Source{Structured: rootsStructured, Sparsity: nonzeros(4e7)}, 7000, Sparse},
		"few products":     {Source{JVP: rootsJVP}, 12, Dense},
		"many differences": {Source{Differences: true}, 13, Products},
	} {
		got, err := c.source.choose(Automatic, c.n)
		require.NoError(t, err, name)
		assert.Equal(t, c.want, got, name)
	}
	_, err := new(Source).choose(Automatic, 5)
	require.ErrorIs(t, err, ErrNoSource)
	_, err = (&Source{Dense: rootsDense}).choose(Automatic, largestDense+1)
	require.ErrorContains(t, err, "limited to")
}

func TestEveryFormGivesTheSameMatrix(t *testing.T) {
	for name, c := range map[string]struct {
		source Source
		form   Form
	}{
		"dense":               {Source{Dense: rootsDense}, Dense},
		"sparse":              {Source{Structured: rootsStructured}, Sparse},
		"products":            {Source{JVP: rootsJVP}, Products},
		"columns":             {Source{JVP: rootsJVP}, Dense},
		"differences":         {Source{Differences: true}, Products},
		"differenced columns": {Source{Differences: true}, Dense},
	} {
		p, got := scaling.NewProblem(roots(2), set.NonNegative(2)), make([]float64, 2)
		j, err := New(p, c.source, c.form, never)
		require.NoError(t, err)
		y, f := []float64{4, 1}, []float64{5, 1}
		p.Rescale(scaling.Units{Row: []float64{10, 1}, Col: []float64{2, 4}}, y, f)
		j.Linearize(y, f)
		j.B.MulVec(got, []float64{1, 1})
		assert.InDeltaSlice(t, []float64{10 * (0.25*2 + 3*4), 0.5 * 4}, got, 1e-4, name)

		j.Linearize([]float64{2, 0}, []float64{20, 0})
		j.B.MulVec(got, []float64{0, 1})
		assert.True(t, got[1] > 1e3 && got[1] < math.Inf(1), "%s: the slope of √x at 0 is %v", name, got[1])
		assert.Equal(t, -1, j.BadRow(), name)

		if j, _ = New(scaling.NewProblem(roots(2), nil), c.source, c.form, never); !j.Differenced() {
			j.Linearize([]float64{4, 0}, nil)
			j.B.MulVec(got, []float64{0, 1})
			assert.Equal(t, 1, j.BadRow(), "%s, with no set to step into", name)
			assert.Equal(t, []float64{3, 0}, got, name)
		}
	}
}

func TestColumnsLeaveOffWhenInterrupted(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	products := 0
	j, err := New(scaling.NewProblem(roots(50), nil), Source{JVP: func(_, _, _ []float64) {
		if products++; products == 7 {
			cancel()
		}
	}}, Dense, ctx.Err)
	require.NoError(t, err)
	j.Linearize(make([]float64, 50), nil)
	assert.Equal(t, 7, products)
}
