package adaptive

// origin is where a stage starts.
type origin int

const (
	fromStart  origin = iota
	fromBest          // the point with the least residual; skipped if F had only faded there
	fromLast          // where the stage before it ended; skipped if that was
	fromRandom        // near the start
)

// A stage is a method, and how to run it.
type stage struct {
	begin    func(w *workspace, y, f []float64) method // nil if it does not apply
	from     origin
	patience int // trial points that may pass without the residual falling tenfold
	units    unitRule
}

// polish finishes what a slower method has brought near a solution.
var polish = stage{begin: newRegularized, from: fromLast, patience: 20}

// interiorPlan is for programs with constraints, markets and games; choosePlan says when.
var interiorPlan = []stage{{begin: newInteriorPoint, from: fromStart, patience: 100, units: saddleUnits}, polish}

// warmPlan comes before that from a start near a solution. Its patience costs about half an interior-point solve.
var warmPlan = []stage{{begin: newRegularized, from: fromStart, patience: 10}}

// monotonePlan solves monotone problems, and most others.
var monotonePlan = []stage{
	{begin: newRegularized, from: fromStart, patience: 35},
	{begin: newRegularized, from: fromBest, patience: 35, units: fittedUnits},
}

// generalPlan follows, for as long as the problem is unsolved.
var generalPlan = []stage{
	{begin: newReplies, from: fromStart, patience: 400, units: userUnits}, polish,
	{begin: newMarquardt, from: fromStart, patience: 150, units: userUnits}, polish,
	{begin: newTransient, from: fromStart, patience: 100, units: userUnits}, polish,
	{begin: newHomotopy, from: fromStart, patience: 200, units: fittedUnits}, polish,
	// Fitted units mislead on degenerate programs, such as QSCSD1 of Maros and Mészáros.
	{begin: newRegularized, from: fromBest, patience: 100, units: userUnits},
}

// resumePlan comes next when the caller has refused a point and offers a better one.
var resumePlan = []stage{{begin: newReplies, from: fromBest, patience: 400, units: userUnits}, polish}

// restartPlan is repeated after that, within the limits below.
var restartPlan = []stage{
	{begin: newMarquardt, from: fromRandom, patience: 50, units: userUnits}, polish,
	{begin: newHomotopy, from: fromRandom, patience: 150, units: userUnits}, polish,
}

const (
	maxRestarts = 12
	// A trial point costs about (n + trialOverhead)² units of work, of 30 ns or so.
	// No restart begins once a solve has done restartWork.
	trialOverhead, restartWork = 20, 2e7
	// Above largeProblem variables, the general plan is only for F that may have a solution.
	largeProblem = 1000
	// krylovPatience multiplies the patience for large Krylov solves, which may be cut short.
	krylovPatience = 20
)
