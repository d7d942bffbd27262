// Package vi solves variational inequalities: given an operator F and a closed
// convex set X, it finds x in X with
//
//	⟨F(x), z − x⟩ ≥ 0 for every z in X.
//
// Systems of equations, complementarity problems, saddle points and Nash
// equilibria all have this form. The i-th entry of F(x) is called its row i, and
// goes with the i-th variable.
//
// [Solve] is the one entry. It owns stopping, counting, limits, cancellation
// and recording, and a [Method] only takes steps. A method is a struct of
// settings, in which zero selects the default. Solving never changes it, so
// concurrent solves may share it.
//
// The default method, [Adaptive], needs no settings. The guarantees of the others
// are for a monotone F, one with ⟨F(x) − F(y), x − y⟩ ≥ 0 for all x and y in X, as
// the gradient of a convex function is. [Extragradient], [Optimistic],
// [GoldenRatio], [Anchored], [MirrorProx] and [PrimalDual] use values of F alone.
// In their comments L₀ is the Lipschitz constant of F.
//
// [VIJI], [VIQA], [VIHI], [Perseus], [MinMax] and [Restarted] are the methods of
// Agafonov et al., "Exploring Jacobian Inexactness in Second-Order Methods for
// Variational Inequalities" (2024). In their comments L is the Lipschitz
// constant of ∇F, δ bounds ‖∇F − J‖ for an inexact Jacobian J, D is the
// diameter of X, P projects on X, and T counts iterations.
package vi
