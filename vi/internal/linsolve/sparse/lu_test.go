package sparse

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"
)

// backwardError solves for a known answer, and returns ‖b − Ax‖ / ‖|A||x|‖.
func backwardError(lu *LU, m matrix) float64 {
	rng, want := seeded(3), make([]float64, m.n)
	for i := range want {
		want[i] = rng.NormFloat64()
	}
	b, _ := m.times(want)
	x := slices.Clone(b)
	lu.Solve(x)
	got, size := m.times(x)
	if floats.HasNaN(got) {
		return math.Inf(1)
	}
	return floats.Distance(got, b, math.Inf(1)) / floats.Max(size)
}

func TestSolvesAreStableAndCheap(t *testing.T) {
	var lu LU // shared, so that each case meets the storage of the others
	for _, c := range []struct {
		name       string
		m          matrix
		workPerRow float64
	}{
		{"diagonal", scaledIdentity(1000, -3), 1},
		{"saddle", saddle(5000, 0.1, 1e-3), 6},
		{"saddle, tiny diagonal", saddle(5000, 1e-14, 1e-14), 6},
		{"saddle, zero diagonal", saddle(5000, 0, 0), 6},
		{"saddle, huge block", saddle(5000, 1e4, 1e-14), 6},
		{"Laplacian", grid(100, 1, 4, 0), 4000},
		{"Laplacian with holes", grid(100, 0.5, 4, 0), 1000},
		{"indefinite grid", grid(100, 1, 0.3, 0), 5000},
		{"convection", grid(100, 1, 1e-12, 50), 20000},
		{"Laplacian with fixed variables", fixed(grid(100, 1, 4, 0), outside(100, 0.5)), 1000},
		{"rescaled Laplacian", rescaled(grid(100, 1, 4, 0), 6), 8000},
		{"arrow", bordered(scaledIdentity(20000, 1), 3), 200},
		{"arrow, small diagonal", bordered(scaledIdentity(20000, 1e-6), 3), 200},
		{"arrow, tiny diagonal", bordered(scaledIdentity(20000, 1e-14), 1), 200},
		{"bordered saddle", bordered(saddle(10000, 1e-14, 1e-14), 2), 300},
		{"bordered Laplacian", bordered(grid(100, 1, 4, 0), 2), 5000},
		{"transport", transport(100, 1e-6), 5000},
		{"short simplices", simplices(500, 10, 1e-10), 20000},
		{"long simplices", simplices(20, 1000, 1e-10), 20000},
		{"scattered", scattered(seeded(4), 3000, 6000, 40), 20000},
	} {
		t.Run(c.name, func(t *testing.T) {
			require.NoError(t, c.m.factor(&lu))
			require.Less(t, backwardError(&lu, c.m), 1e-13)
			require.Positive(t, lu.Work())
			require.LessOrEqual(t, lu.Work()/float64(c.m.n), c.workPerRow)
		})
	}
}

func TestRandomMatrices(t *testing.T) {
	var lu LU
	rapid.Check(t, func(t *rapid.T) {
		rng := seeded(rapid.Uint64().Draw(t, "seed"))
		for range 5 {
			n := 1 + rng.IntN(200)
			m := scattered(rng, n, rng.IntN(4*n), 1+rng.IntN(1+rng.IntN(n)))
			if n > 3 && rng.IntN(3) == 0 {
				m = bordered(m, 1+rng.IntN(3))
			}
			for range 2 {
				require.NoError(t, m.factor(&lu))
				require.Less(t, backwardError(&lu, m), 1e-13)
				if some := fixed(m, func(int) bool { return rng.IntN(4) == 0 }); some.factor(&lu) == nil {
					require.Less(t, backwardError(&lu, some), 1e-13)
				}
				for p := range m.val {
					m.val[p] += rng.NormFloat64()
				}
			}
		}
	})
}

func TestPatternChangedInPlaceIsNoticed(t *testing.T) {
	var lu LU
	m := compress(3, []triplet{{0, 0, 1}, {0, 1, 5}, {1, 1, 2}, {2, 2, 3}})
	require.NoError(t, m.factor(&lu))
	m.col[1] = 2
	require.NoError(t, m.factor(&lu))
	require.Less(t, backwardError(&lu, m), 1e-15)
}

func TestRefactoringAllocatesNothing(t *testing.T) {
	for _, m := range []matrix{scaledIdentity(50, 2), saddle(50, 1, 1), grid(20, 1, 4, 0), grid(20, 1, 0.3, 0)} {
		var lu LU
		b := make([]float64, m.n)
		require.Zero(t, testing.AllocsPerRun(3, func() {
			if m.factor(&lu) == nil {
				lu.Solve(b)
			}
		}))
		require.Positive(t, lu.Work())
	}
}

func TestRefusals(t *testing.T) {
	poisoned := grid(20, 1, 4, 0)
	poisoned.val[poisoned.rowStart[7]] = math.NaN()
	twins := append(grid(20, 1, 4, 0).triplets(), triplet{400, 400, 1}, triplet{400, 401, 1}, triplet{401, 400, 1}, triplet{401, 401, 1})
	for name, c := range map[string]struct {
		m          matrix
		maxEntries int
		want       error
	}{
		"zero diagonal":   {m: scaledIdentity(3, 0), want: ErrSingular},
		"equal band rows": {m: compress(2, []triplet{{0, 0, 3}, {0, 1, 7}, {1, 0, 3}, {1, 1, 7}}), want: ErrSingular},
		"equal rows":      {m: compress(402, twins), want: ErrSingular},
		"empty row":       {m: compress(401, grid(20, 1, 4, 0).triplets()), want: ErrSingular},
		"hollow arrow":    {m: bordered(scaledIdentity(200, 0), 1), want: ErrSingular},
		"NaN":             {m: poisoned, want: ErrNotFinite},
		"infinity":        {m: scaledIdentity(3, math.Inf(1)), want: ErrNotFinite},
		"fill":            {m: grid(50, 1, 4, 0), maxEntries: 20000, want: ErrTooLarge},
		"long band":       {m: saddle(100, 1, 1), maxEntries: 100, want: ErrTooLarge},
	} {
		t.Run(name, func(t *testing.T) {
			lu := LU{MaxEntries: c.maxEntries}
			require.ErrorIs(t, c.m.factor(&lu), c.want)
			require.Panics(t, func() { lu.Solve(make([]float64, c.m.n)) })
		})
	}
	require.ErrorContains(t, poisoned.factor(new(LU)), "row 7, column 6")
}

func TestMalformedPatterns(t *testing.T) {
	for _, m := range []matrix{
		{2, []int{0, 1}, []int{0}, []float64{1}},
		{2, []int{0, 2, 3}, []int{1, 0, 1}, []float64{1, 1, 1}},
		{2, []int{0, 2, 3}, []int{0, 2, 1}, []float64{1, 1, 1}},
		{2, []int{0, 5, 3}, []int{0, 1, 1}, []float64{1, 1, 1}},
		{2, []int{1, 2, 3}, []int{0, 1, 1}, []float64{1, 1, 1}},
		{2, []int{0, 2, 3}, []int{0, 1, 1}, []float64{1, 1}},
	} {
		require.Error(t, m.factor(new(LU)), "%v", m)
	}
}

func ExampleLU() {
	// [0 2; 4 1]·x = (6, 7)
	var lu LU
	if err := lu.Factor(2, []int{0, 2, 4}, []int{0, 1, 0, 1}, []float64{0, 2, 4, 1}); err != nil {
		panic(err)
	}
	x := []float64{6, 7}
	lu.Solve(x)
	fmt.Println(x)
	// Output: [1 3]
}
