package adaptive

import (
	"slices"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
	"github.com/viji-go/viji/vi/oracle"
)

// lift returns the Jacobian [J −N; Nᵀ 0] of a problem on a box that has one more
// unknown for each normal of the set's hull, its multiplier. The diagonal is stored.
func lift(j *oracle.Structured, normals []face.Normal) *oracle.Structured {
	m := j.N + len(normals)
	a := &oracle.Structured{N: m, RowStart: make([]int, 1, m+1), Rank: j.Rank}
	add := func(col int, val float64) { a.Col, a.Val = append(a.Col, col), append(a.Val, val) }
	k := 0 // the normals of simplices are disjoint and in order
	for i := range j.N {
		var cols []int
		var vals []float64
		if j.RowStart != nil {
			cols, vals = j.Col[j.RowStart[i]:j.RowStart[i+1]], j.Val[j.RowStart[i]:j.RowStart[i+1]]
		}
		at, stored := slices.BinarySearch(cols, i)
		a.Col, a.Val = append(a.Col, cols[:at]...), append(a.Val, vals[:at]...)
		if !stored {
			add(i, 0)
		}
		a.Col, a.Val = append(a.Col, cols[at:]...), append(a.Val, vals[at:]...)
		if k < len(normals) && i >= normals[k].Offset {
			at := i - normals[k].Offset
			add(j.N+k, -normals[k].Values[at])
			if at == len(normals[k].Values)-1 {
				k++
			}
		}
		a.RowStart = append(a.RowStart, len(a.Col))
	}
	for k, normal := range normals {
		for at, v := range normal.Values {
			add(normal.Offset+at, v)
		}
		add(j.N+k, 0)
		a.RowStart = append(a.RowStart, len(a.Col))
	}
	padding := make([]float64, len(normals))
	for k := range j.Rank {
		u, v := j.Term(k)
		a.U, a.V = append(append(a.U, u...), padding...), append(append(a.V, v...), padding...)
	}
	return a
}

// storedDiagonal returns entry i of the diagonal of the sparse part of a lifted Jacobian.
func storedDiagonal(a *oracle.Structured, i int) *float64 {
	at, _ := slices.BinarySearch(a.Col[a.RowStart[i]:a.RowStart[i+1]], i)
	return &a.Val[a.RowStart[i]+at]
}

// augment returns [0 Aᵀ; −A 0]. With the shift √λ and the right side (0, φ), the
// first half of its solution minimises ‖φ + Ad‖² + λ‖d‖². Unlike AᵀA, it is as
// sparse as A and no worse conditioned.
func augment(a *oracle.Structured) *oracle.Structured {
	m := a.N
	rowStart, col, source := kernel.TransposePattern(a.RowStart, a.Col, m, true)
	k := &oracle.Structured{N: 2 * m, RowStart: rowStart, Col: append(col, a.Col...), Rank: 2 * a.Rank}
	for q, p := range source {
		k.Col[q] += m
		k.Val = append(k.Val, a.Val[p])
	}
	for _, v := range a.Val {
		k.Val = append(k.Val, -v)
	}
	for _, end := range a.RowStart[1:] {
		k.RowStart = append(k.RowStart, len(source)+end)
	}
	zeros, minus := make([]float64, m), make([]float64, m)
	for term := range a.Rank {
		u, v := a.Term(term)
		kernel.Scale(minus, -1, u)
		k.U = append(k.U, slices.Concat(v, zeros, zeros, minus)...)
		k.V = append(k.V, slices.Concat(zeros, u, v, zeros)...)
	}
	return k
}
