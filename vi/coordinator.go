package vi

import "context"

// Coordinator is an [Operator] whose calls take several processes, as those of
// mpi.Mean do. Each process calls [Solve], which leaves it to the operator to
// choose the one that solves, and to give its outcome to the rest.
type Coordinator interface {
	// Coordinate gets Solve's arguments, and returns what Solve is to return.
	Coordinate(ctx context.Context, p Problem, settings Settings, method Method, solve SolveFunc) (*Result, error)
}

// SolveFunc carries out a call of [Solve] in this process, with another context and settings.
type SolveFunc func(context.Context, *Settings) (*Result, error)
