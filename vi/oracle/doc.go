// Package oracle names what an operator F: Rⁿ → Rⁿ can offer a solver.
//
// Only [Operator] is required. Every other interface is an optional ability
// that solvers look for by type assertion. An operator built by package ad has
// all of an operator's abilities but [Preconditioner], and a hand-written one
// implements those that it can.
//
// In every method the destination comes first and is overwritten. Arguments
// are not kept after the call, and a slice of the wrong length may panic.
package oracle
