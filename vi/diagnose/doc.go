// Package diagnose asks whether an operator is monotone, whether a point that
// meets a tolerance is the equilibrium that was meant, and what is wrong with a
// model: a missing numeraire, a fixed price, or constraints that cannot all hold.
//
// Each function takes the F and the Set of a vi.Problem, and returns an error
// that wraps vi.ErrInvalid if they or the point do not fit, or the context is nil.
// Each searches for a counterexample, so finding none proves nothing.
// Each gives the same answer on every call that has time to finish.
package diagnose
