package sparse

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
)

type triplet struct {
	i, j int
	v    float64
}

type matrix struct {
	n             int
	rowStart, col []int
	val           []float64
}

// compress sums the triplets into compressed rows.
func compress(n int, ts []triplet) matrix {
	slices.SortFunc(ts, func(a, b triplet) int { return cmp.Or(a.i-b.i, a.j-b.j) })
	m := matrix{n: n, rowStart: make([]int, n+1)}
	for k, t := range ts {
		if k > 0 && t.i == ts[k-1].i && t.j == ts[k-1].j {
			m.val[len(m.val)-1] += t.v
			continue
		}
		m.col, m.val = append(m.col, t.j), append(m.val, t.v)
		m.rowStart[t.i+1]++
	}
	for i := range n {
		m.rowStart[i+1] += m.rowStart[i]
	}
	return m
}

func (m matrix) triplets() (ts []triplet) {
	for i := range m.n {
		for p := m.rowStart[i]; p < m.rowStart[i+1]; p++ {
			ts = append(ts, triplet{i, m.col[p], m.val[p]})
		}
	}
	return ts
}

func (m matrix) factor(lu *LU) error { return lu.Factor(m.n, m.rowStart, m.col, m.val) }

// times returns A·x and |A|·|x|.
func (m matrix) times(x []float64) (product, size []float64) {
	product, size = make([]float64, m.n), make([]float64, m.n)
	for _, t := range m.triplets() {
		product[t.i] += t.v * x[t.j]
		size[t.i] += math.Abs(t.v * x[t.j])
	}
	return product, size
}

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

func scaledIdentity(n int, value float64) matrix {
	ts := make([]triplet, n)
	for i := range ts {
		ts[i] = triplet{i, i, value}
	}
	return compress(n, ts)
}

// saddle is [εI Aᵀ; −A μI] for the bidiagonal A of order d.
func saddle(d int, eps, mu float64) matrix {
	var ts []triplet
	for i := range d {
		ts = append(ts, triplet{i, i, eps}, triplet{d + i, d + i, mu}, triplet{i, d + i, 1}, triplet{d + i, i, -1})
		if i+1 < d {
			ts = append(ts, triplet{i + 1, d + i, -1}, triplet{d + i, i + 1, 1})
		}
	}
	return compress(2*d, ts)
}

// outside tells the points of a k×k grid at which |sin(9.2x)·sin(9.3y)| > level.
func outside(k int, level float64) func(int) bool {
	h := 1 / float64(k+1)
	return func(p int) bool {
		return math.Abs(math.Sin(9.2*h*float64(p/k+1))*math.Sin(9.3*h*float64(p%k+1))) > level
	}
}

// fixed replaces some rows and columns by the identity's, and keeps the pattern.
func fixed(m matrix, choose func(int) bool) matrix {
	chosen, ts := make([]bool, m.n), m.triplets()
	for i := range chosen {
		chosen[i] = choose(i)
	}
	for k, t := range ts {
		if t.i == t.j && chosen[t.i] {
			ts[k].v = 1
		} else if chosen[t.i] || chosen[t.j] {
			ts[k].v = 0
		}
	}
	return compress(m.n, ts)
}

// grid is a five-point stencil on a k×k grid, less the points outside a level.
// It is the Laplacian if skew is 0.
func grid(k int, level, diagonal, skew float64) matrix {
	var ts []triplet
	index, n := make([]int, k*k), 0
	for p := range index {
		x, y := p/k, p%k
		index[p] = none
		if outside(k, level)(p) {
			continue
		}
		index[p] = n
		ts = append(ts, triplet{n, n, diagonal})
		couple := func(q int) {
			if index[q] != none {
				ts = append(ts, triplet{n, index[q], skew - 1}, triplet{index[q], n, -skew - 1})
			}
		}
		if x > 0 {
			couple(p - k)
		}
		if y > 0 {
			couple(p - 1)
		}
		n++
	}
	return compress(n, ts)
}

// bordered adds dense rows and columns to m, as constraints on all variables do.
func bordered(m matrix, count int) matrix {
	ts, rng := m.triplets(), seeded(1)
	for c := m.n; c < m.n+count; c++ {
		ts = append(ts, triplet{c, c, 0})
		for i := range m.n {
			v := 0.5 + rng.Float64()
			ts = append(ts, triplet{i, c, v}, triplet{c, i, -v})
		}
	}
	return compress(m.n+count, ts)
}

// transport is the shifted optimality system of shipping from k sources to k sinks.
func transport(k int, mu float64) matrix {
	ts := scaledIdentity(k*k+2*k, mu).triplets()
	for route := range k * k {
		for _, node := range []int{k*k + route/k, k*k + k + route%k} {
			ts = append(ts, triplet{route, node, 1}, triplet{node, route, -1})
		}
	}
	return compress(k*k+2*k, ts)
}

// simplices is a sparse skew matrix plus μI, with a sum constraint on each of
// some groups of variables.
func simplices(groups, size int, mu float64) matrix {
	n, rng := groups*size, seeded(5)
	ts := scaledIdentity(n, mu).triplets()
	for i := range n {
		j, v := min(n-1, i+rng.IntN(50)), rng.NormFloat64()
		ts = append(ts, triplet{i, j, v}, triplet{j, i, -v}, triplet{i, n + i/size, 1}, triplet{n + i/size, i, 1})
	}
	return compress(n+groups, ts)
}

// scattered has a random permutation's entries, which make it regular, and
// extra random ones within reach of the diagonal, which is mostly zero.
func scattered(rng *rand.Rand, n, extra, reach int) matrix {
	ts := scaledIdentity(n, 0).triplets()
	for from := 0; from < n; from += reach {
		for i, j := range rng.Perm(min(reach, n-from)) {
			ts = append(ts, triplet{from + i, from + j, 1 + rng.Float64()})
		}
	}
	for range extra {
		i := rng.IntN(n)
		ts = append(ts, triplet{i, min(n-1, max(0, i+rng.IntN(2*reach+1)-reach)), rng.NormFloat64()})
	}
	return compress(n, ts)
}

// rescaled multiplies rows and columns by factors spread over some decades.
func rescaled(m matrix, decades float64) matrix {
	rng, scale := seeded(2), make([]float64, 2*m.n)
	for i := range scale {
		scale[i] = math.Pow(10, decades*rng.Float64())
	}
	ts := m.triplets()
	for k, t := range ts {
		ts[k].v *= scale[t.i] * scale[m.n+t.j]
	}
	return compress(m.n, ts)
}
