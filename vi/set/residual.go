package set

import (
	"math"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
)

// Residual stores in dst the natural residual x − P(x − f), which is zero
// exactly where x solves the variational inequality and f = F(x).
//
// Computed as written, it would vanish wherever x is so large that x − f rounds
// to x. Here it does not. For a set that can only project, ε‖x‖∞ is also added
// to each magnitude. A NaN in f gives a NaN. dst must overlap neither x nor f.
func Residual(dst []float64, s Set, x, f []float64) {
	checkLengths(s, dst, x, f)
	switch known := s.(type) {
	case *box:
		known.residual(dst, x, f)
	case *product:
		for i, part := range known.parts {
			Residual(known.of(i, dst), part, known.of(i, x), known.of(i, f))
		}
	case face.Composite:
		known.Residual(dst, x, f)
	case face.Describer:
		kernel.Sub(dst, x, f)
		s.Project(dst, dst)
		subtractProjection(dst, x, f)
	default:
		z := make([]float64, len(x))
		kernel.Sub(z, x, f)
		s.Project(dst, z)
		subtractProjection(dst, x, f)
		doubt := kernel.Epsilon * kernel.MaxAbs(x)
		for i, r := range dst {
			dst[i] += math.Copysign(doubt, r)
		}
	}
}

// subtractProjection turns p = P(z), z = x − f, into x − p = f + (z − p). Of
// the two forms it takes the one in which the smaller of x and f survives.
func subtractProjection(p, x, f []float64) {
	for i, fi := range f {
		if math.Abs(fi) >= math.Abs(x[i]) {
			p[i] = x[i] - p[i]
		} else {
			p[i] = fi + ((x[i] - fi) - p[i])
		}
	}
}
