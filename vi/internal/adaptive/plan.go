package adaptive

import "slices"

// origin is where a stage starts.
type origin int

const (
	fromStart origin = iota
	fromBest
	fromLast   // where the stage before it ended
	fromRandom // near the start; for small problems only
)

// A stage is one entry of the plan.
type stage struct {
	begin    func(w *workspace, y, f []float64) phase // nil if it cannot
	from     origin
	patience int // trial points that may pass without the residual falling tenfold
	units    unitRule
}

// plan is what every problem gets, for as long as it is unsolved.
var plan = []stage{
	{begin: newRegularized, from: fromStart, patience: 35},
	{begin: newRegularized, from: fromBest, patience: 35, units: fittedUnits},
	{begin: newDamped, from: fromBest, patience: 50, units: fittedUnits},
	{begin: newHomotopy, from: fromStart, patience: 200, units: fittedUnits},
	{begin: newRegularized, from: fromLast, patience: 20},
	{begin: newCautious, from: fromStart, patience: 60, units: userUnits},
	{begin: newRegularized, from: fromBest, patience: 100, units: userUnits},
}

// restarts follow the plan on a small problem.
var restarts = slices.Repeat([]stage{
	{begin: newDamped, from: fromRandom, patience: 25, units: userUnits},
	{begin: newDamped, from: fromRandom, patience: 25},
	{begin: newCautious, from: fromRandom, patience: 25, units: userUnits},
	{begin: newDamped, from: fromRandom, patience: 25, units: userUnits},
	{begin: newDamped, from: fromRandom, patience: 25},
	{begin: newHomotopy, from: fromRandom, patience: 150, units: userUnits},
	{begin: newRegularized, from: fromLast, patience: 20},
}, 3)

const (
	maxRandomSize = 1000
	// A solve ends after budget calls of F, unless the residual has halved in
	// the last grace of them.
	budget, grace = 880, 100
)
