package linsolve

import (
	"math/rand/v2"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
)

// bicg is the biconjugate gradient method for a system A whose rows, times signs, are symmetric,
// which spares it the products with Aᵀ (Freund and Nachtigal, 1995). MINRES works with the signed matrix,
// whose eigenvalues lie on both sides of 0, and takes about as many steps as the condition number.
// This works with A itself, and takes about the root of that if A is nearly symmetric and definite.
type bicg struct {
	failed              bool // whether it has, so that MINRES had to finish
	x, r, p, q, z, rest []float64
}

// leastCosine is that of the angle between a random v and Av, for an A that is mostly symmetric.
const leastCosine = 0.3

// suits reports whether the signs differ, and the scaled A is far from skew.
func (c *bicg) suits(s *system, signs []float64, precondition func(dst, v []float64), rng *rand.Rand) bool {
	if c.failed || !slices.Contains(signs, -signs[0]) {
		return false
	}
	for _, v := range []*[]float64{&c.x, &c.r, &c.p, &c.q, &c.z, &c.rest} {
		*v = kernel.Resize(*v, s.n)
	}
	s.randomTangent(c.r, rng)
	precondition(c.p, c.r)
	s.apply(c.q, c.p)
	precondition(c.z, c.q)
	along := kernel.Dot(c.p, c.q)
	return along > 0 && along*along > leastCosine*leastCosine*kernel.Dot(c.r, c.p)*kernel.Dot(c.q, c.z)
}

// improve is as for [minres.improve]. The method's own residuals jump about, so x follows its
// iterates only as far as lowers the residual (minimal residual smoothing).
func (c *bicg) improve(s *system, signs, x, r []float64, precondition func(dst, v []float64), finished func(step int) bool) {
	signedDot := func(a, b []float64) float64 {
		kernel.Mul(c.z, a, signs)
		return kernel.Dot(c.z, b)
	}
	copy(c.x, x)
	copy(c.r, r)
	copy(c.rest, r) // of x
	precondition(c.p, c.r)
	rho := signedDot(c.r, c.p)
	for step := 1; ; step++ {
		s.apply(c.q, c.p)
		length := rho / signedDot(c.p, c.q)
		kernel.Axpy(c.x, length, c.p)
		kernel.Axpy(c.r, -length, c.q)

		kernel.Sub(c.q, c.r, c.rest)
		share := -kernel.Dot(c.rest, c.q) / kernel.Dot(c.q, c.q)
		if !kernel.Finite(share) { // a breakdown
			return
		}
		kernel.Axpy(c.rest, share, c.q)
		kernel.Sub(c.q, c.x, x)
		kernel.Axpy(x, share, c.q)
		if step%checkEvery == 0 && finished(step) {
			return
		}

		precondition(c.q, c.r)
		last := rho
		rho = signedDot(c.r, c.q)
		kernel.AxpyTo(c.p, rho/last, c.p, c.q)
	}
}
