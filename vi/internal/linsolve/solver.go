// Package linsolve solves shifted linear systems on a face of a set:
//
//	Π(B + shift·I + cK)x = Πb,  x = Πx,
//
// where Π projects on the face's tangent space and cK is its curvature.
//
// The matrix B is dense, sparse plus low rank, or known only by its products.
// A factorisation solves with either of the first two, with the face's normals
// as a border and the low-rank part by Woodbury's identity. A Krylov method solves
// with any. These parts see only the system; [Solver] chooses among them.
package linsolve

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
	"github.com/viji-go/viji/vi/internal/linsolve/sparse"
	"github.com/viji-go/viji/vi/oracle"
)

// The errors of [Solver.Solve]. Only ErrInexact comes with a solution, the best found.
var (
	ErrSingular    = errors.New("the linear system is singular or not finite")
	ErrInexact     = errors.New("the Krylov solve did not reach its tolerance")
	ErrInterrupted = sparse.ErrInterrupted
)

// Failed reports whether a solve that returned err gave nothing of use.
func Failed(err error) bool { return err != nil && !errors.Is(err, ErrInexact) }

// The names that [Solver.Kind] returns.
const (
	DenseLU  = "dense LU"
	SparseLU = "sparse LU"
	Krylov   = "Krylov"
)

// Solver holds a square matrix B, and chooses how to solve with it. The zero
// value is ready for a Set method, which must be called again whenever B's
// values change. Storage and orderings are kept from one matrix to the next.
type Solver struct {
	// Reuse lets an inexact solve try the last factorisation as a
	// preconditioner before it pays for a new one.
	Reuse bool
	// KeepSparse forbids factoring a structured B as a dense matrix.
	KeepSparse bool
	// Regularization is that of [sparse.LU]. If it is positive, B is also factored
	// whenever that fits in memory, and a direct solve stops refining at enough(0).
	Regularization float64
	// Interrupted, if not nil, is polled by Krylov solves and large factorisations.
	Interrupted func() bool
	// Hints and Budget, which may be nil, bear on Krylov solves.
	Hints  Hints
	Budget Budget
	// Factorizations counts the factorisations so far.
	Factorizations int

	system  system
	product productMatrix // here, so that SetProduct does not allocate
	norm    float64       // 0 until known

	factors factorization // the last one: nil, &dense or &lowRank
	current bool          // whether it is of the present system
	dense   denseLU
	lowRank woodbury

	krylov iterative
	reuse  reuse

	// For a B that is known by its products:
	rhs           []float64
	failed        bool        // whether a solve has
	krylovStopped func() bool // stoppedOrSpent, bound once
}

// A Budget limits the work on a matrix that is known by its products.
type Budget interface {
	// Spent reports whether the matrix should now be stored.
	Spent() bool
	// Store calls SetDense or SetStructured with the same matrix.
	Store()
}

// factorization is a direct solver for one system.
type factorization interface {
	// solve overwrites b, a tangent vector, with the solution.
	solve(b []float64)
	// cost returns about how many solves take as long as a new factorisation.
	cost() float64
}

// SetDense makes B the matrix b, and keeps a reference to it.
func (s *Solver) SetDense(b *mat.Dense) { s.set(b.RawMatrix().Rows, denseMatrix{b}) }

// SetStructured makes B the matrix b, and keeps a reference to it. It is
// factored as a dense matrix where that is cheaper.
func (s *Solver) SetStructured(b *oracle.Structured) { s.set(b.N, structuredMatrix{b}) }

// SetProduct makes B the n×n matrix for which product stores Bv in dst.
func (s *Solver) SetProduct(n int, product func(dst, v []float64)) {
	s.product, s.factors = productMatrix{product: product}, nil
	s.failed = false
	if s.krylovStopped == nil {
		s.krylovStopped = s.stoppedOrSpent
	}
	s.set(n, &s.product)
}

func (s *Solver) set(n int, b matrix) {
	if n != s.system.n {
		s.factors = nil
	}
	s.system.n, s.system.b, s.norm, s.current, s.krylov.gmres.work = n, b, 0, false, 0
	s.system.epoch++
	s.krylov.gmres.forget()
}

// Transposed returns a new solver for Bᵀ, or nil if B is known only by products.
func (s *Solver) Transposed() *Solver {
	t := &Solver{Interrupted: s.Interrupted, Hints: Hints{BlockEnds: s.Hints.BlockEnds}}
	switch b := s.system.b.(type) {
	case denseMatrix:
		t.SetDense(mat.DenseCopyOf(b.entries.T()))
	case structuredMatrix:
		rowStart, col, source := kernel.TransposePattern(b.RowStart, b.Col, b.N, true)
		val := make([]float64, len(col))
		for q, p := range source {
			val[q] = b.Val[p]
		}
		t.SetStructured(&oracle.Structured{N: b.N, RowStart: rowStart, Col: col, Val: val, Rank: b.Rank, U: b.V, V: b.U})
	default:
		return nil
	}
	return t
}

// MulVec stores Bv in dst, which must not overlap v.
func (s *Solver) MulVec(dst, v []float64) { s.system.b.MulVecTo(dst, v) }

// Norm returns the rough size of ‖B‖. For products, it is the largest stretch
// that has been seen.
func (s *Solver) Norm() float64 {
	if s.IsProduct() || s.norm == 0 {
		s.norm = s.system.b.norm()
	}
	return s.norm
}

// IsProduct reports whether B is known only by its products.
func (s *Solver) IsProduct() bool {
	_, ok := s.system.b.(*productMatrix)
	return ok
}

// Kind names the linear algebra in use.
func (s *Solver) Kind() string {
	switch b := s.system.b.(type) {
	case *productMatrix:
		return Krylov
	case structuredMatrix:
		if s.lowRank.sparse.fill == hopelessFill || s.lowRank.sparse.tooLarge() && s.Regularization == 0 {
			return Krylov
		}
		if s.KeepSparse || s.Regularization > 0 && !s.lowRank.sparse.pivoted || !prefersDense(b.Structured, s.lowRank.sparse.work) {
			return SparseLU
		}
	}
	return DenseLU
}

// Sparse returns B if it is sparse, has no low-rank part and has been factored,
// along with how many solves take as long as that. Otherwise it returns nil, 0.
func (s *Solver) Sparse() (_ *oracle.Structured, cost float64) {
	b, ok := s.system.b.(structuredMatrix)
	if !ok || b.Rank > 0 || b.RowStart == nil || s.factors != &s.lowRank {
		return nil, 0
	}
	return b.Structured, s.factors.cost()
}

// Select chooses the system for [Solver.Solve] and [Solver.Apply]: B + shift·I
// on the face f, or on Rⁿ if f is nil. The factors of an equal one stay valid.
func (s *Solver) Select(f *face.Face, shift float64) {
	if f == nil {
		f = new(face.Face)
	}
	if !s.system.face.Equal(f) {
		s.system.face.CopyFrom(f)
		s.current = false
		s.krylov.gmres.forget()
	}
	if shift != s.system.shift {
		s.system.shift, s.current = shift, false
	}
}

// Apply stores the product of the system's matrix and a tangent v in dst.
func (s *Solver) Apply(dst, v []float64) { s.system.apply(dst, v) }

// Solve stores in dst the solution for the right-hand side b, which dst may be.
// The first solve with a system pays for its factors. An iterative one stops once
// the residual's norm is at most enough(‖dst‖); a nil enough asks for full accuracy.
func (s *Solver) Solve(dst, b []float64, enough func(length float64) float64) error {
	copy(dst, b)
	s.system.face.Tangent(dst)
	if s.factors == &s.lowRank && s.Regularization != s.lowRank.sparse.lu.Regularization {
		s.current = false
	}
	if s.IsProduct() {
		done, err := s.solveByProducts(dst, enough)
		if done {
			return err
		}
	}
	if !s.current && s.Kind() != Krylov {
		s.lowRank.sparse.tol = math.Inf(1)
		if s.Reuse && enough != nil && s.reuse.worthTrying(&s.system, s.factors) &&
			s.reuse.solve(&s.system, s.factors, &s.krylov.gmres, dst, s.Norm(), enough(0), s.Stopped) {
			return nil
		}
		if err := s.factor(); err != nil {
			return err
		}
	}
	if !s.current {
		err := s.krylov.solve(&s.system, &s.Hints, dst, enough, s.Stopped)
		if errors.Is(err, ErrInexact) {
			s.lowRank.sparse.acceptFill() // from the next solve on
		}
		return err
	}
	s.lowRank.sparse.tol = 0
	if s.Regularization > 0 && enough != nil {
		s.lowRank.sparse.tol = enough(0)
	}
	s.factors.solve(dst)
	switch {
	case kernel.AllFinite(dst):
		return nil
	case s.Stopped(): // a solve may have begun to replace inexact factors
		s.factors, s.current = nil, false
		return ErrInterrupted
	}
	return ErrSingular
}

// solveByProducts overwrites b with the solution. If the budget runs out first, it
// leaves b alone and has the matrix stored.
func (s *Solver) solveByProducts(b []float64, enough func(float64) float64) (done bool, err error) {
	spent := func() bool { return s.Budget != nil && s.Budget.Spent() }
	if !spent() {
		s.rhs = append(s.rhs[:0], b...)
		err = s.krylov.solve(&s.system, &s.Hints, b, enough, s.krylovStopped)
		s.failed = s.failed || err != nil
		if err == nil || !spent() {
			return true, err
		}
		copy(b, s.rhs)
	}
	if s.Stopped() {
		return true, ErrInterrupted
	}
	s.Budget.Store()
	if s.Stopped() {
		return true, ErrInterrupted
	}
	return false, nil
}

func (s *Solver) stoppedOrSpent() bool { return s.Stopped() || s.Budget != nil && s.Budget.Spent() }

// KrylovWork returns the entries that Krylov solves with the present B, known by its
// products, have passed over beside those, and whether one has failed.
func (s *Solver) KrylovWork() (work float64, failed bool) {
	const passes = 12 // over a vector, in a step of MINRES
	return s.krylov.gmres.work + passes*float64(s.product.count)*float64(s.system.n), s.failed
}

// PreconditionerFault says why the caller's preconditioner has been given up, or is empty.
func (s *Solver) PreconditionerFault() string { return s.krylov.own.fault }

// Cost is what a factorisation takes.
type Cost = sparse.Cost

// Estimate returns the cost of factoring the selected system, which is infinite if
// that cannot be done. It pays for the ordering, and discards the present factors.
func (s *Solver) Estimate() Cost {
	if s.system.n >= pollFrom && s.Stopped() {
		return Cost{Flops: math.Inf(1), Entries: math.Inf(1)}
	}
	switch n := float64(s.system.n); s.Kind() {
	case DenseLU:
		return Cost{Flops: 2 * n * n * n / 3, Entries: n * n}
	case SparseLU:
		s.factors, s.current = nil, false
		s.configure()
		return s.lowRank.estimate(&s.system, s.system.b.(structuredMatrix).Structured)
	}
	return Cost{Flops: math.Inf(1), Entries: math.Inf(1)}
}

func (s *Solver) configure() {
	f := &s.lowRank.sparse
	f.tol = 0
	f.insist, f.lu.Interrupted, f.lu.Regularization = s.KeepSparse || s.Regularization > 0, s.Interrupted, s.Regularization
}

// factor makes the factors current, unless they turn out to be too large.
func (s *Solver) factor() error {
	if s.system.n >= pollFrom && s.Stopped() {
		return ErrInterrupted
	}
	var ok bool
	if s.Kind() == DenseLU {
		s.factors, ok = &s.dense, s.dense.factor(&s.system, s.Interrupted)
	} else {
		s.configure()
		s.factors, ok = &s.lowRank, s.lowRank.factor(&s.system, s.system.b.(structuredMatrix).Structured)
	}
	if !ok {
		s.factors = nil
		if s.Stopped() {
			return ErrInterrupted
		}
		if s.Kind() == Krylov {
			return nil
		}
		s.Factorizations++
		return ErrSingular
	}
	s.Factorizations++
	s.current = true
	if s.Reuse {
		s.reuse.remember(&s.system, s.factors)
	}
	return nil
}

// Stopped polls Interrupted.
func (s *Solver) Stopped() bool { return s.Interrupted != nil && s.Interrupted() }
