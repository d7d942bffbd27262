package qn

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/oracle"
)

// strip is a number of columns of which the usual 20 rows fit in the cache.
const strip = 2048

// Matrix is the n×n matrix J = J⁰ + W M⁻¹ Sᵀ, with W = Y − J⁰S. No method
// allocates in the steady state, and none is safe for concurrent use. A slice
// of the wrong length panics.
type Matrix struct {
	n, memory int
	alpha     float64
	j0        float64
	diagonal  []float64 // J⁰ if it is not j0·I

	base oracle.Approximation // J⁰ if it is the user's
	y    []float64            // Y, which only a base needs

	basis *basis // nil unless the update is multisecant
	// If followSlope is set, J⁰ is slope·I. As that changes, w holds Y itself.
	followSlope bool
	slope       float64
	// The newest pairs that Direct took at the present point, and the error of J that it expects.
	directed                     int
	miss                         float64
	direction, product, expected []float64

	// The pairs are scaled to ‖s‖ = 1 and fill a ring of slots, each a row of s
	// and of w. The small matrices are indexed by slot too, so that a new pair
	// changes one row and one column, and m is triangular in the order of age.
	count, next int
	s, w        []float64
	m, sw       []float64 // M and SᵀW, with memory columns

	lu         []float64
	pivots     []int
	small, tmp []float64 // one number a slot
	scaled     []float64 // an n-vector, for a J⁰ that is not j0·I
	rows       []int     // 0, 1, …, n: the pattern of J⁰
}

// New returns J⁰ as an n×n matrix that is ready for pairs.
func New(n int, o Options) (*Matrix, error) {
	if o.Base != nil {
		return nil, fmt.Errorf("%w: a Base follows a solver's point, so it needs Options.Approximate", ErrInvalid)
	}
	return newMatrix(n, o)
}

func newMatrix(n int, o Options) (*Matrix, error) {
	if err := o.check(n); err != nil {
		return nil, err
	}
	m := cmp.Or(o.Memory, DefaultMemory)
	j := &Matrix{
		n: n, memory: m, alpha: 1, j0: o.J0, diagonal: slices.Clone(o.Diagonal),
		s: make([]float64, m*n), w: make([]float64, m*n),
		m: make([]float64, m*m), sw: make([]float64, m*m), lu: make([]float64, m*m),
		pivots: make([]int, m), small: make([]float64, m), tmp: make([]float64, m),
		scaled: make([]float64, len(o.Diagonal)),
	}
	switch {
	case o.Update == Multisecant || o.Pairs == Directed:
		j.basis = &basis{t: make([]float64, m*m), used: make([]bool, m), inner: make([]float64, m)}
		j.followSlope = o.J0 == 0 && o.Diagonal == nil && o.Base == nil
	case o.Update == Damped:
		j.alpha = float64(m + 1)
	}
	return j, nil
}

// Len returns the number of pairs held.
func (j *Matrix) Len() int { return j.count }

// Reset forgets all pairs.
func (j *Matrix) Reset() { j.setRing(0, 0) }

func (j *Matrix) setRing(count, next int) {
	j.count, j.next, j.directed = count, next, 0
	if j.basis != nil {
		j.basis.current = false
	}
}

// Push adds the pair (s, y), in place of the oldest if the memory is full, in
// O(mn) time. It ignores a pair whose s is zero or whose slope ‖y‖/‖s‖ is not
// finite, and reports whether it took the pair.
func (j *Matrix) Push(s, y []float64) bool {
	j.checkLengths(s, y)
	k, m := j.next, j.memory
	if !j.store(s, y) {
		return false
	}
	sk, wk := j.pair(k)
	ss, sw := j.small[:j.count], j.tmp[:j.count]
	// Both products take S a strip at a time, so that it is read from memory once.
	for from := 0; from < j.n; from += strip {
		width, keep := min(strip, j.n-from), float64(min(from, 1))
		kernel.Gemv(false, j.count, width, 1, j.s[from:], j.n, sk[from:from+width], keep, ss)
		kernel.Gemv(false, j.count, width, 1, j.s[from:], j.n, wk[from:from+width], keep, sw)
	}
	for i := range ss {
		j.m[i*m+k], j.sw[i*m+k] = ss[i], sw[i]
	}
	j.dotRows(j.sw[k*m:][:j.count], j.w, sk)
	clear(j.m[k*m:][:m])
	if j.basis != nil {
		copy(j.m[k*m:], ss)
	}
	j.m[k*m+k] = j.alpha
	return true
}

// store is Push without the small matrices. s may be a row of j.s.
func (j *Matrix) store(s, y []float64) bool {
	scale := 1 / kernel.Norm(s)
	if !(scale > 0 && scale*kernel.MaxAbs(y) <= math.MaxFloat64) {
		return false
	}
	sk, wk := j.pair(j.next)
	kernel.Scale(sk, scale, s)
	kernel.Scale(wk, scale, y)
	if j.base != nil {
		copy(j.y[j.next*j.n:], wk)
	}
	j.subtractBase(wk, sk)
	j.setRing(min(j.count+1, j.memory), (j.next+1)%j.memory)
	return true
}

// multiplyPairs makes the small matrices anew, for pairs whose slots are in the
// order of age. Two matrix products are quicker than a Push for each pair.
func (j *Matrix) multiplyPairs() {
	count, m := j.count, j.memory
	kernel.Gemm(false, true, count, count, j.n, 1, j.s, j.n, j.s, j.n, 0, j.m, m)
	kernel.Gemm(false, true, count, count, j.n, 1, j.s, j.n, j.w, j.n, 0, j.sw, m)
	for k := range count {
		if j.basis == nil {
			clear(j.m[k*m:][:k])
		}
		j.m[k*m+k] = j.alpha
	}
}

// MulVecTo stores J·v in dst, which may be v, in O(mn) time.
func (j *Matrix) MulVecTo(dst, v []float64) {
	j.checkLengths(dst, v)
	j.orthogonalize()
	z, solved := j.small[:j.count], j.tmp[:j.count]
	j.dotRows(z, j.s, v)
	j.solveM(solved, z)
	switch {
	case j.base != nil:
		j.base.MulVecTo(j.scaled, v)
		copy(dst, j.scaled)
	case j.diagonal != nil:
		kernel.Mul(dst, j.diagonal, v)
	default:
		kernel.Scale(dst, j.j0+j.slope, v)
	}
	j.addCorrection(dst, 1, solved, 1)
}

// solveM stores M⁻¹z in dst.
func (j *Matrix) solveM(dst, z []float64) {
	if j.basis != nil {
		j.solveGram(dst, z)
		return
	}
	// Back substitution, from the newest pair to the oldest.
	clear(dst)
	for age := range j.count {
		k := j.slot(j.count - 1 - age)
		dst[k] = (z[k] - kernel.Dot(dst, j.m[k*j.memory:])) / j.alpha
	}
}

// addCorrection sets dst = a·(Y − J⁰S)·weights + b·dst.
func (j *Matrix) addCorrection(dst []float64, a float64, weights []float64, b float64) {
	j.addRows(dst, a, j.w, weights, b)
	if j.slope != 0 {
		j.addRows(dst, -a*j.slope, j.s, weights, 1)
	}
}

// StructuredTo stores J in dst as a diagonal plus a term for each pair, in
// O(m²n) time. It reuses dst's storage if it can.
func (j *Matrix) StructuredTo(dst *oracle.Structured) {
	j.orthogonalize()
	n, rank := j.n, j.count
	if j.basis != nil {
		rank = j.basis.rank
	}
	if j.rows == nil {
		j.rows = make([]int, n+1)
		for i := range j.rows {
			j.rows[i] = i
		}
	}
	dst.N, dst.Rank, dst.RowStart, dst.Col = n, rank, j.rows, j.rows[:n]
	dst.Val = kernel.Resize(dst.Val, n)
	if j.diagonal != nil {
		copy(dst.Val, j.diagonal)
	} else {
		kernel.Fill(dst.Val, j.j0+j.slope)
	}
	dst.U = slices.Grow(dst.U[:0], j.memory*n)[:rank*n]
	dst.V = slices.Grow(dst.V[:0], j.memory*n)[:rank*n]
	if j.basis != nil {
		j.orthogonalTerms(dst)
		return
	}
	// Forward substitution for U = W M⁻¹, from the oldest pair to the newest.
	for i := range j.count {
		k := j.slot(i)
		s, w := j.pair(k)
		u, v := dst.Term(i)
		copy(v, s)
		kernel.Scale(u, 1/j.alpha, w)
		for older := range i {
			j.small[older] = j.m[j.slot(older)*j.memory+k]
		}
		j.addRows(u, -1/j.alpha, dst.U, j.small[:i], 1)
	}
}

// slot returns where the i-th oldest pair is kept.
func (j *Matrix) slot(i int) int {
	k := j.next - j.count + i
	if k < 0 {
		k += j.memory
	}
	return k
}

func (j *Matrix) pair(slot int) (s, w []float64) {
	return j.s[slot*j.n:][:j.n], j.w[slot*j.n:][:j.n]
}

// subtractBase sets y −= J⁰s.
func (j *Matrix) subtractBase(y, s []float64) {
	switch {
	case j.base != nil:
		j.base.MulVecTo(j.scaled, s)
		kernel.Sub(y, y, j.scaled)
	case j.diagonal != nil:
		kernel.Mul(j.scaled, j.diagonal, s)
		kernel.Sub(y, y, j.scaled)
	case j.j0 != 0:
		kernel.Axpy(y, -j.j0, s)
	}
}

// dotRows stores in dst the products of x with the first len(dst) rows.
func (j *Matrix) dotRows(dst, rows, x []float64) {
	kernel.Gemv(false, len(dst), j.n, 1, rows, j.n, x, 0, dst)
}

// addRows sets dst = a·Σ weightsᵢ·rowᵢ + b·dst.
func (j *Matrix) addRows(dst []float64, a float64, rows, weights []float64, b float64) {
	kernel.Gemv(true, len(weights), j.n, a, rows, j.n, weights, b, dst)
}

func (j *Matrix) checkLengths(a, b []float64) {
	if len(a) != j.n || len(b) != j.n {
		panic("qn: vector length differs from the matrix's size")
	}
}
