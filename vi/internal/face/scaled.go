package face

import "github.com/viji-go/viji/internal/kernel"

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
