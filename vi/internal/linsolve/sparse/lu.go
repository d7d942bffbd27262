// Package sparse solves square sparse linear systems by LU factorisation.
//
// The pattern decides the algorithm, once for as long as it stays the same:
//
//   - A diagonal matrix is divided by.
//   - A matrix that a breadth-first order turns into a narrow band gets a banded
//     LU with partial pivoting.
//   - Any other is ordered by approximate minimum fill on the pattern of
//     A + Aᵀ, with dense rows and columns last, and factored as a tree of dense
//     fronts (Duff and Reid's multifrontal method). A pivot that is small for its
//     row waits for a later front. If so many wait that the cost explodes, the
//     threshold is lowered, provided that a trial solve stays accurate. Solves
//     are refined whenever the factors have grown. Stored zeros cause no fill,
//     so one ordering serves every submatrix.
package sparse

import (
	"errors"
	"fmt"

	"github.com/viji-go/viji/internal/kernel"
)

// DefaultMaxEntries is the default of [LU.MaxEntries]: 4 GiB of numbers.
const DefaultMaxEntries = 1 << 29

// The reasons for which [LU.Factor] refuses a well-formed matrix.
var (
	ErrSingular    = errors.New("sparse: the matrix is singular")
	ErrNotFinite   = errors.New("sparse: the matrix is not finite")
	ErrTooLarge    = errors.New("sparse: the factors would be too large")
	ErrInterrupted = errors.New("sparse: the factorisation was interrupted")
)

// LU is the factorisation of a sparse matrix. The zero value is ready to use.
// It is not safe for concurrent use, not even for solves.
type LU struct {
	// MaxEntries limits how many numbers the factors, with the dense blocks on
	// the way to them, may hold. Zero means [DefaultMaxEntries].
	MaxEntries int
	// Interrupted, if not nil, is polled during long orderings and eliminations.
	Interrupted func() bool

	n        int
	pattern  pattern
	analysed engine // the engine that is set up for pattern
	factored engine // the engine that holds valid factors

	diagonal diagonal
	band     band
	fronts   multifrontal
}

// An engine factors the matrices of one pattern.
type engine interface {
	factor(val []float64, maxEntries int) error
	solve(b []float64)
	work() float64
}

// Factor factors the n×n matrix whose row i has the value val[p] in column
// col[p], for rowStart[i] ≤ p < rowStart[i+1]. Columns must increase along a
// row. It keeps none of the slices. While the pattern equals that of the last
// call, the ordering and the storage are reused.
//
// As in LAPACK, singular means that no nonzero pivot is left. A matrix that is
// singular only up to rounding is factored, and gives huge solutions.
func (lu *LU) Factor(n int, rowStart, col []int, val []float64) error {
	lu.n, lu.factored, lu.fronts.interrupted = n, nil, lu.Interrupted
	if n < 0 || len(rowStart) != n+1 || rowStart[n] < 0 || rowStart[n] > min(len(col), len(val)) {
		return fmt.Errorf("sparse: %d row starts, %d columns and %d values do not make a matrix of order %d",
			len(rowStart), len(col), len(val), n)
	}
	col, val = col[:rowStart[n]], val[:rowStart[n]]
	e, err := lu.engineFor(rowStart, col)
	if err != nil {
		return err
	}
	if !kernel.AllFinite(val) {
		return notFinite(rowStart, col, val)
	}
	if err := e.factor(val, lu.maxEntries()); err != nil {
		return err
	}
	lu.factored = e
	return nil
}

// Solve overwrites b with the solution of A·x = b.
func (lu *LU) Solve(b []float64) {
	if lu.factored == nil {
		panic("sparse: solve without a successful Factor")
	}
	if len(b) != lu.n {
		panic("sparse: vector length differs from the matrix's size")
	}
	lu.factored.solve(b)
}

// Work returns the floating-point operations of the last successful Factor.
func (lu *LU) Work() float64 {
	if lu.factored == nil {
		return 0
	}
	return lu.factored.work()
}

func (lu *LU) maxEntries() int {
	if lu.MaxEntries > 0 {
		return lu.MaxEntries
	}
	return DefaultMaxEntries
}

// engineFor returns an engine that is set up for the given pattern.
func (lu *LU) engineFor(rowStart, col []int) (engine, error) {
	if isDiagonal(rowStart, col) {
		return &lu.diagonal, nil
	}
	if lu.analysed != nil && lu.pattern.equals(rowStart, col) {
		return lu.analysed, nil
	}
	lu.analysed = nil
	if err := lu.pattern.set(rowStart, col); err != nil {
		return nil, err
	}
	g := lu.pattern.graph()
	if lu.band.analyse(&lu.pattern, g) {
		lu.analysed = &lu.band
		return lu.analysed, nil
	}
	if err := lu.fronts.analyse(&lu.pattern, g, lu.maxEntries()); err != nil {
		return nil, err
	}
	lu.analysed = &lu.fronts
	return lu.analysed, nil
}

func notFinite(rowStart, col []int, val []float64) error {
	p, row := 0, 0
	for kernel.Finite(val[p]) {
		p++
	}
	for rowStart[row+1] <= p {
		row++
	}
	return fmt.Errorf("%w: row %d, column %d holds %v", ErrNotFinite, row, col[p], val[p])
}

func noPivot(index int) error {
	return fmt.Errorf("%w: no pivot is left at index %d", ErrSingular, index)
}

func tooLarge(maxEntries int) error {
	return fmt.Errorf("%w: the limit is %d numbers", ErrTooLarge, maxEntries)
}

var errOverflow = fmt.Errorf("%w: its factors overflow", ErrSingular)
