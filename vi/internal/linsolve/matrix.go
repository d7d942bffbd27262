package linsolve

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
	"github.com/viji-go/viji/vi/oracle"
)

// matrix is a square matrix B.
type matrix interface {
	// MulVecTo stores Bv in dst, which must not overlap v.
	MulVecTo(dst, v []float64)
	// norm returns the rough size of ‖B‖.
	norm() float64
}

type denseMatrix struct{ entries *mat.Dense }

func (b denseMatrix) MulVecTo(dst, v []float64) {
	raw := b.entries.RawMatrix()
	kernel.Gemv(false, raw.Rows, raw.Rows, 1, raw.Data, raw.Stride, v, 0, dst)
}

func (b denseMatrix) norm() (norm float64) {
	for i := range b.entries.RawMatrix().Rows {
		norm = max(norm, 2*kernel.Norm(b.entries.RawRowView(i)))
	}
	return norm
}

type structuredMatrix struct{ *oracle.Structured }

func (b structuredMatrix) norm() (norm float64) {
	for i := range len(b.RowStart) - 1 {
		sum := 0.0
		for _, a := range b.Val[b.RowStart[i]:b.RowStart[i+1]] {
			sum += math.Abs(a)
		}
		norm = max(norm, sum)
	}
	for k := range b.Rank {
		u, v := b.Term(k)
		norm += kernel.Norm(u) * kernel.Norm(v)
	}
	return norm
}

// productMatrix is known by its products alone.
type productMatrix struct {
	product func(dst, v []float64)
	count   int
	stretch float64 // the largest ‖Bv‖/‖v‖ so far
}

func (b *productMatrix) MulVecTo(dst, v []float64) {
	if kernel.MaxAbs(v) == 0 {
		clear(dst)
		return
	}
	b.product(dst, v)
	b.count++
	b.stretch = max(b.stretch, kernel.Norm(dst)/kernel.Norm(v))
}

func (b *productMatrix) norm() float64 { return b.stretch }

// system is the matrix Π(B + shift·I + cK) on a face.
type system struct {
	b     matrix
	n     int
	face  face.Face
	shift float64
	epoch int // counts the changes of B
}

// diagonal returns what the shift and the curvature add to Bᵢᵢ.
func (s *system) diagonal(i int) float64 {
	if len(s.face.Curvature) == 0 {
		return s.shift
	}
	return s.shift + s.face.Stiffness*s.face.Curvature[i]
}

// applyUnshifted stores Π(B + cK)v in dst.
func (s *system) applyUnshifted(dst, v []float64) {
	s.b.MulVecTo(dst, v)
	for i, k := range s.face.Curvature {
		dst[i] += s.face.Stiffness * k * v[i]
	}
	for _, a := range s.face.Normals {
		if a.IsRay() {
			a.AddAlong(dst, -s.face.Stiffness*a.Relief, v)
		}
	}
	s.face.Tangent(dst)
}

func (s *system) randomTangent(dst []float64, rng *rand.Rand) {
	for i := range dst {
		dst[i] = rng.NormFloat64()
	}
	s.face.Tangent(dst)
}

func (s *system) apply(dst, v []float64) {
	s.applyUnshifted(dst, v)
	kernel.Axpy(dst, s.shift, v)
}
