package broyden

import (
	"slices"

	"github.com/viji-go/viji/internal/kernel"
)

// Terms writes J as a diagonal plus Σ uₖvₖᵀ, in O(m²n) time. It fills the
// diagonal, and returns the uₖ and the vₖ one after another, in the storage of u
// and v if that is large enough.
func Terms(j *Matrix[float64], diagonal, u, v []float64) (us, vs []float64) {
	j.orthogonalize()
	n, rank := j.n, j.count
	if j.basis != nil {
		rank = j.basis.rank
	}
	if j.diagonal != nil {
		copy(diagonal, j.diagonal)
	} else {
		kernel.Fill(diagonal, j.j0+j.slope)
	}
	us, vs = slices.Grow(u[:0], j.memory*n)[:rank*n], slices.Grow(v[:0], j.memory*n)[:rank*n]
	switch {
	case rank == 0:
	case j.basis != nil: // V = Q and U = (J − J⁰)Q
		kernel.Gemm(false, false, rank, n, j.count, 1, j.basis.t, j.memory, j.s, n, 0, vs, n)
		kernel.Gemm(false, false, rank, n, j.count, 1, j.basis.t, j.memory, j.w, n, 0, us, n)
		kernel.Axpy(us, -j.slope, vs)
	default: // forward substitution for U = W M⁻¹, from the oldest pair to the newest
		for i := range j.count {
			k := j.slot(i)
			s, w := j.pair(k)
			copy(vs[i*n:], s)
			kernel.Scale(us[i*n:][:n], 1/j.alpha, w)
			for older := range i {
				j.small[older] = j.m[j.slot(older)*j.memory+k]
			}
			j.addRows(us[i*n:][:n], -1/j.alpha, us, j.small[:i], 1)
		}
	}
	return us, vs
}
