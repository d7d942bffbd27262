package vi

import (
	"context"
	"fmt"
	"math/rand/v2"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
	"github.com/viji-go/viji/vi/oracle"
)

// Run is what a [Method] sees of one solve. Its vectors and its set cover the
// variables and then the multipliers, which a method treats alike.
//
// Its methods named after those of package oracle call the operator and count
// the call. They panic if the operator lacks the ability, so Start should look
// first, by a type assertion on F.
type Run struct {
	// F is the operator. Calls made on it directly are not counted.
	F Operator
	// Set is the feasible set, or nil for Rⁿ. With a [Problem.Prox] it is never
	// nil, and is where g is finite; only [Run.ProjectStep] takes g into account.
	Set Set
	// X0 is the start, moved into the set, and F0 is the finite F(X0). Both
	// belong to the method, which may overwrite them.
	X0, F0 []float64
	// Settings has its defaults filled in, and is for reading. Meeting its Tol may
	// not be enough, so a method should step for as long as it is asked to.
	Settings Settings
	// Rand is the solve's only source of randomness.
	Rand *rand.Rand

	// Stats holds the counts. The method adds to Factorizations and Rejected.
	Stats Stats
	// LinearSolver is set by the method, for [Result.LinearSolver].
	LinearSolver string

	ctx     context.Context
	began   time.Time
	space   *space
	scratch []float64
	// tolGiven says that Settings.Tol is the user's, not the default.
	tolGiven bool
	// startCalls is the calls of derivatives that went into examining the start.
	startCalls int
}

// Dim returns the length of the run's vectors.
func (r *Run) Dim() int { return r.space.Dim }

// Eval stores F(x) in dst.
func (r *Run) Eval(dst, x []float64) {
	r.Stats.Evals++
	r.F.Eval(dst, x)
}

// JVP stores ∇F(x)·v in dst.
func (r *Run) JVP(dst, x, v []float64) {
	r.Stats.JVPs++
	r.F.(oracle.JVPer).JVP(dst, x, v)
}

// VJP stores ∇F(x)ᵀ·u in dst.
func (r *Run) VJP(dst, x, u []float64) {
	r.Stats.VJPs++
	r.F.(oracle.VJPer).VJP(dst, x, u)
}

// Jacobian stores ∇F(x) in dst.
func (r *Run) Jacobian(dst *mat.Dense, x []float64) {
	r.Stats.Jacobians++
	r.F.(oracle.Jacobianer).Jacobian(dst, x)
}

// StructuredJacobian stores ∇F(x) in dst.
func (r *Run) StructuredJacobian(dst *oracle.Structured, x []float64) {
	r.Stats.Jacobians++
	r.F.(oracle.StructuredJacobianer).StructuredJacobian(dst, x)
}

// Derivative stores ∇ᵏF(x)[v₁, …, v_k] in dst, where k is len(dirs).
func (r *Run) Derivative(dst, x []float64, dirs ...[]float64) {
	r.Stats.Derivatives++
	r.F.(oracle.Differentiator).Derivative(dst, x, dirs...)
}

// FlatTensor stores the entries of ∇ᵏF(x) in dst, where k is order.
func (r *Run) FlatTensor(dst, x []float64, order int) error {
	r.Stats.Derivatives++
	return r.F.(oracle.Tensorer).FlatTensor(dst, x, order)
}

// Project stores in dst the point of the set that is nearest to x.
func (r *Run) Project(dst, x []float64) { r.space.project(dst, x) }

// ProjectStep stores P(x − step·g) in dst, which may be x or g. With a
// [Problem.Prox], P is its proximal map for that step.
func (r *Run) ProjectStep(dst, x []float64, step float64, g []float64) {
	if r.Set == nil {
		kernel.AxpyTo(dst, -step, g, x)
		return
	}
	kernel.AxpyTo(r.scratch, -step, g, x)
	face.Step(r.Set, step).Project(dst, r.scratch)
}

// CheckFinite returns a [*NotFiniteError] if fx, a value of F, holds a NaN or
// an infinity.
func (r *Run) CheckFinite(fx []float64) error { return r.space.checkFinite(fx) }

// Err returns an error once the context is done or the limit on calls or time
// is reached. A step that may take long should poll it, and return the error.
func (r *Run) Err() error {
	if err := r.ctx.Err(); err != nil {
		if cause := context.Cause(r.ctx); cause != err { //nolint:errorlint // identity: was a cause given?
			return fmt.Errorf("%w: %w", err, cause)
		}
		return err
	}
	if limit := r.Settings.MaxCalls; limit > 0 && r.Stats.Calls() >= limit {
		return ErrCallLimit
	}
	if limit := r.Settings.MaxTime; limit > 0 && time.Since(r.began) >= limit {
		return ErrTimeLimit
	}
	return nil
}

// residual returns the size of the natural residual at x, where F is fx.
func (r *Run) residual(x, fx []float64) float64 {
	return kernel.MaxAbs(r.space.residual(r.scratch, x, fx))
}

func (r *Run) newVector() []float64 { return make([]float64, r.space.Dim) }
