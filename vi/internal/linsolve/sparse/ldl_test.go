package sparse

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

// program is the matrix [D −Aᵀ; A D] of a linear program with n variables, each in a
// few of n/2 constraints. The diagonal spreads over some decades on each side of 1.
func program(rng *rand.Rand, n, perColumn int, decades float64) matrix {
	var ts []triplet
	for j := range n {
		for _, i := range slices.Compact(slices.Sorted(func(yield func(int) bool) {
			for k := 0; k < perColumn && yield(n+rng.IntN(n/2)); k++ {
			}
		})) {
			a := 0.1 + rng.Float64()
			ts = append(ts, triplet{i, j, a}, triplet{j, i, -a})
		}
	}
	for i := range n + n/2 {
		ts = append(ts, triplet{i, i, math.Pow(10, decades*(2*rng.Float64()-1))})
	}
	return compress(n+n/2, ts)
}

// game is the matrix [I A; −Aᵀ I] for a full k×k matrix A.
func game(k int) matrix {
	rng, ts := seeded(5), scaledIdentity(2*k, 1).triplets()
	for i := range k {
		for j := range k {
			a := rng.NormFloat64()
			ts = append(ts, triplet{i, k + j, a}, triplet{k + j, i, -a})
		}
	}
	return compress(2*k, ts)
}

func (m matrix) estimate(lu *LU) (Cost, error) { return lu.Estimate(m.n, m.rowStart, m.col, m.val) }

func TestSymmetryIsFoundAndPays(t *testing.T) {
	cube := func(k float64) float64 { return k * k * k }
	for name, c := range map[string]struct {
		m     matrix
		flops float64
	}{
		"Laplacian":      {grid(100, 1, 4, 0), 2e7},
		"in other units": {rescaled(grid(100, 1, 4, 0), 3), 2e7},
		"program":        {program(seeded(1), 2000, 3, 3), cube(1000) / 3},
		"transport":      {transport(200, 1e-3), 1.1 * cube(400) / 3},
		"game":           {game(600), 0.9 * cube(1200) / 3},
	} {
		t.Run(name, func(t *testing.T) {
			var lu LU
			cost, err := c.m.estimate(&lu)
			require.NoError(t, err)
			require.Less(t, cost.Flops, c.flops)
			require.NoError(t, c.m.factor(&lu))
			require.Less(t, backwardError(&lu, c.m), 1e-14)
			require.True(t, lu.IsSymmetric(), "the LU took over")
			require.Equal(t, cost.Flops, lu.Work())
		})
	}
}

func TestRegularizedFactorsSolveRandomPrograms(t *testing.T) {
	lu := LU{Regularization: 1e-10}
	rapid.Check(t, func(t *rapid.T) {
		rng := seeded(rapid.Uint64().Draw(t, "seed"))
		m := program(rng, 2+rng.IntN(400), 1+rng.IntN(5), 4*rng.Float64())
		for _, m := range []matrix{m, rescaled(m, 2), fixed(m, func(int) bool { return rng.IntN(4) == 0 })} {
			require.NoError(t, m.factor(&lu))
			require.IsType(t, new(ldl), lu.factored)
			require.Less(t, backwardError(&lu, m), 1e-13)
		}
	})
}

func TestRefactorAgreesWithFactor(t *testing.T) {
	rng := seeded(3)
	m := rescaled(program(rng, 300, 3, 2), 2)
	scaleDiagonal := func(factor func() float64) {
		for i := range m.n {
			m.val[m.rowStart[i]+slices.Index(m.col[m.rowStart[i]:m.rowStart[i+1]], i)] *= factor()
		}
	}
	lu := LU{Regularization: 1e-10}
	require.False(t, lu.Refactor(m.val), "there are no factors yet")
	require.NoError(t, m.factor(&lu))
	scaleDiagonal(rng.ExpFloat64)
	require.True(t, lu.Refactor(m.val))
	require.Less(t, backwardError(&lu, m), 1e-13)
	scaleDiagonal(func() float64 { return -1 })
	require.False(t, lu.Refactor(m.val), "it is not quasi-definite")
}

// The totals of a transport problem are dependent, so with no diagonal it is singular.
func TestRegularizedFactorsSolveConsistentSingularSystems(t *testing.T) {
	lu, m := LU{Regularization: 1e-8}, transport(30, 0)
	require.NoError(t, m.factor(&lu))
	require.Less(t, backwardError(&lu, m), 1e-12)
}

func TestOneAsymmetricEntryGoesToTheLU(t *testing.T) {
	lu, m := LU{Regularization: 1e-8}, grid(40, 1, 4, 0)
	m.val[m.rowStart[700]] *= 1.001
	require.NoError(t, m.factor(&lu))
	require.False(t, lu.IsSymmetric())
	require.Less(t, backwardError(&lu, m), 1e-13)
}

func TestEnginesTakeTurnsInOneStorage(t *testing.T) {
	lu, symmetric, other := LU{}, grid(100, 1, 4, 0), grid(100, 1, 4, 0)
	other.val[other.rowStart[700]] *= 1.001
	for k, m := range []matrix{other, symmetric, other, symmetric} {
		require.NoError(t, m.factor(&lu))
		require.Less(t, backwardError(&lu, m), 1e-13)
		require.Equal(t, k%2 == 1, lu.IsSymmetric())
	}
	require.Same(t, &lu.analysis.fronts.factors.values[0], &lu.analysis.ldl.values[0])
}

func TestResultDoesNotDependOnTheCores(t *testing.T) {
	for name, c := range map[string]struct {
		m          matrix
		leastParts int
	}{
		"many subtrees": {grid(150, 1, 4, 0), 8},
		"a large top":   {program(seeded(2), 3000, 3, 6), 1},
	} {
		t.Run(name, func(t *testing.T) {
			solve := func() []float64 {
				lu, x := LU{Regularization: 1e-9}, slices.Repeat([]float64{1}, c.m.n)
				require.NoError(t, c.m.factor(&lu))
				require.GreaterOrEqual(t, lu.analysis.ldl.schedule.parts(), c.leastParts)
				require.NotEmpty(t, lu.analysis.ldl.schedule.top())
				lu.Solve(x)
				return x
			}
			want := solve()
			defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
			require.Equal(t, want, solve())
		})
	}
}

func TestInterruptedEliminationCanBeDoneAgain(t *testing.T) {
	lu, m := LU{Regularization: 1e-10}, game(400)
	_, err := m.estimate(&lu) // so that only the elimination is left to poll
	require.NoError(t, err)
	polls := 0
	lu.Interrupted = func() bool {
		polls++
		return polls == 2
	}
	require.ErrorIs(t, m.factor(&lu), ErrInterrupted)
	require.NoError(t, m.factor(&lu))
	require.True(t, lu.IsSymmetric())
	require.Less(t, backwardError(&lu, m), 1e-13)
}
