package ampl

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
)

// The files are Pyomo's, from .ci/pyomo_models.py.
func TestFilesFromPyomo(t *testing.T) {
	for stub, want := range map[string]map[string]float64{
		"market":  {"q[0]": 30, "q[1]": 20, "q[2]": 0, "profit[0].bv": 0, "profit[2].bv": 20},
		"routes":  {"flow[0]": 2, "flow[1]": 1, "time": 5},
		"system":  {"x": 3, "y": 4},
		"economy": {"y": 3, "p[0]": 6, "p[2]": 5},
		"sides":   {"x": 2, "y": 1},
	} {
		m, err := Read("testdata/" + stub)
		require.NoError(t, err)
		s := mustSolve(t, m)
		require.Equal(t, Solved, s.Code, s.Message)
		for name, value := range want {
			j := slices.IndexFunc(m.variables, func(v variable) bool { return v.name == name })
			require.InDelta(t, value, s.X[j], 1e-6, "%s: %s", stub, name)
		}
	}
}

func TestPyomosExtraVariablesAreSubstitutedOut(t *testing.T) {
	m, err := Read("testdata/market")
	require.NoError(t, err)
	p, err := newProblem(m)
	require.NoError(t, err)
	require.Len(t, m.variables, 6)
	require.Equal(t, 3, p.F.Dim())
}

func TestAnUnsolvableModelNamesItsRow(t *testing.T) {
	m, err := Read("testdata/unsolvable")
	require.NoError(t, err)
	s := mustSolve(t, m)
	require.Contains(t, []Code{Stalled, Diverged}, s.Code)
	require.Contains(t, s.Message, "never.c, which goes with x")
}

func TestEnds(t *testing.T) {
	for name, c := range map[string]struct {
		text string
		code Code
		x    []float64
	}{
		"pair at its upper bound":         {nl(1, 1, 0, "C0|o0|v0|n-3|r|5 3 1|b|0 0 1"), Solved, []float64{1}},
		"bound that the pair lacks":       {nl(1, 1, 0, "C0|o0|v0|n-3|r|5 1 1|b|0 0 1"), Doubtful, []float64{1}},
		"bound of another variable":       {nl(3, 3, 0, "C0|o1|n2|v2|C1|n0|C2|o1|n0|v0|r|5 1 2|4 10|5 2 3|b|1 9|2 0|1 1|J1 2|0 1|1 1"), Violated, []float64{9, 1, 1}},
		"equation beyond a bound":         {nl(1, 1, 0, "C0|v0|r|4 3|b|0 0 1"), Violated, []float64{1}},
		"equation that falls":             {nl(1, 1, 0, "C0|o16|v0|r|4 -3|b|2 0"), Solved, []float64{3}},
		"inequality that holds":           {nl(1, 2, 0, "C0|v0|C1|v0|r|4 3|1 4|b|3"), Solved, []float64{3}},
		"inequality that fails":           {nl(1, 2, 0, "C0|v0|C1|v0|r|4 3|1 2|b|3"), Violated, []float64{2}},
		"fixed variable":                  {nl(2, 1, 0, "C0|o2|v0|v1|r|4 6|b|3|4 2"), Solved, []float64{3, 2}},
		"fixed side that holds":           {nl(2, 3, 0, "C0|n1|C1|n0|C2|v0|r|5 1 2|4 3|4 3|b|3|2 0|J1 2|0 1|1 -1"), Solved, []float64{3, 0}},
		"fixed side that fails":           {nl(2, 3, 0, "C0|n1|C1|n0|C2|v0|r|5 1 2|4 1|4 3|b|3|2 0|J1 2|0 1|1 -1"), Doubtful, []float64{3, 2}},
		"partner held by an equation":     {nl(2, 3, 0, "C0|o0|v0|n-3|C1|v1|C2|o5|v0|n3|r|5 1 2|4 1|4 27|b|3|2 0"), Solved, []float64{3, 1}},
		"inequality that picks a root":    {nl(2, 3, 0, "C0|o2|v0|v1|C1|o1|v0|v1|C2|o0|v0|v1|r|4 4|4 0|2 0|b|3|3|x2|0 -1|1 -1"), Solved, []float64{2, 2}},
		"inequality that none meets":      {nl(1, 2, 0, "C0|v0|C1|o5|v0|n2|r|4 3|1 2|b|3"), Violated, []float64{3}},
		"redundant equation":              {nl(1, 2, 0, "C0|v0|C1|o5|v0|n2|r|4 3|4 9|b|3"), Solved, []float64{3}},
		"redundant equation in money":     {nl(1, 2, 0, "C0|o2|n1e15|o44|v0|C1|o2|n7e15|o44|v0|r|4 3e15|4 21e15|b|3"), Solved, []float64{math.Log(3)}},
		"tiny equation that fails":        {nl(1, 2, 0, "C0|o0|v0|n-3|C1|o2|n1e-12|o5|v0|n2|r|5 1 1|4 1e-12|b|2 0"), Violated, []float64{3}},
		"repeated equation and a pair":    {nl(3, 4, 0, "C0|o1|v0|v1|C1|o0|v1|v2|C2|o0|v1|v2|C3|o1|v1|v2|r|5 1 1|4 3|4 3|4 1|b|2 0|3|3"), Solved, []float64{2, 2, 1}},
		"unused variable":                 {nl(2, 1, 0, "C0|v0|r|4 3|b|3|3|x1|1 7"), Solved, []float64{3, 7}},
		"variable that JuMP fixed":        {nl(1, 1, 0, "C0|o0|v0|n-3|r|5 3 1|b|4 3"), Solved, []float64{3}},
		"fixed where its row is not 0":    {nl(1, 1, 0, "C0|o0|v0|n-3|r|5 3 1|b|4 4"), Doubtful, []float64{4}},
		"fixed at 0, with a positive row": {nl(1, 1, 0, "C0|o0|v0|n3|r|5 3 1|b|4 0"), Solved, []float64{0}},
		"fixed price, free quantity":      {nl(2, 1, 0, "C0|o1|o44|v1|v0|r|5 3 1|b|4 2|3"), Solved, []float64{2, math.Log(2)}},
		"box as two pairs":                {nl(2, 2, 0, "C0|o0|o0|v0|v1|n-3|C1|o1|n1|v0|r|5 1 1|5 1 2|b|2 0|2 0"), Solved, []float64{1, 2}},
		"box from the upper side":         {nl(2, 2, 0, "C0|o0|o1|v0|v1|n3|C1|o0|n1|v0|r|5 2 1|5 1 2|b|1 0|2 0"), Solved, []float64{-1, 2}},
		"a way out to infinity":           {nl(2, 2, 0, "C0|n0|J0 2|0 -2|1 -2|C1|o0|v0|v1|r|5 2 2|4 1|b|3|1 2"), Solved, []float64{-1, 2}},
		"undefined everywhere":            {nl(1, 1, 0, "C0|o39|v0|r|5 2 1|b|1 -1"), NotFinite, []float64{-1}},
	} {
		s := mustSolve(t, mustParse(t, c.text))
		require.Equal(t, c.code, s.Code, "%s: %s", name, s.Message)
		require.InDeltaSlice(t, c.x, s.X, 1e-7, name)
	}
}

// The optimality conditions of a convex program are monotone only if each
// constraint goes with its own multiplier, and with the right sign.
func TestMatchingRestoresMonotonicity(t *testing.T) {
	const primal, free, duals = 40, 10, 12
	const n = primal + duals
	for seed := range uint64(20) {
		random := rand.New(rand.NewPCG(seed, 0))
		J := mat.NewDense(n, n, nil)
		for j := range primal {
			J.Set(j, j, 3+random.Float64())
		}
		for i := primal; i < n; i++ {
			for _, j := range random.Perm(primal)[:8] {
				a := 2*random.Float64() - 1
				J.Set(i, j, a)
				J.Set(j, i, -a)
			}
		}
		var bodies, ranges strings.Builder
		for row, i := range random.Perm(n) {
			sign := 1.0
			if i >= free && i < primal {
				fmt.Fprintf(&ranges, "5 1 %d|", i+1)
			} else {
				sign = float64(2*random.IntN(2) - 1)
				ranges.WriteString("4 0|")
			}
			fmt.Fprintf(&bodies, "C%d|n0|J%d %d|", row, row, n)
			for j := range n {
				fmt.Fprintf(&bodies, "%d %v|", j, sign*J.At(i, j))
			}
		}
		bounds := strings.Repeat("|3", free) + strings.Repeat("|2 0", primal-free) + strings.Repeat("|3", duals)
		p, err := newProblem(mustParse(t, nl(n, n, 0, bodies.String()+"r|"+ranges.String()+"b"+bounds)))
		require.NoError(t, err)
		result, err := p.System.Solve(t.Context(), nil, nil, nil)
		require.NoError(t, err)
		for k, j := range p.variableIndex {
			unit, column := make([]float64, n), make([]float64, n)
			unit[k] = 1
			result.Problem.F.Eval(column, unit)
			for l, i := range p.variableIndex {
				require.InDelta(t, J.At(i, j), column[l], 1e-14, "seed %d", seed)
			}
		}
	}
}

// Paired with bounded variables, such equations often have false solutions on
// the bounds.
func TestSystemsWithBoundsReachTheirRoot(t *testing.T) {
	const n = 6
	for seed := range uint64(30) {
		random := rand.New(rand.NewPCG(seed, 1))
		var bodies, ranges strings.Builder
		for i := range n {
			fmt.Fprintf(&bodies, "C%d|n0|J%d %d|", i, i, n)
			total := 0.0
			for j := range n {
				a := random.NormFloat64()
				total += a
				fmt.Fprintf(&bodies, "%d %v|", j, a)
			}
			fmt.Fprintf(&ranges, "4 %v|", total)
		}
		s := mustSolve(t, mustParse(t, nl(n, n, 0, bodies.String()+"r|"+ranges.String()+"b"+strings.Repeat("|0 0 5", n))))
		require.Equal(t, Solved, s.Code, "seed %d: %s", seed, s.Message)
		require.InDeltaSlice(t, slices.Repeat([]float64{1}, n), s.X, 1e-5)
	}
}

func TestAMarketTotalKeepsTheJacobianSparse(t *testing.T) {
	const n = 500
	var text strings.Builder
	fmt.Fprintf(&text, "V%d %d 0|", n, n)
	for j := range n {
		fmt.Fprintf(&text, "%d 1|", j)
	}
	text.WriteString("n1|")
	for i := range n {
		fmt.Fprintf(&text, "C%d|o1|v%d|o3|n%d|v%d|", i, i, n+1, n) // x − (n+1)/(1 + Σx)
	}
	text.WriteString("r|")
	for i := range n {
		fmt.Fprintf(&text, "5 1 %d|", i+1)
	}
	m := mustParse(t, nl(n, n, 1, text.String()+"b"+strings.Repeat("|2 0", n)))
	p, err := newProblem(m)
	require.NoError(t, err)
	sparsity, err := p.F.Sparsity()
	require.NoError(t, err)
	require.Equal(t, [2]int{n, 1}, [2]int{sparsity.Nonzeros, sparsity.Rank})
	require.InDeltaSlice(t, slices.Repeat([]float64{1}, n), mustSolve(t, m).X, 1e-7)
}
