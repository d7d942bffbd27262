package face

import "github.com/viji-go/viji/internal/kernel"

// The optional abilities of a set, each with what stands in where a set lacks it.

// Run is the coordinates from Start up to, but not including, End.
type Run struct{ Start, End int }

// Factored is a set that knows how it splits into independent factors.
type Factored interface {
	// AppendCoupled appends the runs of the factors that are not intervals.
	AppendCoupled(runs []Run, offset int) []Run
}

// AppendCoupled appends the runs of coordinates that s ties together. Scaling
// each run by one number, and every other coordinate by its own, commutes with
// the projection.
func AppendCoupled(runs []Run, s Set, offset int) []Run {
	switch s := s.(type) {
	case nil:
		return runs
	case Factored:
		return s.AppendCoupled(runs, offset)
	default:
		return append(runs, Run{offset, offset + s.Dim()})
	}
}

// Simplex is a run of coordinates that are not negative and add up to Total.
type Simplex struct {
	Run
	Total float64
}

// Simplicial is a set that may have simplices among its factors.
type Simplicial interface {
	// AppendSimplices is as [AppendSimplices].
	AppendSimplices(found []Simplex, offset int) []Simplex
}

// AppendSimplices appends the factors of s that are simplices, in order.
func AppendSimplices(found []Simplex, s Set, offset int) []Simplex {
	if known, ok := s.(Simplicial); ok {
		return known.AppendSimplices(found, offset)
	}
	return found
}

// Flat is a set that may have fewer dimensions than coordinates.
type Flat interface {
	// DescribeHull is as [Describer.Describe], for the set's affine hull.
	DescribeHull(f *Face, offset int)
}

// Hull returns the affine hull of s in Rⁿ: its tangents are the directions in
// which s extends. A set that is not [Flat] counts as extending in all.
func Hull(s Set, n int) *Face {
	f := &Face{n: n}
	if flat, ok := s.(Flat); ok {
		flat.DescribeHull(f, 0)
	}
	return f
}

// Smoother is a set whose corners can be rounded off.
type Smoother interface {
	// Smooth is as [Smooth].
	Smooth(f *Face, offset int, x, z []float64, width float64)
}

// Smooth stores in x a point of s that is a smooth function of z and tends to
// P(z) as width falls to 0. It lies about width inside a bound that z touches.
// Unless f is nil, the derivative is added to f as a curved face. A set that is
// no [Smoother] just projects, and a nil s is Rⁿ.
func Smooth(f *Face, s Set, offset int, x, z []float64, width float64) {
	switch known := s.(type) {
	case nil:
		copy(x, z)
	case Smoother:
		known.Smooth(f, offset, x, z, width)
	default:
		s.Project(x, z)
		if f != nil {
			f.Add(s, offset, z, x)
		}
	}
}

// Scaler is a set that can restate itself in other units.
type Scaler interface {
	// InUnits is as [InUnits].
	InUnits(units []float64) Set
}

// InUnits returns the set of the y for which units∘y lies in s. The units must
// be powers of two, which makes that exact, and equal along each coupled run.
// The result need not be safe for concurrent use.
func InUnits(s Set, units []float64) Set {
	switch known := s.(type) {
	case nil:
		return nil
	case Scaler:
		return known.InUnits(units)
	}
	n := s.Dim()
	if n == 0 || units[0] == 1 {
		return s
	}
	return &scaled{s, units[0], make([]float64, n), make([]float64, n)}
}

type scaled struct {
	Set
	unit float64
	z, x []float64
}

func (s *scaled) Project(dst, y []float64) {
	kernel.Scale(s.z, s.unit, y)
	s.Set.Project(dst, s.z)
	kernel.Scale(dst, 1/s.unit, dst)
}

func (s *scaled) Describe(f *Face, offset int, z, x []float64) {
	kernel.Scale(s.z, s.unit, z)
	kernel.Scale(s.x, s.unit, x)
	f.Add(s.Set, offset, s.z, s.x)
}
