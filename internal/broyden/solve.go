package broyden

import "github.com/viji-go/viji/internal/kernel"

// SolveShifted stores (J + shift·I)⁻¹b in dst, which may be b, by Woodbury's
// identity. With B = J⁰ + shift·I,
//
//	(B + W M⁻¹ Sᵀ)⁻¹ = B⁻¹ − B⁻¹W (M + SᵀB⁻¹W)⁻¹ SᵀB⁻¹.
//
// It takes O(mn + m³) time, or O(m²n + m³) for a diagonal J⁰. It reports
// false if B or J + shift·I is singular.
func (j *Matrix[T]) SolveShifted(dst, b []T, shift float64) bool {
	j.checkLengths(dst, b)
	j.orthogonalize()
	if j.diagonal != nil {
		return j.solveDiagonal(dst, b, shift)
	}
	// B = σI, so the inner matrix times σ needs only products already kept.
	sigma := j.j0 + j.slope + shift
	if sigma == 0 {
		return false
	}
	z, size := j.small[:j.count], j.count*j.memory
	kernel.AxpyTo(j.lu[:size], j.j0+shift, j.m, j.sw)
	j.dotRows(z, j.s, b)
	if !j.solveInner(z) {
		return false
	}
	copy(dst, b)
	j.addCorrection(dst, -1/sigma, z, 1/sigma)
	return true
}

func (j *Matrix[T]) solveDiagonal(dst, b []T, shift float64) bool {
	z := j.small[:j.count]
	for k := range j.count {
		s, _ := j.pair(k)
		row := j.lu[k*j.memory:][:j.count]
		j.divideByBase(j.scaled, s, shift)
		j.dotRows(row, j.w, j.scaled)
		kernel.Add(row, row, j.m[k*j.memory:])
		z[k] = float64(kernel.Dot(j.scaled, b))
	}
	if !j.solveInner(z) {
		return false
	}
	copy(dst, b)
	j.addRows(dst, -1, j.w, z, 1)
	j.divideByBase(j.scaled, dst, shift)
	if !kernel.AllFinite(j.scaled) {
		return false
	}
	copy(dst, j.scaled)
	return true
}

// divideByBase stores (J⁰ + shift·I)⁻¹x in dst, which must not be x.
func (j *Matrix[T]) divideByBase(dst, x []T, shift float64) {
	kernel.Affine(dst, 1, j.diagonal, T(shift))
	kernel.Div(dst, x, dst)
}

// solveInner factors the matrix in lu, and overwrites z with its inverse times z.
func (j *Matrix[T]) solveInner(z []float64) bool {
	if j.count == 0 {
		return true
	}
	if j.basis != nil {
		j.leaveOutUnused(z)
	}
	pivots := j.pivots[:j.count]
	if !kernel.LU(j.count, j.lu, j.memory, pivots) {
		return false
	}
	kernel.LUSolve(j.count, j.lu, j.memory, pivots, z)
	return true
}
