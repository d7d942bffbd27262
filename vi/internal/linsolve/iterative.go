package linsolve

import (
	"math"
	"math/rand/v2"

	"github.com/viji-go/viji/internal/kernel"
)

// Hints are what a caller knows that may help a Krylov solve.
type Hints struct {
	// BlockEnds cuts the coordinates into blocks, in increasing order and without the
	// last end. B may be symmetric once the rows of some blocks are negated.
	BlockEnds []int
	// ProductWork is the entries that a product passes over, or 0 if that is not known.
	ProductWork float64
	// Precondition, if not nil, stores roughly (B + shift·I)⁻¹v in dst.
	Precondition func(dst, v []float64, shift float64)
}

// iterative chooses a Krylov method. Plain GMRES has a short try. A system that it
// finds hard gets the first of these that applies, and plain GMRES again if that fails:
//
//   - GMRES with an incomplete LU, if the matrix is sparse;
//   - MINRES with scaled rows, if it is symmetric up to signs, unless a product costs
//     more than GMRES spends on its basis: MINRES may take more of them. If the
//     signs differ but the matrix is mostly symmetric as it is, BiCG goes first;
//   - GMRES with scaled rows, if they are uneven.
//
// A preconditioner of the caller's goes before all, until it has proved faulty.
type iterative struct {
	gmres      gmres
	minres     minres
	scaling    rowScaling
	incomplete incompleteLU
	own        ownPreconditioner
	bicg       bicg
	rng        *rand.Rand

	hard           bool // whether the last system was
	failures, wait int  // of the methods for hard systems; and the solves until their next try

	// The present solve.
	system     *system
	stopped    func() bool
	b, x, r, z []float64
	steps      int
}

const (
	// Up to fullBasis variables, GMRES can keep a basis of the whole space, and takes the fewest products.
	fullBasis = 1000
	// plainSteps is the length of the short try. By then, making the basis orthogonal costs more than a sparse product.
	plainSteps = 50
	// preconditionedSteps is the length of a cycle of GMRES with an incomplete LU.
	preconditionedSteps = 40
	// fullAccuracy is the relative residual that stands for an exact solve.
	fullAccuracy = 1e-12
	// usefulFall is the fall in the residual that makes an unfinished solve worth keeping.
	usefulFall = 1e-3
	// leastFall is the fall over a cycle below which a method has not stalled.
	leastFall = 0.99
)

// solve overwrites b, a tangent vector, with the solution.
func (k *iterative) solve(s *system, hints *Hints, b []float64, enough func(float64) float64, stopped func() bool) error {
	k.wait = max(k.wait-1, 0)
	if hints.Precondition != nil && k.own.fault == "" {
		done, err := k.solveByOwn(s, hints, b, enough, stopped)
		if done {
			return err
		}
	}
	if k.wait > 0 || s.n <= fullBasis {
		return k.gmres.solveRestarted(s, b, enough, stopped)
	}
	k.begin(s, b, stopped)
	goal := goalOf(b, enough)
	if !k.hard {
		solved := k.tryPlain(goal)
		if solved {
			copy(b, k.x)
			return nil
		}
	}
	applied := false
	if !stopped() {
		applied = k.solveHard(hints, goal)
	}
	if applied {
		residual := k.residual()
		k.hard = k.steps > plainSteps/4
		switch {
		case residual <= goal(kernel.Norm(k.x)):
			k.failures = 0
			copy(b, k.x)
			return nil
		case residual <= usefulFall*kernel.Norm(b):
			copy(b, k.x)
			return ErrInexact
		}
		k.failures++
	}
	k.hard, k.wait = false, 1+k.failures*k.failures
	return k.gmres.solveRestarted(s, b, enough, stopped)
}

// goalOf returns enough, or full accuracy for the right-hand side b if that is nil.
func goalOf(b []float64, enough func(float64) float64) func(float64) float64 {
	if enough != nil {
		return enough
	}
	tol := fullAccuracy * kernel.Norm(b)
	return func(float64) float64 { return tol }
}

func (k *iterative) begin(s *system, b []float64, stopped func() bool) {
	k.system, k.b, k.stopped, k.steps = s, b, stopped, 0
	k.x, k.r, k.z = kernel.Resize(k.x, s.n), kernel.Resize(k.r, s.n), kernel.Resize(k.z, s.n)
	clear(k.x)
}

// residual stores b − Ax in r, and returns its norm.
func (k *iterative) residual() float64 {
	k.system.apply(k.r, k.x)
	kernel.Sub(k.r, k.b, k.r)
	return kernel.Norm(k.r)
}

func (k *iterative) tryPlain(enough func(float64) float64) bool {
	copy(k.x, k.b)
	_, ok := k.gmres.solve(k.x, task{
		apply: k.system.applyUnshifted, shift: k.system.shift, steps: min(plainSteps, basisSteps(k.system.n)), enough: enough,
		giveUp: func(int, float64) bool { return k.stopped() },
	})
	if !kernel.AllFinite(k.x) {
		clear(k.x)
		return false
	}
	return ok
}

// solveHard improves x, and reports whether any method applied.
func (k *iterative) solveHard(hints *Hints, enough func(float64) float64) bool {
	s := k.system
	if b, ok := s.b.(structuredMatrix); ok && k.failures == 0 {
		positive := k.incomplete.factor(s, b.Structured)
		if positive {
			k.preconditioned(preconditionedSteps, enough, nil, k.incomplete.apply)
			return true
		}
	}
	if k.rng == nil {
		k.rng = rand.New(rand.NewPCG(1, 0))
	}
	k.scaling.measure(s, k.rng)
	symmetric := false
	if hints.ProductWork < float64(basisSteps(s.n))*float64(s.n) {
		symmetric = k.minres.findSigns(s, hints.BlockEnds, k.rng)
	}
	switch {
	case symmetric:
		k.symmetric(enough)
	case k.scaling.uneven:
		k.preconditioned(basisSteps(s.n), enough, k.scaling.apply, k.scaling.apply)
	default:
		return false
	}
	return true
}

// preconditioned runs GMRES in cycles of the given length on L·A·R, for the preconditioners
// left and right. A nil left is the identity; otherwise it may work in place.
func (k *iterative) preconditioned(steps int, enough func(float64) float64, left, right func(dst, v []float64)) {
	const maxCycles = 200
	s, tol := k.system, 0.0
	onFace := func(precondition func(dst, v []float64), dst, v []float64) {
		if precondition != nil {
			precondition(dst, v)
			s.face.Tangent(dst)
		}
	}
	t := task{
		steps: steps, enough: func(float64) float64 { return tol },
		apply: func(dst, v []float64) {
			k.steps++
			onFace(right, k.z, v)
			s.apply(dst, k.z)
			onFace(left, dst, dst)
		},
		giveUp: func(int, float64) bool { return k.stopped() },
	}
	defer k.gmres.forget()
	for cycle, previous := 0, math.Inf(1); cycle < maxCycles && !k.stopped(); cycle++ {
		fall := enough(kernel.Norm(k.x)) / k.residual()
		onFace(left, k.r, k.r)
		residual := kernel.Norm(k.r)
		if fall >= 1 || !(residual < leastFall*previous) {
			return
		}
		previous, tol = residual, fall*residual/2
		k.gmres.forget()
		k.gmres.solve(k.r, t)
		onFace(right, k.z, k.r)
		kernel.Add(k.x, k.x, k.z)
	}
}

// symmetric runs BiCG and MINRES, each for as long as the residual falls. On a chain of n
// variables that takes about n steps, the first of which gain little.
func (k *iterative) symmetric(enough func(float64) float64) {
	const stepsPerVariable, leastWindow = 10, 200
	s := k.system
	window := max(leastWindow, s.n/10)
	mark, markedAt := k.residual(), 0
	precondition := func(dst, v []float64) {
		k.scaling.apply(dst, v)
		k.scaling.apply(dst, dst)
		s.face.Tangent(dst)
	}
	finished := func(step int) bool {
		k.steps = step
		residual := k.residual()
		if residual < leastFall*mark {
			mark, markedAt = residual, step
		}
		return !(residual > enough(kernel.Norm(k.x))) || step-markedAt > window || step > stepsPerVariable*s.n || k.stopped()
	}
	if k.bicg.suits(s, k.minres.signs, precondition, k.rng) {
		k.bicg.improve(s, k.minres.signs, k.x, k.r, precondition, finished)
		mark, markedAt = k.residual(), 0
		if mark <= enough(kernel.Norm(k.x)) || k.stopped() {
			return
		}
		k.bicg.failed = true
	}
	k.minres.improve(s, k.x, k.r, precondition, finished)
}
