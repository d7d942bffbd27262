package face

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
