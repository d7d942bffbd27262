package broyden

import (
	"math"

	"github.com/viji-go/viji/internal/kernel"
)

// maxGain bounds the factor by which J may magnify the errors in the y. A pair
// whose s is so near the span of newer ones that it would take more is left out.
const maxGain = 100

// basis is an orthonormal basis Q = S·Tᵀ of the pairs that the multisecant
// update uses, so that M⁻¹ = TᵀT. Only the small matrix T is stored.
type basis struct {
	current bool // whether it is that of the pairs now held
	rank    int
	t       []float64 // a row for each vector of Q, and a column for each slot
	used    []bool    // by slot
	inner   []float64 // one number a row
}

// orthogonalize brings the basis up to date by Gram-Schmidt on SᵀS, newest pair
// first, in O(m³) time. It also sets a J⁰ that follows the pairs.
func (j *Matrix[T]) orthogonalize() {
	b, m := j.basis, j.memory
	if b == nil || b.current {
		return
	}
	b.current, b.rank, j.slope = true, 0, 0
	for age := range j.count {
		k := j.slot(j.count - 1 - age)
		row, along := b.t[b.rank*m:][:j.count], b.inner[:b.rank]
		kernel.Gemv(false, b.rank, j.count, 1, b.t, m, j.m[k*m:][:j.count], 0, along)
		kernel.Gemv(true, b.rank, j.count, -1, b.t, m, along, 0, row)
		row[k] = 1
		rest := math.Sqrt(1 - kernel.Dot(along, along))
		b.used[k] = kernel.Norm(row) <= maxGain*rest
		if b.used[k] {
			kernel.Scale(row, 1/rest, row)
			b.rank++
		}
		j.slope += j.sw[k*m+k] / float64(j.count)
	}
	if !j.followSlope || j.slope < 0 {
		j.slope = 0
	}
}

// solveGram stores M⁻¹z in dst.
func (j *Matrix[T]) solveGram(dst, z []float64) {
	b := j.basis
	kernel.Gemv(false, b.rank, j.count, 1, b.t, j.memory, z, 0, b.inner[:b.rank])
	kernel.Gemv(true, b.rank, j.count, 1, b.t, j.memory, b.inner[:b.rank], 0, dst)
}

// leaveOutUnused gives the system in lu and z the solution 0 for the pairs that
// are not in the basis.
func (j *Matrix[T]) leaveOutUnused(z []float64) {
	for k, used := range j.basis.used[:j.count] {
		if !used {
			clear(j.lu[k*j.memory:][:j.count])
			j.lu[k*j.memory+k], z[k] = 1, 0
		}
	}
}
