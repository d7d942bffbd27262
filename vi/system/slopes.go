package system

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/oracle"
)

// An entry is a non-zero of a row or of a column.
type entry struct {
	index int
	slope float64
}

// slopes is the Jacobian of the equations and the pairs, in the variables that
// are not fixed. Entries are in order.
type slopes struct{ rows, columns [][]entry }

// slopesNear takes the Jacobian a little inside the bounds and away from the
// start, where slopes are often zero or infinite.
func (l *layout) slopesNear(start []float64) slopes {
	const relativeStep = 0.01
	x, random := slices.Clone(start), rand.New(rand.NewPCG(1, 1))
	for j, b := range l.bounds {
		step := min(relativeStep*(1+math.Abs(x[j])), (b.upper-b.lower)/4) * (1 + random.Float64()) / 2
		x[j] = min(x[j]+step, b.upper-step)
	}
	var jacobian oracle.Structured
	l.f.StructuredJacobian(&jacobian, x)
	s := slopes{rowsOf(&jacobian), make([][]entry, len(x))}
	for i, c := range l.conditions {
		if !c.isEquation() && !l.isLivePair(c) {
			s.rows[i] = nil
		}
		s.rows[i] = slices.DeleteFunc(s.rows[i], func(e entry) bool { return l.bounds[e.index].isPoint() })
		for _, e := range s.rows[i] {
			s.columns[e.index] = append(s.columns[e.index], entry{i, e.slope})
		}
	}
	return s
}

// isLivePair reports whether c is a pair whose variable can move.
func (l *layout) isLivePair(c condition) bool {
	return c.variable != none && !l.bounds[c.variable].isPoint()
}

// A low-rank term is spelled out if it has at most termEntriesPerRow entries for
// each row of the matrix, beyond its part of the freeTermEntries that all share.
// So memory stays linear in the size of the matrix as it is stored.
const (
	termEntriesPerRow = 32
	freeTermEntries   = 1 << 17
)

// rowsOf spells out the rows of a matrix, without its widest low-rank terms.
func rowsOf(j *oracle.Structured) [][]entry {
	rows := make([][]entry, j.N)
	add := func(i, k int, slope float64) {
		if !kernel.Finite(slope) {
			slope = 1
		}
		rows[i] = append(rows[i], entry{k, slope})
	}
	for i := range len(j.RowStart) - 1 {
		for e := j.RowStart[i]; e < j.RowStart[i+1]; e++ {
			add(i, j.Col[e], j.Val[e])
		}
	}
	for r := range j.Rank {
		u, v := j.Term(r)
		is, ks := support(u), support(v)
		if len(is)*len(ks) > termEntriesPerRow*j.N+freeTermEntries/j.Rank {
			continue // so wide a term says little about any one pair
		}
		for _, i := range is {
			for _, k := range ks {
				add(i, k, u[i]*v[k])
			}
		}
	}
	for i, row := range rows {
		rows[i] = merge(row)
	}
	return rows
}

// merge sorts the entries, adds up those of one index, and drops the zeros.
func merge(row []entry) []entry {
	slices.SortStableFunc(row, func(a, b entry) int { return a.index - b.index })
	for k := 1; k < len(row); k++ {
		if row[k].index == row[k-1].index {
			row[k].slope, row[k-1].slope = row[k].slope+row[k-1].slope, 0
		}
	}
	return slices.DeleteFunc(row, func(e entry) bool { return e.slope == 0 })
}

func support(x []float64) (indices []int) {
	for i, v := range x {
		if v != 0 {
			indices = append(indices, i)
		}
	}
	return indices
}

func norms(lines [][]entry) []float64 {
	norm := make([]float64, len(lines))
	for i, line := range lines {
		for _, e := range line {
			norm[i] = math.Hypot(norm[i], e.slope)
		}
	}
	return norm
}

// termSizes returns Σⱼ |Jᵢⱼ|·size[j] for each row i. Slopes that are not finite count as zero.
func termSizes(j *oracle.Structured, size []float64) []float64 {
	terms := make([]float64, j.N)
	for i := range len(j.RowStart) - 1 {
		for e := j.RowStart[i]; e < j.RowStart[i+1]; e++ {
			terms[i] += math.Abs(finiteOrZero(j.Val[e])) * size[j.Col[e]]
		}
	}
	for r := range j.Rank {
		u, v := j.Term(r)
		total := 0.0
		for k := range v {
			total += math.Abs(finiteOrZero(v[k])) * size[k]
		}
		for i := range u {
			terms[i] += math.Abs(finiteOrZero(u[i])) * total
		}
	}
	return terms
}

func finiteOrZero(x float64) float64 {
	if kernel.Finite(x) {
		return x
	}
	return 0
}
