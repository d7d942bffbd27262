// Package face describes a convex set near the projection of a point, in the
// form that a Newton step needs.
//
// The face that holds x = P(z) has a tangent space T: the vectors that vanish
// on the fixed coordinates and are orthogonal to a few normals. With Π the
// projector on T and K a diagonal curvature, the projection's derivative is
//
//	P′(z) = (I + ΠKΠ)⁻¹ Π.
//
// Nothing here is an n×n matrix, so a sparse or low-rank solve on a face stays
// sparse or low-rank.
package face

import (
	"math"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
)

// Set is a closed convex set.
type Set interface {
	Dim() int
	Project(dst, x []float64)
}

// Describer is a set that knows its faces.
type Describer interface {
	// Describe adds to f the face that holds x = P(z). The set's first
	// coordinate is f's coordinate number offset.
	Describe(f *Face, offset int, z, x []float64)
}

// Normal is a unit vector that is zero outside one run of coordinates.
type Normal struct {
	Offset int
	Values []float64
	// Relief, if not zero, makes the vector u a ray: the face extends along it
	// after all, and K loses Relief·uuᵀ, so that it is straight there.
	Relief float64
}

// IsRay reports whether the face extends along the vector.
func (a Normal) IsRay() bool { return a.Relief != 0 }

// Of returns the part of u that the normal covers.
func (a Normal) Of(u []float64) []float64 { return u[a.Offset : a.Offset+len(a.Values)] }

// AddAlong adds to dst the component of u along the vector, times a factor.
func (a Normal) AddAlong(dst []float64, factor float64, u []float64) {
	kernel.Axpy(a.Of(dst), factor*kernel.Dot(a.Values, a.Of(u)), a.Values)
}

// Face is a face of a set. The zero value is all of Rⁿ, for any n.
type Face struct {
	// Fixed marks the coordinates that cannot move. It is empty if all can.
	Fixed []bool
	// Normals are orthonormal, zero where Fixed, and ordered by offset. Two of
	// them cover either the same run of coordinates or disjoint runs.
	Normals []Normal
	// Curvature is the diagonal of K. It is empty on a flat face.
	Curvature []float64
	// Stiffness is the weight of K in a linear system on the face: the c of
	// the normal vector c(z − x).
	Stiffness float64

	n       int
	opaque  []opaque
	storage []float64 // for the normals' values
	used    int
	scratch []float64
}

// At makes f the face of s that holds x = P(z). A nil s is Rⁿ.
func (f *Face) At(s Set, z, x []float64) {
	f.n, f.used = len(z), 0
	f.Fixed, f.Normals, f.Curvature, f.opaque = f.Fixed[:0], f.Normals[:0], f.Curvature[:0], f.opaque[:0]
	if s != nil {
		f.Add(s, 0, z, x)
	}
}

// Add describes one factor of a product, which starts at offset.
func (f *Face) Add(s Set, offset int, z, x []float64) {
	if d, ok := s.(Describer); ok {
		d.Describe(f, offset, z, x)
		return
	}
	f.opaque = append(f.opaque, opaque{set: s, offset: offset, z: slices.Clone(z), x: slices.Clone(x)})
}

// Fix returns the marks of n coordinates, for a [Describer] to set.
func (f *Face) Fix(offset, n int) []bool {
	if len(f.Fixed) == 0 {
		f.Fixed = kernel.Resize(f.Fixed, f.n)
		clear(f.Fixed)
	}
	return f.Fixed[offset : offset+n]
}

// FixAll makes n coordinates a vertex.
func (f *Face) FixAll(offset, n int) {
	fixed := f.Fix(offset, n)
	for i := range fixed {
		fixed[i] = true
	}
}

// Curve returns the curvature of n coordinates, for a [Describer] to set.
func (f *Face) Curve(offset, n int) []float64 {
	if len(f.Curvature) == 0 {
		f.Curvature = kernel.Resize(f.Curvature, f.n)
		clear(f.Curvature)
	}
	return f.Curvature[offset : offset+n]
}

// NewNormal adds a normal and returns its values, for a [Describer] to fill.
// A factor may ask for one; further normals go straight into Normals.
func (f *Face) NewNormal(offset, n int) []float64 {
	if len(f.storage) < f.n {
		f.storage = make([]float64, f.n)
	}
	values := f.storage[f.used : f.used+n]
	f.used += n
	f.Normals = append(f.Normals, Normal{Offset: offset, Values: values})
	return values
}

// NewRay gives n coordinates the curvature k(I − uuᵀ), which is that of a norm, and
// returns the unit vector u for a [Describer] to fill. It is as [Face.NewNormal].
func (f *Face) NewRay(offset, n int, k float64) []float64 {
	kernel.Fill(f.Curve(offset, n), k)
	values := f.NewNormal(offset, n)
	f.Normals[len(f.Normals)-1].Relief = k
	return values
}

// Corner returns the diagonal entry of a in a system that the normals border. For
// a ray, eliminating it subtracts Stiffness·Relief·uuᵀ.
func (f *Face) Corner(a Normal) float64 {
	if !a.IsRay() {
		return 0
	}
	return 1 / (f.Stiffness * a.Relief)
}

// IsFixed reports whether coordinate i cannot move.
func (f *Face) IsFixed(i int) bool { return len(f.Fixed) > 0 && f.Fixed[i] }

// Opaque reports whether a factor does not know its faces. Then only
// [Face.Derivative] accounts for it.
func (f *Face) Opaque() bool { return len(f.opaque) > 0 }

// Equal reports whether two faces are known to be the same.
func (f *Face) Equal(g *Face) bool {
	return !f.Opaque() && !g.Opaque() && slices.Equal(f.Fixed, g.Fixed) &&
		slices.Equal(f.Curvature, g.Curvature) && (len(f.Curvature) == 0 || f.Stiffness == g.Stiffness) &&
		slices.EqualFunc(f.Normals, g.Normals, func(a, b Normal) bool {
			return a.Offset == b.Offset && a.Relief == b.Relief && slices.Equal(a.Values, b.Values)
		})
}

// CopyFrom makes f a copy of g, which must not be opaque.
func (f *Face) CopyFrom(g *Face) {
	f.n, f.Stiffness = g.n, g.Stiffness
	f.Fixed = append(f.Fixed[:0], g.Fixed...)
	f.Curvature = append(f.Curvature[:0], g.Curvature...)
	f.Normals, f.storage = f.Normals[:0], f.storage[:0]
	for _, a := range g.Normals {
		f.storage = append(f.storage, a.Values...)
	}
	rest := f.storage
	for _, a := range g.Normals {
		f.Normals = append(f.Normals, Normal{Offset: a.Offset, Values: rest[:len(a.Values)], Relief: a.Relief})
		rest = rest[len(a.Values):]
	}
}

// Tangent overwrites u with Πu.
func (f *Face) Tangent(u []float64) {
	for i, fixed := range f.Fixed {
		if fixed {
			u[i] = 0
		}
	}
	for _, a := range f.Normals {
		if !a.IsRay() {
			a.AddAlong(u, -1, u)
		}
	}
}

// Derivative stores P′(z)·u in dst, which must not overlap u. It relies on
// (ΠKΠ)² = |K|·ΠKΠ, which only a smoothed simplex does not meet exactly.
func (f *Face) Derivative(dst, u []float64) {
	copy(dst, u)
	f.Tangent(dst)
	if len(f.Curvature) > 0 {
		f.scratch = kernel.Resize(f.scratch, f.n)
		for i, k := range f.Curvature {
			f.scratch[i] = dst[i] * k / (1 + math.Abs(k))
		}
		for _, a := range f.Normals {
			if a.IsRay() {
				a.AddAlong(f.scratch, -1, f.scratch)
			}
		}
		f.Tangent(f.scratch)
		kernel.Sub(dst, dst, f.scratch)
	}
	for _, o := range f.opaque {
		end := o.offset + len(o.z)
		f.scratch = kernel.Resize(f.scratch, len(o.z))
		o.derivative(dst[o.offset:end], u[o.offset:end], f.scratch)
	}
}
