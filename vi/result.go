package vi

import (
	"strconv"
	"time"
)

// Result is the outcome of [Solve].
type Result struct {
	// X holds the variables. Unless the solve converged, it is the best point
	// seen, or the one that the method's [Output] asks for.
	X []float64
	// Multipliers holds each constraint's multipliers under its name. It is
	// nil if the operator has none.
	Multipliers map[string][]float64
	// Point is X followed by the multipliers, and shares their storage. As the
	// start of another solve it warm-starts both.
	Point []float64

	// Residual is ‖x − P(x − F(x))‖∞ at Point, from a fresh call of F. It is
	// +Inf if F is not finite there.
	Residual float64
	// Worst is where the residual is largest, or where F is not finite.
	Worst Entry
	// RelativeResidual compares each row's residual rᵢ with the size of the row's terms.
	// It is an upper estimate of the largest |rᵢ| / Σⱼ|Jᵢⱼ||xⱼ|, where J is the Jacobian.
	// It has no units, and lies between 0 and 1.
	//
	// It is 1 where it was not measured: if F is not finite, if the solve was cancelled or
	// ran out of time in its first step, or if a run under [Settings.RunToLimit] does not
	// meet Tol.
	RelativeResidual float64
	// Warnings say why the point is in doubt, or why an earlier one was refused. A
	// converged result can have some.
	Warnings []Warning

	Status Status
	Stats  Stats
	// LinearSolver names the linear algebra that was used, such as "dense LU".
	// It is empty for a first-order method.
	LinearSolver string
}

// Stats counts the work of a solve.
type Stats struct {
	Iterations     int
	Evals          int // calls of F, those at the start and at the result included
	JVPs           int
	VJPs           int
	Jacobians      int // dense or structured
	Derivatives    int // directional derivatives and tensors
	Factorizations int
	Rejected       int // trial steps that were thrown away
	Runtime        time.Duration
	Rounds         int // exchanges between processes, if F is an mpi.Mean
}

// Calls returns the number of calls of the operator, of any kind.
func (s Stats) Calls() int {
	return s.Evals + s.JVPs + s.VJPs + s.Jacobians + s.Derivatives
}

// Status says how a solve ended.
type Status int

// The ends of a solve. Each but Converged comes with an [*Error] that wraps
// the error named here.
const (
	Failed         Status = iota // the method's own error
	Converged                    // the point is an answer; see Settings.Tol
	IterationLimit               // ErrIterationLimit
	CallLimit                    // ErrCallLimit
	TimeLimit                    // ErrTimeLimit
	Canceled                     // the context's error
	Stopped                      // the recorder's error
	Stalled                      // ErrStalled
	Diverged                     // ErrDiverged
	RoundingLimit                // ErrRoundingLimit
	NotFinite                    // ErrNotFinite
)

var statusNames = [...]string{
	Failed:         "failed",
	Converged:      "converged",
	IterationLimit: "iteration limit",
	CallLimit:      "call limit",
	TimeLimit:      "time limit",
	Canceled:       "canceled",
	Stopped:        "stopped",
	Stalled:        "stalled",
	Diverged:       "diverged",
	RoundingLimit:  "rounding limit",
	NotFinite:      "not finite",
}

// String returns the status in lower-case words, such as "iteration limit".
func (s Status) String() string {
	if s < 0 || int(s) >= len(statusNames) {
		return "Status(" + strconv.Itoa(int(s)) + ")"
	}
	return statusNames[s]
}
