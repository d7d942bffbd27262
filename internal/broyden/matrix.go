// Package broyden is the low-rank matrix of package qn, in either precision.
// Vectors of the full length have that precision, and the small matrices are
// always float64. Package qn gives the formulas.
package broyden

import (
	"math"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
)

// strip is a number of columns of which the usual 20 rows fit in the cache.
const strip = 2048

// Matrix is the n×n matrix J = J⁰ + W M⁻¹ Sᵀ, with W = Y − J⁰S. No method
// allocates in the steady state, and none is safe for concurrent use. A slice
// of the wrong length panics.
type Matrix[T kernel.Float] struct {
	n, memory int
	alpha     float64
	j0        float64
	diagonal  []T // J⁰ if it is not j0·I

	base Multiplier[T] // J⁰ if it is the user's
	y    []T           // Y, which only a base needs

	basis *basis // nil unless the update is multisecant
	// If followSlope is set, J⁰ is slope·I. As that changes, w holds Y itself.
	followSlope bool
	slope       float64
	// The newest pairs that Direct took at the present point, and the error of J that it expects.
	directed                     int
	miss                         float64
	direction, product, expected []T

	// The pairs are scaled to ‖s‖ = 1 and fill a ring of slots, each a row of s
	// and of w. The small matrices are indexed by slot too, so that a new pair
	// changes one row and one column, and m is triangular in the order of age.
	count, next int
	s, w        []T
	m, sw       []float64 // M and SᵀW, with memory columns

	lu         []float64
	pivots     []int
	small, tmp []float64 // one number a slot
	rounded    []T       // the same, on their way to or from a product with the pairs
	scaled     []T       // an n-vector, for a J⁰ that is not j0·I
}

// Multiplier is a matrix that is known by its products.
type Multiplier[T kernel.Float] interface{ MulVecTo(dst, v []T) }

// Options are those of package qn, checked and with no default left open.
type Options[T kernel.Float] struct {
	Memory              int
	Damped, Multisecant bool // the second prevails
	// At most one of these gives J⁰.
	J0       float64
	Diagonal []T
	Base     Multiplier[T]
}

// New returns J⁰ as an n×n matrix that is ready for pairs.
func New[T kernel.Float](n int, o Options[T]) *Matrix[T] {
	m := o.Memory
	j := &Matrix[T]{
		n: n, memory: m, alpha: 1, j0: o.J0, diagonal: slices.Clone(o.Diagonal), base: o.Base,
		s: make([]T, m*n), w: make([]T, m*n),
		m: make([]float64, m*m), sw: make([]float64, m*m), lu: make([]float64, m*m),
		pivots: make([]int, m), small: make([]float64, m), tmp: make([]float64, m), rounded: make([]T, 2*m),
		scaled: make([]T, len(o.Diagonal)),
	}
	if o.Base != nil {
		j.y, j.scaled = make([]T, m*n), make([]T, n)
	}
	switch {
	case o.Multisecant:
		j.basis = &basis{t: make([]float64, m*m), used: make([]bool, m), inner: make([]float64, m)}
		j.followSlope = o.J0 == 0 && o.Diagonal == nil && o.Base == nil
	case o.Damped:
		j.alpha = float64(m + 1)
	}
	return j
}

// Len returns the number of pairs held.
func (j *Matrix[T]) Len() int { return j.count }

// Reset forgets all pairs.
func (j *Matrix[T]) Reset() { j.setRing(0, 0) }

func (j *Matrix[T]) setRing(count, next int) {
	j.count, j.next, j.directed = count, next, 0
	if j.basis != nil {
		j.basis.current = false
	}
}

// Push adds the pair (s, y), in place of the oldest if the memory is full, in
// O(mn) time. It ignores a pair whose s is zero or whose slope ‖y‖/‖s‖ is not
// finite, and reports whether it took the pair.
func (j *Matrix[T]) Push(s, y []T) bool {
	j.checkLengths(s, y)
	k, m := j.next, j.memory
	if !j.store(s, y) {
		return false
	}
	sk, wk := j.pair(k)
	ss, sw := j.rounded[:j.count], j.rounded[m:][:j.count]
	// Both products take S a strip at a time, so that it is read from memory once.
	for from := 0; from < j.n; from += strip {
		width, keep := min(strip, j.n-from), T(min(from, 1))
		kernel.Gemv(false, j.count, width, 1, j.s[from:], j.n, sk[from:from+width], keep, ss)
		kernel.Gemv(false, j.count, width, 1, j.s[from:], j.n, wk[from:from+width], keep, sw)
	}
	for i := range ss {
		j.m[i*m+k], j.sw[i*m+k] = float64(ss[i]), float64(sw[i])
	}
	clear(j.m[k*m:][:m])
	if j.basis != nil {
		kernel.Convert(j.m[k*m:][:j.count], ss)
	}
	j.dotRows(j.sw[k*m:][:j.count], j.w, sk)
	j.m[k*m+k] = j.alpha
	return true
}

// store is Push without the small matrices. s may be a row of j.s.
func (j *Matrix[T]) store(s, y []T) bool {
	scale := 1 / kernel.Norm(s)
	if !(scale > 0 && float64(scale*kernel.MaxAbs(y)) <= math.MaxFloat64) {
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

// Rebase measures the pairs against a base that has changed.
func (j *Matrix[T]) Rebase() {
	for k := range j.count {
		s, w := j.pair(k)
		copy(w, j.y[k*j.n:])
		j.subtractBase(w, s)
	}
}

// Sample replaces all the pairs. draw fills the directions, one after another,
// and product stores ∇F·s in dst.
func Sample(j *Matrix[float64], draw func(directions []float64), product func(dst, s []float64)) {
	j.Reset()
	draw(j.s)
	j.product = kernel.Resize(j.product, j.n)
	for k := range j.memory {
		direction, _ := j.pair(k)
		product(j.product, direction)
		j.store(direction, j.product)
	}
	// The slots are in the order of age, so two matrix products replace a Push for each pair.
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
func (j *Matrix[T]) MulVecTo(dst, v []T) {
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
		kernel.Scale(dst, T(j.j0+j.slope), v)
	}
	j.addCorrection(dst, 1, solved, 1)
}

// solveM stores M⁻¹z in dst.
func (j *Matrix[T]) solveM(dst, z []float64) {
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
func (j *Matrix[T]) addCorrection(dst []T, a float64, weights []float64, b float64) {
	j.addRows(dst, a, j.w, weights, b)
	if j.slope != 0 {
		j.addRows(dst, -a*j.slope, j.s, weights, 1)
	}
}

// slot returns where the i-th oldest pair is kept.
func (j *Matrix[T]) slot(i int) int {
	k := j.next - j.count + i
	if k < 0 {
		k += j.memory
	}
	return k
}

func (j *Matrix[T]) pair(slot int) (s, w []T) {
	return j.s[slot*j.n:][:j.n], j.w[slot*j.n:][:j.n]
}

// subtractBase sets y −= J⁰s.
func (j *Matrix[T]) subtractBase(y, s []T) {
	switch {
	case j.base != nil:
		j.base.MulVecTo(j.scaled, s)
		kernel.Sub(y, y, j.scaled)
	case j.diagonal != nil:
		kernel.Mul(j.scaled, j.diagonal, s)
		kernel.Sub(y, y, j.scaled)
	case j.j0 != 0:
		kernel.Axpy(y, T(-j.j0), s)
	}
}

// dotRows stores in dst the products of x with the first len(dst) rows.
func (j *Matrix[T]) dotRows(dst []float64, rows, x []T) {
	products := j.rounded[:len(dst)]
	kernel.Gemv(false, len(dst), j.n, 1, rows, j.n, x, 0, products)
	kernel.Convert(dst, products)
}

// addRows sets dst = a·Σ weightsᵢ·rowᵢ + b·dst.
func (j *Matrix[T]) addRows(dst []T, a float64, rows []T, weights []float64, b float64) {
	rounded := j.rounded[:len(weights)]
	kernel.Convert(rounded, weights)
	kernel.Gemv(true, len(weights), j.n, T(a), rows, j.n, rounded, T(b), dst)
}

func (j *Matrix[T]) checkLengths(a, b []T) {
	if len(a) != j.n || len(b) != j.n {
		panic("qn: vector length differs from the matrix's size")
	}
}
