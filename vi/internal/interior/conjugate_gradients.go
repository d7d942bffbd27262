package interior

import (
	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
	"github.com/viji-go/viji/vi/internal/linsolve"
	"github.com/viji-go/viji/vi/internal/linsolve/sparse"
	"github.com/viji-go/viji/vi/oracle"
)

const (
	// A step of conjugate gradients takes as long as this many flops of a factorisation, for each entry of C and of the factors.
	flopsPerNonzero, flopsPerFactorEntry = 200, 25
	// With the diagonal alone, a solve may take this share of the time of the whole factors. A
	// step of the path has three solves, and the first thinned factors take about a fifth.
	diagonalShare = 1.0 / 16
	// minSteps is the fewest steps that are worth a try.
	minSteps = 8
	// The thinned factors keep firstMargin times as many variables as a vertex has, and
	// marginGrowth times more whenever a solve takes longer than they did.
	firstMargin, marginGrowth = 1.02, 1.2
	// They are given up once they take this share of the flops of the whole factors.
	thinnedShare = 0.5
)

// conjugateGradients solves the normal equations where the factors of the whole system fill in. Far from a
// solution their diagonal is preconditioner enough. Then it takes thinned factors, and fuller ones as it must.
type conjugateGradients struct {
	equations  normalEquations
	thinned    thinned
	wholeFlops float64 // of the factors of the whole system
	margin     float64 // 0 for the diagonal alone

	face  *face.Face
	shift float64
	floor float64 // the regularisation that the equations were loaded with, or 0 if they are yet to be

	y, r, z, p, image []float64
}

// newConjugateGradients returns the method if it applies to b, and may beat factors of so many flops. Otherwise it returns nil.
func newConjugateGradients(b *oracle.Structured, side []uint8, flops float64) *conjugateGradients {
	if b == nil || diagonalShare*flops < minSteps*flopsPerNonzero*float64(len(b.Col)/2) || !isSeparable(b, side) {
		return nil
	}
	c := &conjugateGradients{equations: newNormalEquations(b, side), wholeFlops: flops}
	for _, v := range []*[]float64{&c.y, &c.r, &c.z, &c.p, &c.image} {
		*v = make([]float64, len(c.equations.ys))
	}
	c.thinned.lu = sparse.LU{Regularization: kernel.Epsilon, MaxEntries: min(sparse.DefaultMaxEntries, linsolve.Room(b.N))}
	return c
}

// choose makes the system that of the matrix plus shift·I, on the face f.
func (c *conjugateGradients) choose(f *face.Face, shift float64) {
	c.face, c.shift, c.floor = f, shift, 0
}

// solve stores in dst the solution for b, with a residual of about tol. It reports false if it gives up.
func (c *conjugateGradients) solve(dst, b []float64, linear *linsolve.Solver, tol float64) bool {
	if c.floor != linear.Regularization {
		c.floor = linear.Regularization
		c.equations.load(c.face, c.shift, c.floor)
		factored := c.factor(linear)
		if !factored {
			return false
		}
	}
	clear(c.y)
	c.equations.reduce(c.r, b)
	tol = max(tol, kernel.Epsilon*kernel.Norm(c.r))
	for {
		solved := c.iterate(tol, linear)
		if solved || c.margin > 0 && c.thinned.complete {
			break
		}
		c.margin = max(firstMargin, marginGrowth*c.margin)
		factored := c.factor(linear)
		if !factored {
			return false
		}
	}
	c.equations.expand(dst, c.y, b)
	return kernel.AllFinite(dst)
}

// factor makes the preconditioner for the present margin, and reports whether that was worth it.
func (c *conjugateGradients) factor(linear *linsolve.Solver) bool {
	if c.margin == 0 {
		return true
	}
	c.thinned.lu.Interrupted = linear.Interrupted
	c.thinned.thin(&c.equations, c.margin*(c.equations.binding()+1))
	if linear.Stopped() || !(c.thinned.cost.Flops <= min(thinnedShare*c.wholeFlops, maxFlops)) {
		return false
	}
	linear.Factorizations++
	return c.thinned.factor()
}

// patience returns the steps after which a better preconditioner would be cheaper.
func (c *conjugateGradients) patience() int {
	step := flopsPerNonzero * float64(len(c.equations.c.col)+len(c.y))
	if c.margin == 0 {
		return int(min(diagonalShare*c.wholeFlops/step, float64(len(c.y))))
	}
	cost := c.thinned.cost
	return 2*minSteps + int(cost.Flops/(step+flopsPerFactorEntry*cost.Entries))
}

// iterate improves y, whose residual is r, and reports whether that has reached tol.
func (c *conjugateGradients) iterate(tol float64, linear *linsolve.Solver) bool {
	clear(c.p)
	last := 1.0
	for range c.patience() {
		if !(kernel.Norm(c.r) > tol) || linear.Stopped() {
			break
		}
		if c.margin == 0 {
			kernel.Div(c.z, c.r, c.equations.diagonal)
		} else {
			c.thinned.solve(c.z, c.r)
		}
		along := kernel.Dot(c.r, c.z)
		kernel.AxpyTo(c.p, along/last, c.p, c.z)
		c.equations.apply(c.image, c.p)
		length := along / kernel.Dot(c.p, c.image)
		kernel.Axpy(c.y, length, c.p)
		kernel.Axpy(c.r, -length, c.image)
		last = along
	}
	return !(kernel.Norm(c.r) > tol)
}
