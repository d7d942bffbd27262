package vi

import "context"

// A coordinator is an operator whose calls take several processes, as those of
// mpi.Mean do. Each process calls Solve, which leaves it to the operator to
// choose the one that solves, and to give its outcome to the rest.
type coordinator interface {
	// Coordinate gets Solve's arguments, and returns what Solve is to return.
	// solve carries out the call in this process, with another context and settings.
	Coordinate(ctx context.Context, p Problem, settings Settings, method Method,
		solve func(context.Context, *Settings) (*Result, error)) (*Result, error)
}
