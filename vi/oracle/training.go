package oracle

// Stateful is an operator with state: numbers that are not trained but change during
// training, such as the running statistics of batch normalisation.
//
// Evaluating never changes the state, so F is a function of x and its derivatives are
// exact. Eval and EvalPart only record an update, and Advance applies it.
type Stateful interface {
	// StateBlocks returns the layout of the state, which may be empty. Each
	// block's Player is −1.
	StateBlocks() []Block
	// State stores the state in dst.
	State(dst []float64)
	// SetState replaces the state, and drops any recorded updates.
	SetState(state []float64) error
	// Advance applies the updates that were recorded since the last Advance. If one update
	// was recorded several times, the latest counts.
	Advance()
}

// Seeder is an operator that uses random numbers, such as the masks of dropout.
type Seeder interface {
	// Seed draws the random numbers anew. They depend on the seed alone, and stay the same
	// until the next call.
	Seed(seed uint64)
}

// Watcher is an operator that can compute other values, such as its losses, while it
// computes F. Training reports these watched values.
type Watcher interface {
	// StartWatching makes every later Eval compute the values, and each EvalPart
	// those that go with its part. It returns their layout, which may be empty.
	// A block's Player is the player whose loss it is, or else −1.
	StartWatching() []Block
	// Watched stores in dst each value from the latest pass that computed it,
	// or NaN if none has.
	Watched(dst []float64)
}
