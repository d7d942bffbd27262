// Package sparse solves square sparse linear systems by LU or LDLᵀ factorisation.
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
//   - If weights on its rows make such a matrix quasi-definite, the same ordering
//     gives a supernodal LDLᵀ with fixed pivots, at half the work and on all cores.
//     Its solves are refined, and the LU takes over where that fails.
package sparse

import (
	"cmp"
	"errors"
	"fmt"
	"math"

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
	// Regularization, if positive, trades accuracy for speed as an interior-point
	// method does. A quasi-definite matrix always gets the LDLᵀ, with each diagonal
	// entry raised to this share of the largest other one in its row. It is never
	// found singular, and a solve is as accurate as refinement can make it.
	Regularization float64

	n        int
	analysis analysis
	factored engine // the engine that holds valid factors

	diagonal diagonal
	refiner  refiner // for the LDLᵀ
	backoff  backoff
}

// An engine factors the matrices of one pattern.
type engine interface {
	factor(val []float64, limit limits) error
	solve(b []float64)
	work() float64
}

// limits are what may end an ordering or a factorisation early.
type limits struct {
	entries     int
	interrupted func() bool // may be nil
}

func (l limits) stopped() bool { return l.interrupted != nil && l.interrupted() }

// backoff spaces out the tries of an LDLᵀ that has been inaccurate.
type backoff struct{ failures, wait int }

const (
	// exactRegularization is small enough for refinement to undo in a step or two, and
	// its inverse leaves a pivot some digits.
	exactRegularization = 1e-10
	// exactError is the backward error that the LDLᵀ must reach to stand in for the LU.
	exactError = 1e-14
)

// Cost is what a factorisation takes. Pivoting can make an LU take more.
type Cost struct {
	Flops   float64
	Entries float64 // numbers in the factors
}

// Estimate returns the cost of [LU.Factor] with these arguments. It orders the
// matrix, which Factor then need not do, and it discards the present factors.
func (lu *LU) Estimate(n int, rowStart, col []int, val []float64) (Cost, error) {
	e, err := lu.engineFor(n, rowStart, col, val)
	switch e := e.(type) {
	case *diagonal:
		return Cost{Flops: float64(n), Entries: float64(n)}, nil
	case *band:
		return Cost{Flops: e.work(), Entries: float64(n * (3*e.half + 1))}, nil
	case *ldl:
		return Cost{Flops: e.work(), Entries: float64(e.entries())}, nil
	case *multifrontal:
		return Cost{Flops: e.tree.cost, Entries: float64(e.tree.size)}, nil
	}
	return Cost{Flops: math.Inf(1), Entries: math.Inf(1)}, err
}

// Factor factors the n×n matrix whose row i has the value val[p] in column
// col[p], for rowStart[i] ≤ p < rowStart[i+1]. Columns must increase along a
// row. It keeps none of the slices. While the pattern equals that of the last
// call, the ordering and the storage are reused.
//
// As in LAPACK, singular means that no nonzero pivot is left. A matrix that is
// singular only up to rounding is factored, and gives huge solutions.
func (lu *LU) Factor(n int, rowStart, col []int, val []float64) error {
	e, err := lu.engineFor(n, rowStart, col, val)
	if err != nil {
		return err
	}
	val = val[:rowStart[n]]
	lu.backoff.wait = max(lu.backoff.wait-1, 0)
	if symmetric, ok := e.(*ldl); ok {
		symmetric.regularization = cmp.Or(lu.Regularization, exactRegularization)
		lu.refiner.remember(&lu.analysis.pattern, val)
	}
	err = e.factor(val, lu.limits())
	if err == nil {
		lu.factored = e
	} else if e == &lu.analysis.ldl && errors.Is(err, ErrSingular) {
		return lu.pivot()
	}
	return err
}

// Refactor is [LU.Factor] for values that differ from those of the present factors on the diagonal alone, as from one step
// of an interior-point method to the next. It is quicker, but only for a regularised LDLᵀ, and reports whether it succeeded.
func (lu *LU) Refactor(val []float64) bool {
	if !lu.IsSymmetric() || lu.Regularization == 0 {
		return false
	}
	e := &lu.analysis.ldl
	lu.factored, e.regularization = nil, lu.Regularization
	for _, p := range e.onDiagonal {
		if p == none {
			continue
		}
		if !(val[p] >= 0) {
			return false
		}
		lu.refiner.val[p] = val[p]
	}
	if e.refactor(val, lu.limits()) != nil {
		return false
	}
	lu.factored = e
	return true
}

// pivot replaces an LDLᵀ that has failed by the LU.
func (lu *LU) pivot() error {
	lu.backoff.failures++
	lu.backoff.wait = lu.backoff.failures * lu.backoff.failures
	e := lu.analysis.pivoting()
	err := e.factor(lu.refiner.val, lu.limits())
	if err == nil {
		lu.factored = e
	}
	return err
}

// Solve overwrites b with the solution of A·x = b, or with NaN if A turns out to be singular.
func (lu *LU) Solve(b []float64) { lu.SolveWithin(b, 0) }

// SolveWithin is [LU.Solve], but may stop once the residual's norm is at most tol.
// An infinite tol asks for a preconditioner, which needs no refinement.
func (lu *LU) SolveWithin(b []float64, tol float64) {
	if lu.factored == nil {
		panic("sparse: solve without a successful Factor")
	}
	if len(b) != lu.n {
		panic("sparse: vector length differs from the matrix's size")
	}
	if e, ok := lu.factored.(*multifrontal); ok && math.IsInf(tol, 1) && e.factors.growth <= roughGrowth {
		e.substitute(b)
		return
	}
	if e, ok := lu.factored.(*ldl); ok && !math.IsInf(tol, 1) {
		backwardError := lu.refiner.solve(b, e.solve, tol)
		if backwardError <= exactError || lu.Regularization > 0 || tol > 0 && kernel.Norm(lu.refiner.r) <= tol {
			return
		}
		copy(b, lu.refiner.b)
		if err := lu.pivot(); err != nil {
			lu.factored = failed{}
		}
	}
	lu.factored.solve(b)
}

// failed stands for factors that a solve has found not to exist.
type failed struct{ engine }

func (failed) solve(b []float64) { kernel.Fill(b, math.NaN()) }
func (failed) work() float64     { return 0 }

// Work returns the floating-point operations of the last successful Factor.
func (lu *LU) Work() float64 {
	if lu.factored == nil {
		return 0
	}
	return lu.factored.work()
}

// IsSymmetric reports whether the present factors are an LDLᵀ.
func (lu *LU) IsSymmetric() bool { return lu.factored == &lu.analysis.ldl }

func (lu *LU) limits() limits {
	return limits{entries: min(cmp.Or(lu.MaxEntries, DefaultMaxEntries), math.MaxInt32), interrupted: lu.Interrupted}
}

// engineFor checks a matrix, and returns an engine that is set up for it.
func (lu *LU) engineFor(n int, rowStart, col []int, val []float64) (engine, error) {
	lu.n, lu.factored = n, nil
	if n < 0 || len(rowStart) != n+1 || rowStart[n] < 0 || rowStart[n] > min(len(col), len(val)) {
		return nil, fmt.Errorf("sparse: %d row starts, %d columns and %d values do not make a matrix of order %d",
			len(rowStart), len(col), len(val), n)
	}
	col, val = col[:rowStart[n]], val[:rowStart[n]]
	a, diagonal := &lu.analysis, isDiagonal(rowStart, col)
	if !diagonal {
		if err := a.update(rowStart, col); err != nil {
			return nil, err
		}
	}
	switch {
	case !kernel.AllFinite(val):
		return nil, notFinite(rowStart, col, val)
	case diagonal:
		return &lu.diagonal, nil
	case lu.Regularization > 0 && a.isQuasiDefinite(val):
		return a.symmetric(lu.limits())
	case a.isBand:
		return &a.band, nil
	}
	if err := a.order(lu.limits()); err != nil {
		return nil, err
	}
	if lu.backoff.wait == 0 && a.gainsBySymmetry(val) && a.isQuasiDefinite(val) {
		return a.symmetric(lu.limits())
	}
	return a.pivoting(), nil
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
