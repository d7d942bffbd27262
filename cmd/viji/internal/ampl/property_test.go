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

	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/oracle"
)

// A planted problem is the monotone F(x) = Jx + c∘x³ + q with a known solution.
// Its bounded variables are ≥ 0, and the others free.
type planted struct {
	j        *mat.Dense
	cube, q  []float64
	bounded  []bool
	solution []float64
	unique   int // the leading variables, which no other solution changes
}

// plant picks the solution and q. The leading variables are bounded with the given chance.
func plant(random *rand.Rand, j *mat.Dense, cube []float64, chance float64) planted {
	n, _ := j.Dims()
	p := planted{j, append(cube, make([]float64, n-len(cube))...), make([]float64, n), make([]bool, n), make([]float64, n), len(cube)}
	for i := range n {
		p.solution[i], p.bounded[i] = 0.5+random.Float64(), i < p.unique && random.Float64() < chance
		if p.bounded[i] && random.IntN(4) == 0 {
			p.solution[i], p.q[i] = 0, 0.5+random.Float64()
		}
	}
	for i, x := range p.solution {
		p.q[i] -= mat.Dot(j.RowView(i), mat.NewVecDense(n, p.solution)) + p.cube[i]*x*x*x
	}
	return p
}

func couple(j *mat.Dense, a, b int, slope float64) {
	j.Set(a, b, j.At(a, b)+slope)
	j.Set(b, a, j.At(b, a)-slope)
}

// program is the optimality conditions of a convex program or, if skewed, of a game.
func program(random *rand.Rand, skewed bool) planted {
	primal := 6 + random.IntN(30)
	n := primal + primal/4
	j, cube := mat.NewDense(n, n, nil), make([]float64, primal)
	for i := range primal {
		k, w := random.IntN(primal), random.Float64()
		for _, e := range [][2]int{{i, i}, {k, k}, {i, k}, {k, i}} {
			j.Set(e[0], e[1], j.At(e[0], e[1])+w)
		}
		j.Set(i, i, j.At(i, i)+0.1)
		if skewed {
			couple(j, i, random.IntN(primal), random.NormFloat64())
		}
		cube[i] = random.Float64() / 4
	}
	for i := primal; i < n; i++ {
		for _, k := range random.Perm(primal)[:5] {
			couple(j, i, k, 3*random.NormFloat64())
		}
	}
	return plant(random, j, cube, []float64{0, 0.5, 1}[random.IntN(3)])
}

// network has flows, then a price for each node, a multiplier for each line's
// law, and potentials, which only those multipliers meet.
func network(random *rand.Rand) planted {
	nodes := 4 + random.IntN(12)
	lines := nodes - 1 + nodes/3
	price, law, potential := lines+nodes, lines+2*nodes, 2*lines+2*nodes-1
	j := mat.NewDense(potential+nodes, potential+nodes, nil)
	for k := range lines {
		ends := random.Perm(nodes)[:2]
		if k < nodes-1 {
			ends = []int{k + 1, random.IntN(k + 1)}
		}
		conductance := math.Pow(10, float64(random.IntN(4)))
		couple(j, k, law+k, 1)
		for e, node := range ends {
			couple(j, k, price+node, float64(1-2*e))
			if node > 0 {
				couple(j, law+k, potential+node, conductance*float64(1-2*e))
			}
		}
	}
	for node := range nodes { // a plant at each
		couple(j, price+node, lines+node, 1)
		j.Set(lines+node, lines+node, 0.1+random.Float64())
	}
	return plant(random, j, make([]float64, price), []float64{0, 0.5, 1}[random.IntN(3)])
}

// write returns the problem as a file. Plain, each row is paired with its
// variable. Disguised, only the bounded ones are, through slacks on either side,
// and the rows are shuffled and negated.
func (p planted) write(random *rand.Rand, disguised bool) string {
	type line struct{ body, terms, kind string }
	var lines []line
	var bounds []string
	for _, bounded := range p.bounded {
		bounds = append(bounds, map[bool]string{true: "2 0", false: "3"}[bounded])
	}
	add := func(bound string) int { bounds = append(bounds, bound); return len(bounds) - 1 }
	pair := func(y, v int) { lines = append(lines, line{"n0", fmt.Sprintf("|%d 1", y), fmt.Sprint("5 1 ", v+1)}) }
	alias := func(x int, bound string) int {
		y := add(bound)
		lines = append(lines, line{"n0", fmt.Sprintf("|%d 1|%d -1", x, y), "4 0"})
		return y
	}
	for i, bounded := range p.bounded {
		sign, l := 1.0, line{kind: fmt.Sprint(map[bool]string{true: "5 1 ", false: "5 0 "}[bounded], i+1)}
		if disguised {
			sign, l.kind = float64(2*random.IntN(2)-1), "4 0"
		}
		l.body = fmt.Sprintf("o0|n%v|o2|n%v|o5|v%d|n3", sign*p.q[i], sign*p.cube[i], i)
		for k, slope := range p.j.RawRowView(i) {
			if slope != 0 {
				l.terms += fmt.Sprintf("|%d %v", k, sign*slope)
			}
		}
		if disguised && bounded {
			w := add("2 0")
			l.terms += fmt.Sprintf("|%d %v", w, -sign)
			switch random.IntN(4) {
			case 0:
				pair(w, i)
			case 1:
				pair(i, w)
			case 2:
				pair(alias(w, "3"), alias(i, "2 0"))
			default:
				pair(alias(i, "3"), alias(w, "2 0"))
			}
		}
		lines = append(lines, l)
	}
	if disguised {
		random.Shuffle(len(lines), func(a, b int) { lines[a], lines[b] = lines[b], lines[a] })
	}
	var bodies, kinds strings.Builder
	for i, l := range lines {
		fmt.Fprintf(&bodies, "C%d|%s|J%d %d%s|", i, l.body, i, strings.Count(l.terms, "|"), l.terms)
		kinds.WriteString(l.kind + "|")
	}
	return nl(len(bounds), len(lines), 0, bodies.String()+"r|"+kinds.String()+"b|"+strings.Join(bounds, "|"))
}

// requireMonotone checks that the matched problem has n variables, and a monotone Jacobian at the solution.
func requireMonotone(t *testing.T, m *File, n int) {
	t.Helper()
	p, err := newProblem(m)
	require.NoError(t, err)
	result, err := p.System.Solve(t.Context(), p.start, nil, nil)
	require.NoError(t, err)
	require.Len(t, result.X, n)
	var structured oracle.Structured
	var j, twice mat.Dense
	result.Problem.F.(oracle.StructuredJacobianer).StructuredJacobian(&structured, result.X)
	structured.DenseTo(&j)
	twice.Add(&j, j.T())
	var eigen mat.EigenSym
	require.True(t, eigen.Factorize(mat.NewSymDense(n, twice.RawMatrix().Data), false))
	require.Greater(t, eigen.Values(nil)[0], -1e-9)
}

func TestShufflesSignsAndSlacksChangeNeitherAnswerNorWork(t *testing.T) {
	const seeds = 40
	for name, family := range map[string]func(*rand.Rand) planted{
		"programs": func(r *rand.Rand) planted { return program(r, false) },
		"games":    func(r *rand.Rand) planted { return program(r, true) },
		"networks": network,
	} {
		var plain, disguised []int
		var totals [2]float64
		for seed := range uint64(seeds) {
			random := rand.New(rand.NewPCG(seed, 14))
			p := family(random)
			requireMonotone(t, mustParse(t, p.write(random, true)), len(p.q))
			for k, work := range []*[]int{&plain, &disguised} {
				s := mustSolve(t, mustParse(t, p.write(random, k == 1)))
				require.Equal(t, Solved, s.Code, "%s, seed %d: %s", name, seed, s.Message)
				require.InDeltaSlice(t, p.solution[:p.unique], s.X[:p.unique], 1e-5, "%s, seed %d", name, seed)
				*work, totals[k] = append(*work, s.Stats.Iterations), totals[k]+float64(s.Stats.Iterations)
			}
		}
		t.Logf("%s: %v iterations in all; at most %d plain and %d disguised", name, totals, slices.Max(plain), slices.Max(disguised))
		require.Less(t, totals[1], 1.25*totals[0], name)
		require.LessOrEqual(t, slices.Max(disguised), 2*slices.Max(plain), name)
	}
}

// Small models with short rows meet every substitution, in odd combinations. The
// answer is held against the file as it was written.
func TestWhatIsCalledSolvedMeetsTheFile(t *testing.T) {
	const tol = 1e-5
	solved := 0
	for seed := range uint64(800) {
		random := rand.New(rand.NewPCG(seed, 5))
		n := 2 + random.IntN(4)
		rows, partners := n-1+random.IntN(3), random.Perm(n)
		bounds := make([]string, n)
		for j := range bounds {
			bounds[j] = []string{"3", "3", "3", "2 0", "2 0", "1 2", "0 -1 3"}[random.IntN(7)]
		}
		var bodies, kinds strings.Builder
		for i := range rows {
			terms := 1 + random.IntN(2)
			fmt.Fprintf(&bodies, "C%d|n%d|J%d %d|", i, random.IntN(3)*(random.IntN(5)-2), i, terms)
			for _, j := range random.Perm(n)[:terms] {
				fmt.Fprintf(&bodies, "%d %d|", j, []int{-2, -1, 1, 1}[random.IntN(4)])
			}
			if i < n && random.IntN(2) == 0 {
				sides := map[string]int{"2 0": 1, "1 2": 2, "0 -1 3": 1 + random.IntN(3)}[bounds[partners[i]]]
				fmt.Fprintf(&kinds, "5 %d %d|", sides, partners[i]+1)
			} else {
				kinds.WriteString([]string{"4 0|", "4 0|", "4 1|", "2 0|"}[random.IntN(4)])
			}
		}
		text := nl(n, rows, 0, bodies.String()+"r|"+kinds.String()+"b|"+strings.Join(bounds, "|"))
		m := mustParse(t, text)
		s, err := m.Solve(t.Context(), vi.Settings{MaxIterations: 15})
		if err != nil {
			require.ErrorContains(t, err, "no value of", text)
		}
		if err != nil || s.Code != Solved {
			continue
		}
		solved++
		within := func(b interval, x float64) bool { return b.lower-tol <= x && x <= b.upper+tol }
		for j, v := range m.variables {
			require.True(t, within(v.interval, s.X[j]), "%s%v", text, s.X)
		}
		values := m.evaluate(s.X)
		for _, r := range m.rows {
			f := r.body.value(values)
			require.True(t, within(r.interval, f), "%s%v", text, s.X)
			if j := r.partner; j != none {
				x, v := s.X[j], m.variables[j]
				require.InDelta(t, x, min(max(x-f, v.lower), v.upper), tol, "%s%v", text, s.X)
			}
		}
	}
	require.Greater(t, solved, 100)
}
