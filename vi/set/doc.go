// Package set provides the closed convex sets on which problems are posed.
//
// A set only has to project: see [Set] and [Func]. The sets built here also
// know their faces, which keeps a Newton step as sparse as the Jacobian, and
// they are safe for concurrent use. Constructors copy their arguments and never
// fail; [Validate] reports a set that is empty or malformed, and the solvers
// call it.
//
// The functions [Residual], [Derivative], [Maximize] and [Diameter] work on any
// set. A user's own type improves on their fallbacks by implementing
// [Differentiator], [Maximizer] or [Bounded].
package set
