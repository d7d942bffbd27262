package oracle

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/internal/kernel"
)

// Structured is the N×N matrix S + Σₖ uₖvₖᵀ, with S sparse and few terms k.
type Structured struct {
	N int

	// S in compressed rows: row i has the value Val[p] in column Col[p], for
	// RowStart[i] ≤ p < RowStart[i+1]. Columns increase along a row, and
	// stored values may be zero. A nil RowStart means S = 0.
	//
	// Whoever fills a Structured may share RowStart and Col between calls, so
	// they must never be written to: a new pattern comes in new slices.
	RowStart, Col []int
	Val           []float64

	// U and V hold the vectors uₖ and vₖ one after another, Rank·N numbers each.
	Rank int
	U, V []float64
}

// Sparsity is the size and cost of a [Structured] Jacobian.
type Sparsity struct {
	Nonzeros int // stored entries of the sparse part
	Rank     int // terms of the low-rank part
	Products int // JVPs and VJPs that it takes to fill both
}

// Term returns uₖ and vₖ. They share the storage of U and V.
func (s *Structured) Term(k int) (u, v []float64) {
	return s.U[k*s.N : (k+1)*s.N], s.V[k*s.N : (k+1)*s.N]
}

// MulVecTo stores the product of the matrix and x in dst, which must not
// overlap x.
func (s *Structured) MulVecTo(dst, x []float64) {
	if len(dst) != s.N || len(x) != s.N {
		panic("oracle: vector length differs from the matrix's size")
	}
	if len(s.RowStart) == 0 {
		clear(dst)
	} else {
		stored := s.RowStart[s.N]
		col, val, p := s.Col[:stored], s.Val[:stored], s.RowStart[0]
		for i, end := range s.RowStart[1:] {
			sum := 0.0
			for ; p < end; p++ {
				sum += val[p] * x[col[p]]
			}
			dst[i] = sum
		}
	}
	for k := range s.Rank {
		u, v := s.Term(k)
		kernel.Axpy(dst, kernel.Dot(v, x), u)
	}
}

// DenseTo stores the matrix in dst, which must be N×N or empty.
func (s *Structured) DenseTo(dst *mat.Dense) {
	if dst.IsEmpty() {
		dst.ReuseAs(s.N, s.N)
	}
	if r, c := dst.Dims(); r != s.N || c != s.N {
		panic("oracle: destination differs from the matrix's size")
	}
	for i := range s.N {
		row := dst.RawRowView(i)
		clear(row)
		if s.RowStart != nil {
			for p := s.RowStart[i]; p < s.RowStart[i+1]; p++ {
				row[s.Col[p]] = s.Val[p]
			}
		}
		for k := range s.Rank {
			if u, v := s.Term(k); u[i] != 0 {
				floats.AddScaled(row, u[i], v)
			}
		}
	}
}
