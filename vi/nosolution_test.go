package vi_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/oracle"
	"github.com/viji-go/viji/vi/set"
)

// standardLP holds the optimality conditions of the least c·x with Ax = b and x ≥ 0.
type standardLP struct {
	a    *mat.Dense
	b, c []float64
}

func (p standardLP) Dim() int { return len(p.b) + len(p.c) }

func (p standardLP) Blocks() []oracle.Block {
	return []oracle.Block{
		{Name: "x", Shape: []int{len(p.c)}},
		{Name: "rows", Offset: len(p.c), Shape: []int{len(p.b)}, Kind: oracle.EqualityMultiplier},
	}
}

func (p standardLP) Eval(dst, z []float64) {
	n := len(p.c)
	floats.AddTo(dst[:n], p.c, product(p.a.T(), z[n:]))
	floats.SubTo(dst[n:], p.b, product(p.a, z[:n]))
}

func (p standardLP) Jacobian(dst *mat.Dense, _ []float64) {
	dst.Zero()
	n := len(p.c)
	dst.Slice(0, n, n, p.Dim()).(*mat.Dense).Copy(p.a.T())
	dst.Slice(n, p.Dim(), 0, n).(*mat.Dense).Scale(-1, p.a)
}

func product(a mat.Matrix, x []float64) []float64 {
	var image mat.VecDense
	image.MulVec(a, mat.NewVecDense(len(x), x))
	return image.RawVector().Data
}

// solvableLP has a strictly feasible point, and so has its dual.
func solvableLP(rng *rand.Rand, m, n int) standardLP {
	draw := func(n int, next func() float64) []float64 {
		v := make([]float64, n)
		for i := range v {
			v[i] = next()
		}
		return v
	}
	a := mat.NewDense(m, n, draw(m*n, rng.NormFloat64))
	c := product(a.T(), draw(m, rng.NormFloat64))
	floats.Add(c, draw(n, rng.Float64))
	return standardLP{a, product(a, draw(n, rng.Float64)), c}
}

func (p standardLP) solve(t *testing.T) (*vi.Result, *vi.NoSolutionError) {
	res, err := vi.Solve(t.Context(), vi.Problem{F: p, Set: set.NonNegative(len(p.c))}, make([]float64, len(p.c)), nil, nil)
	proof, _ := errors.AsType[*vi.NoSolutionError](err)
	return res, proof
}

func TestProgramsWithoutSolution(t *testing.T) {
	t.Parallel()
	for seed := range uint64(12) {
		m := []int{2, 17, 40}[seed%3]
		n := 3 * m
		p := solvableLP(rand.New(rand.NewPCG(seed, 0)), m, n)
		res, _ := p.solve(t)
		require.Equal(t, vi.Converged, res.Status)

		// The last row is twice the first, but asks for another total.
		infeasible := standardLP{mat.DenseCopyOf(p.a), slices.Clone(p.b), p.c}
		infeasible.a.SetRow(m-1, floats.ScaleTo(make([]float64, n), 2, p.a.RawRowView(0)))
		infeasible.b[m-1] = 2*p.b[0] + 0.01
		res, proof := infeasible.solve(t)
		require.NotNil(t, proof, "seed %d", seed)
		require.True(t, proof.Infeasible && res.Status == vi.Diverged && (m == 2 || res.Stats.Iterations < 60), "%+v", res.Stats)
		y := proof.Ray[n:] // Farkas: Aᵀy ≥ 0 and b·y < 0
		require.Greater(t, floats.Min(product(infeasible.a.T(), y)), -1e-11)
		require.Negative(t, floats.Dot(infeasible.b, y))

		// The last column undoes the first, and the two together earn.
		p.a.SetCol(n-1, floats.ScaleTo(make([]float64, m), -1, mat.Col(nil, 0, p.a)))
		p.b, p.c[n-1] = product(p.a, slices.Repeat([]float64{1}, n)), -p.c[0]-0.01
		res, proof = p.solve(t)
		require.NotNil(t, proof, "seed %d", seed)
		require.True(t, !proof.Infeasible && (m == 2 || res.Stats.Iterations < 60), "%+v", res.Stats)
		x := proof.Ray[:n]
		require.GreaterOrEqual(t, floats.Min(x), 0.0)
		require.Less(t, floats.Norm(product(p.a, x), 2), 1e-11)
		require.Negative(t, floats.Dot(p.c, x))
	}
}

// kinked is −1 up to a kink, and then rises.
type kinked float64

func (kinked) Dim() int                { return 1 }
func (k kinked) Eval(dst, x []float64) { dst[0] = max(x[0]-float64(k), 0) - 1 }
func (k kinked) Jacobian(dst *mat.Dense, x []float64) {
	dst.Set(0, 0, max(math.Copysign(1, x[0]-float64(k)), 0))
}

func TestAFarSolutionIsNotCalledAbsent(t *testing.T) {
	t.Parallel()
	for _, far := range []float64{1e3, 1e8, 1e12} {
		_, err := vi.Solve(t.Context(), vi.Problem{F: kinked(far), Set: set.NonNegative(1)}, []float64{0}, nil, nil)
		require.NotErrorAs(t, err, new(*vi.NoSolutionError))

		// x₀ − x₁ = 1 and x₀ − (1 + 1/far)x₁ = 0 meet at x₁ = far.
		_, proof := standardLP{mat.NewDense(2, 2, []float64{1, -1, 1, -1 - 1/far}), []float64{1, 0}, []float64{1, 1}}.solve(t)
		require.Nil(t, proof, "at %g", far)
	}
}
