package linsolve

import (
	"math"
	"math/rand/v2"

	"github.com/viji-go/viji/internal/kernel"
)

// minres is the method of Paige and Saunders (1975) for a system A whose rows, times
// signs, are symmetric. It finds the least residual in the Krylov space, as GMRES does,
// but by a recurrence of three terms, so it stores no basis and never restarts.
type minres struct {
	signs                  []float64
	v, y, r, older, w, was []float64
}

const (
	// maxBlocks is the most blocks whose signs are sought. Each takes a product.
	maxBlocks = 16
	// symmetryTolerance allows for products that are difference quotients.
	symmetryTolerance = 1e-5
	// checkEvery is the number of steps between looks at the true residual.
	checkEvery = 16
)

// findSigns reports whether a sign for each block makes the system symmetric. The
// blocks end at the given indices, and the last at n. For random z that are zero outside
// blocks a and b, zₐᵀAz_b and z_bᵀAzₐ then differ by the product of their signs.
func (m *minres) findSigns(s *system, ends []int, rng *rand.Rand) bool {
	for _, v := range []*[]float64{&m.signs, &m.v, &m.y, &m.r, &m.older, &m.w, &m.was} {
		*v = kernel.Resize(*v, s.n)
	}
	kernel.Fill(m.signs, 1)
	u, v := m.w, m.was
	s.randomTangent(u, rng)
	s.randomTangent(v, rng)
	if len(ends) > 0 && len(ends) < maxBlocks {
		m.signBlocks(s, append(append([]int{0}, ends...), s.n), u)
	}
	m.apply(s, m.y, u)
	m.apply(s, m.r, v)
	typical := (kernel.Norm(m.y)*kernel.Norm(v) + kernel.Norm(m.r)*kernel.Norm(u)) / math.Sqrt(float64(s.n))
	return math.Abs(kernel.Dot(v, m.y)-kernel.Dot(u, m.r)) <= symmetryTolerance*typical
}

func (m *minres) signBlocks(s *system, starts []int, z []float64) {
	blocks := len(starts) - 1
	of := func(x []float64, a int) []float64 { return x[starts[a]:starts[a+1]] }
	var coupling [maxBlocks][maxBlocks]float64
	for b := range blocks {
		clear(m.v)
		copy(of(m.v, b), of(z, b))
		s.face.Tangent(m.v)
		s.apply(m.y, m.v)
		for a := range blocks {
			coupling[a][b] = kernel.Dot(of(z, a), of(m.y, a))
		}
	}
	var signed [maxBlocks]bool
	var spread func(a int, sign float64)
	spread = func(a int, sign float64) {
		signed[a] = true
		kernel.Fill(of(m.signs, a), sign)
		for b := range blocks {
			forth, back := coupling[a][b], coupling[b][a]
			if !signed[b] && forth != 0 && math.Abs(math.Abs(back/forth)-1) < 0.01 { // and so not noise
				spread(b, sign*math.Copysign(1, back/forth))
			}
		}
	}
	for a := range blocks {
		if !signed[a] {
			spread(a, 1)
		}
	}
}

func (m *minres) apply(s *system, dst, v []float64) {
	s.apply(dst, v)
	kernel.Mul(dst, dst, m.signs)
}

// improve adds to x a solution for the residual r, until finished returns true. That
// is asked every few steps, and may overwrite r. The preconditioner must be positive definite.
func (m *minres) improve(s *system, x, r []float64, precondition func(dst, v []float64), finished func(step int) bool) {
	kernel.Mul(m.r, r, m.signs)
	precondition(m.y, m.r)
	clear(m.older)
	clear(m.w)
	clear(m.was)
	beta := math.Sqrt(kernel.Dot(m.r, m.y))
	oldBeta, residual, cos, sin := 1.0, beta, -1.0, 0.0
	var above, twoAbove float64 // the next column of the triangle, before its last rotations
	for step := 1; beta > 0; step++ {
		// Lanczos's step.
		kernel.Scale(m.v, 1/beta, m.y)
		m.apply(s, m.y, m.v)
		kernel.AxpyTo(m.older, -beta/oldBeta, m.older, m.y)
		alpha := kernel.Dot(m.v, m.older)
		kernel.Axpy(m.older, -alpha/beta, m.r)
		m.older, m.r = m.r, m.older
		precondition(m.y, m.r)
		oldBeta, beta = beta, math.Sqrt(max(kernel.Dot(m.r, m.y), 0))

		// The rotation that keeps the tridiagonal matrix a triangle.
		epsilon, delta, diagonal := twoAbove, cos*above+sin*alpha, sin*above-cos*alpha
		twoAbove, above = sin*beta, -cos*beta
		gamma := math.Hypot(diagonal, beta)
		if !(gamma > 0) {
			return
		}
		cos, sin = diagonal/gamma, beta/gamma

		kernel.AxpyTo(m.was, -epsilon, m.was, m.v)
		kernel.Axpy(m.was, -delta, m.w)
		kernel.Scale(m.was, 1/gamma, m.was)
		m.w, m.was = m.was, m.w
		kernel.Axpy(x, cos*residual, m.w)
		residual *= sin
		if step%checkEvery == 0 && finished(step) {
			return
		}
	}
}
