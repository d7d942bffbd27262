// Package diagnose asks whether an operator is monotone, and whether a point
// that meets a tolerance is the equilibrium that was meant.
//
// Each function takes the F and the Set of a vi.Problem, and returns an error
// that wraps vi.ErrInvalid if they or the point do not fit. Each searches for a
// counterexample, so finding none proves nothing. None stores a matrix, and
// each gives the same answer on every call that has time to finish.
package diagnose
