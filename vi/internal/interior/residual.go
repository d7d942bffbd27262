package interior

import (
	"math"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
	"github.com/viji-go/viji/vi/internal/linsolve"
)

const (
	maxDirections = 12
	// A solve ends after maxSlow steps in a row that leave more than slowFall of the residual.
	maxSlow, slowFall = 2, 0.8
	// Factors are trusted if one solve with them has left less than this share of its tolerance.
	trustedShare = 0.1
)

// conjugateResidual is the generalised conjugate residual method (Eisenstat, Elman and Schultz, 1983),
// preconditioned by regularised factors. Plain refinement stalls on each eigenvalue below the
// regularisation, where this takes one more step.
type conjugateResidual struct {
	r                  []float64
	directions, images [][]float64 // the second are orthonormal
	left               float64     // the norm of the last solve's residual
	trusted            bool        // whether the present factors need no refinement

	gradients *conjugateGradients // if not nil, it stands in for the factors
}

// choose makes the system that of linear's matrix plus shift·I, on the face f.
func (c *conjugateResidual) choose(linear *linsolve.Solver, f *face.Face, shift float64) {
	linear.Select(f, shift)
	c.trusted = false
	if c.gradients != nil {
		c.gradients.choose(f, shift)
	}
}

// precondition stores in dst a rough solution for the residual.
func (c *conjugateResidual) precondition(dst []float64, linear *linsolve.Solver, tol float64) bool {
	if g := c.gradients; g != nil {
		if g.solve(dst, c.r, linear, tol) {
			return true
		}
		if g.wholeFlops > maxFlops {
			return false
		}
		c.gradients = nil
	}
	return !linsolve.Failed(linear.Solve(dst, c.r, unrefined))
}

// solve overwrites x, the right side of linear's system on the face f, with the solution. It
// stops at a residual of tol, and reports whether it found anything of use.
func (c *conjugateResidual) solve(x []float64, linear *linsolve.Solver, f *face.Face, tol float64) bool {
	if linear.Regularization == 0 {
		return !linsolve.Failed(linear.Solve(x, x, nil))
	}
	f.Tangent(x)
	c.r = append(c.r[:0], x...)
	clear(x)
	c.left = kernel.Norm(c.r)
	for k, slow := 0, 0; k < maxDirections && slow < maxSlow && c.left > 0; k++ {
		if k == len(c.images) {
			c.directions, c.images = append(c.directions, make([]float64, len(x))), append(c.images, make([]float64, len(x)))
		}
		d, image := c.directions[k], c.images[k]
		if !c.precondition(d, linear, tol) {
			return false
		}
		linear.Apply(image, d)
		for j, earlier := range c.images[:k] {
			share := kernel.Dot(earlier, image)
			kernel.Axpy(image, -share, earlier)
			kernel.Axpy(d, -share, c.directions[j])
		}
		size := kernel.Norm(image)
		if !(size > 0 && kernel.Finite(size)) {
			return k > 0
		}
		kernel.Scale(image, 1/size, image)
		kernel.Scale(d, 1/size, d)
		length, before := kernel.Dot(image, c.r), c.left
		kernel.Axpy(x, length, d)
		kernel.Axpy(c.r, -length, image)
		c.left = kernel.Norm(c.r)
		c.trusted = k == 0 && c.gradients == nil && c.left < trustedShare*tol && math.Abs(length/size-1)*before < trustedShare*tol
		if c.left <= max(tol, kernel.Epsilon*kernel.Norm(x)) {
			break
		}
		slow++
		if c.left < slowFall*before {
			slow = 0
		}
	}
	return true
}

// solveLike is solve for a right side and a tol like the last, which needs no check if the factors are trusted.
func (c *conjugateResidual) solveLike(x []float64, linear *linsolve.Solver, f *face.Face, tol float64) bool {
	if c.trusted {
		return !linsolve.Failed(linear.Solve(x, x, unrefined))
	}
	return c.solve(x, linear, f, tol)
}

func unrefined(float64) float64 { return math.Inf(1) }
