package qn

import (
	"cmp"
	"fmt"

	"github.com/viji-go/viji/internal/broyden"
	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/oracle"
)

// Matrix is the n×n matrix J = J⁰ + W M⁻¹ Sᵀ, with W = Y − J⁰S. No method
// allocates in the steady state, and none is safe for concurrent use. A slice
// of the wrong length panics.
type Matrix struct {
	n       int
	factors *broyden.Matrix[float64]
	rows    []int // 0, 1, …, n: the pattern of J⁰
}

// New returns J⁰ as an n×n matrix that is ready for pairs.
func New(n int, o Options) (*Matrix, error) {
	if o.Base != nil {
		return nil, fmt.Errorf("%w: a Base follows a solver's point, so it needs Options.Approximate", ErrInvalid)
	}
	if err := o.check(n); err != nil {
		return nil, err
	}
	return newMatrix(n, o, nil), nil
}

// newMatrix takes checked options, and what their Base has made.
func newMatrix(n int, o Options, base oracle.Approximation) *Matrix {
	return &Matrix{n: n, factors: broyden.New(n, broyden.Options[float64]{
		Memory: cmp.Or(o.Memory, DefaultMemory), Damped: o.Update == Damped, Multisecant: o.Update == Multisecant || o.Pairs == Directed,
		J0: o.J0, Diagonal: o.Diagonal, Base: base,
	})}
}

// Len returns the number of pairs held.
func (j *Matrix) Len() int { return j.factors.Len() }

// Reset forgets all pairs.
func (j *Matrix) Reset() { j.factors.Reset() }

// Push adds the pair (s, y), in place of the oldest if the memory is full, in
// O(mn) time. It ignores a pair whose s is zero or whose slope ‖y‖/‖s‖ is not
// finite, and reports whether it took the pair.
func (j *Matrix) Push(s, y []float64) bool { return j.factors.Push(s, y) }

// MulVecTo stores J·v in dst, which may be v, in O(mn) time.
func (j *Matrix) MulVecTo(dst, v []float64) { j.factors.MulVecTo(dst, v) }

// SolveShifted stores (J + shift·I)⁻¹b in dst, which may be b, by Woodbury's
// identity. It takes O(mn + m³) time, or O(m²n + m³) for a diagonal J⁰. It returns
// [ErrSingular] if J⁰ + shift·I or J + shift·I is singular.
func (j *Matrix) SolveShifted(dst, b []float64, shift float64) error {
	if j.factors.SolveShifted(dst, b, shift) {
		return nil
	}
	return ErrSingular
}

// StructuredTo stores J in dst as a diagonal plus a term for each pair, in
// O(m²n) time. It reuses dst's storage if it can.
func (j *Matrix) StructuredTo(dst *oracle.Structured) {
	if j.rows == nil {
		j.rows = make([]int, j.n+1)
		for i := range j.rows {
			j.rows[i] = i
		}
	}
	dst.N, dst.RowStart, dst.Col, dst.Val = j.n, j.rows, j.rows[:j.n], kernel.Resize(dst.Val, j.n)
	dst.U, dst.V = broyden.Terms(j.factors, dst.Val, dst.U, dst.V)
	dst.Rank = len(dst.U) / j.n
}

// State returns a copy of all that the matrix has learnt from its pairs. The
// layout is opaque. For equal dimension and options, its length is fixed.
func (j *Matrix) State() []float64 { return j.factors.State() }

// SetState restores a [Matrix.State] of a matrix with the same dimension and
// options, so that both go on to give the same bits. After an error the matrix
// is unchanged.
func (j *Matrix) SetState(state []float64) error {
	if err := j.factors.SetState(state); err != nil {
		return fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	return nil
}
