package linsolve

import (
	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
	"github.com/viji-go/viji/vi/oracle"
)

// diagonalSolver solves with a positive diagonal D on a face whose normals a do
// not overlap: x = D⁻¹(b − λa), with the λ that makes x orthogonal to a.
type diagonalSolver struct {
	inverse []float64 // of D, and zero where fixed
	face    *face.Face
}

// factor reports whether the sparse part of the system has that form.
func (d *diagonalSolver) factor(s *system, b *oracle.Structured) bool {
	if len(b.Col) > s.n {
		return false
	}
	for k, a := range s.face.Normals {
		if a.IsRay() || k > 0 && a.Offset == s.face.Normals[k-1].Offset {
			return false
		}
	}
	d.inverse, d.face = kernel.Resize(d.inverse, s.n), &s.face
	for i := range d.inverse {
		entry := s.diagonal(i)
		if b.RowStart != nil {
			for p := b.RowStart[i]; p < b.RowStart[i+1]; p++ {
				if b.Col[p] != i {
					return false
				}
				entry += b.Val[p]
			}
		}
		switch {
		case s.face.IsFixed(i):
			d.inverse[i] = 0
		case entry > 0:
			d.inverse[i] = 1 / entry
		default:
			return false
		}
	}
	return true
}

func (d *diagonalSolver) solve(b []float64) {
	for _, a := range d.face.Normals {
		part, inverse := a.Of(b), a.Of(d.inverse)
		along, weight := 0.0, 0.0
		for i, ai := range a.Values {
			along += ai * inverse[i] * part[i]
			weight += ai * inverse[i] * ai
		}
		kernel.Axpy(part, -along/weight, a.Values)
	}
	kernel.Mul(b, b, d.inverse)
	if len(d.face.Normals) > 0 {
		d.face.Tangent(b)
	}
}

func (d *diagonalSolver) cost() float64 { return 0 }
