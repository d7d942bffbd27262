package linsolve_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/vi/internal/face"
	"github.com/viji-go/viji/vi/internal/face/facetest"
	"github.com/viji-go/viji/vi/internal/linsolve"
	"github.com/viji-go/viji/vi/oracle"
)

func randomFace(rng *rand.Rand, kind string, n int) *face.Face {
	s, z, x := facetest.Set(rng, kind, n), facetest.Normal(rng, n, 0.5), make([]float64, n)
	s.Project(x, z)
	f := &face.Face{Stiffness: 2}
	f.At(s, z, x)
	return f
}

// misfit returns how far x is from solving the system, relative to b.
func misfit(m *oracle.Structured, f *face.Face, shift float64, x, b []float64) float64 {
	r, tangent := make([]float64, len(x)), slices.Clone(x)
	m.MulVecTo(r, x)
	floats.AddScaled(r, shift, x)
	for i, k := range f.Curvature {
		r[i] += f.Stiffness * k * x[i]
	}
	floats.Sub(r, b)
	f.Tangent(r)
	f.Tangent(tangent)
	return (floats.Norm(r, 2) + floats.Distance(x, tangent, 2)) / floats.Norm(b, 2)
}

func TestEveryFormOnEveryFace(t *testing.T) {
	for _, form := range facetest.Forms {
		var s linsolve.Solver // one for all, so that stale storage would show
		for _, kind := range facetest.Kinds {
			if strings.Contains(kind, "own") {
				continue
			}
			for seed := range 6 {
				rng := facetest.Rand(seed)
				n := []int{9, 60, 60}[seed%3]
				m := facetest.Matrix(rng, &s, form, n)
				for _, shift := range []float64{1, 1, 0.01} {
					f, b, x := randomFace(rng, kind, n), facetest.Normal(rng, n, 1), make([]float64, n)
					s.Select(f, shift)
					require.NoError(t, s.Solve(x, b, nil))
					require.Less(t, misfit(m, f, shift, x, b), 1e-9, "%s on %s, seed %d", form, kind, seed)
				}
			}
		}
	}
}

func TestLowRankPartMayCarryASingularSparsePart(t *testing.T) {
	const n = 200
	m := &oracle.Structured{N: n, Rank: 1, RowStart: []int{0, 0}, U: slices.Repeat([]float64{1}, n)}
	m.V = m.U
	for i := 1; i < n; i++ {
		m.Col, m.Val, m.RowStart = append(m.Col, i), append(m.Val, 1), append(m.RowStart, i)
	}
	var s linsolve.Solver
	s.SetStructured(m)
	b, x := facetest.Normal(facetest.Rand(1), n, 1), make([]float64, n)
	for _, shift := range []float64{0, 1e-15} {
		s.Select(nil, shift)
		require.NoError(t, s.Solve(x, b, nil))
		assert.Less(t, misfit(m, new(face.Face), shift, x, b), 1e-12)
	}
	assert.Equal(t, linsolve.SparseLU, s.Kind())
}

// Terms that each touch a few variables join the sparse matrix, whose pattern must
// follow them when a zero of theirs becomes non-zero.
func TestNarrowTermsThatMove(t *testing.T) {
	const n, rank = 120, 10
	s, rng := linsolve.Solver{KeepSparse: true}, facetest.Rand(1)
	m := &oracle.Structured{N: n, Rank: rank, RowStart: []int{0}, U: make([]float64, rank*n), V: make([]float64, rank*n)}
	for i := range n {
		m.Col, m.Val = append(m.Col, i), append(m.Val, 4)
		if i+1 < n {
			m.Col, m.Val = append(m.Col, i+1), append(m.Val, 1)
		}
		m.RowStart = append(m.RowStart, len(m.Col))
	}
	for _, kind := range []string{"orthant", "orthant", "simplex", "ball"} {
		clear(m.U)
		clear(m.V)
		for i := range n {
			m.U[rng.IntN(rank)*n+i], m.V[rng.IntN(rank)*n+i] = rng.NormFloat64(), rng.NormFloat64()
		}
		s.SetStructured(m)
		f, b, x := randomFace(rng, kind, n), facetest.Normal(rng, n, 1), make([]float64, n)
		s.Select(f, 0.1)
		require.NoError(t, s.Solve(x, b, nil))
		assert.Less(t, misfit(m, f, 0.1, x, b), 1e-10, kind)
	}
}

func TestSingularIsAnError(t *testing.T) {
	var s linsolve.Solver
	s.SetDense(mat.NewDense(2, 2, []float64{1, 2, 2, 4}))
	require.ErrorIs(t, s.Solve(make([]float64, 2), []float64{1, 1}, nil), linsolve.ErrSingular)
	s.SetProduct(2, func(dst, _ []float64) { clear(dst) })
	s.Select(nil, 0)
	require.ErrorIs(t, s.Solve(make([]float64, 2), []float64{1, 1}, nil), linsolve.ErrSingular)
}

func TestKrylovSpaceOutlivesTheShift(t *testing.T) {
	const n = 50
	var s linsolve.Solver
	rng, products := facetest.Rand(1), 0
	m := facetest.Matrix(rng, &s, "sparse", n)
	s.SetProduct(n, func(dst, v []float64) { products++; m.MulVecTo(dst, v) })
	b, x := facetest.Normal(rng, n, 1), make([]float64, n)
	for _, shift := range []float64{0.1, 1, 10} {
		s.Select(nil, shift)
		require.NoError(t, s.Solve(x, b, nil))
		assert.Less(t, misfit(m, new(face.Face), shift, x, b), 1e-11)
	}
	assert.LessOrEqual(t, products, n)
}

func TestOldFactorsServeANearbySystem(t *testing.T) {
	const n = 400
	s, rng := linsolve.Solver{Reuse: true}, facetest.Rand(1)
	m := facetest.Matrix(rng, &s, "dense", n)
	f, b, x := randomFace(rng, "orthant", n), facetest.Normal(rng, n, 1), make([]float64, n)
	for i, shift := range []float64{1, 1.01, 0.99} {
		f.Fixed[i] = !f.Fixed[i]
		s.Select(f, shift)
		require.NoError(t, s.Solve(x, b, func(float64) float64 { return 1e-3 }))
		assert.Less(t, misfit(m, f, shift, x, b), 1e-3/floats.Norm(b, 2))
	}
	assert.Equal(t, 1, s.Factorizations)
}

func TestTransposedIsTheAdjoint(t *testing.T) {
	const n = 30
	for _, form := range facetest.Forms {
		var s linsolve.Solver
		rng := facetest.Rand(1)
		facetest.Matrix(rng, &s, form, n)
		if form == "product" {
			assert.Nil(t, s.Transposed())
			continue
		}
		u, v, bu, btv := facetest.Normal(rng, n, 1), facetest.Normal(rng, n, 1), make([]float64, n), make([]float64, n)
		s.MulVec(bu, u)
		s.Transposed().MulVec(btv, v)
		assert.InDelta(t, floats.Dot(v, bu), floats.Dot(btv, u), 1e-12, form)
	}
}

// grid returns the five-point Laplacian of a square grid.
func grid(side int) *oracle.Structured {
	m := &oracle.Structured{N: side * side, RowStart: []int{0}}
	for i := range m.N {
		for k, j := range []int{i - side, i - 1, i, i + 1, i + side} {
			if j >= 0 && j < m.N && (j/side == i/side || j%side == i%side) {
				m.Col, m.Val = append(m.Col, j), append(m.Val, []float64{-1, -1, 4, -1, -1}[k])
			}
		}
		m.RowStart = append(m.RowStart, len(m.Col))
	}
	return m
}

func TestEverySolveHearsAnInterruptionAndRecovers(t *testing.T) {
	stop, products := false, 0
	solve := func(s *linsolve.Solver, m *oracle.Structured, want error) {
		b, x := facetest.Normal(facetest.Rand(1), m.N, 1), make([]float64, m.N)
		s.Interrupted, stop = func() bool { return stop }, true
		require.ErrorIs(t, s.Solve(x, b, nil), want)
		assert.LessOrEqual(t, products, 1)
		stop = false
		require.NoError(t, s.Solve(x, b, nil))
		assert.Less(t, misfit(m, new(face.Face), 0, x, b), 1e-9)
	}
	var s linsolve.Solver
	large, small, dense := grid(120), grid(15), new(mat.Dense)
	for range 2 { // in the ordering; then, as that is kept, in the elimination
		s.SetStructured(large)
		solve(&s, large, linsolve.ErrInterrupted)
	}
	small.DenseTo(dense)
	s.SetDense(dense)
	solve(&s, small, linsolve.ErrInterrupted)
	s.SetProduct(small.N, func(dst, v []float64) { products++; small.MulVecTo(dst, v) })
	solve(&s, small, linsolve.ErrInexact)
}

func ExampleSolver() {
	var s linsolve.Solver
	s.SetDense(mat.NewDense(2, 2, []float64{0, 1, -1, 0}))
	x := []float64{2, 0}
	s.Select(nil, 1)
	fmt.Println(s.Solve(x, x, nil), x)
	// Output: <nil> [1 1]
}

// An indefinite matrix spoils the LDLᵀ, which only a solve finds out. The LU that replaces it can be interrupted.
func TestAnInterruptedFallbackIsNotSingular(t *testing.T) {
	m := grid(120)
	for i := range m.N {
		for p := m.RowStart[i]; p < m.RowStart[i+1]; p++ {
			if m.Col[p] != i {
				m.Val[p] = 1 + math.Sin(float64(i*m.Col[p]))/2
			} else {
				m.Val[p] = 0.1
			}
		}
	}
	stop := false
	s := linsolve.Solver{Interrupted: func() bool { return stop }}
	s.SetStructured(m)
	b, x := facetest.Normal(facetest.Rand(1), m.N, 1), make([]float64, m.N)
	require.NoError(t, s.Solve(x, x, nil))
	stop = true
	require.ErrorIs(t, s.Solve(x, b, nil), linsolve.ErrInterrupted)
	stop = false
	require.NoError(t, s.Solve(x, b, nil))
	assert.Less(t, misfit(m, new(face.Face), 0, x, b), 1e-6)
}
