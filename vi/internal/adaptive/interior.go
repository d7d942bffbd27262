package adaptive

import (
	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/interior"
	"github.com/viji-go/viji/vi/internal/jacobian"
	"github.com/viji-go/viji/vi/oracle"
)

// These are in units in which the Jacobian's entries are up to 1.
const (
	// regularization keeps the pivots of the factors away from zero.
	regularization = 1e-10
	// proximalShift keeps a step finite where the solution is not unique.
	proximalShift = 1e-14
	// affineError is the share of its terms by which an affine F may differ from its model.
	affineError = 1e-12
	// finalError is the share of ‖y‖ that rounding leaves in the residual.
	finalError = 16 * kernel.Epsilon
)

const (
	// A step of less than shortStep of Newton's is short. maxShortSteps of them in a row
	// widen the start by a factor, or end the stage if that has been tried.
	shortStep, maxShortSteps = 0.05, 4
	widening, maxWidenings   = 1e3, 2
	// A path that has taken longPath steps goes on with less regularisation. That hides the eigenvalues
	// below it, which a chain of n constraints on second differences has down to 1/n⁴.
	longPath, regularizationFall = 40, 1e-3
	// maxCuts is how often a step is halved where F is far from its model.
	maxCuts = 12

	// A crossover is tried once τ has fallen by firstCrossover, or by nextCrossover since the
	// last try, and a long step has changed at most one guess, and one more in each guessesPerChange.
	firstCrossover, nextCrossover = 1e-4, 1e-2
	longStep, guessesPerChange    = 0.9, 20_000
	// Where a gap and its dual both vanish, the guess may never settle. It is not waited for below this fall.
	lateCrossover = 1e-12
)

// interiorPoint follows the central path of the whole problem, with one factorisation a step,
// and crosses over to exact bounds once it can tell which of them hold. An affine F takes one Jacobian in all.
type interiorPoint struct {
	*workspace
	path      interior.Method
	crossover interior.Crossover
	v, x      point // the iterate, and a trial point
	exact     point // the last that a crossover gave
	stale     bool  // whether B may not be the Jacobian at v

	width                   [2]float64 // of the start
	steps, short, widenings int
	firstTau, crossBelow    float64

	ready   bool // whether the next step is to be a crossover
	crossed bool // whether the last one was,
	final   bool // and has left only rounding
}

func newInteriorPoint(w *workspace, y, f []float64) method {
	ip := &interiorPoint{workspace: w, v: point{y: y, f: f}, x: point{y: w.NewVector(), f: w.NewVector()}}
	if w.stop() != nil {
		return nil
	}
	applies := ip.path.Use(w.Set, w.N, w.saddle.Side, w.decoupledValues(y, f))
	if !applies || w.stop() != nil {
		return nil
	}
	w.jac.B.Reuse, w.jac.B.Regularization = false, regularization
	if !ip.path.HasBounds() {
		return ip.withoutBounds()
	}
	var entries *oracle.Structured
	if w.jac.Form() == jacobian.Sparse {
		entries = w.jac.Structured
	}
	width, ok := ip.path.Guess(y, f, &w.jac.B, entries, regularization)
	if !ok || !ip.start(width) {
		return nil
	}
	return ip
}

// withoutBounds returns the method if F is affine, as the crossover then solves the problem, and otherwise nil.
func (ip *interiorPoint) withoutBounds() method {
	ip.v.residual, ip.ready = ip.residual(ip.v.y, ip.v.f), true
	kernel.Sub(ip.work[0], ip.v.y, ip.v.f)
	ip.Project(ip.x.y, ip.work[0])
	if !ip.evaluate(&ip.x) || !ip.isAffine() {
		return nil
	}
	return ip
}

// decoupledValues solves the rows that depend on no other variable. On the central path
// their variables would be far from that, where the other rows may have no solution.
func (w *workspace) decoupledValues(y, f []float64) map[int]float64 {
	if len(w.Coupled) > 0 {
		return nil
	}
	values := map[int]float64{}
	for i, slope := range w.saddle.Decoupled {
		values[i] = y[i] - f[i]/(w.Units.Row[i]*slope*w.Units.Col[i])
	}
	return values
}

// start puts the iterate near v, and inside the set by the given width for each side.
func (ip *interiorPoint) start(width [2]float64) bool {
	ip.path.Place(ip.v.y, width)
	copy(ip.x.y, ip.path.X)
	if !ip.evaluate(&ip.x) {
		return false
	}
	omega := ip.v.f
	ip.stale = !ip.isAffine()
	if ip.stale {
		omega = ip.x.f
	}
	ip.path.Match(omega, width, [2]float64{width[1], width[0]})
	ip.v, ip.x = ip.x, ip.v
	ip.width, ip.firstTau, ip.short = width, ip.path.Tau(), 0
	ip.crossBelow = firstCrossover * ip.firstTau
	return true
}

func (ip *interiorPoint) step() (*point, bool) {
	if ip.crossed { // another Newton step on that face
		before := ip.exact.residual
		ip.crossed = ip.cross(&ip.exact, proximalShift) && ip.exact.residual < clearFall*before
	} else if ip.ready {
		ip.ready, ip.crossBelow = false, nextCrossover*ip.path.Tau()
		// The larger shift keeps the step away from the edges of a face that is all solutions.
		ip.crossed = ip.cross(&ip.v, regularization) && (ip.final || ip.exact.residual < ip.v.residual)
	}
	if ip.crossed {
		return &ip.exact, true
	}
	more := ip.path.HasBounds() && ip.follow()
	return &ip.v, more
}

// follow takes a step along the central path, and reports whether there can be another.
func (ip *interiorPoint) follow() bool {
	if ip.stale {
		ip.jac.Linearize(ip.v.y, ip.v.f)
	}
	ip.steps++
	if ip.steps == longPath {
		ip.jac.B.Regularization *= regularizationFall
	}
	length := ip.path.Aim(ip.v.f, &ip.jac.B, proximalShift)
	if !(length > 0) {
		return false
	}
	changes := ip.crossover.Guess(&ip.path)
	cut := ip.advance()
	if cut == 0 {
		return false
	}
	tau := ip.path.Tau()
	steady := length > longStep && changes <= 1+ip.N/guessesPerChange
	ip.ready = tau < ip.crossBelow && (steady || tau < lateCrossover*ip.firstTau)
	ip.short++
	if cut*length > shortStep {
		ip.short = 0
	}
	if ip.short == maxShortSteps {
		return ip.widen()
	}
	return tau > kernel.Epsilon*kernel.Epsilon*ip.firstTau
}

// widen starts again further inside, and reports whether it did. From a start that is
// much smaller than the solution the steps stay short (Wright, Primal-Dual Interior-Point Methods, chapter 6).
func (ip *interiorPoint) widen() bool {
	if ip.widenings == maxWidenings || ip.stale {
		return false
	}
	ip.widenings++
	return ip.start([2]float64{widening * ip.width[0], widening * ip.width[1]})
}

// advance takes the step that was aimed, halved until the model's error is less than the
// change that it predicts, or than the residual. It returns the share that it took.
func (ip *interiorPoint) advance() (share float64) {
	share = 1
	for range maxCuts {
		ip.path.Trial(ip.x.y)
		if ip.evaluate(&ip.x) {
			miss, change, noise := ip.modelError()
			if miss <= max(noise, change, ip.v.residual) {
				ip.path.Move()
				ip.v, ip.x, ip.stale = ip.x, ip.v, miss > noise
				return share
			}
		}
		ip.path.Halve()
		share /= 2
		ip.rejected++
	}
	return 0
}

// modelError returns by how much F at x differs from its linear model at v, the change
// that the model predicts, and the difference that rounding explains.
func (ip *interiorPoint) modelError() (miss, change, noise float64) {
	v, x, h, model := &ip.v, &ip.x, ip.work[0], ip.work[1]
	kernel.Sub(h, x.y, v.y)
	ip.jac.B.MulVec(model, h)
	change = kernel.Norm(model)
	kernel.Add(model, model, v.f)
	kernel.Sub(model, model, x.f)
	return kernel.Norm(model), change, affineError * (kernel.Norm(v.f) + kernel.Norm(v.y) + kernel.Norm(x.y))
}

// isAffine reports whether F looks so between v and x.
func (ip *interiorPoint) isAffine() bool {
	miss, _, noise := ip.modelError()
	return miss <= noise
}

// cross stores in exact the crossover from a point, and reports whether there is one.
func (ip *interiorPoint) cross(from *point, shift float64) bool {
	if ip.stale {
		ip.jac.Linearize(from.y, from.f)
	}
	solved := ip.crossover.Solve(ip.x.y, &ip.path, from.y, from.f, &ip.jac.B, shift)
	if !ip.evaluate(&ip.x) || !solved && !(ip.x.residual < clearFall*from.residual) {
		return false
	}
	if ip.exact.y == nil {
		ip.exact = point{y: ip.NewVector(), f: ip.NewVector()}
	}
	ip.exact, ip.x = ip.x, ip.exact
	ip.final = solved && !ip.stale && ip.exact.residual <= finalError*kernel.Norm(ip.exact.y)
	return true
}
