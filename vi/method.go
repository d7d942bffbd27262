package vi

// Method is an algorithm for [Solve]. It holds settings and no state.
type Method interface {
	// Start checks the settings against the run, and returns the state of one
	// solve. Its error should wrap [ErrInvalid] or [ErrMissing].
	Start(*Run) (Stepper, error)
}

// StartRecoverer is a [Method] that can move away from a start at which F is not
// finite, as log x is not at 0. A method that delegates to [Adaptive] should pass this
// call on too.
type StartRecoverer interface {
	// RecoverStart is called before Start, and only if F(run.X0) is not finite.
	// It moves run.X0 within the set, and reports whether to try again there.
	RecoverStart(run *Run) bool
}

// Stepper is a method at work on one problem.
type Stepper interface {
	// Step takes one iteration. An error ends the solve, and the step that
	// comes with it is ignored. To choose the status, wrap [ErrStalled],
	// [ErrDiverged], [ErrRoundingLimit] or [ErrNotFinite].
	Step() (Step, error)
}

// Outputter is a [Stepper] that chooses what an unconverged solve returns.
type Outputter interface {
	// Output returns a point of the set, or nil to take the point with the
	// smallest residual.
	Output() []float64
}

// A resumer is a [Stepper] that hears why [Solve] refused its point. Any other is
// started anew from the better point, by its method's Start.
type resumer interface {
	// Resume is called between steps, also after one that gave up. If better is
	// nil, the point is only [Inaccurate], and the stepper should go on as it was.
	// Otherwise the point is wrong, and it should go on from better, which is in
	// the set and where F is the finite fBetter. It may keep both slices.
	Resume(why Warning, better, fBetter []float64)
}

// Step is the outcome of one iteration. Its slices stay the method's own, and
// need only last until its next step. They include the multipliers, if any.
type Step struct {
	X  []float64 // the new iterate, in the set
	FX []float64 // F(X)

	// The other fields are optional.
	V      []float64 // the point from which the step was taken
	Lambda float64   // the dual step size λ, which is X's weight in the average
	L      float64   // the Lipschitz constant in force, given or estimated
	Delta  float64   // the Jacobian's inexactness δ in force, given or estimated
	Round  int       // the number of restarts before this step
}
