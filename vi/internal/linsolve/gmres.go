package linsolve

import (
	"math"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
)

// gmres solves (A + shift·I)x = b in the Krylov space of A and b. That space
// does not depend on the shift, so it is kept until A or b changes.
type gmres struct {
	rhs        []float64   // b, or empty if the space is void
	basis      []float64   // orthonormal vectors, one after another
	hessenberg [][]float64 // by columns: A·basis[j] = Σᵢ hessenberg[j][i]·basis[i]

	// The least-squares problem, as a triangle and the rotations that made it.
	triangle          []float64 // by columns, packed
	cos, sin, rotated []float64
	weights           []float64

	first, rest []float64 // for restarts: the first right-hand side, and the residual

	work float64 // entries of the basis that have been passed over
}

// task is what GMRES is asked to solve, beside the right-hand side.
type task struct {
	apply  func(dst, v []float64)
	shift  float64
	steps  int
	enough func(length float64) float64
	giveUp func(step int, residual float64) bool
}

func (g *gmres) forget() { g.rhs = g.rhs[:0] }

// solve overwrites b with the solution, and returns the residual's norm and
// whether that is small enough.
func (g *gmres) solve(b []float64, t task) (residual float64, ok bool) {
	n, length := len(b), kernel.Norm(b)
	if length == 0 {
		return 0, true
	}
	if !slices.Equal(g.rhs, b) {
		g.rhs, g.basis, g.hessenberg = append(g.rhs[:0], b...), kernel.Resize(g.basis, n), g.hessenberg[:0]
		kernel.Scale(g.basis, 1/length, b)
	}
	g.triangle, g.cos, g.sin, g.rotated = g.triangle[:0], g.cos[:0], g.sin[:0], append(g.rotated[:0], length)
	for j := 0; ; j++ {
		if j == len(g.hessenberg) {
			g.extend(n, t.apply)
		}
		residual = g.rotate(j, t.shift)
		last := j+1 >= t.steps || g.sin[j] == 0 || math.IsNaN(residual) || t.giveUp(j+1, residual)
		// The solution's length costs O(j²), so a long run seldom asks for it.
		if last || j < 30 || j%5 == 0 {
			g.backSubstitute()
			ok = residual <= t.enough(kernel.Norm(g.weights))
			if ok || last {
				kernel.Gemv(true, j+1, n, 1, g.basis, n, g.weights, 0, b)
				return residual, ok
			}
		}
	}
}

// extend adds a vector to the basis, by Gram-Schmidt.
func (g *gmres) extend(n int, apply func(dst, v []float64)) {
	k := len(g.hessenberg) + 1
	g.basis = slices.Grow(g.basis, n)[:(k+1)*n]
	g.hessenberg = slices.Grow(g.hessenberg, 1)[:k]
	column, next := kernel.Resize(g.hessenberg[k-1], k+1), g.basis[k*n:]
	g.hessenberg[k-1], g.weights = column, slices.Grow(g.weights[:0], k)[:k]
	clear(column)
	apply(next, g.basis[(k-1)*n:k*n])
	size := kernel.Norm(next)
	rest := size
	for range 2 { // again, if much cancelled
		g.work += 2 * float64(k) * float64(n)
		kernel.Gemv(false, k, n, 1, g.basis, n, next, 0, g.weights)
		kernel.Gemv(true, k, n, -1, g.basis, n, g.weights, 1, next)
		kernel.Add(column[:k], column[:k], g.weights)
		rest = kernel.Norm(next)
		if rest > 0.3*size {
			break
		}
	}
	if rest > 1e-13*size {
		column[k] = rest
		kernel.Scale(next, 1/rest, next)
	}
}

// rotate brings column j into the triangle, and returns the residual's norm.
func (g *gmres) rotate(j int, shift float64) float64 {
	g.triangle = append(g.triangle, g.hessenberg[j][:j+1]...)
	column, below := g.triangle[len(g.triangle)-j-1:], g.hessenberg[j][j+1]
	column[j] += shift
	for i, c := range g.cos {
		s := g.sin[i]
		column[i], column[i+1] = c*column[i]+s*column[i+1], c*column[i+1]-s*column[i]
	}
	r := math.Hypot(column[j], below)
	c, s := column[j]/r, below/r
	column[j] = r
	g.cos, g.sin, g.rotated = append(g.cos, c), append(g.sin, s), append(g.rotated, -s*g.rotated[j])
	g.rotated[j] *= c
	return math.Abs(g.rotated[j+1])
}

func (g *gmres) backSubstitute() {
	g.weights = append(g.weights[:0], g.rotated[:len(g.cos)]...)
	for j := len(g.weights) - 1; j >= 0; j-- {
		column := g.triangle[j*(j+1)/2:][:j+1]
		g.weights[j] /= column[j]
		kernel.Axpy(g.weights[:j], -g.weights[j], column[:j])
	}
}

// basisSteps returns the length of a cycle for n variables.
func basisSteps(n int) int {
	const basisEntries, fewest = 1 << 22, 30
	return min(n, fullBasis, max(fewest, basisEntries/max(n, 1)))
}

// solveRestarted overwrites b with the solution. Where the basis cannot span the
// space, or full accuracy is wanted, it restarts for as long as that helps.
func (g *gmres) solveRestarted(s *system, b []float64, enough func(float64) float64, stopped func() bool) error {
	t := task{
		apply: s.applyUnshifted, shift: s.shift, enough: enough,
		steps:  basisSteps(s.n),
		giveUp: func(int, float64) bool { return stopped() },
	}
	restarts := 300 / max(t.steps, 1)
	if enough == nil {
		tol := fullAccuracy * kernel.Norm(b)
		restarts, t.enough = 200, func(float64) float64 { return tol }
	} else if t.steps == s.n {
		restarts = 0
	}
	residual, ok := g.solve(b, t)
	if !ok && restarts > 0 {
		tol := t.enough(kernel.Norm(b))
		t.enough = func(float64) float64 { return tol }
		g.first, g.rest = append(g.first[:0], g.rhs...), kernel.Resize(g.rest, s.n)
		for previous := math.Inf(1); !ok && restarts > 0 && residual < leastFall*previous && !stopped(); restarts-- {
			s.apply(g.rest, b)
			kernel.Sub(g.rest, g.first, g.rest)
			previous = residual
			residual, ok = g.solve(g.rest, t)
			kernel.Add(b, b, g.rest)
		}
	}
	switch {
	case !kernel.AllFinite(b):
		return ErrSingular
	case !ok:
		return ErrInexact
	}
	return nil
}
