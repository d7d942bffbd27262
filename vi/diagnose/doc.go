// Package diagnose looks for mistakes in a model, and for reasons to doubt its
// solution.
//
//   - Before a solve, [Probe] tests whether F is monotone, and [WorstRows] shows which
//     conditions fail at the start.
//   - After a solve that converged, [FindGain] looks for a player who is not at its
//     best, [FindFreeScale] for prices that are fixed only up to a factor, and
//     [FindImbalance] for a fixed price whose market does not clear.
//   - After a solve that failed, [FindConflict] looks for constraints that cannot all
//     hold, and [FindRelativePrices] for prices of which only the ratios count.
//
// Each function takes the F and the Set of a vi.Problem. A row is one entry of F, and
// goes with the variable of the same index. The error wraps vi.ErrInvalid if F, the
// set and the point do not fit together, or if the context is nil.
//
// Each searches for a counterexample, so finding none proves nothing. Each gives the
// same answer on every call that has time to finish.
package diagnose
