// Package ir is the form in which operators are differentiated: a graph of a
// few primitives on flat float64 vectors.
//
// A [Node] has a length but no shape. Shapes live in the attributes of the
// primitives that need them, so a reshape is no operation at all, and slices,
// transposes, broadcasts, sums, pads and concatenations are all a [View] or
// its transpose, a [Scatter].
//
// Nodes are made only by the methods of a [Graph], which share equal
// subexpressions and simplify as they build. Each primitive has a row in one
// table, with its forward-mode rule and, if it is linear, its transpose, both
// written in primitives. Reverse mode is [Graph.Linearize] followed by
// [Graph.Transpose], and higher orders are the same transforms repeated.
//
// Derivative rules multiply with [MulStrong], for which zero times anything is
// zero. That keeps infinite slopes, and the NaN of a branch that was not taken,
// out of results that do not depend on them.
//
// The builders trust their callers to pass lengths that fit. A Graph is not
// safe for concurrent use, but its nodes never change once they are built.
package ir
