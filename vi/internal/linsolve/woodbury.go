package linsolve

import (
	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/oracle"
)

// woodbury solves with A + UVᵀ, where A is the sparse part on the face:
//
//	(A + UVᵀ)⁻¹ = (I − Z C⁻¹ Vᵀ) A⁻¹,  Z = A⁻¹U,  C = I + VᵀZ.
//
// The identity cancels badly where A is much nearer to singular than the sum.
// Then U and V join the border of the sparse matrix, where pivoting sees them.
// So do many narrow terms, such as the totals of a table's columns, as Z would
// take a sparse solve for each.
type woodbury struct {
	diagonal     diagonalSolver
	sparse       sparseLU
	base         factorization // one of the two
	borderFailed bool

	n, rank     int
	z, v        []float64 // rank×n
	capacitance []float64 // C, factored
	pivots      []int
	weights     []float64
}

const (
	maxCancellation = 1e9  // how much of the precision the identity may lose
	pollFrom        = 1000 // variables from which a solve is worth a poll for an interruption
	manyTerms       = 8
	narrowTerms     = 3 // the most that touch one variable, on average
)

func (w *woodbury) factor(s *system, b *oracle.Structured) bool {
	w.n, w.rank = s.n, b.Rank
	if w.prefersBorder(b) {
		if w.sparse.factor(s, b, w.rank) {
			w.base, w.rank = &w.sparse, 0
			return true
		}
		w.borderFailed = true
	}
	if w.factorBase(s, b) && w.factorCapacitance(s, b) {
		return true
	}
	w.base, w.rank = &w.sparse, 0
	return b.Rank > 0 && !w.sparse.tooLarge() && w.sparse.factor(s, b, b.Rank)
}

func (w *woodbury) prefersBorder(b *oracle.Structured) bool {
	return b.Rank >= manyTerms && len(b.Col) > b.N && !w.borderFailed && areNarrow(b)
}

func (w *woodbury) estimate(s *system, b *oracle.Structured) Cost {
	if w.prefersBorder(b) {
		return w.sparse.estimate(s, b, b.Rank)
	}
	n, r := float64(s.n), float64(b.Rank)
	cost := Cost{Flops: n, Entries: n}
	if !w.diagonal.factor(s, b) {
		cost = w.sparse.estimate(s, b, 0)
	}
	if r > 0 {
		cost.Flops += r * (4*cost.Entries + 2*r*n + r*r)
		cost.Entries += r * (2*n + r)
	}
	return cost
}

// areNarrow reports whether each of b's low-rank terms touches few variables.
func areNarrow(b *oracle.Structured) bool {
	room := narrowTerms * b.N
	for i := 0; i < b.Rank*b.N && room >= 0; i++ {
		if b.U[i] != 0 || b.V[i] != 0 {
			room--
		}
	}
	return room >= 0
}

func (w *woodbury) factorBase(s *system, b *oracle.Structured) bool {
	if w.diagonal.factor(s, b) {
		w.base = &w.diagonal
		return true
	}
	w.base = &w.sparse
	return w.sparse.factor(s, b, 0)
}

func (w *woodbury) factorCapacitance(s *system, b *oracle.Structured) bool {
	n, r := w.n, w.rank
	if r == 0 {
		return true
	}
	w.z, w.v = kernel.Resize(w.z, r*n), b.V[:r*n]
	copy(w.z, b.U)
	for k := range r {
		if stopped := w.sparse.lu.Interrupted; n >= pollFrom && stopped != nil && stopped() {
			return false
		}
		z := w.z[k*n : (k+1)*n]
		s.face.Tangent(z)
		w.base.solve(z)
	}
	w.capacitance, w.pivots, w.weights = kernel.Resize(w.capacitance, r*r), kernel.Resize(w.pivots, r), kernel.Resize(w.weights, r)
	if r == 1 {
		w.capacitance[0] = kernel.Dot(w.v, w.z)
	} else {
		kernel.Gemm(false, true, r, r, n, 1, w.v, n, w.z, n, 0, w.capacitance, r)
	}
	if !(kernel.MaxAbs(w.capacitance) <= maxCancellation) {
		return false
	}
	for k := range r {
		w.capacitance[k*r+k]++
	}
	return kernel.LU(r, w.capacitance, r, w.pivots)
}

func (w *woodbury) solve(b []float64) {
	w.base.solve(b)
	if n, r := w.n, w.rank; r > 0 {
		kernel.Gemv(false, r, n, 1, w.v, n, b, 0, w.weights)
		kernel.LUSolve(r, w.capacitance, r, w.pivots, w.weights)
		kernel.Gemv(true, r, n, -1, w.z, n, w.weights, 1, b)
	}
}

// cost is zero with a low-rank part, as V changes with B.
func (w *woodbury) cost() float64 {
	if w.rank > 0 {
		return 0
	}
	return w.base.cost()
}
