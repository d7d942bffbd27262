// Package tensorop defines the operations on tensors: for each, the shapes
// that it accepts, the shape of its result, and its spelling in IR primitives.
//
// Both ways of writing a graph, gorgonia's own operations and ad.Expr, end
// here, so they cannot differ in meaning.
package tensorop
