package linsolve

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
	"github.com/viji-go/viji/vi/oracle"
)

var (
	// ErrSingular means that the matrix is singular on the face, or not finite.
	ErrSingular = errors.New("the linear system is singular or not finite")
	// ErrInexact means that GMRES stopped short. Its best solution is returned.
	ErrInexact = errors.New("the Krylov solve did not reach its tolerance")
)

// The names that [Solver.Kind] returns.
const (
	DenseLU  = "dense LU"
	SparseLU = "sparse LU"
	Krylov   = "Krylov"
)

// Solver is a square matrix B and the means to solve with it. The zero value
// is ready for a Set method, which must be called again whenever B's values
// change. Storage and orderings are kept from one matrix to the next.
type Solver struct {
	// Reuse lets an inexact solve try the last factorisation as a
	// preconditioner before it pays for a new one.
	Reuse bool
	// KeepSparse forbids factoring a structured B as a dense matrix.
	KeepSparse bool
	// Interrupted, if not nil, is polled during Krylov solves.
	Interrupted func() bool
	// Factorizations counts the LU factorisations so far.
	Factorizations int

	n          int
	dense      *mat.Dense
	structured *oracle.Structured
	product    func(dst, v []float64)
	norm       float64 // see Norm; 0 until known

	face  face.Face
	shift float64

	factors factorization // the last one, or nil
	current bool          // whether it is of the present system
	reuse   reuse
	fill    fill

	denseLU   denseLU
	lowRank   woodbury
	krylov    gmres
	rhs, rest []float64 // for its restarts
}

// factorization is a direct solver for one system.
type factorization interface {
	// solve overwrites b, a tangent vector, with the solution.
	solve(b []float64)
	// cost returns about how many solves take as long as a new factorisation.
	cost() float64
}

// SetDense makes B the matrix b, and keeps a reference to it.
func (s *Solver) SetDense(b *mat.Dense) {
	s.reset(b.RawMatrix().Rows)
	s.dense = b
}

// SetStructured makes B the matrix b, and keeps a reference to it. It is
// factored as a dense matrix where that is cheaper.
func (s *Solver) SetStructured(b *oracle.Structured) {
	s.reset(b.N)
	s.structured = b
}

// SetProduct makes B the n×n matrix for which product stores Bv in dst.
func (s *Solver) SetProduct(n int, product func(dst, v []float64)) {
	s.reset(n)
	s.product, s.factors = product, nil
}

func (s *Solver) reset(n int) {
	if n != s.n {
		s.factors = nil
	}
	s.n, s.dense, s.structured, s.product, s.norm, s.current = n, nil, nil, nil, 0, false
	s.krylov.forget()
}

// Kind names the linear algebra in use.
func (s *Solver) Kind() string {
	switch {
	case s.iterative():
		return Krylov
	case s.structured != nil && (s.KeepSparse || !s.prefersDense()):
		return SparseLU
	}
	return DenseLU
}

// Sparse returns B if it is sparse, has no low-rank part and has been factored,
// along with how many solves take as long as that. Otherwise it returns nil, 0.
func (s *Solver) Sparse() (b *oracle.Structured, cost float64) {
	if b = s.structured; b == nil || b.Rank > 0 || b.RowStart == nil || s.factors != &s.lowRank {
		return nil, 0
	}
	return b, s.factors.cost()
}

// iterative reports whether systems are solved by GMRES alone.
func (s *Solver) iterative() bool {
	return s.product != nil || s.structured != nil && (s.fill == heavyFill || s.fill == hopelessFill)
}

// MulVec stores Bv in dst, which must not overlap v.
func (s *Solver) MulVec(dst, v []float64) {
	switch {
	case s.dense != nil:
		raw := s.dense.RawMatrix()
		kernel.Gemv(false, s.n, s.n, 1, raw.Data, raw.Stride, v, 0, dst)
	case s.structured != nil:
		mulStructured(dst, s.structured, v)
	case kernel.MaxAbs(v) == 0:
		clear(dst)
	default:
		s.product(dst, v)
		s.norm = max(s.norm, kernel.Norm(dst)/kernel.Norm(v))
	}
}

func mulStructured(dst []float64, b *oracle.Structured, x []float64) {
	if b.RowStart == nil {
		clear(dst)
	} else {
		col, val, p := b.Col, b.Val[:len(b.Col)], b.RowStart[0]
		for i, end := range b.RowStart[1:] {
			sum := 0.0
			for ; p < end; p++ {
				sum += val[p] * x[col[p]]
			}
			dst[i] = sum
		}
	}
	for k := range b.Rank {
		u, v := b.Term(k)
		kernel.Axpy(dst, kernel.Dot(v, x), u)
	}
}

// Norm returns the rough size of ‖B‖. For products, it is the largest stretch
// that has been seen.
func (s *Solver) Norm() float64 {
	if s.norm != 0 || s.product != nil {
		return s.norm
	}
	if s.dense != nil {
		for i := range s.n {
			s.norm = max(s.norm, 2*kernel.Norm(s.dense.RawRowView(i)))
		}
		return s.norm
	}
	b := s.structured
	for i := range len(b.RowStart) - 1 {
		sum := 0.0
		for _, a := range b.Val[b.RowStart[i]:b.RowStart[i+1]] {
			sum += math.Abs(a)
		}
		s.norm = max(s.norm, sum)
	}
	for k := range b.Rank {
		u, v := b.Term(k)
		s.norm += kernel.Norm(u) * kernel.Norm(v)
	}
	return s.norm
}

// Factor chooses the system for [Solver.Solve]: B + shift·I on the face f, or
// on Rⁿ if f is nil. It costs little if that is the present system. With Reuse
// set, the work and its errors are left to Solve.
func (s *Solver) Factor(f *face.Face, shift float64) error {
	if f == nil {
		f = new(face.Face)
	}
	if !s.face.Equal(f) {
		s.face.CopyFrom(f)
		s.current = false
		s.krylov.forget()
	}
	if shift != s.shift {
		s.shift, s.current = shift, false
	}
	if s.current || s.iterative() || s.Reuse {
		return nil
	}
	return s.factor()
}

func (s *Solver) factor() error {
	s.factors = nil
	var next factorization = &s.lowRank
	factor := s.lowRank.factor
	if s.Kind() == DenseLU {
		next, factor = &s.denseLU, s.denseLU.factor
	}
	ok := factor(s)
	if s.iterative() {
		return nil
	}
	if s.Factorizations++; !ok {
		return ErrSingular
	}
	s.factors, s.current = next, true
	s.reuse.remember(s)
	return nil
}

// Solve stores in dst the solution for the right-hand side b, which dst may be.
// An iterative solve stops once the residual's norm is at most enough(‖dst‖);
// a nil enough asks for full accuracy.
func (s *Solver) Solve(dst, b []float64, enough func(length float64) float64) error {
	copy(dst, b)
	s.face.Tangent(dst)
	if !s.current && !s.iterative() {
		if s.reuse.solve(s, dst, enough) {
			return nil
		}
		if err := s.factor(); err != nil {
			return err
		}
	}
	if s.iterative() {
		err := s.solveKrylov(dst, enough)
		if errors.Is(err, ErrInexact) && s.fill == heavyFill {
			s.fill = acceptedFill // from the next solve on
		}
		return err
	}
	s.factors.solve(dst)
	if !kernel.AllFinite(dst) {
		return ErrSingular
	}
	return nil
}

// diagonal returns what the shift and the curvature add to Bᵢᵢ.
func (s *Solver) diagonal(i int) float64 {
	if len(s.face.Curvature) == 0 {
		return s.shift
	}
	return s.shift + s.face.Stiffness*s.face.Curvature[i]
}

// applyUnshifted stores Π(B + cK)v in dst.
func (s *Solver) applyUnshifted(dst, v []float64) {
	s.MulVec(dst, v)
	for i, k := range s.face.Curvature {
		dst[i] += s.face.Stiffness * k * v[i]
	}
	s.face.Tangent(dst)
}

// Apply stores the product of the system's matrix and a tangent v in dst.
func (s *Solver) Apply(dst, v []float64) {
	s.applyUnshifted(dst, v)
	kernel.Axpy(dst, s.shift, v)
}

// same reports whether two patterns are equal, at once if they are one slice.
func same(a, b []int) bool {
	return len(a) == len(b) && (len(a) == 0 || &a[0] == &b[0] || slices.Equal(a, b))
}
