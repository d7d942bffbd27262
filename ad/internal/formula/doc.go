// Package formula writes single entries of an IR graph, and their derivatives,
// as text.
//
// An [Algebra] expands only the entries that it is asked for, into scalar terms.
// It collects like terms and powers, and makes equal terms one. [Write]
// then names the long terms that occur twice, so the text grows with the graph
// and not with its tree. Work and text are bounded: "…" stands for the rest.
package formula
