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

// valley is affine but for a function of s = (x₀ + x₁)/2, which it adds to two rows that
// s does not change otherwise. It has a solution wherever that function is 0.
type valley func(s float64) (value, slope float64)

func (valley) Dim() int { return 70 } // more than get every stage

func (g valley) Eval(dst, x []float64) {
	value, _ := g((x[0] + x[1]) / 2)
	copy(dst, x)
	dst[0], dst[1] = x[0]-x[1]+value, x[1]-x[0]+value
}

func (g valley) Jacobian(dst *mat.Dense, x []float64) {
	_, slope := g((x[0] + x[1]) / 2)
	dst.Copy(mat.NewDiagDense(len(x), slices.Repeat([]float64{1}, len(x))))
	dst.Copy(mat.NewDense(2, 2, []float64{slope/2 + 1, slope/2 - 1, slope/2 - 1, slope/2 + 1}))
}

// curved says that it is not affine.
type curved struct{ valley }

func (curved) IsAffine() bool { return false }

func TestAMostlyAffineProblemIsNotCalledUnsolvable(t *testing.T) {
	t.Parallel()
	solve := func(f oracle.Operator) error {
		_, err := vi.Solve(t.Context(), vi.Problem{F: f, Set: set.NonNegative(f.Dim())}, make([]float64, f.Dim()), nil, nil)
		return err
	}
	flat := valley(func(float64) (float64, float64) { return -1, 0 })
	require.ErrorAs(t, solve(flat), new(*vi.NoSolutionError))
	require.NotErrorAs(t, solve(curved{flat}), new(*vi.NoSolutionError))
	for at := 3.0; at < 1e10; at *= 7 {
		ramp := valley(func(s float64) (value, slope float64) { // monotone, and 0 at 1.5·at
			if at <= s && s <= 2*at {
				slope = 0.2 / at
			}
			return 0.2 * (min(max(s/at, 1), 2) - 1.5), slope
		})
		require.NotErrorAs(t, solve(ramp), new(*vi.NoSolutionError), "at %g", at)
		tent := valley(func(s float64) (value, slope float64) {
			if math.Abs(s-at) < at/2 {
				slope = math.Copysign(4/at, at-s)
			}
			return max(1-4*math.Abs(s/at-1), -1), slope
		})
		require.NotErrorAs(t, solve(tent), new(*vi.NoSolutionError), "at %g", at)
	}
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
